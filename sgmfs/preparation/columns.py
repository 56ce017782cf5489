"""From a table as users hold it, with gaps and categories, to a matrix of numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse
from sklearn.utils import check_array

from sgmfs.matrices.features import Matrix

GAPS_NOTE = "Gaps in X count as their column's median."
MOST_LEVELS = 100  # of a category; rarer ones share the state in which no indicator is on


@dataclass(frozen=True, eq=False)
class Columns:
    """The user's columns. A category is several columns of the matrix."""

    owners: np.ndarray  # for each column of the matrix, the user's
    names: list[str] | None = None
    levels: list[Any] | None = None  # for each column of the matrix, its category, or None
    notes: tuple[str, ...] = ()

    @classmethod
    def plain(cls, count: int, names: list[str] | None = None) -> "Columns":
        return cls(np.arange(count), names)

    @property
    def count(self) -> int:
        return int(self.owners[-1]) + 1

    def name(self, column: int) -> str:
        return self.names[column] if self.names else f"x{column}"

    def matrix_names(self) -> list[str]:
        pairs = zip(self.owners, self.levels or [None] * len(self.owners), strict=True)
        return [self.name(j) + ("" if level is None else f"={level}") for j, level in pairs]


def needs_encoding(X: Any) -> bool:
    """Whether X is a frame that an array of numbers cannot hold as it is."""
    return isinstance(X, pd.DataFrame) and not all(
        isinstance(kind, pd.SparseDtype) or (isinstance(kind, np.dtype) and kind.kind in "biuf")
        for kind in X.dtypes
    )


def as_numbers(X: Any) -> tuple[Matrix, Columns]:
    """Gaps stay NaN. A missing category turns no indicator on."""
    is_frame = isinstance(X, pd.DataFrame)
    names = [str(name) for name in X.columns] if is_frame else None
    if not needs_encoding(X) or X.empty:
        X = check_array(X, accept_sparse="csr", ensure_all_finite=False)
        return X, Columns.plain(X.shape[1], names)
    blocks, levels, notes = [], [], []
    for name, column in X.items():
        block, own = _encoded(column)
        blocks.append(block)
        levels += own
        if len(own) == MOST_LEVELS:
            notes.append(f"Of the categories of {name!r}, only the {MOST_LEVELS} commonest count.")
    owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    return np.hstack(blocks), Columns(owners, names, levels, tuple(notes))


def gaps_filled(X: Matrix) -> Matrix:
    """With each column's median, which is its middle rank. X itself if it has none."""
    gaps = np.isnan(X.data if sparse.issparse(X) else X)
    if not gaps.any():
        return X
    if sparse.issparse(X):
        X = sparse.csr_array(X, copy=True)
        for column in np.unique(X.indices[gaps]):
            X.data[gaps & (X.indices == column)] = _median(X[:, [column]].toarray())
        return X
    return np.where(gaps, [_median(column) for column in X.T], X)


def _median(values: np.ndarray) -> float:
    """One of the values, so that it follows any rising transform of them."""
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if len(known) else 0.0


def _encoded(column: pd.Series) -> tuple[np.ndarray, list[Any]]:
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        column = column.cat.codes.where(column.notna())
    elif column.dtype.kind in "mM":
        column = (column - column.min()).dt.total_seconds()
    kind = types.infer_dtype(column)
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"):
        return column.astype(object).where(column.notna(), np.nan).to_numpy(float)[:, None], [None]
    texts = column.astype(object).map(str).where(column.notna())
    counts = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = sorted(counts.index[:MOST_LEVELS]) or [""]
    if len(levels) == 2 and texts.notna().all():  # the first would only mirror the second
        levels = levels[1:]
    return 1.0 * (pd.Index(levels).get_indexer(texts)[:, None] == np.arange(len(levels))), levels
