"""Scores sets of features on one split, by ML-kNN."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sgmfs.experiment.metrics import score_predictions
from sgmfs.experiment.mlknn import look_up, posterior_table
from sgmfs.experiment.splits import Split
from sgmfs.matrices.features import Matrix, column_range, dense
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.neighbours import nearest
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.validation import feature_count

NEIGHBOURS = 10


class ScaledSplit:
    """The rows that teach and the test rows, min-max scaled by the training rows alone."""

    def __init__(
        self, X: Matrix, train: np.ndarray, teaching: np.ndarray, test: np.ndarray
    ) -> None:
        X = sparse.csr_array(X) if sparse.issparse(X) else X
        low, high = column_range(X[train])
        factor = np.divide(1, high - low, out=np.zeros(len(low)), where=high > low)
        self._teaching, self._test = (
            X[rows].multiply(factor).tocsc() if sparse.issparse(X) else (X[rows] - low) * factor
            for rows in (teaching, test)
        )

    def neighbours(self, features: np.ndarray, of_test_rows: bool) -> np.ndarray:
        """The nearest teaching rows by these features, of each test row or each teaching row."""
        points = _columns(self._teaching, features)
        queries = _columns(self._test, features) if of_test_rows else None
        n = points.shape[0]
        with blas_threads_for(n * n * len(features)):
            return nearest(points, min(NEIGHBOURS, n - 1), queries).indices


class Judge:
    """ML-kNN learns from every label that the training rows have, hidden ones too."""

    def __init__(self, X: Matrix, Y: np.ndarray, split: Split) -> None:
        teaching = split.train[labelled_rows(Y[split.train])]
        self._Y_train, self._Y_test = Y[teaching], Y[split.test]
        self._rows = ScaledSplit(X, split.train, teaching, split.test)
        self._seen: dict[bytes, dict[str, float]] = {}

    def score(self, features: np.ndarray) -> dict[str, float]:
        """Every metric, on the test rows, with these features alone."""
        features = np.sort(features)
        key = features.tobytes()
        if key not in self._seen:
            Y, neighbours = self._Y_train, self._rows.neighbours
            table = posterior_table(Y, neighbours(features, of_test_rows=False))
            probabilities = look_up(table, Y, neighbours(features, of_test_rows=True))
            self._seen[key] = score_predictions(self._Y_test, probabilities)
        return self._seen[key]


def sizes_for(shares: Sequence[float], n_features: int) -> list[int]:
    """Feature counts for shares of the features, at least 1 each."""
    if not len(shares) or not all(0 < share <= 1 for share in shares):
        raise ValueError("Shares of the features must be above 0 and at most 1. Write 5% as 0.05.")
    return [feature_count(float(share), n_features) for share in shares]


def _columns(matrix: Matrix, features: np.ndarray) -> Matrix:
    chosen = matrix[:, features]
    return chosen.tocsr() if sparse.issparse(chosen) else np.ascontiguousarray(dense(chosen))
