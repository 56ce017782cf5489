"""The order of a column of dates, and stretches of rows in that order."""

from contextlib import suppress

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from sgmfs.runtime.muting import muted

MOST_READ_ONE_BY_ONE = 20_000  # different dates that share no format
SHORTEST_STRETCH, GROWTH, FEWEST_STRETCHES = 3, 4, 10
FEWEST_BLOCKS, REACHES_PER_BLOCK = 25, 5
FADED = 0.15  # of the agreement between adjacent rows


class Stretches(np.ndarray):
    """Groups that are numbered in the order of time, each of which resembles the next.

    The class alone says so. It lets `groups=data.groups` mean to a fit what the data set means.
    """


def as_times(cells: pd.Series) -> np.ndarray:
    """Return numbers that rise with a column's times, and NaN where a cell holds none."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(float, na_value=np.nan)
    codes, distinct = pd.factorize(cells)
    if not isinstance(distinct, pd.DatetimeIndex):
        distinct = _parsed(pd.Index(distinct).astype(str))
    return np.append(pd.Series(distinct).rank().to_numpy(float), np.nan)[codes]


def _parsed(texts: pd.Index) -> pd.Index:
    """Read dates in the format that fits most of them, with the month first or else the day."""
    readings = [pd.DatetimeIndex([pd.NaT] * len(texts))]
    with muted(UserWarning), suppress(ValueError, OverflowError):
        for day_first in (False, True):
            guesses = (guess_datetime_format(text, day_first) for text in texts[:20])
            form = next(filter(None, guesses), None)
            if form:
                readings.append(pd.to_datetime(texts, format=form, errors="coerce", utc=True))
            if readings[-1].notna().all():
                return readings[-1]
        if len(texts) <= MOST_READ_ONE_BY_ONE:
            day_first = bool(texts.str.match(r"(1[3-9]|[23]\d)[-/.]").any())
            mixed = {"format": "mixed", "dayfirst": day_first}
            readings.append(pd.to_datetime(texts, errors="coerce", utc=True, **mixed))
    return max(readings, key=lambda times: times.notna().sum())


def stretches(times: np.ndarray, length: int) -> np.ndarray:
    """Number stretches of about `length` rows in the order of time. Equal times stay together."""
    return np.searchsorted(np.sort(times), times) // length


def lengths_to_try(n_rows: int) -> list[int]:
    """Return lengths of stretches for short spells of a label, and for long ones."""
    lengths = SHORTEST_STRETCH * GROWTH ** np.arange(8)
    return lengths[lengths <= n_rows / FEWEST_STRETCHES].tolist()


def block_length(labels: np.ndarray, times: np.ndarray) -> int:
    """Return a length several times the reach of the centred labels' agreement, if rows allow."""
    in_order = labels[np.argsort(times, kind="stable")]
    longest, reach = max(len(times) // FEWEST_BLOCKS, 2), 2
    adjacent = np.vdot(in_order[1:], in_order[:-1])
    while reach < longest and np.vdot(in_order[reach:], in_order[:-reach]) > FADED * adjacent:
        reach *= 2
    return min(REACHES_PER_BLOCK * reach, longest)


def in_blocks(times: np.ndarray, judged: np.ndarray, length: int) -> Stretches:
    """Cut all rows into blocks, each of which holds `length` of the `judged` times.

    A row without a time is a group of its own, after the blocks.
    """
    starts = np.unique(np.sort(judged)[length : len(judged) - length // 2 : length])
    blocks, has_none = np.searchsorted(starts, times, side="right"), np.isnan(times)
    blocks[has_none] = len(starts) + 1 + np.arange(has_none.sum())
    return np.unique(blocks, return_inverse=True)[1].view(Stretches)
