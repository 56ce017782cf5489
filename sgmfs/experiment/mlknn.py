"""ML-kNN (Zhang and Zhou, 2007), the classifier by which the paper judges a selection."""

from typing import Self

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs._types import TableLike
from sgmfs.experiment.classifiers import MultiLabelClassifier
from sgmfs.frames import as_pandas
from sgmfs.matrices.arrays import Matrix, dense
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.neighbours import nearest
from sgmfs.validation import check_count, check_number, paired


class MLkNN(MultiLabelClassifier):
    """Multi-label k nearest neighbours, by Euclidean distance on the features as given.

    A training row is not its own neighbour, and distance ties go to the earlier row.

    Parameters
    ----------
    k : int, default=10
        The number of neighbours.
    smoothing : float, default=1.0
        The Laplace smoothing of priors and likelihoods.
    """

    def __init__(self, k: int = 10, smoothing: float = 1.0) -> None:
        self.k = k
        self.smoothing = smoothing

    def fit(self, X: TableLike, y: TableLike) -> Self:
        """Learn from X and an n x c matrix of 0, 1 and NaN. Unlabelled rows are left out."""
        X, y, _ = paired(X, y)
        X = validate_data(self, as_pandas(X), accept_sparse="csr", dtype=np.float64)
        Y = self._checked_labels(X, y)
        X, Y = X[labelled_rows(Y)], Y[labelled_rows(Y)]
        check_count("k", self.k, len(Y) - 1, f" (there are {len(Y)} samples with labels)")
        check_number("smoothing", self.smoothing, positive=True)
        # Distances lose digits far from the origin. Sparse data is near it already.
        self._origin = None if sparse.issparse(X) else X.min(axis=0)
        self._points, self._labels = self._shifted_to_origin(X), Y
        self._posterior = posterior_table(Y, nearest(self._points, self.k).indices, self.smoothing)
        return self

    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Return the probability that each label is on, n x c."""
        check_is_fitted(self)
        X = validate_data(self, as_pandas(X), accept_sparse="csr", dtype=np.float64, reset=False)
        neighbours = nearest(self._points, self.k, self._shifted_to_origin(X)).indices
        return look_up(self._posterior, self._labels, neighbours)

    def _shifted_to_origin(self, X: Matrix) -> Matrix:
        return sparse.csr_array(X) if self._origin is None else dense(X) - self._origin


def posterior_table(Y: np.ndarray, neighbours: np.ndarray, smoothing: float = 1.0) -> np.ndarray:
    """Tabulate P(label on | j neighbours have it), c x (k + 1), from the known cells."""
    c, k = Y.shape[1], neighbours.shape[1]
    cells = (_votes(Y, neighbours) + np.arange(c) * (k + 1)).ravel()

    def joint(rows: np.ndarray) -> np.ndarray:
        counts = smoothing + np.bincount(cells, rows.ravel(), c * (k + 1)).reshape(c, k + 1)
        return (smoothing + rows.sum(axis=0))[:, None] * counts / counts.sum(axis=1, keepdims=True)

    on = joint(Y == 1)
    return on / (on + joint(Y == 0))


def look_up(table: np.ndarray, Y: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Read each row's probabilities from a `posterior_table`, by its neighbours' labels."""
    return table[np.arange(len(table)), _votes(Y, neighbours)]


def _votes(Y: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """Count, for each row and label, the neighbours that have the label on."""
    on = Y == 1
    votes = np.zeros((len(neighbours), Y.shape[1]), dtype=np.intp)
    for column in neighbours.T:
        votes += on[column]
    return votes
