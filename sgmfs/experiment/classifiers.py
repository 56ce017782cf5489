"""Classifiers that learn from the known cells of a label matrix."""

from collections.abc import Hashable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs._types import TableLike
from sgmfs.experiment.metrics import label_probabilities
from sgmfs.frames import collected, take_rows
from sgmfs.matrices.labels import label_rates
from sgmfs.runtime.cancel import checkpoint
from sgmfs.targets import in_order_of, read_labels
from sgmfs.validation import paired


class MultiLabelClassifier(ClassifierMixin, BaseEstimator):
    """The base of our classifiers. A subclass implements `fit` and `predict_proba`."""

    label_names_: list[Hashable] | None

    def predict(self, X: TableLike) -> np.ndarray:
        """Return 1 where a label's probability exceeds one half, and 0 elsewhere."""
        return (self.predict_proba(X) > 0.5).astype(int)

    def score(self, X: TableLike, y: TableLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the share of the labelled rows whose known cells are all predicted rightly."""
        X, y, _ = paired(X, y)
        Y = in_order_of(read_labels(y), getattr(self, "label_names_", None))
        right = ((self.predict(X) == Y) | np.isnan(Y)).all(axis=1)
        weights = np.asarray(1 if sample_weight is None else sample_weight)
        is_labelled = ~np.isnan(Y).all(axis=1)
        return float(np.average(right, weights=weights * is_labelled))

    def _checked_labels(self, X: TableLike, y: TableLike) -> np.ndarray:
        labels = read_labels(y, np.shape(X)[0])  # type: ignore[arg-type]  # sparse too
        Y = labels.Y
        if labels.are_classes and Y.shape[1] > 1:
            raise ValueError("Give one 0/1 column per label. One-hot encode the classes.")
        self.classes_ = [np.array([0, 1])] * Y.shape[1]  # scikit-learn's mark of multi-label
        self.label_names_ = labels.names
        self._knew_every_label = not np.isnan(Y).any()
        return Y

    def _counts_as_classifier(self) -> bool:
        # Release 0.3 kept no names of labels, and its pickles count as they did then.
        is_of_0_3 = hasattr(self, "classes_") and not hasattr(self, "label_names_")
        return getattr(self, "_knew_every_label", is_of_0_3)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # For a "classifier", cv=5 would try to stratify the labels, and refuse their NaN.
        tags.estimator_type = "classifier" if self._counts_as_classifier() else None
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
        X, y, _ = paired(X, y)
        X = collected(X)
        validate_data(self, X, skip_check_array=True)
        Y = self._checked_labels(X, y)
        self.rates_, self.estimators_ = label_rates(Y), {}
        for label in np.flatnonzero((self.rates_ > 0) & (self.rates_ < 1)):
            checkpoint()
            rows = np.flatnonzero(~np.isnan(Y[:, label]))
            taught = take_rows(X, rows), Y[rows, label].astype(int)
            self.estimators_[label] = clone(self.estimator).fit(*taught)
        return self

    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Return the probability that each label is on, n x c."""
        check_is_fitted(self)
        X = collected(X)
        validate_data(self, X, skip_check_array=True, reset=False)
        probabilities = np.tile(self.rates_, (np.shape(X)[0], 1))  # type: ignore[arg-type]  # sparse too
        for label, fitted in self.estimators_.items():
            probabilities[:, label] = label_probabilities(fitted, X)[:, 0]
        return probabilities

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags = get_tags(self.estimator).input_tags
        return tags
