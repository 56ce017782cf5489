"""What each column can serve as: a number, a category, a label, or none of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgmfs.data.columns.identifiers import ID_NAME, NUMBER_NAME
from sgmfs.data.columns.tags import combines, holds_tags, is_list, tag_separator
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import match_columns, spec_parts
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, IDENTIFIER, Table, whole

IGNORED, ROW_GROUPS = "ignored on request", "groups of rows that stay together in every split"
TEXT_ADVICE = " Free text and molecule strings must be turned into numbers first."

_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|datetime|timestamp)($|[\W_])")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{4}}-\d\d$|\d{{1,2}}:\d\d"
    rf"|\d{{1,2}}[-. ]+{_MONTH}[-., ]+\d\d|{_MONTH}\.? \d{{1,2}},? \d{{4}}",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"[\[(]\s*[-\d.inf]+\s*,\s*[-\d.inf]+\s*[\])]")
_FEWEST_ROWS_FOR_A_COUNTER = 10
_WORDS_IN_FREE_TEXT = 5


@dataclass(frozen=True)
class Roles:
    set_aside: dict[int, str]  # column -> why it is no feature
    categorical: set[int]
    numeric: set[int]  # the user says that these are features
    binary: np.ndarray  # holds nothing but -1, 0, 1, blanks and the code for unknown
    tagged: set[int]  # holds several tags in a cell
    misfits: np.ndarray  # how many cells keep a column from being binary

    def aside_as(self, why: str) -> list[int]:
        return [index for index, reason in self.set_aside.items() if reason == why]


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    categorical = set(match_columns(table.columns, options.categorical, "categorical"))
    numeric = set(match_columns(table.columns, options.numeric, "numeric"))
    unknown = unknown_number(options.unknown)
    misfits = table.count(
        lambda v: (v != 0) & (v != 1) & (v != -1) & (v != unknown) & ~np.isnan(v),
    )
    binary = misfits == 0
    binary[list(table.levels)] = False

    set_aside = dict.fromkeys(np.flatnonzero(table.blanks == table.n_rows).tolist(), "empty")
    set_aside |= {j: why for j, why in table.set_aside.items() if j not in numeric | categorical}
    tagged = {
        j for j in table.levels.keys() - categorical - table.nominal if _lists_tags(table.levels[j])
    }
    for index in np.flatnonzero(~binary).tolist():
        if (
            index in tagged
            or index in categorical
            or index in numeric
            or index in set_aside
            or table.holds_matrix
        ):
            continue
        judge = _why_not_a_category if index in table.levels else _why_not_a_measurement
        if reason := judge(table, index):
            set_aside[index] = reason
    ignored = [
        one for one in spec_parts(table.columns, options.ignore) if one not in table.left_out
    ]
    for index in match_columns(table.columns, ignored or None, "ignore"):
        set_aside.setdefault(index, IGNORED)
    if not options.says_independent(table.columns):
        for index in match_columns(table.columns, options.groups, "groups"):
            set_aside[index] = ROW_GROUPS
    return Roles(set_aside, categorical | set(table.levels), numeric, binary, tagged, misfits)


def unknown_number(code: str | None) -> float:
    try:
        return float(code or "nan")
    except ValueError:
        return np.nan


def _lists_tags(levels: list[str]) -> bool:
    if all(map(_INTERVAL.fullmatch, levels)):
        return False
    lists = all(map(is_list, levels[:20]))
    return holds_tags(levels) and (lists or combines(levels, tag_separator(levels)))


def _why_not_a_category(table: Table, index: int) -> str | None:
    levels = table.levels[index]
    filled = table.n_rows - table.blanks[index]
    if len(levels) == 1 and filled == table.n_rows:
        return "the same text in every row"
    if _mostly([bool(_DATE.match(level)) for level in levels[:200]]):
        return DATES
    if _mostly([len(level.split()) >= _WORDS_IN_FREE_TEXT for level in levels[:200]]) and (
        len(levels) > 10
    ):
        return "free text"
    if len(levels) == filled > 2 or len(levels) > max(10, filled / 2):
        return IDENTIFIER
    if len(levels) > MAX_CATEGORIES:
        named_as_id = ID_NAME.search(table.columns[index])
        return IDENTIFIER if named_as_id else f"text with over {MAX_CATEGORIES} different values"
    return None


def _why_not_a_measurement(table: Table, index: int) -> str | None:
    name = table.columns[index]
    named_as_id, named_as_date = ID_NAME.search(name), _DATE_NAME.search(name)
    if not (named_as_id or named_as_date or index == 0 or NUMBER_NAME.search(name)):
        return None
    if not whole(values := table.known(index)):
        return None
    if named_as_date and values.min() > 20_000:  # 20240131, or a spreadsheet's day number
        return DATES
    distinct = len(np.unique(values))
    # A 'key' may be musical, so only a name with 'id' in it is trusted when values repeat.
    if named_as_id and (distinct == len(values) or ("id" in name.lower() and distinct > 10)):
        return IDENTIFIER
    # A counter may skip numbers, and measurements this close together would repeat.
    close = distinct == len(values) >= _FEWEST_ROWS_FOR_A_COUNTER and np.ptp(values) < 2 * distinct
    rises = bool((np.diff(values) > 0).all())
    counts_rows = values[0] in (0, 1) and rises and np.ptp(values) < 1.2 * distinct
    numbers_rows = NUMBER_NAME.search(name) and distinct == len(values) >= 20 and (close or rises)
    return IDENTIFIER if (close and counts_rows) or numbers_rows else None


def _mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) > 0.8 * len(flags)
