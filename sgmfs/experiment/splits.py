"""Which rows train, which test, and which labels the selector may see."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from sgmfs._types import TableLike
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import labelled_rows
from sgmfs.validation import check_labels

TEST_SHARE = 0.25
MAX_TRAIN_ROWS, MAX_TEST_ROWS = 10_000, 1000  # the paper's sizes for its large sets
MAX_FOLDS = 5
WIDEST_GAP = 2  # blocks of a sequence, on each side of a fold
MIN_LABELLED_ROWS = 10


@dataclass(frozen=True, eq=False)
class Split:
    """The rows that train and the rows that test, in one repeat of a study."""

    train: np.ndarray
    test: np.ndarray
    visible: np.ndarray  # the training rows' labels as the selector sees them
    repeat: int = 0
    labelled_train_rows: int = 0


def check_proportion(proportion: float) -> None:
    if not isinstance(proportion, Real) or not 0 < proportion <= 1:
        raise ValueError(
            f"The label proportion must be above 0 and at most 1, not {proportion!r}. "
            "Write 15% as 0.15."
        )


def hide_labels(Y: TableLike, proportion: float, seed: int = 0) -> np.ndarray:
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
    data: EncodedTable,
    proportion: float,
    count: int,
    seed: int,
    n_train: int | None = None,
    n_test: int | None = None,
) -> Iterator[Split]:
    """Draw disjoint training and test rows at random, as the paper does for complete labels."""
    Y, n = data.Y, len(data.Y)
    check_enough(n)
    if n_test is None:
        spare = round(TEST_SHARE * n) if n_train is None else n - n_train
        n_test = min(spare, MAX_TEST_ROWS)
    if n_train is None:
        n_train = min(n - n_test, MAX_TRAIN_ROWS)
    if n_train < 2 or n_test < 1 or n_train + n_test > n:
        raise ValueError(
            f"{n_train:,} training and {n_test:,} test rows cannot be drawn from {n:,}. "
            "Choose at least 2 and 1, and no more than there are together."
        )
    for repeat in range(count):
        rng = np.random.default_rng([seed, repeat])
        if data.groups is None:
            rows = rng.permutation(n)
            train, test = rows[:n_train], rows[n_train : n_train + n_test]
        else:
            test, train = _cut_between_groups(np.arange(n), data, [n_test], rng)
            train = rng.permutation(train)[:n_train]
            if data.relations.in_sequence:  # the tests of a selection read the rows' order
                train.sort()
        visible = hide_labels(Y[train], proportion, int(rng.integers(2**31)))
        yield Split(train, test, visible, repeat, len(train))


def fold_splits(
    data: EncodedTable, proportion: float, count: int, seed: int, most_test_rows: int | None = None
) -> Iterator[Split]:
    """Yield folds of the labelled rows, reshuffling until there are `count` splits.

    A test row is left out whole, features too. Unlabelled rows train, unless their group is tested.
    """
    Y, labelled = data.Y, labelled_rows(data.Y)
    check_enough(len(labelled))
    groups = np.arange(len(Y)) if data.groups is None else data.groups
    folds = max(min(count, MAX_FOLDS, len(np.unique(groups[labelled]))), 2)
    for number in range(count):
        rng = np.random.default_rng([seed, number // folds])
        if data.groups is None:
            parts = np.array_split(rng.permutation(labelled), folds)
        else:
            parts = _cut_between_groups(
                labelled, data, np.arange(1, folds) * len(labelled) / folds, rng
            )
        test = parts[number % folds]
        train = np.flatnonzero(~np.isin(groups, _too_close(groups, test, data)))
        visible = hide_labels(Y[train], proportion, seed + number)
        yield Split(train, test[:most_test_rows], visible, number, len(labelled) - len(test))


def _too_close(groups: np.ndarray, test: np.ndarray, data: EncodedTable) -> np.ndarray:
    """Return the groups that must not train: those tested, and in a sequence the next ones too.

    The rows on both sides of a stretch of time would give away the labels in between.
    """
    tested = np.unique(groups[test])
    if not data.relations.in_sequence:
        return tested
    gap = min(len(tested) // 2, WIDEST_GAP)
    return (tested[:, None] + np.arange(-gap, gap + 1)).ravel()


def half_splits(data: EncodedTable, count: int, seed: int) -> Iterator[Split]:
    """Draw random halves of the labelled and of the unlabelled rows, with nothing to test."""
    labelled, rng = labelled_rows(data.Y), np.random.default_rng(seed)
    if len(labelled) < 4:
        raise ValueError("Refitting on halves takes at least 4 labelled rows. Label more rows.")
    groups = np.arange(len(data.Y)) if data.groups is None else data.groups
    kinds = np.unique(groups[labelled]), np.setdiff1d(groups, groups[labelled])
    for repeat in range(count):
        drawn = np.concatenate([rng.permutation(kind)[: (len(kind) + 1) // 2] for kind in kinds])
        rows = np.flatnonzero(np.isin(groups, drawn))
        yield Split(rows, rows[:0], data.Y[rows], repeat)


def _cut_between_groups(
    rows: np.ndarray, data: EncodedTable, ends: Sequence[int] | np.ndarray, rng: np.random.Generator
) -> list[np.ndarray]:
    """Shuffle the groups, and cut between them as near to `ends` as leaves no part empty.

    Groups in a sequence keep their order, from a random start, so that few meet across a cut.
    """
    assert data.groups is not None
    _, members, sizes = np.unique(data.groups[rows], return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        raise ValueError(
            "The labelled rows are all of one group, so none is left to test on. Choose another "
            "group column, or none."
        )
    order = rng.permutation(len(sizes))
    if data.relations.in_sequence:
        order = np.roll(np.arange(len(sizes)), order[0])
    cuts, totals = [0], np.cumsum(sizes[order])
    for parts_left, end in zip(range(len(ends), 0, -1), ends, strict=True):
        nearest = int(np.abs(totals - end).argmin()) + 1
        cuts.append(min(max(nearest, cuts[-1] + 1), len(sizes) - parts_left))
    return [rng.permutation(rows[np.isin(members, part)]) for part in np.split(order, cuts[1:])]


def check_enough(n_labelled: int) -> None:
    if n_labelled < MIN_LABELLED_ROWS:
        raise ValueError(
            f"Scoring a selection takes at least {MIN_LABELLED_ROWS} labelled rows, and there "
            f"are {n_labelled}. Label more rows."
        )
