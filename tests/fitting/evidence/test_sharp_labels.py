"""Labels that follow sharp rules, and causes that anyone can see."""

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from benchmarks.rule_tables import entangled_columns, ruled_table
from sgmfs import SGMFS
from sgmfs.fitting.evidence.logistic import RIDGE, fit_logistic
from tests.fitting.evidence.test_p_values import found, left_over

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def confirmed(X, Y, groups=None, **parameters):
    selector = SGMFS(beta=0, max_iter=3, **parameters).fit(X, Y, groups=groups)
    return set(np.flatnonzero(selector.confirmed_).tolist())


def ruled(rule, seed=0, n_rows=1500):
    rng = np.random.default_rng(seed)
    X, Y, is_cause = ruled_table(entangled_columns(n_rows, rng), rule, rng)
    return X, Y, set(np.flatnonzero(is_cause).tolist())


@pytest.mark.parametrize(
    "rule", ["one is high", "a sum is high", "both are high", "one chooses which counts"]
)
def test_columns_that_only_go_with_the_causes_are_not_confirmed(rule):
    X, Y, causes = ruled(rule)
    marked = confirmed(X, Y)
    assert marked >= causes
    assert len(marked - causes) <= 1


@pytest.mark.parametrize("shape", ["visits", "grouped features", "kept", "sparse", "unknown cells"])
def test_sharp_rules_fool_no_kind_of_table(shape):
    X, Y, causes = ruled("one is high", seed=1)
    options, rng = {}, np.random.default_rng(0)
    if shape == "visits":
        visits = np.repeat(np.arange(len(X)), 2)
        X, Y, options = X[visits], Y[visits], {"groups": visits}
    elif shape == "grouped features":
        causes |= set(sorted(set(range(X.shape[1])) - causes)[:15])
        options = {"feature_groups": {"panel": sorted(causes)}}
    elif shape == "kept":
        options, causes = {"keep": sorted(causes)}, set()
    elif shape == "sparse":
        X = sparse.csr_array(np.where(np.quantile(X, 0.6, axis=0) < X, X - X.min(axis=0), 0))
    else:
        Y[rng.random(Y.shape) < 0.3] = np.nan
    marked = confirmed(X, Y, **options)
    assert marked >= causes
    assert len(marked - causes) <= 1


def beside_plain_causes(d, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(800, d))
    return X, 1.0 * (rng.random((800, 3)) < expit(1.5 * X[:, 1:4])), rng


@pytest.mark.parametrize("d", [30, 3000])
def test_a_label_that_is_known_only_where_its_marker_is_high_gets_that_marker(d):
    X, Y, rng = beside_plain_causes(d)
    own = np.where(X[:, 0] > 1.2, rng.random(800) < expit(8 * (X[:, 0] - 1.6)), np.nan)
    fitted = SGMFS(beta=0, max_iter=3).fit(X, np.column_stack([own, Y]))
    assert fitted.confirmed_[0]
    assert fitted.ranking_[0] <= 5


def test_a_candidate_is_centred_and_adjusted_on_the_rows_where_the_label_is_known():
    rng = np.random.default_rng(0)
    X = 1.0 * (rng.random((300, 2)) < 0.5)
    y = 1.0 * (rng.random(300) < 0.3 + 0.3 * X[:, 1])
    own = rng.random(300) < np.where(X[:, 0] == X[:, 1], 0.5, 0.1) * (0.3 + 0.7 * X[:, 1])
    hardly_known = np.resize([0.0, 1.0], 300)
    Y = np.column_stack([np.where(own, y, np.nan), np.where(own, np.nan, hardly_known)])
    squares = []
    for label in Y.T:
        rows, n = ~np.isnan(label), np.sum(~np.isnan(label))
        z, r = left_over(X[rows, 1], X[rows, 0]), left_over(label[rows], X[rows, 0])
        squares.append((z @ r) ** 2 / max((z @ z) * (r @ r), (z**2) @ r**2 * n) * (n - 2))
    by_hand = 2 * min(2 * stats.chi2.sf(max(squares), 1), stats.chi2.sf(sum(squares), 2))
    assert found(X, Y, beside=[0])[1] == pytest.approx(by_hand)


def rare_flag():
    X, y = np.zeros((1000, 1)), np.zeros(1000)
    X[:8], y[:12] = 1, 1
    return X, y


def test_a_few_perfect_hits_count_but_never_for_more_than_fishers_test_says():
    exact = stats.fisher_exact([[8, 0], [4, 988]]).pvalue
    assert exact < found(*rare_flag())[0] < 1e-9


def test_a_few_hits_count_in_different_groups_and_not_in_one():
    apart, together = np.arange(1000) % 250, np.arange(1000) // 8
    assert found(*rare_flag(), groups=apart)[0] < 1e-6
    assert found(*rare_flag(), groups=together)[0] > 0.1


@pytest.mark.parametrize("d", [60, 1000])
def test_two_bands_that_matter_only_by_their_difference_are_confirmed(d):
    rng = np.random.default_rng(0)
    X = 8 * rng.normal(size=(400, 1)) + rng.normal(size=(400, d))
    y = 1.0 * (rng.random(400) < expit(2.5 * (X[:, 7] - X[:, 41])))
    assert confirmed(X, y) == {7, 41}


@pytest.mark.parametrize("steepness", [1, 50])
def test_the_logistic_fit_is_scikit_learns(steepness):
    rng = np.random.default_rng(0)
    axes = rng.normal(size=(4, 500))
    label = 1.0 * (rng.random(500) < expit(steepness * (axes[0] - axes[1] - 1)))
    theirs = LogisticRegression(C=1 / RIDGE, tol=1e-10).fit(axes.T, label).predict_proba(axes.T)
    ours = fit_logistic(label, np.vstack([np.ones(500), axes]))
    np.testing.assert_allclose(ours.chances, theirs[:, 1], atol=0.01)


def test_a_close_twin_is_no_stand_in_for_the_cause_of_a_sharp_label():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 10))
    X[:, 1] = X[:, 0] + 0.15 * rng.normal(size=600)
    table = SGMFS("confirmed", beta=0).fit(X, 1.0 * (X[:, 0] > 0.3)).selection_
    assert table[["feature", "stand_ins"]].to_numpy().tolist() == [["x0", []]]
