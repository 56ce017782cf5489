"""Do the rows of a group share their labels? Rows that only look alike can fool no test."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from sgmfs.matrices.labels import label_rates

MOST_LABELS = 100  # the best-balanced ones
LEAST_SPREAD = 2.5  # a sum of squares; a label on in three rows reaches it
LARGEST_DEVIATION = 3  # so that one pair of rows with a rare label cannot decide
FALSE_ALARMS = 0.004  # for all the candidates of a search together
SMALLEST_DESIGN_EFFECT = 1.1
LEAST_SKEW = 0.01  # a chi-square with less is a normal distribution


class Agreement(NamedTuple):
    """How much more alike the rows of a group are than other rows."""

    p_value: float
    excess: np.ndarray  # for each column, the sum of its products over all pairs within groups
    design_effect: float  # how many rows are worth one independent row, in the worst column

    def counts(self, n_candidates: int = 1) -> bool:
        """Tell whether it is beyond the luck of so many candidates, and large enough to matter."""
        is_clear = self.p_value * n_candidates < FALSE_ALARMS
        return is_clear and self.design_effect >= SMALLEST_DESIGN_EFFECT


def centred_labels(Y: np.ndarray) -> np.ndarray:
    """Centre the labels that vary enough, best-balanced first. Unknown cells become zero."""
    centred = np.nan_to_num(Y - label_rates(Y))
    spread = (centred**2).sum(axis=0)
    best_first = np.argsort(-spread, kind="stable")[:MOST_LABELS]
    return centred[:, best_first[spread[best_first] >= LEAST_SPREAD]]


def membership(groups: np.ndarray) -> sparse.csr_array:
    """Return a matrix of groups by rows, with a 1 for each member."""
    numbers = np.unique(groups, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(groups)), (numbers, np.arange(len(groups)))))


def agreement(columns: np.ndarray, groups: np.ndarray) -> Agreement:
    """Test centred columns, in which zero means unknown, one by one and all together.

    The statistic sums the products of all pairs within groups. Few groups or a rare label skew it,
    so its tail is that of a chi-square with the same skewness.
    """
    members, is_known = membership(groups), columns != 0
    excess = (((members @ columns) ** 2).sum(axis=0) - (columns**2).sum(axis=0)) / 2
    sizes = members @ is_known.astype(float)
    tested = (sizes > 1).any(axis=0) & (is_known.sum(axis=0) > 2)
    if not tested.any():
        return Agreement(1.0, excess, 1.0)
    design_effects = 1 + 2 * excess[tested] / (columns[:, tested] ** 2).sum(axis=0)

    is_known, sizes = is_known[:, tested], sizes[:, tested]
    n_known = is_known.sum(axis=0)
    scores = _standard(columns[:, tested], is_known).clip(-LARGEST_DEVIATION, LARGEST_DEVIATION)
    scores = _standard(scores, is_known)
    pairs = (sizes * (sizes - 1)).sum(axis=0) / 2
    products = (((members @ scores) ** 2).sum(axis=0) - (scores**2).sum(axis=0)) / 2
    z = (products + pairs / (n_known - 1)) / np.sqrt(pairs)  # centring lowers every product
    triples = (sizes * (sizes - 1) * (sizes - 2)).sum(axis=0)
    skew = (triples + pairs * ((scores**3).sum(axis=0) / n_known) ** 2) / pairs**1.5

    alike = scores.T @ scores / np.sqrt(np.outer(n_known, n_known))
    variance = max(np.vdot(alike, alike), 1)
    pooled_skew = skew.mean() * np.vdot(alike @ alike, alike) / variance**1.5
    together = _tail(z.sum() / np.sqrt(variance), pooled_skew)
    p_value = min(len(z) * _tail(z, skew).min(), together) * min(len(z), 2)
    return Agreement(float(p_value), excess, float(design_effects.max()))


def _standard(columns: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Give the known cells of each column a mean of 0 and a variance of 1."""
    n_known = is_known.sum(axis=0)
    centred = np.where(is_known, columns - columns.sum(axis=0) / n_known, 0)
    deviation = np.sqrt((centred**2).sum(axis=0) / n_known)
    return centred / np.where(deviation > 1e-9, deviation, np.inf)


def _tail(z: np.ndarray, skew: np.ndarray) -> np.ndarray:
    freedom = 8 / np.maximum(skew, LEAST_SKEW) ** 2
    return chdtrc(freedom, np.maximum(freedom + z * np.sqrt(2 * freedom), 0))
