"""Which label cells are on under the option `on`: those with a value, or those beyond a cut."""

from operator import ge, gt, le, lt, ne

import numpy as np
import pandas as pd

from sgmfs.data.columns.codings import COMPARISON, YES_WORDS
from sgmfs.data.columns.roles import unknown_number
from sgmfs.data.errors import quoted
from sgmfs.data.table import Table
from sgmfs.data.text.spelling import BELOW_LIMIT, TRUTH, TRUTH_LETTERS

_OPERATORS = {">=": ge, "<=": le, "!=": ne, ">": gt, "<": lt}
_MEDIANS_SHOWN = 8


def cells_on(table: Table, columns: list[int], on: str, unknown: str | None) -> np.ndarray:
    """Return the columns as 0, 1 and NaN. `on` is a value, or a comparison such as >0."""
    if not COMPARISON.fullmatch(on):
        return np.column_stack([_equal_to(table, j, on, unknown) for j in columns])
    values = compared(amounts_in(table, columns, unknown), on)
    for place, index in enumerate(columns):
        if index in table.levels and on.casefold() in table.distinct(index):  # a class such as >50
            values[:, place] = _equal_to(table, index, on, unknown)
    return values


def compared(amounts: np.ndarray, on: str) -> np.ndarray:
    """Return 1 where the amounts pass a comparison, 0 where they fail it, and NaN for a gap."""
    operator, cut = _operator_and_cut(on)
    cuts = _medians(amounts) if cut == "median" else float(cut)
    return np.where(np.isnan(amounts), np.nan, _OPERATORS[operator](amounts, cuts))


def amounts_in(table: Table, columns: list[int], unknown: str | None) -> np.ndarray:
    """Return the columns as numbers to compare, with NaN for a word and for the code for unknown.

    3+ counts as 3. Below a limit of detection nothing was found, so <LOD counts as 0.
    """
    amounts = table.block(columns)
    for place, cells in enumerate(table.original_cells(columns)):
        if columns[place] in table.levels:
            amounts[:, place] = _by_row(table, columns[place], _numbers(table, columns[place]))
        else:
            text = pd.Series(cells, dtype=object).astype(str).str.strip()
            amounts[text.str.match(BELOW_LIMIT, na=False).to_numpy(dtype=bool), place] = 0
    amounts[amounts == unknown_number(unknown)] = np.nan
    return amounts


def first_word(table: Table, index: int, unknown: str | None) -> tuple[int, str] | None:
    """Return a row of a text column, and its cell, that is no number and does not mean unknown."""
    if index not in table.levels:
        return None
    for code in np.flatnonzero(np.isnan(_numbers(table, index))):
        word = table.levels[index][code]
        if word.casefold() != (unknown or "").casefold():
            return int(np.argmax(table.column(index) == code)), word
    return None


def note_on_rule(table: Table, columns: list[int], on: str, unknown: str | None) -> str:
    """Return the note that says which cells are on, with the medians if those are the cuts."""
    note = f"A label is on where it is {quoted(on)}, and off where it is anything else."
    if not COMPARISON.fullmatch(on) or _operator_and_cut(on)[1] != "median":
        return note
    shown = columns[:_MEDIANS_SHOWN]
    medians = zip(table.names(shown), _medians(amounts_in(table, shown, unknown)), strict=True)
    cuts = ", ".join(f"{quoted(name)} at {median:.6g}" for name, median in medians)
    rest = ", and so on" if len(columns) > len(shown) else ""
    return f"{note} Each column has its own cut: {cuts}{rest}."


def _operator_and_cut(on: str) -> tuple[str, str]:
    comparison = COMPARISON.fullmatch(on.lower())
    assert comparison is not None
    return comparison[1], comparison[2]


def _medians(amounts: np.ndarray) -> np.ndarray:
    """Return each column's median. A 0/1 column is cut in the middle, so it stays as it is."""
    is_binary = ((amounts == 0) | (amounts == 1) | np.isnan(amounts)).all(axis=0)
    medians = np.full(amounts.shape[1], 0.5)
    if not is_binary.all():
        medians[~is_binary] = np.nanmedian(amounts[:, ~is_binary], axis=0)
    return medians


def _equal_to(table: Table, index: int, on: str, unknown: str | None) -> np.ndarray:
    """Return 1 where a column holds the value `on`. One word for yes stands for all of them."""
    on, unknown = on.casefold(), (unknown or "").casefold()
    if index in table.levels:
        levels = np.array([level.casefold() for level in table.levels[index]])
        words = list(YES_WORDS) if on in YES_WORDS and on not in levels else [on]
        return _by_row(table, index, np.where(levels == unknown, np.nan, np.isin(levels, words)))
    values = table.column(index)
    number = 1 if on in YES_WORDS else (TRUTH | TRUTH_LETTERS).get(on, unknown_number(on))
    is_unknown = np.isnan(values) | (values == unknown_number(unknown))
    matches = np.where(is_unknown, np.nan, values == number)
    for row, word in table.strays.get(index, []):
        if word.casefold() != unknown:
            matches[row] = word.casefold() == on
    return matches


def _numbers(table: Table, index: int) -> np.ndarray:
    """Return the number that each level of a text column stands for, or NaN for a word."""
    levels = pd.Series(table.levels[index], dtype=object)
    numbers = pd.to_numeric(levels.str.rstrip("+"), errors="coerce")
    return np.where(levels.str.match(BELOW_LIMIT), 0.0, numbers)


def _by_row(table: Table, index: int, by_level: np.ndarray) -> np.ndarray:
    """Return, for each row of a text column, what `by_level` holds for the row's level."""
    codes = np.nan_to_num(table.column(index), nan=-1).astype(int)
    return np.append(by_level, np.nan)[codes]  # a blank takes the last
