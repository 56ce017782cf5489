"""The verdict on the list that is kept. It is worked out in the background, after the ranking."""

from functools import partial
from typing import Any

import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.state.jobs import CHECKS, Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import redraw_after
from sgmfs.dashboard.ui.widgets import choose_judge, draw_chart, plain
from sgmfs.evaluation.outcomes import BEATS_CHANCE, LIKE_RANDOM
from sgmfs.evaluation.verdict import Check, ListVerdict
from sgmfs.experiment.metrics import ROC_AUC
from sgmfs.workflow.run import Run, check_run

BETWEEN_LOOKS = 1.5  # seconds
CHECKING = "Checking this list."
OFFER = "Best prediction, on the Select page, sets that size."
EVIDENCE_CAPTION = (
    "Means with 95% intervals. In each fold the selection is redone without the rows that test it."
)


def folds_job(session: Session, run: Run) -> Job:
    """Its result is a Check, which serves every count and every judge."""
    return session.jobs.ensure(
        "folds", session.key(run.settings), lambda job: check_run(run, job.report), CHECKS
    )


def finished_verdict(session: Session) -> ListVerdict | None:
    """The verdict for the settings and the count on screen, if it is there."""
    job = session.jobs.newest("verdict")
    return job.result if job and job.complete and job.key == _key(session) else None


def draw_verdict(session: Session, run: Run) -> None:
    session.jobs.forget_outdated(["folds"], session.key(run.settings))  # as of a stopped fit
    if (folds := session.jobs.newest("folds")) and folds.stopping:
        session.jobs.forget("folds")
    session.jobs.forget_outdated(["verdict"], _key(session))
    errors = [job.error for slot in ("folds", "verdict") if (job := session.jobs.newest(slot))]
    if verdict := finished_verdict(session):
        show = {BEATS_CHANCE: st.success, LIKE_RANDOM: st.info}.get(verdict.outcome, st.warning)
        offer = OFFER if verdict.better_size else ""
        notes = " ".join(filter(None, [offer, run.unserved_note(session.count)]))
        show(f"**{plain(verdict.sentence)}** {plain(notes)}")
    elif error := next(filter(None, errors), None):
        st.warning(plain(f"This list could not be checked. {error}"))
    else:
        check = session.lend("verdict", partial(_check, session, run))
        redraw_after(check, partial(st.info, CHECKING))


def _check(session: Session, run: Run) -> None:
    note = st.info(CHECKING)
    folds = _watched(folds_job(session, run), note, "Redoing the selection on parts of the rows")
    if folds.complete:
        check: Check = folds.result
        asked = session.count, session.judge, ROC_AUC, run.data.label_names
        work = lambda job: check.verdict(*asked, progress=job.report)  # noqa: E731
        _watched(session.jobs.ensure("verdict", _key(session), work, CHECKS), note, "Scoring it")


def _watched(job: Job, note: Any, doing: str) -> Job:
    while not job.wait(BETWEEN_LOOKS):
        note.info("{} {}: {} of {}.".format(CHECKING, doing, *job.steps))
    return job


def draw_evidence(session: Session) -> None:
    choose_judge(session)
    if (verdict := finished_verdict(session)) is None:
        return
    st.markdown(plain(verdict.detail))
    if len(verdict.table):
        draw_chart(plots.verdict_scores(verdict.table), "Verdict")
        st.caption(
            f"{EVIDENCE_CAPTION} Related rows are looked for and kept together. If you know what "
            "they share, such as a patient, name that column under Reading options, Groups."
        )


def _key(session: Session) -> tuple:
    folds = session.jobs.newest("folds")
    return session.key(folds and folds.key, session.count, session.judge)
