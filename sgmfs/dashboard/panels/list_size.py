"""How many features to keep: two choices beside the count, and the curve of score by size."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.panels.verdict import finished_verdict, folds_job
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.size_rules import why_not_confirmed_only
from sgmfs.dashboard.ui.job_progress import follow, redraw_after
from sgmfs.dashboard.ui.widgets import BARE, chart, draw_chart, plain
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.plots.scores import small_size_curve
from sgmfs.workflow.run import Run

BETWEEN_LOOKS = 0.3  # seconds; a click waits for the next look
SCORING = "Scoring each size"
WANTS_BEST, GOT_BEST = "wants-best-size", "got-best-size"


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
        on_click=st.session_state.update,
        args=({WANTS_BEST: session.key()},),
        help="The fewest features that cross-validate about as well as the best number. Some "
        "may be guesses.",
    )


def apply_best_size(session: Session, run: Run) -> None:
    """If Best prediction was pressed, wait for that size and set it."""
    if st.session_state.get(WANTS_BEST) != session.key():
        return
    follow(job := folds_job(session, run), "folds", "Fold")
    has_folds = job.complete
    if has_folds:
        follow(job := _size_job(session, job), "size", "Fold")
    del st.session_state[WANTS_BEST]
    if job.complete:
        session.choose_count(job.result.chosen)
        st.session_state[GOT_BEST] = session.key(session.count)
        st.rerun()
    st.warning(plain(job.error or "Stopped before a number was chosen."))
    session.jobs.forget("size" if has_folds else "folds")


def draw_size_note(session: Session) -> None:
    """Say so if Best prediction set the count, and that count rests on nothing."""
    curve = _finished_curve(session)
    if curve and curve.note and st.session_state.get(GOT_BEST) == session.key(session.count):
        st.warning(curve.note)


def draw_small_curve(session: Session, run: Run) -> None:
    """It is worked out in the background, once the verdict is there."""
    session.jobs.forget_outdated(["size"], _key(session))
    if curve := _finished_curve(session):
        draw_chart(small_size_curve(curve, session.count), "Sizes", config=BARE)
    elif (verdict := finished_verdict(session)) and len(verdict.table):
        job = _size_job(session, folds_job(session, run))
        if not job.error and not job.stopping:
            wait = session.lend("curve", partial(_wait_for, job))
            redraw_after(wait, partial(st.caption, SCORING))


def _wait_for(job: Job) -> None:
    note = st.caption(SCORING)
    while not job.wait(BETWEEN_LOOKS):
        note.caption(SCORING)  # a run can be interrupted only where it draws


def draw_large_curve(session: Session) -> None:
    if (curve := _finished_curve(session)) is None:
        return
    st.header("How many features")
    caption = (
        f"Fewer than {curve.chosen:,} may do, but the scores are too unsure to show it."
        if curve.chosen > replace(curve, fewest=1).chosen
        else f"{curve.chosen:,} is the smallest number within one standard error of the best."
    )
    caption = curve.note or caption
    caption += " Cross-validated on the labelled rows, refitting in each fold."
    chart(session, plots.size_curve(curve), "How many features", caption)


def _size_job(session: Session, folds: Job) -> Job:
    check, judge = folds.result, session.judge
    return session.jobs.ensure(
        "size", _key(session), lambda job: check.size_curve(judge, job.report)
    )


def _finished_curve(session: Session) -> SizeCurve | None:
    job = session.jobs.newest("size")
    return job.result if job and job.complete and job.key == _key(session) else None


def _key(session: Session) -> tuple:
    folds = session.jobs.newest("folds")
    return session.key(folds and folds.key, session.judge)
