"""The orders that read the solver's result, and the plain one by a score."""

from functools import partial

import numpy as np

from sgmfs.fitting.ordering.sharpening import sharpened_weights
from sgmfs.fitting.ordering.stepwise import Order, Picking, Units, stepwise
from sgmfs.fitting.preparation.guide import Guide, relative
from sgmfs.matrices.features import Features, squared_row_norms
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import pull

ZERO_ROW = 1e-9  # relative to the largest row
EFFECT_FLOOR, RELEVANCE_FLOOR = 0.1, 0.05  # neither the solver nor the forest has a veto
LIGHT_RIDGE = 0.03  # a pick then explains nearly all of its effect, and leaves its twin little
PRIOR_POWER = 0.4
DRAFT_DEPTH = 40


def by_score(features: Features, scores: np.ndarray, ties: np.ndarray | None = None) -> Order:
    """Highest score first, then highest `ties`, with constant features last."""
    constant = features.sums_of_squares[: features.n_features] == 0
    scores = np.where(constant, min(scores.min(), 0.0), scores)
    ties = np.zeros(len(scores)) if ties is None else ties
    return Order(np.lexsort((-ties, -scores, constant)), scores)


def by_weights(problem: Problem, state: State, units: Units) -> Order:
    """By the row norms of W. Zero rows follow, by how hard the gradient pulls on them.

    A group counts by the root mean square of its columns.
    """
    features, sizes = problem.features, np.bincount(units.of_columns)

    def by_unit(rows: np.ndarray) -> np.ndarray:
        return np.sqrt(
            np.bincount(units.of_columns[features.owners], squared_row_norms(rows)) / sizes
        )

    norms = by_unit(state.W)
    norms[norms <= max(ZERO_ROW * norms.max(), 1e-11)] = 0
    XtF = features.transposed_times(state.F)
    force = by_unit(pull(Quadratic(problem, state.Q), state.W, XtF))
    constant = np.bincount(units.of_columns[features.owners], features.sums_of_squares) == 0
    order, scores = np.lexsort((-force, -norms, constant)), np.where(constant, 0.0, norms)
    return Order(np.array([*units.kept, *order[~np.isin(order, units.kept)]]), scores)


def guided(features: Features, state: State, guide: Guide, units: Units) -> Order:
    """Stepwise on the solver's and the forest's labels, favouring the features that they used."""
    emphasis = _priors(features, state, guide) ** 0.25
    target = guide.label_weights * (state.F + guide.labels) / 2
    return stepwise(features, target, units, emphasis, guide.canonical.places)


class SharpenedOrder:
    """Stepwise, with a light ridge, on what a sparse regression predicts for every row."""

    def __init__(
        self, features: Features, state: State, guide: Guide, units: Units, Y: np.ndarray
    ) -> None:
        """Y has its labels in the order in which the guide got them."""
        priors, rows = relative(_priors(features, state, guide)), labelled_rows(Y)
        targets = np.nan_to_num(Y[rows] - label_rates(Y)) * guide.label_weights
        is_kept = np.isin(units.of_columns, units.kept)
        weights = sharpened_weights(features.rows(rows), targets, priors, is_kept)
        favour = np.zeros(units.of_columns.max() + 1)
        np.maximum.at(favour, units.of_columns, priors**PRIOR_POWER)
        self._picking, self._n_kept = Picking(LIGHT_RIDGE, favour), len(units.kept)
        self._stepwise = partial(
            stepwise, features, features.times(weights), units, None, guide.canonical.places
        )

    def draft(self) -> np.ndarray:
        """The units in a quick order, along which they can be confirmed."""
        return self._stepwise(self._picking._replace(depth=self._n_kept + DRAFT_DEPTH)).features

    def starting_with(self, confirmed: list[int]) -> Order:
        """The other units are ranked by what they add to the kept and the confirmed ones."""
        return self._stepwise(self._picking._replace(first=confirmed))


def _priors(features: Features, state: State, guide: Guide) -> np.ndarray:
    """How much the solver and the forest used each feature."""
    effect = features.feature_norms(state.W * np.sqrt(features.sums_of_squares)[:, None])
    return (relative(effect) + EFFECT_FLOOR) * (guide.relevance + RELEVANCE_FLOOR)
