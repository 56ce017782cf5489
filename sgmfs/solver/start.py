"""Starting points. The problem is not convex, so the result depends on them."""

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import row_norms
from sgmfs.matrices.labels import label_rates, labelled_rows, mean_filled
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.problem import Problem, State, squared_norm
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_weights import update_weights

REGRESSION_MAX_ITER = 50
REGRESSION_TOL = 1e-3

Rows = np.ndarray | slice


def auto_gamma(features: Terms, Y: np.ndarray) -> float:
    """Return a tenth of the gamma at which an l2,1 regression on the known labels keeps nothing."""
    centred = np.nan_to_num(Y - label_rates(Y))
    with blas_threads_for(features.product_cost * Y.shape[1]):
        gamma_max = 2 * float(row_norms(features.transposed_times(centred)).max())
    return 0.1 * gamma_max or 1.0  # 0 when no label or no feature varies


def paper_start(problem: Problem, lsd: int, rng: np.random.Generator) -> State:
    features = problem.features
    # Deal the random rows by the columns' content, so that their order in the file is no input.
    fingerprint = features.transposed_times(rng.standard_normal(features.n))
    W = np.empty((features.d, problem.Y.shape[1]))
    W[np.argsort(fingerprint, kind="stable")] = rng.random(W.shape)
    M = None if problem.graph is None else problem.graph.heat_kernel()
    return _state(problem, W, np.nan_to_num(problem.Y), M, lsd, rng)


def informed_regression(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return a W and an F from a regression on the labelled rows. Alpha and beta play no part."""
    F = problem.Y
    if problem.unknown.any():
        F = problem.feasible(_predict_from_labelled(problem))
    return _ridge(problem, F), F


def informed_start(
    problem: Problem,
    regression: tuple[np.ndarray, np.ndarray],
    lsd: int,
    rng: np.random.Generator,
    rows: Rows = slice(None),
) -> State:
    """Start from `informed_regression`. Random numbers go to the rows in the order of `rows`."""
    graph = problem.graph
    M = None if graph is None else graph.balanced(graph.heat_kernel())
    return _state(problem, *regression, M, lsd, rng, rows)


def _ridge(problem: Problem, F: np.ndarray) -> np.ndarray:
    checkpoint()
    d = problem.features.d
    XtF = problem.features.transposed_times(F)
    ease = np.full(d, 1 / problem.gamma)
    return Quadratic(problem).ridge(np.arange(d), ease, F, XtF, start=np.zeros_like(XtF))


def _predict_from_labelled(problem: Problem) -> np.ndarray:
    """Fit an l2,1 regression to the labelled rows and apply it to all rows."""
    rows = labelled_rows(problem.Y)
    known = Problem(
        problem.features.rows(rows), problem.Y[rows], problem.gamma, penalty=problem.penalty
    )
    G, F = Quadratic(known), mean_filled(known.Y)
    W, previous = _ridge(known, F), np.inf
    for _ in range(REGRESSION_MAX_ITER):
        checkpoint()
        W = update_weights(G, W, F, known.gamma)
        predicted = known.project(W) + F.mean(axis=0)
        F = known.feasible(predicted)  # single unknown cells follow the fit
        value = squared_norm(predicted - F) + known.gamma * known.penalty.shares(W).sum()
        if previous - value <= REGRESSION_TOL * value:
            break
        previous = value
    XW = problem.features.times(W)
    return XW + (F - XW[rows]).mean(axis=0)


def _state(
    problem: Problem,
    W: np.ndarray,
    F: np.ndarray,
    M: sparse.csr_array | None,
    lsd: int,
    rng: np.random.Generator,
    rows: Rows = slice(None),
) -> State:
    checkpoint()
    XW = problem.project(W)
    values, vectors = np.linalg.eigh(XW.T @ XW)
    leading = XW @ vectors[:, ::-1][:, :lsd]
    missing = values[::-1][:lsd] <= 1e-12 * values[-1]  # XW's rank can be below lsd
    noise = np.empty((len(XW), missing.sum()))
    noise[rows] = rng.standard_normal(noise.shape)
    leading[:, missing] = noise
    Q = np.ascontiguousarray(np.linalg.qr(leading)[0])
    M = sparse.csr_array((len(F), len(F))) if M is None else M
    return State(W, (F - XW).mean(axis=0), F, Q, M, XW)
