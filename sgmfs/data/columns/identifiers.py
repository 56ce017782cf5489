"""Columns that name rows, and those among them that name the same subject several times."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.errors import not_independent, quoted

_THING = "(subj|subject|record|patient|user|customer|employee|sample|case|order|item|row)"
ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uid|uuid|idx|identifier|mrn|seqn)( ?#)?$|^id[\W_]|^unnamed: ?[\d.]+$"
    rf"|^(row[\W_]?)?(index|row|nr|no|key|#)\.?$|^{_THING}id$)"
    r"|[a-z]I[Dd]$"
)
NUMBER_NAME = re.compile(
    rf"(?i)(^|[\W_]){_THING}?"
    r"(number|num|no|nr|nbr|serial|case|record|ref|patient|subject|sample|respondent)\.?$"
)
_SUBJECT_NAME = re.compile(
    r"(?i)^(subj|subject|patient|participant|respondent|person|individual|donor|animal|mouse|rat"
    r"|user|customer|employee|student|speaker|household|specimen)"
    r"[\W_]?(id|no|nr|num|number|code|name|key|#)?\.?$"
)
_SAYS_ID = re.compile(r"(?i)id|mrn|seqn")  # an 'index' or a 'key' that repeats names no subject
_NUMBERED_REPEAT = re.compile(r"(?<=.)[-_./ ]\w?\d{1,3}$")  # the 7 of mouse309_7

FEWEST_SUBJECTS, FEWEST_OTHERS = 5, 10  # different values
LEAST_SHARING, LARGEST_GROUP = 0.05, 0.25  # shares of the rows


class RepeatingId(NamedTuple):
    groups: np.ndarray  # a number for each row
    note: str


def names_a_subject(name: str) -> bool:
    """Whether a column of this name would tell whose row it is."""
    return bool(_SUBJECT_NAME.search(name) or (ID_NAME.search(name) and _SAYS_ID.search(name)))


def repeating_id(columns: Iterable[tuple[str, pd.Series]]) -> RepeatingId | None:
    """The ID that best groups the rows, of these named columns. Gaps are NaN.

    One that is named after a subject wins, and then the one with the largest groups.
    """
    found = []
    for name, cells in columns:
        is_subject = bool(_SUBJECT_NAME.search(name))
        fewest = FEWEST_SUBJECTS if is_subject else FEWEST_OTHERS
        seen, groups = f"{quoted(name)} repeats", _groups(cells, fewest)
        if groups is None and is_subject and not pd.api.types.is_numeric_dtype(cells):
            stems = cells.dropna().astype(str).str.replace(_NUMBERED_REPEAT, "", regex=True)
            seen = f"{quoted(name)} repeats but for its last number"
            groups = _groups(stems.reindex(cells.index), FEWEST_OTHERS)
        if groups is not None:
            found.append((not is_subject, groups.max() + 1, seen, groups))
    if not found:
        return None
    _, count, seen, groups = min(found, key=lambda one: one[:3])
    return RepeatingId(groups, not_independent(seen, len(groups), count))


def numbered(cells: pd.Series) -> np.ndarray:
    """A number from 0 for each different value. Each gap gets one of its own."""
    numbers = pd.factorize(cells)[0]
    return np.where(numbers < 0, numbers.max() + np.cumsum(numbers < 0), numbers)


def _groups(cells: pd.Series, fewest: int) -> np.ndarray | None:
    """None unless the values repeat as an ID's do: there are many, and none is common."""
    if pd.api.types.is_float_dtype(cells) and (cells.dropna() % 1).any():
        return None
    groups = numbered(cells)
    sizes = np.bincount(groups)
    is_repeating = sizes[sizes > 1].sum() >= LEAST_SHARING * len(groups)
    is_spread = cells.nunique() >= fewest and sizes.max() <= LARGEST_GROUP * len(groups)
    return groups if is_repeating and is_spread else None
