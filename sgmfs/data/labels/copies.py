"""Find out whether a column of tags only sums up other columns, and so holds no labels."""

from collections import Counter

import numpy as np

from sgmfs.data.columns.tags import split_tags, tag_separator
from sgmfs.data.errors import DataError
from sgmfs.data.table import Table

_MOST_ROWS, _MOST_COLUMNS, _MOST_TAGS = 1000, 2000, 20  # that are searched for copies
_FEWEST_ROWS_OF_A_COPY = 5  # in fewer, a tag and a value may coincide by chance
_LEAST_OVERLAP = 0.9


def columns_that_tags_copy(table: Table, tagged: int, usable: list[int]) -> list[int]:
    """Return the columns that a column's tags only repeat, if most of its common tags do so.

    A tag repeats a column if it is on just where that holds one value, or just where it does not.
    """
    cells = table.levels[tagged]
    separator = tag_separator(cells)
    codes = np.nan_to_num(table.column(tagged)[:_MOST_ROWS], nan=-1).astype(int)
    try:
        by_row = [set(split_tags(cells[code], separator)) if code >= 0 else set() for code in codes]
    except DataError:  # a broken cell is reported only if the column is used
        return []
    counts = Counter(tag for tags in by_row for tag in sorted(tags))
    common = [
        tag
        for tag, count in counts.most_common(_MOST_TAGS)
        if _FEWEST_ROWS_OF_A_COPY <= count < len(by_row)
    ]
    others = [j for j in usable if j != tagged][:_MOST_COLUMNS]
    if not common or not others:
        return []
    values = np.nan_to_num(table.block(others, _MOST_ROWS), nan=np.inf)  # a blank is a value too
    copied = []
    for tag in common:
        is_on = np.array([tag in tags for tags in by_row])
        overlaps = np.maximum(
            _overlaps(is_on, values == _middle_value(values[is_on])),
            _overlaps(is_on, values != _middle_value(values[~is_on])),
        )
        if overlaps.max() >= _LEAST_OVERLAP and is_on.mean() < _LEAST_OVERLAP:
            copied.append(others[int(overlaps.argmax())])
    return sorted(set(copied)) if len(copied) > len(common) / 2 else []


def _middle_value(values: np.ndarray) -> np.ndarray:
    """Return each column's middle value, which is the one that fills most of it, if any does."""
    return np.sort(values, axis=0)[len(values) // 2]


def _overlaps(is_on: np.ndarray, masks: np.ndarray) -> np.ndarray:
    """Return for each mask the rows that it shares with `is_on`, as a share of those in either."""
    return masks[is_on].sum(axis=0) / (is_on.sum() + masks[~is_on].sum(axis=0))
