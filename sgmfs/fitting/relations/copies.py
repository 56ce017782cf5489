"""Rows that repeat exactly, in a table where luck would not repeat them.

`points` are the rows' ranks, stored with each column's commonest value as zero.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, differs
from sgmfs.matrices.neighbours import nearest

LUCKY_COPIES = 0.1  # a row that luck would repeat more often than this is no evidence
FEWEST_COPIED_ROWS, NEARLY_ALL = 3, 0.9
MOST_PROBED, NEIGHBOURS_PROBED = 200, 3
NEXT_DOOR = 2  # columns; another category changes two indicators
BLOCK_CELLS = 2**22


def identical_rows(points: Matrix) -> np.ndarray:
    """Give each row a number, which identical rows share."""
    if sparse.issparse(points):
        points = points.sorted_indices()
        cells = map(slice, points.indptr[:-1], points.indptr[1:])
        keys = [hash((points.indices[at].tobytes(), points.data[at].tobytes())) for at in cells]
    else:
        keys = [hash(row.tobytes()) for row in points]
    return pd.factorize(np.array(keys))[0]


def are_copies(distinct: Matrix, identical: np.ndarray) -> np.ndarray:
    """Return a mask of the rows that are copies, and not independent look-alikes."""
    sizes = np.bincount(identical)
    is_unlikely = np.log(len(identical)) + _log_chances(distinct) < np.log(LUCKY_COPIES)
    copied = np.flatnonzero(is_unlikely & (sizes > 1))
    no_copies = np.zeros(len(identical), bool)
    if len(copied) < FEWEST_COPIED_ROWS:
        return no_copies
    are_nearly_all = len(copied) >= NEARLY_ALL * is_unlikely.sum()
    if not are_nearly_all and _are_crowded(distinct, copied):
        return no_copies
    # Where rows were copied, likely ones were too. But a very common row is mostly independent.
    return ((sizes > 1) & (sizes <= 2 * sizes[copied].max()))[identical]


def _log_chances(points: Matrix) -> np.ndarray:
    """Return the logarithm of the chance of drawing each row, were the columns independent."""
    n, d = points.shape
    total = np.zeros(n)
    step = d if sparse.issparse(points) else max(BLOCK_CELLS // n, 1)
    for first in range(0, d, step):
        cells = sparse.coo_array(points[:, first : first + step])
        zeros = np.maximum(n - np.bincount(cells.col, minlength=cells.shape[1]), 1)
        by_value = pd.Series(cells.row).groupby([cells.col, cells.data], sort=False)
        odds = np.log(by_value.transform("size").to_numpy() / zeros[cells.col])
        total += np.log(zeros / n).sum() + np.bincount(cells.row, odds, minlength=n)
    return total


def _are_crowded(points: Matrix, rows: np.ndarray) -> bool:
    """Tell whether most of these rows have several others next door.

    Columns that go together make some rows common. Then rows that almost match are common too,
    which copying does not bring about.
    """
    n, d = points.shape
    if n <= NEIGHBOURS_PROBED:
        return True
    rows = rows[:: int(np.ceil(len(rows) / MOST_PROBED))]
    others = nearest(points, NEIGHBOURS_PROBED + 1, points[rows]).indices[:, 1:]
    differing = [differs(points[rows], points[column]).sum(axis=1) for column in others.T]
    next_door = (np.array(differing) <= min(NEXT_DOOR, d - 1)).sum(axis=0)
    return bool(np.median(next_door) > 1)
