"""Columns that name rows, and those among them that name the same subject several times."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.errors import not_independent, quoted

_THING = "(subj|subject|record|patient|user|customer|employee|sample|case|order|item|row)"
ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uid|uuid|idx|identifier|mrn|seqn)( ?#)?$"  # sample_id, ID #
    r"|^id[\W_]"  # id_sample
    r"|^unnamed: ?[\d.]+$"  # an index that pandas saved
    r"|^(row[\W_]?)?(index|row|nr|no|key|#)\.?$"  # index, Row No.
    rf"|^{_THING}id$)"  # patientid
    r"|[a-z]I[Dd]$"  # trackId, where the case tells it from 'acid'
)
# Names such as 'Case No.' or 'serial', which mark an ID only if the values look like one too.
NUMBER_NAME = re.compile(
    rf"(?i)(^|[\W_]){_THING}?"
    r"(number|num|no|nr|nbr|serial|case|record|ref|patient|subject|sample|respondent)\.?$"
)
# Names such as 'patient' or 'donor_code'.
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
    """The groups of rows that share an ID, and the note that tells the user of them."""

    groups: np.ndarray  # a number for each row
    note: str
    column: str


def names_a_subject(name: str) -> bool:
    """Tell whether a column of this name would say whose row it is."""
    return bool(_SUBJECT_NAME.search(name) or (ID_NAME.search(name) and _SAYS_ID.search(name)))


def repeating_id(columns: Iterable[tuple[str, pd.Series]]) -> RepeatingId | None:
    """Return the ID that best groups the rows, among named columns whose gaps are NaN.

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
            count = groups.max() + 1
            rank = (not is_subject, count, seen)
            note = not_independent(seen, len(groups), count)
            found.append((rank, RepeatingId(groups, note, name)))
    if not found:
        return None
    _, best = min(found, key=lambda ranked: ranked[0])
    return best


def numbered(cells: pd.Series) -> np.ndarray:
    """Number the different values from 0. Each gap gets a number of its own."""
    numbers = pd.factorize(cells)[0]
    return np.where(numbers < 0, numbers.max() + np.cumsum(numbers < 0), numbers)


def _groups(cells: pd.Series, fewest: int) -> np.ndarray | None:
    """Return each row's group, if the values repeat as IDs do: many, and none of them common."""
    if pd.api.types.is_float_dtype(cells) and (cells.dropna() % 1).any():
        return None
    groups = numbered(cells)
    sizes = np.bincount(groups)
    is_repeating = sizes[sizes > 1].sum() >= LEAST_SHARING * len(groups)
    is_spread = cells.nunique() >= fewest and sizes.max() <= LARGEST_GROUP * len(groups)
    return groups if is_repeating and is_spread else None
