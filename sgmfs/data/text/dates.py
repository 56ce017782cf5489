"""Recognise dates and times, and count them in seconds since 1970 UTC."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import Caution, quoted
from sgmfs.data.notes import Note, Topic
from sgmfs.data.text.spelling import matches
from sgmfs.runtime.muting import muted

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = re.compile(
    r"\d{1,4}(-\d{1,2}-|/\d{1,2}/|\.\d{1,2}\.)\d{1,4}"  # 2024-01-31, 31.1.24
    r"|\d{4}-\d\d$"  # 2024-01
    r"|\d{1,2}:\d\d"  # 9:30
    rf"|\d{{1,2}}[-. ]+{_MONTH}[-., ]+\d\d"  # 31 Jan 24
    rf"|{_MONTH}\.? \d{{1,2}},? \d{{4}}",  # January 31, 2024
    re.IGNORECASE,
)
# A column that is declared numeric may also hold Jan 2024, a weekday in front, or a long duration.
_ANY_TIME = rf"(?i)^(?:{DATE.pattern}|\d+:\d\d|\d+ days?,? \d)|\b{_MONTH}\b.*\d{{4}}"
_YEAR_LAST = r"^(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)(.*)"
_CLOCK = r"(?i)^(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:([ap])\.?m\.?)?$"
_FIRST_SHORT_YEAR = 69  # 69 is 1969 and 68 is 2068, as in POSIX
_EPOCH = np.datetime64(0, "s")


def are_dates(cells: pa.Array, numbers: np.ndarray) -> bool:
    """Return whether more of the cells are dates or times than could be read as `numbers`."""
    return bool(matches(cells, _ANY_TIME).sum() > (~np.isnan(numbers)).sum())


def in_seconds(cells: pa.Array, name: str, notes: list[str]) -> np.ndarray:
    """Return seconds since 1970 UTC, or NaN. A time without a date lies on the first day."""
    encoded = pc.dictionary_encode(pc.if_else(matches(cells, _ANY_TIME), cells, None))
    texts = pd.Series(encoded.dictionary.to_pylist(), dtype=object)
    seconds = _clock_seconds(texts)
    dates = _with_year_first(texts[seconds.isna()], name, notes)
    for form in ("ISO8601", "mixed"):  # the second is slow, so it gets only what is left
        with muted(UserWarning), muted(FutureWarning):
            moments = pd.to_datetime(dates, format=form, errors="coerce", utc=True)
        seconds[dates.index] = _since_1970(moments)
        dates = dates[moments.isna()]
    unit = "seconds" if texts.str.match(_CLOCK).all() else "seconds since 1970 UTC"
    finding = f"The dates or times in {quoted(name)} are read as {unit}."
    notes.append(Note(finding, topic=Topic.DATES, columns=[name]))
    return np.append(seconds, np.nan)[encoded.indices.fill_null(-1).to_numpy()]


def _since_1970(moments: pd.Series) -> np.ndarray:
    return (moments.dt.tz_localize(None).to_numpy() - _EPOCH) / np.timedelta64(1, "s")


def _clock_seconds(texts: pd.Series) -> pd.Series:
    """Return the seconds in texts such as 9:30, 9:30 pm or 2 days, 1:00:00, and NaN for others."""
    parts = texts.str.extract(_CLOCK)
    days, hours, minutes, seconds = (parts[place].astype(float) for place in range(4))
    hours = hours.where(parts[4].isna(), hours % 12 + 12 * parts[4].isin(["p", "P"]))
    return ((days.fillna(0) * 24 + hours) * 60 + minutes) * 60 + seconds.fillna(0)


def _with_year_first(texts: pd.Series, name: str, notes: list[str]) -> pd.Series:
    """Rewrite dates such as 01/02/24 as 2024-02-01, in the one order that their column shows."""
    parts = texts.str.extract(_YEAR_LAST).dropna()
    if parts.empty:
        return texts
    first, second, year = (parts[place].astype(int) for place in (0, 2, 3))
    for_day, for_month = int((first > 12).sum()), int((second > 12).sum())
    # Without evidence, the custom decides: those who write points put the day first.
    is_day_first = for_day > for_month if for_day != for_month else (parts[1] == ".").all()
    in_doubt = (first != second) & (first <= 12) & (second <= 12)
    if bool(for_day) == bool(for_month) and in_doubt.any():
        notes.append(_order_caution(name, texts[in_doubt.idxmax()], is_day_first))
    has_day_first = (first > 12) | ((second <= 12) & is_day_first)
    day, month = first.where(has_day_first, second), second.where(has_day_first, first)
    year = year.where(year >= 100, year + np.where(year < _FIRST_SHORT_YEAR, 2000, 1900))
    dates = map("{:04}-{:02}-{:02}{}".format, year, month, day, parts[4])
    return pd.Series(list(dates), parts.index, dtype=object).reindex(texts.index).fillna(texts)


def _order_caution(name: str, example: str, is_day_first: bool) -> Caution:
    return Caution(
        f"The dates in {quoted(name)} do not settle whether the day or the month comes first. "
        f"Those such as {quoted(example)} are read with the {'day' if is_day_first else 'month'} "
        "first.",
        advice=["If that is wrong, write them with the year first, as in 2024-01-31."],
        topic=Topic.DATE_ORDER,
        columns=[name],
        is_day_first=bool(is_day_first),
    )
