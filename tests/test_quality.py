"""The Recommended preset selects well, and needs each of its parts to do so."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import roc_auc_score

from sgmfs import SGMFS
from sgmfs.fitting.preparation import workspace
from sgmfs.fitting.preparation.workspace import Workspace
from tests.planted import CAUSE_KINDS, fit_result, planted, planted_causes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", CAUSE_KINDS)
def test_planted_causes_are_found(kind, seed):
    X, Y, causes = planted_causes(kind, seed)
    ranks = SGMFS().fit(X, Y).ranking_[causes]
    assert (ranks <= (9 if kind == "rare" else 6)).sum() >= 5


def awkward_table(filled=1.0):
    """With ties among values, rows and gains, where the order of the file could decide."""
    X, Y, _ = planted(n=200, d=40)
    X[:, 20:] = X[:, 20:] > 1
    X[:, 10:20] = X[:, 10:20].round()
    X *= np.random.default_rng(0).random(X.shape) < filled
    X[150:] = X[100:150]
    return X, Y


@pytest.mark.parametrize("filled", [1, 0.1])
def test_rising_transforms_change_nothing(filled):
    X, Y = awkward_table(filled)
    other = np.column_stack([np.exp(3 * X[:, :15]), 1.8 * X[:, 15:30] + 32, X[:, 30:] ** 3])
    other[X[:, 0] == X[:, 0].max(), 0] = 1e30
    np.testing.assert_array_equal(SGMFS().fit(other, Y).scores_, SGMFS().fit(X, Y).scores_)


@pytest.mark.parametrize("lsd", [2, 4])
@pytest.mark.parametrize("filled", [1, 0.2])
def test_the_order_of_rows_and_columns_changes_nothing(filled, lsd):
    X, Y = awkward_table(filled)
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(len(X)), rng.permutation(X.shape[1])
    first, second = SGMFS(lsd=lsd).fit(X, Y), SGMFS(lsd=lsd).fit(X[rows][:, columns], Y[rows])
    np.testing.assert_array_equal(second.ranking_, first.ranking_[columns])
    np.testing.assert_allclose(second.scores_, first.scores_[columns], rtol=1e-5)


def test_the_order_of_the_labels_changes_nothing():
    X, Y = awkward_table()
    first, second = SGMFS().fit(X, Y), SGMFS().fit(X, Y[:, ::-1])
    np.testing.assert_array_equal(second.ranking_, first.ranking_)
    np.testing.assert_allclose(second.scores_, first.scores_, rtol=1e-5)
    np.testing.assert_array_equal(second.confirmed_, first.confirmed_)


@pytest.mark.parametrize("moved", [{"alpha": 100}, {"beta": 100}, {"gamma": 0.1}, {"lsd": 1}])
def test_each_slider_changes_the_ranking_with_every_label_known(moved):
    X, _, Y = planted(d=60)
    assert (SGMFS(**moved).fit(X, Y).ranking_ != SGMFS().fit(X, Y).ranking_).any()


def echoing_table(seed):
    """Twelve noisy readings of one hidden state among 100 columns, and 24 labelled rows."""
    rng = np.random.default_rng(seed)
    state = rng.integers(2, size=(1000, 1))
    X = rng.normal(size=(1000, 100))
    X[:, -12:] += 1.2 * state
    truth = np.abs(state - (rng.random((1000, 2)) < 0.05))
    return X, np.where(np.arange(1000)[:, None] < 24, truth, np.nan), state[24:, 0]


def test_unlabelled_rows_help_where_features_echo_one_state():
    found = np.zeros(2)
    for seed in range(6):
        X, Y, _ = echoing_table(seed)
        found += [(SGMFS().fit(X[:n], Y[:n]).ranking_[-12:] <= 12).sum() for n in (1000, 24)]
    assert found[0] >= found[1] + 5


def test_the_graph_mends_soft_labels_that_a_regression_cannot_fit():
    rng = np.random.default_rng(0)
    X = rng.random((1200, 30))
    truth = np.column_stack([np.sin(15 * X[:, 7]) > 0, np.sin(12 * X[:, 7]) > 0]) * 1.0
    Y = np.where(np.arange(1200)[:, None] < 300, truth, np.nan)
    with_graph, without = (
        roc_auc_score(truth[300:], SGMFS(beta=beta).fit(X, Y).soft_labels_[300:])
        for beta in (10, 0)
    )
    assert with_graph > without + 0.05


def test_the_forest_finds_a_cause_that_neither_slope_nor_curve_shows():
    rng = np.random.default_rng(0)
    X = rng.random((1500, 30))
    Y = np.column_stack([np.cos(4 * np.pi * X[:, 17]) > 0, X[:, 3] > 0.5]) * 1.0
    Y[400:] = np.nan
    guide = Workspace(X).guide(Y, 0)
    assert set(np.argsort(-guide.relevance)[:2]) == {3, 17}
    assert roc_auc_score(np.cos(4 * np.pi * X[400:, 17]) > 0, guide.labels[400:, 0]) > 0.9


def test_the_guided_order_is_the_documented_formula():
    """Worked densely, from the fitted attributes: it reads F, W and both of the forest's parts."""
    X, Y, _ = planted(d=12)
    fitted, shared = SGMFS(order="guided").fit(X, Y), Workspace(X)
    guide = shared.guide(Y, np.random.RandomState(0).randint(2**31 - 1))
    terms = shared.terms("rank").columns(np.arange(24))
    W = np.vstack([fitted.weights_, fitted.curve_weights_]) * terms.std(axis=0)[:, None]
    effect = np.linalg.norm(np.hstack([W[:12], W[12:]]), axis=1)
    terms *= np.tile(((effect / effect.max() + 0.1) * (guide.relevance + 0.05)) ** 0.25, 2)
    rates, labelled = np.nanmean(Y, axis=0), (~np.isnan(Y[:, 0])).sum()
    target = (rates * (1 - rates) + 2 / labelled) ** (-1 / 3) * (fitted.soft_labels_ + guide.labels)
    target -= target.mean(axis=0)
    ridge = (terms[:, :12] ** 2).sum(axis=0).mean()

    def explained(features):
        A = terms[:, [*features, *np.add(features, 12)]]
        B = A.T @ target
        return np.vdot(B, np.linalg.solve(A.T @ A + ridge * np.eye(A.shape[1]), B))

    picked = []
    while len(picked) < 12:
        picked.append(max(set(range(12)) - {*picked}, key=lambda j: explained([*picked, j])))
    assert list(np.argsort(fitted.ranking_)) == picked
    gains = np.diff([0] + [explained(picked[:size]) for size in range(1, 13)])
    expected = np.minimum.accumulate(gains) / (target**2).sum()
    np.testing.assert_allclose(fitted.scores_[picked], expected)


def test_a_slider_move_reuses_the_ranks_the_forest_and_the_graph(monkeypatch):
    X, Y, _ = planted()
    shared, expected = Workspace(X), SGMFS(alpha=3, beta=2, gamma=1, lsd=1).fit(X, Y)
    fit_result(shared, Y)
    for name in ("rank_terms", "grow_guide", "nearest"):
        monkeypatch.delattr(workspace, name)
    moved = fit_result(shared, Y.copy(), alpha=3, beta=2, gamma=1, lsd=1)
    np.testing.assert_array_equal(moved.scores, expected.scores_)


def test_sparse_features_stay_sparse_as_ranks():
    X = sparse.random_array((300, 500), density=0.02, format="csr", rng=0)
    assert Workspace(X).terms("rank").stored.nnz <= 2 * X.nnz


@pytest.mark.parametrize("order", ["sharpened", "guided", "stepwise", "weights"])
@pytest.mark.parametrize("start", ["guided", "informed", "paper"])
@pytest.mark.parametrize("scale", ["rank", "standard"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_old_and_new_values_combine(scale, start, order):
    X, Y, _ = planted(d=12)
    fitted = SGMFS(scale=scale, start=start, order=order, max_iter=15).fit(X[:, ::-1], Y)
    assert fitted.weights_.shape == (12, 4)
    assert (fitted.ranking_[-5:] <= 5).sum() >= 4
