"""Runs tasks on this machine: in the calling thread, or in joblib's processes."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from itertools import groupby

from joblib import Parallel, delayed, parallel_config

from sgmfs.experiment.engine.task import Outcome, Task, Trial
from sgmfs.fitting.table import EncodedTable
from sgmfs.runtime.cancel import checkpoint

Finished = Generator[tuple[Task, Outcome], None, None]  # in any order


def run_locally(tasks: Sequence[Task], data: Mapping[str, EncodedTable], n_jobs: int) -> Finished:
    """Yield each task with its outcome, as this machine finishes it."""
    if n_jobs == 1:
        for (name, split), same_rows in groupby(tasks, lambda task: (task.dataset, task.split)):
            trial = Trial(data[name], split)
            for task in same_rows:
                checkpoint()
                yield task, trial.carry_out(task)
        return
    # Loky gives each process its share of the cores as BLAS threads.
    with parallel_config(backend="loky"):
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    calls = (
        delayed(_numbered)(index, task, data[task.dataset]) for index, task in enumerate(tasks)
    )
    try:
        for index, outcome in parallel(calls):
            yield tasks[index], outcome
            checkpoint()
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process died, most often for lack of memory. Run again with fewer jobs; "
            "with a store, the finished fits are kept."
        ) from error


def _numbered(index: int, task: Task, data: EncodedTable) -> tuple[int, Outcome]:
    return index, Trial(data, task.split).carry_out(task)
