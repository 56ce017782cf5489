"""Checks of labels and parameters, with errors that name the cause and the fix."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from numbers import Integral, Real

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs._types import RowGroups, TableLike
from sgmfs.matrices.arrays import Matrix, column_range, dense


def check_features(X: Matrix, names: Sequence[str] | None = None) -> None:
    """Refuse a matrix that has a single row, a NaN or an infinite value."""
    if X.shape[0] < 2:
        raise ValueError("There is only 1 sample. Selecting features takes at least two rows.")
    low, high = column_range(X)
    with np.errstate(over="ignore", invalid="ignore"):
        wrong = np.flatnonzero(~np.isfinite(high - low))
    if len(wrong):
        column = wrong[0]
        name = column if names is None else repr(names[column])
        if np.isnan(high[column]):
            raise ValueError(f"Feature {name} holds NaN. Impute missing values or drop their rows.")
        raise ValueError(f"Feature {name} holds infinite values. Replace them or drop their rows.")


def check_paired(X: TableLike, y: TableLike | None, groups: RowGroups = None) -> None:
    """Refuse frames that have the same index in another order.

    Aligning them would not help: the next step of a pipeline would still pair them by position.
    """
    given = {"X": X, "y": y, "groups": groups}
    indexes = {
        name: table.index
        for name, table in given.items()
        if isinstance(table, pd.DataFrame | pd.Series)
    }
    for (first, own), (second, other) in combinations(indexes.items(), 2):
        if len(own) != len(other) or own.equals(other):
            continue
        if own.isin(other).all() and other.isin(own).all():
            raise ValueError(
                f"{first} and {second} have the same index in another order, so their rows are "
                f"not aligned. Pass {second}.loc[{first}.index], or {second}.to_numpy() to pair "
                "them by position."
            )


def names_of_labels(y: TableLike, count: int) -> list[Hashable] | None:
    """Return a frame's columns or a vector's classes. None means that y names no labels."""
    if isinstance(y, pd.DataFrame):
        return list(y.columns)
    if count > 1 and np.ndim(y) == 1:
        return list(pd.factorize(np.array(y, dtype=object), sort=True)[1])
    return None


def check_labels(y: TableLike | None, n_rows: int | None = None) -> np.ndarray:
    """Return an n x c float array of 0, 1 and NaN. A vector of classes gets a column a class."""
    if y is None:
        raise ValueError(
            "This selector requires y to be passed, but the target y is None. "
            "Pass the labels, with NaN where they are unknown."
        )
    values = _as_array(y)
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"The labels must be a table or a vector, not of shape {values.shape}.")
    if n_rows not in (None, len(values)):
        raise ValueError(
            f"X has {n_rows} rows but the labels have shape {values.shape}. Give one row of "
            "labels per row of X, filled with NaN for an unlabelled row."
        )
    if values.dtype == object:
        values = np.where(pd.isna(values), np.nan, values)
    Y = _one_column_per_class(values) if values.ndim == 1 else _as_numbers(values)
    wrong = (Y != 0) & (Y != 1) & ~np.isnan(Y)
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise ValueError(
            f"Unknown label type: labels must be 0, 1 or NaN for unknown, but row {row}, label "
            f"{column} holds {Y[row, column]:g}. Recode it; -1 must become 0 (off) or NaN."
        )
    if np.isnan(Y).all():
        raise ValueError("No label is known. Give at least a few rows their labels, as 0 or 1.")
    return Y


def _as_array(y: TableLike) -> np.ndarray:
    """Turn labels in any container into a dense array. Masked cells become NaN."""
    if isinstance(y, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(y), np.nan, y.data.astype(object))
    if isinstance(y, list | tuple):
        # As objects, or NumPy would turn a NaN among words into the word "nan".
        return np.array(y, dtype=object)
    return dense(y)


def _as_numbers(values: np.ndarray) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"Labels must be 0, 1 or NaN for unknown: {error}.") from None


def _one_column_per_class(values: np.ndarray) -> np.ndarray:
    """Spread a vector of classes over a column each. Any other vector is a single label."""
    codes, classes = pd.factorize(values, sort=True)
    if not _are_classes(classes):
        return _as_numbers(values)[:, None]
    return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(classes)))


def _are_classes(distinct: np.ndarray) -> bool:
    """Tell whether the values are words, or whole numbers from 0 up that go beyond 1."""
    if all(isinstance(value, str) for value in distinct):
        return True
    numbers = _as_numbers(distinct)
    are_counts = np.isfinite(numbers).all() and (numbers == np.abs(np.rint(numbers))).all()
    return bool(are_counts and (numbers > 1).any())


def check_number(
    name: str, value: object, *, positive: bool = False, below: float | None = None, other: str = ""
) -> None:
    """Require a finite number within the bounds. `other` names what else the caller accepts."""
    if not _is_within(value, positive, below):
        bound = "above 0" if positive else "of at least 0"
        if below is not None:
            bound += f" and below {below:g}"
        raise ValueError(f"{name} must be a finite number {bound}{other}, not {value!r}.")


def _is_within(value: object, positive: bool, below: float | None) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        return False
    is_too_low = value <= 0 if positive else value < 0
    is_low_enough = below is None or value < below
    return is_low_enough and not is_too_low


def _is_count(value: object, most: int | None) -> bool:
    if isinstance(value, bool) or not isinstance(value, Integral):
        return False
    return int(value) >= 1 and (most is None or int(value) <= most)


def check_count(name: str, value: object, most: int | None = None, why: str = "") -> None:
    """Require a whole number from 1 to `most`. In the error, `why` follows the bounds."""
    if not _is_count(value, most):
        bound = "of at least 1" if most is None else f"from 1 to {most}"
        raise ValueError(f"{name} must be a whole number {bound}{why}, not {value!r}.")


def check_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise ValueError(f"The seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}.")


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    is_array = sparse.issparse(value) or np.asarray(value).ndim > 0
    if is_array or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def feature_count(wanted: object, n_features: int) -> int:
    """Turn a count or a share into a count."""
    if isinstance(wanted, Integral) and not isinstance(wanted, bool):
        if 1 <= int(wanted) <= n_features:
            return int(wanted)
    elif isinstance(wanted, float | np.floating) and 0 < wanted <= 1:
        return max(1, round(float(wanted) * n_features))
    raise ValueError(
        f"n_features_to_select must be a count from 1 to {n_features} (X has {n_features} "
        f'feature(s)), a share above 0 and up to 1.0, "auto" or, for SGMFS, "confirmed", not '
        f"{wanted!r}."
    )
