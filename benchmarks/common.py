"""Loading the sets, timing, and the lines that a benchmark reports."""

import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sgmfs import SGMFS, Dataset, hide_labels

LABELLED = 0.15
# The training sizes of the sets that selection quality is measured on.
TRAINING_ROWS = {
    "emotions": 400,
    "scene": 1000,
    "yeast": 1500,
    "plant": 685,
    "birds": 430,
    "enron": 1100,
    "medical": 650,
    "mediamill_subset": 2000,
}


class Line(NamedTuple):
    measure: str
    value: float
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""


class Rows(NamedTuple):
    X: Any
    Y: np.ndarray
    partial: np.ndarray


def load(
    folder: Path,
    name: str,
    rows: int | None = None,
    labels: int | None = None,
    csr: bool = False,
    seed: int = 0,
) -> Rows:
    """Random rows of NAME.npz, with its `labels` commonest labels."""
    with np.load(folder / f"{name}.npz") as stored:
        X, Y = stored["X"], stored["Y"]
    chosen = np.random.default_rng(seed).permutation(len(X))[:rows]
    Y = Y[chosen][:, np.sort(np.argsort(-Y.sum(axis=0, dtype=int))[:labels])].astype(float)
    X = sparse.csr_array(X)[chosen] if csr else X[chosen]
    return Rows(X.astype(float), Y, hide_labels(Y, LABELLED))


def synthetic(n: int, d: int, c: int = 10, factors: int = 10) -> Rows:
    """Features and labels that both stem from a few hidden factors, plus noise."""
    rng = np.random.default_rng(0)
    hidden = rng.standard_normal((n, factors))
    X = rng.standard_normal((n, d))
    loadings = rng.standard_normal((factors, d))
    for first in range(0, n, 10_000):
        X[first : first + 10_000] += hidden[first : first + 10_000] @ loadings
    Y = (hidden @ rng.standard_normal((factors, c)) > 1.5).astype(float)
    return Rows(X, Y, hide_labels(Y, LABELLED))


def seconds(work: Callable[[], object]) -> float:
    time.sleep(0.2)  # idle BLAS threads spin for a while, and would slow whatever comes next
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The median time of each, taking turns so that a drift in the machine hits all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def iteration_seconds(data: Rows, iterations: int, solver: str = "sparse") -> float:
    """The mean time between callbacks, which leaves out the set-up and the first iteration."""
    clock: list[float] = []
    selector = SGMFS(solver=solver, max_iter=iterations + 1, tol=0, solver_unlabelled=None)
    selector.fit(data.X, data.partial, callback=lambda _: clock.append(time.perf_counter()))
    return (clock[-1] - clock[0]) / iterations


def in_new_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The function's result, and the peak memory in GB of a process that did nothing else."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    warnings.simplefilter("ignore", UserWarning)
    result = function(*arguments)
    if sys.platform == "linux":  # there, getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text()
        return result, int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def as_dataset(X: Any, Y: np.ndarray) -> Dataset:
    """Name the columns by their positions, as a run of the dashboard needs."""
    return Dataset(X, Y, [*map(str, range(X.shape[1]))], [*map(str, range(Y.shape[1]))])
