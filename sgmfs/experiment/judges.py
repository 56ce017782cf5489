"""Judges predict a split's test rows from a set of features.

They learn from every label that the training rows have, hidden ones too.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge

from sgmfs._types import JudgeChoice
from sgmfs.experiment.classifiers import KnownLabels
from sgmfs.experiment.mlknn import look_up, posterior_table
from sgmfs.experiment.splits import Split
from sgmfs.fitting.preparation.forest import grow_forest
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.matrices.arrays import Matrix, column_range, dense
from sgmfs.matrices.labels import labelled_rows, mean_filled
from sgmfs.matrices.neighbours import nearest
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.threads import blas_threads_for

MLKNN, TREES, LINEAR = "mlknn", "trees", "linear"
NEIGHBOURS = 10
TREE_COUNT, LEAF_ROWS, MOST_TRIED, MOST_ROWS_PER_TREE = 40, 3, 60, 2000
MOST_TEACHING_ROWS = 10_000

Judge = Callable[[np.ndarray], np.ndarray]  # from feature numbers to the test rows' probabilities


class BuiltInJudge(NamedTuple):
    title: str
    make: Callable[[Matrix, np.ndarray, Split], Judge]


def check_judge(judge: object) -> None:
    is_known = judge in JUDGES if isinstance(judge, str) else hasattr(judge, "get_params")
    if not is_known:
        raise ValueError(
            f"The judge must be one of {', '.join(map(repr, JUDGES))} or a scikit-learn "
            f"classifier, not {judge!r}."
        )


def make_judge(judge: JudgeChoice, X: Matrix, Y: np.ndarray, split: Split) -> Judge:
    """Make the built-in judge of that name, or one from a user's classifier, for this split."""
    if isinstance(judge, str):
        return JUDGES[judge].make(X, Y, split)
    teaching = _sample_of_teaching_rows(Y, split)
    return partial(_by_classifier, judge, X[teaching], Y[teaching], X[split.test])


def _teaching_rows(Y: np.ndarray, split: Split) -> np.ndarray:
    return split.train[labelled_rows(Y[split.train])]


def _sample_of_teaching_rows(Y: np.ndarray, split: Split) -> np.ndarray:
    return np.random.default_rng(0).permutation(_teaching_rows(Y, split))[:MOST_TEACHING_ROWS]


def _ranks_and_targets(X: Matrix, Y: np.ndarray, split: Split) -> tuple[Terms, np.ndarray]:
    """Return the ranks of the teaching rows followed by the test rows, and the former's labels."""
    teaching = _sample_of_teaching_rows(Y, split)
    # Ranks read no label, so the test rows can be ranked along with the others.
    return rank_terms(X[np.concatenate([teaching, split.test])]), mean_filled(Y[teaching])


def _trees_judge(X: Matrix, Y: np.ndarray, split: Split) -> Judge:
    """Make a judge that grows extremely randomised trees on the features' ranks."""
    terms, targets = _ranks_and_targets(X, Y, split)
    n_teaching = len(targets)

    def judge(features: np.ndarray) -> np.ndarray:
        ranks, rows = terms.stored[:, features], min(n_teaching, MOST_ROWS_PER_TREE)
        tried = min(len(features), max(3, len(features) // 3), MOST_TRIED)
        shape = {"splitter": "random", "min_samples_leaf": LEAF_ROWS, "max_features": tried}
        teaching, test = ranks[:n_teaching], ranks[n_teaching:]
        return grow_forest(teaching, targets, test, TREE_COUNT, rows, seed=0, **shape)[1]

    return judge


def _linear_judge(X: Matrix, Y: np.ndarray, split: Split) -> Judge:
    """Make a judge that fits a ridge regression to the features' ranks and curves."""
    terms, targets = _ranks_and_targets(X, Y, split)
    n_teaching = len(targets)

    def judge(features: np.ndarray) -> np.ndarray:
        chosen = terms.stored[:, np.flatnonzero(np.isin(terms.feature_of_term, features))]
        ridge = Ridge(max(1, len(features) / 6))  # suits features that explain a third together
        with blas_threads_for(n_teaching * len(features) ** 2):
            return ridge.fit(chosen[:n_teaching], targets).predict(chosen[n_teaching:])

    return judge


def _by_classifier(
    classifier: BaseEstimator, X: Matrix, Y: np.ndarray, asked: Matrix, features: np.ndarray
) -> np.ndarray:
    with blas_threads_for(0):  # within our limit, one that the classifier sets cannot outlast it
        return KnownLabels(classifier).fit(X[:, features], Y).predict_proba(asked[:, features])


def _neighbours_judge(X: Matrix, Y: np.ndarray, split: Split) -> Judge:
    """Make the paper's judge: ML-kNN, on features min-max scaled by the training rows alone."""
    teaching = _teaching_rows(Y, split)
    Y = Y[teaching]
    X = sparse.csr_array(X) if sparse.issparse(X) else X
    low, high = column_range(X[split.train])
    factor = np.divide(1, high - low, out=np.zeros(len(low)), where=high > low)
    scaled = [
        X[rows].multiply(factor).tocsc() if sparse.issparse(X) else (X[rows] - low) * factor
        for rows in (teaching, split.test)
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


JUDGES = {
    TREES: BuiltInJudge("Trees", _trees_judge),
    LINEAR: BuiltInJudge("A linear model", _linear_judge),
    MLKNN: BuiltInJudge("ML-kNN", _neighbours_judge),
}
