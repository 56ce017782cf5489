"""Label correlations, which feature serves which label, and the learned graph."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from sgmfs.dashboard.panels.sidebar import PROPORTIONS
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui import beside as second
from sgmfs.dashboard.ui.beside import THIS_RUN, Beside, Wanted
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import finished_fit
from sgmfs.dashboard.ui.label_controls import FORM, choose_labels, choose_values
from sgmfs.dashboard.ui.widgets import download, draw_tabs
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.cautions.collapse import is_empty
from sgmfs.plots.charts import of_fit, of_labels
from sgmfs.plots.charts.of_labels import MEASURES, LabelMaps
from sgmfs.workflow import tables
from sgmfs.workflow.run import Run

MATRICES = {
    "W": (tables.weights_table, "weights", "The weight of each scaled feature for each label."),
    "F": (tables.soft_labels_table, "soft-labels", "The soft labels of every row."),
    "Q": (tables.factors_table, "shared-factors", "The shared factors of the solver's rows."),
    "M": (tables.graph_table, "graph", "The graph, as a line for each row and neighbour."),
}
SAME_PAIRS = (
    "Of the estimated cells alone: do labels go together as they do there, and as strongly? 1 is "
    "the same covariances, and 0 is unrelated or faint ones, as after a collapse."
)


def main() -> None:
    session = open_page(
        "Label correlations",
        "Blue cells are labels that go together. The agreement says how far the estimated "
        "labels go together as your known ones do.",
    )
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        values = choose_values()
        wanted = second.choose_beside(session)
    labels = choose_labels(session)
    run, trace = finished_fit(session)
    second.record_run(session, run)
    with st.container():
        second.draw_collapse(run)
        beside = second.fit_beside(session, wanted, trace)
    weights = partial(of_fit.weights_chart, run, session.count, labels, values)
    tabs = {
        "Label maps": lambda: _draw_maps_tab(session, run, trace, beside, labels, values),
        "Feature weights (W)": lambda: draw_chart(weights()),
        "Learned graph": lambda: _draw_graph(session, run, trace, beside),
    }
    draw_tabs("structure", tabs)
    with st.container(horizontal=True):
        for letter, (_, name, meaning) in MATRICES.items():
            make = partial(_matrix_csv, run, letter)
            download(f"{letter} as CSV", make, f"{letter}-{name}.csv", help=meaning)


def _matrix_csv(run: Run, letter: str) -> bytes:
    return table_csv(MATRICES[letter][0](run))


def _draw_maps_tab(
    session: Session, run: Run, trace: Trace, beside: Beside | None, labels: list[int], values: bool
) -> None:
    if len(run.data.label_names) < 2:
        st.info("There is a single label, so there are no pairs of labels to map.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        measure = st.segmented_control("Measure", **FORM.segment("measure", list(MEASURES)))
        other_proportion = _choose_proportion(session)
        with_given = of_labels.has_blanks(run) and st.toggle(
            "F with the given labels",
            help="As in the paper. The given labels make F's map look right, whatever was learned.",
            **FORM.switch("with-given"),
        )
    third = second.fit_beside(session, other_proportion, trace, "other")
    others = {"beside": beside, "at another proportion": third}
    several = any(others.values())
    if several:
        st.markdown(f"**{THIS_RUN}**")
    found = of_labels.maps_of(run, measure, with_given)
    _draw_agreements(found, trace)
    draw_chart(of_labels.maps_chart(run, found, labels, several, values))
    for key, other in others.items():
        if other:
            other.draw_heading()
            found = of_labels.maps_of(other.run, measure, with_given)
            _draw_agreements(found, other.trace)
            chart = of_labels.maps_chart(other.run, found, labels, several, values)
            draw_chart(other.named(chart), f"{chart.title} {key}")


def _choose_proportion(session: Session) -> Wanted | None:
    titles = {None: "None"} | {share: f"{share:.0%}" for share in PROPORTIONS}
    choice = FORM.option("other-proportion", list(titles), None, titles.__getitem__)
    proportion = st.selectbox("Compare with another label proportion", width=270, **choice)
    if proportion is None or proportion == session.settings.label_proportion:
        return None
    settings = replace(session.settings, label_proportion=proportion)
    return Wanted(f"Label proportion {100 * proportion:g}%", "", settings)


def _draw_agreements(found: LabelMaps, trace: Trace) -> None:
    """Show how good the estimated cells are. The given ones would flatter any fit."""
    with st.container(horizontal=True, gap="medium"):
        for name, value in found.agreements.items():
            st.metric(
                f"Agreement with {name}",
                "undefined" if np.isnan(value) else f"{value:.2f}",
                help=SAME_PAIRS,
                width="content",
            )
        if (skill := trace.history.iloc[-1].get("brier_skill")) is not None:
            st.metric(
                "Skill on hidden labels",
                f"{skill:+.2f}",
                help="Cell by cell: 1 is perfect, 0 is as good as guessing each label's rate, and "
                "below 0 is worse than that.",
                width="content",
            )


def _draw_graph(session: Session, run: Run, trace: Trace, beside: Beside | None) -> None:
    if not run.parameters.beta:
        st.info("With beta at 0 there is no graph. Raise beta to see one.")
        return
    if is_empty(run.solution.sample_graph) and not run.collapse:
        st.caption("This graph's weights are faint: the graph penalty outweighs most edges.")
    draw_chart(of_fit.graph_chart(trace))
    if beside and beside.run.parameters.beta:
        beside.draw_heading()
        chart = beside.named(of_fit.graph_chart(beside.trace))
        draw_chart(chart._replace(caption=""), "The learned graph beside")
    numbers, solved = run.data.row_numbers, run.solution.rows
    first = numbers[next((row for row in trace.rows if row in solved), solved[0])]
    chosen = FORM.whole("neighbours-of", 1, int(numbers.max()), int(first))
    number = st.number_input("Strongest neighbours of row", width=220, **chosen)
    rows = solved[numbers[solved] == number]
    if not len(rows):
        st.info(f"Row {number:,} is not among those that the solver had, so it has no neighbours.")
        return
    draw_chart(of_fit.neighbours_chart(run, int(rows[0])), "A row's strongest neighbours")
