"""What SGMFS and the baselines share: scikit-learn's selector interface over a ranking."""

import warnings
from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs.experiment.folds import rank_in_folds
from sgmfs.experiment.splits import Data
from sgmfs.fitting.ordering.stepwise import Order
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.columns import (
    GAPS_NOTE,
    Columns,
    as_numbers,
    finite_in,
    gaps_filled,
    holds_only_numbers,
)
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.relations.resolve import known_relations, searched_relations
from sgmfs.validation import check_choice, check_features, check_labels, check_paired

SCALES = ("rank", "minmax", "standard", None)


class RankingSelector(SelectorMixin, BaseEstimator):
    """A subclass stores its parameters and implements `_order`."""

    n_features_to_select: int | float | str
    scale: str | None
    _size_rules: ClassVar[tuple[str, ...]] = ("auto",)  # words that `n_features_to_select` takes

    @abstractmethod
    def _order(self, workspace: Workspace, Y: np.ndarray, steering: Steering) -> Order:
        """Check the parameters, solve, store the method's own attributes, and order the units.

        `workspace` lacks the dropped columns.
        """

    def fit(self, X: Any, y: Any, *, groups: Any = None) -> Self:
        """Rank the features of X for the labels y: 0 or 1, with NaN for unknown.

        Under "auto", rows with the same value in `groups` stay on one side of every split. Without
        `groups` related rows are looked for, unless it is "independent".
        """
        workspace, Y = self._checked(X, y, groups)
        self.fit_shared(workspace, Y)
        if self.n_features_to_select == "auto":
            self._choose_size(workspace, Y, self._relations(X, workspace, Y, groups))
        return self

    def fit_shared(
        self, workspace: Workspace, Y: np.ndarray, steering: Steering | None = None, **options: Any
    ) -> Self:
        """Rank checked data, reusing what earlier fits left in `workspace`. It chooses no size."""
        check_choice("scale", self.scale, SCALES)
        steering = steering or self.steering(workspace.columns)
        active = workspace.only(np.flatnonzero(steering.matrix_units >= 0))
        order = self._order(active, Y, steering, **options)
        self.n_features_in_, self.steering_ = len(steering.units), steering
        self.scores_ = np.where(steering.units < 0, 0.0, order.scores[steering.units])
        self.ranking_ = steering.ranking(order.features)
        self.__dict__.pop("size_curve_", None)
        return self

    def study_ranking(
        self, workspace: Workspace, Y: np.ndarray, steering: Steering, relations: Relations
    ) -> np.ndarray:
        """The ranking alone, for a study that will judge it at several sizes."""
        return self.fit_shared(workspace, Y, steering).ranking_

    def steering(self, columns: Columns) -> Steering:
        return Steering.of(columns)

    def result_identity(self) -> Self:
        """An unfitted selector as the store hashes it: without what cannot change its ranking."""
        return self

    def _checked(
        self, X: Any, y: Any, groups: Any, names: Any = None
    ) -> tuple[Workspace, np.ndarray]:
        check_paired(X, y, groups)
        matrix, columns = as_numbers(X, self.scale)
        validate_data(self, X if isinstance(X, pd.DataFrame) else matrix, skip_check_array=True)
        if names is not None:
            if len(names) != columns.count:
                raise ValueError(f"Give {columns.count} feature names, not {len(names)}.")
            columns = replace(columns, names=[str(name) for name in names])
        self._given_names = None if names is None else columns.names
        steering = self.steering(columns)
        matrix = finite_in(matrix, steering.matrix_units < 0)  # what is dropped cannot stop a fit
        if self.scale == "rank" and (filled := gaps_filled(matrix)) is not matrix:
            matrix, columns = filled, replace(columns, notes=(*columns.notes, (None, GAPS_NOTE)))
        check_features(matrix, columns.names and columns.matrix_names())
        if self.n_features_to_select not in self._size_rules:
            steering.count(self.n_features_to_select)
        return Workspace(matrix, columns), check_labels(y, matrix.shape[0])

    def _relations(self, X: Any, workspace: Workspace, Y: np.ndarray, groups: Any) -> Relations:
        relations = known_relations(groups, X) or searched_relations(
            workspace, Y, self.steering(workspace.columns), self
        )
        if relations.note:
            warnings.warn(relations.note, stacklevel=3)
        return relations

    def _choose_size(self, workspace: Workspace, Y: np.ndarray, relations: Relations) -> None:
        data = Data(workspace.X, Y, given_columns=workspace.columns).related_by(relations)
        self.size_curve_ = rank_in_folds(self, data).size_curve()
        if self.size_curve_.note:
            warnings.warn(self.size_curve_.note, stacklevel=3)

    def transform(self, X: Any) -> Any:
        """The selected columns, untouched. A frame with other types than numbers stays a frame."""
        if holds_only_numbers(X, nullable=True):
            return super().transform(X)
        validate_data(self, X, skip_check_array=True, reset=False)
        return X.iloc[:, self.get_support(indices=True)]

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names of the selected columns: those given here, or else those given to `fit`."""
        if input_features is None and not hasattr(self, "feature_names_in_"):
            input_features = getattr(self, "_given_names", None)
        return super().get_feature_names_out(input_features)

    @property
    def n_features_(self) -> int:
        """How many columns are selected. It follows `set_params` without a refit."""
        return int(self.get_support().sum())

    def _count(self) -> int:
        check_is_fitted(self, "ranking_")
        if self.n_features_to_select == "auto":
            check_is_fitted(self, "size_curve_")
            return self.size_curve_.chosen
        # A selector that version 0.2 pickled has no steering.
        steering = getattr(self, "steering_", None) or Steering.of(
            Columns.plain(len(self.ranking_))
        )
        return steering.count(self.n_features_to_select)

    def _get_support_mask(self) -> np.ndarray:
        return self._count() >= self.ranking_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.scale == "rank"
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
