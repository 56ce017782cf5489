"""How time and memory grow, and the largest shapes."""

import itertools
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event, Timer

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.common import (
    LABELLED,
    Line,
    Rows,
    as_dataset,
    in_new_process,
    load,
    seconds,
    side_by_side,
    synthetic,
)
from sgmfs import SGMFS, Dataset, hide_labels, read_dataset
from sgmfs.evaluation import Trace
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.runtime.cancel import Cancelled, cancellable
from sgmfs.workflow.run import Settings, new_workspace, run_selection

SAMPLE = "partly-labelled"
LARGE_SHAPES = {
    "mediamill_discretized": None,
    "corel16k001": None,
    "eurlex_dc_train_discretized": 201,
}


def _allocated(work: Callable[[], object]) -> float:
    """The peak of Python's and NumPy's allocations, in MB."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _growth(measure: str, small: float, large: float, unit: str, at_most: float = 12) -> Line:
    detail = f"{small:.3g} to {large:.3g} {unit}"
    return Line(measure, large / small, at_most=at_most, detail=detail)


def ten_times_the_features(folder: Path) -> Iterator[Line]:
    sets = [synthetic(200, d) for d in (5000, 50_000)]
    fits = [partial(SGMFS(max_iter=30, tol=0).fit, data.X, data.partial) for data in sets]
    small, large = side_by_side(*fits)
    yield _growth("Fit time at 10x the features: 200 x 50,000", small, large, "s")
    peak = _allocated(fits[1])
    yield Line(
        "Its peak memory / one d x d array",
        peak / (8e-6 * 50_000**2),
        at_most=0.1,
        detail=f"{peak:.0f} MB",
    )


def _sparse_table(n_features: int, n_labels: int) -> Rows:
    """Make 3,000 rows with 0.4% of the cells filled. Each label follows 30 of the features."""
    X = sparse.random_array((3000, n_features), density=0.004, rng=0).tocsr()
    rng = np.random.default_rng(0)
    causes = (rng.choice(n_features, 30, replace=False) for _ in range(n_labels))
    Y = np.column_stack([X[:, chosen].sum(axis=1) > 0 for chosen in causes]).astype(float)
    return Rows(X, Y, hide_labels(Y, LABELLED))


def sparse_growth(folder: Path) -> Iterator[Line]:
    tables = [_sparse_table(5000, 10), _sparse_table(50_000, 10), _sparse_table(5000, 100)]
    fits = [partial(SGMFS().fit, table.X, table.partial) for table in tables]
    times, peaks = side_by_side(*fits), [_allocated(fit) for fit in fits]
    for place, grown in ((1, "features"), (2, "labels")):
        table = f"at 10x the {grown} of a sparse 3,000 x 5,000"
        yield _growth(f"Fit time {table}", times[0], times[place], "s", at_most=10)
        yield _growth(f"Peak memory {table}", peaks[0], peaks[place], "MB", at_most=10)


def reading(folder: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, f"{rows}.csv") for rows in (20_000, 200_000)]
        for path in paths:
            X, Y, _ = synthetic(int(path.stem), 50)
            labels = pd.DataFrame(Y.astype(int)).add_prefix("label_")
            pd.DataFrame(X.round(5)).add_prefix("x").join(labels).to_csv(path, index=False)
        # In new processes: read again, only the small file would find its memory already mapped.
        runs = [[in_new_process(_read, path) for path in (SAMPLE, *paths)] for _ in range(3)]
    (_, idle), (small, small_peak), (large, large_peak) = np.median(runs, axis=0)
    yield _growth("Reading time at 10x the rows: CSV", small, large, "s")
    peaks = 1000 * (small_peak - idle), 1000 * (large_peak - idle)
    yield _growth("Reading memory at 10x the rows: CSV", *peaks, "MB")


def _read(path: Path | str) -> float:
    read_dataset(SAMPLE)  # loads the parser
    return seconds(lambda: read_dataset(path))


def _fit(make: Callable[[], Rows]) -> tuple[float, int]:
    data, selector = make(), SGMFS()
    return seconds(lambda: selector.fit(data.X, data.partial)), selector.n_iter_


def large_shapes(folder: Path) -> Iterator[Line]:
    sets = {
        name: partial(load, folder, name, 10_000, labels) for name, labels in LARGE_SHAPES.items()
    }
    for name, make in {**sets, "imdb as CSR": partial(load, folder, "imdb", csr=True)}.items():
        (took, iterations), peak = in_new_process(_fit, make)
        detail = f"{took:.0f} s, {iterations} iterations"
        yield Line(f"Peak memory: {name}", peak, "GB", at_most=4, detail=detail)


def twenty_times_the_rows(folder: Path) -> Iterator[Line]:
    X, Y, _ = synthetic(400_000, 100)
    Y[2000:] = np.nan
    small, large = side_by_side(*(partial(SGMFS().fit, X[:n], Y[:n]) for n in (20_000, 400_000)))
    detail = f"{large:.1f} s against {small:.1f} s"
    yield Line("400,000 / 20,000 rows, 2,000 labelled", large / small, at_most=5, detail=detail)
    moves = []
    for rows in (SGMFS().sampled_rows(Y), slice(None)):
        data = as_dataset(X[rows], Y[rows])
        workspace = new_workspace(data)
        run_selection(data, Settings.of(), workspace)
        moves.append(partial(_move, data, workspace, itertools.count(2.0)))
    small, large = side_by_side(*moves)
    detail = f"{large:.2f} s against {small:.2f} s"
    yield Line(
        "A slider's refit there / on the sample alone", large / small, at_most=1.5, detail=detail
    )


def _move(data: Dataset, workspace: Workspace, alphas: Iterator[float]) -> None:
    """Refit with an alpha that is new, so that only what a slider's move reuses is reused."""
    run_selection(data, Settings.of(alpha=next(alphas)), workspace, Trace(data.Y, data.Y))


def _million() -> tuple[float, float, float]:
    """Version 0.2's settings are given up on once they have taken ten times as long."""
    data, stop = synthetic(1_000_000, 100), Event()
    fit = partial(SGMFS().fit, data.X, data.partial)
    ours, extra = seconds(fit), _allocated(fit) * 1e6 / data.X.nbytes

    def earlier() -> None:
        with cancellable(stop), suppress(Cancelled):
            SGMFS(scale="minmax", start="informed", order="stepwise").fit(data.X, data.partial)

    timer = Timer(10 * ours, stop.set)
    timer.start()
    theirs = seconds(earlier)
    timer.cancel()
    return ours, theirs, 1 + extra


def million(folder: Path) -> Iterator[Line]:
    (ours, theirs, memory), _ = in_new_process(_million)
    detail = f"{ours:.0f} s against {theirs:.0f} s, when that had ended or was given up"
    yield Line(
        "1,000,000 x 100 / version 0.2's settings", ours / theirs, at_most=0.1, detail=detail
    )
    yield Line("Its peak memory, X included / X", memory, at_most=2)
