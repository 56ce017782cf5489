"""What every format is parsed into, before features and labels are told apart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs.data.errors import quoted
from sgmfs.matrices.arrays import Matrix, dense
from sgmfs.runtime.caching import cached

IDENTIFIER, DATES = "identifiers", "dates or times"  # why a column is set aside
_TILE = 256  # rows and columns that are copied at a time
_TALL = 10_000  # rows from which a column at a time is quicker, as it stays in the cache

Cells: TypeAlias = pd.Series | pd.api.extensions.ExtensionArray | np.ndarray  # of one column
CellReader: TypeAlias = Callable[[list[int]], Sequence[Cells]]


@dataclass(eq=False)
class Table:
    """A file's columns in one float matrix (column-major or CSC), with NaN for a blank.

    A text column holds positions in its list of `levels`.
    """

    name: str
    columns: list[str]
    values: np.ndarray | sparse.csc_array
    levels: dict[int, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    inferred: dict[str, object] = field(default_factory=dict)  # by `ReadOptions` field
    # The labels that the file itself marks, and how it does so.
    declared_labels: list[int] = field(default_factory=list)
    declared_by: str = ""
    from_two_files: bool = False  # the labels are marked only by the file that holds them
    # Words found in numeric columns, as (row, word). `values` has NaN there.
    strays: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    set_aside: dict[int, str] = field(default_factory=dict)  # known not to be features, and why
    left_out: Sequence[str] = ()  # as `ignore` names them: columns that are gone already
    nominal: set[int] = field(default_factory=set)  # columns that the format declares categorical
    worded: set[int] = field(default_factory=set)  # 0/1 columns that were written as yes/no
    row_numbers: np.ndarray | None = None  # as the user's editor counts them
    row_span: range | None = None  # the rows under the header, empty ones included
    original_text: CellReader | None = None  # gives columns as the file spells them
    fingerprint: str = ""  # of the files that it was read from
    holds_matrix: bool = False  # a numeric array, in which no column is an ID
    zero_may_be_unknown: bool = False  # MATLAB's convention for labels of -1, 0 and 1

    @property
    def n_rows(self) -> int:
        return self.values.shape[0]

    def block(self, columns: Sequence[int], rows: int | None = None) -> np.ndarray:
        """Return a dense float64 copy of some columns, or of their first rows."""
        values = self.values if rows is None else self.values[:rows]
        return np.asarray(dense(values[:, list(columns)]), dtype=np.float64)

    def column(self, index: int) -> np.ndarray:
        return self.block([index])[:, 0]

    def known(self, index: int) -> np.ndarray:
        """Return a column's values without its blanks."""
        values = self.column(index)
        return values[~np.isnan(values)]

    def distinct(self, index: int, unknown: str | None = None) -> list[str]:
        """Return a column's different values as lower-case text, without the code for unknown.

        Of a numeric column, only the 101 smallest are given.
        """
        if index in self.levels:
            found = [level.casefold() for level in self.levels[index]]
        else:
            found = [number_text(value) for value in np.unique(self.known(index))[:101]]
        return [value for value in dict.fromkeys(found) if value != (unknown or "").casefold()]

    def text(self, index: int) -> pd.Series:
        """Return a column as it was written, since long numeric IDs do not survive as floats."""
        cells = pd.Series(self.original_cells([index])[0], dtype=object)
        return cells.where(cells.notna(), "").astype(str).str.strip()

    def names(self, columns: Iterable[int]) -> list[str]:
        return [self.columns[index] for index in columns]

    def place(self, row: int, column: int) -> str:
        """Say where a cell is, in the words of a message."""
        number = row + 1 if self.row_numbers is None else self.row_numbers[row]
        return f"row {number}, column {quoted(self.columns[column])}"

    def offsets(self) -> np.ndarray:
        """Return each row's distance from the top of the table, counting the empty rows too."""
        if self.row_numbers is None or self.row_span is None:
            return np.arange(self.n_rows)
        return self.row_numbers - self.row_span.start

    def count(self, test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Count the cells of each column that pass a test.

        Zero must fail the test, since a sparse table does not store it.
        """
        if not isinstance(self.values, np.ndarray):
            hits = np.flatnonzero(test(self.values.data))
            return np.diff(np.searchsorted(hits, self.values.indptr))
        if self.n_rows >= _TALL:
            return np.array([np.count_nonzero(test(column)) for column in self.values.T], int)
        return np.count_nonzero(test(self.values), axis=0)

    @cached
    def blanks(self) -> np.ndarray:
        """Count the blank cells of each column."""
        return self.count(np.isnan)

    def frame(self, columns: Sequence[int], rows: int | None = None) -> pd.DataFrame:
        """Return some columns as they were understood: numbers as numbers, text as text."""
        cells = {}
        for index, values in zip(columns, self.block(columns, rows).T, strict=True):
            name = self.columns[index]
            if index in self.levels:
                words = np.array([*self.levels[index], None])  # a blank takes the last
                cells[name] = words[np.nan_to_num(values, nan=-1).astype(int)]
            else:
                cells[name] = _plain_numbers(values)
        return pd.DataFrame(cells)

    def original(self) -> Callable[[list[int]], pd.DataFrame]:
        """Return a function that gives columns as the file spells them, and keeps little else."""
        return partial(_named_frame, self.columns, self.original_text or self.original_cells)

    def original_cells(self, columns: list[int]) -> Sequence[Cells]:
        """Return columns as the file spells them, or as understood if that is not known."""
        if self.original_text is not None:
            return self.original_text(columns)
        return [cells for _, cells in self.frame(columns).items()]


def _named_frame(names: list[str], cells: CellReader, columns: list[int]) -> pd.DataFrame:
    return pd.DataFrame(dict(zip([names[j] for j in columns], cells(columns), strict=True)))


def _plain_numbers(values: np.ndarray) -> Cells:
    """Return whole numbers as integers, which print without a trailing '.0'."""
    known = values[~np.isnan(values)]
    if not (whole(known) and (np.abs(known) < 2**53).all()):
        return values
    return values.astype(np.int64) if len(known) == len(values) else pd.array(values, dtype="Int64")


def whole(values: np.ndarray) -> bool:
    """Tell whether all the values are whole numbers."""
    return np.array_equal(values, np.rint(values))


def side_by_side(blocks: Sequence[Matrix]) -> np.ndarray | sparse.csc_array:
    """Join matrices in a table's layout. The result is sparse if the first one is."""
    if sparse.issparse(blocks[0]):
        return sparse.hstack([sparse.csc_array(b, dtype=np.float64) for b in blocks], format="csc")
    arrays = [dense(block) for block in blocks]
    shape = (len(arrays[0]), sum(block.shape[1] for block in arrays))
    joined = np.empty(shape, np.result_type(np.float32, *arrays), order="F")
    start = 0
    for block in arrays:
        copy_in_tiles(block, joined[:, start : start + block.shape[1]])
        start += block.shape[1]
    return joined


def copy_in_tiles(source: np.ndarray, target: np.ndarray) -> None:
    """Copy one matrix into another, in tiles that fit the cache.

    Between row-major and column-major arrays, that is faster than copying all at once.
    """
    for top in range(0, source.shape[0], _TILE):
        for left in range(0, source.shape[1], _TILE):
            tile = np.s_[top : top + _TILE, left : left + _TILE]
            target[tile] = source[tile]


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
