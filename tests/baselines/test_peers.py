"""The baselines that wrap another library, against that library called directly."""

import subprocess
import sys

import fastcan
import numpy as np
import pytest
from scipy import sparse
from sklearn.ensemble import RandomForestRegressor

from sgmfs.baselines import FastCanSelector, ForestSelector, forest
from sgmfs.runtime.cancel import Cancelled
from tests.planted import planted

X, Y, _ = planted(n=150, d=12)
KNOWN = ~np.isnan(Y[:, 0])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [slice(None), 0])
def test_forest_has_scikit_learns_importances(labels):
    direct = RandomForestRegressor(200, max_features="sqrt", min_samples_leaf=2, random_state=3)
    expected = direct.fit(X[KNOWN], Y[KNOWN, labels]).feature_importances_
    fitted = ForestSelector(random_state=3).fit(X, Y[:, labels])
    np.testing.assert_allclose(fitted.scores_, expected)


def test_forest_keeps_data_sparse_and_stops_between_batches(monkeypatch):
    batches = []

    def stop_after_a_batch():
        if batches:
            raise Cancelled

    monkeypatch.setattr(forest, "checkpoint", stop_after_a_batch)
    monkeypatch.setattr(RandomForestRegressor, "fit", lambda _, X, y: batches.append(X))
    with pytest.raises(Cancelled):
        ForestSelector().fit(sparse.csr_array(X * (X > 1.8)), Y)
    assert [sparse.issparse(batch) for batch in batches] == [True]


@pytest.mark.parametrize("d", [12, 200])
def test_fastcan_keeps_the_packages_order(d):
    X, Y, _ = planted(n=100, d=d)
    known = ~np.isnan(Y[:, 0])
    expected = fastcan.FastCan(12, verbose=0).fit(X[known], Y[known])
    fitted = FastCanSelector().fit(X, Y)
    order = np.argsort(fitted.ranking_)
    np.testing.assert_array_equal(order[:12], expected.indices_)
    assert fitted.scores_[order[0]] == pytest.approx(expected.scores_[0])
    assert (np.diff(fitted.scores_[order]) <= 0).all()


def test_fastcan_puts_copies_after_its_picks_and_constants_last():
    padded = np.column_stack([np.ones(150), X, X[:, [11, 0]]])
    ranking = FastCanSelector().fit(padded, Y).ranking_
    np.testing.assert_array_equal(ranking, [15, *FastCanSelector().fit(X, Y).ranking_, 14, 13])


@pytest.mark.parametrize(("features", "labels"), [(X, Y * 0), (X * 0, Y)])
def test_fastcan_scores_nothing_without_variation(features, labels):
    assert not FastCanSelector().fit(features, labels).scores_.any()


def test_fastcan_asks_for_fewer_when_the_package_runs_out(monkeypatch):
    expected, fit = FastCanSelector().fit(X, Y).ranking_, fastcan.FastCan.fit

    def at_most_six(self, X, y):
        if self.n_features_to_select > 6:
            raise RuntimeError("No candidate feature can be found")
        return fit(self, X, y)

    monkeypatch.setattr(fastcan.FastCan, "fit", at_most_six)
    ranking = FastCanSelector().fit(X, Y).ranking_
    np.testing.assert_array_equal(ranking[expected <= 6], expected[expected <= 6])


def test_without_fastcan_the_default_list_omits_it_and_asking_names_the_fix(monkeypatch):
    script = (
        "import sys; sys.modules['fastcan'] = None\n"
        "from sgmfs.baselines.registry import METHODS, resolve\n"
        "print(*METHODS); resolve(['FastCan'])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "Forest" in done.stdout
    assert "fastcan" not in done.stdout
    assert done.stderr.strip().endswith("pip install fastcan")
    monkeypatch.setitem(sys.modules, "fastcan", None)
    with pytest.raises(ImportError, match="pip install fastcan"):
        FastCanSelector().fit(X, Y)
