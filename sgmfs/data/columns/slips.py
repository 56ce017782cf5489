"""Odd cells among a few numbers, which mean one thing in a feature and another in a label.

In a feature, a rare word is a category, and a bound such as 3+ has a place in the order. In a
label, the word is a slip to ask about, and the bound is a class.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.columns.roles import SLIP_SHARE, Roles, assign_roles
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.notes import Topic, columns_of, topic_of
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text import spelling
from sgmfs.data.text.bounds import are_codes
from sgmfs.data.text.cell_types import store_text, truth_values


def columns_with_slips(
    table: Table, roles: Roles, unknown: str | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each text column that is numbers but for a few words, and the number of each level."""
    unknown = (unknown or "").lower()
    for index, levels in table.levels.items():
        if (
            index in roles.declared
            or len(levels) > MAX_CATEGORIES
            or not any(map(spelling.is_value, levels))
        ):
            continue
        if spelling.holds_numbered_tags(pa.array(levels), comma_separates=True):
            continue
        words = [level.lower() for level in levels]
        numbers = spelling.parse_numbers(pa.array(levels), ".")
        if np.isin(numbers[~np.isnan(numbers)], (-1, 0, 1)).all():
            numbers = np.where(np.isnan(numbers), truth_values(words, unknown), numbers)
        counts = np.bincount(table.known(index).astype(int), minlength=len(levels))
        is_word = np.isnan(numbers) & ~np.isin(words, [unknown, *spelling.PLACEHOLDERS])
        n_numbers, n_words = counts[~np.isnan(numbers)].sum(), counts[is_word].sum()
        if 0 < n_words <= max(2, SLIP_SHARE * n_numbers) and n_words < n_numbers:
            yield index, numbers


def with_slips_as_strays(table: Table, roles: Roles, options: ReadOptions) -> tuple[Table, Roles]:
    """Return the table and its roles with such columns as numbers, and their words as strays."""
    found = dict(columns_with_slips(table, roles, options.unknown))
    if not found or not isinstance(table.values, np.ndarray):
        return table, roles
    view = _copy(table)
    for index, numbers in found.items():
        levels, codes = view.levels.pop(index), np.nan_to_num(table.column(index), nan=-1)
        view.values[:, index] = values = np.append(numbers, np.nan)[codes.astype(int)]
        rows = np.flatnonzero(np.isnan(values) & (codes >= 0)).tolist()
        view.strays[index] = [(row, levels[int(codes[row])]) for row in rows]
        if any(level.lower() in spelling.TRUTH for level in levels):
            view.worded.add(index)
    return view, assign_roles(view, options)


def with_bounds_as_classes(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions
) -> tuple[Table, Roles]:
    """Return the table and its roles with chosen columns such as 1, 2, 3+ as they were written."""
    notes = [note for note in table.notes if topic_of(note) is Topic.BOUNDED_CELLS]
    bounded = {name for note in notes for name in columns_of(note)}
    columns = [j for j in chosen if table.columns[j] in bounded and j not in roles.numeric]
    if not columns or not isinstance(table.values, np.ndarray):
        return table, roles
    view = _copy(table)
    for index in columns:
        cells = spelling.trimmed(pa.array(table.text(index).tolist(), pa.string()))
        cells = pc.if_else(spelling.matches(cells, spelling.ERROR_CELL), None, cells)
        numbers = spelling.parse_numbers(cells, ".")
        if are_codes(np.unique(numbers[np.isfinite(numbers)])):
            store_text(view, index, cells)
            view.strays.pop(index, None)
    return view, assign_roles(view, options)


def _copy(table: Table) -> Table:
    return replace(
        table,
        values=np.array(table.values, order="F"),
        levels=dict(table.levels),
        strays=dict(table.strays),
        worded=set(table.worded),
        notes=list(table.notes),
    )
