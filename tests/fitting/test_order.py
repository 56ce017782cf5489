from threading import Event

import numpy as np
import pytest
from sklearn.preprocessing import minmax_scale

from sgmfs import SGMFS
from sgmfs.fitting.ordering import stepwise
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import Cancelled, cancellable
from tests.planted import planted, top


def ridge_loss(X, F, ridge):
    W = np.linalg.solve(X.T @ X + ridge * np.eye(X.shape[1]), X.T @ F)
    return np.sum((X @ W - F) ** 2) + ridge * np.sum(W**2)


@pytest.mark.parametrize(("n", "d"), [(60, 12), (8, 30)])
@pytest.mark.parametrize("depth", [4, 300])
def test_stepwise_is_greedy_ridge_regression(n, d, depth, monkeypatch):
    monkeypatch.setattr(stepwise, "stepwise_depth", lambda n, d: depth)
    X, _, F = planted(n, d)
    found = stepwise.stepwise(Terms.scaled(X, "minmax"), F)
    X, F = minmax_scale(X), F - F.mean(axis=0)
    X -= X.mean(axis=0)
    ridge = n * X.var(axis=0).mean()
    picked, waiting = [], list(range(d))
    while waiting and len(picked) < depth:
        waiting.sort(key=lambda j: ridge_loss(X[:, [*picked, j]], F, ridge))
        picked.append(waiting.pop(0))
    waiting.sort(key=lambda j: ridge_loss(X[:, [*picked, j]], F, ridge))
    assert list(found.best_first) == picked + waiting
    assert list(np.argsort(-found.scores)) == picked + waiting
    first_gain = 1 - ridge_loss(X[:, picked[:1]], F, ridge) / np.sum(F**2)
    assert found.scores.max() == pytest.approx(first_gain)


def test_zero_rows_follow_by_their_gradient():
    X, _, Y = planted()
    fitted = SGMFS(gamma=1e4, order="weights", scale="minmax").fit(X, Y)
    assert not fitted.weights_.any()
    gradient = np.linalg.norm(minmax_scale(X).T @ (Y - Y.mean(axis=0)), axis=1)
    np.testing.assert_array_equal(np.argsort(fitted.ranking_), np.argsort(-gradient))


def test_weights_order_follows_the_row_norms():
    X, Y, _ = planted()
    fitted = SGMFS(order="weights").fit(X, Y)
    both_terms = np.hstack([fitted.weights_, fitted.curve_weights_])
    np.testing.assert_allclose(fitted.scores_, np.linalg.norm(both_terms, axis=1), atol=1e-8)
    assert top(fitted, 5) == set(np.argsort(-fitted.scores_)[:5])


def test_an_exact_copy_ranks_after_every_feature_that_varies():
    X, _, F = planted()
    padded = np.column_stack([np.ones(len(X)), X, 5 - 2 * X[:, 0]])
    found = stepwise.stepwise(Terms.scaled(padded, "minmax"), F)
    assert list(found.best_first[-2:]) == [31, 0]
    assert found.scores[31] == 0


def test_a_fit_cancelled_in_its_last_iteration_is_not_ranked():
    X, Y, _ = planted()
    cancel = Event()
    with cancellable(cancel), pytest.raises(Cancelled):
        SGMFS(max_iter=1).fit(X, Y, callback=lambda _: cancel.set())
