"""The one place where a user's table is encoded and checked, for a fit and for a study alike."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgmfs._types import TableLike
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import (
    GAPS_NOTE,
    Columns,
    as_numbers,
    columns_with_gaps,
    finite_in,
    gaps_filled,
)
from sgmfs.matrices.arrays import Matrix
from sgmfs.targets import read_labels
from sgmfs.validation import check_features


class CheckedTable(NamedTuple):
    X: Matrix  # the encoded columns, all finite
    Y: np.ndarray  # 0, 1, and NaN for unknown
    column_map: ColumnMap
    label_names: list[Hashable] | None


def check_table(
    X: TableLike,
    y: TableLike,
    map_columns: Callable[[Columns], ColumnMap],
    *,
    scale: str | None,
    fill_gaps: bool,
    feature_names: Sequence[str] | None = None,
) -> CheckedTable:
    """Encode X as numbers and check it with its labels. Bad input raises ValueError."""
    matrix, columns = as_numbers(X, scale)
    if feature_names is not None:
        if len(feature_names) != columns.count:
            raise ValueError(f"Give {columns.count} feature names, not {len(feature_names)}.")
        columns = replace(columns, names=[str(name) for name in feature_names])
    column_map = map_columns(columns)
    if fill_gaps:
        matrix, column_map = _without_gaps(matrix, column_map)
    matrix = finite_in(matrix, ~column_map.is_feature)  # what is dropped cannot stop a fit
    check_features(matrix, columns.encoded_names() if columns.names else None)
    labels = read_labels(y, matrix.shape[0])
    return CheckedTable(matrix, labels.Y, column_map, labels.names)


def _without_gaps(X: Matrix, column_map: ColumnMap) -> tuple[Matrix, ColumnMap]:
    """Fill the gaps, and add a note to the map if the fit will see any of them."""
    filled = gaps_filled(X)
    if filled is not X and columns_with_gaps(X)[column_map.features].any():
        notes = (*column_map.columns.notes, (None, GAPS_NOTE))
        column_map = replace(column_map, columns=replace(column_map.columns, notes=notes))
    return filled, column_map
