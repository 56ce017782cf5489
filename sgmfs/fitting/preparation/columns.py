"""From a table as users hold it, with gaps and categories, to a matrix of numbers."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse
from sklearn.utils import check_array

from sgmfs.matrices.arrays import Matrix

GAPS_NOTE = "Gaps in X count as their column's median."
MOSTLY_NUMBERS = 0.8  # of a column of text, whose other cells are then slips
MOST_LEVELS = 100  # of a category; rarer ones share the state in which no indicator is on


@dataclass(frozen=True, eq=False)
class Columns:
    """The user's columns. A category is several columns of the matrix."""

    column_of_encoded: np.ndarray  # for each column of the matrix, the user's
    names: list[str] | None = None
    levels: list[Any] | None = None  # for each column of the matrix, its category, or None
    notes: tuple[tuple[int | None, str], ...] = ()  # each with the column that it is about

    @classmethod
    def plain(cls, count: int, names: list[str] | None = None) -> "Columns":
        return cls(np.arange(count), names)

    @property
    def count(self) -> int:
        return int(self.column_of_encoded[-1]) + 1

    def name(self, column: int) -> str:
        return self.names[column] if self.names else f"x{column}"

    def encoded_names(self) -> list[str]:
        pairs = zip(
            self.column_of_encoded, self.levels or [None] * len(self.column_of_encoded), strict=True
        )
        return [self.name(j) + ("" if level is None else f"={level}") for j, level in pairs]


def holds_only_numbers(X: Any, nullable: bool = False) -> bool:
    return not isinstance(X, pd.DataFrame) or all(
        kind.kind in "biuf" and (nullable or isinstance(kind, np.dtype | pd.SparseDtype))
        for kind in X.dtypes
    )


def as_numbers(X: Any, scale: str | None = "rank") -> tuple[Matrix, Columns]:
    """Gaps stay NaN. A missing category turns no indicator on.

    Under the other scales, categories that are numbers count as numbers, as they always have.
    """
    names = [str(name) for name in X.columns] if isinstance(X, pd.DataFrame) else None
    if holds_only_numbers(X) or X.empty:
        X = check_array(X, accept_sparse="csr", ensure_all_finite=False)
        return X, Columns.plain(X.shape[1], names)
    if scale != "rank" and not any(kind.kind in "mM" for kind in X.dtypes):
        with suppress(TypeError, ValueError):
            return X.astype(float).to_numpy(), Columns.plain(X.shape[1], names)
    blocks, levels, notes = [], [], []
    for place, (name, column) in enumerate(X.items()):
        block, own, note = _encoded(column)
        blocks.append(block)
        levels += own
        notes += [(place, f"In {name!r}, {note}.")] * bool(note)
    column_of_encoded = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    return np.hstack(blocks), Columns(column_of_encoded, names, levels, tuple(notes))


def finite_in(X: Matrix, columns: np.ndarray) -> Matrix:
    """With zeros for the gaps and infinities of the masked columns. X itself if they have none."""
    if not columns.any() or np.isfinite(X.data if sparse.issparse(X) else X).all():
        return X
    if not sparse.issparse(X):
        return np.where(columns & ~np.isfinite(X), 0, X)
    X = sparse.csr_array(X, copy=True)
    X.data[columns[X.indices] & ~np.isfinite(X.data)] = 0
    return X


def columns_with_gaps(X: Matrix) -> np.ndarray:
    """Return a mask of the columns that hold a NaN."""
    if not sparse.issparse(X):
        return np.isnan(X).any(axis=0)
    return np.bincount(X.indices[np.isnan(X.data)], minlength=X.shape[1]) > 0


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


def _encoded(column: pd.Series) -> tuple[np.ndarray, list[Any], str]:
    """Its columns of the matrix, their categories, and what the user should know."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        numbers = _numbers(column)
        slips = column[column.notna() & np.isnan(numbers)]
        if len(slips) <= (1 - MOSTLY_NUMBERS) * column.count():
            note = f"{len(slips):,} cell(s) such as {slips.iloc[0]!r}" if len(slips) else ""
            return numbers[:, None], [None], note and f"{note} are no numbers, and count as gaps"
    elif column.dtype.ordered:
        return column.cat.codes.where(column.notna()).to_numpy(float)[:, None], [None], ""
    texts = column.astype(object).map(str).where(column.notna())
    counts = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = sorted(counts.index[:MOST_LEVELS]) or [""]
    if len(levels) == 2 and texts.notna().all():  # the first would only mirror the second
        levels = levels[1:]
    on = pd.Index(levels).get_indexer(texts)[:, None] == np.arange(len(levels))
    note = f"only the {MOST_LEVELS} commonest categories count" * (len(counts) > MOST_LEVELS)
    return 1.0 * on, levels, note


def _numbers(column: pd.Series) -> np.ndarray:
    """NaN where a cell is none. Times count in seconds."""
    cells = column.astype(object).where(column.notna(), np.nan)
    kind = types.infer_dtype(cells)
    if kind in ("date", "datetime", "datetime64"):
        times = pd.to_datetime(cells, utc=True)
        cells = (times - times.min()).dt.total_seconds()
    elif kind in ("timedelta", "timedelta64"):
        cells = pd.to_timedelta(cells).dt.total_seconds()
    return pd.to_numeric(cells, errors="coerce").to_numpy(float)
