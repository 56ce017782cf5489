import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from sklearn.preprocessing import minmax_scale
from threadpoolctl import ThreadpoolController

from sgmfs import SGMFS
from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.solving import estimate_bytes
from sgmfs.matrices.terms import Terms
from sgmfs.runtime import memory, parallel
from sgmfs.solver import sparse_steps
from tests.planted import fit_result, planted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PRESETS = [SGMFS, SGMFS.as_published]


def formula(fitted, X):
    W = np.vstack([fitted.weights_, fitted.curve_weights_])
    if fitted.scale == "rank":
        ranks = (stats.rankdata(X, axis=0) - 1) / (len(X) - 1)
        curves = (ranks - 0.5) ** 2  # without ties, orthogonal to the ranks already
        X = np.hstack([ranks, 0.6 * ranks.std(axis=0) * stats.zscore(curves)])
    else:
        X = np.hstack([minmax_scale(X), 0 * X])
    XW = (X - fitted.center * X.mean(axis=0)) @ W
    F, Q, M = fitted.soft_labels_, fitted.subspace_, fitted.graph_.toarray()
    graph_gamma = fitted.gamma_ if fitted.graph_gamma is None else fitted.graph_gamma
    return (
        np.sum((XW + fitted.intercept_ - F) ** 2)
        + fitted.alpha * np.sum((XW - Q @ Q.T @ XW) ** 2)
        + fitted.beta * (np.sum((M @ F - F) ** 2) + np.sum((M @ Q - Q) ** 2))
        + fitted.gamma_ * np.linalg.norm(W, axis=1).sum()
        + graph_gamma * np.abs(M).sum()
    )


def assert_feasible(fitted, Y):
    F, Q, M = fitted.soft_labels_, fitted.subspace_, fitted.graph_.toarray()
    assert 0 <= F.min() <= F.max() <= 1
    np.testing.assert_array_equal(F[~np.isnan(Y)], Y[~np.isnan(Y)])
    np.testing.assert_allclose(Q.T @ Q, np.eye(Q.shape[1]), atol=1e-10)
    np.testing.assert_array_equal(M, M.T)
    assert M.min() >= 0
    assert not M.diagonal().any()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("solver", ["sparse", "dense"])
@pytest.mark.parametrize("changes", [{}, {"alpha": 0}, {"beta": 0}, {"alpha": 0, "beta": 0}])
@pytest.mark.parametrize(("d", "c"), [(10, 4), (200, 4), (10, 1)])
def test_reported_objective_is_the_formula(preset, solver, changes, d, c):
    X, Y, _ = planted(50, d, c)
    Y[np.random.default_rng(0).random(Y.shape) < 0.1] = np.nan
    fitted = preset(solver=solver, max_iter=8, tol=0, **changes).fit(X, Y)
    assert fitted.n_iter_ == len(fitted.objective_) == 8
    assert fitted.objective_[-1] == pytest.approx(formula(fitted, X), rel=1e-9)
    assert_feasible(fitted, Y)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("alpha", 10.0 ** np.arange(-3, 4))
def test_objective_never_rises_over_the_papers_grid(preset, alpha):
    X, Y, _ = planted(40, 10)
    for beta, gamma in itertools.product(10.0 ** np.arange(-3, 4), repeat=2):
        fitted = preset(alpha=alpha, beta=beta, gamma=gamma, max_iter=15, tol=0).fit(X, Y)
        assert (np.diff(fitted.objective_) <= 1e-10 * fitted.objective_[:-1]).all(), (beta, gamma)
        assert_feasible(fitted, Y)


def test_sparse_ends_where_dense_does_on_emotions(benchmark_set):
    X, Y = (array[:400] for array in benchmark_set("emotions"))
    Y[60:] = np.nan
    sparse, dense = (SGMFS.as_published(solver=name).fit(X, Y) for name in ("sparse", "dense"))
    assert sparse.objective_[-1] == pytest.approx(dense.objective_[-1], rel=2e-3)


def test_one_stalled_sweep_does_not_pass_for_convergence(monkeypatch):
    X, Y, _ = planted()
    whole, sweeps = SGMFS().fit(X, Y), sparse_steps._sweeps

    def stalling(*arguments):
        for number, step in enumerate(sweeps(*arguments)):
            yield from [step] * (2 if number == 3 else 1)

    monkeypatch.setattr(sparse_steps, "_sweeps", stalling)
    assert whole.n_iter_ > 10
    assert SGMFS().fit(X, Y).objective_[-1] == whole.objective_[-1]


def test_a_power_that_overshoots_is_not_tried_again(monkeypatch):
    powers, bold_step = [], sparse_steps.update_graph_boldly

    def overshooting(*arguments):
        powers.append(arguments[-1])
        return bold_step(*arguments) * (5 if powers[-1] > 3 else 1)

    monkeypatch.setattr(sparse_steps, "update_graph_boldly", overshooting)
    SGMFS(max_iter=25, tol=0).fit(*planted()[:2])
    assert len(powers) >= 25
    assert sum(power > 3 for power in powers) == 1


def test_dense_keeps_the_papers_fault_in_the_label_step():
    X, Y, _ = planted(80, 10, labelled=0.2)
    settings = {"beta": 10, "gamma": 0.01, "max_iter": 60, "tol": 0}
    dense = SGMFS.as_published(solver="dense", **settings).fit(X, Y)
    assert np.diff(dense.objective_).max() > 0
    assert SGMFS.as_published(**settings).fit(X, Y).objective_[-1] < dense.objective_[-1]


@pytest.mark.parametrize(("n", "d"), [(6000, 10), (40, 6000)])
def test_no_square_array_of_the_long_side_is_formed(n, d):
    X, Y, _ = planted(n, d)
    tracemalloc.start()
    SGMFS(max_iter=2).fit(X, Y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 6000**2 / 4


def test_a_fit_that_cannot_fit_in_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    X, Y, _ = planted(3000, 10)
    with pytest.raises(ValueError, match=r"needs about 1\.0 GB of memory and 0\.1 GB is free"):
        SGMFS(solver="dense").fit(X, Y)


def test_the_scaled_copy_is_checked_before_it_is_made_and_counted_only_once(monkeypatch):
    X, Y, _ = planted(200, 100)
    rest = estimate_bytes(*X.shape, c=4, lsd=2, k=10, solver="sparse")
    workspace = Workspace(X)
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_bytes", lambda: X.nbytes - 1)
    with pytest.raises(ValueError, match="Scaling the features needs about"):
        workspace.features("minmax")
    monkeypatch.setattr(memory, "available_bytes", lambda: rest + X.nbytes - 1)
    with pytest.raises(ValueError, match="This fit needs about"):
        fit_result(workspace, Y, **AS_PUBLISHED)
    workspace.features("minmax")
    assert fit_result(workspace, Y, **AS_PUBLISHED).ranking.max() == 100


@pytest.mark.parametrize(("two_cores", "block_rows"), [(True, 1000), (True, 7), (False, 7)])
def test_a_second_thread_and_blocks_of_rows_change_nothing(monkeypatch, two_cores, block_rows):
    X, Y, _ = planted(120, 60, c=35)
    X[X < 1.5] = 0
    alone = SGMFS(max_iter=5).fit(X, Y)
    monkeypatch.setattr(parallel, "THREADS_PAY_FROM", 0)
    monkeypatch.setattr(parallel, "BLOCK_ROWS", block_rows)
    monkeypatch.setattr(parallel, "_has_two_cores", lambda: two_cores)
    np.testing.assert_allclose(SGMFS(max_iter=5).fit(X, Y).weights_, alone.weights_, atol=1e-12)


def test_a_small_fit_wakes_no_blas_thread(monkeypatch):
    """A woken thread spins for a tenth of a second, on a core that others need."""
    blas, seen = ThreadpoolController().select(user_api="blas"), set()
    if not blas.info():
        pytest.skip("the threads of this BLAS cannot be set")
    multiply = Terms.transposed_times

    def watched(*arguments):
        seen.update(library["num_threads"] for library in blas.info())
        return multiply(*arguments)

    monkeypatch.setattr(Terms, "transposed_times", watched)
    with blas.limit(limits=2):
        SGMFS().fit(*planted(60, 12)[:2])
    assert seen == {1}
