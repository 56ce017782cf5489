"""A feature whose values stand for subjects, as a herd's number or a patient's height does.

A real cause makes rows of the same value agree on their labels, but rows of neighbouring values
agree just as well. With a value for each subject, they do not.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from sgmfs.data.related.agreement import agreement
from sgmfs.data.related.candidates import FEWEST_LEVELS, LARGEST_GROUP
from sgmfs.matrices.arrays import Matrix, dense, differs

FALSE_ALARMS = 0.005  # for all features together
MOST_LABELS = 8
LEAST_SHARING = 0.5  # of the rows
LEAST_CONTRAST = 1.5  # how many times as often neighbouring values must disagree
BLOCK_CELLS = 2**21


class SharedValues(NamedTuple):
    feature: int
    groups: np.ndarray


def shared_values(points: Matrix, labels: np.ndarray) -> SharedValues | None:
    """Group the rows by the feature that most clearly stands for subjects, if any does.

    `points` are ranks with each column's commonest value as zero, and `labels` are centred.
    """
    features = _repeating(points)
    shuffled = np.random.default_rng(0).permutation(len(labels))  # a file may be sorted by a label
    signs = np.sign(labels[shuffled, :MOST_LABELS]).astype(np.int8)
    columns = points[:, features][shuffled]
    p_values = [_p_value(dense(columns[:, [j]]).ravel(), signs) for j in range(len(features))]
    if min(p_values, default=1) * max(len(features), 1) >= FALSE_ALARMS:
        return None
    feature = int(features[np.argmin(p_values)])
    groups = np.unique(dense(points[:, [feature]]).ravel(), return_inverse=True)[1]
    return SharedValues(feature, groups) if agreement(labels, groups).counts() else None


def _repeating(points: Matrix) -> np.ndarray:
    """Return the features with many values, none of them common, in which most rows share one."""
    n = points.shape[0]
    spread = np.flatnonzero(differs(points, 0).sum(axis=0) >= (1 - LARGEST_GROUP) * n)
    repeats, step = np.zeros(len(spread), bool), max(BLOCK_CELLS // n, 1)
    for first in range(0, len(spread), step):
        is_new = np.diff(np.sort(dense(points[:, spread[first : first + step]]).T), axis=1) > 0
        has_many = is_new.sum(axis=1) + 1 >= FEWEST_LEVELS
        alone = (is_new[:, 1:] & is_new[:, :-1]).sum(axis=1)
        repeats[first : first + step] = has_many & (alone <= (1 - LEAST_SHARING) * n)
    return spread[repeats]


def _p_value(values: np.ndarray, signs: np.ndarray) -> float:
    """Compare a row of each value with another of that value, and with one of the next value.

    By luck alone, either differs from it in more labels as often as the other.
    """
    order = np.argsort(values, kind="stable")
    is_tie = np.diff(values[order]) == 0
    last = 1 + np.flatnonzero(is_tie[:-1] & ~is_tie[1:])
    same, following = (
        (signs[order[last]] * signs[order[last + side]] < 0).sum(axis=1) for side in (-1, 1)
    )
    if following.sum() <= LEAST_CONTRAST * same.sum():
        return 1.0
    return float(bdtrc((following > same).sum() - 1, int((following != same).sum()), 0.5))
