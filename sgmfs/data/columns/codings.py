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
_YES_AND_NO = [
    ("1", "0"),
    ("yes", "no"),
    ("true", "false"),
    ("ja", "nein"),
    ("ja", "nee"),
    ("ja", "nej"),
    ("wahr", "falsch"),
    ("oui", "non"),
    ("vrai", "faux"),
    ("sí", "no"),
    ("sì", "no"),
    ("si", "no"),
    ("sim", "não"),
    ("sim", "nao"),
    ("verdadero", "falso"),
    ("tak", "nie"),
    ("да", "нет"),
    ("是", "否"),
]
_LETTERS = [("y", "n"), ("t", "f")]
_MOST_VALUES_BESIDE_LETTERS = 4  # among more, as among amino acids, Y and N are just classes
YES_WORDS = frozenset(yes for yes, _ in (*_YES_AND_NO, *_LETTERS))
# An operator, and a number or the column's median: '>0', '!= 2.5' or '>median'.
COMPARISON = re.compile(r"(?i)\s*([<>]=?|!=)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|median)\s*")
# What people write where they have no answer, such as "Don't know" or 99.
SOUNDS_UNKNOWN = re.compile(
    r"(?i)unk(nown)?|missing|unlabell?ed|unsure|refused|no (answer|data|response)"
    r"|(do ?n.?t|do not|not) (know|known|sure|tested|done|asked|recorded|available)"
    r"|-9+|9?9?9[89]|-?77+|-?88+"
)


def usual_on(values: set[str]) -> str | None:
    """Return the word for on, if the values are just one of the usual pairs."""
    return next((on for on, off in PAIRS if values == {on, off}), None)


def on_and_off(values: set[str]) -> tuple[str, str] | None:
    """Return the two among the values that mean on and off, if such a pair is there."""
    if "neutral" in values:  # beside it, 'positive' and 'negative' are classes
        return None
    letters = _LETTERS if len(values) <= _MOST_VALUES_BESIDE_LETTERS else []
    pairs = (*_YES_AND_NO, *PAIRS, *letters)
    return next((pair for pair in pairs if values.issuperset(pair)), None)


def pair_among(values: set[str]) -> set[str]:
    """Return the two values that mean on and off, or an empty set if no such pair is there."""
    return set(on_and_off(values) or ())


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
