import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from sgmfs import SGMFS
from sgmfs.evaluation import chance_verdict, check_selection, evaluate, near_duplicates, stability
from sgmfs.evaluation.subsamples import Stability
from sgmfs.experiment.size_curve import SizeCurve
from tests.planted import planted, planted_last


@pytest.mark.parametrize(("informative", "seed"), [(4, 0), (8, 2)])
def test_the_automatic_size_lands_near_the_planted_count(informative, seed):
    X, Y, _ = planted_last(n=400, d=40, c=8, informative=informative, labelled=0.5, seed=seed)
    fitted = SGMFS("auto").fit(X, Y)
    assert abs(fitted.n_features_ - informative) <= 2
    assert fitted.transform(X).shape[1] == fitted.n_features_


def test_the_automatic_size_works_for_a_single_label():
    X, Y, _ = planted_last(n=400, c=1, informative=3)
    fitted = SGMFS("auto").fit(X, Y)
    assert fitted.get_support()[27:].all()
    assert fitted.n_features_ <= 5


def test_the_one_standard_error_rule():
    mean, error = np.array([0.5, 0.78, 0.8, 0.79]), np.array([0.2, 0.03, 0.0, 0.02])
    assert SizeCurve(np.array([1, 2, 4, 8]), mean, error).chosen == 2


@pytest.mark.parametrize(("noise", "chosen"), [(0.002, 2), (0.05, 6)])
def test_a_short_list_needs_scores_that_are_sure(noise, chosen):
    sizes, mean = np.array([1, 2, 6, 16]), np.array([0.6, 0.799, 0.8, 0.79])
    by_fold = np.outer([1, -1], [0, noise, 0, 0]) + np.array([[0.1], [-0.1]])
    curve = SizeCurve.of(sizes, mean + by_fold, overlap=0.5)
    assert curve.standard_error == pytest.approx([0, noise * np.sqrt(2), 0, 0])
    assert curve.chosen == chosen


def test_planted_features_are_stable_and_noise_is_not():
    X, Y, _ = planted_last(n=400, labelled=0.6)
    steady = stability(SGMFS(beta=0), X, Y, repeats=8)
    assert steady.table(5)["frequency"][25:].min() == 1
    assert steady.table(5)["rank_high"][25:].max() == 5
    assert steady.index(5) == 1
    noise = stability(SGMFS(beta=0), X, np.random.default_rng(0).permutation(Y), repeats=8)
    assert noise.index(5) < 0.4


def test_for_two_lists_the_index_is_kunchevas():
    d, k, shared = 10, 4, 3
    ranks = np.array([np.arange(1, 11), [1, 2, 3, 5, 4, 6, 7, 8, 9, 10]])
    assert Stability(ranks).index(k) == pytest.approx((shared * d - k**2) / (k * (d - k)))


def test_near_duplicates_are_found_with_their_correlation():
    X = planted()[0]
    X[:, 10], X[:, 11], X[:, 12], X[:, 13] = -3 * X[:, 1], X[:, 2] + 0.3 * X[:, 11], X[:, 20], 1
    table = near_duplicates(X, np.arange(30) < 3)
    assert table[["left_out", "selected"]].to_numpy().tolist() == [[10, 1], [11, 2]]
    np.testing.assert_allclose(table["correlation"], [-1, np.corrcoef(X[:, 2], X[:, 11])[0, 1]])


@pytest.mark.parametrize("n_labels", [1, 3])
def test_features_that_move_all_labels_together_are_credited(n_labels):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(500, 30))
    Y = X[:, -6:].sum(axis=1)[:, None] + rng.normal(size=(500, n_labels)) > 0
    assert check_selection(SGMFS(beta=0), X, Y).size_curve("linear").chosen in (6, 7)
    assert chance_verdict(evaluate(SGMFS(beta=0), X, Y, shares=[0.2])).beats_chance


def test_a_refit_forgets_the_size_chosen_for_other_data():
    selector = SGMFS("auto", beta=0).fit(*planted()[:2])
    selector.set_params(n_features_to_select=2).fit(*planted(seed=1)[:2])
    with pytest.raises(NotFittedError):
        selector.set_params(n_features_to_select="auto").get_support()
