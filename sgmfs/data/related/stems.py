"""The parts of an ID that rows may share, such as the lot in L233-7."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

_PIECE = re.compile(r"[^\W\d_]+|\d+")  # a run of letters, or of digits
MOST_PIECES = 5
MOST_COUNTER_DIGITS = 3
ROOM_LEFT = 0.9  # a counter that restarts stays below this share of what its digits can hold


class Cut(NamedTuple):
    """A way to take a part of every ID."""

    first: int = 0  # the pieces from this one
    end: int | None = None  # up to that one
    digits: int = 0  # or else, all but so many last characters

    @property
    def is_stem(self) -> bool:
        """Whether the part starts where the ID starts."""
        return self.first == 0

    def of(self, text: str) -> str | None:
        """Return this part of an ID, or None if it has none."""
        if self.digits:
            return text[: -self.digits] or None
        pieces = list(_PIECE.finditer(text))[self.first : self.end]
        return text[pieces[0].start() : pieces[-1].end()] if pieces else None


def as_text(cells: pd.Series) -> pd.Series:
    """Return IDs as text, and whole numbers without a decimal point. Gaps stay."""
    known = cells.astype(object).where(cells.notna(), None)
    return known.map(lambda cell: str(cell).removesuffix(".0"), na_action="ignore").astype(object)


def cuts(texts: pd.Series) -> Iterator[Cut]:
    """Yield the ways to cut these IDs: between their pieces, or before a counter at their end."""
    texts = texts.dropna()
    n_pieces = min(max((len(_PIECE.findall(text)) for text in texts), default=0), MOST_PIECES)
    for count in range(1, n_pieces):
        yield from (Cut(end=-count), Cut(end=count), Cut(first=-count), Cut(count, count + 1))
    for digits in range(1, MOST_COUNTER_DIGITS + 1):
        if _end_in_a_counter(texts, digits):
            yield Cut(digits=digits)


def _end_in_a_counter(texts: pd.Series, digits: int) -> bool:
    """Tell whether the last digits count within a stem, as in 23307.

    Serial numbers use all their digits. Their stems must not be tried, since they would share
    their labels in any file that was sorted by a label before it was numbered.
    """
    ends = [text[-digits - 1 :] for text in texts]
    if not ends or not all(end.isdecimal() for end in ends):
        return False
    return bool(np.max([int(end) % 10**digits for end in ends]) < ROOM_LEFT * (10**digits - 1))
