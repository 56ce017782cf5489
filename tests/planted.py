"""Small problems whose right answer is known."""

import numpy as np
import pandas as pd


def planted(n=240, d=30, c=4, informative=5, labelled=0.4, seed=0):
    """X, partly hidden Y, and the full Y. Only the first `informative` columns matter."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, d))
    weights = rng.choice([-1, 1], (informative, c)) * rng.uniform(0.7, 1.3, (informative, c))
    truth = (X[:, :informative] @ weights + 0.2 * rng.normal(size=(n, c)) > 0.3).astype(float)
    Y = truth.copy()
    Y[rng.permutation(n)[round(labelled * n) :]] = np.nan
    return X, Y, truth


def planted_last(**shape):
    """The same with the columns reversed, so that keeping the file's order finds nothing."""
    X, Y, truth = planted(**shape)
    return X[:, ::-1], Y, truth


def top(selector, count):
    return set(np.flatnonzero(selector.ranking_ <= count))


def planted_table(**shape):
    """The same as a fully labelled table, with columns x0, x1, ... and label_0, label_1, ..."""
    X, _, truth = planted(**shape)
    labels = pd.DataFrame(truth.astype(int)).add_prefix("label_")
    return pd.DataFrame(X.round(4)).add_prefix("x").join(labels)
