"""Soft labels across the iterations, as the paper shows them, and best estimates of the blanks."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from sgmfs.dashboard.state.jobs import CHECKS, Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui import beside as second
from sgmfs.dashboard.ui.beside import THIS_RUN, Beside
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import finished_fit, follow
from sgmfs.dashboard.ui.label_controls import FORM, choose_labels, choose_values
from sgmfs.dashboard.ui.typed_numbers import Range, read_numbers
from sgmfs.dashboard.ui.widgets import download, plain
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.data.errors import counted
from sgmfs.evaluation.estimates import BEATS_GUESSING, FEWEST_TO_SCORE, Estimates, best_estimates
from sgmfs.evaluation.trace import ROWS_FOLLOWED, Trace
from sgmfs.fitting.parameters import limits_of
from sgmfs.plots.charts import of_labels
from sgmfs.plots.charts.of_fit import convergence_chart
from sgmfs.plots.charts.of_labels import HeatmapView
from sgmfs.workflow.run import Run, prepare
from sgmfs.workflow.tables import estimates_table, soft_labels_table

PAPER_STEPS = (25, 50, 75, 100)
MOST_ITERATIONS = 6
ROWS_IN_VIEW = 7  # of the table of quality
VALUE, CHANGE = "Soft labels", "Change since iteration 1"


def main() -> None:
    session = open_page(
        "Soft labels",
        "Each column is a row of your data whose labels the solver had to estimate: the stronger "
        "a cell's colour, the more it believes that the label is on.",
    )
    if not pd.isna(session.about_labels().visible).any():
        st.info(f"{of_labels.NOTHING_ESTIMATED} Lower the label proportion to hide some.")
        return
    rows, paper, view = _choose_view(session)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        shown = st.segmented_control(
            "Show",
            label_visibility="collapsed",
            **FORM.segment("view", [VALUE, CHANGE]),
        )
        view = view._replace(change=shown == CHANGE, values=choose_values())
        wanted = second.choose_beside(session)
    view = view._replace(labels=choose_labels(session))

    steps = {"max_iter": 100, "tol": 0.0} if paper else {}
    slot = "soft-labels" if paper or rows else "fit"
    run, trace = finished_fit(session, session.settings.changed(**steps), slot, rows)
    second.record_run(session, finished_fit(session)[0] if paper else run)
    with st.container():
        if run.solution.stop_reason == "stopped":
            st.info(f"This fit was stopped after {counted(run.solution.n_iter, 'iteration')}.")
        second.draw_collapse(run)
        if wanted:
            wanted = wanted._replace(settings=wanted.settings.changed(**steps))
        beside = second.fit_beside(session, wanted, trace)
    with st.container():
        _draw_heatmaps(run, trace, beside, view)
    blanks = st.container()
    with st.container():
        _draw_course(run, trace, beside, view)
    with blanks:
        _draw_estimates(session, run)


def _choose_view(session: Session) -> tuple[tuple[int, ...] | None, bool, HeatmapView]:
    """Return the rows to follow, whether to take the paper's steps, and what to show of them."""
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    with row:
        row_text = st.text_input(
            "Rows to follow",
            placeholder="Such as 3, 17, 42",
            help="Data rows, counted from 1. Leave it empty for random unlabelled rows.",
            width=200,
            **FORM.text("rows"),
        )
    rows = _rows_to_follow(row_text, session.data.row_numbers)
    with row:
        samples = st.number_input(
            "Random rows",
            disabled=rows is not None,
            width=130,
            **FORM.whole("samples", 1, ROWS_FOLLOWED, 10),
        )
        iteration_text = st.text_input(
            "Iterations shown",
            placeholder="Such as 1, 5, 20",
            help="Leave it empty for up to four, from the first to the last.",
            width=200,
            **FORM.text("iterations"),
        )
        paper = st.toggle(
            "The paper's steps",
            help="Runs 100 iterations without stopping early, and shows 25, 50, 75 and 100.",
            **FORM.switch("paper-steps"),
        )
    iterations = _numbers(iteration_text, "Iterations shown", MOST_ITERATIONS, None)
    if paper and not iterations:
        iterations = PAPER_STEPS
    return rows, paper, HeatmapView([], len(rows) if rows else samples, iterations or None)


def _rows_to_follow(text: str, row_numbers: np.ndarray) -> tuple[int, ...] | None:
    """Return the positions of the rows that a text names by their numbers in the file."""
    numbers = _numbers(text, "Rows to follow", ROWS_FOLLOWED, int(row_numbers.max()))
    places = pd.Index(row_numbers).get_indexer(numbers)
    if (places < 0).any():
        st.error(f"Row {numbers[places.argmin()]:,} of the file holds no sample. Name another.")
        return None
    return tuple(places.tolist()) or None


def _numbers(text: str, label: str, most: int, highest: int | None) -> Sequence[int]:
    """Return the distinct numbers in a text. If any is not allowed, say so and return none."""
    try:
        return [int(number) for number in read_numbers(text, Range.counting(highest), most)]
    except ValueError as error:
        st.error(plain(f"{label} {error}"))
        return []


def _draw_heatmaps(run: Run, trace: Trace, beside: Beside | None, view: HeatmapView) -> None:
    own_view, note = _within(trace, view)
    chart = of_labels.snapshots_chart(run, trace, own_view)
    chart = chart._replace(caption=f"{chart.caption} {note}".strip())
    if beside is None:
        draw_chart(chart, "Soft labels")
        return
    its_view, note = _within(beside.trace, view)
    other = beside.named(of_labels.snapshots_chart(beside.run, beside.trace, its_view))
    other = other._replace(caption=f"{other.caption} {note}".strip())
    if view.change:  # a colour must mean the same in both
        limit = max(one.figure.layout.coloraxis.cmax for one in (chart, other))
        for one in (chart, other):
            one.figure.update_coloraxes(cmin=-limit, cmax=limit)
    st.markdown(f"**{THIS_RUN}**")
    draw_chart(chart, "Soft labels")
    beside.draw_heading()
    draw_chart(other, "Soft labels beside")
    st.header("Convergence")
    draw_chart(convergence_chart({THIS_RUN: trace, beside.title: beside.trace}))


def _within(trace: Trace, view: HeatmapView) -> tuple[HeatmapView, str]:
    """Replace each iteration that the trace lacks with the nearest that it has, and say so."""
    if view.iterations is None or set(view.iterations) <= set(trace.snapshots):
        return view, ""
    nearest = [min(trace.snapshots, key=lambda kept: abs(kept - one)) for one in view.iterations]
    last = max(trace.snapshots)
    if max(view.iterations) > last:
        note = f"This fit ended at iteration {last:,}, which stands in for any later one."
    else:
        note = "Of so long a fit only some iterations are kept, so these are the nearest."
    return view._replace(iterations=nearest), note


def _draw_course(run: Run, trace: Trace, beside: Beside | None, view: HeatmapView) -> None:
    st.header("Replay")
    draw_chart(of_labels.replay_chart(run, trace, view))
    if (chart := of_labels.hidden_labels_chart(trace)) is None:
        return
    st.header(chart.title)
    other = of_labels.hidden_labels_chart(beside.trace) if beside else None
    if beside is None or other is None:
        draw_chart(chart, "Soft-label accuracy")
        return
    left, right = st.columns(2)
    with left:
        st.markdown(f"**{THIS_RUN}**")
        draw_chart(chart, "Soft-label accuracy")
    with right:
        beside.draw_heading()
        draw_chart(beside.named(other), "Soft-label accuracy beside")


def _draw_estimates(session: Session, run: Run) -> None:
    st.header("Fill in the blanks")
    st.markdown(
        "Soft labels serve the selection, and predict a blank poorly. The best estimates are the "
        "mean of a forest and a regression, on all features that you have not dropped. They "
        "learn from the file's labels whatever the label proportion, and replace none of them."
    )
    if not pd.isna(run.data.Y).any():
        st.caption("Your file has no blank label, so the best estimates are its own labels.")
    downloads = st.container(horizontal=True)
    with downloads:
        download(
            "All soft labels as CSV",
            lambda: table_csv(soft_labels_table(run)),
            "soft-labels.csv",
            help="The solver's F. It holds estimates also for the labels that were hidden from it.",
        )
    job = _estimates_job(session, run)
    follow(job, "estimates", "Estimating: step")
    if not job.complete:
        st.info(plain(job.error or "Stopped before the blanks were estimated."))
        st.button("Estimate them", on_click=session.jobs.forget, args=("estimates",))
        return
    estimates, quality = job.result_as(Estimates)
    quality = pd.concat([pd.Series(run.data.label_names, name="label"), quality], axis=1)
    with downloads:
        download(
            "Best estimates as CSV",
            lambda: table_csv(estimates_table(run, estimates)),
            "best-estimates.csv",
            help="Every row, with a chance from 0 to 1 in each blank, beside its soft label.",
            type="primary",
        )
        download("Their quality as CSV", lambda: table_csv(quality), "estimate-quality.csv")
    _draw_quality(quality)


def _estimates_job(session: Session, run: Run) -> Job:
    """Return the job that estimates the file's blanks. Hiding labels would only make it worse."""
    data, settings, workspace = run.data, run.settings, session.workspace

    def work(job: Job) -> Estimates:
        whole = prepare(data, settings, data.Y, workspace)
        return best_estimates(whole.table, whole.rows, settings.seed, job.report)

    most_rows = limits_of(run.parameters)["max_unlabelled"]
    key = (session.data_identity, settings.seed, most_rows, run.column_map.features.tobytes())
    return session.jobs.ensure("estimates", key, work, CHECKS)


def _draw_quality(quality: pd.DataFrame) -> None:
    score = partial(st.column_config.NumberColumn, format="%.2f")
    st.dataframe(
        quality.sort_values("brier_skill", ascending=False),
        hide_index=True,
        height="content" if len(quality) <= ROWS_IN_VIEW else 260,
        placeholder="",
        column_config={
            "rows_known": "rows known",
            "rows_on": "rows on",
            "roc_auc": score("ROC AUC", help="Guessing gets 0.5, and a perfect order 1."),
            "average_precision": score(
                "average precision", help="Guessing gets the share that is on."
            ),
            "brier_skill": score(
                "skill", help="The share of guessing's squared error that is saved."
            ),
        },
    )
    good = (quality["finding"] == BEATS_GUESSING).sum()
    st.caption(
        f"The estimates beat guessing a label's rate for {good:,} of "
        f"{counted(len(quality), 'label')}. That is cross-validated on the file's labels, with "
        f"related rows kept together. A score takes {FEWEST_TO_SCORE} unrelated rows with the "
        "label on, and as many with it off."
    )
