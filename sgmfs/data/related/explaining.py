"""What a few features leave of the labels.

A real cause that trends with time, or that differs by site, makes the labels agree there too. Such
rows are independent all the same, and grouping them would cost the cause its confirmation.
"""

import numpy as np
from scipy.stats import rankdata

from sgmfs.data.related.agreement import membership
from sgmfs.matrices.arrays import Matrix, dense

MOST_FEATURES = 60
MOST_TERMS, TERMS_PER_FEATURE = 4, 2  # with more, one counter could trace any spells
TWINS = 0.9  # a squared correlation; a date and a counter beside it share their terms
CLEAR = 9  # a squared t statistic


def leading_ranks(X: Matrix, labels: np.ndarray) -> np.ndarray:
    """Return the centred ranks of the features that go most with one of the centred labels."""
    if X.shape[1] > MOST_FEATURES:
        with np.errstate(all="ignore"):  # huge values overflow, and are then passed over
            spread = (X * X).sum(axis=0) - X.sum(axis=0) ** 2 / X.shape[0]
            strength = ((X.T @ labels) ** 2 / (labels**2).sum(axis=0)).max(axis=1) / spread
        strength[~np.isfinite(strength)] = 0
        X = X[:, np.argsort(-strength, kind="stable")[:MOST_FEATURES]]
    ranks = (rankdata(dense(X), axis=0) - (X.shape[0] + 1) / 2) / X.shape[0]
    return ranks[:, ranks.any(axis=0)]


def beyond_trends(labels: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Take from each centred label a few slopes, curves and steps of the features."""
    left = labels.copy()
    for label in left.T:
        is_known = label != 0
        label[is_known] = _without_best_terms(label[is_known], ranks[is_known])
    return left


def beyond_effects_within(labels: np.ndarray, ranks: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Take from each centred label the effects that features clearly have within the groups.

    Between a few groups, some useless feature would fit the labels by luck.
    """
    left = labels.copy()
    for label in left.T:
        is_known = label != 0
        terms = np.hstack([ranks, ranks**2])[is_known]
        both, members = np.column_stack([label[is_known], terms]), membership(groups[is_known])
        within = both - members.T @ (members @ both / members.sum(axis=1)[:, None])
        gains = _gains(within[:, 1:], within[:, 0])
        chosen = np.argsort(-gains, kind="stable")[:MOST_TERMS]
        chosen = chosen[len(terms) * gains[chosen] > CLEAR * (within[:, 0] ** 2).sum() + 1e-9]
        if len(chosen):
            slopes = np.linalg.lstsq(within[:, 1 + chosen], within[:, 0])[0]
            rest = label[is_known] - terms[:, chosen] @ slopes
            label[is_known] = rest - rest.mean()
    return left


def _without_best_terms(label: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Fit the term that explains most of what is left, for as long as one clearly does."""
    n, d = ranks.shape
    order = np.argsort(ranks, axis=0)
    in_order = np.take_along_axis(ranks, order, axis=0)
    below = np.arange(1, n)[:, None]
    step_weights = np.where(np.diff(in_order, axis=0) > 0, n / (below * (n - below)), 0)
    smooth = np.hstack([ranks, ranks**2])
    smooth -= smooth.mean(axis=0)
    design, uses, left = np.ones((n, 1)), np.zeros(d, int), label
    for _ in range(min(MOST_TERMS, TERMS_PER_FEATURE * d)):
        of_steps = np.cumsum(left[order], axis=0)[:-1] ** 2 * step_weights
        gains = np.vstack([_gains(smooth, left).reshape(2, d), of_steps.max(axis=0)])
        gains[:, uses >= TERMS_PER_FEATURE] = 0
        shape, feature = np.unravel_index(gains.argmax(), gains.shape)
        if n * gains[shape, feature] <= CLEAR * (left @ left) + 1e-9:
            break
        cut = in_order[of_steps[:, feature].argmax(), feature]
        term = (ranks[:, feature], ranks[:, feature] ** 2, ranks[:, feature] > cut)[shape]
        design = np.column_stack([design, term])
        uses[_gains(ranks, ranks[:, feature]) > TWINS * (ranks[:, feature] ** 2).sum()] += 1
        left = label - design @ np.linalg.lstsq(design, label)[0]
    return np.where(np.abs(left) > 1e-9, left, 0)


def _gains(terms: np.ndarray, label: np.ndarray) -> np.ndarray:
    """Return the sum of squares that each centred term explains on its own."""
    spread = (terms**2).sum(axis=0)
    return (label @ terms) ** 2 / np.where(spread > 1e-12, spread, np.inf)
