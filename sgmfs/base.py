"""What SGMFS and the baselines share: scikit-learn's selector interface over a ranking."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs.experiment.folds import rank_in_folds
from sgmfs.experiment.splits import Data, group_numbers
from sgmfs.ordering.stepwise import Order
from sgmfs.preparation.workspace import Workspace
from sgmfs.validation import check_choice, check_features, check_labels, feature_count

SCALES = ("rank", "minmax", "standard", None)


class RankingSelector(SelectorMixin, BaseEstimator):
    """A subclass stores its parameters and implements `_order`."""

    n_features_to_select: int | float | str
    scale: str | None

    @abstractmethod
    def _order(self, workspace: Workspace, Y: np.ndarray) -> Order:
        """Check the parameters, solve, and store the method's own fitted attributes."""

    def fit(self, X: Any, y: Any, *, groups: Any = None) -> Self:
        """Rank the features of X for the labels y: 0 or 1, with NaN for unknown.

        Under "auto", rows with the same value in `groups` stay on one side of every split.
        """
        workspace, Y = self._checked(X, y)
        return self.fit_shared(workspace, Y)._sized(workspace, Y, groups)

    def fit_shared(self, workspace: Workspace, Y: np.ndarray, **options: Any) -> Self:
        """Rank checked data, reusing what earlier fits left in `workspace`. It chooses no size."""
        check_choice("scale", self.scale, SCALES)
        order = self._order(workspace, Y, **options)
        self.n_features_in_ = workspace.d
        self.scores_ = order.scores
        self.ranking_ = np.argsort(order.features) + 1
        self.__dict__.pop("size_curve_", None)
        return self

    def result_identity(self) -> Self:
        """An unfitted selector as the store hashes it: without what cannot change its ranking."""
        return self

    def _checked(self, X: Any, y: Any) -> tuple[Workspace, np.ndarray]:
        X = validate_data(self, X, accept_sparse="csr", ensure_all_finite=False)
        check_features(X, getattr(self, "feature_names_in_", None))
        if self.n_features_to_select != "auto":
            feature_count(self.n_features_to_select, X.shape[1])
        return Workspace(X), check_labels(y, X.shape[0])

    def _sized(self, workspace: Workspace, Y: np.ndarray, groups: Any) -> Self:
        if self.n_features_to_select == "auto":
            data = Data(workspace.X, Y, group_numbers(groups, workspace.n))
            self.size_curve_ = rank_in_folds(self, data).size_curve()
        return self

    @property
    def n_features_(self) -> int:
        """How many features are selected. It follows `set_params` without a refit."""
        check_is_fitted(self, "ranking_")
        if self.n_features_to_select == "auto":
            check_is_fitted(self, "size_curve_")
            return self.size_curve_.chosen
        return feature_count(self.n_features_to_select, len(self.ranking_))

    def _get_support_mask(self) -> np.ndarray:
        return self.n_features_ >= self.ranking_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
