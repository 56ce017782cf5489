"""SFSS: regression on labels that spread over a neighbour graph."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sgmfs.baselines.algebra import Ridge, dense_features, laplacian, reweighted, solve_on_graph
from sgmfs.baselines.common import Estimate, Regression, zero_padded
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.solver.problem import squared_norm

LABELLED_WEIGHT = 1e4  # stands for the paper's infinity


@dataclass(eq=False, repr=False, kw_only=True)
class SFSS(Regression):
    """Structural feature selection with sparsity (Ma et al., 2012). Semi-supervised.

    Minimises ``tr(F'LF) + tr((F - Y)'U(F - Y)) + mu |XW + 1b' - F|^2 + gamma |W|_21``, where U
    holds the labelled rows in place. The equations are not checked against the paper.
    """

    mu: float = 1.0
    n_neighbors: int = 10

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        features, mu = workspace.features(self.scale), self.mu
        X = dense_features(features, center=True, copies=12)
        Y, labelled = zero_padded(Y)
        U = np.where(labelled, LABELLED_WEIGHT, 1.0)[:, None]
        L = laplacian(workspace.graph(self.scale, self.n_neighbors).edges.astype(float))
        ones = solve_on_graph(L, U + mu, np.ones((len(X), 1)))

        def smoothed(B: np.ndarray) -> np.ndarray:
            """Return (L + U + mu H)^-1 B. Sherman and Morrison's formula adds H's dense part."""
            plain = solve_on_graph(L, U + mu, B)
            return plain + ones * (mu * plain.mean(axis=0) / (1 - mu * ones.mean()))

        # With b and F eliminated, what is left is a regression in W alone.
        PX, PUY = smoothed(X), smoothed(U * Y)
        ridge = Ridge(X, mu * X - mu**2 * (PX - PX.mean(axis=0)))
        target, D = mu * (PUY - PUY.mean(axis=0)), np.ones(features.d)
        while True:
            W = ridge.solve(target, self.gamma * D)
            F, D = PUY + mu * (PX @ W), reweighted(W)
            value = np.vdot(F, L @ F) + np.vdot(F - Y, U * (F - Y))
            value += mu * squared_norm(X @ W + F.mean(axis=0) - F)
            yield Estimate(value + self._penalty(W), W, F)
