"""What SGMFS and the baselines share: scikit-learn's selector interface over a ranking."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from sgmfs._old_pickles import upgraded
from sgmfs._types import RowGroups, TableLike
from sgmfs.data.formats.records import column_name
from sgmfs.data.streaming.dask_parts import source_columns
from sgmfs.experiment.folds import rank_in_folds
from sgmfs.experiment.rankers import Ranker
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.fitting.prepared import Prepared
from sgmfs.fitting.relations.record import UNRELATED
from sgmfs.fitting.table import EncodedTable
from sgmfs.frames import column_names, holds_only_numbers, is_dask_frame, is_frame
from sgmfs.selection import SelectedColumns, cut_frame, names_like

if TYPE_CHECKING:
    import dask.dataframe


class RankingSelector(Ranker, SelectorMixin, BaseEstimator):
    """A selector that keeps the best of a ranking.

    A subclass's `fit` calls `paired_in_pandas` and `_prepare`, ranks the features, and hands all
    that it found to `_store`. Nothing else sets an attribute, so a fit either completes or changes
    nothing.
    """

    n_features_to_select: int | float | str
    scale: str | None
    _size_rules: ClassVar[tuple[str, ...]] = ("auto",)  # words that `n_features_to_select` takes

    ranking_: np.ndarray
    scores_: np.ndarray
    column_map_: ColumnMap
    size_curve_: SizeCurve
    _given_names: list[str] | None = None  # as `feature_names`, for an X that has none
    _joined_names: list[str] | None = None  # of a frame whose names have several levels

    def transform(self, X: TableLike) -> TableLike:
        """Return the selected columns, untouched. A frame with text or dates stays a frame.

        A lazy frame stays lazy, and nothing is computed. In a Dask DataFrame the columns are found
        by name if the fit had names, so the frame may hold others, such as the labels.
        """
        if is_dask_frame(X):
            return self._select_lazily(X)
        if not is_frame(X):
            return super().transform(X)
        positions, names = self.get_support(indices=True).tolist(), column_names(X)
        self._check_order(names)
        # Under some scales scikit-learn refuses any NaN, but these blanks are no gaps.
        has_ticks = bool(self.column_map_.columns.ticked)
        if isinstance(X, pd.DataFrame) and holds_only_numbers(X) and not has_ticks:
            return super().transform(X)
        example = super().transform(_row_of_zeros(names))  # which also checks the names
        return cut_frame(X, positions, example)

    def selection_only(self) -> SelectedColumns:
        """Return a small transformer that selects the same columns, to ship in place of this one.

        It holds their names and positions, and nothing of the rows or the labels.
        """
        positions = self.get_support(indices=True).tolist()
        names: Sequence[str | int] | None = self.column_map_.columns.names
        header: list[Hashable] = list(range(self.n_features_in_))
        if hasattr(self, "feature_names_in_"):
            names = list(self.feature_names_in_)
            header = list(names)
        elif names and sorted(names) == sorted(map(str, header)):  # the frame numbered its columns
            names = list(map(int, names))
        selected_names = None if names is None else [names[position] for position in positions]
        selection = SelectedColumns(positions, self.n_features_in_, selected_names)
        example = super().transform(_row_of_zeros(header))  # shows what `set_output` asks for
        if is_frame(example):
            selection.set_output(
                transform="pandas" if isinstance(example, pd.DataFrame) else "polars"
            )
        return selection

    def _check_order(self, given: list[Hashable]) -> None:
        """Refuse the fit's columns in another order. scikit-learn checks only names of text."""
        fitted = self.column_map_.columns.names
        if hasattr(self, "feature_names_in_") or not fitted:
            return
        names = names_like(given, fitted)
        if names != fitted and sorted(names) == sorted(fitted):
            raise ValueError(
                "X has the columns of the fit in another order. Put them in the same order as they "
                "were in fit."
            )

    def _select_lazily(self, X: "dask.dataframe.DataFrame") -> "dask.dataframe.DataFrame":
        selected, names = self.get_support(indices=True), self.column_map_.columns.names
        if names is not None:
            return X[source_columns((names[column] for column in selected), X)]
        if len(X.columns) != self.n_features_in_:
            raise ValueError(
                f"X has {len(X.columns)} columns, but the fit had {self.n_features_in_} without "
                "names. Pass feature_names to fit, so that they can be found by name."
            )
        return X[list(X.columns[selected])]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the selected columns, by the names given here or else by those given to `fit`."""
        check_is_fitted(self, "column_map_")
        if input_features is None and not hasattr(self, "feature_names_in_"):
            input_features = self._given_names or self._joined_names
        return super().get_feature_names_out(input_features)

    @property
    def n_features_(self) -> int:
        """The number of selected columns. It follows `set_params` without a refit."""
        return int(self.get_support().sum())

    def study_scale(self) -> str | None:
        return self.scale

    def study_columns(self, columns: Columns) -> ColumnMap:
        """Map a study's columns, as a clone would.

        Only where a clone would fail, for want of names, are those of the last fit tried.
        """
        try:
            return self._map_columns(columns)
        except ValueError:
            fitted = getattr(self, "column_map_", None)
            if columns.names or fitted is None or fitted.n_columns != columns.count:
                raise
        return self._map_columns(replace(columns, names=fitted.columns.names))

    def _map_columns(self, columns: Columns) -> ColumnMap:
        return map_columns(columns)

    def _prepare(
        self,
        X: TableLike,
        y: TableLike,
        groups: RowGroups,
        *,
        needs_relations: bool,
        feature_names: Sequence[str] | None = None,
    ) -> Prepared:
        """Encode the user's table, choose the rows to learn from, and settle how they relate."""
        table = EncodedTable.of(
            X,
            y,
            groups if needs_relations else UNRELATED,
            self._map_columns,
            scale=self.scale,
            takes_gaps=self.scale == "rank",
            feature_names=feature_names,
        )
        if self.n_features_to_select not in self._size_rules:
            table.column_map.count(self.n_features_to_select)  # refused before the long work
        prepared = Prepared.of(table, self.sampled_rows(table.Y))
        if note := prepared.table.relations.note:
            warnings.warn(note, stacklevel=3)
        return prepared

    def _input_attributes(self, X: TableLike, table: EncodedTable) -> dict[str, object]:
        """Work out the fitted attributes that describe X, without setting them."""
        blank = BaseEstimator()  # scikit-learn writes what it learns of X onto an estimator
        joined_names = None
        if isinstance(X, pd.DataFrame):
            validate_data(blank, X, skip_check_array=True)
            if any(isinstance(key, tuple) for key in X.columns):
                joined_names = list(map(column_name, X.columns))
        return {
            **vars(blank),
            "n_features_in_": table.column_map.n_columns,
            "column_map_": table.column_map,
            "_encoder": table.encoder,
            "_joined_names": joined_names,
        }

    def _size_attributes(self, prepared: Prepared) -> dict[str, object]:
        """Cross-validate the list's size if that is "auto", and return the curve behind it."""
        if self.n_features_to_select != "auto":
            return {}
        curve = rank_in_folds(self, prepared.table).size_curve()
        if curve.note:
            warnings.warn(curve.note, stacklevel=3)
        return {"size_curve_": curve}

    def _store(self, attributes: Mapping[str, object]) -> None:
        """Replace all the attributes of any earlier fit by these, in one step."""
        unfitted = {name: value for name, value in vars(self).items() if not name.endswith("_")}
        self.__dict__ = {**unfitted, **attributes}

    def _selected_entries(self) -> np.ndarray:
        """Return the entries of the list, best first."""
        check_is_fitted(self, "ranking_")
        if self.n_features_to_select == "auto":
            self._check_has("size_curve_", 'was fitted for another size than "auto"')
            count = self.size_curve_.chosen
        else:
            count = self.column_map_.count(self.n_features_to_select)
        return self.column_map_.order(self.ranking_)[:count]

    def _check_has(self, attribute: str, why_not: str) -> None:
        """Refuse an unfitted selector, and say why a fitted one lacks an attribute if it does."""
        check_is_fitted(self, "ranking_")
        check_is_fitted(self, attribute, msg=f"This %(name)s {why_not}. Fit it again.")

    def _get_support_mask(self) -> np.ndarray:
        selected = self._selected_entries()
        return np.isin(self.column_map_.entry_of_column, selected)

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(upgraded(state))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.scale == "rank"
        tags.target_tags.required = True
        tags.target_tags.multi_output = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _row_of_zeros(columns: Sequence[Hashable]) -> pd.DataFrame:
    return pd.DataFrame(np.zeros((1, len(columns))), columns=columns)
