from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from sklearn import metrics
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from sgmfs import MLkNN, hide_labels
from sgmfs.evaluation import score_predictions
from tests.planted import planted


def test_mlknn_on_a_case_worked_by_hand():
    # Nearest others: 0->1, 1->0, 3->1, 10->11, 11->10. Rows that are on see 1 vote twice and 0
    # once; both rows that are off see 1. Priors are 4/7 and 3/7.
    X, Y = [[0], [1], [3], [10], [11]], [[1], [1], [0], [1], [0]]
    on, off = {0: 4 / 7 * 2 / 5, 1: 4 / 7 * 3 / 5}, {0: 3 / 7 * 1 / 4, 1: 3 / 7 * 3 / 4}
    fitted = MLkNN(k=1).fit(X, Y)
    expected = [[on[votes] / (on[votes] + off[votes])] for votes in (1, 0)]
    np.testing.assert_allclose(fitted.predict_proba([[0.2], [3.1]]), expected)
    np.testing.assert_array_equal(fitted.predict([[0.2], [3.1]]), [[1], [1]])


def test_mlknn_reaches_its_known_figure_on_yeast(benchmark_set):
    X, Y = benchmark_set("yeast")
    probabilities = MLkNN().fit(X[:1500], Y[:1500]).predict_proba(X[1500:])
    found = score_predictions(Y[1500:], probabilities)["average_precision"]
    assert found == pytest.approx(0.758, abs=0.001)


def test_mlknn_ignores_the_form_and_the_origin_of_the_features():
    X, _, Y = planted()
    expected = MLkNN().fit(X[:200], Y[:200]).predict_proba(X[200:])
    for changed in (sparse.csr_array(X), X + 1e7):
        found = clone(MLkNN()).fit(changed[:200], Y[:200]).predict_proba(changed[200:])
        np.testing.assert_allclose(found, expected)


def test_mlknn_skips_unlabelled_rows_and_refuses_too_few():
    X, Y, truth = planted()
    known = ~np.isnan(Y[:, 0])
    expected = MLkNN().fit(X[known], Y[known]).predict_proba(X)
    np.testing.assert_allclose(MLkNN().fit(X, Y).predict_proba(X), expected)
    with pytest.raises(ValueError, match=r"k must be .* 1 to 9"):
        MLkNN().fit(X[:10], truth[:10])


@pytest.mark.parametrize("seed", range(4))
def test_metrics_equal_scikit_learns_with_ties(seed):
    rng = np.random.default_rng(seed)
    Y = (rng.random((80, 6)) < [0.5, 0.4, 0.3, 0.6, 0.1, 0]).astype(int)
    scores = rng.integers(0, 5, Y.shape) / 4
    some = Y.any(axis=1)
    assert not some.all()
    assert score_predictions(Y, scores) == pytest.approx(
        {
            "average_precision": metrics.label_ranking_average_precision_score(
                Y[some], scores[some]
            ),
            "ranking_loss": metrics.label_ranking_loss(Y[some], scores[some]),
            "hamming_loss": metrics.hamming_loss(Y, scores > 0.5),
            "macro_f1": metrics.f1_score(Y, scores > 0.5, average="macro", zero_division=0),
            "micro_f1": metrics.f1_score(Y, scores > 0.5, average="micro"),
        }
    )


def test_metrics_leave_unknown_cells_out():
    found = score_predictions([[np.nan, 0, 1]], [[0.9, 0.8, 0.7]])
    assert found["average_precision"] == found["hamming_loss"] == 0.5
    assert found["ranking_loss"] == 1


def test_hiding_is_seeded_nested_and_keeps_a_positive_per_label():
    Y = planted()[2]
    Y[:, 3] = np.arange(len(Y)) == 17
    kept = [~np.isnan(hide_labels(Y, share, seed=3)[:, 0]) for share in (0.02, 0.1, 0.5, 1)]
    assert [rows.sum() for rows in kept] == [5, 24, 120, 240]
    assert all((fewer <= more).all() for fewer, more in pairwise(kept))
    assert Y[kept[0]].any(axis=0).all()
    np.testing.assert_array_equal(hide_labels(Y, 0.1, seed=3)[kept[1]], Y[kept[1]])
    assert (np.isnan(hide_labels(Y, 0.1, seed=4)[:, 0]) == kept[1]).any()


def test_hiding_counts_only_the_rows_that_are_labelled():
    Y = planted(labelled=0.5)[1]
    assert np.count_nonzero(~np.isnan(hide_labels(Y, 0.5)[:, 0])) == 60
    with pytest.raises(ValueError, match=r"Write 15% as 0\.15"):
        hide_labels(Y, 15)


def test_a_single_label_ranks_the_rows():
    rng = np.random.default_rng(0)
    Y, scores = (rng.random((50, 3)) < 0.3) * 1, rng.integers(0, 9, (50, 3)) / 8
    found = score_predictions(Y[:, 0], scores[:, 0])["average_precision"]
    assert found == pytest.approx(metrics.average_precision_score(Y[:, 0], scores[:, 0]))


def test_the_metrics_for_rare_labels_equal_scikit_learns_on_the_known_cells():
    rng = np.random.default_rng(0)
    Y, scores = (rng.random((90, 4)) < [0.1, 0.5, 0.3, 0]) * 1.0, rng.integers(0, 9, (90, 4)) / 8
    Y[rng.random(Y.shape) < 0.3] = np.nan
    known = [(y[y == y], s[y == y]) for y, s in zip(Y.T[:3], scores.T, strict=False)]
    expected = {
        "macro_roc_auc": np.mean([metrics.roc_auc_score(*one) for one in known]),
        "macro_average_precision": np.mean([metrics.average_precision_score(*k) for k in known]),
    }
    assert score_predictions(Y, scores, list(expected)) == pytest.approx(expected)


@pytest.mark.parametrize("n_labels", [1, 2, 3])
def test_mlknn_works_with_scikit_learns_scorers(n_labels):
    X, _, Y = planted(d=5, c=n_labels)
    assert cross_val_score(MLkNN(), X, Y, scoring="roc_auc", cv=2, error_score="raise").min() > 0.85
