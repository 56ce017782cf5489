"""Small problems whose right answer is known."""

import numpy as np
import pandas as pd

from sgmfs.fitting.parameters import Parameters
from sgmfs.fitting.pipeline import fit_prepared
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.prepared import Prepared
from sgmfs.fitting.table import EncodedTable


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


def fit_result(X, Y, **parameters):
    """The pipeline's own result, with more than the estimator shows. X may be a workspace."""
    workspace = X if isinstance(X, Workspace) else Workspace(X)
    prepared = Prepared(EncodedTable.plain(workspace.X, Y), workspace, np.arange(len(Y)))
    return fit_prepared(prepared, Parameters(**parameters))


def top(selector, count):
    return set(np.flatnonzero(selector.ranking_ <= count))


def planted_table(**shape):
    """The same as a fully labelled table, with columns x0, x1, ... and label_0, label_1, ..."""
    X, _, truth = planted(**shape)
    labels = pd.DataFrame(truth.astype(int)).add_prefix("label_")
    return pd.DataFrame(X.round(4)).add_prefix("x").join(labels)


def planted_twins(labelled, seed=0):
    """Six causes, then two twins of each of the first three, then noise: X and Y.

    The first three causes are strong. The others each serve one label, and the last a rare one.
    """
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1000, 40))
    X[:, 6:12] = 0.9 * X[:, [0, 0, 1, 1, 2, 2]] + 0.436 * X[:, 6:12]
    effects = np.zeros((6, 5))
    effects[:3, :4] = [[2.5, 2.5, 2.5, 0], [0, 2, 2, 2], [2, 0, -2, 2]]
    effects[[3, 4, 5], [0, 3, 4]] = 1.5, 1.5, 2.5
    odds = X[:, :6] @ effects + rng.logistic(size=(1000, 5))
    Y = 1.0 * (odds > np.diag(np.quantile(odds, [0.6, 0.7, 0.7, 0.7, 0.92], axis=0)))
    Y[labelled:] = np.nan
    return X, Y


CAUSE_KINDS = ("linear", "skewed", "typos", "U-shaped", "rare")


def planted_causes(kind, seed=0):
    """Six causes among 60 columns, with 300 of 2,000 rows labelled: X, Y and the causes."""
    rng = np.random.default_rng(seed)
    X, causes = rng.normal(size=(2000, 60)), rng.permutation(60)[:6]
    effects = (X[:, causes] ** 2 - 1) / np.sqrt(2) if kind == "U-shaped" else X[:, causes]
    weights = rng.choice([-1, 0, 1], (6, 4)) * rng.uniform(0.5, 1.5, (6, 4))
    weights[np.arange(6), np.arange(6) % 4] = 1
    rates = [0.3] * 4
    if kind == "rare":  # the last three causes each serve one rare label, and no other
        weights = np.block([[weights[:3], np.zeros((3, 3))], [np.zeros((3, 4)), 1.5 * np.eye(3)]])
        rates += [0.02] * 3
    scores = effects @ weights + 0.5 * rng.normal(size=(2000, len(rates)))
    Y = (scores.argsort(axis=0).argsort(axis=0) >= 2000 * (1 - np.array(rates))).astype(float)
    Y[300:] = np.nan
    if kind == "skewed":
        X[:, causes] = np.exp(2 * X[:, causes])
    if kind == "typos":
        X[rng.integers(2000, size=6), causes] = 9999
    return X, Y, causes
