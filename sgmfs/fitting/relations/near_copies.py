"""Rows that lie far closer to a few others than the spacing of their surroundings explains.

Among independent rows in m dimensions, let r(j) be the distance to a row's j-th neighbour. Then
m j log(r(j + 1) / r(j)), its j-th *gap*, is about exponential with a mean of 1, whatever the
density there. The neighbours beyond the gap give m.
"""

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from sgmfs.matrices.arrays import Matrix, dense, differs
from sgmfs.matrices.neighbours import Neighbours, nearest

NEIGHBOURS = 40
LARGEST_GROUP, LARGEST_SHARE = 25, 0.08  # more rows than that are a kind of row, not one subject
FEWEST_ROWS, FEWEST_GROUPS = 25, 5
CLEAR_GAP, LIKELY_GAP = 12, 4
CLEAR_SHARE = 0.04  # of the rows; luck gives a clear gap to about 1 in 500
USUAL_SHARE, FEWEST_USUAL = 0.12, 15  # rows; luck gives 1 in 40 a likely gap at any one place
ROOM_TO_GROW = 1.5
MOST_PROBED = 500
COARSE_STEPS = 2  # another category changes two indicators
COMMON_VALUE = 0.1  # the share of the rows at one value that makes a column coarse
BLOCK_CELLS = 2**21


def near_copies(points: Matrix) -> np.ndarray | None:
    """Group these distinct rows, or return None if too few of them have near-copies."""
    n = points.shape[0]
    if n < FEWEST_ROWS:
        return None
    count, coarse = min(NEIGHBOURS, n - 1), _coarse_columns(points)
    probed = _spread_out(points)
    indices, distances = nearest(points, count + 1, points[probed])
    neighbours = Neighbours(indices[:, 1:], distances[:, 1:])  # each row found itself first
    widths, companions = _widest_gaps(points, coarse, probed, neighbours)
    usual = _usual_companions(widths, companions)
    if not usual and np.mean(widths > CLEAR_GAP) < CLEAR_SHARE:
        return None
    if len(probed) < n:
        neighbours = nearest(points, count)
        widths, companions = _widest_gaps(points, coarse, np.arange(n), neighbours)
    groups = _mutual_groups(neighbours, np.where(widths > LIKELY_GAP, companions, usual))
    return groups if np.count_nonzero(np.bincount(groups) > 1) >= FEWEST_GROUPS else None


def _usual_companions(widths: np.ndarray, companions: np.ndarray) -> int:
    """Return after how many neighbours many rows have a gap, as replicates do, or else 0."""
    counts = np.bincount(companions[widths > LIKELY_GAP], minlength=1)
    is_usual = counts.max() >= max(USUAL_SHARE * len(widths), FEWEST_USUAL)
    return int(counts.argmax()) if is_usual else 0


def _spread_out(points: Matrix) -> np.ndarray:
    """Choose some rows to probe, by their content and not by their place in the file."""
    n = points.shape[0]
    by_sum = np.argsort(np.asarray(points.sum(axis=1)).ravel().round(9), kind="stable")
    return np.sort(by_sum[:: int(np.ceil(n / MOST_PROBED))])


def _coarse_columns(points: Matrix) -> np.ndarray:
    """Return a mask of the columns whose ranks move in large steps, as indicators and counts do."""
    return differs(points, 0).sum(axis=0) <= (1 - COMMON_VALUE) * points.shape[0]


def _widest_gaps(
    points: Matrix, coarse: np.ndarray, rows: np.ndarray, neighbours: Neighbours
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's widest gap, and the number of neighbours before it."""
    n, d = points.shape
    # Ranks of different rows are a step of 1 / n apart at least, however close the values.
    squared = neighbours.squared_distances + d / n**2
    places = np.arange(1, squared.shape[1])
    spacings = places * np.diff(np.log(squared), axis=1) / 2
    most = int(np.clip(LARGEST_SHARE * n, 5, LARGEST_GROUP)) - 1
    beyond = np.cumsum(spacings[:, ::-1], axis=1)[:, ::-1][:, 1 : most + 1]
    dimensions = 1 / np.maximum(beyond / (len(places) - places[:most]), 1 / d)
    widest = (dimensions * spacings[:, :most]).argmax(axis=1)

    each = np.arange(len(rows))
    inner, outer = squared[each, widest], squared[each, widest + 1]
    n_differing, steps = _differences(points, coarse, rows, neighbours.indices[each, widest + 1])
    dimension = np.minimum(dimensions[each, widest], n_differing)
    widths = dimension * places[widest] * np.log(np.maximum((outer - steps) / inner, 1)) / 2
    return widths, places[widest]


def _differences(
    points: Matrix, coarse: np.ndarray, rows: np.ndarray, others: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return in how many columns each pair differs, and the most that two coarse columns add.

    Rows that share a category are a whole step closer than all others, and no more related for it.
    """
    n_differing, steps = np.zeros((2, len(rows)))
    size = max(BLOCK_CELLS // points.shape[1], 1)
    for first in range(0, len(rows), size):
        block = slice(first, first + size)
        squares = dense(points[rows[block]] - points[others[block]]) ** 2
        n_differing[block] = np.count_nonzero(squares, axis=1)
        steps[block] = np.sort(squares[:, coarse], axis=1)[:, -COARSE_STEPS:].sum(axis=1)
    return n_differing, steps


def _mutual_groups(neighbours: Neighbours, companions: np.ndarray) -> np.ndarray:
    """Join rows that each have the other among their first `companions` neighbours.

    The closest go first, and a group stops growing soon after it has the size that they suggest.
    Otherwise a few stray links would chain all groups together.
    """
    n, indices = len(companions), neighbours.indices
    rows, places = np.nonzero(np.arange(indices.shape[1]) < companions[:, None])
    others = indices[rows, places]
    mutual = np.flatnonzero(np.isin(rows * n + others, others * n + rows) & (rows < others))
    mutual = mutual[np.argsort(neighbours.squared_distances[rows, places][mutual], kind="stable")]
    groups = DisjointSet(range(n))
    for row, other in zip(rows[mutual].tolist(), others[mutual].tolist(), strict=True):
        largest = ROOM_TO_GROW * (max(companions[row], companions[other]) + 1)
        if groups.subset_size(row) + groups.subset_size(other) <= largest:
            groups.merge(row, other)
    return np.array([groups[row] for row in range(n)])
