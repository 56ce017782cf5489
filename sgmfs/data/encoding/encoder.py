"""The one encoder. It learns how to turn each column into numbers, and treats new rows alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from sgmfs.data.encoding.assembly import Indicators, assembled
from sgmfs.data.encoding.typed_columns import TypedColumns
from sgmfs.matrices.arrays import Matrix, column_range, dense

QUANTILES = np.linspace(0, 1, 11)
MOST_ROWS_FOR_QUANTILES, MOST_CELLS_FOR_QUANTILES = 2000, 10**6
BEYOND = 0.1  # of a column's range: how far past its numbers an infinite cell is put


class Categories(NamedTuple):
    """The indicators of a column of categories or tags."""

    levels: list[str]  # one for each indicator
    n_seen: int  # the different values that the column had
    is_capped: bool  # only the commonest have an indicator


class Encoded(NamedTuple):
    """Rows as numbers."""

    matrix: Matrix  # all finite
    gaps: sparse.csc_array  # a mask of the cells that hold their column's median for a gap
    n_infinite: dict[int, int]  # for the columns that had such cells


@dataclass(frozen=True, eq=False)
class Encoder:
    """What was learned of each column. Columns are known by their places in the typed columns.

    A column of numbers stays one column. A gap gets the median, and an infinite cell a value beyond
    all others. One value and blanks are *ticks*, 1 and 0. A category gets an indicator each.
    """

    used: np.ndarray
    categories: Mapping[int, Categories]
    ticks: frozenset[int]
    # These have a column for each column of the typed matrix.
    medians: np.ndarray  # exact where there were gaps, and else from the quantiles
    bounds: np.ndarray  # two rows: what minus and plus infinity become
    quantiles: np.ndarray  # a row for each of QUANTILES, from a sample of the rows

    @classmethod
    def fit(cls, typed: TypedColumns, most_levels: int, caps_categories: bool) -> Self:
        """Learn from these rows. Tags, and if asked categories, get at most so many indicators."""
        categories = {}
        for index in sorted(typed.categorical):
            is_capped = caps_categories or index in typed.tags
            categories[index] = _categories(typed, index, most_levels if is_capped else None)
        low, high = column_range(typed.values)
        quantiles, ticks = _quantiles(typed.values), set()
        medians = quantiles[len(QUANTILES) // 2].copy()
        for index in _irregular(typed, low, high):
            values = typed.column(index)
            finite = values[np.isfinite(values)]
            low[index], high[index] = (finite.min(), finite.max()) if len(finite) else (0, 0)
            known = values[~np.isnan(values)]
            if _are_ticks(known, typed):
                ticks.add(index)
            bounded = known.clip(*_bounds(low[index], high[index]))
            medians[index] = np.median(bounded) if len(known) else 0
        used = np.array(typed.used, int)
        return cls(used, categories, frozenset(ticks), medians, _bounds(low, high), quantiles)

    @property
    def column_of_encoded(self) -> np.ndarray:
        widths = np.ones(len(self.used), int)
        for index, categories in self.categories.items():
            widths[np.searchsorted(self.used, index)] = len(categories.levels)
        return np.repeat(self.used, widths)

    @property
    def level_of_encoded(self) -> list[str | None]:
        """The category or tag of each encoded column, or None for one of numbers."""
        found: list[str | None] = []
        for index in self.used.tolist():
            found += self.categories[index].levels if index in self.categories else [None]
        return found

    def transform(self, typed: TypedColumns) -> Encoded:
        """Encode rows that have the fitted columns. A category that is new turns nothing on.

        A matrix that needs no change is returned itself.
        """
        mended, rows_of_gaps, n_infinite = {}, {}, {}
        for index in _irregular(typed, *column_range(typed.values), also=self.ticks):
            values = typed.column(index)
            is_blank, is_infinite = np.isnan(values), np.isinf(values)
            if index in self.ticks:
                mended[index] = (~is_blank).astype(float)
                continue
            if is_infinite.any():
                n_infinite[index] = int(is_infinite.sum())
                values[is_infinite] = self.bounds[(values[is_infinite] > 0).astype(int), index]
            values[is_blank] = self.medians[index]
            mended[index], rows_of_gaps[index] = values, np.flatnonzero(is_blank)
        indicators = {
            index: _indicators(typed, index, categories.levels)
            for index, categories in self.categories.items()
        }
        column_of_encoded = self.column_of_encoded
        matrix = assembled(typed.values, column_of_encoded, mended, indicators)
        return Encoded(matrix, _mask(rows_of_gaps, column_of_encoded, typed.n_rows), n_infinite)


def _irregular(
    typed: TypedColumns, low: np.ndarray, high: np.ndarray, also: frozenset[int] = frozenset()
) -> list[int]:
    """List the columns of numbers that hold a gap or an infinite cell, by their extremes."""
    found = {*np.flatnonzero(~(np.isfinite(low) & np.isfinite(high))).tolist(), *also}
    return sorted(found.intersection(typed.used).difference(typed.categorical))


def _bounds(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", over="ignore"):
        margin = np.where(high > low, BEYOND * (high - low), np.maximum(np.abs(high), 1))
        return np.array([low - margin, high + margin])


def _are_ticks(known: np.ndarray, typed: TypedColumns) -> bool:
    """Tell whether a column's filled cells all hold one value, and others are blank.

    A single filled cell shows no repeated value, and is a lone measurement unless it holds a 1.
    The zeros that a sparse matrix leaves out were never written, so they are no ticks.
    """
    if not 0 < len(known) < typed.n_rows or not np.isfinite(known[0]) or (known != known[0]).any():
        return False
    if known[0] == 0 and sparse.issparse(typed.values):
        return False
    return bool(len(known) > 1 or known[0] == 1)


def _quantiles(values: Matrix) -> np.ndarray:
    """Return the quantiles of each column's finite cells, on evenly spaced rows."""
    n, d = values.shape
    most = np.clip(MOST_CELLS_FOR_QUANTILES // d, 1, MOST_ROWS_FOR_QUANTILES)
    sample = dense(values[:: math.ceil(n / most)]).astype(float)
    sample[np.isinf(sample)] = np.nan
    sample.sort(axis=0)  # the gaps come last
    last = np.maximum((~np.isnan(sample)).sum(axis=0) - 1, 0)
    places = np.rint(QUANTILES[:, None] * last).astype(int)
    return np.nan_to_num(np.take_along_axis(sample, places, axis=0))


def _categories(typed: TypedColumns, index: int, most: int | None) -> Categories:
    rows, codes, names = typed.named_cells(index)
    commonest = np.argsort(-np.bincount(codes, minlength=len(names)), kind="stable")[:most]
    levels = [names[code] for code in np.sort(commonest)] or [""]
    is_either_or = len(names) == 2 and len(rows) == typed.n_rows and index not in typed.tags
    if is_either_or:  # the first indicator would only mirror the second
        levels = levels[1:]
    return Categories(levels, len(names), len(commonest) < len(names))


def _indicators(typed: TypedColumns, index: int, levels: list[str]) -> Indicators:
    rows, codes, names = typed.named_cells(index)
    place = {level: position for position, level in enumerate(levels)}
    places = np.array([place.get(name, -1) for name in names], int)[codes]
    return Indicators(rows[places >= 0], places[places >= 0])


def _mask(
    rows_of: Mapping[int, np.ndarray], column_of_encoded: np.ndarray, n_rows: int
) -> sparse.csc_array:
    """Mark some rows of some columns of numbers, among the encoded columns."""
    places = np.searchsorted(column_of_encoded, list(rows_of))
    columns = np.repeat(places, [len(rows) for rows in rows_of.values()])
    rows = np.concatenate([np.zeros(0, int), *rows_of.values()])
    shape = n_rows, len(column_of_encoded)
    return sparse.csc_array((np.ones(len(rows), bool), (rows, columns.astype(int))), shape=shape)
