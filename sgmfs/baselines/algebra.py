"""The baselines' two linear solves: reweighted ridge regression, and systems on a sparse graph."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from sgmfs.matrices.arrays import dense, squared_row_norms
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.memory import check_memory
from sgmfs.solver.quadratic import solve_positive

SMOOTHING = 1e-8
CG_TOL, CG_MAX_STEPS = 1e-8, 1000


def dense_features(features: Terms, center: bool = False, copies: int = 4) -> np.ndarray:
    """Return the scaled features as a dense array, if `copies` such arrays fit in memory."""
    n, d = features.n, features.d
    needed = 8 * (copies * n * d + 3 * min(n, d) ** 2)
    what = f"This method, with the {n:,} x {d:,} features as a dense array,"
    check_memory(needed, what, "Use fewer rows, a method that keeps data sparse (SGMFS, CSFS)")
    wanted_mean = 0 if center else features.mean
    return dense(features.stored) + (wanted_mean - features.stored_mean)


def reweighted(rows: np.ndarray, smoothing: float = SMOOTHING) -> np.ndarray:
    """Return the diagonal D for which 2 D W is the gradient of the smoothed l2,1 norm."""
    return 0.5 / np.sqrt(squared_row_norms(rows) + smoothing)


class Ridge:
    """Solves (X'SX + diag(penalty)) W = X'T for a symmetric S, given as the product SX."""

    def __init__(self, X: np.ndarray, SX: np.ndarray | None = None) -> None:
        self._X, self._SX = X, X if SX is None else SX
        self._gram = X.T @ self._SX if X.shape[1] <= X.shape[0] else None

    def solve(self, T: np.ndarray, penalty: np.ndarray) -> np.ndarray:
        if self._gram is None:  # more features than rows: Woodbury's n x n form
            eased = self._X.T / penalty[:, None]
            return eased @ np.linalg.solve(self._SX @ eased + np.eye(len(T)), T)
        return solve_positive(self._gram + np.diag(penalty), self._X.T @ T)


def laplacian(affinity: sparse.csr_array) -> sparse.csr_array:
    return (sparse.diags_array(affinity.sum(axis=1)) - affinity).tocsr()


def solve_on_graph(
    L: sparse.csr_array, shift: np.ndarray | float, B: np.ndarray, start: np.ndarray | None = None
) -> np.ndarray:
    """Solve L F + shift * F = B, where `shift` is positive and broadcasts against F.

    By conjugate gradients, because factoring a neighbour graph fills it in. All columns go in as
    one vector, so that a step is one sparse product.
    """

    def operator(apply: Callable[[np.ndarray], np.ndarray]) -> LinearOperator:
        return LinearOperator(
            (B.size, B.size), lambda flat: apply(flat.reshape(B.shape)).ravel(), dtype=float
        )

    diagonal = L.diagonal()[:, None] + shift
    solution, _ = cg(
        operator(lambda F: L @ F + shift * F),
        B.ravel(),
        None if start is None else start.ravel(),
        rtol=CG_TOL,
        maxiter=CG_MAX_STEPS,
        M=operator(lambda F: F / diagonal),
        callback=lambda _: checkpoint(),
    )
    return solution.reshape(B.shape)
