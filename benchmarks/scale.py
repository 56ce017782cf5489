"""How time and memory grow, and the largest shapes."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import (
    Line,
    Rows,
    in_new_process,
    iteration_seconds,
    load,
    seconds,
    side_by_side,
    synthetic,
)
from sgmfs import SGMFS, read_dataset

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


def _growth(measure: str, small: float, large: float, unit: str) -> Line:
    return Line(measure, large / small, at_most=12, detail=f"{small:.3g} to {large:.3g} {unit}")


def _iteration_milliseconds(small: Rows, large: Rows) -> tuple[float, float]:
    """Small fits surround the large one, so both span about as much of the machine's drift."""
    times = [1000 * iteration_seconds(data, 25) for data in [*[small] * 4, large, *[small] * 4]]
    middle = times.pop(4)
    return float(np.mean(times)), middle


def ten_times_the_rows(folder: Path) -> Iterator[Line]:
    sets = [load(folder, "tmc2007_500", rows) for rows in (2859, 28590)]
    rounds = [_iteration_milliseconds(*sets) for _ in range(7)]
    rounds.sort(key=lambda times: times[1] / times[0])
    lowest, *_, highest = (large / small for small, large in rounds)
    unit = f"ms; rounds from {lowest:.1f}x to {highest:.1f}x"
    yield _growth("Iteration time at 10x the rows: tmc2007_500", *rounds[len(rounds) // 2], unit)
    small, large = (_allocated(partial(SGMFS(max_iter=5).fit, s.X, s.partial)) for s in sets)
    yield _growth("Peak memory at 10x the rows: tmc2007_500", small, large, "MB")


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
    for name, labels in LARGE_SHAPES.items():
        (took, iterations), peak = in_new_process(_fit, partial(load, folder, name, 10_000, labels))
        # The dense solver refuses this size, so fit a + b n^3 through two smaller ones.
        low, high = (
            iteration_seconds(load(folder, name, n, labels), 1, "dense") for n in (2000, 4000)
        )
        dense = high + (high - low) * (10**3 - 4**3) / (4**3 - 2**3)
        detail = f"{took:.1f} s ({iterations} iterations) against {dense:.0f} s"
        yield Line(
            f"Fit / one dense iteration (extrapolated): {name}",
            took / dense,
            at_most=1,
            detail=detail,
        )
        yield Line(f"Peak memory: {name}", peak, "GB", at_most=3)


def _largest(name: str, make: Callable[[], Rows]) -> Line:
    (took, iterations), peak = in_new_process(_fit, make)
    detail = f"{took:.0f} s, {iterations} iterations"
    return Line(f"Peak memory: {name}", peak, "GB", at_most=4, detail=detail)


def imdb(folder: Path) -> Iterator[Line]:
    yield _largest("imdb as CSR", partial(load, folder, "imdb", csr=True))


def million(folder: Path) -> Iterator[Line]:
    yield _largest("1,000,000 x 100", partial(synthetic, 1_000_000, 100))
