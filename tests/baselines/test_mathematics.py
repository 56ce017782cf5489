"""Each baseline against its optimality conditions or its formula, written out densely here."""

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power, solve_sylvester
from scipy.spatial.distance import cdist
from sklearn.feature_selection import f_classif

from sgmfs import baselines
from sgmfs.baselines.hsfsg import hessian_energy
from sgmfs.matrices.neighbours import nearest
from tests.planted import planted

EXACT = {"scale": None, "tol": 0, "max_iter": 600}


@pytest.fixture(params=[(70, 12), (30, 40)], ids=["tall", "wide"])
def problem(request):
    n, d = request.param
    X, Y, _ = planted(n=n, d=d, labelled=0.5)
    return (X - X.min(axis=0)) / np.ptp(X, axis=0), Y, ~np.isnan(Y[:, 0])


def norms(W):
    return np.linalg.norm(W, axis=1, keepdims=True)


def smoothed(W, eps=1e-8):
    return 0.5 / np.sqrt(norms(W) ** 2 + eps)


def laplacian(A):
    return np.diag(A.sum(axis=1)) - A


def joined(X, k, metric="sqeuclidean"):
    distances = cdist(X, X, metric) + np.diag(np.full(len(X), np.inf))
    near = distances <= np.sort(distances, axis=1)[:, [k - 1]]
    return (near | near.T).astype(float)


def assert_l21_optimal(gradient, W, gamma):
    """The smooth part's gradient must lie in minus gamma times the norm's subdifferential."""
    used = norms(W)[:, 0] > 1e-2
    assert used.any()
    np.testing.assert_allclose(gradient[used], -gamma * W[used] / norms(W[used]), atol=2e-3)
    assert norms(gradient).max() <= gamma + 2e-3


def test_fsnm_is_stationary(problem):
    X, Y, known = problem
    fitted = baselines.FSNM(gamma=0.7, **EXACT).fit(X, Y)
    X1 = np.column_stack([X[known], np.ones(known.sum())])
    W = np.vstack([fitted.weights_, fitted.intercept_])
    residual = X1 @ W - Y[known]
    assert_l21_optimal(X1.T @ (2 * smoothed(residual) * residual), W, 0.7)


def test_mifs_takes_exact_block_steps(problem):
    X, Y, known = problem
    fitted = baselines.MIFS(alpha=2, beta=0.5, gamma=0.7, scale=None, max_iter=5, tol=0).fit(X, Y)
    X, Y, rng = X[known], Y[known], np.random.RandomState(0)
    L = laplacian(joined(X, 5) * np.exp(-cdist(X, X, "sqeuclidean")))
    V, B, D = rng.uniform(size=(len(X), 2)), rng.uniform(size=(2, 4)), np.eye(X.shape[1])
    for _ in range(5):
        W = np.linalg.solve(X.T @ X + 0.7 * D, X.T @ V)
        V = solve_sylvester(np.eye(len(X)) + 0.5 * L, 2 * B @ B.T, X @ W + 2 * Y @ B.T)
        B, D = np.linalg.pinv(V) @ Y, np.diagflat(smoothed(W))
    np.testing.assert_allclose(fitted.weights_, W, atol=1e-6)
    assert (np.diff(fitted.objective_) < 0).all()


@pytest.mark.parametrize("alpha", [None, 0.0, 2.0])
def test_csfs_and_scfs_meet_the_kkt_conditions(problem, alpha):
    X, Y, known = problem
    Y[np.flatnonzero(known)[:4], 0] = np.nan
    selector = baselines.CSFS() if alpha is None else baselines.SCFSStyle(alpha=alpha)
    fitted = selector.set_params(gamma=0.7, **EXACT).fit(X, Y)
    distances = cdist(X, X, "sqeuclidean") + np.diag(np.full(len(X), np.inf))
    S = np.maximum(np.sort(distances, axis=1)[:, [10]] - distances, 0)
    S /= S.sum(axis=1, keepdims=True)
    W, F, unknown = fitted.weights_, fitted.targets_, np.isnan(Y)
    residual = X @ W - F - (X @ W - F).mean(axis=0)
    assert_l21_optimal(2 * X.T @ residual, W, 0.7)
    slope = -residual + (alpha or 0) * laplacian((S + S.T) / 2) @ F
    np.testing.assert_allclose(np.clip(F - slope, 0, 1)[unknown], F[unknown], atol=1e-4)
    np.testing.assert_array_equal(F[~unknown], Y[~unknown])
    assert np.diff(fitted.objective_).max() < 1e-9


def test_lsdf_is_its_formula(problem):
    X, Y, known = problem
    both = np.outer(known, known)
    jaccard = 1 - cdist(Y == 1, Y == 1, "jaccard")
    within = laplacian(np.where(both, 100 * jaccard, joined(X, 5)))
    between = laplacian(np.where(both, 1 - jaccard, 0))
    expected = np.diag(X.T @ between @ X) / np.diag(X.T @ within @ X)
    np.testing.assert_allclose(baselines.LSDF().fit(X, Y).scores_, expected)


def test_sfss_is_stationary(problem):
    X, Y, known = problem
    fitted = baselines.SFSS(mu=2, gamma=0.7, **EXACT).fit(X, Y)
    W, F = fitted.weights_, fitted.targets_
    residual = X @ W - F - (X @ W - F).mean(axis=0)
    assert_l21_optimal(2 * 2 * X.T @ residual, W, 0.7)
    held = np.where(known, 1e4, 1)[:, None] * (F - np.nan_to_num(Y))
    np.testing.assert_allclose(laplacian(joined(X, 10)) @ F + held, 2 * residual, atol=2e-3)


def test_sfs_bll_follows_the_authors_rules(problem):
    X, Y, known = problem
    fitted = baselines.SFSBLL(alpha=2, beta=0.5, gamma=0.7, rho=3, max_iter=6).fit(X, Y)
    L = laplacian(joined(X, 10, "cosine") * (1 - cdist(X, X, "cosine")))
    Y, Z, R = np.nan_to_num(Y), np.diag(2.0 * known), np.eye(len(X))
    F = B = 1.0 * (np.random.RandomState(0).uniform(size=Y.shape) < 0.5)
    W, G = np.zeros((X.shape[1], 4)), 0
    for _ in range(6):
        D = np.diagflat(smoothed(W, np.finfo(float).eps))
        W = np.linalg.solve(X.T @ R @ X + 0.7 * D, X.T @ R @ B)
        G = G + 3 * (B - F)
        q = np.maximum(norms(X @ W - B), 1e-12)
        R = np.diagflat(q.sum() / q)
        B = 1.0 * (Z @ Y + 3 * F - G > 0)
        F = np.linalg.solve(2 * L + 3 * np.eye(len(X)) + Z + R, 3 * B + G + Z @ Y + R @ X @ W)
    np.testing.assert_array_equal(fitted.targets_, B)
    np.testing.assert_allclose(fitted.weights_, W, atol=1e-5)


def test_hsfsg_follows_the_authors_rules(problem):
    X, Y, known = problem
    fitted = baselines.HSFSG(beta=0.5, gamma=0.7, max_iter=5, tol=0).fit(X, Y)
    K = 0.5 * hessian_energy(X, nearest(X, 15).indices, 2).toarray()
    F, a, D, u = np.nan_to_num(Y), 1, np.eye(X.shape[1]), ~known
    for _ in range(5):
        T = fractional_matrix_power(X.T @ X + 0.7 * D, -0.5).real
        U, _, Vt = np.linalg.svd(T @ X.T @ F, full_matrices=False)
        W = T @ U @ Vt
        D = np.diagflat(smoothed(W))
        system = a**2 * np.eye(u.sum()) + K[u][:, u]
        F[u] = np.linalg.solve(system, a * X[u] @ W - K[u][:, known] @ Y[known])
        a = np.trace(W.T @ X.T @ F) / (F**2).sum()
    np.testing.assert_allclose(fitted.weights_, W, atol=1e-5)


def test_hessian_energy_measures_curvature_on_a_plane():
    rng = np.random.default_rng(0)
    flat = rng.random((80, 2))
    X = flat @ np.linalg.qr(rng.normal(size=(6, 2)))[0].T
    K = hessian_energy(X, nearest(X, 15).indices, 2)
    np.testing.assert_allclose(K @ (flat @ [2, -1] + 3), 0, atol=1e-6)
    bowl = flat[:, 0] ** 2  # half the squared norm of its Hessian is 2, at each of the points
    assert bowl @ K @ bowl == pytest.approx(2 * 80)


def test_filter_is_the_f_test(problem):
    X, Y, known = problem
    F = np.array([f_classif(X[known], label)[0] for label in Y[known].T])
    expected = (F / (F + known.sum() - 2)).mean(axis=0)
    np.testing.assert_allclose(baselines.FilterSelector().fit(X, Y).scores_, expected)


def test_lasso_orders_its_unused_features_by_their_gradient(problem):
    X, Y, known = problem
    fitted = baselines.LassoSelector().fit(X, Y)
    residual = Y[known] - X[known] @ fitted.weights_
    force = norms(X[known].T @ (residual - residual.mean(axis=0)))[:, 0] / known.sum()
    order = np.argsort(fitted.ranking_)
    used = fitted.weights_[order].any(axis=1)
    np.testing.assert_allclose(force[order[used]], fitted.penalty_, rtol=0.05)
    assert (np.diff(force[order[~used]]) <= 0).all()


def test_random_order_follows_its_seed_alone(problem):
    X, Y, _ = problem
    first = baselines.RandomSelector(random_state=1).fit(X, Y).ranking_
    assert (first == baselines.RandomSelector(random_state=1).fit(-X, 1 - Y).ranking_).all()
    assert (first != baselines.RandomSelector(random_state=2).fit(X, Y).ranking_).any()
