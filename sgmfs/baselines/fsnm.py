"""FSNM: robust regression on the labelled rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sgmfs.baselines.algebra import Ridge, dense_features, reweighted
from sgmfs.baselines.common import Estimate, Regression
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import row_norms


@dataclass(eq=False, repr=False, kw_only=True)
class FSNM(Regression):
    """Joint l2,1-norm minimisation (Nie, Huang, Cai and Ding, 2010), also called RFS. Supervised.

    Minimises ``|XW - Y|_21 + gamma |W|_21``. A constant feature, penalised like the others,
    stands for the intercept.
    """

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        features, Y = self._labelled(workspace, Y)
        X = np.column_stack([dense_features(features), np.ones(len(Y))])
        trust, D = np.ones((len(X), 1)), np.ones(X.shape[1])
        while True:
            W = Ridge(X, trust * X).solve(trust * Y, self.gamma * D)
            residual = X @ W - Y
            trust, D = reweighted(residual)[:, None], reweighted(W)
            objective = row_norms(residual).sum() + self._penalty(W)
            yield Estimate(objective, W[:-1], Y, intercept=W[-1])
