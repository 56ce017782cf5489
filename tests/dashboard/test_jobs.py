from threading import BoundedSemaphore, Event

import pytest

from sgmfs.dashboard.state.jobs import Job, Jobs
from sgmfs.runtime.cancel import checkpoint

PATIENCE = 30


def endless(started):
    def work(job):
        job.report(1, 2, "partial")
        started.set()
        while True:
            Event().wait(0.005)
            checkpoint()

    return work


def finished(jobs, key):
    job = jobs.ensure("fit", key, lambda job: object())
    assert job.wait(PATIENCE)
    return job


def test_a_newer_job_cancels_the_older_which_keeps_its_partial_result():
    jobs, started = Jobs(2), Event()
    older = jobs.ensure("fit", (1,), endless(started))
    assert started.wait(PATIENCE)
    assert finished(jobs, (2,)).complete
    assert older.wait(PATIENCE)
    assert (older.complete, older.result) == (False, "partial")
    assert finished(jobs, (1,)) is not older


@pytest.mark.parametrize(("end", "result"), [(Job.stop, "wound up"), (Job.cancel, None)])
def test_work_that_heeds_stop_winds_up_unless_it_is_cancelled(end, result):
    started, ended = Event(), Event()

    def work(job):
        job.heeds_stop = True
        started.set()
        ended.wait(PATIENCE)
        checkpoint()
        return "wound up" if job.stopping else "unaware"

    job = Job((), work, BoundedSemaphore(1))
    assert started.wait(PATIENCE)
    end(job)
    ended.set()
    assert job.wait(PATIENCE)
    assert (job.complete, job.result) == (False, result)


def test_the_cache_serves_recent_settings_and_drops_the_oldest():
    jobs = Jobs(2)
    first = [finished(jobs, (number,)) for number in range(4)]
    assert finished(jobs, (1,)) is first[1]
    assert finished(jobs, (0,)) is not first[0]


def test_the_queue_bounds_how_many_run():
    queue, started = BoundedSemaphore(1), Event()
    running = Job((), endless(started), queue)
    assert started.wait(PATIENCE)
    waiting = Job((), lambda job: "done", queue)
    assert not waiting.wait(0.2)
    assert waiting.queued
    running.stop()
    assert waiting.wait(PATIENCE)
    assert waiting.result == "done"


@pytest.mark.parametrize(
    ("error", "message"),
    [(ValueError("Lower lsd."), "Lower lsd."), (MemoryError(), "memory"), (KeyError(1), "log")],
)
def test_a_failure_becomes_a_message_and_frees_the_queue(error, message):
    def work(job):
        raise error

    queue = BoundedSemaphore(1)
    job = Job((), work, queue)
    assert job.wait(PATIENCE)
    assert message in job.error
    assert queue.acquire(blocking=False)
