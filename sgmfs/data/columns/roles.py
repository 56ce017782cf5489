"""What each column can serve as: a number, a category, a label, or none of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sgmfs.data.columns.identifiers import ID_NAME, NUMBER_NAME, names_a_subject
from sgmfs.data.columns.lists import is_list
from sgmfs.data.columns.tags import combines, holds_tags, tag_separator
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import match_columns, spec_parts
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, IDENTIFIER, Table, whole
from sgmfs.data.text.dates import DATE
from sgmfs.data.text.spelling import is_value

IGNORED, ROW_GROUPS = "ignored on request", "groups of rows that stay together in every split"
FREE_TEXT, MANY_VALUES = "free text", f"text with over {MAX_CATEGORIES} different values"
SLIP_SHARE = 0.05  # so many words for each number, yes or no are exceptions among them

_DATE_NAME = re.compile(r"(?i)(^|[\W_])(date|datetime|timestamp)($|[\W_])")
# A bin such as (0.5, 2], which looks like a list of two tags.
_INTERVAL = re.compile(r"[\[(]\s*[-\d.inf]+\s*,\s*[-\d.inf]+\s*[\])]")
_FEWEST_ROWS_FOR_A_COUNTER = 10
_WORDS_IN_FREE_TEXT = 5
_PHRASE = re.compile(r"\D+ [a-zß-öø-ÿ]{2}\D*")  # a later word in lower case, as no name has it


@dataclass(frozen=True)
class Roles:
    """What each column of a table can serve as. Columns are given by their positions."""

    set_aside: dict[int, str]  # column -> why it is no feature
    categorical: set[int]
    numeric: set[int]  # the user says that these are features
    binary: np.ndarray  # holds nothing but -1, 0, 1, blanks and the code for unknown
    tagged: set[int]  # holds several tags in a cell
    misfits: np.ndarray  # how many cells keep a column from being binary
    declared: set[int]  # the user or the format says which type these have

    def aside_as(self, why: str) -> list[int]:
        """Return the columns that are set aside for this reason."""
        return [index for index, reason in self.set_aside.items() if reason == why]


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """Judge each column by its name and its values, unless the options say what it is."""
    categorical = set(match_columns(table.columns, options.categorical, "categorical"))
    numeric = set(match_columns(table.columns, options.numeric, "numeric"))
    unknown = unknown_number(options.unknown)
    misfits = table.count(
        lambda v: (v != 0) & (v != 1) & (v != -1) & (v != unknown) & ~np.isnan(v),
    )
    binary = misfits == 0
    binary[list(table.levels)] = False

    declared = numeric | categorical
    set_aside = dict.fromkeys(np.flatnonzero(table.blanks == table.n_rows).tolist(), "empty")
    set_aside |= {j: why for j, why in table.set_aside.items() if j not in declared}
    tagged = {
        j for j in table.levels.keys() - categorical - table.nominal if lists_tags(table.levels[j])
    }
    if not table.holds_matrix:
        settled = declared | tagged | set(set_aside)
        in_doubt = [j for j in np.flatnonzero(~binary).tolist() if j not in settled]
        set_aside |= _unfit_as_features(table, in_doubt)
    _set_aside_on_request(table, options, set_aside)
    categorical |= set(table.levels)
    return Roles(set_aside, categorical, numeric, binary, tagged, misfits, declared | table.nominal)


def _unfit_as_features(table: Table, columns: list[int]) -> dict[int, str]:
    """Return those of the columns that hold IDs, dates or free text, each with the reason."""
    reasons = {}
    for index in columns:
        judge = _why_not_a_category if index in table.levels else _why_not_a_measurement
        if reason := judge(table, index):
            reasons[index] = reason
    return reasons


def _set_aside_on_request(table: Table, options: ReadOptions, set_aside: dict[int, str]) -> None:
    """Add the columns that the options `ignore` and `groups` name to `set_aside`."""
    ignored = [
        part for part in spec_parts(table.columns, options.ignore) if part not in table.left_out
    ]
    for index in match_columns(table.columns, ignored or None, "ignore"):
        set_aside.setdefault(index, IGNORED)
    if not options.says_independent(table.columns):
        for index in match_columns(table.columns, options.groups, "groups"):
            set_aside[index] = ROW_GROUPS


def advice_on_text(table: Table) -> str:
    """Return a sentence to end a message about a lack of features, if the table holds text."""
    if table.levels:
        return " Free text and molecule strings must be turned into numbers first."
    return ""


def unknown_number(code: str | None) -> float:
    """Return the code for unknown as a number, or NaN, which equals nothing, if it is none."""
    try:
        return float(code or "nan")
    except ValueError:
        return np.nan


def lists_tags(levels: list[str]) -> bool:
    """Tell whether a text column holds several tags in a cell, rather than one category."""
    if all(map(_INTERVAL.fullmatch, levels)):
        return False
    lists = all(map(is_list, levels[:20]))
    return holds_tags(levels) and (lists or combines(levels, tag_separator(levels)))


def _why_not_a_category(table: Table, index: int) -> str | None:
    """Return the reason to set a text column aside, or None if it holds categories."""
    levels = table.levels[index]
    filled = table.n_rows - table.blanks[index]
    if len(levels) == 1 and filled == table.n_rows:
        return "the same text in every row"
    reason = why_no_category(table.columns[index], levels, filled)
    if reason == FREE_TEXT and len(levels) <= MAX_CATEGORIES:
        # A few wordy answers beside yes and no make most of the levels, but not of the cells.
        n_values = np.array([*map(is_value, levels)])[table.known(index).astype(int)].sum()
        if filled - n_values <= SLIP_SHARE * n_values:
            return None
    return reason


def why_no_category(name: str, levels: list[str], filled: int) -> str | None:
    """Tell whether text with these different values in `filled` cells is dates, prose or IDs."""
    if _mostly([bool(DATE.match(level)) for level in levels[:200]]):
        return DATES
    is_wordy = _mostly([len(level.split()) >= _WORDS_IN_FREE_TEXT for level in levels[:200]])
    if is_wordy and len(levels) > 10:
        return FREE_TEXT
    never_repeats = len(levels) == filled and filled > 2
    seldom_repeats = len(levels) > max(10, filled / 2)
    if not (never_repeats or seldom_repeats or len(levels) > MAX_CATEGORIES):
        return None
    if never_repeats or ID_NAME.search(name):  # such phrases may name the rows of two files
        return IDENTIFIER
    if _are_remarks(name, levels, seldom_repeats):
        return FREE_TEXT
    return IDENTIFIER if seldom_repeats else MANY_VALUES


def _are_remarks(name: str, levels: list[str], seldom_repeats: bool) -> bool:
    """Tell whether most values are short phrases. Two words that repeat often may be a name."""
    fewest_words = 2 if seldom_repeats else 3
    phrases = [_PHRASE.fullmatch(one) and len(one.split()) >= fewest_words for one in levels[:200]]
    return sum(map(bool, phrases)) > len(phrases) / 2 and not names_a_subject(name)


def _why_not_a_measurement(table: Table, index: int) -> str | None:
    """Return the reason to set a numeric column aside, or None if it holds measurements."""
    name = table.columns[index]
    named_as_date = _DATE_NAME.search(name)
    if not (index == 0 or named_as_date or ID_NAME.search(name) or NUMBER_NAME.search(name)):
        return None
    values = table.known(index)
    if not whole(values):
        return None
    if named_as_date and values.min() > 20_000:  # 20240131, or a spreadsheet's day number
        return DATES
    return IDENTIFIER if _are_ids(name, values) else None


def _are_ids(name: str, values: np.ndarray) -> bool:
    """Tell whether the whole numbers in a column of this name are IDs."""
    distinct = len(np.unique(values))
    if distinct < len(values):
        # A 'key' may be musical, so only a name with 'id' in it is trusted when values repeat.
        return bool(ID_NAME.search(name)) and "id" in name.lower() and distinct > 10
    return bool(ID_NAME.search(name)) or _number_the_rows(name, values)


def _number_the_rows(name: str, values: np.ndarray) -> bool:
    """Tell whether whole numbers that never repeat are a row counter or serial numbers."""
    count, span = len(values), np.ptp(values)
    if count < _FEWEST_ROWS_FOR_A_COUNTER:
        return False
    rises = bool((np.diff(values) > 0).all())
    if values[0] in (0, 1) and rises and span < 1.2 * count:  # a counter may skip numbers
        return True
    are_close = bool(span < 2 * count)  # measurements this close together would repeat
    return bool(NUMBER_NAME.search(name)) and count >= 20 and (are_close or rises)


def _mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) > 0.8 * len(flags)
