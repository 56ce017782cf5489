"""Spreads large sparse products over two threads: SciPy runs each on one, without the GIL.

Results do not depend on whether the threads are used.
"""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache, partial
from typing import TypeVar

import joblib
import numpy as np
from scipy import sparse

from sgmfs.runtime.cancel import checkpoint

THREADS_PAY_FROM = 3e6  # multiplications
BLOCK_ROWS = 2**12

T = TypeVar("T")
Item = TypeVar("Item")


@cache
def _has_two_cores() -> bool:
    # joblib and Dask give each of their workers its share of the cores through this variable.
    return joblib.cpu_count() > 1 and os.environ.get("OMP_NUM_THREADS") != "1"


def _threads_pay(multiplications: float) -> bool:
    return multiplications >= THREADS_PAY_FROM and _has_two_cores()


def both(first: Callable[[], T], second: Callable[[], T], multiplications: float) -> tuple[T, T]:
    """Call two functions, side by side if the work is large enough, and return both results."""
    if not _threads_pay(multiplications):
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(copy_context().run, second)  # so that it can be cancelled too
        return first(), other.result()


def each(work: Callable[[Item], T], items: Sequence[Item], multiplications: float) -> list[T]:
    """Return `work(item)` for each of the items, with half of them done on another thread."""

    def on(part: Sequence[Item]) -> list[T]:
        results = []
        for item in part:
            checkpoint()
            results.append(work(item))
        return results

    if len(items) < 2:
        return on(items)
    half = len(items) // 2
    first, second = both(partial(on, items[:half]), partial(on, items[half:]), multiplications)
    return first + second


def by_columns(
    function: Callable[..., np.ndarray], *arrays: np.ndarray, multiplications: float
) -> np.ndarray:
    """Return `function(*arrays)`, for a function that treats each column on its own."""
    half = arrays[0].shape[1] // 2 if arrays[0].ndim == 2 else 0
    if not half or not _threads_pay(multiplications):
        return function(*arrays)

    def on(columns: slice) -> Callable[[], np.ndarray]:
        return lambda: function(*(np.ascontiguousarray(array[:, columns]) for array in arrays))

    return np.hstack(both(on(slice(half)), on(slice(half, None)), multiplications))


def by_rows(
    work: Callable[[sparse.csr_array, slice], object], M: sparse.csr_array, columns: int
) -> None:
    """Call `work(M[rows], rows)`, which multiplies by so many columns, until all rows are done."""
    n = M.shape[0]
    rows_per_thread = math.ceil(n / 2) if _threads_pay(M.nnz * columns) else n
    step = min(BLOCK_ROWS, rows_per_thread)
    firsts = iter(range(0, n, step))  # shared, so that a thread that is held up does less

    def take_blocks() -> None:
        for first in firsts:
            rows = slice(first, first + step)
            work(M if step == n else _row_block(M, rows), rows)

    both(take_blocks, take_blocks, M.nnz * columns)


def _row_block(M: sparse.csr_array, rows: slice) -> sparse.csr_array:
    """Return M[rows], without SciPy's pass over the columns."""
    bounds = M.indptr[rows.start : rows.stop + 1]
    cells = slice(bounds[0], bounds[-1])
    parts = M.data[cells], M.indices[cells], bounds - bounds[0]
    return sparse.csr_array(parts, shape=(len(bounds) - 1, M.shape[1]))
