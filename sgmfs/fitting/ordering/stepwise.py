"""Greedy forward selection for a ridge regression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgmfs.fitting.ordering.regression import EQUAL, GrowingRegression
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.matrices.terms import Terms

MIN_DEPTH, MAX_DEPTH = 300, 1500
KEPT_RIDGE = 1e-6  # of the usual: a kept feature leaves its twin nothing to add


class Order(NamedTuple):
    """An order of the entries, with scores that never rise along it."""

    best_first: np.ndarray
    scores: np.ndarray  # a score for each entry, by the entry's number


class Picking(NamedTuple):
    """How the next entry is chosen. The defaults give the plain stepwise order."""

    n_labelled: int = 1  # the rows with real labels, which set what a group adds by chance
    emphasis: np.ndarray | None = None  # each feature counts as if multiplied by this
    places: np.ndarray | None = None  # of equal features, the one with the lowest place wins
    ridge_share: float = 1.0  # the ridge, as a share of the features' mean sum of squares
    favour: np.ndarray | float = 1.0  # multiplies each entry's gain
    first: Sequence[int] = ()  # entries that follow the kept ones, whatever they add
    depth: int | None = None  # how many are picked one by one; None is `stepwise_depth`


def stepwise_depth(n: int, d: int) -> int:
    """Return how many features are picked one by one, however many are kept."""
    return min(d, max(MIN_DEPTH, min(round(0.3 * d), n, MAX_DEPTH)))


def stepwise(
    terms: Terms,
    F: np.ndarray,
    column_map: ColumnMap | None = None,
    picking: Picking | None = None,
) -> Order:
    """Pick, one after another, the entry whose terms most improve a ridge regression onto F.

    A score is the fall of the ridge loss that the entry brings, as a share of F's variance. Past
    `stepwise_depth`, entries follow by what each would add to the ones picked.
    """
    column_map = column_map or ColumnMap.plain(terms.n_features)
    picking = picking or Picking()
    depth = picking.depth or stepwise_depth(terms.n, terms.n_features)
    picked, gains = [*column_map.kept, *picking.first], []
    ridge = ridges(terms, column_map, picking)
    regression = GrowingRegression(
        terms, F, column_map, ridge, picking.n_labelled, 2 * depth, picked
    )
    is_varying, places = regression.can_add(), _places_of_entries(column_map, picking)
    for entry in picked:
        gains.append((regression.gains() * picking.favour)[entry])
        regression.add(entry)
    while len(picked) < depth and regression.has_room:
        is_waiting = regression.can_add()
        if not is_waiting.any():
            break
        gain = np.where(is_waiting, regression.gains() * picking.favour, -1.0)
        equals = np.flatnonzero(gain >= gain.max() * EQUAL)
        best = equals[places[equals].argmin()]
        picked.append(best)
        gains.append(gain[best])
        regression.add(best)

    is_waiting = regression.can_add()
    gain = np.where(is_waiting, regression.gains() * picking.favour, 0.0)
    # With places given, rounding errors must not decide between equals either.
    merit = gain if picking.places is None else (gain / (gain.max() or 1.0)).round(9)
    rest = np.lexsort((places, -merit, ~is_waiting, ~is_varying))
    rest = rest[~np.isin(rest, picked)]
    best_first = np.concatenate([np.array(picked, np.intp), rest])
    scores = np.empty(len(best_first))
    falling = _strictly_falling(np.concatenate([gains, gain[rest]]), len(column_map.kept))
    scores[best_first] = falling / regression.total
    return Order(best_first, scores)


def _places_of_entries(column_map: ColumnMap, picking: Picking) -> np.ndarray:
    """Give each entry the lowest place among its features."""
    entry_of_feature = column_map.entry_of_feature
    n_features = len(entry_of_feature)
    of_features = np.arange(n_features) if picking.places is None else picking.places
    places = np.full(column_map.n_entries, n_features)
    np.minimum.at(places, entry_of_feature, of_features)
    return places


def _strictly_falling(gains: np.ndarray, n_kept: int) -> np.ndarray:
    """Cap each gain just below the one before it, so that sorting by score gives the order back.

    An entry can add more than the one before it did. Kept ones stand first whatever they add.
    """
    capped = np.concatenate([gains[:n_kept], np.minimum.accumulate(gains[n_kept:])])
    return capped * (1 - 1e-14 * np.arange(len(gains)))


def ridges(terms: Terms, column_map: ColumnMap, picking: Picking) -> np.ndarray:
    """Return each term's ridge. Emphasis on a feature is the same as a lighter ridge on it."""
    d = terms.n_features
    squares = np.ones(d) if picking.emphasis is None else picking.emphasis**2
    usual = (squares * terms.sums_of_squares[:d]).mean() or 1.0  # n times the mean variance
    by_feature = usual / squares * np.where(column_map.is_kept_feature, KEPT_RIDGE, 1)
    return (by_feature * picking.ridge_share)[terms.feature_of_term]
