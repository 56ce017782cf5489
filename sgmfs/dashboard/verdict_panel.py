"""The verdict on the list that is kept. It is worked out in the background, after the ranking."""

import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.jobs import CHECKS, Job
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.widgets import chart, choose_judge, plain
from sgmfs.evaluation.verdict import Check, ListVerdict
from sgmfs.run import Run, check_run

BETWEEN_LOOKS = 0.25  # seconds


def folds_job(session: Session, run: Run) -> Job:
    """Its result is a Check, which serves every count and every judge."""
    data, settings = run.data, run.settings
    return session.jobs.ensure(
        "folds", session.key(settings), lambda job: check_run(data, settings, job.report), CHECKS
    )


def finished_verdict(session: Session) -> ListVerdict | None:
    """The verdict for the settings and the count on screen, if it is there."""
    job = session.jobs.newest("verdict")
    return job.result if job and job.complete and job.key == _key(session) else None


def draw_verdict(session: Session, run: Run, holder: st.delta_generator.DeltaGenerator) -> None:
    """Waits for it, so call this last. Any click interrupts the wait, and not the work."""
    job = _watched(folds_job(session, run), holder, "Redoing the selection on parts of the rows")
    if job.complete:
        check: Check = job.result
        asked = session.count, session.judge
        job = session.jobs.ensure(
            "verdict",
            _key(session),
            lambda job: check.verdict(
                *asked, label_names=run.data.label_names, progress=job.report
            ),
            CHECKS,
        )
        _watched(job, holder, "Scoring it on the other rows")
    if not job.complete:
        holder.warning(plain(f"This list could not be checked. {job.error or ''}"))
        return
    verdict: ListVerdict = job.result
    show = holder.success if verdict.beats_chance else holder.warning
    show(f"**{plain(verdict.sentence)}**")


def draw_evidence(session: Session) -> None:
    choose_judge(session)
    if (verdict := finished_verdict(session)) is None:
        return
    st.markdown(plain(verdict.detail))
    if len(verdict.table):
        caption = (
            "Means with 95% intervals. In each fold the selection is redone without the rows that "
            "test it. If rows share a patient or a machine, name that column under Reading "
            "options, Groups."
        )
        chart(session, plots.verdict_scores(verdict.table), "Verdict", caption, count=session.count)


def _key(session: Session) -> tuple:
    folds = session.jobs.newest("folds")
    return session.key(folds and folds.key, session.count, session.judge)


def _watched(job: Job, holder: st.delta_generator.DeltaGenerator, doing: str) -> Job:
    while not job.wait():
        done, total = job.steps
        holder.info(f"Checking this list. {doing}" + (f": {done} of {total}." if done else "."))
        job.wait(BETWEEN_LOOKS)
    return job
