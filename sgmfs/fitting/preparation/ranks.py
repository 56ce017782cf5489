"""Columns as ranks, each with a second term for "too high or too low".

Every number here comes from counts of a column's values, so it is the same to the last bit under
any rising transform of the column, in any order of the rows, and for dense or sparse input.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.fitting.preparation.levels import (
    FullBlock,
    Levels,
    SparseBlock,
    as_slice,
    full_block,
    split_by_zeros,
)
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.terms import MAX_DENSIFIED_CELLS, SPARSE_BELOW, Terms
from sgmfs.runtime.parallel import each

CURVE_LENGTH = 0.6  # of the rank's: a curve must explain more than a slope to count as much
SORTING_COST = 30  # of a cell, in multiplications

Block = FullBlock | SparseBlock


class _Part(NamedTuple):
    """Some columns of the matrix of terms."""

    terms: np.ndarray
    stored: Matrix
    offset: np.ndarray


def rank_terms(X: Matrix, curves: bool = True) -> Terms:
    """Return the d ranks in [0, 1], then a curve for each column with three values or more.

    A term is stored less its value at the commonest level, so that sparse data stays sparse.
    """
    n, d = X.shape
    too_large = sparse.issparse(X) and n * d > MAX_DENSIFIED_CELLS
    blocks = _blocks(X)
    n_levels, n_at_commonest = np.empty(d, int), np.empty(d, int)
    for block in blocks:
        own = _levels_of_columns(block)
        n_levels[block.columns] = block.levels.per_column[own]
        most = np.maximum.reduceat(block.levels.counts, block.levels.starts)
        n_at_commonest[block.columns] = most[own]
    curved = np.flatnonzero(n_levels > 2) if curves else np.zeros(0, int)
    feature_of_term = np.concatenate([np.arange(d), curved])
    curve_of_column = np.full(d, -1)
    curve_of_column[curved] = d + np.arange(len(curved))

    is_sparse = too_large or (n - n_at_commonest).sum() < SPARSE_BELOW * n * d
    assemble = _sparse_terms if is_sparse else _dense_terms
    stored, offset = assemble(blocks, curve_of_column, (n, len(feature_of_term)))
    return Terms(stored, offset, feature_of_term)


def _blocks(X: Matrix) -> list[Block]:
    if sparse.issparse(X):
        X = sparse.csc_array(X, copy=True)
        X.sum_duplicates()
        X.eliminate_zeros()
    mostly_zero, others = split_by_zeros(X)
    cost = SORTING_COST * X.shape[0] * sum(map(len, others))
    blocks: list[Block] = [*each(partial(full_block, X), others, cost)]
    return [*blocks, mostly_zero] if len(mostly_zero.columns) else blocks


def _levels_of_columns(block: Block) -> np.ndarray:
    """Return, for each column of a block, which set of the block's levels is its own."""
    return block.levels_of_column if isinstance(block, FullBlock) else np.arange(len(block.columns))


def _dense_terms(
    blocks: list[Block], curve_of_column: np.ndarray, shape: tuple[int, int]
) -> tuple[Matrix, np.ndarray]:
    stored, offset = np.empty(shape), np.empty(shape[1])

    def fill(block: Block) -> None:
        for part in _parts(block, curve_of_column):
            cells = part.stored.toarray() if sparse.issparse(part.stored) else part.stored
            stored[:, as_slice(part.terms)], offset[part.terms] = cells, part.offset

    each(fill, blocks, SORTING_COST * stored.size)
    return stored, offset


def _sparse_terms(
    blocks: list[Block], curve_of_column: np.ndarray, shape: tuple[int, int]
) -> tuple[Matrix, np.ndarray]:
    parts, matrices = [], []
    for block in blocks:
        for part in _parts(block, curve_of_column):
            matrices.append(sparse.csc_array(part.stored))
            parts.append(part._replace(stored=matrices[-1]))
    in_order = np.argsort(np.concatenate([part.terms for part in parts]))
    stored = sparse.hstack(matrices, format="csc")[:, in_order]
    return stored.tocsr(), np.concatenate([part.offset for part in parts])[in_order]


def _parts(block: Block, curve_of_column: np.ndarray) -> Iterator[_Part]:
    """Yield a block's ranks, and then the curves of those of its columns that have one."""
    levels, own = block.levels, _levels_of_columns(block)
    commonest = levels.commonest()

    def part(by_level: np.ndarray, terms: np.ndarray, chosen: np.ndarray | slice) -> _Part:
        offset = by_level[commonest]
        shifted = by_level - levels.spread(offset)
        if isinstance(block, FullBlock):
            stored = shifted.take(block.level_of_cell[chosen]).T
        else:
            cells = block.level_of_cell[:, chosen]  # type: ignore[index]  # the stubs take no union
            stored = sparse.csc_array(
                (shifted[cells.data], cells.indices, cells.indptr), cells.shape
            )
        return _Part(terms, stored, offset[own[chosen]])

    ranks = _ranks(levels)
    yield part(ranks, block.columns, slice(None))
    curves = curve_of_column[block.columns]
    curved = np.flatnonzero(curves >= 0)
    if len(curved):
        yield part(_curves(levels, ranks), curves[curved], as_slice(curved))


def _ranks(levels: Levels) -> np.ndarray:
    """Return each level's average rank, from 0 to 1. Their mean over a column's rows is a half."""
    ends = np.cumsum(levels.counts)
    n = ends[-1] // len(levels.starts)
    ends -= levels.spread(n * np.arange(len(levels.starts)))
    return (ends - (levels.counts + 1) / 2) / max(n - 1, 1)


def _curves(levels: Levels, ranks: np.ndarray) -> np.ndarray:
    """Return each level's squared rank, less its mean and the part that the rank explains.

    That leaves nothing of a column with fewer than three levels, whose result is not to be used.
    """
    n, slope = levels.counts.sum() // len(levels.starts), ranks - 0.5
    squared = slope * slope
    spread = levels.sums(squared)
    with np.errstate(divide="ignore", invalid="ignore"):
        along_slope = levels.sums(squared * slope) / spread
        curve = squared - levels.spread(spread / n) - slope * levels.spread(along_slope)
        return curve * levels.spread(CURVE_LENGTH * np.sqrt(spread / levels.sums(curve * curve)))
