import numpy as np
import pandas as pd
import pytest
from sklearn.metrics.pairwise import cosine_similarity

from sgmfs import SGMFS
from sgmfs.evaluation import Trace, agreement, label_correlations, label_similarities
from sgmfs.evaluation.trace import MAX_SNAPSHOTS, ROWS_FOLLOWED
from tests.planted import planted


def test_the_trace_ends_at_the_fitted_attributes():
    X, Y, truth = planted()
    trace = Trace(Y, truth)
    fitted = SGMFS().fit(X, Y, callback=trace)
    last, hidden, M = trace.history.iloc[-1], np.isnan(Y), fitted.graph_.toarray()
    assert hidden[trace.rows].all()
    np.testing.assert_array_equal(trace.history["objective"], fitted.objective_)
    np.testing.assert_allclose(
        trace.snapshots[fitted.n_iter_], fitted.soft_labels_[trace.rows], atol=1e-7
    )
    assert last["accuracy"] == np.mean((fitted.soft_labels_[hidden] > 0.5) == truth[hidden])
    assert last["edges"] == np.count_nonzero(np.triu(M) > 1e-3)
    assert last["row_sum"] == pytest.approx(M.sum(axis=1).mean())


def test_snapshots_are_bounded_in_rows_and_iterations():
    X, Y, _ = planted(600, 6)
    trace = Trace(Y)
    SGMFS(beta=0, alpha=0, max_iter=903, tol=0).fit(X, Y, callback=trace)
    assert MAX_SNAPSHOTS / 2 <= len(trace.snapshots) <= MAX_SNAPSHOTS
    assert trace.snapshots[903].shape == (ROWS_FOLLOWED, 4)
    assert "accuracy" not in trace.history


@pytest.mark.filterwarnings("ignore:Labels that are never on")
def test_similarities_are_cosines_and_zero_columns_are_undefined():
    X, Y, _ = planted(c=5)
    Y[:, 4] *= 0
    fitted = SGMFS().fit(X, Y)
    maps = label_similarities(fitted, Y)
    known = Y[~np.isnan(Y[:, 0])]
    for name, matrix in (("F", fitted.soft_labels_), ("W", fitted.weights_), ("Y", known)):
        np.testing.assert_allclose(maps[name][:4, :4], cosine_similarity(matrix.T[:4]))
        assert np.isnan(maps[name][4]).all()
    np.testing.assert_allclose(maps["Q"], np.eye(2), atol=1e-10)
    pairs = np.triu_indices(4, 1)
    expected = np.corrcoef(maps["F"][pairs], maps["Y"][pairs])[0, 1]
    assert agreement(maps["F"], maps["Y"]) == pytest.approx(expected)
    assert np.isnan(agreement(maps["Q"], maps["Q"]))


def test_centred_correlations_are_pearsons_over_the_known_pairs():
    X, Y, _ = planted()
    Y[np.random.default_rng(0).random(Y.shape) < 0.2] = np.nan
    fitted = SGMFS().fit(X, Y)
    maps, F, Q = label_correlations(fitted, Y), fitted.soft_labels_, fitted.subspace_
    np.testing.assert_allclose(maps["Y"], pd.DataFrame(Y).corr())
    shared = Q @ np.linalg.lstsq(Q, F - F.mean(axis=0))[0]
    np.testing.assert_allclose(maps["Q"], np.corrcoef(shared.T))
