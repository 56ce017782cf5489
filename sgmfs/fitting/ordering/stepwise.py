"""Greedy forward selection for a ridge regression, as a pivoted Cholesky factoring."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.matrices.arrays import squared_row_norms
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

MIN_DEPTH, MAX_DEPTH = 300, 1500
EQUAL = 1 - 1e-10
KEPT_RIDGE = 1e-6  # of the usual: a kept feature leaves its twin nothing to add
CHANCE_MARGIN = 1.5  # times what a group of noise adds on average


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
    regression = _Regression(terms, F, column_map, picking, 2 * depth, picked)
    is_varying, places = regression.can_add(), _places_of_entries(column_map, picking)
    for entry in picked:
        gains.append((regression.gains() * picking.favour)[entry])
        regression.add(entry)
    while len(picked) < depth and regression.has_room and regression.can_add().any():
        gain = np.where(regression.can_add(), regression.gains() * picking.favour, -1.0)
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


def _ridges(terms: Terms, column_map: ColumnMap, picking: Picking) -> np.ndarray:
    """Return each term's ridge. Emphasis on a feature is the same as a lighter ridge on it."""
    d = terms.n_features
    squares = np.ones(d) if picking.emphasis is None else picking.emphasis**2
    usual = (squares * terms.sums_of_squares[:d]).mean() or 1.0  # n times the mean variance
    ridges = usual / squares * np.where(column_map.is_kept_feature, KEPT_RIDGE, 1)
    return (ridges * picking.ridge_share)[terms.feature_of_term]


class _Regression:
    """What is left of every term, and of its products with F, after the terms added so far."""

    def __init__(
        self,
        terms: Terms,
        F: np.ndarray,
        column_map: ColumnMap,
        picking: Picking,
        room: int,
        certain: list[int],
    ) -> None:
        """Make `room` for so many terms, and for those of the `certain` entries in any case."""
        ridge = _ridges(terms, column_map, picking)
        self._terms, self._ridge, self._room = terms, ridge, room
        self._n_labelled = picking.n_labelled
        self._entry_of_feature = column_map.entry_of_feature
        self._entry_of_term = column_map.entry_of_term(terms.feature_of_term)
        self._lengths = np.sqrt(terms.sums_of_squares)
        self._is_new = self._lengths > 0
        self._unexplained = np.asfortranarray(terms.transposed_times(F))
        self._spread = terms.sums_of_squares + ridge
        self._curves = np.arange(terms.n_features, terms.d)
        self._curved = terms.feature_of_term[self._curves]
        self._overlap = np.zeros(len(self._curves))  # a curve starts orthogonal to its rank
        self._widths = np.bincount(self._entry_of_feature, self._is_new[: terms.n_features])
        self._groups = {}  # for each group not yet added, its terms and their products left
        for entry in np.flatnonzero(np.bincount(self._entry_of_feature) > 1).tolist():
            members = np.flatnonzero(self._entry_of_term == entry)
            self._groups[entry] = members, terms.gram_block(members) + np.diag(ridge[members])
        sizes = np.bincount(self._entry_of_term)
        most = max(room, sizes[certain].sum()) + sizes.max()
        self._factor, self._n_added = np.empty((min(most, terms.d), terms.d)), 0
        self.total = self._loss = max(squared_norm(F - F.mean(axis=0)), 1e-12)

    @property
    def has_room(self) -> bool:
        return self._n_added < self._room

    def can_add(self) -> np.ndarray:
        """Return a mask of the entries with a term that is not constant, added, or a copy."""
        return np.bincount(self._entry_of_term, self._is_new) > 0

    def gains(self) -> np.ndarray:
        """Return how far each entry would lower the loss if it were added next."""
        d, curved = self._terms.n_features, self._curved
        first, spread = self._unexplained[:d], self._spread[:d]
        alone = squared_row_norms(first) / spread
        along_rank = self._overlap / spread[curved]
        beyond = self._unexplained[d:] - along_rank[:, None] * first[curved]
        left = np.maximum(self._spread[d:] - along_rank * self._overlap, self._ridge[d:])
        alone[curved] += squared_row_norms(beyond) / left
        gains = np.bincount(self._entry_of_feature, alone)
        for entry, (members, products) in self._groups.items():
            gains[entry] = self._group_gain(members, np.linalg.inv(products), self._widths[entry])
        return gains

    def _group_gain(self, members: np.ndarray, inverse: np.ndarray, width: int) -> float:
        """Return a group's gain less what noise would add, but at least its columns' mean."""
        gain = np.vdot(self._unexplained[members], inverse @ self._unexplained[members])
        freedom = len(members) - inverse.diagonal() @ self._ridge[members]
        chance = freedom * self._loss / self._n_labelled
        return max(gain - CHANCE_MARGIN * chance, gain / max(width, 1))

    def add(self, entry: int) -> None:
        """Add an entry's terms, and take them out of the other terms and of F."""
        self._groups.pop(entry, None)
        before = self._n_added
        for term in np.flatnonzero(self._entry_of_term == entry).tolist():
            checkpoint()
            root, products = np.sqrt(self._spread[term]), self._terms.gram_column(term)
            # Under a ridge a copy would seem to add something, by sharing the penalty.
            self._is_new &= np.abs(products) < EQUAL * self._lengths * self._lengths[term]
            self._is_new[term] = False
            earlier = self._factor[: self._n_added]
            row = self._factor[self._n_added] = (products - earlier[:, term] @ earlier) / root
            self._n_added += 1
            self._loss -= squared_norm(self._unexplained[term]) / self._spread[term]
            self._unexplained = dger(
                -1 / root, row, self._unexplained[term], a=self._unexplained, overwrite_a=True
            )
            self._spread = np.maximum(self._spread - row**2, self._ridge)
            self._overlap -= row[self._curved] * row[self._curves]
        for members, products in self._groups.values():
            rows = self._factor[before : self._n_added, members]
            products -= rows.T @ rows
