"""What a forest on the labelled rows says: which features matter, and the unknown labels."""

from typing import NamedTuple

import numpy as np

from sgmfs.fitting.preparation.canonical import Canonical, canonical_order
from sgmfs.fitting.preparation.forest import grow_forest
from sgmfs.matrices.arrays import Matrix, dense, squared_row_norms
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.matrices.terms import Terms

FEWEST_TREES, MOST_TREES, ROWS_IN_ALL_TREES = 40, 100, 30_000
ROW_SHARE, MOST_ROWS_PER_TREE = 0.5, 1000
FEATURE_SHARE, FEWEST_TRIED, MOST_TRIED = 0.2, 3, 100  # at each split
LEAF_ROWS = 2
MOST_TARGETS = 32  # a tree's time grows with them, so more labels are replaced by their main axes
FOREST_SHARE = 0.5  # of the relevance
GRAPH_FEATURES = 50


class Guide(NamedTuple):
    """What the forest found, for the start, the graph and the order to use."""

    label_weights: np.ndarray  # higher for rare labels
    relevance: np.ndarray  # of each feature, from 0 to 1
    labels: np.ndarray  # Y, with the forest's predictions in its unknown cells
    canonical: Canonical


def grow_guide(terms: Terms, Y: np.ndarray, seed: int, light: bool) -> Guide:
    """Grow a forest on the labelled rows. `terms` are the ranks and their curves.

    A `light` forest has half the trees, and predicts nothing: its labels stay as unknown as Y's.
    """
    ranks, rates, weights = terms.first_terms(), label_rates(Y), label_weights(Y)
    canonical = canonical_order(ranks, Y)
    labelled = np.isin(canonical.rows, labelled_rows(Y))
    rows = canonical.rows[labelled]
    n_known = (~np.isnan(Y)).sum(axis=0)
    targets = np.nan_to_num(Y[rows] - rates) * weights
    axes = _main_axes(targets)
    incomplete = rows[:0] if light else np.flatnonzero(np.isnan(Y).any(axis=1))
    taught, asked = (ranks.stored[part][:, canonical.columns] for part in (rows, incomplete))
    importance, predicted = _forest(taught, asked, targets @ axes, seed, light)
    # An unknown cell taught the forest its label's rate, which shrank the predictions by so much.
    predicted = predicted @ axes.T / weights * len(rows) / np.maximum(n_known, 1) + rates
    labels = Y.copy()
    labels[incomplete] = np.where(np.isnan(Y[incomplete]), predicted.clip(0, 1), Y[incomplete])
    alone = _explained_alone(terms, rows, targets)[canonical.columns]
    relevance = FOREST_SHARE * relative(importance) + (1 - FOREST_SHARE) * relative(alone)
    return Guide(weights, relative(relevance)[canonical.places], labels, canonical)


def label_weights(Y: np.ndarray) -> np.ndarray:
    """Return a weight for each label, which is higher for a rare one."""
    rates = label_rates(Y)
    return (rates * (1 - rates) + 2 / len(labelled_rows(Y))) ** (-1 / 3)


def graph_points(terms: Terms, guide: Guide, rows: np.ndarray) -> np.ndarray:
    """Return the most relevant ranks of these rows, each times its relevance."""
    columns = guide.canonical.columns
    best = columns[np.argsort(-guide.relevance[columns], kind="stable")[:GRAPH_FEATURES]]
    return dense(terms.stored[:, best])[rows] * guide.relevance[best]


def relative(values: np.ndarray) -> np.ndarray:
    """Divide the values by the largest, unless that is zero."""
    return values / (values.max() or 1.0)


def _main_axes(targets: np.ndarray) -> np.ndarray:
    if targets.shape[1] <= MOST_TARGETS:
        return np.eye(targets.shape[1])
    return np.linalg.eigh(targets.T @ targets)[1][:, -MOST_TARGETS:]


def _explained_alone(terms: Terms, rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Measure how much of the targets each feature explains. That steadies a small forest."""
    spread = terms.rows(np.sort(rows)).sums_of_squares
    padded = np.zeros((terms.n, targets.shape[1]))
    padded[rows] = targets
    explained = squared_row_norms(terms.transposed_times(padded)) / np.where(spread, spread, np.inf)
    # Rounding follows the order of the rows and columns, and must not decide between equals.
    return relative(np.bincount(terms.feature_of_term, explained)).round(9)


def _forest(
    X: Matrix, asked: Matrix, targets: np.ndarray, seed: int, light: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Grow a forest whose size suits the table, and return importances and predictions."""
    n, d = X.shape
    rows = min(max(round(ROW_SHARE * n), min(n, 2 * LEAF_ROWS)), MOST_ROWS_PER_TREE)
    trees = int(np.clip(ROWS_IN_ALL_TREES // rows, FEWEST_TREES, MOST_TREES))
    if light:
        trees //= 2
    tried = min(d, int(np.clip(FEATURE_SHARE * d, FEWEST_TRIED, MOST_TRIED)))
    shape = {"min_samples_leaf": LEAF_ROWS, "max_features": tried}
    return grow_forest(X, targets, asked, trees, rows, seed, **shape)
