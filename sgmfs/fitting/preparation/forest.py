"""A forest of regression trees.

RandomForestRegressor spends longer on each small tree's set-up than on growing it, and cannot be
cancelled.
"""

from functools import partial
from typing import Any, Literal

import numpy as np
from scipy import sparse
from sklearn import config_context  # type: ignore[attr-defined]
from sklearn.tree import DecisionTreeRegressor

from sgmfs.matrices.arrays import Matrix
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.parallel import both


def grow_forest(
    X: Matrix, targets: np.ndarray, asked: Matrix, trees: int, rows: int, seed: int, **shape: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Grow a forest, and return the features' importances and its predictions for `asked`.

    Each tree learns from so many `rows`. `shape` holds its scikit-learn parameters.
    """
    n, d = X.shape
    X, asked = for_trees(X, "csc"), for_trees(asked, "csr")

    @config_context(skip_parameter_validation=True, assume_finite=True)
    def grow(half: int) -> tuple[np.ndarray, np.ndarray]:
        importance, predicted = np.zeros(d), np.zeros((asked.shape[0], targets.shape[1]))
        rng = np.random.RandomState([seed, half])
        for _ in range(half, trees, 2):
            checkpoint()
            tree = DecisionTreeRegressor(random_state=rng, **shape)
            drawn = (rng.permutation(n) < rows).astype(float) if rows < n else None
            tree.fit(X, targets, drawn, check_input=False)
            importance += _impurity_removed(tree, d)
            if len(predicted):
                predicted += tree.predict(asked, check_input=False).reshape(predicted.shape)
        return importance, predicted

    work = (20 + 5 * targets.shape[1]) * trees * rows * shape["max_features"]
    first, second = both(partial(grow, 0), partial(grow, 1), work)
    return np.maximum(first[0] + second[0], 0), (first[1] + second[1]) / trees


def _impurity_removed(tree: DecisionTreeRegressor, n_features: int) -> np.ndarray:
    """Sum what each feature's splits remove of the impurity, for one row of the tree.

    `feature_importances_` scales this to a sum of 1, which would let a weak tree count in full.
    """
    nodes = tree.tree_
    rows, left, right = nodes.weighted_n_node_samples, nodes.children_left, nodes.children_right
    impurity, is_split = rows * nodes.impurity, left != right
    removed = impurity - impurity[left] - impurity[right]
    return np.bincount(nodes.feature[is_split], removed[is_split], n_features) / rows[0]


def for_trees(X: Matrix, form: Literal["csr", "csc"]) -> Matrix:
    """Convert X to what scikit-learn's trees take: single precision, and 32-bit indices."""
    if not sparse.issparse(X):
        return X.astype(np.float32, order="F" if form == "csc" else "C")
    X = X.astype(np.float32)
    X = X.tocsc() if form == "csc" else X.tocsr()
    X.sort_indices()
    X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    return X
