"""The orders that read the solver's result, and the plain one by a score."""

import numpy as np

from sgmfs.matrices.features import Features
from sgmfs.ordering.stepwise import Order, stepwise
from sgmfs.preparation.guide import Guide, relative
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import pull

ZERO_ROW = 1e-9  # relative to the largest row
EFFECT_FLOOR, RELEVANCE_FLOOR = 0.1, 0.05  # neither the solver nor the forest has a veto


def by_score(features: Features, scores: np.ndarray, ties: np.ndarray | None = None) -> Order:
    """Highest score first, then highest `ties`, with constant features last."""
    constant = features.sums_of_squares[: features.n_features] == 0
    scores = np.where(constant, min(scores.min(), 0.0), scores)
    ties = np.zeros(len(scores)) if ties is None else ties
    return Order(np.lexsort((-ties, -scores, constant)), scores)


def by_weights(problem: Problem, state: State) -> Order:
    """By the row norms of W. Zero rows follow, by how hard the gradient pulls on them."""
    features = problem.features
    norms = features.feature_norms(state.W)
    norms[norms <= max(ZERO_ROW * norms.max(), 1e-11)] = 0
    XtF = features.transposed_times(state.F)
    force = features.feature_norms(pull(Quadratic(problem, state.Q), state.W, XtF))
    return by_score(features, norms, ties=force)


def guided(features: Features, state: State, guide: Guide) -> Order:
    """Stepwise on the solver's and the forest's labels, favouring the features that they used."""
    effect = features.feature_norms(state.W * np.sqrt(features.sums_of_squares)[:, None])
    emphasis = ((relative(effect) + EFFECT_FLOOR) * (guide.relevance + RELEVANCE_FLOOR)) ** 0.25
    target = guide.label_weights * (state.F + guide.labels) / 2
    return stepwise(features, target, emphasis, guide.canonical.places)
