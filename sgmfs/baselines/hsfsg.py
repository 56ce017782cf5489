"""HSFSG: uncorrelated regression on labels that bend little along the data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.baselines.algebra import Ridge, dense_features, reweighted, solve_on_graph
from sgmfs.baselines.common import Estimate, Regression, zero_padded
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.terms import BLOCK_CELLS
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

NEGLIGIBLE = 1e-10  # relative to the largest eigenvalue or singular value


@dataclass(eq=False, repr=False, kw_only=True)
class HSFSG(Regression):
    """Hessian-based selection (Sheikhpour, Berahmand and Forouzandeh, 2023). Semi-supervised.

    Lowers ``|XW - aF|^2 + beta tr(F'KF) + gamma |W|_21`` subject to ``W'(X'X + gamma D)W = I``,
    where K is the Hessian energy in `n_components` local directions. The constraint moves with
    the reweighting D, so `objective_` can rise slightly.
    """

    beta: float = 1.0
    n_neighbors: int = 15
    n_components: int = 2

    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]:
        X = dense_features(workspace.features(self.scale))
        F, labelled = zero_padded(Y)
        neighbours = workspace.graph(self.scale, self.n_neighbors).neighbours
        self._check_shape(X, F, neighbours.shape[1])
        K = self.beta * hessian_energy(X, neighbours, min(self.n_components, X.shape[1]))
        free = np.flatnonzero(~labelled)
        K_free, anchor = K[free][:, free], K[free] @ F
        ridge, D, a = Ridge(X), np.ones(X.shape[1]), 1.0
        while True:
            W = ridge.solve(F, self.gamma * D)
            W = W @ _inverse_root(F.T @ (X @ W))
            XW, D = X @ W, reweighted(W)
            if len(free):
                F[free] = solve_on_graph(K_free, a**2, a * XW[free] - anchor, F[free])
            a = float(np.vdot(XW, F)) / squared_norm(F) or 1.0  # 0 when every feature is 0
            value = squared_norm(XW - a * F) + np.vdot(F, K @ F)
            yield Estimate(value + self._penalty(W), W, F)

    def _check_shape(self, X: np.ndarray, F: np.ndarray, k: int) -> None:
        (n, d), c, m = X.shape, F.shape[1], self.n_components
        if d < c:
            raise ValueError(
                f"HSFSG needs at least as many features as labels, and there are {d} feature(s) "
                f"for {c} labels. Use fewer labels or another method."
            )
        if k < m * (m + 3) // 2:
            raise ValueError(
                f"HSFSG needs {m * (m + 3) // 2} neighbours per row for n_components={m}, and has "
                f"{k} among {n:,} rows. Raise n_neighbors, lower n_components or add rows."
            )
        if not F.any():
            raise ValueError("HSFSG needs a label that is on in some row. Label more rows.")


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    """Return the inverse square root of a symmetric matrix, outside its null space.

    A label that is never on spans a null direction, which gets no weights.
    """
    values, vectors = np.linalg.eigh(matrix)
    kept = values > NEGLIGIBLE * max(values[-1], 0)
    return vectors[:, kept] / np.sqrt(values[kept]) @ vectors[:, kept].T


def hessian_energy(X: np.ndarray, neighbours: np.ndarray, m: int) -> sparse.csr_array:
    """Return K, for which f'Kf sums the squared second derivatives of f.

    The estimate is that of Kim, Steinke and Hein (2009).
    """
    patches = np.column_stack([np.arange(len(X)), neighbours])
    n, size = patches.shape
    r, s = np.triu_indices(m)
    stencils = np.empty((n, len(r), size))
    step = max(1, BLOCK_CELLS // (size * max(size, X.shape[1])))
    for first in range(0, n, step):
        checkpoint()
        points = X[patches[first : first + step]]
        points -= points[:, :1].copy()  # exactly zero among duplicates, which the mean is not
        points -= points.mean(axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(points @ points.transpose(0, 2, 1))
        values[values < NEGLIGIBLE * values[:, -1:]] = 0
        u = vectors[:, :, -m:] * np.sqrt(values[:, None, -m:])
        u = u - u[:, :1]
        design = np.concatenate([u[:, :, r] * u[:, :, s], u], axis=2)
        stencils[first : first + step] = np.linalg.pinv(design, NEGLIGIBLE)[:, : len(r)]
    stencils[:, :, 0] -= stencils.sum(axis=2)
    stencils *= np.where(r == s, np.sqrt(2), 1.0)[:, None]
    columns = np.repeat(patches, len(r), axis=0).ravel()
    derivatives = sparse.csr_array(
        (stencils.ravel(), columns, np.arange(n * len(r) + 1) * size), shape=(n * len(r), n)
    )
    return (derivatives.T @ derivatives).tocsr()
