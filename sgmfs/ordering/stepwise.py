"""Greedy forward selection for a ridge regression, as a pivoted Cholesky factoring."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from sgmfs.matrices.features import Features, squared_row_norms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

MIN_DEPTH, MAX_DEPTH = 300, 1500
EQUAL = 1 - 1e-10


class Order(NamedTuple):
    features: np.ndarray  # best first
    scores: np.ndarray  # one per feature, in column order; they never rise along `features`


def stepwise_depth(n: int, d: int) -> int:
    """How many features are picked one by one. It never depends on how many are kept."""
    return min(d, max(MIN_DEPTH, min(round(0.3 * d), n, MAX_DEPTH)))


def stepwise(
    features: Features,
    F: np.ndarray,
    emphasis: np.ndarray | None = None,
    places: np.ndarray | None = None,
) -> Order:
    """A feature's terms enter together, each as if multiplied by the feature's `emphasis`.

    A score is the fall of the ridge loss that the feature brings, as a share of F's variance. Past
    `stepwise_depth`, features follow by what each would add to the ones picked. Of equals, the
    one with the lowest of `places` wins, and then the first.
    """
    d, owners = features.n_features, features.owners
    squares = np.ones(d) if emphasis is None else emphasis**2
    places = np.arange(d) if places is None else places
    ridge = (squares * features.sums_of_squares[:d]).mean() or 1.0  # n times the mean variance
    depth = stepwise_depth(features.n, d)
    regression = _Regression(features, F, ridge / squares[owners], depth)
    varying = regression.adding()
    picked: list[int] = []
    gains = []
    while len(picked) < depth and (waiting := regression.adding()).any():
        checkpoint()
        gain = np.where(waiting, regression.gains(), -1.0)
        equals = np.flatnonzero(gain >= gain.max() * EQUAL)
        picked.append(equals[places[equals].argmin()])
        gains.append(gain[picked[-1]])
        regression.add(picked[-1])
    waiting = regression.adding()
    gain = np.where(waiting, regression.gains(), 0.0)
    sorted_by = gain if emphasis is None else (gain / (gain.max() or 1.0)).round(9)
    rest = np.lexsort((places, -sorted_by, ~waiting, ~varying))
    rest = rest[~np.isin(rest, picked)]
    order = np.concatenate([np.array(picked, np.intp), rest])
    # A feature can add more than the one before it did. Cap it just below, so that sorting by
    # score gives the order back.
    falling = np.minimum.accumulate(np.concatenate([gains, gain[rest]]))
    falling *= 1 - 1e-14 * np.arange(d)
    scores = np.empty(d)
    scores[order] = falling / max(squared_norm(F - F.mean(axis=0)), 1e-12)
    return Order(order, scores)


class _Regression:
    """What is left of every term, and of its products with F, after the terms added so far."""

    def __init__(self, features: Features, F: np.ndarray, ridge: np.ndarray, depth: int) -> None:
        self._features, self._ridge = features, ridge
        self._lengths = np.sqrt(features.sums_of_squares)
        self._fresh = self._lengths > 0
        self._unexplained = np.asfortranarray(features.transposed_times(F))
        self._spread = features.sums_of_squares + ridge
        self._curves = np.arange(features.n_features, features.d)
        self._bent = features.owners[self._curves]
        self._overlap = np.zeros(len(self._curves))  # a curve starts orthogonal to its rank
        self._factor = np.empty((min(2 * depth, depth + len(self._curves)), features.d))
        self._added = 0

    def adding(self) -> np.ndarray:
        """The features with a term that is not constant, added, or a copy of an added one."""
        return np.bincount(self._features.owners, self._fresh) > 0

    def gains(self) -> np.ndarray:
        d, bent = self._features.n_features, self._bent
        first, spread = self._unexplained[:d], self._spread[:d]
        gains = squared_row_norms(first) / spread
        lean = self._overlap / spread[bent]
        beyond = self._unexplained[d:] - lean[:, None] * first[bent]
        left = np.maximum(self._spread[d:] - lean * self._overlap, self._ridge[d:])
        gains[bent] += squared_row_norms(beyond) / left
        return gains

    def add(self, feature: int) -> None:
        for term in np.flatnonzero(self._features.owners == feature).tolist():
            root, products = np.sqrt(self._spread[term]), self._features.gram_column(term)
            # Under a ridge a copy would seem to add something, by sharing the penalty.
            self._fresh &= np.abs(products) < EQUAL * self._lengths * self._lengths[term]
            self._fresh[term] = False
            earlier = self._factor[: self._added]
            row = self._factor[self._added] = (products - earlier[:, term] @ earlier) / root
            self._added += 1
            self._unexplained = dger(
                -1 / root, row, self._unexplained[term], a=self._unexplained, overwrite_a=True
            )
            self._spread = np.maximum(self._spread - row**2, self._ridge)
            self._overlap -= row[self._bent] * row[self._curves]
