"""A study that is stopped keeps its finished steps, and says no more than they show."""

from threading import BoundedSemaphore, Event

import pytest

from sgmfs import SGMFS
from sgmfs.dashboard.state.jobs import Job
from sgmfs.evaluation import Protocol, evaluate, sensitivity, sensitivity_pair, sweep_findings
from sgmfs.evaluation.findings import NO_ADVICE, pair_sentence, sweep_lead
from sgmfs.experiment.engine import runner
from sgmfs.runtime.cancel import Cancelled, cancellable
from tests.planted import planted

X, _, Y = planted(n=80, d=8, informative=3)
GRIDS = {"alpha": [0.1, 1.0, 10.0], "beta": [0.1, 1.0]}


@pytest.fixture
def stopped(monkeypatch):
    """Run a study up to a step, with summaries so costly that only the first one is due."""
    monkeypatch.setattr(runner, "WORK_PER_REPORT", 1e12)

    def run(study, steps, **arguments):
        stop, tables = Event(), []

        def progress(done, total, table):
            tables.append(table)
            if done == steps:
                stop.set()

        with cancellable(stop), pytest.raises(Cancelled):
            study(SGMFS(max_iter=2), X, Y, Protocol(0.5, 4), progress=progress, **arguments)
        return tables[-1]

    return run


def test_stop_keeps_every_finished_step(stopped):
    assert set(stopped(evaluate, 3, shares=[0.3])["repeat"]) == {0, 1, 2}


def test_a_sweep_advises_only_after_two_whole_repeats(stopped):
    early = sweep_findings(stopped(sensitivity, 3, shares=[0.3], grids=GRIDS))
    assert sweep_lead(early) == NO_ADVICE
    assert list(early["sentence"]) == [
        "alpha has one repeat, which is too few to tell its settings apart.",
        "beta was not varied from 1.0.",
    ]
    for steps, advises in ((7, False), (8, True)):  # a repeat is four fits
        findings = sweep_findings(stopped(sensitivity, steps, shares=[0.3], grids=GRIDS))
        assert (sweep_lead(findings) != NO_ADVICE) == advises


def test_a_pair_sweep_that_is_stopped_early_has_no_advice(stopped):
    table = stopped(sensitivity_pair, 3, shares=[0.3], grids=GRIDS)
    assert pair_sentence(table, "average_precision", ()) == NO_ADVICE


def test_stop_in_the_last_step_leaves_a_whole_study():
    job = Job((), lambda job: job.stop() or "whole", BoundedSemaphore(1))
    assert job.wait(30)
    assert (job.complete, job.result) == (True, "whole")
