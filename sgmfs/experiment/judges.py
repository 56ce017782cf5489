"""Judges predict a split's test rows from a set of features.

They learn from every label that the training rows have, hidden ones too.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import Ridge

from sgmfs.experiment.classifiers import KnownLabels
from sgmfs.experiment.mlknn import look_up, posterior_table
from sgmfs.experiment.splits import Split
from sgmfs.fitting.preparation.forest import grow_forest
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.matrices.features import Matrix, column_range, dense
from sgmfs.matrices.labels import labelled_rows, mean_filled
from sgmfs.matrices.neighbours import nearest
from sgmfs.runtime.threads import blas_threads_for

MLKNN, TREES, LINEAR = "mlknn", "trees", "linear"
JUDGES = {TREES: "Trees", LINEAR: "A linear model", MLKNN: "ML-kNN"}
NEIGHBOURS = 10
TREE_COUNT, LEAF_ROWS, MOST_TRIED, MOST_ROWS_PER_TREE = 40, 3, 60, 2000
MOST_TEACHING_ROWS = 10_000

Judge = Callable[[np.ndarray], np.ndarray]  # from feature numbers to the test rows' probabilities


def check_judge(judge: Any) -> None:
    if judge not in JUDGES if isinstance(judge, str) else not hasattr(judge, "get_params"):
        raise ValueError(
            f"The judge must be one of {', '.join(map(repr, JUDGES))} or a scikit-learn "
            f"classifier, not {judge!r}."
        )


def make_judge(judge: Any, X: Matrix, Y: np.ndarray, split: Split) -> Judge:
    teaching = split.train[labelled_rows(Y[split.train])]
    if judge == MLKNN:
        return _by_neighbours(X, Y[teaching], split.train, teaching, split.test)
    teaching = np.random.default_rng(0).permutation(teaching)[:MOST_TEACHING_ROWS]
    if judge not in (TREES, LINEAR):
        return partial(_by_classifier, judge, X[teaching], Y[teaching], X[split.test])
    # Ranks read no label, so the test rows can be ranked along with the others.
    terms, k = rank_terms(X[np.concatenate([teaching, split.test])]), len(teaching)
    targets = mean_filled(Y[teaching])

    def by_ranks(features: np.ndarray) -> np.ndarray:
        if judge == TREES:
            ranks = terms.stored[:, features]
            return _by_trees(ranks[:k], targets, ranks[k:])
        chosen = terms.stored[:, np.flatnonzero(np.isin(terms.owners, features))]
        ridge = Ridge(max(1, len(features) / 6))  # suits features that explain a third together
        with blas_threads_for(k * len(features) ** 2):
            return ridge.fit(chosen[:k], targets).predict(chosen[k:])

    return by_ranks


def _by_trees(X: Matrix, targets: np.ndarray, asked: Matrix) -> np.ndarray:
    tried = min(X.shape[1], max(3, X.shape[1] // 3), MOST_TRIED)
    shape = {"splitter": "random", "min_samples_leaf": LEAF_ROWS, "max_features": tried}
    rows = min(len(targets), MOST_ROWS_PER_TREE)
    return grow_forest(X, targets, asked, TREE_COUNT, rows, seed=0, **shape)[1]


def _by_classifier(
    classifier: Any, X: Matrix, Y: np.ndarray, asked: Matrix, features: np.ndarray
) -> np.ndarray:
    with blas_threads_for(0):  # within our limit, one that the classifier sets cannot outlast it
        return KnownLabels(classifier).fit(X[:, features], Y).predict_proba(asked[:, features])


def _by_neighbours(
    X: Matrix, Y: np.ndarray, train: np.ndarray, teaching: np.ndarray, test: np.ndarray
) -> Judge:
    """The paper's ML-kNN, on features min-max scaled by the training rows alone."""
    X = sparse.csr_array(X) if sparse.issparse(X) else X
    low, high = column_range(X[train])
    factor = np.divide(1, high - low, out=np.zeros(len(low)), where=high > low)
    scaled = [
        X[rows].multiply(factor).tocsc() if sparse.issparse(X) else (X[rows] - low) * factor
        for rows in (teaching, test)
    ]
    k = min(NEIGHBOURS, len(Y) - 1)

    def judge(features: np.ndarray) -> np.ndarray:
        points, queries = (_columns(matrix, features) for matrix in scaled)
        with blas_threads_for(len(Y) ** 2 * len(features)):
            table = posterior_table(Y, nearest(points, k).indices)
            return look_up(table, Y, nearest(points, k, queries).indices)

    return judge


def _columns(matrix: Matrix, features: np.ndarray) -> Matrix:
    chosen = matrix[:, features]
    return chosen.tocsr() if sparse.issparse(chosen) else np.ascontiguousarray(dense(chosen))
