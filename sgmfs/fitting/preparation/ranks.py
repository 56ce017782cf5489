"""Columns as ranks, each with a second term for "too high or too low".

Every number here comes from counts of a column's values, so it is the same to the last bit under
any rising transform of the column, in any order of the rows, and for dense or sparse input.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.terms import MAX_DENSIFIED_CELLS, SPARSE_BELOW, Terms
from sgmfs.runtime.cancel import checkpoint

CURVE_LENGTH = 0.6  # of the rank's: a curve must explain more than a slope to count as much


class _Column(NamedTuple):
    """A column as levels. A level is a value's place among the column's sorted values."""

    counts: np.ndarray  # of each level
    rows: np.ndarray  # that are not at the commonest level
    levels: np.ndarray  # of those rows


def rank_terms(X: Matrix) -> Terms:
    """Return the d ranks in [0, 1], then a curve for each column with three values or more.

    A term is stored less its value at the commonest level, so that sparse data stays sparse.
    """
    n, d = X.shape
    if sparse.issparse(X):
        X = sparse.csc_array(X, copy=True)
        X.sum_duplicates()
    columns = [_column(X, index) for index in range(d)]
    curved = [index for index, column in enumerate(columns) if len(column.counts) > 2]
    feature_of_term = np.array([*range(d), *curved])
    offset = np.empty(len(feature_of_term))

    def cells(term: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a term's rows and values that are not zero, and note its offset."""
        checkpoint()
        counts, rows, levels = columns[feature_of_term[term]]
        values = _ranks(counts) if term < d else _curve(counts)
        offset[term] = values[counts.argmax()]
        return rows, values[levels] - offset[term]

    too_large = sparse.issparse(X) and n * d > MAX_DENSIFIED_CELLS
    n_filled = sum(len(column.rows) for column in columns)
    if too_large or n_filled < SPARSE_BELOW * n * d:
        rows, values = zip(*map(cells, range(len(feature_of_term))), strict=True)
        parts = np.concatenate(values), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
        by_column = sparse.csc_array(parts, shape=(n, len(feature_of_term)))
        return Terms(by_column.tocsr(), offset, feature_of_term)
    stored = np.zeros((n, len(feature_of_term)))
    for term in range(len(feature_of_term)):
        filled, term_values = cells(term)
        stored[filled, term] = term_values
    return Terms(stored, offset, feature_of_term)


def _column(X: Matrix, index: int) -> _Column:
    """Count the levels of one column of a dense or CSC matrix."""
    checkpoint()
    n = X.shape[0]
    if sparse.issparse(X):
        stored = slice(*X.indptr[index : index + 2])
        rows, values = X.indices[stored], X.data[stored]
    else:
        rows, values = np.arange(n), X[:, index]
    absent = n - len(values)
    # One zero stands for all the zeros that a sparse column does not store.
    values = np.append(values, np.zeros(min(absent, 1), values.dtype))
    _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
    if absent:
        zero, levels = levels[-1], levels[:-1]
        counts[zero] += absent - 1
        if counts.argmax() != zero:
            whole = np.full(n, zero)
            whole[rows] = levels
            rows, levels = np.arange(n), whole
    other = levels != counts.argmax()
    return _Column(*(part.astype(np.int32) for part in (counts, rows[other], levels[other])))


def _ranks(counts: np.ndarray) -> np.ndarray:
    """Return each level's average rank, from 0 to 1. Their mean over the rows is a half."""
    ends = np.cumsum(counts)
    return (ends - (counts + 1) / 2) / max(ends[-1] - 1, 1)


def _curve(counts: np.ndarray) -> np.ndarray:
    """Return the squared rank, less its mean and the part that the rank explains."""
    slope = _ranks(counts) - 0.5
    spread = (counts * slope**2).sum()
    curve = slope**2 - spread / counts.sum() - slope * (counts * slope**3).sum() / spread
    return curve * (CURVE_LENGTH * np.sqrt(spread / (counts * curve**2).sum()))
