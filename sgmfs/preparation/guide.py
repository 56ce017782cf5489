"""What a forest on the labelled rows says: which features matter, and the unknown labels."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn import config_context  # type: ignore[attr-defined]
from sklearn.tree import DecisionTreeRegressor

from sgmfs.matrices.features import Features, Matrix, dense, squared_row_norms
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.preparation.canonical import Canonical, canonical_order
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.parallel import both

FEWEST_TREES, MOST_TREES, ROWS_IN_ALL_TREES = 40, 100, 30_000
ROW_SHARE, MOST_ROWS_PER_TREE = 0.5, 1000
FEATURE_SHARE, FEWEST_TRIED, MOST_TRIED = 0.2, 3, 100  # at each split
LEAF_ROWS = 2
MOST_TARGETS = 32  # a tree's time grows with them, so more labels are replaced by their main axes
FOREST_SHARE = 0.5  # of the relevance
GRAPH_FEATURES = 50


class Guide(NamedTuple):
    label_weights: np.ndarray  # higher for rare labels
    relevance: np.ndarray  # of each feature, from 0 to 1
    labels: np.ndarray  # Y, with the forest's predictions in its unknown cells
    canonical: Canonical


def grow_guide(terms: Features, Y: np.ndarray, seed: int) -> Guide:
    """`terms` are the ranks and their curves."""
    ranks, rates = terms.first_terms(), label_rates(Y)
    canonical = canonical_order(ranks, Y)
    labelled = np.isin(canonical.rows, labelled_rows(Y))
    rows = canonical.rows[labelled]
    known = (~np.isnan(Y)).sum(axis=0)
    weights = (rates * (1 - rates) + 2 / len(rows)) ** (-1 / 3)
    targets = np.nan_to_num(Y[rows] - rates) * weights
    axes = _main_axes(targets)
    open_rows = np.flatnonzero(np.isnan(Y).any(axis=1))
    taught, asked = (ranks.stored[part][:, canonical.columns] for part in (rows, open_rows))
    importance, predicted = _forest(taught, asked, targets @ axes, seed)
    # An unknown cell taught the forest its label's rate, which shrank the predictions by so much.
    predicted = predicted @ axes.T / weights * len(rows) / np.maximum(known, 1) + rates
    labels = Y.copy()
    labels[open_rows] = np.where(np.isnan(Y[open_rows]), predicted.clip(0, 1), Y[open_rows])
    alone = _explained_alone(terms, rows, targets)[canonical.columns]
    relevance = FOREST_SHARE * relative(importance) + (1 - FOREST_SHARE) * relative(alone)
    return Guide(weights, relative(relevance)[canonical.places], labels, canonical)


def graph_points(terms: Features, guide: Guide) -> np.ndarray:
    """The most relevant ranks, each times its relevance, with the rows in canonical order."""
    rows, columns, _ = guide.canonical
    best = columns[np.argsort(-guide.relevance[columns], kind="stable")[:GRAPH_FEATURES]]
    return dense(terms.stored[:, best])[rows] * guide.relevance[best]


def relative(values: np.ndarray) -> np.ndarray:
    return values / (values.max() or 1.0)


def _main_axes(targets: np.ndarray) -> np.ndarray:
    if targets.shape[1] <= MOST_TARGETS:
        return np.eye(targets.shape[1])
    return np.linalg.eigh(targets.T @ targets)[1][:, -MOST_TARGETS:]


def _explained_alone(terms: Features, rows: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """How much of the targets each feature's terms explain. It steadies a small forest."""
    spread = terms.rows(np.sort(rows)).sums_of_squares
    padded = np.zeros((terms.n, targets.shape[1]))
    padded[rows] = targets
    explained = squared_row_norms(terms.transposed_times(padded)) / np.where(spread, spread, np.inf)
    # Rounding follows the order of the rows and columns, and must not decide between equals.
    return relative(np.bincount(terms.owners, explained)).round(9)


def _forest(
    X: Matrix, asked: Matrix, targets: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Importances, and predictions for `asked`.

    RandomForestRegressor spends longer on each small tree's set-up than on growing it, and cannot
    be cancelled.
    """
    k, d = X.shape
    X, asked = _for_trees(X, "csc"), _for_trees(asked, "csr")
    drawn = min(max(round(ROW_SHARE * k), min(k, 2 * LEAF_ROWS)), MOST_ROWS_PER_TREE)
    count = int(np.clip(ROWS_IN_ALL_TREES // drawn, FEWEST_TREES, MOST_TREES))
    tried = min(d, int(np.clip(FEATURE_SHARE * d, FEWEST_TRIED, MOST_TRIED)))

    def grow(half: int) -> tuple[np.ndarray, np.ndarray]:
        importance, predicted = np.zeros(d), np.zeros((asked.shape[0], targets.shape[1]))
        rng = np.random.RandomState([seed, half])
        for _ in range(half, count, 2):
            checkpoint()
            tree = DecisionTreeRegressor(
                min_samples_leaf=LEAF_ROWS, max_features=tried, random_state=rng
            )
            with config_context(skip_parameter_validation=True, assume_finite=True):
                tree.fit(X, targets, (rng.permutation(k) < drawn) * 1.0, check_input=False)
            importance += tree.tree_.compute_feature_importances(normalize=False)
            predicted += tree.tree_.value[:, :, 0].take(tree.tree_.apply(asked), axis=0)
        return importance, predicted

    first, second = both(partial(grow, 0), partial(grow, 1), 100 * count * drawn * tried)
    return np.maximum(first[0] + second[0], 0), (first[1] + second[1]) / count


def _for_trees(X: Matrix, form: str) -> Any:
    if not sparse.issparse(X):
        return X.astype(np.float32, order="F" if form == "csc" else "C")
    X = X.astype(np.float32).asformat(form)
    X.sort_indices()
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    return X
