"""The folds of a scikit-learn splitter, for users who know their own design."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn import model_selection

from sgmfs.experiment.splits import Split
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import labelled_rows

# A scikit-learn splitter, a number of folds, or pairs of training and test rows.
Splitter: TypeAlias = (
    model_selection.BaseCrossValidator | int | Iterable[tuple[ArrayLike, ArrayLike]]
)

_STRATIFIED = (
    model_selection.StratifiedKFold,
    model_selection.StratifiedGroupKFold,
    model_selection.StratifiedShuffleSplit,
    model_selection.RepeatedStratifiedKFold,
)


def own_splits(data: EncodedTable, cv: Splitter) -> list[Split]:
    """Make the splits that `cv` asks for.

    The splitter divides the labelled rows. The others train, unless their group is tested.
    """
    labelled = labelled_rows(data.Y)
    unlabelled = np.setdiff1d(np.arange(len(data.Y)), labelled)
    splits = []
    for number, parts in enumerate(_parts(data, cv, labelled)):
        train, test = (np.intersect1d(_row_numbers(part, len(data.Y)), labelled) for part in parts)
        if np.isin(test, train).any():
            raise ValueError(f"Split {number} of cv trains on rows that it tests. Keep them apart.")
        if len(train) < 2 or not len(test):
            raise ValueError(
                f"Split {number} of cv has {len(train):,} labelled rows to train on and "
                f"{len(test):,} to test. It takes at least 2 and 1."
            )
        spare = unlabelled
        if data.groups is not None:
            spare = spare[~np.isin(data.groups[spare], data.groups[test])]
        rows = np.union1d(train, spare)
        splits.append(Split(rows, test, data.Y[rows], number, len(train)))
    if len(splits) < 2:
        raise ValueError("cv must give at least 2 splits, or a score has no interval.")
    return splits


def _parts(
    data: EncodedTable, cv: Splitter, labelled: np.ndarray
) -> Iterable[tuple[np.ndarray, np.ndarray]]:
    """Return each split's training and test rows, as numbers among all rows."""
    splitter = model_selection.check_cv(cv)
    if isinstance(cv, Iterable | model_selection.PredefinedSplit):
        return splitter.split()  # these name the rows themselves
    Y = data.Y[labelled]
    groups = None if data.groups is None else data.groups[labelled]
    parts = splitter.split(
        data.X[labelled], _classes(Y) if isinstance(cv, _STRATIFIED) else Y, groups
    )
    return ((labelled[train], labelled[test]) for train, test in parts)


def _row_numbers(part: np.ndarray, n_rows: int) -> np.ndarray:
    """Return the rows that `part` names, by numbers or by a mask."""
    try:
        return np.arange(n_rows)[part]
    except IndexError:
        raise ValueError(
            f"cv names rows that are not among the {n_rows:,} of X. Give their positions, from 0."
        ) from None


def _classes(Y: np.ndarray) -> np.ndarray:
    """Make a class of each combination of labels. One that occurs once joins the commonest."""
    _, classes, counts = np.unique(Y == 1, axis=0, return_inverse=True, return_counts=True)
    return np.where(counts[classes] > 1, classes, counts.argmax()).ravel()
