"""Counts the distinct values of many columns at once. A *level* is one value of one column."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix, dense

MOSTLY_ZERO = 0.25  # a column with a smaller share of other values is not sorted whole
BLOCK_CELLS = 2**18  # so that a block stays in the processor's cache


class Levels(NamedTuple):
    """How many rows each level has. A column's levels stand together, from the lowest value up."""

    counts: np.ndarray
    starts: np.ndarray  # the first level of each column

    @property
    def per_column(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.counts))

    def spread(self, by_column: np.ndarray) -> np.ndarray:
        """Give each level its column's value."""
        return np.repeat(by_column, self.per_column)

    def sums(self, by_level: np.ndarray) -> np.ndarray:
        """Sum a value of the levels over each column's rows."""
        return np.add.reduceat(self.counts * by_level, self.starts)

    def commonest(self) -> np.ndarray:
        """Return each column's commonest level, and of equally common ones the lowest."""
        most = np.maximum.reduceat(self.counts, self.starts)
        candidates = np.flatnonzero(self.counts == self.spread(most))
        return candidates[np.searchsorted(candidates, self.starts)]


class FullBlock(NamedTuple):
    """Some columns, with the level of every cell."""

    columns: np.ndarray
    levels: Levels
    level_of_cell: np.ndarray  # columns by rows
    levels_of_column: np.ndarray  # columns without ties all share one set of levels


class SparseBlock(NamedTuple):
    """Columns that are mostly zero, with the level of every cell that is not."""

    columns: np.ndarray
    levels: Levels
    level_of_cell: sparse.csc_array


def split_by_zeros(X: Matrix) -> tuple[SparseBlock, list[np.ndarray]]:
    """Count the levels of the columns that are mostly zero, and cut the others into blocks.

    X is dense, or CSC without stored zeros.
    """
    n = X.shape[0]
    filled = np.diff(X.indptr) if sparse.issparse(X) else np.count_nonzero(X, axis=0)
    is_sparse = filled < MOSTLY_ZERO * n
    columns = np.flatnonzero(is_sparse)
    block = _sparse_block(columns, sparse.csc_array(X if is_sparse.all() else X[:, columns]))
    return block, list(_in_blocks(np.flatnonzero(~is_sparse), max(BLOCK_CELLS // n, 1)))


def _in_blocks(columns: np.ndarray, size: int) -> Iterator[np.ndarray]:
    for first in range(0, len(columns), size):
        yield columns[first : first + size]


def full_block(X: Matrix, columns: np.ndarray) -> FullBlock:
    """Sort these columns, and count their levels."""
    chosen = X[:, as_slice(columns)]  # type: ignore[index]  # the stubs take either, but no union
    cells = np.ascontiguousarray(dense(chosen).T)
    width, n = cells.shape
    order = np.argsort(cells, axis=1)
    order += n * np.arange(width)[:, None]
    rising = cells.take(order)
    is_new = np.ones(cells.shape, bool)
    np.not_equal(rising[:, 1:], rising[:, :-1], out=is_new[:, 1:])
    if is_new.all():
        levels, levels_of_column = Levels(np.ones(n, int), np.zeros(1, int)), np.zeros(width, int)
        in_rising_order = np.tile(np.arange(n, dtype=np.int32), width)
    else:
        in_rising_order = np.cumsum(is_new, dtype=np.int32) - 1
        counts = np.diff(np.flatnonzero(is_new), append=is_new.size)
        levels, levels_of_column = Levels(counts, in_rising_order[::n].copy()), np.arange(width)
    level_of_cell = np.empty(cells.size, np.int32)
    level_of_cell[order.ravel()] = in_rising_order
    return FullBlock(columns, levels, level_of_cell.reshape(cells.shape), levels_of_column)


def _sparse_block(columns: np.ndarray, cells: sparse.csc_array) -> SparseBlock:
    n, width = cells.shape
    filled = np.diff(cells.indptr)
    # One zero for each column stands for all the zeros that it does not store.
    values = np.concatenate([cells.data, np.zeros(width, cells.dtype)])
    column = np.concatenate([np.repeat(np.arange(width), filled), np.arange(width)])
    n_rows = np.concatenate([np.ones(cells.nnz, int), n - filled])
    order = np.lexsort((values, column))
    is_new = np.ones(len(order), bool)
    is_new[1:] = (values[order[1:]] != values[order[:-1]]) | (np.diff(column[order]) > 0)
    level = np.empty(len(order), np.intp)
    level[order] = np.cumsum(is_new) - 1
    counts = np.bincount(level, n_rows).astype(int)
    starts = np.searchsorted(column[order[is_new]], np.arange(width))
    level_of_cell = sparse.csc_array((level[: cells.nnz], cells.indices, cells.indptr), cells.shape)
    return SparseBlock(columns, Levels(counts, starts), level_of_cell)


def as_slice(positions: np.ndarray) -> np.ndarray | slice:
    """Return rising positions as a slice if they have no gap, since a slice copies faster."""
    if len(positions) and positions[-1] - positions[0] == len(positions) - 1:
        return slice(positions[0], positions[-1] + 1)
    return positions
