"""The paper's Algorithm 1, line for line, in O(n^3): the yardstick for tests and benchmarks.

Two of its faults are kept and marked. X is transposed against the paper, and every line uses
the newest values.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from sgmfs.solver.problem import Problem, State, Step, evaluated
from sgmfs.solver.quadratic import solve_positive

MAX_ROWS = 5000
SMALLEST_NORM = 1e-12  # line 3 divides by the norm of a row that tends to zero


def dense_steps(problem: Problem, start: State) -> Iterator[Step]:
    alpha, beta, gamma = problem.alpha, problem.beta, problem.gamma
    n, lsd = start.Q.shape
    HX = problem.features.columns(np.arange(problem.features.d))
    X = HX + problem.mean
    covariance = HX.T @ HX + alpha * X.T @ X
    identity = np.eye(n)
    W, F, M = start.W, start.F, start.M.toarray()  # line 1
    while True:
        norms = np.maximum(problem.penalty.norms(W), SMALLEST_NORM)
        D = np.diag(problem.penalty.weights / (2 * norms))  # line 3
        XW, L = X @ W, M - identity
        roughness = beta * (L.T @ L)
        C = XW @ XW.T - roughness  # line 4. Fault: alpha is missing
        Q = _top_eigenvectors(C, lsd)  # line 5
        S = covariance + gamma * D  # line 6
        XQ = X.T @ Q
        W = solve_positive(S - alpha * XQ @ XQ.T, HX.T @ F)  # line 7
        XW = X @ W
        b = (F - XW).mean(axis=0)  # line 8
        K = identity + roughness  # line 9
        F = solve_positive(K, XW + b)  # line 10
        F = problem.feasible(F)  # line 11. Fault: this is not the constrained minimum
        if beta:
            QQ = Q @ Q.T
            A_plus = B_plus = F @ F.T + np.maximum(QQ, 0)  # line 12
            A_minus = np.maximum(-QQ, 0)
            B_minus = A_minus + problem.graph_gamma / (2 * beta)
            MA_plus, MA_minus = M @ A_plus, M @ A_minus
            numerator = MA_minus + MA_minus.T + 2 * B_plus
            denominator = MA_plus + MA_plus.T + 2 * B_minus
            M = M * np.sqrt(numerator / np.maximum(denominator, 1e-200))  # line 13
            M[M < 1e-30] = 0  # subnormal numbers would slow every product
        yield evaluated(problem, State(W, b, F, Q, sparse.csr_array(M), XW))


def _top_eigenvectors(C: np.ndarray, count: int) -> np.ndarray:
    vectors = linalg.eigh(C, subset_by_index=[len(C) - count, len(C) - 1])[1]
    if vectors.shape[1] < count:  # LAPACK's subset search can miss equal eigenvalues
        vectors = linalg.eigh(C, driver="evd")[1][:, -count:]
    return np.ascontiguousarray(vectors[:, ::-1])
