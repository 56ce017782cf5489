"""Find two or three columns that together spell out a label, as factors spell out a class.

A *factor* is a column with few values. The indicators of one category, which are named
column=value, are one factor.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from sgmfs.data.errors import named
from sgmfs.data.notes import (
    Mark,
    Note,
    Topic,
)
from sgmfs.fitting.cautions.leaks import FALSE_ALARMS, FEWEST_ROWS, log_labellings
from sgmfs.matrices.arrays import Matrix, dense, differs
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms

# Rows on, and rows off. A rare label often matches a few rare words, and that is no leak.
ENOUGH_ROWS, ENOUGH_SHARE = 20, 0.12
MOST_VALUES, MOST_COLUMNS, MOST_LABELS = 12, 500, 200
SCREENED_ROWS, SCREENED_PAIRS = 2000, 256
MOST_PAIRED, MOST_IN_THREES, MOST_CHECKED = 60, 20, 10  # factors, factors, sets of factors


def spelt_label_messages(
    ranks: Terms, Y: np.ndarray, features: Sequence[str] | None, labels: Sequence[str] | None
) -> list[str]:
    """Return one warning for all labels that a few factors determine on every labelled row."""
    rows = labelled_rows(Y)
    screened = rows[:: int(np.ceil(len(rows) / SCREENED_ROWS))]
    factors, values = _factors(ranks.stored[screened], features)
    rarer_side = np.minimum((Y[screened] == 1).sum(axis=0), (Y[screened] == 0).sum(axis=0))
    if len(factors) < 2:
        return []
    fewest = np.clip(ENOUGH_SHARE * len(screened), FEWEST_ROWS, ENOUGH_ROWS)
    n_tries = Y.shape[1] * float(ranks.d) ** 3
    spelling: set[int] = set()
    spelt = []
    for label in np.flatnonzero(rarer_side >= fewest)[:MOST_LABELS]:
        likely = _likely_sets(values, Y[screened, label])
        chosen = _first_determining(ranks, factors, likely, Y[:, label], n_tries)
        if len(chosen) > 1:  # one column alone is an ordinary leak
            spelling.update(int(factors[factor][0]) for factor in chosen)
            spelt.append(int(label))
    if not spelt:
        return []
    names = [_factor_name(name) for name in features] if features else None
    return [
        Note(
            f"A few columns together spell out a label on every labelled row (features: "
            f"{named(spelling, names)}; labels: {named(spelt, labels)}).",
            advice=["If that leaks the answer, ", Mark("drop", "them"), "."],
            topic=Topic.LEAK,
            features=sorted(spelling),
            columns=[names[j] for j in sorted(spelling)] if names else [],
        )
    ]


def _first_determining(
    ranks: Terms,
    factors: list[np.ndarray],
    likely: Iterator[tuple[int, ...]],
    label: np.ndarray,
    n_tries: float,
) -> tuple[int, ...]:
    """Return the first likely set of factors that determines the label, or an empty set."""
    known = np.flatnonzero(~np.isnan(label))
    for chosen in islice(likely, MOST_CHECKED):
        columns = np.concatenate([factors[factor] for factor in chosen])
        if _determine(dense(ranks.stored[:, columns][known]), label[known], n_tries):
            return chosen
    return ()


def _factor_name(feature: str) -> str:
    return feature.partition("=")[0] or feature


def _factors(points: Matrix, names: Sequence[str] | None) -> tuple[list[np.ndarray], np.ndarray]:
    """Return each factor's columns, and its value in each row.

    In `points`, a column's commonest value is zero.
    """
    filled = differs(points, 0).sum(axis=0)
    columns = np.flatnonzero((filled > 0) & (filled < (1 - 0.5 / MOST_VALUES) * points.shape[0]))
    columns = np.sort(columns[np.argsort(-filled[columns], kind="stable")[:MOST_COLUMNS]])
    cells = dense(points[:, columns])
    n_values = 1 + np.count_nonzero(np.diff(np.sort(cells, axis=0), axis=0), axis=0)
    members: dict[object, list[int]] = {}
    for place in np.flatnonzero(n_values <= MOST_VALUES).tolist():
        factor = _factor_name(names[columns[place]]) if names else place
        members.setdefault(factor, []).append(place)
    cells = cells * np.random.default_rng(0).random(len(columns))  # so that sums differ
    values = np.array([cells[:, places].sum(axis=1) for places in members.values()]).T
    return [columns[places] for places in members.values()], values


def _likely_sets(values: np.ndarray, label: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Yield sets of factors, smallest first, that tell a sample of rows on from rows off."""
    rng = np.random.default_rng(0)
    on, off = (rng.choice(np.flatnonzero(label == side), SCREENED_PAIRS) for side in (1, 0))
    alike = (values[on] == values[off]).astype(float)
    best = np.argsort(alike.sum(axis=0), kind="stable")[:MOST_PAIRED]
    alike = alike[:, best]
    yield from ((factor,) for factor in best[~alike.any(axis=0)])
    yield from map(tuple, best[np.argwhere(np.triu(alike.T @ alike == 0, 1))])
    for first in range(min(len(best), MOST_IN_THREES)):
        left = alike[alike[:, first] > 0, first + 1 : MOST_IN_THREES]
        for pair in np.argwhere(np.triu(left.T @ left == 0, 1)):
            yield best[first], *best[first + 1 + pair]


def _determine(cells: np.ndarray, label: np.ndarray, n_tries: float) -> bool:
    """Tell whether equal rows always share the label, in a way that luck would not explain."""
    kinds = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    if np.isin(kinds[label == 1], kinds[label == 0]).any():
        return False
    on, off = (label == 1).sum(), (label == 0).sum()
    log_determined = (kinds.max() + 1) * np.log(2)
    return bool(log_labellings(on, off) - log_determined > np.log(n_tries / FALSE_ALARMS))
