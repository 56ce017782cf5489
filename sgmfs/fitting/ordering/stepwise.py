"""Greedy forward selection for a ridge regression, as a pivoted Cholesky factoring."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from sgmfs.matrices.features import Features, squared_row_norms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

MIN_DEPTH, MAX_DEPTH = 300, 1500
EQUAL = 1 - 1e-10
KEPT_RIDGE = 1e-6  # of the usual: a kept feature leaves its twin nothing to add
CHANCE_MARGIN = 1.5  # times what a group of noise adds on average


class Order(NamedTuple):
    features: np.ndarray  # best first
    scores: np.ndarray  # one per feature, in column order; they never rise along `features`


class Units(NamedTuple):
    """With these, an order is of units, each a column or a group of them."""

    of_columns: np.ndarray
    kept: Sequence[int] = ()
    labelled_rows: int = 1


class Picking(NamedTuple):
    """How the next unit is chosen. The default is the plain stepwise order."""

    ridge_share: float = 1.0  # of the features' mean sum of squares
    favour: np.ndarray | float = 1.0  # multiplies each unit's gain
    first: Sequence[int] = ()  # units that follow the kept ones, whatever they add
    depth: int | None = None  # how many are picked one by one; None is `stepwise_depth`


def stepwise_depth(n: int, d: int) -> int:
    """How many features are picked one by one. It never depends on how many are kept."""
    return min(d, max(MIN_DEPTH, min(round(0.3 * d), n, MAX_DEPTH)))


def stepwise(
    features: Features,
    F: np.ndarray,
    units: Units | None = None,
    emphasis: np.ndarray | None = None,
    places: np.ndarray | None = None,
    picking: Picking | None = None,
) -> Order:
    """A unit's terms enter together, each as if multiplied by its column's `emphasis`.

    A score is the fall of the ridge loss that the unit brings, as a share of F's variance. Past
    `stepwise_depth`, units follow by what each would add to the ones picked. Of equals, the one
    with the lowest of `places` wins, and then the first.
    """
    d = features.n_features
    units, picking = units or Units(np.arange(d)), picking or Picking()
    squares = np.ones(d) if emphasis is None else emphasis**2
    ridge = (squares * features.sums_of_squares[:d]).mean() or 1.0  # n times the mean variance
    ridges = ridge / squares * np.where(np.isin(units.of_columns, units.kept), KEPT_RIDGE, 1)
    ridges *= picking.ridge_share
    depth = picking.depth or stepwise_depth(features.n, d)
    picked, gains = [*units.kept, *picking.first], []
    regression = _Regression(features, F, units, ridges[features.owners], 2 * depth, picked)
    varying = regression.adding()
    lowest = np.full(len(varying), d)
    np.minimum.at(lowest, units.of_columns, np.arange(d) if places is None else places)
    for unit in picked:
        gains.append((regression.gains() * picking.favour)[unit])
        regression.add(unit)
    while len(picked) < depth and regression.has_room and (waiting := regression.adding()).any():
        gain = np.where(waiting, regression.gains() * picking.favour, -1.0)
        equals = np.flatnonzero(gain >= gain.max() * EQUAL)
        picked.append(equals[lowest[equals].argmin()])
        gains.append(gain[picked[-1]])
        regression.add(picked[-1])
    waiting = regression.adding()
    gain = np.where(waiting, regression.gains() * picking.favour, 0.0)
    sorted_by = gain if places is None else (gain / (gain.max() or 1.0)).round(9)
    rest = np.lexsort((lowest, -sorted_by, ~waiting, ~varying))
    rest = rest[~np.isin(rest, picked)]
    order = np.concatenate([np.array(picked, np.intp), rest])
    # A feature can add more than the one before it did. Cap it just below, so that sorting by
    # score gives the order back. Kept ones stand first whatever they add.
    along, free = np.concatenate([gains, gain[rest]]), slice(len(units.kept), None)
    along[free] = np.minimum.accumulate(along[free])
    along *= 1 - 1e-14 * np.arange(len(order))
    scores = np.empty(len(order))
    scores[order] = along / regression.total
    return Order(order, scores)


class _Regression:
    """What is left of every term, and of its products with F, after the terms added so far."""

    def __init__(
        self,
        features: Features,
        F: np.ndarray,
        units: Units,
        ridge: np.ndarray,
        room: int,
        certain: list[int],
    ) -> None:
        """There is `room` for so many terms, and for those of the `certain` units in any case."""
        self._features, self._units, self._ridge, self._room = features, units, ridge, room
        self._of_terms = units.of_columns[features.owners]
        self._lengths = np.sqrt(features.sums_of_squares)
        self._fresh = self._lengths > 0
        self._unexplained = np.asfortranarray(features.transposed_times(F))
        self._spread = features.sums_of_squares + ridge
        self._curves = np.arange(features.n_features, features.d)
        self._bent = features.owners[self._curves]
        self._overlap = np.zeros(len(self._curves))  # a curve starts orthogonal to its rank
        self._widths = np.bincount(units.of_columns, self._fresh[: features.n_features])
        self._groups = {}  # for each that waits, its terms and what is left of their products
        for unit in np.flatnonzero(np.bincount(units.of_columns) > 1).tolist():
            terms = np.flatnonzero(self._of_terms == unit)
            self._groups[unit] = terms, features.gram_block(terms) + np.diag(ridge[terms])
        sizes = np.bincount(self._of_terms)
        most = max(room, sizes[certain].sum()) + sizes.max()
        self._factor, self._added = np.empty((min(most, features.d), features.d)), 0
        self.total = self._left = max(squared_norm(F - F.mean(axis=0)), 1e-12)

    @property
    def has_room(self) -> bool:
        return self._added < self._room

    def adding(self) -> np.ndarray:
        """The units with a term that is not constant, added, or a copy of an added one."""
        return np.bincount(self._of_terms, self._fresh) > 0

    def gains(self) -> np.ndarray:
        d, bent = self._features.n_features, self._bent
        first, spread = self._unexplained[:d], self._spread[:d]
        alone = squared_row_norms(first) / spread
        lean = self._overlap / spread[bent]
        beyond = self._unexplained[d:] - lean[:, None] * first[bent]
        left = np.maximum(self._spread[d:] - lean * self._overlap, self._ridge[d:])
        alone[bent] += squared_row_norms(beyond) / left
        gains = np.bincount(self._units.of_columns, alone)
        for unit, (terms, products) in self._groups.items():
            gains[unit] = self._group_gain(terms, np.linalg.inv(products), self._widths[unit])
        return gains

    def _group_gain(self, terms: np.ndarray, inverse: np.ndarray, width: int) -> float:
        """Less what as much noise would add, but at least the mean of its columns."""
        gain = np.vdot(self._unexplained[terms], inverse @ self._unexplained[terms])
        freedom = len(terms) - inverse.diagonal() @ self._ridge[terms]
        chance = freedom * self._left / self._units.labelled_rows
        return max(gain - CHANCE_MARGIN * chance, gain / max(width, 1))

    def add(self, unit: int) -> None:
        self._groups.pop(unit, None)
        before = self._added
        for term in np.flatnonzero(self._of_terms == unit).tolist():
            checkpoint()
            root, products = np.sqrt(self._spread[term]), self._features.gram_column(term)
            # Under a ridge a copy would seem to add something, by sharing the penalty.
            self._fresh &= np.abs(products) < EQUAL * self._lengths * self._lengths[term]
            self._fresh[term] = False
            earlier = self._factor[: self._added]
            row = self._factor[self._added] = (products - earlier[:, term] @ earlier) / root
            self._added += 1
            self._left -= squared_norm(self._unexplained[term]) / self._spread[term]
            self._unexplained = dger(
                -1 / root, row, self._unexplained[term], a=self._unexplained, overwrite_a=True
            )
            self._spread = np.maximum(self._spread - row**2, self._ridge)
            self._overlap -= row[self._bent] * row[self._curves]
        for terms, products in self._groups.values():
            rows = self._factor[before : self._added, terms]
            products -= rows.T @ rows
