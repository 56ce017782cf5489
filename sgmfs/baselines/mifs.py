"""MIFS: regression on latent labels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sklearn.utils import check_random_state

from sgmfs._types import Seed
from sgmfs.baselines.algebra import Ridge, dense_features, laplacian, reweighted, solve_on_graph
from sgmfs.baselines.common import Estimate, Regression
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.neighbours import nearest
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import squared_norm

LATENT_SHARE = 0.3  # of the labels


@dataclass(eq=False, repr=False, kw_only=True)
class MIFS(Regression):
    """Multi-label informed feature selection (Jian, Li, Shu and Liu, 2016). Supervised.

    Lowers ``|XW - V|^2 + alpha |Y - VB|^2 + beta tr(V'LV) + gamma |W|_21`` by exact block
    updates. It has no minimiser, since W and V can shrink while B grows, so `max_iter` is low.
    """

    alpha: float = 1.0
    beta: float = 0.1
    n_neighbors: int = 5
    max_iter: int = 50
    random_state: Seed = 0

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        features, Y = self._labelled(workspace, Y)
        X, (n, c) = dense_features(features), Y.shape
        graph = Graph(nearest(features.stored, min(self.n_neighbors, n - 1)))
        L = self.beta * laplacian(graph.matrix(graph.entries(np.exp(-graph.squared_distances))))
        latent = min(max(round(LATENT_SHARE * c), 2), c)
        rng = check_random_state(self.random_state)
        V, B = rng.uniform(size=(n, latent)), rng.uniform(size=(latent, c))
        ridge, D = Ridge(X), np.ones(features.d)
        while True:
            W = ridge.solve(V, self.gamma * D)
            XW, D = X @ W, reweighted(W)
            # In the eigenvectors of BB', Sylvester's equation for V falls apart by column.
            values, turn = np.linalg.eigh(self.alpha * B @ B.T)
            pull = (XW + self.alpha * Y @ B.T) @ turn
            V = solve_on_graph(L, 1 + values, pull, V @ turn) @ turn.T
            B = np.linalg.lstsq(V, Y, rcond=None)[0]
            fit = squared_norm(XW - V) + self.alpha * squared_norm(Y - V @ B)
            yield Estimate(fit + np.vdot(V, L @ V) + self._penalty(W), W, V)
