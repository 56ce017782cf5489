"""What every baseline must do, whatever its mathematics."""

from threading import Event

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from sgmfs import MLkNN, baselines
from sgmfs.runtime.cancel import Cancelled, cancellable
from tests.planted import planted, top

ALL = [getattr(baselines, name) for name in baselines.__all__]
INFORMED = [method for method in ALL if method is not baselines.RandomSelector]
SUPERVISED = ["FSNM", "MIFS", "LassoSelector", "StepwiseSelector", "FilterSelector"]
SUPERVISED += ["ForestSelector", "FastCanSelector"]


@pytest.mark.parametrize("method", INFORMED)
def test_finds_planted_features(method):
    problems = [planted(n=300, c=6, labelled=0.5, seed=seed) for seed in range(4)]
    # Reversed, or a method that ranks nothing would pass by leaving the columns in order.
    found = [top(method().fit(X[:, ::-1], Y), 5) & set(range(25, 30)) for X, Y, _ in problems]
    assert np.mean([len(features) for features in found]) >= 4


def test_sfs_bll_follows_the_known_labels_and_refuses_to_rank_after_a_collapse():
    X, Y, _ = planted()
    B = baselines.SFSBLL().fit(X, Y).targets_
    assert B[Y == 1].all()
    assert B[Y == 0].mean() < 0.2  # the authors' threshold of zero turns a few on
    with pytest.raises(ValueError, match="ranks nothing"):
        baselines.SFSBLL(alpha=1, rho=1, scale="standard").fit(X, Y)


@pytest.mark.parametrize("method", ALL)
def test_wide_sparse_data_with_unknown_cells_ranks_as_dense_does(method):
    rng = np.random.default_rng(0)
    X, Y, _ = planted(n=50, d=80, labelled=0.7)
    X[np.abs(X) < 1.75] = 0
    X[:, -1], X[3] = 0, 0
    Y[rng.random(Y.shape) < 0.1] = np.nan
    Y[:, -1] *= 0  # a label that is never on
    fitted = method().fit(sparse.csr_array(X), Y)
    assert np.isfinite(fitted.scores_).all()
    assert sorted(fitted.ranking_) == list(range(1, 81))
    np.testing.assert_array_equal(fitted.ranking_, method().fit(X, Y).ranking_)


@pytest.mark.parametrize("method", INFORMED)
def test_constant_feature_is_last_among_duplicate_rows(method):
    X, Y, _ = planted(n=60, d=10)
    X[:20], X[:, 2] = X[0], 7.0
    assert method().fit(X, Y).ranking_[2] == 10


@pytest.mark.parametrize("method", ALL)
def test_works_in_a_pipeline(method):
    X, _, truth = planted(n=60, d=12)
    pipeline = clone(make_pipeline(method(3), MLkNN())).fit(X, truth)
    assert pipeline[0].transform(X).shape == (60, 3)
    assert pipeline.predict(X).shape == truth.shape


@pytest.mark.parametrize("name", SUPERVISED)
def test_supervised_methods_ignore_unlabelled_rows(name):
    X, Y, _ = planted(n=100)
    known = ~np.isnan(Y[:, 0])
    selector = getattr(baselines, name)(scale=None)
    expected = clone(selector).fit(X[known], Y[known]).scores_
    np.testing.assert_allclose(selector.fit(X, Y).scores_, expected, atol=1e-7)


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (baselines.FSNM(gamma=0), "gamma must be a finite number above 0"),
        (baselines.SFSS(mu=-1), "mu must be"),
        (baselines.LSDF(n_neighbors=0), "n_neighbors must be a whole number"),
        (baselines.HSFSG(n_neighbors=3), "needs 5 neighbours"),
    ],
)
def test_bad_parameters_are_named(selector, message):
    with pytest.raises(ValueError, match=message):
        selector.fit(*planted(n=40)[:2])


def test_data_that_a_method_cannot_take_is_refused(monkeypatch):
    X, Y, _ = planted(n=40)
    with pytest.raises(ValueError, match="as many features as labels"):
        baselines.HSFSG().fit(X[:, :3], Y)
    with pytest.raises(ValueError, match="only one"):
        baselines.MIFS().fit(*planted(n=40, labelled=1 / 40)[:2])
    monkeypatch.setattr("sgmfs.runtime.memory.ALWAYS_FITS", 0)
    monkeypatch.setattr("sgmfs.runtime.memory.available_bytes", lambda: 2 * X.nbytes)
    with pytest.raises(ValueError, match="keeps data sparse"):
        baselines.SFSS().fit(X, Y)


@pytest.mark.parametrize("name", ["FSNM", "MIFS", "CSFS", "LSDF", "SFSS", "SFSBLL", "HSFSG"])
def test_can_be_stopped(name):
    stop = Event()
    stop.set()
    with cancellable(stop), pytest.raises(Cancelled):
        getattr(baselines, name)().fit(*planted(n=40)[:2])
