"""Rows that follow on from the row before, as in time order or in runs of one subject.

It takes both features and labels that do so to fool a test. In a file that is merely sorted, one
side explains the other: the labels explain why the features follow on, or the sort key why the
labels do. So each side is judged after the other, and the keys, are taken out of it.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import ndtri

from sgmfs.matrices.terms import Terms

FEWEST_ROWS = 30
FALSE_ALARMS = 0.01  # on each side
WEAKEST_FEATURE, WEAKEST_LABEL = 0.25, 0.15  # correlations with the row before
WEAKEST_LONE_FEATURE = 0.5
MOST_FOLLOWERS = 200
EXPLAINING_FEATURES = 3
ROWS_PER_TERM, MOST_TERMS = 15, 40  # of each kind that is taken out
KNOTS = 7
STEPS_BACK = 0.1  # the share of a sort key's steps that may go back, as a second key's do
ROWS_PER_RUN = 40  # a column that changes more rarely is a sort key too
FEWEST_BLOCKS, REACHES_PER_BLOCK = 25, 5
FAINT = 0.03  # a product of the features' and the labels' correlations that no longer matters
BLOCK_CELLS = 2**22


class Sequence(NamedTuple):
    """Rows that follow on from each other, cut into blocks."""

    blocks: np.ndarray  # for each row, its block of consecutive rows
    crosses_blocks: bool  # as drift does; runs of one subject end where a block ends
    seen: str = (  # a clause for the note
        "features and labels both resemble those of the row before, as in time order or in runs "
        "of one subject"
    )


def find_sequence(ranks: Terms, labels: np.ndarray, is_step: np.ndarray) -> Sequence | None:
    """Cut the rows into blocks if both features and labels follow on, or return None.

    `labels` are centred. `is_step` says, for each pair of adjacent rows, whether it counts.
    """
    if is_step.sum() < FEWEST_ROWS or not _follow_on(labels, is_step, WEAKEST_LABEL).any():
        return None
    columns = _followers(ranks, is_step)
    is_key = _are_sorted(columns)
    keys, others = _key_terms(columns[:, is_key]), columns[:, ~is_key]

    features_follow = _features_follow_on(others, labels, keys, is_step, ranks.d)
    following = _labels_following_on(labels, others, keys, is_step)
    if not features_follow or not following.any():
        return None
    features, labels = _standard(others), _standard(labels[:, following])
    blocks = _blocks(features, labels)
    return Sequence(blocks, _crosses(features, blocks))


def counter(ranks: Terms, labels: np.ndarray) -> int | None:
    """Return the finest feature that never turns back, unless the file is sorted by a label."""
    is_step = np.ones(ranks.n - 1, bool)
    if ranks.n < FEWEST_ROWS or not _follow_on(labels, is_step, WEAKEST_LABEL).any():
        return None
    changes = [np.count_nonzero(np.diff(label[label != 0])) for label in labels.T]
    steps = ranks.stored[1:] - ranks.stored[:-1]
    up, down = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    n_steps = np.where(np.minimum(up, down) == 0, up + down, 0)
    return int(n_steps.argmax()) if n_steps.max() >= FEWEST_BLOCKS and min(changes) > 1 else None


def _features_follow_on(
    features: np.ndarray, labels: np.ndarray, keys: np.ndarray, is_step: np.ndarray, n_tests: int
) -> bool:
    """Tell whether two features follow on, or one strongly, beyond what labels and keys explain."""
    explaining = [_affordable(labels), _combinations(labels), keys]
    if _are_sorted(labels).any():  # perhaps by an amount that the label was cut from
        explaining.append(_curves(np.arange(len(labels))))
    left = _without(features, *explaining)
    n_weak = _follow_on(left, is_step, WEAKEST_FEATURE, n_tests).sum()
    return bool(n_weak >= 2 or _follow_on(left, is_step, WEAKEST_LONE_FEATURE, n_tests).any())


def _labels_following_on(
    labels: np.ndarray, features: np.ndarray, keys: np.ndarray, is_step: np.ndarray
) -> np.ndarray:
    """Return a mask of the labels that follow on beyond what keys and leading features explain."""
    leading = features[:, :EXPLAINING_FEATURES]
    return _follow_on(_without(labels, keys, leading, leading**2), is_step, WEAKEST_LABEL)


def autocorrelations(columns: np.ndarray, lags: int) -> np.ndarray:
    """Return the autocorrelations of centred columns, with a row for each lag from 1 to `lags`."""
    length = fft.next_fast_len(len(columns) + lags, real=True)
    power = np.abs(fft.rfft(columns, length, axis=0)) ** 2
    products = fft.irfft(power, length, axis=0)
    return products[1 : lags + 1] / np.where(products[0] > 0, products[0], np.inf)


def _follow_on(
    columns: np.ndarray, is_step: np.ndarray, weakest: float, n_tests: int = 1
) -> np.ndarray:
    """Return a mask of the centred columns that clearly resemble their value in the row before."""
    products = (columns[1:] * columns[:-1])[is_step]
    total, level = products.sum(axis=0), FALSE_ALARMS / max(n_tests, columns.shape[1])
    is_clear = total > -ndtri(level) * np.sqrt((products**2).sum(axis=0))
    return is_clear & (total > weakest * len(products) * (columns**2).mean(axis=0))


def _followers(ranks: Terms, is_step: np.ndarray) -> np.ndarray:
    """Return the centred columns that follow on, the strongest first."""
    found, step = np.empty((ranks.n, 0)), max(BLOCK_CELLS // ranks.n, 1)
    for first in range(0, ranks.d, step):
        block = ranks.columns(np.arange(first, min(first + step, ranks.d)))
        found = np.hstack([found, block[:, _follow_on(block, is_step, WEAKEST_FEATURE, ranks.d)]])
        strength = (found[1:] * found[:-1]).sum(axis=0) / (found**2).sum(axis=0)
        found = found[:, np.argsort(-strength, kind="stable")[:MOST_FOLLOWERS]]
    return found


def _are_sorted(columns: np.ndarray) -> np.ndarray:
    """Return a mask of the columns by which the rows seem to be sorted."""
    steps = np.diff(columns, axis=0)
    up, down = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    changes_rarely = up + down <= max(len(columns) / ROWS_PER_RUN, 2)
    changes_rarely &= up + down <= MOST_TERMS
    return changes_rarely | (np.minimum(up, down) <= STEPS_BACK * (up + down))


def _key_terms(keys: np.ndarray) -> np.ndarray:
    """Return the sort keys, and curves of the finest one."""
    if not keys.size:
        return keys
    finest = (np.diff(keys, axis=0) != 0).sum(axis=0).argmax()
    return np.hstack([_affordable(keys), _curves(keys[:, finest])])


def _curves(values: np.ndarray) -> np.ndarray:
    """Return terms that add up to any broken line through a few evenly spaced knots."""
    knots = np.linspace(values.min(), values.max(), KNOTS)
    return np.column_stack([np.interp(values, knots, peak) for peak in np.eye(KNOTS)])


def _combinations(labels: np.ndarray) -> np.ndarray:
    """Return an indicator for each of the commonest combinations of labels."""
    _, numbers, counts = np.unique(labels, axis=0, return_inverse=True, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[: _affordable_terms(len(labels))]
    return (numbers.reshape(-1, 1) == commonest).astype(float)


def _affordable(terms: np.ndarray) -> np.ndarray:
    return terms[:, : _affordable_terms(len(terms))]


def _affordable_terms(n_rows: int) -> int:
    return min(n_rows // ROWS_PER_TERM, MOST_TERMS)


def _without(columns: np.ndarray, *terms: np.ndarray) -> np.ndarray:
    """Return what a least-squares fit on the terms leaves, or zero where that is only rounding."""
    design = np.hstack([np.ones((len(columns), 1)), *terms])
    left = columns - design @ np.linalg.lstsq(design, columns)[0]
    is_real = (left**2).sum(axis=0) > 1e-9 * (columns**2).sum(axis=0)
    return np.where(is_real, left, 0.0)


def _standard(columns: np.ndarray) -> np.ndarray:
    return columns / columns.std(axis=0)


def _blocks(features: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Cut the rows at large jumps, into blocks several times the reach of the resemblance."""
    n = len(features)
    longest = max(n // FEWEST_BLOCKS, 2)
    of_features, of_labels = (autocorrelations(side, longest) for side in (features, labels))
    is_faint = of_features.mean(axis=1) * of_labels.mean(axis=1) < FAINT
    reach = is_faint.argmax() + 1 if is_faint.any() else longest
    length = min(REACHES_PER_BLOCK * reach, longest)

    jumps = np.add(*((np.diff(side, axis=0) ** 2).mean(axis=1) for side in (features, labels)))
    starts, shortest = [0], (length + 1) // 2
    while starts[-1] + shortest < n - length:
        earliest = starts[-1] + shortest
        starts.append(earliest + int(jumps[earliest - 1 : earliest + length].argmax()))
    return np.searchsorted(starts, np.arange(n), side="right") - 1


def _crosses(features: np.ndarray, blocks: np.ndarray) -> bool:
    """Tell whether the features still follow on where one block ends and the next begins."""
    ends = np.flatnonzero(np.diff(blocks))
    return bool((features[ends] * features[ends + 1]).mean() > WEAKEST_FEATURE / 2)
