"""How many features to keep: two choices beside the count, and the curve of score by size."""

from functools import partial

import streamlit as st

from sgmfs.dashboard.panels.verdict import finished_verdict, folds_job
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.state.size_rules import why_not_confirmed_only
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import follow, redraw_after
from sgmfs.dashboard.ui.widgets import draw_notices, plain
from sgmfs.evaluation.verdict import Check
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.plots.charts.chart import Chart
from sgmfs.plots.charts.of_fit import size_chart
from sgmfs.plots.scores import small_size_curve
from sgmfs.workflow.run import Run

BETWEEN_LOOKS = 0.3  # seconds; a click waits for the next look
SCORING = "Scoring each size"
WANTS_BEST = "wants-best-size"


def draw_size_choices(session: Session, run: Run) -> None:
    obstacle = why_not_confirmed_only(run)
    st.button(
        "Confirmed only",
        on_click=session.lend("confirmed", partial(setattr, session, "size_rule", CONFIRMED)),
        disabled=bool(obstacle),
        help=plain(obstacle or "Just the features that luck does not explain, and those you keep."),
    )
    st.button(
        "Best prediction",
        on_click=session.lend("best", partial(_ask_for_best_size, session)),
        help="The fewest features that cross-validate about as well as the best number. Some "
        "may be guesses.",
    )


def _ask_for_best_size(session: Session) -> None:
    st.session_state[WANTS_BEST] = session.key()
    session.notify("size")


def apply_best_size(session: Session, run: Run) -> None:
    """If Best prediction was pressed, wait for that size and set it."""
    if st.session_state.get(WANTS_BEST) != session.key():
        return
    job = folds_job(session, run)
    follow(job, "folds", "Fold")
    has_folds = job.complete
    if has_folds:
        job = _size_job(session, job)
        follow(job, "size", "Fold")
    del st.session_state[WANTS_BEST]
    if job.complete:
        curve = job.result_as(SizeCurve)
        session.choose_count(curve.chosen)
        warning = curve.note or ""
    else:
        session.jobs.forget("size" if has_folds else "folds")
        warning = job.error or "Stopped before a number was chosen."
    session.notify("size", Notice("warning", warning))
    st.rerun()


def draw_size_note(session: Session) -> None:
    """Say so if Best prediction gave no count, or one that rests on nothing."""
    draw_notices(session, "size")


def draw_small_curve(session: Session, run: Run) -> None:
    """Draw the small curve of score by size. It is worked out once the verdict is there."""
    session.jobs.forget_outdated(["size"], _key(session))
    if curve := finished_curve(session):
        large, small = size_chart(curve), small_size_curve(curve, session.count)
        thumbnail = Chart("Score by size", small, large.numbers, on_paper=large.figure)
        draw_chart(thumbnail, "Sizes", toolbar=False)
        return
    verdict = finished_verdict(session)
    if verdict and len(verdict.table):
        job = _size_job(session, folds_job(session, run))
        if not job.error and not job.stopping:
            wait = session.lend("curve", partial(_wait_for, job))
            redraw_after(wait, partial(st.caption, SCORING))


def _wait_for(job: Job) -> None:
    note = st.caption(SCORING)
    while not job.wait(BETWEEN_LOOKS):
        note.caption(SCORING)  # a run can be interrupted only where it draws


def draw_large_curve(session: Session) -> None:
    if (curve := finished_curve(session)) is None:
        return
    st.header("How many features")
    draw_chart(size_chart(curve))


def _size_job(session: Session, folds: Job) -> Job:
    judge = session.judge
    return session.jobs.ensure(
        "size", _key(session), lambda job: folds.result_as(Check).size_curve(judge, job.report)
    )


def finished_curve(session: Session) -> SizeCurve | None:
    return session.jobs.complete_result("size", _key(session), SizeCurve)


def _key(session: Session) -> tuple:
    folds = session.jobs.newest("folds")
    return session.key(folds.key if folds else None, session.judge)
