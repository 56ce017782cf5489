"""Label correlations, which feature serves which label, and the learned graph."""

from dataclasses import replace

import numpy as np
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.panels.sidebar import PROPORTIONS
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import finished_fit
from sgmfs.dashboard.ui.widgets import chart, choose_labels, draw_tabs, plain, remembered
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data.errors import counted
from sgmfs.evaluation.correlations import agreement, label_maps
from sgmfs.evaluation.trace import Trace
from sgmfs.workflow.run import Run

MOST_FEATURES = 40
MEASURES = {
    "Correlation": "Pearson's correlation. Orange labels tend to exclude each other.",
    "Cosine": "The paper's cosine, which is never negative between soft labels or known ones.",
}


def main() -> None:
    session = open_page(
        "Label correlations",
        "Blue cells are labels that go together. The more the map of the soft labels resembles "
        "that of the known ones, the better the solver kept your labels' pattern.",
    )
    labels = choose_labels(session)
    run, trace = finished_fit(session)
    with st.container():
        for note in run.collapse:
            st.warning(plain(note))
    tabs = {
        "Label maps": lambda: _draw_maps_tab(session, run, labels),
        "Feature weights (W)": lambda: _draw_weights(session, run, labels),
        "Learned graph": lambda: _draw_graph(session, run, trace),
    }
    draw_tabs("structure", tabs)


def _draw_maps_tab(session: Session, run: Run, labels: list[int]) -> None:
    if len(run.data.label_names) < 2:
        st.info("There is a single label, so there are no pairs of labels to map.")
        return
    row = st.container(horizontal=True, vertical_alignment="bottom")
    measure = row.segmented_control(
        "Measure", list(MEASURES), default="Correlation", required=True, **remembered("measure")
    )
    other = row.selectbox(
        "Compare with another label proportion",
        PROPORTIONS,
        index=None,
        format_func="{:.0%}".format,
        placeholder="None",
        width=300,
        **remembered("other-proportion"),
    )
    if other is None or other == run.settings.label_proportion:
        _draw_maps(session, run, labels, "Label correlations", measure, wide=False)
        return
    _draw_maps(session, run, labels, "Label correlations", measure, wide=True)
    second = finished_fit(session, replace(session.settings, label_proportion=other), "other")[0]
    _draw_maps(
        session, second, labels, "Label correlations at another proportion", measure, wide=True
    )


def _draw_maps(
    session: Session, run: Run, labels: list[int], title: str, measure: str, wide: bool
) -> None:
    solution = run.solution
    W = np.vstack([solution.weights(), solution.curve_weights()])
    Y = run.visible[solution.rows]
    maps = label_maps(solution.state.F, W, Y, solution.state.Q, measure == "Correlation")
    numbers = {name: agreement(maps["F"], maps[name]) for name in ("Y", "W")}
    shown = {name: "undefined" if np.isnan(v) else f"{v:.2f}" for name, v in numbers.items()}
    proportion = f"{100 * run.settings.label_proportion:g}%"
    with st.container(horizontal=True):
        st.metric("Label proportion", proportion)
        for name, value in shown.items():
            st.metric(
                f"Agreement with {'known labels' if name == 'Y' else 'weights'}",
                value,
                help="The correlation of that map with the soft labels' map. 1 is the "
                "same pattern. It takes at least three labels.",
            )
    caption = (
        f"{MEASURES[measure]} The last map is of the part of the soft labels that lies in the "
        f"{counted(run.solution.state.Q.shape[1], 'shared factor')}. Grey cells are undefined, "
        "because a label does not vary there."
    )
    figure = plots.correlation_maps(maps, run.data.label_names, labels, wide, measure)
    chart(session, figure, title, caption)


def _draw_weights(session: Session, run: Run, labels: list[int]) -> None:
    selected, data = run.columns(session.count), run.data
    chosen = selected[:MOST_FEATURES]
    figure = plots.feature_weights(
        run.solution.weights()[chosen][:, labels],
        [data.feature_names[index] for index in chosen],
        [data.label_names[index] for index in labels],
    )
    caption = (
        f"The best {len(chosen)} of the {len(selected):,} selected columns. Blue: in the solver's "
        "regression, a higher value turns the label on. Orange: it turns it off."
    )
    if run.parameters.scale == "rank":
        caption += " A feature that acts when too high or too low can look pale here."
    chart(session, figure, "Feature weights", caption, count=session.count)


def _draw_graph(session: Session, run: Run, trace: Trace) -> None:
    if not run.parameters.beta:
        st.info("With beta at 0 there is no graph. Raise beta to see one.")
        return
    caption = (
        "The graph rebuilds each row's soft labels from its neighbours'. It is healthy while row "
        "sums stay near 1, and it learns by dropping the edges that do not help."
    )
    chart(session, plots.graph_history(trace.history), "The learned graph", caption)
    row = st.number_input(
        "Strongest neighbours of row",
        1,
        session.workspace.n,
        int(next((r for r in trace.rows if r in run.solution.rows), run.solution.rows[0])) + 1,
        width=220,
        **remembered(session.widget_key("neighbours-of")),
    )
    if row - 1 not in run.solution.rows:
        st.info(f"Row {row:,} is not among those that the solver sampled, so it has no neighbours.")
        return
    figure = plots.strongest_neighbours(
        run.solution.graph(), row - 1, run.visible, run.data.label_names
    )
    caption = f"The rows that row {row} draws on. Point at a labelled one to see its labels."
    chart(session, figure, "A row's strongest neighbours", caption)
