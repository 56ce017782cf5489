import numpy as np
import pytest
from scipy import sparse, stats

from sgmfs.fitting.preparation.ranks import rank_terms


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("filled", [1, 0.05])
def test_terms_are_average_ranks_and_their_orthogonal_squares(form, filled):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 5)).round(1) * (rng.random((400, 5)) < filled)
    X[:, 1], X[:, 3] = X[:, 1] > 0, 7
    terms = rank_terms(form(X))
    assert list(terms.feature_of_term) == [0, 1, 2, 3, 4, 0, 2, 4]
    found = terms.columns(np.arange(8))
    ranks = (stats.rankdata(X, axis=0) - 1) / 399
    np.testing.assert_allclose(found[:, :5] + terms.mean[:5], ranks, atol=1e-12)
    for rank, curve in zip(ranks.T[[0, 2, 4]], found.T[5:], strict=True):
        left = rank**2 - np.polyval(np.polyfit(rank, rank**2, 1), rank)
        np.testing.assert_allclose(curve, 0.6 * left * rank.std() / left.std(), atol=1e-10)
