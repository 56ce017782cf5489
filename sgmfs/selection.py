"""Cutting a table down to the selected columns, and a transformer that knows nothing else."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_array

from sgmfs._types import TableLike
from sgmfs.data.errors import listed
from sgmfs.data.formats.records import column_name
from sgmfs.data.streaming.dask_parts import source_columns
from sgmfs.frames import (
    as_pandas,
    column_names,
    holds_only_numbers,
    is_dask_frame,
    is_frame,
    is_lazy,
    take_columns,
)


class SelectedColumns(SelectorMixin, BaseEstimator):
    """A finished selection, with nothing of the rows or the labels that it was made from.

    A fitted selector's `selection_only()` makes one. It needs no fit. In a frame it finds its
    columns by name, so the frame may hold them in any order, and need not hold the others.

    Parameters
    ----------
    positions : list of int
        Where the selected columns stand in an X without names, in rising order.
    n_columns : int
        How many columns such an X has.
    names : list of str or of int, optional
        The names of the selected columns, in the same order. They are numbers if the fit's frame
        only numbered its columns.
    """

    def __init__(
        self, positions: Sequence[int], n_columns: int, names: Sequence[str | int] | None = None
    ) -> None:
        self.positions = positions
        self.n_columns = n_columns
        self.names = names

    def fit(self, X: TableLike, y: TableLike | None = None) -> Self:
        """Learn nothing, so that a pipeline can refit its later steps on the same selection."""
        return self

    def transform(self, X: TableLike) -> TableLike:
        """Return the selected columns, as the selector's own `transform` does."""
        if not is_frame(X):
            return super().transform(X)
        example = super().transform(np.zeros((1, self.n_columns)))
        columns = column_names(X)
        if is_dask_frame(X) and self.names and not self._goes_by_position(columns):
            # The reader may have made several features of a column, such as "colour=red".
            sources = source_columns(map(str, self.names), X)
            return cut_frame(X, [columns.index(key) for key in sources], example)
        return cut_frame(X, self._positions_among(columns), example)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Name the selected columns, by their own names or else by those given here."""
        if self.names is None or (self._is_numbered and list(self.names) == list(self.positions)):
            return super().get_feature_names_out(input_features)
        return np.array(list(map(str, self.names)), dtype=object)

    @property
    def n_features_in_(self) -> int:
        return self.n_columns

    @property
    def _is_numbered(self) -> bool:
        return bool(self.names) and all(isinstance(name, int) for name in self.names or ())

    def _goes_by_position(self, columns: list[Hashable]) -> bool:
        """Tell whether one side lacks the kind of names that the other has."""
        if self._is_numbered:
            return not any(isinstance(column, Integral) for column in columns)
        return self.names is None or only_count(columns)

    def _positions_among(self, columns: list[Hashable]) -> list[int]:
        if self._goes_by_position(columns):
            if len(columns) != self.n_columns:
                raise ValueError(
                    f"X has {len(columns)} columns, but the fit had {self.n_columns}. Without "
                    "names on both sides they are found by position, so give all of them."
                )
            return list(self.positions)
        names = [str(name) for name in self.names or ()]
        given = names_like(columns, names)
        if unclear := [name for name in names if given.count(name) != 1]:
            raise ValueError(
                f"X must hold each selected column once, but lacks or repeats {listed(unclear)}. "
                "Check its names."
            )
        return [given.index(name) for name in names]

    def _get_support_mask(self) -> np.ndarray:
        mask = np.isin(np.arange(self.n_columns), self.positions)
        has_a_name_each = self.names is None or len(self.names) == len(self.positions)
        if list(np.flatnonzero(mask)) != list(self.positions) or not has_a_name_each:
            raise ValueError(
                f"positions must rise from 0 to at most {self.n_columns - 1}, with one name for "
                "each if there are names. Take them from a fitted selector's selection_only()."
            )
        return mask

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = True
        return tags


def names_like(columns: Sequence[Hashable], fitted: Sequence[str]) -> list[str]:
    """Name the columns as the fit did. Up to release 0.4 it wrote several levels as a tuple."""
    known = set(fitted)
    return [str(key) if str(key) in known else column_name(key) for key in columns]


def only_count(columns: Sequence[Hashable]) -> bool:
    """Tell whether the columns are 0, 1, 2 and so on, as those of a frame without names are."""
    return list(columns) == list(range(len(columns)))


def cut_frame(X: TableLike, positions: Sequence[int], example: TableLike) -> TableLike:
    """Return these columns of a frame, as an array if it is eager and holds only numbers.

    `example` is what scikit-learn's own `transform` gave for a row of zeros. It is a frame if
    `set_output` asks for frames, which no public function tells.
    """
    chosen = take_columns(X, positions)
    if is_frame(example):  # scikit-learn makes either kind of frame from one of pandas
        return chosen if type(chosen) is type(example) else _pandas_columns(X, positions)
    if is_lazy(X) or not holds_only_numbers(X):
        return chosen
    numbers = _pandas_columns(X, positions)
    if numbers.empty:
        return np.empty(numbers.shape)
    dtype = None if holds_only_numbers(numbers) else float  # booleans with gaps came as objects
    return check_array(numbers, dtype=dtype, accept_sparse="csr", ensure_all_finite=False)


def _pandas_columns(X: TableLike, positions: Sequence[int]) -> pd.DataFrame:
    # A frame of another library may forget its length with its last column.
    return take_columns(as_pandas(take_columns(X, positions or [0])), range(len(positions)))
