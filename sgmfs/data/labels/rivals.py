"""Other columns that may be the labels, and a sign that a column of tags is not."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import groupby

import numpy as np

from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.tags import split_tags, tag_separator
from sgmfs.data.labels.candidates import FEATURE_WORD, name_prefix
from sgmfs.data.names import LABEL_WORD
from sgmfs.data.table import Table, whole

_ENDING = re.compile(r"(?<=[\W_])[^\W\d_]\w*\W*$")  # 'score' in pain_score
_MOST_ROWS, _MOST_COLUMNS, _MOST_TAGS = 1000, 2000, 20  # that are searched for copies
_FEWEST_ROWS_OF_A_COPY = 5  # in fewer, a tag and a value may coincide by chance
_LEAST_OVERLAP = 0.9


def blocks_of_amounts(table: Table, roles: Roles, usable: list[int]) -> list[list[int]]:
    """Return runs of numeric columns that may be outcomes, with the likeliest first.

    Their names start or end alike, or they are the only fractions among other kinds of column.
    """
    if table.holds_matrix:
        return []
    numeric = {j for j in usable if j not in roles.categorical and j not in roles.numeric}

    def runs(kind: Callable[[int], object]) -> list[list[int]]:
        groups = groupby(usable, lambda j: j in numeric and kind(j))
        found = [list(run) for shared, run in groups if shared]
        return [run for run in reversed(found) if len(run) > 1 and not roles.binary[run].all()]

    head = table.values[:_MOST_ROWS]
    by_name = runs(lambda j: _own_prefix(table.columns[j])) + runs(lambda j: _ending(table, j))
    by_kind = []
    if isinstance(head, np.ndarray):
        by_kind = runs(lambda j: not whole(np.nan_to_num(head[:, j])))
    blocks = [run for run in by_name if len(run) < len(usable)]
    if len(by_kind) == 1 and len(by_kind[0]) < len(usable) / 2:
        blocks = by_kind + blocks
    return sorted(blocks, key=lambda run: not is_named_as_labels(table, run))


def is_named_as_labels(table: Table, block: list[int]) -> bool:
    """Tell whether a block's names start with a word such as 'target' or 'y'."""
    return bool(LABEL_WORD.fullmatch(name_prefix(table.columns[block[0]])))


def _own_prefix(name: str) -> str:
    """Return a name's first word, unless it is a usual word for a feature."""
    prefix = name_prefix(name)
    return "" if FEATURE_WORD.fullmatch(prefix) else prefix


def _ending(table: Table, index: int) -> str:
    found = _ENDING.search(table.columns[index])
    return found[0].lower() if found else ""


def columns_that_tags_copy(table: Table, tagged: int, usable: list[int]) -> list[int]:
    """Return the columns that a column's tags only repeat, if most of its common tags do so.

    A tag repeats a column if it is on just where that holds one value, or just where it does not.
    """
    cells = table.levels[tagged]
    separator = tag_separator(cells)
    codes = np.nan_to_num(table.column(tagged)[:_MOST_ROWS], nan=-1).astype(int)
    by_row = [set(split_tags(cells[code], separator)) if code >= 0 else set() for code in codes]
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
