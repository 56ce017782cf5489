"""What SGMFS and the baselines share: scikit-learn's selector interface over a ranking."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs.ordering.stepwise import Order
from sgmfs.preparation.workspace import Workspace
from sgmfs.sizing import choose_size
from sgmfs.validation import check_choice, check_features, check_labels, feature_count

SCALES = ("rank", "minmax", "standard", None)


class RankingSelector(SelectorMixin, BaseEstimator):
    """A subclass stores its parameters and implements `_order`."""

    n_features_to_select: int | float | str
    scale: str | None

    @abstractmethod
    def _order(self, workspace: Workspace, Y: np.ndarray) -> Order:
        """Check the parameters, solve, and store the method's own fitted attributes."""

    def fit(self, X: Any, y: Any) -> Self:
        """Rank the features of X for the labels y: 0 or 1, with NaN for unknown."""
        workspace, Y = self._checked(X, y)
        return self._keep(self._order(workspace, Y), workspace, Y)

    def _checked(self, X: Any, y: Any) -> tuple[Workspace, np.ndarray]:
        X = validate_data(self, X, accept_sparse="csr", ensure_all_finite=False)
        check_features(X, getattr(self, "feature_names_in_", None))
        check_choice("scale", self.scale, SCALES)
        if self.n_features_to_select != "auto":
            feature_count(self.n_features_to_select, X.shape[1])
        return Workspace(X), check_labels(y, X.shape[0])

    def _keep(self, order: Order, workspace: Workspace, Y: np.ndarray) -> Self:
        self.n_features_in_ = workspace.d
        self.scores_ = order.scores
        self.ranking_ = np.argsort(order.features) + 1
        self.__dict__.pop("size_curve_", None)
        if self.n_features_to_select == "auto":
            self.size_curve_ = choose_size(self._fit_fold, workspace.X, Y)
        return self

    @property
    def n_features_(self) -> int:
        """How many features are selected. It follows `set_params` without a refit."""
        check_is_fitted(self, "ranking_")
        if self.n_features_to_select == "auto":
            check_is_fitted(self, "size_curve_")
            return self.size_curve_.chosen
        return feature_count(self.n_features_to_select, len(self.ranking_))

    def _fit_fold(self, workspace: Workspace, Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fresh = clone(self)
        order = fresh._order(workspace, check_labels(Y, workspace.n))
        return order.features, getattr(fresh, "soft_labels_", Y)

    def _get_support_mask(self) -> np.ndarray:
        return self.n_features_ >= self.ranking_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def rank(selector: Any, workspace: Workspace, Y: np.ndarray) -> np.ndarray:
    """Feature indices, best first, from a copy of `selector` that shares the workspace."""
    fresh = clone(selector)
    if isinstance(fresh, RankingSelector):
        check_choice("scale", fresh.scale, SCALES)
        return fresh._order(workspace, check_labels(Y, workspace.n)).features
    return np.argsort(fresh.fit(workspace.X, Y).ranking_, kind="stable")


def warn_all(found: Sequence[Warning]) -> None:
    for warning in found:
        warnings.warn(warning, stacklevel=3)
