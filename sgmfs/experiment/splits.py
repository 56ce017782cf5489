"""Which rows train, which test, and which labels the selector may see."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sgmfs.matrices.labels import labelled_rows
from sgmfs.validation import check_labels

TEST_SHARE = 0.25
MAX_TRAIN_ROWS, MAX_TEST_ROWS = 10_000, 1000  # the paper's sizes for its large sets
MAX_FOLDS = 5
MIN_LABELLED_ROWS = 10


@dataclass(frozen=True, eq=False)
class Split:
    train: np.ndarray
    test: np.ndarray
    visible: np.ndarray  # the training rows' labels as the selector sees them


def check_proportion(proportion: float) -> None:
    if not isinstance(proportion, Real) or not 0 < proportion <= 1:
        raise ValueError(
            f"The label proportion must be above 0 and at most 1, not {proportion!r}. "
            "Write 15% as 0.15."
        )


def hide_labels(Y: Any, proportion: float, seed: int = 0) -> np.ndarray:
    """Keep the labels of a random share of the labelled rows, and set the others to NaN.

    For one seed, a larger share keeps every row that a smaller one keeps. Rows that give each
    label a positive come first.
    """
    check_proportion(proportion)
    Y = check_labels(Y)
    shuffled = np.random.default_rng(seed).permutation(labelled_rows(Y))
    on = Y[shuffled] == 1
    covered, first = ~on.any(axis=0), []
    for label in np.argsort(on.sum(axis=0), kind="stable"):
        if not covered[label]:
            first.append(int(on[:, label].argmax()))
            covered |= on[first[-1]]
    queue = np.concatenate([shuffled[first], np.delete(shuffled, first)])
    kept = queue[: max(1, round(proportion * len(queue)))]
    visible = np.full_like(Y, np.nan)
    visible[kept] = Y[kept]
    return visible


def holdout_splits(
    Y: np.ndarray,
    proportion: float,
    count: int,
    seed: int,
    n_train: int | None = None,
    n_test: int | None = None,
) -> Iterator[Split]:
    """The paper's protocol, for complete labels: random disjoint training and test rows."""
    n = len(Y)
    _check_enough(n)
    if n_test is None:
        n_test = min(round(TEST_SHARE * n) if n_train is None else n - n_train, MAX_TEST_ROWS)
    if n_train is None:
        n_train = min(n - n_test, MAX_TRAIN_ROWS)
    if n_train < 2 or n_test < 1 or n_train + n_test > n:
        raise ValueError(
            f"{n_train:,} training and {n_test:,} test rows cannot be drawn from {n:,}. "
            "Choose at least 2 and 1, and no more than there are together."
        )
    for repeat in range(count):
        rng = np.random.default_rng([seed, repeat])
        rows = rng.permutation(n)
        train, test = rows[:n_train], rows[n_train : n_train + n_test]
        yield Split(train, test, hide_labels(Y[train], proportion, int(rng.integers(2**31))))


def fold_splits(Y: np.ndarray, proportion: float, count: int, seed: int) -> Iterator[Split]:
    """Cross-validation over the labelled rows, reshuffled until there are `count` splits.

    Unlabelled rows always train. A test row is left out whole, features too.
    """
    labelled = labelled_rows(Y)
    _check_enough(len(labelled))
    folds = min(max(count, 2), MAX_FOLDS)
    for number in range(count):
        shuffled = np.random.default_rng([seed, number // folds]).permutation(labelled)
        test = np.array_split(shuffled, folds)[number % folds]
        train = np.setdiff1d(np.arange(len(Y)), test)
        yield Split(train, test, hide_labels(Y[train], proportion, seed + number))


def _check_enough(n_labelled: int) -> None:
    if n_labelled < MIN_LABELLED_ROWS:
        raise ValueError(
            f"Scoring a selection takes at least {MIN_LABELLED_ROWS} labelled rows, and there "
            f"are {n_labelled}. Label more rows."
        )
