"""Approximate neighbours for very many rows: search only the k-means cells next to each row."""

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.neighbours import Neighbours, nearest
from sgmfs.runtime.muting import muted
from sgmfs.runtime.threads import blas_threads_for

APPROXIMATE_ABOVE = 200_000  # rows
CELLS_SEARCHED = 12
TRAINING_ROWS_PER_CELL = 30


def approximate_nearest(points: Matrix, k: int) -> Neighbours:
    """Find about the k nearest other points of each point."""
    n = points.shape[0]
    centres = _centres(points, int(np.sqrt(n)))
    searched = nearest(centres, min(CELLS_SEARCHED, len(centres)), queries=points).indices
    members = _rows_by_cell(searched[:, :1], len(centres))
    visitors = _rows_by_cell(searched, len(centres))
    best = Neighbours(np.zeros((n, k), np.intp), np.full((n, k), np.inf))
    for inside, asking in zip(members, visitors, strict=True):
        if len(inside):
            found = nearest(points[inside], min(k + 1, len(inside)), queries=points[asking])
            _merge(best, asking, inside[found.indices], found.squared_distances)
    short = np.flatnonzero(np.isinf(best.squared_distances[:, -1]))
    if len(short):  # their cells held fewer than k rows
        best.squared_distances[short] = np.inf
        _merge(best, short, *nearest(points, k + 1, queries=points[short]))
    return best


def _centres(points: Matrix, count: int) -> np.ndarray:
    # A fixed seed: the graph depends on the data alone, so that fits can share it.
    n = points.shape[0]
    rows = np.random.default_rng(0).permutation(n)[: count * TRAINING_ROWS_PER_CELL]
    sample = points[rows]
    if sparse.issparse(sample):  # KMeans takes 32-bit indices only
        sample.indices, sample.indptr = sample.indices.astype("i4"), sample.indptr.astype("i4")
    means = KMeans(count, init="random", n_init=1, max_iter=8, random_state=0)
    # KMeans limits BLAS itself, and then restores what it found, which another fit may have set.
    with blas_threads_for(0), muted(ConvergenceWarning):  # it warns of rows that are alike
        return means.fit(sample).cluster_centers_


def _rows_by_cell(cells: np.ndarray, count: int) -> list[np.ndarray]:
    """List, for each cell, the rows of `cells` that name it."""
    rows = np.argsort(cells.ravel(), kind="stable") // cells.shape[1]
    return np.split(rows, np.cumsum(np.bincount(cells.ravel(), minlength=count))[:-1])


def _merge(best: Neighbours, rows: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> None:
    """Update the best neighbours of `rows` with these candidates. No row is its own neighbour."""
    distances = np.where(indices == rows[:, None], np.inf, distances)
    distances = np.hstack([best.squared_distances[rows], distances])
    indices = np.hstack([best.indices[rows], indices])
    kept = np.argsort(distances, axis=1, kind="stable")[:, : best.indices.shape[1]]
    best.indices[rows] = np.take_along_axis(indices, kept, axis=1)
    best.squared_distances[rows] = np.take_along_axis(distances, kept, axis=1)
