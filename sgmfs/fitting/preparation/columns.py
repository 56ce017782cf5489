"""From a table as users hold it, with gaps and categories, to a matrix of numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse
from sklearn.utils import check_array

from sgmfs._types import TableLike
from sgmfs.data.columns.codings import are_ticks
from sgmfs.frames import as_pandas, holds_only_numbers
from sgmfs.matrices.arrays import Matrix

GAPS_NOTE = "Gaps in X count as their column's median."
MOSTLY_NUMBERS = 0.8  # of a column of text, whose other cells are then slips
MOSTLY_BLANK = 0.1  # a column with at most this share of its cells filled is named in a note
MOST_LEVELS = 100  # of a category; rarer ones share the state in which no indicator is on


@dataclass(frozen=True, eq=False)
class Columns:
    """The user's columns, and how they are encoded. A category gives several encoded columns."""

    column_of_encoded: np.ndarray  # the user's column that each encoded column comes from
    names: list[str] | None = None
    levels: list[str | None] | None = None  # each encoded column's category, if it has one
    notes: tuple[tuple[int | None, str], ...] = ()  # each with the column that it is about
    ticked: tuple[int, ...] = ()  # the columns of one value and blanks, which count as 1 and 0
    mostly_blank: tuple[int, ...] = ()  # the others that hold next to nothing

    @classmethod
    def plain(cls, count: int, names: list[str] | None = None) -> "Columns":
        return cls(np.arange(count), names)

    @property
    def count(self) -> int:
        return int(self.column_of_encoded[-1]) + 1

    def name(self, column: int) -> str:
        return self.names[column] if self.names else f"x{column}"

    def encoded_names(self) -> list[str]:
        """Name the encoded columns. The indicator of a category is called column=level."""
        names = [self.name(column) for column in self.column_of_encoded]
        if not self.levels:
            return names
        return [
            name if level is None else f"{name}={level}"
            for name, level in zip(names, self.levels, strict=True)
        ]


class _Encoded(NamedTuple):
    """The encoded columns that one of the user's columns gives."""

    block: np.ndarray
    levels: Sequence[str | None] = (None,)  # the category of each
    note: str = ""  # what the user should know
    is_ticked: bool = False  # whether it holds one category and blanks


def as_numbers(X: TableLike, scale: str | None = "rank") -> tuple[Matrix, Columns]:
    """Encode a table as a matrix. Gaps stay NaN, and a missing category turns no indicator on.

    Under any scale but "rank", categories that are numbers count as numbers.
    """
    X = as_pandas(X)
    if not isinstance(X, pd.DataFrame):
        return _as_matrix(X, names=None)
    matrix, columns = _frame_as_numbers(X, scale)
    if sparse.issparse(matrix) or not np.isnan(matrix).any():
        return matrix, columns
    return _with_blanks_read(matrix, columns)


def _frame_as_numbers(X: pd.DataFrame, scale: str | None) -> tuple[Matrix, Columns]:
    names = [str(name) for name in X.columns]
    are_plain = all(isinstance(dtype, np.dtype | pd.SparseDtype) for dtype in X.dtypes)
    if (are_plain and holds_only_numbers(X)) or X.empty:
        return _as_matrix(X, names)
    has_times = any(dtype.kind in "mM" for dtype in X.dtypes)
    if scale != "rank" and not has_times:
        with suppress(TypeError, ValueError):
            return X.astype(float).to_numpy(), Columns.plain(X.shape[1], names)
    return _encoded_frame(X, names)


def _with_blanks_read(X: np.ndarray, columns: Columns) -> tuple[np.ndarray, Columns]:
    """Turn each column of one value and blanks into 0 and 1, and note the mostly blank ones."""
    is_filled = ~np.isnan(X)
    n_filled, low, high = is_filled.sum(axis=0), np.fmin.reduce(X), np.fmax.reduce(X)
    is_ticked = are_ticks(low, high, n_filled) & (n_filled < len(X))
    is_mostly_blank = ~is_ticked & (n_filled <= MOSTLY_BLANK * len(X))
    columns = replace(
        columns,
        ticked=(*columns.ticked, *columns.column_of_encoded[is_ticked].tolist()),
        mostly_blank=tuple(columns.column_of_encoded[is_mostly_blank].tolist()),
    )
    return (np.where(is_ticked, is_filled, X) if is_ticked.any() else X), columns


def _as_matrix(X: TableLike, names: list[str] | None) -> tuple[Matrix, Columns]:
    matrix = check_array(X, accept_sparse="csr", ensure_all_finite=False)
    return matrix, Columns.plain(matrix.shape[1], names)


def _encoded_frame(frame: pd.DataFrame, names: list[str]) -> tuple[np.ndarray, Columns]:
    blocks, notes, ticked = [], [], []
    levels: list[str | None] = []
    for place, (name, column) in enumerate(frame.items()):
        encoded = _encoded(column)
        blocks.append(encoded.block)
        levels += encoded.levels
        if encoded.is_ticked:
            ticked.append(place)
        if encoded.note:
            notes.append((place, f"In {name!r}, {encoded.note}."))
    column_of_encoded = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    columns = Columns(column_of_encoded, names, levels, tuple(notes), tuple(ticked))
    return np.hstack(blocks), columns


def finite_in(X: Matrix, columns: np.ndarray) -> Matrix:
    """Put zeros for the gaps and infinities of the masked columns, without changing X."""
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
    """Fill gaps with their column's median, its middle rank. Without gaps, return X itself."""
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
    """Return the lower median. As one of the values, it follows any rising transform of them."""
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if len(known) else 0.0


def _encoded(column: pd.Series) -> _Encoded:
    """Encode a column as numbers if it is ordered or mostly numbers, and else as indicators."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if not column.dtype.ordered:
            return _indicators(column)
        return _Encoded(column.cat.codes.where(column.notna()).to_numpy(float)[:, None])
    numbers = _numbers(column)
    slips = column[column.notna() & np.isnan(numbers)]
    if len(slips) > (1 - MOSTLY_NUMBERS) * column.count():
        return _indicators(column)
    note = ""
    if len(slips):
        note = f"{len(slips):,} cell(s) such as {slips.iloc[0]!r} are no numbers, and count as gaps"
    return _Encoded(numbers[:, None], note=note)


def _indicators(column: pd.Series) -> _Encoded:
    """Give each of the commonest categories an indicator."""
    texts = column.astype(object).map(str).where(column.notna())
    counts = texts.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    levels = sorted(counts.index[:MOST_LEVELS]) or [""]
    if len(levels) == 2 and texts.notna().all():  # the first would only mirror the second
        levels = levels[1:]
    is_on = pd.Index(levels).get_indexer(texts)[:, None] == np.arange(len(levels))
    note = f"only the {MOST_LEVELS} commonest categories count" if len(counts) > MOST_LEVELS else ""
    is_ticked = len(counts) == 1 and texts.hasnans
    return _Encoded(is_on.astype(float), levels, note, is_ticked)


def _numbers(column: pd.Series) -> np.ndarray:
    """Read a column as numbers, with NaN for a cell that is none. Times count in seconds."""
    cells = column.astype(object).where(column.notna(), np.nan)
    kind = types.infer_dtype(cells)
    if kind in ("date", "datetime", "datetime64"):
        times = pd.to_datetime(cells, utc=True)
        cells = (times - times.min()).dt.total_seconds()
    elif kind in ("timedelta", "timedelta64"):
        cells = pd.to_timedelta(cells).dt.total_seconds()
    return pd.to_numeric(cells, errors="coerce").to_numpy(float)
