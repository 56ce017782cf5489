"""Tables whose labels follow sharp rules on a few of their columns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

WRONG_LABELS = 0.01
MOST_CAUSES = 6  # a table gets as many labels as fit, from one to three


class Rule(NamedTuple):
    n_causes: int
    is_on: Callable[[np.ndarray, np.ndarray], np.ndarray]  # of the causes' ranks and values


def _top(scores: np.ndarray, share: float) -> np.ndarray:
    return scores > np.quantile(scores, 1 - share)


RULES = {
    "one is high": Rule(1, lambda ranks, _: ranks[0] > 0.8),
    "one is in a band": Rule(1, lambda ranks, _: (ranks[0] > 0.55) & (ranks[0] < 0.8)),
    "a sum is high": Rule(2, lambda _, values: _top(values.sum(axis=0), 0.25)),
    "a ratio is high": Rule(2, lambda ranks, _: _top((ranks[0] + 0.1) / (ranks[1] + 0.1), 0.25)),
    "both are high": Rule(2, lambda ranks, _: ranks.min(axis=0) > 0.45),
    "any of three is high": Rule(3, lambda ranks, _: ranks.max(axis=0) > 0.88),
    "two of four are high": Rule(4, lambda ranks, _: (ranks > 0.7).sum(axis=0) >= 2),
    "one chooses which counts": Rule(
        3, lambda ranks, _: np.where(ranks[0] > 0.5, ranks[1] > 0.4, ranks[2] > 0.8)
    ),
    "two are far apart": Rule(2, lambda _, values: _top(np.abs(values[0] - values[1]), 0.3)),
    "just one of two is high": Rule(2, lambda ranks, _: (ranks[0] > 0.3) ^ (ranks[1] > 0.7)),
}


def entangled_columns(n_rows: int, rng: np.random.Generator, d: int = 50) -> np.ndarray:
    """Columns that depend on each other in crooked ways, through eight hidden factors."""
    hidden = rng.normal(size=(n_rows, 8))
    squashed = np.tanh(hidden @ (rng.normal(size=(8, 20)) * (rng.random((8, 20)) < 0.4)))
    parts = np.hstack([hidden, squashed, hidden[:, :4] * hidden[:, 4:], np.abs(hidden[:, :4])])
    X = parts @ (rng.normal(size=(parts.shape[1], d)) * (rng.random((parts.shape[1], d)) < 0.12))
    X = X / np.maximum(X.std(axis=0), 1e-9) + 0.25 * rng.normal(size=X.shape)
    X[:, ::3] = np.exp(X[:, ::3].clip(-5, 5))
    return X


def ruled_table(
    X: np.ndarray, rule: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns that vary, labels that follow the rule, and a mask of their causes."""
    X = X[:, [len(np.unique(column)) > 10 for column in X.T]]
    ranks = rankdata(X, axis=0).T / len(X)
    values = ((X - X.mean(axis=0)) / X.std(axis=0)).clip(-3, 3).T
    likeness = np.abs(np.corrcoef(ranks) - np.eye(len(ranks)))
    chosen: list[int] = []
    for column in rng.permutation(np.flatnonzero(likeness.max(axis=0) < 0.95)):
        if likeness[column, chosen].max(initial=0) < 0.7:
            chosen.append(column)
    n_causes, is_on = RULES[rule]
    n_labels = min(min(len(chosen), MOST_CAUSES) // n_causes, 3)
    causes = np.reshape(chosen[: n_labels * n_causes], (n_labels, n_causes))
    Y = np.column_stack([is_on(ranks[own], values[own]) for own in causes])
    Y ^= rng.random(Y.shape) < WRONG_LABELS
    return X, 1.0 * Y, np.isin(np.arange(X.shape[1]), causes)


def site_table(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return 600 rows from 12 sites, their labels and their sites. No feature causes a label."""
    site = rng.integers(12, size=600)
    X = rng.normal(size=(12, 30))[site] + 1.5 * rng.normal(size=(600, 30))
    Y = 1.5 * rng.normal(size=(12, 3))[site] + rng.logistic(size=(600, 3)) > 0
    return pd.DataFrame(X).add_prefix("x"), 1.0 * Y, np.char.add("s", site.astype(str))
