"""Checks of labels and parameters, with errors that name the cause and the fix."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from sgmfs._types import TableLike
from sgmfs.matrices.arrays import Matrix, column_range, dense


def check_features(X: Matrix, names: Sequence[str] | None = None) -> None:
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


def check_paired(X: Any, y: Any, groups: Any = None) -> None:
    """Refused, not aligned: the next step of a pipeline would still pair them by position."""
    given = {"X": X, "y": y, "groups": groups}
    indexes = {k: v.index for k, v in given.items() if isinstance(v, pd.DataFrame | pd.Series)}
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


def check_labels(y: Any, n_rows: int | None = None) -> np.ndarray:
    """Return an n x c float array of 0, 1 and NaN. A vector of classes gets a column a class."""
    if y is None:
        raise ValueError(
            "This selector requires y to be passed, but the target y is None. "
            "Pass the labels, with NaN where they are unknown."
        )
    if isinstance(y, np.ma.MaskedArray):
        y = np.where(np.ma.getmaskarray(y), np.nan, y.data.astype(object))
    # As objects, or NumPy would turn a NaN among words into the word "nan".
    values = np.array(y, dtype=object) if isinstance(y, list | tuple) else dense(y)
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


def _as_numbers(values: np.ndarray) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"Labels must be 0, 1 or NaN for unknown: {error}.") from None


def _one_column_per_class(values: np.ndarray) -> np.ndarray:
    codes, classes = pd.factorize(values, sort=True)
    if not all(isinstance(name, str) for name in classes):
        numbers = _as_numbers(classes)
        whole = np.isfinite(numbers).all() and (numbers == np.abs(np.rint(numbers))).all()
        if not whole or (numbers <= 1).all():
            return _as_numbers(values)[:, None]
    return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(classes)))


def check_number(
    name: str, value: Any, *, positive: bool = False, below: float | None = None, other: str = ""
) -> None:
    real = isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))
    if not real or value < 0 or (positive and value == 0) or (below is not None and value >= below):
        bound = "above 0" if positive else "of at least 0"
        if below is not None:
            bound += f" and below {below:g}"
        raise ValueError(f"{name} must be a finite number {bound}{other}, not {value!r}.")


def check_count(name: str, value: Any, most: int | None = None, why: str = "") -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < 1 or (most is not None and value > most):
        bound = "of at least 1" if most is None else f"from 1 to {most}"
        raise ValueError(f"{name} must be a whole number {bound}{why}, not {value!r}.")


def check_seed(seed: Any) -> None:
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**32:
        raise ValueError(f"The seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}.")


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if np.ndim(value) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def feature_count(wanted: Any, n_features: int) -> int:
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
