"""CSFS, and the SCFS-style method that adds a graph to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.baselines.common import Estimate, Regression
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import row_norms
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import Problem, squared_norm
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import pull, update_weights

SWEEPS = 10


@dataclass(eq=False, repr=False, kw_only=True)
class CSFS(Regression):
    """Convex semi-supervised feature selection (Chang, Nie, Yang and Huang, 2014).

    Minimises ``|XW + 1b' - F|^2 + gamma |W|_21`` with F in [0, 1] and equal to the known labels.
    """

    def _affinity(self, workspace: Workspace) -> sparse.csr_array:
        return sparse.csr_array((workspace.n, workspace.n))

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        features = workspace.features(self.scale)
        problem = Problem(features, Y, self.gamma)
        G, A, F = Quadratic(problem), self._affinity(workspace), np.nan_to_num(Y)
        degree = A.sum(axis=1)[:, None]
        XtF, ease = features.transposed_times(F), np.full(features.d, 1 / self.gamma)
        W = G.ridge(np.arange(features.d), ease, F, XtF, start=np.zeros_like(XtF))
        while True:
            predicted = features.times(W) + F.mean(axis=0)
            for _ in range(SWEEPS if A.nnz else 1):
                F = problem.feasible((predicted + A @ F) / (1 + degree))
            value = squared_norm(predicted - F) + np.vdot(F, degree * F - A @ F)
            force = row_norms(pull(G, W, features.transposed_times(F)))
            yield Estimate(value + self._penalty(W), W, F, ties=force)
            W = update_weights(G, W, F, self.gamma)


@dataclass(eq=False, repr=False, kw_only=True)
class SCFSStyle(CSFS):
    """A reconstruction in the spirit of SCFS (Xu et al., 2018), and not the published method.

    Adds ``alpha tr(F'LF)`` to the objective of CSFS, with L from probabilistic neighbourhoods.
    """

    alpha: float = 1.0
    n_neighbors: int = 10

    def _affinity(self, workspace: Workspace) -> sparse.csr_array:
        graph = workspace.graph(self.scale, self.n_neighbors + 1)
        return self.alpha * graph.symmetrised(neighbour_probabilities(graph))


def neighbour_probabilities(graph: Graph) -> np.ndarray:
    """Weigh each row's neighbours by closeness.

    Each row sums to 1 and falls with the squared distance, to 0 at the last neighbour.
    """
    margins = np.maximum(graph.squared_distances[:, -1:] - graph.squared_distances, 0)
    margins[~margins.any(axis=1), : max(1, margins.shape[1] - 1)] = 1  # all are equally far
    return margins / margins.sum(axis=1, keepdims=True)
