"""The first page: data in, run, ranking out."""

import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.data_panel import draw_data_panel
from sgmfs.dashboard.export_panel import draw_export_panel
from sgmfs.dashboard.jobs import Job
from sgmfs.dashboard.running import finished_fit, fit_job, follow
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.shell import open_page
from sgmfs.dashboard.steering_panel import draw_steering
from sgmfs.dashboard.trust import current_stability, draw_ranking_table
from sgmfs.dashboard.verdict_panel import draw_evidence, draw_verdict, folds_job
from sgmfs.dashboard.widgets import chart, draw_count, plain
from sgmfs.evaluation.trace import Trace
from sgmfs.experiment.folds import SizeCurve
from sgmfs.run import Run

SCORE_MEANINGS = {
    "guided": "A score is how much a feature adds to those above it in explaining the labels.",
    "stepwise": "A score is how much a feature adds to those above it in explaining the labels.",
    "weights": "A score is the size of the feature's weights over all labels.",
}
BARS = 20


def main() -> None:
    session = open_page(
        "SGMFS: select features",
        "Find the features that matter when rows carry several labels and few rows are labelled.",
        name_data=False,
    )
    fit_job(session)  # it runs while the rest is drawn
    summary = draw_data_panel(session)
    with st.expander("Keep, drop and group features"):
        draw_steering(session)
    with st.container(key="result-alerts"):
        verdict, alerts = st.empty(), st.empty()
    verdict.info("Ranking the features.")
    ranking_column, curve_column = st.columns([11, 9], gap="large")
    with ranking_column, st.container(horizontal=True, vertical_alignment="bottom"):
        draw_count(session)
        st.button(
            "Choose for me",
            on_click=st.session_state.update,
            args=({"apply-size": session.key()},),
            help="The fewest features that cross-validate within one standard error of the best.",
        )
    sizing_progress = ranking_column.container()
    with curve_column:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header("Convergence")
            terms = st.toggle("Show its terms", key="terms", persist_state="session")
        run, trace = _watch_fit(session, terms)
    with alerts.container():
        for note in run.collapse:
            st.warning(plain(note))
    # The browser draws one chart at a time, and the ranking is the one that users wait for.
    with ranking_column, st.container(key="result-ranking"):
        _draw_ranking(session, run)
    with curve_column, st.container(key="ended-fit"):
        _draw_convergence(session, run, trace, terms)
    with st.container(key="result-details"):
        sizing = st.container()
        with st.container():
            for warning in run.warnings:
                st.info(plain(warning))
        draw_export_panel(session, run, summary)
    st.session_state["ranked-data"] = session.data.digest
    evidence = st.container()
    draw_verdict(session, run, verdict)
    with evidence:
        st.header("The evidence for the verdict")
        draw_evidence(session)
    with sizing_progress:
        curve = _chosen_size(session, run)
    if curve is not None:
        with sizing:
            _draw_size_curve(session, curve)


def _watch_fit(session: Session, terms: bool) -> tuple[Run, Trace]:
    # The last results stay, faded, while a fit runs, unless they are of other data.
    outdated = ["ended-fit"]
    if st.session_state.get("ranked-data") != session.data.digest:
        outdated += ["result-alerts", "result-ranking", "result-details"]
    return finished_fit(
        session, preview=lambda fit: plots.convergence(fit.trace.history, terms), hide=outdated
    )


def _draw_convergence(session: Session, run: Run, trace: Trace, terms: bool) -> None:
    chart(session, plots.convergence(trace.history, terms), "Convergence", _ending(run))
    if run.fitted.stop_reason_ == "stopped":
        st.button("Run to the end", on_click=session.jobs.forget, args=("fit",))


def _ending(run: Run) -> str:
    count = f"{run.fitted.n_iter_} iteration{'s' * (run.fitted.n_iter_ != 1)}"
    return {
        "converged": f"Converged after {count}: the objective changed by less than the tolerance.",
        "max_iter": f"Reached the limit of {count}.",
        "stopped": f"Stopped by you after {count}. The ranking is that of the unfinished fit.",
    }[run.fitted.stop_reason_]


def _draw_ranking(session: Session, run: Run) -> None:
    picture, served, table = st.tabs(["Ranking", "By label", "Table"])
    with picture:
        d, best = run.steering.n_units, run.ranking(BARS)
        figure = plots.ranking(best["score"], best["feature"], session.count, BARS, best["rank"])
        shown = f"The best {BARS} of {d:,} features. " if d > BARS else ""
        chart(session, figure, "Ranking", shown + SCORE_MEANINGS[run.fitted.order])
    with served:
        caption = f"The share of a label that a feature explains alone. {run.unserved_note(session.count) or ''}"
        figure = plots.label_shares(run.label_table(min(session.count, BARS)))
        chart(session, figure, "Which feature serves which label", caption, count=session.count)
    with table:
        draw_ranking_table(session, run, current_stability(session))


def _chosen_size(session: Session, run: Run) -> SizeCurve | None:
    folds, judge = folds_job(session, run), session.judge
    asked = st.session_state.get("apply-size") == session.key()

    def work(job: Job) -> SizeCurve:
        return folds.result.size_curve(judge, lambda done, total, _: job.report(done, total))

    if asked and folds.complete:
        session.jobs.ensure("size", session.key(judge), work)
    job = session.jobs.newest("size")
    if job is None or job.key != session.key(judge):
        return None
    follow(job, "size", "Fold")
    st.session_state.pop("apply-size", None)
    if not job.complete:
        session.jobs.forget("size")
    if job.error:
        st.error(plain(job.error))
    elif job.result is None:
        st.info("Stopped before a number was chosen.")
    elif asked:
        session.count = job.result.chosen
        st.rerun()
    return job.result


def _draw_size_curve(session: Session, curve: SizeCurve) -> None:
    st.header("How many features")
    caption = (
        f"{curve.chosen:,} is the smallest number whose score is within one standard error of "
        "the best. Cross-validated on the labelled rows, refitting in each fold."
    )
    chart(session, plots.size_curve(curve), "How many features", caption)
