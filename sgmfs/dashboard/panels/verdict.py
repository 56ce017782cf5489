"""The verdict on the list that is kept. It is worked out in the background, after the ranking."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from sgmfs.dashboard.state.jobs import CHECKS, Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import redraw_after
from sgmfs.dashboard.ui.widgets import choose_judge, plain
from sgmfs.evaluation.outcomes import BEATS_CHANCE, LIKE_RANDOM
from sgmfs.evaluation.verdict import Check, ListVerdict
from sgmfs.experiment.metrics import ROC_AUC
from sgmfs.plots.charts.of_fit import verdict_chart
from sgmfs.workflow.run import Run, check_run

BETWEEN_LOOKS = 1.5  # seconds
CHECKING = "Checking this list."
OFFER = "Best prediction, on the Select page, sets that size."


def folds_job(session: Session, run: Run) -> Job:
    """Return the job that makes the run's Check, which serves every count and every judge."""
    return session.jobs.ensure(
        "folds", session.key(run.settings), lambda job: check_run(run, job.report), CHECKS
    )


def finished_verdict(session: Session) -> ListVerdict | None:
    """Return the verdict for the settings and the count on screen, if it is there."""
    return session.jobs.complete_result("verdict", _key(session), ListVerdict)


def draw_verdict(session: Session, run: Run) -> None:
    session.jobs.forget_outdated(["folds"], session.key(run.settings))  # a stopped fit's differ
    session.jobs.forget_outdated(["verdict"], _key(session))
    if verdict := finished_verdict(session):
        show = {BEATS_CHANCE: st.success, LIKE_RANDOM: st.info}.get(verdict.outcome, st.warning)
        offer = OFFER if verdict.better_size else ""
        notes = " ".join(filter(None, [offer, run.unserved_note(session.count)]))
        show(f"**{plain(verdict.sentence)}** {plain(notes)}")
    elif error := _first_error(session):
        st.warning(plain(f"This list could not be checked. {error}"))
    else:
        check = session.lend("verdict", partial(_check, session, run))
        redraw_after(check, partial(st.info, CHECKING))


def _first_error(session: Session) -> str | None:
    for slot in ("folds", "verdict"):
        job = session.jobs.newest(slot)
        if job is not None and job.error:
            return job.error
    return None


def _check(session: Session, run: Run) -> None:
    note = st.info(CHECKING)
    # Stopped folds start again only here, after Best prediction has seen that they were stopped.
    earlier = session.jobs.newest("folds")
    if earlier is not None and earlier.stopping:
        session.jobs.forget("folds")
    folds = _watched(folds_job(session, run), note, "Redoing the selection on parts of the rows")
    if folds.complete:
        check = folds.result_as(Check)
        asked = session.count, session.judge, ROC_AUC, run.data.label_names

        def work(job: Job) -> ListVerdict:
            return check.verdict(*asked, progress=job.report)

        _watched(session.jobs.ensure("verdict", _key(session), work, CHECKS), note, "Scoring it")


def _watched(job: Job, note: DeltaGenerator, doing: str) -> Job:
    while not job.wait(BETWEEN_LOOKS):
        done, total = job.steps
        note.info(f"{CHECKING} {doing}: {done} of {total}.")
    return job


def draw_evidence(session: Session) -> None:
    choose_judge(session)
    if (verdict := finished_verdict(session)) is None:
        return
    st.markdown(plain(verdict.detail))
    if len(verdict.table):
        chart = verdict_chart(verdict)
        related = (
            "Related rows are looked for and kept together. If you know what they share, such as a "
            "patient, give that column the role 'group of rows' in the table of columns."
        )
        draw_chart(chart._replace(caption=f"{chart.caption} {related}"))


def _key(session: Session) -> tuple:
    folds = session.jobs.newest("folds")
    return session.key(folds.key if folds else None, session.count, session.judge)
