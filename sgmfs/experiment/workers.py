"""Runs fits on this machine: in the calling thread, or in joblib's processes."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor

from joblib import Parallel, delayed, parallel_config

from sgmfs.comparison.plan import Task
from sgmfs.experiment.fit import Data, Fit, Outcome, carry_out
from sgmfs.runtime.cancel import checkpoint

Finished = Generator[tuple[Fit, Outcome], None, None]  # in any order


def run_locally(tasks: Sequence[Task], data: Mapping[str, Data], n_jobs: int) -> Finished:
    # Loky gives each process its share of the cores as BLAS threads. One job runs in this thread.
    with parallel_config(backend="loky"):
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    calls = (delayed(_numbered)(i, task.fit, data[task.dataset]) for i, task in enumerate(tasks))
    try:
        for index, outcome in parallel(calls):
            yield tasks[index].fit, outcome
            checkpoint()
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process died, most often for lack of memory. Run again with fewer jobs; "
            "with a store, the finished fits are kept."
        ) from error


def _numbered(index: int, fit: Fit, data: Data) -> tuple[int, Outcome]:
    return index, carry_out(fit, data)
