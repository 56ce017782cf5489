"""Ways of writing on and off, other than 0 and 1."""

import re

import numpy as np
import pandas as pd

from sgmfs.data.table import Table
from sgmfs.data.text.spelling import TRUTH

PAIRS = [  # on, and off
    ("positive", "negative"),
    ("pos", "neg"),
    ("+", "-"),
    ("present", "absent"),
    ("on", "off"),
    ("checked", "unchecked"),
    ("selected", "not selected"),
    ("active", "inactive"),
]
# An operator and a number, such as '>0' or '!= 2.5'.
COMPARISON = re.compile(r"\s*([<>]=?|!=)\s*([-+]?\d+\.?\d*)\s*")


def usual_on(values: set[str]) -> str | None:
    """Return the word for on, if the values are just one of the usual pairs."""
    return next((on for on, off in PAIRS if values == {on, off}), None)


def pair_among(values: set[str]) -> set[str]:
    """Return the two values that mean on and off, or an empty set if no such pair is there."""
    if "neutral" in values:  # beside it, 'positive' and 'negative' are classes
        return set()
    pairs = [("0", "1"), ("yes", "no"), ("true", "false"), *PAIRS]
    return next((set(pair) for pair in pairs if values.issuperset(pair)), set())


def tick_boxes(table: Table, chosen: list[int]) -> dict[int, np.ndarray]:
    """Map each column that holds one word or nothing to the rows in which it is filled.

    The word is the name of an answer, even if it is 'No' or 'N/A'.
    """
    single = [j for j in chosen if len(table.distinct(j)) <= 1]
    if not single:
        return {}
    beside_other_labels = len(single) < len(chosen)
    ticks = {}
    for index, column in zip(single, table.original_cells(single), strict=True):
        cells = pd.Series(column, dtype=object).fillna("").astype(str).str.strip().str.casefold()
        words = set(cells) - {""}
        if len(words) != 1 or not (cells == "").any():
            continue
        (word,) = words
        # Beside columns of yes and no, a lone 'no' is a label that is never on.
        means_off = word in ("0", "0.0") or (beside_other_labels and TRUTH.get(word) == 0)
        if not means_off:
            ticks[index] = (cells != "").to_numpy()
    return ticks
