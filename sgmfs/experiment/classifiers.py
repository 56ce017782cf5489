"""Classifiers that learn from the known cells of a label matrix."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils import Tags, _safe_indexing, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs._types import TableLike
from sgmfs.experiment.metrics import label_probabilities
from sgmfs.matrices.labels import label_rates
from sgmfs.runtime.cancel import checkpoint
from sgmfs.validation import check_labels, check_paired


class MultiLabelClassifier(ClassifierMixin, BaseEstimator):
    """The base of our classifiers. A subclass implements `fit` and `predict_proba`."""

    def predict(self, X: TableLike) -> np.ndarray:
        """Return 1 where a label's probability exceeds one half, and 0 elsewhere."""
        return (self.predict_proba(X) > 0.5).astype(int)

    def score(self, X: TableLike, y: TableLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the share of the labelled rows whose known cells are all predicted rightly."""
        Y = check_labels(y)
        right = ((self.predict(X) == Y) | np.isnan(Y)).all(axis=1)
        weights = np.asarray(1 if sample_weight is None else sample_weight)
        is_labelled = ~np.isnan(Y).all(axis=1)
        return float(np.average(right, weights=weights * is_labelled))

    def _checked_labels(self, X: TableLike, y: TableLike) -> np.ndarray:
        check_paired(X, y)
        Y = check_labels(y, np.shape(X)[0])
        if Y.shape[1] > 1 and np.asarray(y, dtype=object).ndim == 1:
            raise ValueError("Give one 0/1 column per label. One-hot encode the classes.")
        self.classes_ = [np.array([0, 1])] * Y.shape[1]  # scikit-learn's mark of multi-label
        return Y

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # For an unfitted classifier, cv=5 would try to stratify the labels, and refuse their NaN.
        tags.estimator_type = "classifier" if hasattr(self, "classes_") else None
        tags.input_tags.sparse = True
        tags.classifier_tags.multi_label = True
        tags.classifier_tags.multi_class = False
        tags.target_tags.multi_output = True
        tags.target_tags.single_output = False
        return tags


class KnownLabels(MultiLabelClassifier):
    """Fits a copy of any classifier to each label, on the rows where that label is known.

    A label that is never on, or never off, is predicted at its rate.

    Parameters
    ----------
    estimator : scikit-learn classifier
    """

    def __init__(self, estimator: BaseEstimator) -> None:
        self.estimator = estimator

    def fit(self, X: TableLike, y: TableLike) -> Self:
        """Learn from X and an n x c matrix of 0, 1 and NaN for unknown."""
        validate_data(self, X, skip_check_array=True)
        Y = self._checked_labels(X, y)
        self.rates_, self.estimators_ = label_rates(Y), {}
        for label in np.flatnonzero((self.rates_ > 0) & (self.rates_ < 1)):
            checkpoint()
            rows = np.flatnonzero(~np.isnan(Y[:, label]))
            taught = _safe_indexing(X, rows), Y[rows, label].astype(int)
            self.estimators_[label] = clone(self.estimator).fit(*taught)
        return self

    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Return the probability that each label is on, n x c."""
        check_is_fitted(self)
        validate_data(self, X, skip_check_array=True, reset=False)
        probabilities = np.tile(self.rates_, (np.shape(X)[0], 1))
        for label, fitted in self.estimators_.items():
            probabilities[:, label] = label_probabilities(fitted, X)[:, 0]
        return probabilities

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self.estimator).input_tags
        return tags
