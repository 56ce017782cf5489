"""Each sparse block update against the same thing computed with dense arrays."""

import numpy as np
import pytest
from scipy import optimize, sparse
from sklearn.linear_model import LinearRegression, MultiTaskLasso
from sklearn.preprocessing import minmax_scale, scale

from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.terms import Terms
from sgmfs.solver import graph, quadratic, update_graph
from sgmfs.solver.problem import Problem
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.start import informed_regression, informed_start
from sgmfs.solver.update_labels import update_labels
from sgmfs.solver.update_subspace import update_subspace
from sgmfs.solver.update_weights import update_weights
from tests.planted import planted


def setting(n=40, d=12, alpha=0.7, beta=2.0, center=True):
    X, Y, _ = planted(n, d)
    workspace = Workspace(X)
    problem = Problem(
        workspace.features("minmax"), Y, 0.4, alpha, beta, 0.1, center, workspace.graph("minmax", 4)
    )
    X = minmax_scale(X)
    start = informed_start(problem, informed_regression(problem), 2, np.random.default_rng(0))
    return problem, start, X - center * X.mean(0)


@pytest.mark.parametrize("kind", ["minmax", "standard", None])
@pytest.mark.parametrize("filled", [0.04, 1.0])
def test_implicit_scaling_and_centring(kind, filled):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 40)) * (rng.random((90, 40)) < filled)
    X[:, 0] = 1e6 + rng.random(90)
    X[:, 1] = 7.0
    features = Terms.scaled(sparse.csr_array(X), kind)
    expected = {"minmax": minmax_scale, "standard": scale, None: np.copy}[kind](
        X - (kind is not None) * X.min(0)
    )
    centred = expected - expected.mean(axis=0)
    assert sparse.issparse(features.stored) == (filled < 0.1)
    np.testing.assert_allclose(features.times(np.eye(40)) + features.mean, expected, atol=1e-8)
    np.testing.assert_allclose(features.transposed_times(np.eye(90)), centred.T, atol=1e-8)
    np.testing.assert_allclose(features.gram, centred.T @ centred, atol=1e-7)
    assert features.sums_of_squares[1] == 0


def test_products_in_several_blocks_of_rows():
    rng = np.random.default_rng(0)
    X, W, F = rng.random((2501, 100)), rng.random((100, 10)), rng.random((2501, 10))
    features, centred = Terms(X), X - X.mean(axis=0)
    assert len(features._row_blocks(10)) == 3
    np.testing.assert_allclose(features.times(W), centred @ W, atol=1e-10)
    np.testing.assert_allclose(features.transposed_times(F), centred.T @ F, atol=1e-9)


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("path", ["gram", "samples", "conjugate gradients"])
def test_reweighted_solve_is_equation_18(path, center, monkeypatch):
    problem, state, X = setting(d=150 if path == "samples" else 12, center=center)
    if path == "conjugate gradients":
        monkeypatch.setattr(quadratic, "FACTORED", 0)
        monkeypatch.setattr(quadratic, "FACTORED_PER_LABEL", 0)
        monkeypatch.setattr(quadratic, "CG_REDUCTION", 1e-24)
    n, d = X.shape
    H, Q = np.eye(n) - 1 / n, state.Q
    norms = np.linalg.norm(state.W, axis=1)
    S = X.T @ H @ X + problem.gamma * np.diag(0.5 / norms) + problem.alpha * X.T @ X
    target = X.T @ H @ state.F
    expected = np.linalg.solve(S - problem.alpha * X.T @ Q @ Q.T @ X, target)
    ease = 2 * norms / problem.gamma
    found = Quadratic(problem, Q).ridge(np.arange(d), ease, state.F, target, state.W)
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("start", [np.zeros, np.ones])
def test_repeated_weight_steps_reach_the_multi_task_lasso(start):
    problem, state, X = setting(n=80, d=20, alpha=0)
    W, gamma = start(state.W.shape), 2.0
    for _ in range(1500):
        W = update_weights(Quadratic(problem), W, state.F, gamma)
    lasso = MultiTaskLasso(alpha=gamma / (2 * len(X)), tol=1e-12).fit(X, state.F)
    np.testing.assert_allclose(W, lasso.coef_.T, atol=1e-6)
    assert list(W.any(axis=1)) == list(lasso.coef_.any(axis=0))
    assert not W.any(axis=1).all()


@pytest.mark.parametrize("accelerate", [True, False])
def test_label_steps_reach_the_bounded_least_squares_solution(accelerate):
    problem, state, _ = setting()
    predicted, F = 3 * state.XW + state.b, state.F
    for _ in range(80):
        F = update_labels(problem, F, predicted, state.M, accelerate)
    n = len(F)
    A = np.vstack([np.eye(n), np.sqrt(problem.beta) * (state.M.toarray() - np.eye(n))])
    for label, known in enumerate(problem.Y.T):
        free = np.isnan(known)
        target = np.r_[predicted[:, label], np.zeros(n)] - A[:, ~free] @ known[~free]
        expected = optimize.lsq_linear(A[:, free], target, (0, 1), method="bvls").x
        np.testing.assert_allclose(F[free, label], expected, atol=1e-7)
        np.testing.assert_array_equal(F[~free, label], known[~free])


def test_subspace_steps_reach_the_top_eigenvectors_and_keep_their_signs():
    problem, state, _ = setting()
    Q, L = state.Q, state.M.toarray() - np.eye(len(state.Q))
    C = problem.alpha * state.XW @ state.XW.T - problem.beta * L @ L
    for _ in range(200):
        before, Q = Q, update_subspace(Q, state.XW, state.M, problem.alpha, problem.beta, True)
        assert np.trace(Q.T @ C @ Q) >= np.trace(before.T @ C @ before) - 1e-12
        assert np.diag(before.T @ Q).min() > 0.5
    best = np.linalg.eigh(C)[1][:, -2:]
    np.testing.assert_allclose(Q @ Q.T, best @ best.T, atol=1e-5)


def ratio_of_equation_23(state, sparsity):
    M, F = state.M.toarray(), state.F
    P, N = np.maximum(state.Q, 0), np.maximum(-state.Q, 0)
    plus, minus = F @ F.T + P @ P.T + N @ N.T, P @ N.T + N @ P.T
    return (M @ minus + minus @ M + 2 * plus) / (M @ plus + plus @ M + 2 * minus + sparsity)


@pytest.mark.parametrize("block_cells", [1, 500, graph.BLOCK_CELLS])
def test_graph_step_is_equation_23(block_cells, monkeypatch):
    monkeypatch.setattr(graph, "BLOCK_CELLS", block_cells)
    problem, state, _ = setting()
    expected = state.M.toarray() * np.sqrt(ratio_of_equation_23(state, 0.3))
    found = update_graph.update_graph(problem.graph, state.M, state.F, state.Q, 0.3)
    np.testing.assert_allclose(found.toarray(), expected, rtol=1e-12)


def test_bold_graph_step_lengthens_only_what_row_scaling_cannot_explain(monkeypatch):
    monkeypatch.setattr(update_graph, "JACOBI_STEPS", 2000)
    problem, state, _ = setting()
    i, j = state.M.nonzero()
    weights, step = state.M[i, j], np.log(ratio_of_equation_23(state, 0.3)[i, j])
    ends = np.eye(len(state.F))[i] + np.eye(len(state.F))[j]
    rows = LinearRegression(fit_intercept=False).fit(ends, step, weights).predict(ends)
    found = update_graph.update_graph_boldly(problem.graph, state.M, state.F, state.Q, 0.3, 4)
    np.testing.assert_allclose(found[i, j], weights * np.exp(1.25 * rows + 4 * (step - rows)))
    assert (found != found.T).nnz == 0
