"""SFS-BLL: self-weighted regression on binary pseudo-labels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.preprocessing import normalize
from sklearn.utils import check_random_state

from sgmfs._types import Seed
from sgmfs.baselines.algebra import Ridge, dense_features, laplacian, reweighted, solve_on_graph
from sgmfs.baselines.common import Estimate, Ranked, Regression, zero_padded
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import row_norms
from sgmfs.matrices.neighbours import nearest
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import squared_norm

SMALLEST_RESIDUAL = 1e-12


@dataclass(eq=False, repr=False, kw_only=True)
class SFSBLL(Regression):
    """Binary label learning (Shi, Zhu, Li, Cheng and Liu, 2023). Semi-supervised.

    Follows the update rules of the authors' code, whose lambda is `gamma` here. They are not an
    exact ADMM, so `objective_` need not fall and a fixed number of iterations is run.
    The pseudo-labels follow the known labels only while `alpha` is far above `rho`.
    """

    alpha: float = 1000.0
    beta: float = 1.0
    rho: float = 0.01
    n_neighbors: int = 10
    max_iter: int = 30
    tol: float = 0.0
    random_state: Seed = 0

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        ranked = super()._solve(workspace, Y)
        if not np.any(ranked.attributes["weights_"]):  # the order would be that of the columns
            raise ValueError(
                "SFS-BLL ended without any weights, so it ranks nothing. Check that some label "
                "is on, and raise alpha or lower rho."
            )
        return ranked

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        X, rho = dense_features(workspace.features(self.scale)), self.rho
        Y, labelled = zero_padded(Y)
        L, Z = (
            laplacian(cosine_graph(X, self.n_neighbors)),
            np.where(labelled, self.alpha, 0.0)[:, None],
        )
        F = B = (check_random_state(self.random_state).uniform(size=Y.shape) < 0.5).astype(float)
        W, R, multiplier = np.zeros((X.shape[1], Y.shape[1])), np.ones((len(X), 1)), 0 * F
        while True:
            root, D = np.sqrt(R), reweighted(W, float(np.finfo(float).eps))
            W = Ridge(root * X).solve(root * B, self.gamma * D)
            multiplier = multiplier + rho * (B - F)
            XW = X @ W
            residuals = np.maximum(row_norms(XW - B), SMALLEST_RESIDUAL)[:, None]
            R = residuals.sum() / residuals
            B = (Z * Y + rho * F - multiplier > 0).astype(float)
            pull = rho * B + multiplier + Z * Y + 2 * self.beta * R * XW
            shift = rho + Z + 2 * self.beta * R
            F = solve_on_graph(2 * L, shift, pull, pull / shift)
            value = np.vdot(B, L @ B) + self.alpha / 2 * squared_norm((B - Y)[labelled])
            value += self.beta * (row_norms(XW - B).sum() ** 2 + self._penalty(W))
            yield Estimate(value, W, B)


def cosine_graph(X: np.ndarray, n_neighbors: int) -> sparse.csr_array:
    """Link neighbours by cosine similarity, weighted by it where it is positive."""
    # A row of zeros has no direction. An axis of its own makes it unlike every other row.
    directions = np.column_stack([normalize(X), ~X.any(axis=1)])
    graph = Graph(nearest(directions, min(n_neighbors, len(X) - 1)))
    return graph.matrix(graph.entries(np.maximum(1 - graph.squared_distances / 2, 0)))
