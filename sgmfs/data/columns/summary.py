"""A line for each column of a file: its role, its type, its gaps and a few of its values."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.columns.roles import IGNORED, ROW_GROUPS, Roles
from sgmfs.data.table import Table

FEATURE, LABEL, GROUP, IGNORE = ROLES = ("feature", "label", "group of rows", "ignored")
NUMBER, CATEGORY, TAGS, TEXT = TYPES = ("number", "category", "tags", "text")

_EXAMPLES, _ROWS_SEARCHED, _LONGEST_EXAMPLE = 3, 1000, 24


class ColumnSummary(NamedTuple):
    """What the reader makes of one column."""

    role: str
    type: str
    gaps: float  # the share of blank cells
    set_aside_as: str  # why the reader itself left it out, or "" if it did not
    is_repeating_id: bool  # the reader groups the rows by it, even if it is a feature too


def summarise(
    table: Table, roles: Roles, labels: Collection[int], found_group: int | None
) -> dict[str, ColumnSummary]:
    """Describe every column. `found_group` is the repeating ID that the reader found, if any."""
    summaries = {}
    for index, name in enumerate(table.columns):
        reason = roles.set_aside.get(index)
        if index in labels:
            role = LABEL
        elif reason is None:
            role = FEATURE
        elif reason == ROW_GROUPS or index == found_group:
            role = GROUP
        else:
            role = IGNORE
        own_reason = reason if reason and role == IGNORE and reason != IGNORED else ""
        kind = _type(table, roles, index, is_category=role in (FEATURE, LABEL) or reason == IGNORED)
        gaps = table.blanks[index] / table.n_rows
        summaries[name] = ColumnSummary(role, kind, gaps, own_reason, index == found_group)
    return summaries


def _type(table: Table, roles: Roles, index: int, is_category: bool) -> str:
    """Name a column's type. `is_category` tells whether its text would be read as categories."""
    if index in roles.tagged:
        return TAGS
    if index not in roles.categorical:
        return NUMBER
    return CATEGORY if is_category else TEXT


def example_values(table: Table, columns: Sequence[int]) -> list[str]:
    """Return, for each column, its first few different values as one piece of text."""
    examples = []
    for index, values in zip(columns, table.block(columns, _ROWS_SEARCHED).T, strict=True):
        distinct = pd.unique(values[~np.isnan(values)])
        levels = table.levels.get(index)
        words = [levels[int(one)] if levels else _number(one) for one in distinct[:_EXAMPLES]]
        if len(distinct) > _EXAMPLES:
            words.append("…")
        examples.append(" · ".join(map(_shortened, words)))
    return examples


def _number(value: float) -> str:
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.4g}"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_EXAMPLE else f"{text[: _LONGEST_EXAMPLE - 1]}…"
