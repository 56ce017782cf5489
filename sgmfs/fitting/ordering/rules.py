"""The orders that read the solver's result, and the plain one by a score."""

from functools import partial

import numpy as np

from sgmfs.fitting.ordering.sharpening import sharpened_weights
from sgmfs.fitting.ordering.stepwise import Order, Picking, stepwise
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.guide import Guide, relative
from sgmfs.fitting.prepared import FitInputs
from sgmfs.matrices.arrays import squared_row_norms
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import pull

ZERO_ROW = 1e-9  # relative to the largest row
EFFECT_FLOOR, RELEVANCE_FLOOR = 0.1, 0.05  # neither the solver nor the forest has a veto
LIGHT_RIDGE = 0.03  # a pick then explains nearly all of its effect, and leaves its twin little
PRIOR_POWER = 0.4
DRAFT_DEPTH, FINAL_DEPTH = 40, 100  # how many entries are picked one by one


def by_score(terms: Terms, scores: np.ndarray, ties: np.ndarray | None = None) -> Order:
    """Order by falling score, then by falling `ties`, with constant features last."""
    constant = terms.sums_of_squares[: terms.n_features] == 0
    scores = np.where(constant, min(scores.min(), 0.0), scores)
    ties = np.zeros(len(scores)) if ties is None else ties
    return Order(np.lexsort((-ties, -scores, constant)), scores)


def by_weights(problem: Problem, state: State, column_map: ColumnMap) -> Order:
    """Order by the row norms of W. Zero rows follow, by how hard the gradient pulls on them.

    A group counts by the root mean square of its features.
    """
    terms, kept = problem.features, column_map.kept
    entry_of_term = column_map.entry_of_term(terms.feature_of_term)
    sizes = np.bincount(column_map.entry_of_feature)

    def by_entry(rows: np.ndarray) -> np.ndarray:
        return np.sqrt(np.bincount(entry_of_term, squared_row_norms(rows)) / sizes)

    norms = by_entry(state.W)
    norms[norms <= max(ZERO_ROW * norms.max(), 1e-11)] = 0
    XtF = terms.transposed_times(state.F)
    force = by_entry(pull(Quadratic(problem, state.Q), state.W, XtF))
    constant = np.bincount(entry_of_term, terms.sums_of_squares) == 0
    order, scores = np.lexsort((-force, -norms, constant)), np.where(constant, 0.0, norms)
    return Order(np.array([*kept, *order[~np.isin(order, kept)]]), scores)


def guided(terms: Terms, state: State, F: np.ndarray, inputs: FitInputs) -> Order:
    """Order stepwise on the solver's and the forest's labels, favouring the features they used."""
    guide = inputs.guide
    emphasis = _priors(terms, state, guide) ** 0.25
    target = guide.label_weights * (F + guide.labels) / 2
    picking = Picking(inputs.n_labelled, emphasis, guide.canonical.places)
    return stepwise(terms, target, inputs.column_map, picking)


class SharpenedOrder:
    """The stepwise order, with a light ridge, on what a sparse regression predicts for each row."""

    def __init__(self, terms: Terms, state: State, inputs: FitInputs) -> None:
        guide, Y, column_map = inputs.guide, inputs.forest_labels, inputs.column_map
        priors, rows = relative(_priors(terms, state, guide)), labelled_rows(Y)
        targets = np.nan_to_num(Y[rows] - label_rates(Y)) * guide.label_weights
        weights = sharpened_weights(terms.rows(rows), targets, priors, column_map.is_kept_feature)
        favour = np.zeros(column_map.n_entries)
        np.maximum.at(favour, column_map.entry_of_feature, priors**PRIOR_POWER)
        self._picking = Picking(
            len(rows), places=guide.canonical.places, ridge_share=LIGHT_RIDGE, favour=favour
        )
        self._n_kept = len(column_map.kept)
        self._stepwise = partial(stepwise, terms, terms.times(weights), column_map)

    def draft(self) -> np.ndarray:
        """Return the entries in a quick order, along which they can be confirmed."""
        picking = self._picking._replace(depth=self._n_kept + DRAFT_DEPTH)
        return self._stepwise(picking).best_first

    def starting_with(self, confirmed: list[int]) -> Order:
        """Put the kept and the confirmed entries first, and rank the rest by what they add."""
        depth = self._n_kept + len(confirmed) + FINAL_DEPTH
        return self._stepwise(self._picking._replace(first=confirmed, depth=depth))


def _priors(terms: Terms, state: State, guide: Guide) -> np.ndarray:
    """Measure how much the solver and the forest used each feature."""
    effect = terms.feature_norms(state.W * np.sqrt(terms.sums_of_squares)[:, None])
    return (relative(effect) + EFFECT_FLOOR) * (guide.relevance + RELEVANCE_FLOOR)
