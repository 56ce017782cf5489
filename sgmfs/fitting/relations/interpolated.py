"""Rows that lie on the straight line between two others, as SMOTE makes them.

Such a row tells nothing that its two ends do not. It ties them together, so no grouping helps: the
lines join all the ends into one group.
"""

from functools import partial

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, dense, differs
from sgmfs.matrices.neighbours import nearest
from sgmfs.runtime.cancel import checkpoint

FEWEST_COLUMNS, MOST_COLUMNS = 3, 16  # a row on a line is on it in any of its columns
FEWEST_VALUES = 15  # a coarser column puts rows in line by luck, or was rounded off the line
COMMON_VALUE = 0.2  # the share of the rows at one value that makes a column coarse too
NEAR_ENDS = 12  # one end, or another row of the same line, is among so many neighbours
BENDS = (0.32, 0.16, 0.08, 0.04, 0.02, 0.01, 0.003, 0.001)  # in radians; rounding bends a line
CLEAR = 10  # times as many rows on a line as luck puts there
CLOSE = 0.25  # of the usual distance to the nearest row
MOSTLY_APART = 0.7  # with fewer, the rows lie on a curve or a surface, where lines are common
APART = 0.8  # a cosine; two directions that are closer may be those of one line
MOST_PROBED, MOST_PROBED_CELLS = 150, 10**5
FEWEST_PROBED, LEAST_SHARE, LARGEST_SHARE = 60, 0.04, 0.95
SAME_LABELS = 0.8  # the share of the rows that must have their near end's labels
BLOCK_CELLS = 2**20


def interpolated_rows(X: Matrix, ranks: Matrix, labels: np.ndarray) -> np.ndarray | None:
    """Return a mask of the rows that lie between two others and share their labels, or None."""
    points = _fine_columns(X, ranks)
    n = len(points)
    if points.shape[1] < FEWEST_COLUMNS or n < FEWEST_PROBED or not labels.size:
        return None
    count = int(np.clip(MOST_PROBED_CELLS // n, FEWEST_PROBED, MOST_PROBED))
    probed = np.argsort(points[:, 0], kind="stable")[:: max(n // count, 1)]
    bend = _clear_bend(points, probed)
    if bend is None:
        return None
    near_ends, on_lines = np.full(n, -1), partial(_near_ends, bend=bend)
    for find in (on_lines, on_lines, on_lines, _close_ends):  # the rows found hid further ends
        rest = np.flatnonzero(near_ends < 0)
        if len(rest) > NEAR_ENDS:
            ends = find(points[rest])
            near_ends[rest] = np.where(ends < 0, -1, rest[ends])
    is_between = near_ends >= 0
    is_same = (labels[is_between] * labels[near_ends[is_between]] >= 0).all(axis=1)
    if LEAST_SHARE <= is_between.mean() <= LARGEST_SHARE and is_same.mean() >= SAME_LABELS:
        return is_between
    return None


def _fine_columns(X: Matrix, ranks: Matrix) -> np.ndarray:
    """Return the columns in which the fewest rows share the commonest value, at a like scale."""
    off_commonest = differs(ranks, 0).sum(axis=0)
    best = np.argsort(-off_commonest, kind="stable")[:MOST_COLUMNS]
    points = dense(sparse.csr_array(X)[:, best] if sparse.issparse(X) else X[:, best]).astype(float)
    is_fine = off_commonest[best] >= (1 - COMMON_VALUE) * len(points)
    points = points[:, is_fine & [len(np.unique(column)) >= FEWEST_VALUES for column in points.T]]
    points /= np.abs(points).max(axis=0)  # so that no square overflows
    return (points - points.mean(axis=0)) / points.std(axis=0)


def _clear_bend(points: np.ndarray, probed: np.ndarray) -> float | None:
    """Return the widest bend within which lines are far commoner than luck makes them.

    What luck does is seen in directions halfway between those of two neighbours.
    """
    distances, neighbours = _surroundings(points, probed, 2 * NEAR_ENDS)
    near, far = np.split(_directions(points[probed] - points[neighbours.T]), 2)

    def rows_in_line(directions: np.ndarray) -> np.ndarray:
        best = np.max([_straightest(points, probed, one, distances) for one in directions], axis=0)
        return (best[:, None] > np.cos(BENDS)).sum(axis=0)

    found = rows_in_line(near)
    are_apart = np.abs((near * far).sum(axis=2, keepdims=True)) < APART
    if found.max() < CLEAR or are_apart.mean() < MOSTLY_APART:
        return None
    by_luck = rows_in_line(_directions(np.where(are_apart, near + far, 0)))
    is_clear = found >= CLEAR * (by_luck + 1)
    return BENDS[is_clear.argmax()] if is_clear.any() else None


def _near_ends(points: np.ndarray, bend: float) -> np.ndarray:
    """Return each row's nearest neighbour on a line through it, or -1 if it is on none."""
    n = len(points)
    ends, step = np.full(n, -1), max(BLOCK_CELLS // n, 1)
    for first in range(0, n, step):
        checkpoint()
        rows = np.arange(first, min(first + step, n))
        distances, neighbours = _surroundings(points, rows, NEAR_ENDS)
        for near in neighbours.T:
            left = ends[rows] < 0
            onward = _directions(points[rows[left]] - points[near[left]])
            cosines = _straightest(points, rows[left], onward, distances[left])
            ends[rows[left]] = np.where(cosines > np.cos(bend), near[left], -1)
    return ends


def _close_ends(points: np.ndarray) -> np.ndarray:
    """Return an earlier row that each row almost touches, or -1. Rounding hides so short a line."""
    indices, squared = nearest(points, NEAR_ENDS)
    is_end = squared < CLOSE**2 * np.median(squared[:, 0])
    is_end &= indices < np.arange(len(points))[:, None]
    return np.where(is_end, indices, -1).max(axis=1)


def _surroundings(
    points: np.ndarray, rows: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distances from these rows to all, and their nearest. A copy is infinitely far."""
    norms = (points**2).sum(axis=1)
    squared = norms[rows, None] + norms - 2 * points[rows] @ points.T
    distances = np.sqrt(np.where(squared > 1e-9, squared, np.inf))
    closest = np.argpartition(distances, count, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(distances, closest, axis=1), axis=1, kind="stable")
    return distances, np.take_along_axis(closest, order, axis=1)


def _directions(steps: np.ndarray) -> np.ndarray:
    """Scale steps to a length of 1. One that moves few columns, as along a grid, becomes zero."""
    is_slanted = np.count_nonzero(steps, axis=-1, keepdims=True) >= FEWEST_COLUMNS
    return steps / np.where(is_slanted, np.linalg.norm(steps, axis=-1, keepdims=True), np.inf)


def _straightest(
    points: np.ndarray, rows: np.ndarray, onward: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Return the cosine of the least bend with which each row's direction leads to another row."""
    ahead = onward @ points.T
    ahead -= (onward * points[rows]).sum(axis=1, keepdims=True)
    far_ends = np.divide(ahead, distances, out=ahead).argmax(axis=1)
    # One outlying column can straighten any way, so every column must go on as it came.
    is_between = ((points[far_ends] - points[rows]) * onward >= 0).all(axis=1)
    return np.where(is_between, ahead[np.arange(len(rows)), far_ends], 0)
