"""The first page: data in, run, ranking out."""

from functools import partial

import streamlit as st

from sgmfs.dashboard.panels.convergence import draw_convergence, live_curve
from sgmfs.dashboard.panels.data_choice import draw_data_panel
from sgmfs.dashboard.panels.export import draw_export_panel, draw_other_export_note
from sgmfs.dashboard.panels.feature_close_up import choose_feature, draw_feature
from sgmfs.dashboard.panels.list_size import (
    apply_best_size,
    draw_large_curve,
    draw_size_choices,
    draw_size_note,
    draw_small_curve,
)
from sgmfs.dashboard.panels.ranking_table import current_stability, draw_ranking_table
from sgmfs.dashboard.panels.report import report
from sgmfs.dashboard.panels.run_history import change_text, draw_history, draw_other_list_note
from sgmfs.dashboard.panels.steering import draw_steering
from sgmfs.dashboard.panels.verdict import draw_evidence, draw_verdict, finished_verdict
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.beside import draw_collapse
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import finished_fit, fit_job
from sgmfs.dashboard.ui.widgets import (
    download,
    draw_count,
    draw_tabs,
    on_screen,
    plain,
)
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data.notes import Topic, topic_of
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.cautions.leaks import LeakWarning
from sgmfs.fitting.cautions.unlike_rows import UnlikeRowsWarning
from sgmfs.fitting.evidence.record import MEANING
from sgmfs.matrices.labels import labelled_rows
from sgmfs.plots.charts.overview import overview_chart, shown_entries
from sgmfs.workflow.run import Run
from sgmfs.workflow.selection_file import selection_csv

TITLE = "Select features"
MOSTLY_ALONE = 0.95  # groups per labelled row; a handful of copies needs no banner


def main() -> None:
    session = open_page(TITLE, None)
    if not session.awaits_answer:
        fit_job(session)  # it runs while the rest is drawn
    draw_data_panel(session, TITLE)
    verdict = st.container(key="verdict")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="toolbar"):
        draw_count(session)
        choices = st.container(horizontal=True, width="content", gap="xsmall", key="result-sizes")
        small_curve = st.container(width=150, key="result-curve")
        st.space("stretch")
        _draw_steering(session)
        list_holder = st.container(width="content", key="result-list")
    sizing = st.container()
    alerts = st.container(key="result-alerts")
    ranking_column, side_column = st.columns([13, 7], gap="medium")
    with side_column:
        run, trace = _watch_fit(session)
    # The browser draws one chart at a time, and the ranking is the one that users wait for.
    with ranking_column, st.container(key="result-ranking", gap="xsmall"):
        _draw_ranking(session, run)
    with list_holder:
        make = partial(selection_csv, run, session.count, with_evidence=True)
        download("List as CSV", make, "selected-features.csv", quick=True, type="primary")
    with st.session_state["report-holder"]:
        about = "The list, its evidence, the charts and your finished studies. It opens offline."
        make = partial(report, session, run, trace, session.count)
        download("HTML report", make, "sgmfs-report.html", help=about, type="tertiary")
    with verdict:
        draw_verdict(session, run)
    with choices:
        draw_size_choices(session, run)
    with small_curve:
        draw_small_curve(session, run)
    _record_run(session, run)
    with side_column, st.container(key="ended-fit", gap="xsmall"):
        with st.container(gap="xsmall"):
            if session.inspected in run.column_map.entry_names:
                draw_feature(session, run, session.inspected)
            else:
                draw_convergence(session, run, trace)
        choose_feature(session, run)
        st.markdown(plain(run.evidence_note(session.count)), help=MEANING)
        st.markdown(change_text(session))
    with alerts:
        draw_other_list_note(session)
        draw_other_export_note(session, run)
        draw_size_note(session)
        draw_collapse(run)
        for note in filter(partial(_is_grave, run), run.warnings):
            st.warning(plain(note))
    with st.container(key="result-details"):
        _draw_details(session, run)
    st.session_state["ranked-data"] = session.data_identity
    with sizing:
        apply_best_size(session, run)


def _record_run(session: Session, run: Run) -> None:
    """Put the run into the history, with its verdict's score once that is there."""
    past_run = session.history.record(run, session.count)
    verdict = finished_verdict(session)
    if verdict and len(verdict.table):
        past_run.score, past_run.judge = float(verdict.table["score"].iloc[0]), session.judge


def _draw_details(session: Session, run: Run) -> None:
    mild = [plain(warning) for warning in run.warnings if not _is_grave(run, warning)]
    st.caption(" ".join(mild))
    tabs = {
        "Take away": lambda: draw_export_panel(session, run),
        "Evidence": lambda: _draw_evidence(session, run),
        "History": lambda: draw_history(session),
        "Table": lambda: draw_ranking_table(session, run, current_stability(session)),
    }
    draw_tabs("more", tabs, always="Take away")


def _draw_steering(session: Session) -> None:
    # Another label would make another panel, which starts shut. So the count stands beside it.
    steered = len(session.settings.keep) + len(session.settings.drop)
    with st.container(width="content", key="steered"):
        if steered:
            st.badge(f"{steered:,}", color="gray", help="So many are kept or dropped.")
    steering = st.popover("Keep, drop, group", key="steering", on_change="rerun")
    if steering.open:
        with steering:
            draw_steering(session)
    on_screen("steering", bool(steering.open))  # once it is shut, its own controls are gone


def _is_grave(run: Run, warning: Warning) -> bool:
    """Decide whether a warning stands above the ranking, and not in the small print."""
    if topic_of(warning) is Topic.RELATED_ROWS and run.evidence.n_groups:
        return run.evidence.n_groups < MOSTLY_ALONE * len(labelled_rows(run.seen))
    return isinstance(warning, LeakWarning | UnlikeRowsWarning)


def _watch_fit(session: Session) -> tuple[Run, Trace]:
    # The last results stay, faded, while a fit runs, unless they are of other data.
    outdated = ["ended-fit"]
    if st.session_state.get("ranked-data") != session.data_identity:
        outdated += ["verdict", "result-alerts", "result-list", "result-ranking", "result-details"]
        outdated += ["result-sizes", "result-curve", "result-report"]
    return finished_fit(session, preview=lambda fit: live_curve(fit.trace), hide=outdated)


def _draw_ranking(session: Session, run: Run) -> None:
    def inspect() -> None:
        if points := st.session_state["Ranking"].selection.points:
            session.inspected = run.column_map.entry_names[entries[points[0]["point_index"]]]

    entries = shown_entries(run, session.count)
    chart = overview_chart(run, session.count, session.inspected)
    chart = chart._replace(caption=f"Click a bar to see that feature. {chart.caption}")
    draw_chart(chart, toolbar=False, on_click=session.lend("inspect", inspect))


def _draw_evidence(session: Session, run: Run) -> None:
    st.markdown(plain(" ".join([MEANING, *run.stand_in_notes(session.count)])))
    draw_evidence(session)
    draw_large_curve(session)
