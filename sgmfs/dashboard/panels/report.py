"""The HTML report, from a run and from whatever else the session has finished."""

import pandas as pd

from sgmfs.dashboard.panels.list_size import finished_curve
from sgmfs.dashboard.panels.verdict import finished_verdict
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.wording import in_controls
from sgmfs.evaluation.subsamples import Stability
from sgmfs.evaluation.trace import Trace
from sgmfs.plots.run_report import STUDY_TITLES, Study, run_report
from sgmfs.workflow.run import Run


def report(session: Session, run: Run, trace: Trace, count: int) -> bytes:
    studies, finished = {}, session.finished_studies()
    for slot in STUDY_TITLES:
        job = finished.get(slot)
        if job and isinstance(job.result, pd.DataFrame | Stability):
            settings, digest, *_ = job.key
            if digest == session.data_identity:
                studies[slot] = Study(settings, job.result)
    verdict, curve = finished_verdict(session), finished_curve(session)
    return run_report(run, trace, count, verdict, curve, studies, in_controls)
