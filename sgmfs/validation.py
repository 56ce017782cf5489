"""Checks of labels and parameters, with errors that name the cause and the fix."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from numbers import Integral, Real

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs._types import RowGroups, TableLike
from sgmfs.data.errors import by_count, counted
from sgmfs.data.notes import Name, Note
from sgmfs.frames import as_pandas
from sgmfs.lazy_rows import computed_in_step
from sgmfs.matrices.arrays import Matrix, column_range
from sgmfs.targets import read_labels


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
    """Refuse frames that have the same index in another order, and warn of one that is shifted.

    Aligning them would not help: the next step of a pipeline would still pair them by position.
    """
    given = {"X": X, "y": y, "groups": groups}
    indexes = {
        name: table.index.to_flat_index()
        for name, table in given.items()
        if isinstance(table, pd.DataFrame | pd.Series)
    }
    for (first, own), (second, other) in combinations(indexes.items(), 2):
        if len(own) != len(other) or own.equals(other):
            continue
        codes = own.astype(object).append(other.astype(object)).factorize()[0]
        own_codes, other_codes = np.split(codes, 2)
        is_shared = np.isin(own_codes, other_codes)
        n_in_place = int(np.sum(own_codes == other_codes))
        if is_shared.sum() == n_in_place:
            continue
        if is_shared.all() and np.isin(other_codes, own_codes).all():
            raise ValueError(
                f"{first} and {second} have the same index in another order, so their rows are "
                f"not aligned. Pass {second}.loc[{first}.index], or {second}.to_numpy() to pair "
                "them by position."
            )
        in_place = f"only {n_in_place:,} {by_count(n_in_place, 'is', 'are')}"
        warnings.warn(
            f"{first} and {second} share {counted(is_shared.sum(), 'index value')}, and "
            f"{in_place if n_in_place else 'none is'} in the same place. Rows are paired by "
            f"position. To pair them by index, use {first}.align({second}, join='inner', axis=0). "
            f"If the positions are right, pass {second}.to_numpy().",
            stacklevel=3,
        )


def paired(
    X: TableLike, y: TableLike, groups: RowGroups = None
) -> tuple[TableLike, TableLike, RowGroups]:
    """Check that the rows pair up, and compute what is lazy. Each frame keeps its library."""
    check_paired(X, y, groups)
    X, y, groups = computed_in_step([X, y, groups])
    return X, y, groups


def paired_in_pandas(
    X: TableLike, y: TableLike, groups: RowGroups = None
) -> tuple[TableLike, TableLike, RowGroups]:
    """Check that the rows pair up, and then convert any other library's frames to pandas."""
    X, y, groups = paired(X, y, groups)  # first, since converting makes up an index
    return as_pandas(X), as_pandas(y), as_pandas(groups)


def check_labels(y: TableLike | None, n_rows: int | None = None) -> np.ndarray:
    """Return an n x c float array of 0, 1 and NaN, from labels in any form that a fit takes."""
    return read_labels(y, n_rows).Y


def check_number(
    name: str, value: object, *, positive: bool = False, below: float | None = None, other: str = ""
) -> None:
    """Require a finite number within the bounds. `other` names what else the caller accepts."""
    if not _is_within(value, positive, below):
        bound = "above 0" if positive else "of at least 0"
        if below is not None:
            bound += f" and below {below:g}"
        raise _refusal(name, f"a finite number {bound}", other, value)


def _refusal(name: str, rule: str, more: str, value: object) -> ValueError:
    return ValueError(Note(Name(name), f" must be {rule}", more, f", not {value!r}."))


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
        raise _refusal(name, f"a whole number {bound}", why, value)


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
