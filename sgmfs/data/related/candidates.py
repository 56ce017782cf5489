"""The groupings that a column suggests, before the labels are asked."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data.columns.identifiers import SUBJECT_NAME, numbered
from sgmfs.data.related.clues import Clue, Kind
from sgmfs.data.related.stems import Cut, as_text, cuts
from sgmfs.data.related.times import as_times, lengths_to_try, stretches

FEWEST_GROUPS = 5
FEWEST_LEVELS = 20  # a column with fewer is rather a cause, such as a region or the visit's number
FEWEST_TIMES = 10
LEAST_SHARING, LARGEST_GROUP, LEAST_DATED = 0.05, 0.3, 0.8  # shares of the rows


class Candidate(NamedTuple):
    """One way to group the rows that are judged."""

    clue: Clue
    groups: np.ndarray
    cut: Cut | None = None  # the part of an ID, if not all of it
    times: np.ndarray | None = None  # of all rows, if the groups are stretches of time


def candidates(clue: Clue, rows: np.ndarray) -> list[Candidate]:
    """List the different groupings of these rows that the column suggests."""
    found = _in_time(clue, rows) if clue.kind is Kind.TIME else _by_value(clue, rows)
    distinct: dict[bytes, Candidate] = {}
    for candidate in found:
        distinct.setdefault(candidate.groups.tobytes(), candidate)
    return list(distinct.values())


def values_of(cells: pd.Series, cut: Cut | None) -> pd.Series:
    return cells if cut is None else as_text(cells).map(cut.of, na_action="ignore")


def _by_value(clue: Clue, rows: np.ndarray) -> Iterator[Candidate]:
    cells = clue.cells.iloc[rows]
    if pd.api.types.is_float_dtype(cells) and (cells.dropna() % 1).any():
        return
    is_id = clue.kind is Kind.ID
    for cut in (None, *cuts(as_text(cells))) if is_id else (None,):
        values = values_of(cells, cut)
        may_be_few = (is_id or SUBJECT_NAME.search(clue.name)) and (cut is None or cut.is_stem)
        if values.nunique() >= (FEWEST_GROUPS if may_be_few else FEWEST_LEVELS):
            groups = numbered(values)
            sizes = np.bincount(groups)
            is_repeating = sizes[sizes > 1].sum() >= LEAST_SHARING * len(rows)
            if is_repeating and sizes.max() <= LARGEST_GROUP * len(rows):
                yield Candidate(clue, groups, cut)


def _in_time(clue: Clue, rows: np.ndarray) -> Iterator[Candidate]:
    times = as_times(clue.cells)
    judged = times[rows]
    is_dated = ~np.isnan(judged)
    if is_dated.mean() < LEAST_DATED or len(np.unique(judged[is_dated])) < FEWEST_TIMES:
        return
    for length in lengths_to_try(len(rows)):
        groups = numbered(pd.Series(stretches(judged, length)).where(is_dated))
        if np.bincount(groups).max() <= LARGEST_GROUP * len(rows):
            yield Candidate(clue, groups, times=times)
