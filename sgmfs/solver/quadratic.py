"""The smooth part of Eq. 17: tr(W'GW) - 2 tr(W'X'HF), with G = X'(H + alpha(I - QQ'))X."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from sgmfs.matrices.arrays import column_sums
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import Problem

# Factoring is cheaper than conjugate gradients up to the larger of these numbers of unknowns.
FACTORED, FACTORED_PER_LABEL = 1000, 60
CG_MAX_STEPS = 50
CG_REDUCTION = 1e-4  # of the squared residual
BLOCK_CELLS = 2**17  # of features, scaled while they are in the processor's cache


class Quadratic:
    """The matrix G, held as (1 + alpha) Xc'Xc + alpha (n mean mean' - X'QQ'X)."""

    def __init__(self, problem: Problem, Q: np.ndarray | None = None) -> None:
        self.features, self.mean = problem.features, problem.mean
        self.penalty = problem.penalty
        if Q is None or not problem.alpha:
            self.alpha, self.Q = 0.0, np.zeros((self.features.n, 0))
            XtQ = np.zeros((self.features.d, 0))
        else:
            self.alpha, self.Q = problem.alpha, Q
            XtQ = self._with_mean(Q)
        # The low-rank part of G is left @ right.T.
        root = np.sqrt(self.features.n) * self.mean[:, None]
        self._right = np.hstack([root, XtQ])
        self._left = self.alpha * np.hstack([root, -XtQ])

    def diagonal(self) -> np.ndarray:
        low_rank = np.einsum("ij,ij->i", self._left, self._right)
        centred = self.features.sums_of_squares
        return np.maximum((1 + self.alpha) * centred + low_rank, centred)

    def times(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return G W, for a W that holds `values` in `rows` and is zero elsewhere."""
        features = self.features
        # Gathering the Gram rows costs about as much as 20 more columns in the product.
        by_gram = len(rows) * features.d * (1 + 20 / values.shape[1])
        if features.gram is not None and by_gram < 2 * features.product_cost:
            product = features.gram[rows].T @ values
        else:
            W = np.zeros((features.d, values.shape[1]))
            W[rows] = values
            product = features.transposed_times(features.times(W))
        if self.alpha:
            product *= 1 + self.alpha
            product += self._left @ (self._right[rows].T @ values)
        return product

    def ridge(
        self, rows: np.ndarray, ease: np.ndarray, F: np.ndarray, XtF: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        """Solve (G + diag(1 / ease)) W = X'HF within `rows`, or improve on `start` if large."""
        size, n = len(rows), self.features.n
        if min(size, n) > max(FACTORED, FACTORED_PER_LABEL * F.shape[1]):
            return self._by_conjugate_gradients(rows, ease, XtF[rows], start)
        if size > n:
            return self._through_samples(rows, ease, F)
        # Scaling by sqrt(ease) keeps the system well posed as rows of W vanish.
        scale = np.sqrt(ease)[:, None]
        system = self._block(rows)
        system *= scale
        system *= scale.T
        system.flat[:: size + 1] += 1
        checkpoint()
        return scale * solve_positive(system, scale * XtF[rows])

    def _block(self, rows: np.ndarray) -> np.ndarray:
        block = self.features.gram_block(rows)
        if self.alpha:
            block *= 1 + self.alpha
            block += self._left[rows] @ self._right[rows].T
        return block

    def _through_samples(self, rows: np.ndarray, ease: np.ndarray, F: np.ndarray) -> np.ndarray:
        """Return W = E X' (K X E X' + I)^-1 HF, where K = H + alpha (I - QQ') may be singular."""
        n = self.features.n
        kernel, step = np.zeros((n, n)), max(n, BLOCK_CELLS // n)
        for first in range(0, len(rows), step):
            checkpoint()
            block = slice(first, first + step)
            X = self.features.columns(rows[block])
            X += self.mean[rows[block]]
            X *= np.sqrt(ease[block])
            kernel += X @ X.T
        system = kernel - kernel.mean(axis=0) + self.alpha * (kernel - self.Q @ (self.Q.T @ kernel))
        system.flat[:: len(system) + 1] += 1
        return ease[:, None] * self._with_mean(np.linalg.solve(system, F - F.mean(axis=0)))[rows]

    def _with_mean(self, columns: np.ndarray) -> np.ndarray:
        """Return X' times the columns, for X as the objective sees it."""
        return self.features.transposed_times(columns) + self.mean[:, None] * column_sums(columns)

    def _by_conjugate_gradients(
        self, rows: np.ndarray, ease: np.ndarray, target: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        """Improve on `start` by conjugate gradients, whose every step lowers the objective.

        SciPy's cg takes one right-hand side only.
        """
        within = self._restricted(rows)
        penalty = 1 / ease[:, None]
        preconditioner = 1 / (self.diagonal()[rows, None] + penalty)
        W = start.copy()
        residual = target - within(W) - penalty * W
        direction, previous = np.zeros_like(W), np.ones(W.shape[1])
        enough = CG_REDUCTION * np.vdot(residual, preconditioner * residual)
        for _ in range(CG_MAX_STEPS):
            checkpoint()
            scaled = preconditioner * residual
            size = np.einsum("ij,ij->j", residual, scaled)
            if size.sum() <= enough:
                break
            direction = scaled + _ratio(size, previous) * direction
            image = within(direction) + penalty * direction
            step = _ratio(size, np.einsum("ij,ij->j", direction, image))
            W += step * direction
            residual -= step * image
            previous = size
        return W

    def _restricted(self, rows: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if self.features.gram is not None and len(rows) ** 2 < 2 * self.features.product_cost:
            return self._block(rows).__matmul__
        return lambda values: self.times(rows, values)[rows]


def solve_positive(system: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve a system that is positive definite in exact arithmetic."""
    _, solution, failed = linalg.lapack.dposv(system.T, target, lower=True)
    if failed:  # unscaled, collinear features can round it to indefinite
        return linalg.lstsq(system, target)[0]
    return solution


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
