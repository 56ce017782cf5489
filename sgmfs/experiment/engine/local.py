"""Runs fits on this machine: in the calling thread, or in joblib's processes."""

from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from itertools import groupby

from joblib import Parallel, delayed, parallel_config

from sgmfs.experiment.engine.task import Fit, Outcome, Trial
from sgmfs.experiment.splits import Data
from sgmfs.runtime.cancel import checkpoint

Finished = Generator[tuple[Fit, Outcome], None, None]  # in any order


def run_locally(fits: Sequence[Fit], data: Mapping[str, Data], n_jobs: int) -> Finished:
    if n_jobs == 1:
        for (name, split), same_rows in groupby(fits, lambda fit: (fit.dataset, fit.split)):
            trial = Trial(data[name], split)
            for fit in same_rows:
                checkpoint()
                yield fit, trial.carry_out(fit)
        return
    # Loky gives each process its share of the cores as BLAS threads.
    with parallel_config(backend="loky"):
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    calls = (delayed(_numbered)(index, fit, data[fit.dataset]) for index, fit in enumerate(fits))
    try:
        for index, outcome in parallel(calls):
            yield fits[index], outcome
            checkpoint()
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process died, most often for lack of memory. Run again with fewer jobs; "
            "with a store, the finished fits are kept."
        ) from error


def _numbered(index: int, fit: Fit, data: Data) -> tuple[int, Outcome]:
    return index, Trial(data, fit.split).carry_out(fit)
