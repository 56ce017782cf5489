"""From a solution to an order of the features."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from sgmfs.solver.cancel import checkpoint
from sgmfs.solver.features import Features, row_norms, squared_row_norms
from sgmfs.solver.problem import Problem, State, squared_norm
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import pull

MIN_DEPTH, MAX_DEPTH = 300, 1500
ZERO_ROW = 1e-9  # relative to the largest row


class Order(NamedTuple):
    features: np.ndarray  # best first
    scores: np.ndarray  # one per feature, in column order; they never rise along `features`


def by_score(features: Features, scores: np.ndarray, ties: np.ndarray | None = None) -> Order:
    """Highest score first, then highest `ties`, with constant features last."""
    constant = features.sums_of_squares == 0
    scores = np.where(constant, min(scores.min(), 0.0), scores)
    ties = np.zeros(len(scores)) if ties is None else ties
    return Order(np.lexsort((-ties, -scores, constant)), scores)


def by_weights(problem: Problem, state: State) -> Order:
    """By the row norms of W. Zero rows follow, by how hard the gradient pulls on them."""
    norms = row_norms(state.W)
    norms[norms <= max(ZERO_ROW * norms.max(), 1e-11)] = 0
    XtF = problem.features.transposed_times(state.F)
    force = row_norms(pull(Quadratic(problem, state.Q), state.W, XtF))
    return by_score(problem.features, norms, ties=force)


def stepwise_depth(n: int, d: int) -> int:
    """How many features are picked one by one. It never depends on how many are kept."""
    return min(d, max(MIN_DEPTH, min(round(0.3 * d), n, MAX_DEPTH)))


def stepwise(features: Features, F: np.ndarray) -> Order:
    """Greedy forward selection for a ridge regression onto F, as a pivoted Cholesky factoring.

    A score is the fall of the ridge loss that the feature brings, as a share of F's variance. Past
    `stepwise_depth`, features follow by what each would add to the ones picked.
    """
    lengths = np.sqrt(features.sums_of_squares)
    varying = lengths > 0
    ridge = features.sums_of_squares.mean() or 1.0  # n times the mean variance
    depth = min(stepwise_depth(features.n, features.d), int(varying.sum()))
    unexplained = np.asfortranarray(features.transposed_times(F))
    spread = features.sums_of_squares + ridge
    factor = np.empty((depth, features.d))
    waiting = varying.copy()
    picked, gains = np.empty(depth, np.intp), np.empty(depth)
    for step in range(depth):
        checkpoint()
        if not waiting.any():
            picked, gains = picked[:step], gains[:step]
            break
        gain = np.where(waiting, squared_row_norms(unexplained) / spread, -1.0)
        best = int(np.argmax(gain >= gain.max() * (1 - 1e-10)))  # equal columns: the first wins
        picked[step], gains[step], waiting[best] = best, gain[best], False
        root, products = np.sqrt(spread[best]), features.gram_column(best)
        # Under a ridge a copy would seem to add something, by sharing the penalty.
        waiting &= np.abs(products) < (1 - 1e-10) * lengths * lengths[best]
        factor[step] = (products - factor[:step, best] @ factor[:step]) / root
        unexplained = dger(
            -1 / root, factor[step], unexplained[best], a=unexplained, overwrite_a=True
        )
        spread = np.maximum(spread - factor[step] ** 2, ridge)
    gain = np.where(waiting, squared_row_norms(unexplained) / spread, 0.0)
    rest = np.lexsort((-gain, ~waiting, ~varying))
    rest = rest[~np.isin(rest, picked)]
    order = np.concatenate([picked, rest])
    # A feature can add more than the one before it did. Cap it just below, so that sorting by
    # score gives the order back.
    falling = np.minimum.accumulate(np.concatenate([gains, gain[rest]]))
    falling *= 1 - 1e-14 * np.arange(features.d)
    scores = np.empty(features.d)
    scores[order] = falling / max(squared_norm(F - F.mean(axis=0)), 1e-12)
    return Order(order, scores)
