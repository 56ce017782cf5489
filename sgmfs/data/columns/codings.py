"""Ways of writing on and off, other than 0 and 1."""

import re

import numpy as np
import pandas as pd

from sgmfs.data.table import Table
from sgmfs.data.text.spelling import TRUTH

PAIRS = [  # on, and off
    *(("positive", "negative"), ("pos", "neg"), ("+", "-"), ("present", "absent"), ("on", "off")),
    *(("checked", "unchecked"), ("selected", "not selected"), ("active", "inactive")),
]
COMPARISON = re.compile(r"\s*([<>]=?|!=)\s*([-+]?\d+\.?\d*)\s*")


def usual_on(values: set[str]) -> str | None:
    return next((on for on, off in PAIRS if values == {on, off}), None)


def pair_among(values: set[str]) -> set[str]:
    """The values that mean on and off, if both are there. Beside 'neutral' they are classes."""
    pairs = [("0", "1"), ("yes", "no"), ("true", "false"), *PAIRS]
    found = next(({*pair} for pair in pairs if values >= {*pair}), set())
    return set() if "neutral" in values else found


def tick_boxes(table: Table, chosen: list[int]) -> dict[int, np.ndarray]:
    """Columns of one word or nothing. The word is an answer's name, even 'No' or 'N/A'."""
    single = [j for j in chosen if len(table.distinct(j)) <= 1]
    ticks = {}
    for index, column in zip(single, table.original_cells(single) if single else [], strict=True):
        cells = pd.Series(column, dtype=object).fillna("").astype(str).str.strip().str.casefold()
        words = set(cells) - {""}
        # Beside columns of yes and no, a lone 'no' is a label that is never on.
        plain_off = len(single) < len(chosen) and not all(TRUTH.get(word, 1) for word in words)
        if len(words) == 1 and (cells == "").any() and not plain_off and not words & {"0", "0.0"}:
            ticks[index] = (cells != "").to_numpy()
    return ticks
