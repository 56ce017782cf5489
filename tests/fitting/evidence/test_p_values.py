"""One feature's p-value, against formulas worked by hand and against luck itself."""

import numpy as np
import pytest
from scipy import stats

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.model import Model
from sgmfs.fitting.evidence.p_values import p_values
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.fitting.relations.record import Relations


def found(X, Y, beside=(), groups=None):
    X, Y = np.asarray(X, float), np.asarray(Y, float).reshape(len(X), -1)
    model = Model.constant(KnownRows(rank_terms(X), np.arange(X.shape[1]), Y, Relations(groups)))
    for entry in beside:
        model = model.plus(entry)
    return p_values(model, np.arange(X.shape[1]))


def left_over(column, *others):
    basis = np.column_stack([np.ones(len(column)), *others])
    return column - basis @ np.linalg.lstsq(basis, column, rcond=None)[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_switch_and_one_label_give_the_score_test(seed):
    rng = np.random.default_rng(seed)
    X = 1.0 * (rng.random((120, 2)) < [0.5, 0.2])
    y = 1.0 * (rng.random(120) < 0.15 + 0.3 * X[:, 0] + 0.2 * X[:, 1])
    z, r = left_over(X[:, 1], X[:, 0]), left_over(y, X[:, 0])
    variance = max((z @ z) * (r @ r) / 118, (z**2) @ r**2 * 120 / 118)
    assert found(X, y, beside=[0])[1] == pytest.approx(stats.chi2.sf((z @ r) ** 2 / variance, 1))


def test_one_meeting_of_a_rare_value_and_a_rare_label_proves_nothing():
    X, y = np.zeros((500, 1)), np.zeros(500)
    X[0], y[:4] = 1, 1
    assert found(X, y)[0] > 0.2


def test_a_rare_value_that_never_meets_a_rare_label_proves_nothing():
    X, y = np.zeros((500, 1)), np.zeros(500)
    X[-40:], y[:10] = 1, 1
    assert found(X, y)[0] > 0.2


@pytest.mark.parametrize("labels", ["independent", "alike", "partly known"])
def test_useless_features_pass_no_more_often_than_their_p_values_say(labels):
    rng = np.random.default_rng(0)
    X, hidden = rng.normal(size=(200, 4000)), rng.normal(size=(200, 6))
    Y = 1.0 * (hidden + 3 * hidden[:, :1] * (labels == "alike") > 0.5)
    if labels == "partly known":
        Y[rng.random(Y.shape) < 0.5] = np.nan
    assert 0.01 < np.mean(found(X, Y) < 0.05) <= 0.05


def test_a_group_of_rows_counts_about_as_much_as_one_row():
    rng = np.random.default_rng(0)
    X = 1.0 * (rng.random((100, 1)) < 0.5)
    y, copies = rng.random(100) < 0.4 + 0.2 * X[:, 0], np.repeat(np.arange(100), 5)
    alone = found(X, y)[0]
    assert found(X[copies], y[copies], groups=copies)[0] == pytest.approx(alone, rel=0.2)
    assert found(X[copies], y[copies])[0] < alone / 100
