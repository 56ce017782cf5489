"""Spreads large sparse products over two threads: SciPy runs each on one, without the GIL.

Results do not depend on whether the threads are used.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

import joblib
import numpy as np

THREADS_PAY_FROM = 3e6  # multiplications

T = TypeVar("T")


@cache
def _has_two_cores() -> bool:
    # joblib and Dask give each of their workers its share of the cores through this variable.
    return joblib.cpu_count() > 1 and os.environ.get("OMP_NUM_THREADS") != "1"


def both(first: Callable[[], T], second: Callable[[], T], multiplications: float) -> tuple[T, T]:
    if multiplications < THREADS_PAY_FROM or not _has_two_cores():
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()


def by_columns(
    function: Callable[..., np.ndarray], *arrays: np.ndarray, multiplications: float
) -> np.ndarray:
    """`function(*arrays)`, for a function that treats each column on its own."""
    half = arrays[0].shape[1] // 2 if arrays[0].ndim == 2 else 0
    if not half or multiplications < THREADS_PAY_FROM or not _has_two_cores():
        return function(*arrays)

    def on(columns: slice) -> Callable[[], np.ndarray]:
        return lambda: function(*(np.ascontiguousarray(array[:, columns]) for array in arrays))

    return np.hstack(both(on(slice(half)), on(slice(half, None)), multiplications))
