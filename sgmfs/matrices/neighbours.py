"""Exact nearest neighbours. Ties go to the lower row number, whatever the BLAS rounding."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, dense, density, squared_row_norms
from sgmfs.matrices.terms import BLAS_ABOVE, MAX_DENSIFIED_CELLS
from sgmfs.runtime.cancel import checkpoint

BLOCK_CELLS = 2**23
MAX_QUERIES_PER_BLOCK = 512
ROUNDING = 1e-14  # a generous bound on a distance's error, relative to the squared norms


class Neighbours(NamedTuple):
    """The neighbours that a search found: a row for each query, nearest first."""

    indices: np.ndarray
    squared_distances: np.ndarray


def nearest(points: Matrix, k: int, queries: Matrix | None = None) -> Neighbours:
    """Find each query's k nearest points, or without queries each point's k nearest others."""
    among_themselves = queries is None
    if sparse.issparse(points) and _faster_dense(points):
        points = points.astype(_precision(points, queries)).toarray()
    points = points.astype(_precision(points, queries), copy=False)
    queries = points if queries is None else queries
    n, d = points.shape
    norms = squared_row_norms(points)
    step = int(np.clip(BLOCK_CELLS // max(n, d), 16, MAX_QUERIES_PER_BLOCK))
    found = Neighbours(np.empty((queries.shape[0], k), np.intp), np.empty((queries.shape[0], k)))
    group_size = max(1, int(np.sqrt(n / k)))
    padded_rows = math.ceil(n / group_size) * group_size
    buffer = np.empty(padded_rows * step, dtype=points.dtype)
    for first in range(0, queries.shape[0], step):
        checkpoint()
        block = dense(queries[first : first + step]).astype(points.dtype)
        # A column holds one query's squared distances, less its own squared norm.
        table = buffer[: padded_rows * len(block)].reshape(-1, len(block))
        if sparse.issparse(points):
            table[:n] = points @ np.ascontiguousarray(-2 * block.T)
        else:
            np.matmul(points, -2 * block.T, out=table[:n])
        table[:n] += norms[:, None]
        table[n:] = np.inf
        if among_themselves:
            table[first + np.arange(len(block)), np.arange(len(block))] = np.inf
        own_norms = squared_row_norms(block).astype(float)[:, None]
        noise = ROUNDING * (own_norms + float(np.median(norms))) + np.finfo(float).tiny
        indices, values = _smallest(table, k, group_size, noise)
        distances = values + own_norms
        found.indices[first : first + step] = indices
        found.squared_distances[first : first + step] = np.where(distances > noise, distances, 0)
    return found


def _smallest(
    table: np.ndarray, k: int, group_size: int, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the row numbers and the values of each column's k smallest cells.

    They lie in the k groups of rows with the smallest minima, and taking minima is far cheaper than
    partitioning. A ramp just above the rounding noise breaks the ties.
    """
    minima = table.reshape(-1, group_size, table.shape[1]).min(axis=1).T
    ramped = minima + noise * np.arange(minima.shape[1])
    groups = np.sort(np.argpartition(ramped, k - 1, axis=1)[:, :k], axis=1)
    rows = (groups[:, :, None] * group_size + np.arange(group_size)).reshape(len(groups), -1)
    queries = np.arange(len(rows))[:, None]
    values = table.ravel().take(rows * table.shape[1] + queries)
    best = np.argsort(values + noise * np.arange(rows.shape[1]), axis=1)[:, :k]
    return rows[queries, best], values[queries, best]


def _faster_dense(points: Matrix) -> bool:
    return points.shape[0] * points.shape[1] <= MAX_DENSIFIED_CELLS and density(points) > BLAS_ABOVE


def _precision(points: Matrix, queries: Matrix | None) -> type:
    """Choose single precision where it is exact, as for 0/1 features and small counts."""
    for matrix in (points,) if queries is None else (points, queries):
        values = matrix.data if sparse.issparse(matrix) else matrix.ravel()
        for first in range(0, len(values), 2**16):
            quarters = 4 * values[first : first + 2**16]
            if not np.array_equal(quarters, np.rint(quarters)):
                return np.float64
        if squared_row_norms(matrix).max() > 2**18:  # sixteenths of 4 x this fit in 24 bits
            return np.float64
    return np.float32
