"""Narrows a wide table to its most promising entries, before the costly steps of a fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import rankdata

from sgmfs.fitting.evidence.record import GUESS, Evidence
from sgmfs.fitting.ordering.regression import GrowingRegression
from sgmfs.fitting.ordering.rules import LIGHT_RIDGE
from sgmfs.fitting.ordering.stepwise import Order, Picking, ridges
from sgmfs.fitting.preparation.canonical import canonical_order
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.guide import label_weights, relative
from sgmfs.fitting.preparation.workspace import labels_key
from sgmfs.fitting.prepared import FitInputs
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.threads import blas_threads_for

ROWS_PER_STEP, FEWEST_STEPS, MOST_STEPS = 8, 4, 60
LATER_STEP_COST = 3  # being k-th at a later step counts as being 3k-th alone


@dataclass(frozen=True, eq=False)
class Screen:
    """The entries that pass screening, and those that do not."""

    column_map: ColumnMap  # of all the entries
    passed: np.ndarray  # in rising order
    others: np.ndarray  # the most promising first

    def whole_order(self, of_passed: Order) -> Order:
        """Add the screened-out entries to an order of the passed ones. Their score is zero."""
        scores = np.zeros(self.column_map.n_entries)
        scores[self.passed] = of_passed.scores
        return Order(np.concatenate([self.passed[of_passed.best_first], self.others]), scores)

    def whole_evidence(self, of_passed: Evidence) -> Evidence:
        """Add the screened-out entries to the evidence, as guesses that were not tested."""
        kinds = np.full(self.column_map.n_entries, GUESS, dtype=object)
        p_values = np.full(self.column_map.n_entries, np.nan)
        kinds[self.passed], p_values[self.passed] = of_passed.kinds, of_passed.p_values
        stand_ins = {
            int(self.passed[entry]): self.passed[rivals].tolist()
            for entry, rivals in of_passed.stand_ins.items()
        }
        return replace(
            of_passed,
            column_map=self.column_map,
            kinds=kinds,
            p_values=p_values,
            stand_ins=stand_ins,
        )


def screen(inputs: FitInputs, most: int | None, own_rows: bool) -> Screen:
    """Let the kept entries pass, and the `most` promising of the others. None lets all pass.

    With `own_rows`, an entry's use to a single label is judged on the rows where that is known.
    """
    column_map = inputs.column_map
    if most is None or column_map.n_entries <= most + len(column_map.kept):
        return Screen(column_map, np.arange(column_map.n_entries), np.zeros(0, int))
    key = labels_key(inputs.Y), column_map.entry_of_feature.tobytes(), column_map.kept, own_rows
    best_first = inputs.workspace.once("screening", key, lambda: _by_promise(inputs, own_rows))
    n_passing = most + len(column_map.kept)
    return Screen(column_map, np.sort(best_first[:n_passing]), best_first[n_passing:])


def _by_promise(inputs: FitInputs, own_rows: bool) -> np.ndarray:
    """Order all entries by their best place in a short forward selection on the labelled rows."""
    column_map, terms = inputs.column_map, inputs.workspace.terms("rank")
    with blas_threads_for(terms.product_cost):
        places, gains_alone = _best_places(inputs, own_rows)
    places[list(column_map.kept)] = -1
    entry_of_term = column_map.entry_of_term(terms.feature_of_term)
    # Of entries that the labelled rows cannot tell apart, one that varies more may serve more.
    spread = relative(np.bincount(entry_of_term, terms.sums_of_squares)).round(9)
    is_constant = (spread == 0) & (places >= 0)
    keys = [-spread, -gains_alone, places, is_constant]
    order = np.lexsort(keys)
    is_tied = np.all([key[order[1:]] == key[order[:-1]] for key in keys], axis=0)
    tied = np.union1d(order[1:][is_tied], order[:-1][is_tied])
    return np.lexsort([_places_by_content(inputs, tied), *keys]) if len(tied) else order


def _best_places(inputs: FitInputs, own_rows: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return each entry's best place over the steps, and what it explains alone.

    The later steps find an entry that shows only once a correlated one is accounted for.
    """
    column_map, rows = inputs.column_map, labelled_rows(inputs.Y)
    terms = inputs.workspace.terms("rank").rows(rows)
    targets = np.nan_to_num(inputs.Y[rows] - label_rates(inputs.Y)) * label_weights(inputs.Y)
    n_steps = int(np.clip(len(rows) // ROWS_PER_STEP, FEWEST_STEPS, MOST_STEPS))
    ridge = ridges(terms, column_map, Picking(ridge_share=LIGHT_RIDGE))
    kept = list(column_map.kept)
    room = 2 * n_steps + np.isin(column_map.entry_of_term(terms.feature_of_term), kept).sum()
    regression = GrowingRegression(terms, targets, column_map, ridge, len(rows), room, kept)

    def gains() -> np.ndarray:
        # Rounding follows the order of the rows and columns, and must not decide between equals.
        return relative(np.where(regression.can_add(), regression.gains(), 0.0)).round(9)

    alone = gains()
    is_known = ~np.isnan(inputs.Y[rows]) if own_rows else np.ones(targets.shape, bool)
    for_one_label = _best_single_label(terms, targets, is_known, column_map)
    places = np.minimum(rankdata(-alone, "max"), rankdata(-for_one_label, "max"))
    for entry in kept:
        regression.add(entry)
    for _ in range(n_steps):
        current = gains()
        if not current.any() or not regression.has_room:
            break
        places = np.minimum(places, LATER_STEP_COST * rankdata(-current, "max"))
        regression.add(int(current.argmax()))
    return places, alone


def _best_single_label(
    terms: Terms, targets: np.ndarray, is_known: np.ndarray, column_map: ColumnMap
) -> np.ndarray:
    """Return the largest share of one label that a term of each entry explains.

    Among many labels, a feature that serves only one of them hardly shows in their sum.
    """
    lengths = np.linalg.norm(targets, axis=0)
    products = terms.transposed_times(targets / np.where(lengths, lengths, np.inf))
    spread = terms.sums_of_squares[:, None] if is_known.all() else _own_spread(terms, is_known)
    explained = products**2 / np.where(spread, spread, np.inf)
    best = np.zeros(column_map.n_entries)
    entry_of_term = column_map.entry_of_term(terms.feature_of_term)
    np.maximum.at(best, entry_of_term, explained.max(axis=1))
    return best.round(9)


def _own_spread(terms: Terms, is_known: np.ndarray) -> np.ndarray:
    """Return each term's sum of squares if all rows varied as each label's known rows do.

    So a label that is known on few rows, where much is explained by luck, counts for less.
    """
    shares = is_known / np.maximum(is_known.sum(axis=0), 1)
    means, mean_squares = terms.stored.T @ shares, (terms.stored**2).T @ shares
    variances = mean_squares - means**2
    return terms.n * np.where(variances > 1e-9 * mean_squares, variances, 0.0)


def _places_by_content(inputs: FitInputs, entries: np.ndarray) -> np.ndarray:
    """Number these entries by their content, so that the order of the columns decides nothing."""
    entry_of_feature = inputs.column_map.entry_of_feature
    features = np.flatnonzero(np.isin(entry_of_feature, entries))
    ranks = Terms(inputs.workspace.terms("rank").stored[:, features])
    labels_on = np.nansum(inputs.Y, axis=1, keepdims=True).clip(max=100)
    places = np.full(inputs.column_map.n_entries, len(features))
    np.minimum.at(places, entry_of_feature[features], canonical_order(ranks, labels_on).places)
    return places
