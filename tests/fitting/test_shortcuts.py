"""Screening and the solver's sample save time, and lose neither a cause nor a row."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from sgmfs import SGMFS, Dataset, hide_labels
from sgmfs.evaluation import Trace
from sgmfs.fitting.evidence import known
from sgmfs.fitting.preparation import levels
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.matrices.arrays import dense
from sgmfs.workflow.run import Settings, new_workspace, run_selection
from tests.planted import planted, planted_last

pytestmark = pytest.mark.filterwarnings("ignore:To save time", "ignore:The fit learned from")


def messages(selector, X, Y):
    with warnings.catch_warnings(record=True, action="always") as caught:
        selector.fit(X, Y)
    return " ".join(str(warning.message) for warning in caught)


def test_a_cause_that_shows_only_beside_a_correlated_one_survives_screening():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 3000))
    X[:, -1] = 0.8 * X[:, -2] + 0.6 * X[:, -1]
    labels = (X[:, -2] - 0.8 * X[:, -1])[:, None] + 0.1 * rng.normal(size=(300, 2)) > 0
    alone = np.abs(np.corrcoef(X.T, labels[:, 0])[-1, :-1])
    assert rankdata(-alone)[-1] > 300
    fitted = SGMFS(2).fit(X, labels)
    assert list(fitted.get_support(indices=True)) == [2998, 2999]
    assert fitted.confirmed_[-2:].all()


def test_a_feature_that_serves_one_of_many_labels_survives_screening():
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(120, 1500)), rng.random((120, 150)) < 0.5
    Y[:, 0] = X[:, -1] + 1.2 * rng.normal(size=120) > 0
    assert SGMFS(screening=20, max_iter=1, tol=0).fit(X, Y).ranking_[-1] <= 20


def test_every_feature_is_ranked_and_a_screened_out_one_can_be_kept():
    X, Y, _ = planted_last(d=400, labelled=1.0)
    X = pd.DataFrame(X).add_prefix("x").assign(x0=1.0)
    fitted = SGMFS(1.0, screening=50)
    assert "50 of the 400 features passed a screening" in messages(fitted, X, Y)
    table = fitted.selection_
    assert (list(table["rank"]), table["feature"].iloc[-1]) == (list(range(1, 401)), "x0")
    assert set(table["feature"][:5]) == {f"x{j}" for j in range(395, 400)}
    assert table["p_value"].isna().tolist() == [False] * 50 + [True] * 350
    assert not table["score"][50:].any()
    assert not fitted.weights_[fitted.ranking_ > 50].any()

    left_out, groups = table["feature"][300], {"pair": ["x398", "x7"]}
    steered = SGMFS(5, screening=50, keep=[left_out], drop=["x399"], feature_groups=groups)
    assert "51 of the 398 features" in messages(steered, X, Y)
    assert steered.selection_["feature"][0] == left_out
    assert set(steered.selection_["feature"][1:]) == {"pair", "x395", "x396", "x397"}
    assert list(np.flatnonzero(steered.confirmed_)) == [7, 395, 396, 397, 398]


def test_confirmations_count_the_screened_out_features_as_candidates():
    rng = np.random.default_rng(1)
    tables = [(rng.normal(size=(80, 1500)), rng.random((80, 2)) < 0.5) for _ in range(8)]
    alarms = [SGMFS(screening=10).fit(X, Y).confirmed_.any() for X, Y in tables]
    assert sum(alarms) <= 1  # among only the ten that pass, each would look real


def test_the_order_of_rows_columns_and_labels_decides_neither_shortcut():
    rng = np.random.default_rng(0)
    X = np.unique(rng.random((260, 200)) < 0.02, axis=1).astype(float)
    Y = hide_labels(X[:, -3:] + X[:, -6:-3] > 0, 0.3)
    rows, columns = rng.permutation(260), rng.permutation(X.shape[1])
    selector = SGMFS(screening=40, solver_unlabelled=50)
    ranking, soft = selector.fit(X, Y).ranking_, selector.soft_labels_
    selector.fit(sparse.csr_array(X[rows][:, columns]), Y[rows][:, ::-1])
    np.testing.assert_array_equal(selector.ranking_, ranking[columns])
    # Identical rows can only be told apart by their places, so their soft labels may swap.
    np.testing.assert_allclose(
        np.sort(selector.soft_labels_, 0), np.sort(soft[:, ::-1], 0), atol=1e-6
    )


@pytest.mark.parametrize("center", [True, False])
def test_rows_outside_the_solvers_sample_weigh_the_regression_against_their_neighbours(center):
    X, Y, _ = planted(n=900, d=12, labelled=0.2)
    trace = Trace(Y)
    fitted = SGMFS(beta=3, scale="minmax", start="informed", center=center).fit(
        X, Y, callback=trace
    )
    rows, others = fitted.solver_rows_, np.setdiff1d(range(900), fitted.solver_rows_)
    assert (len(rows), len(fitted.rows_)) == (180 + 200, 900)
    assert np.isnan(Y[others]).all()
    origin = X[rows].mean(axis=0) if center else X.min(axis=0)
    predicted = (X[others] - origin) / np.ptp(X, axis=0) @ fitted.weights_ + fitted.intercept_
    scaled = X / np.ptp(X, axis=0)
    nearest = rows[np.argsort(cdist(scaled[others], scaled[rows]), axis=1)[:, :10]]
    expected = (predicted + 3 * fitted.soft_labels_[nearest].mean(axis=1)) / 4
    np.testing.assert_allclose(fitted.soft_labels_[others], expected.clip(0, 1), atol=1e-9)
    last = trace.snapshots[fitted.n_iter_]
    np.testing.assert_allclose(last, fitted.soft_labels_[trace.rows], atol=1e-6)
    assert fitted.graph_[others].nnz == 0 < fitted.graph_[rows].nnz


def test_the_shortcuts_are_taken_unasked_only_under_the_default_order():
    X, Y, _ = planted(n=800, d=310, labelled=0.2)
    quick = {"max_iter": 1, "tol": 0}
    said = messages(SGMFS(**quick), X, Y)
    assert "a sample of 200 unlabelled rows. The order sees all 640" in said
    assert "300 of the 310 features" in said
    for selector in (
        SGMFS(order="guided", **quick),
        SGMFS.as_published(**quick),
        SGMFS(screening=None, solver_unlabelled=None, **quick),
        SGMFS(screening=None, max_unlabelled=None, **quick),
    ):
        assert "To save time" not in messages(selector, X, Y)
        assert len(selector.solver_rows_) == 800


@pytest.mark.parametrize("order", ["guided", "stepwise", "weights"])
def test_the_other_orders_take_both_shortcuts_when_asked(order):
    X, Y, _ = planted_last(n=500, d=60)
    fitted = SGMFS(5, order=order, screening=20, solver_unlabelled=40, max_unlabelled=150).fit(X, Y)
    assert list(fitted.get_support(indices=True)) == [55, 56, 57, 58, 59]
    assert (len(fitted.rows_), len(fitted.solver_rows_)) == (350, 240)
    assert np.isfinite(fitted.soft_labels_).all()


def test_a_shared_workspace_gives_what_a_fresh_one_gives():
    X, _, Y = planted(n=200, d=40)
    X[:, 9] = Y[:, 0]
    data = Dataset(X, Y, [f"x{j}" for j in range(40)], list("pqrs"))
    shared, first = new_workspace(data), Settings.of(screening=15)
    for settings in (
        first,
        first.changed(gamma=5.0),
        first.changed(gamma=5.0, scale="minmax"),
        Settings.of(0.5, screening=15),
        Settings(first.parameters, 0.5, 0, drop=("x9",)),
        Settings(first.parameters, 0.5, 0, keep=("x30",)).grouped({"a": ["x0", "x20"]}),
        Settings(first.parameters, 0.5, 0, keep=("x31",)).grouped({"b": ["x0", "x20"]}),
    ):
        again, fresh = run_selection(data, settings, shared), run_selection(data, settings)
        pd.testing.assert_frame_equal(again.ranking(), fresh.ranking())
        pd.testing.assert_frame_equal(again.label_table(8), fresh.label_table(8))
        assert list(map(str, again.warnings)) == list(map(str, fresh.warnings))


@pytest.mark.parametrize("block_cells", [1, 100, 10_000])
def test_ranks_made_in_blocks_are_scipys(monkeypatch, block_cells):
    monkeypatch.setattr(levels, "BLOCK_CELLS", block_cells)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 24))
    X[:, 6:] = X[:, 6:].round() * (rng.random((40, 18)) < np.repeat([1, 0.15, 0], 6))
    X = X[:, rng.permutation(24)]
    for table in (X, sparse.csr_array(X)):
        terms = rank_terms(table)
        values = dense(terms.stored) - terms.stored_mean + terms.mean
        np.testing.assert_allclose(values[:, :24], (rankdata(X, axis=0) - 1) / 39, atol=1e-12)
        for term, column in enumerate(terms.feature_of_term[24:], start=24):
            rank = values[:, column]
            curve = rank**2 - np.polyval(np.polyfit(rank, rank**2, 1), rank)
            np.testing.assert_allclose(
                values[:, term], 0.6 * rank.std() * curve / curve.std(), atol=1e-9
            )


def test_groups_of_rows_give_the_same_p_values_by_pairs_as_by_sums(monkeypatch):
    X, Y, _ = planted(d=12, labelled=0.8)
    groups = np.random.default_rng(0).integers(80, size=240)
    by_pairs = SGMFS(1.0).fit(X, Y, groups=groups).selection_["p_value"]
    monkeypatch.setattr(known, "MOST_PAIRS_PER_ROW", 0)
    np.testing.assert_allclose(SGMFS(1.0).fit(X, Y, groups=groups).selection_["p_value"], by_pairs)
