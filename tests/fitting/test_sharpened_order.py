"""The Recommended order gives each effect to one feature, and not to its twins too."""

import numpy as np
import pytest

from sgmfs import SGMFS
from sgmfs.fitting.preparation.workspace import Workspace
from tests.planted import planted, planted_twins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CAUSES, TWINS = slice(6), slice(6, 12)


def test_causes_rank_above_the_twins_of_stronger_ones():
    fits = [SGMFS().fit(*planted_twins(150, seed)) for seed in range(18)]
    assert sum((fit.ranking_[CAUSES] <= 6).sum() for fit in fits) >= 99
    assert sum((fit.ranking_[TWINS] <= 6).sum() for fit in fits) <= 6


def test_a_twin_scores_next_to_nothing_beside_its_cause():
    fits = [SGMFS().fit(*planted_twins(300, seed)) for seed in range(6)]
    shares = [fit.scores_[TWINS].sum() / fit.scores_[CAUSES].sum() for fit in fits]
    assert np.mean(shares) < 0.011


def sharpened_weights(Z, Y, priors):
    """The regression of docs/method.md, through the rows. Z holds ranks and then curves."""
    (k, c), spread = Y.shape, np.mean(Y**2)
    variances, noise = np.tile(np.sqrt(priors), 2), 0.7 * spread
    variances *= 0.3 * spread / (variances @ (Z**2).mean(axis=0))
    for _ in range(3):
        inverse = np.linalg.inv(Z * variances @ Z.T + noise * np.eye(k))
        q, s = Z.T @ inverse @ Y, np.diag(Z.T @ inverse @ Z)
        weights = variances[:, None] * q
        noise = max(((Y - Z @ weights) ** 2).sum() / (c * (k - 1 - variances @ s)), 0.02 * spread)
        shown, expected = (part.reshape(2, -1).sum(axis=0) for part in ((q**2).mean(axis=1), s))
        variances = variances * np.tile(shown / expected, 2)
    return weights


@pytest.mark.parametrize("labelled", [0.08, 0.5], ids=["more terms than rows", "fewer"])
def test_the_sharpened_order_is_the_documented_formula(labelled):
    X, Y, _ = planted(d=12, labelled=labelled)
    fitted, shared = SGMFS().fit(X, Y), Workspace(X)
    Y = shared.sorted_labels(Y)
    relevance = shared.guide(Y, np.random.RandomState(0).randint(2**31 - 1), light=True).relevance
    terms = shared.terms("rank").columns(np.arange(24))
    W = np.vstack([fitted.weights_, fitted.curve_weights_]) * terms.std(axis=0)[:, None]
    effect = np.linalg.norm(np.hstack([W[:12], W[12:]]), axis=1)
    priors = (effect / effect.max() + 0.1) * (relevance + 0.05)
    priors /= priors.max()
    known, rates = ~np.isnan(Y[:, 0]), np.nanmean(Y, axis=0)
    labels = (Y[known] - rates) * (rates * (1 - rates) + 2 / known.sum()) ** (-1 / 3)
    target = terms @ sharpened_weights(terms[known] - terms[known].mean(axis=0), labels, priors)
    ridge = 0.03 * (terms[:, :12] ** 2).sum(axis=0).mean()

    def explained(features):
        A = terms[:, [*features, *(j + 12 for j in features)]]
        B = A.T @ target
        return np.vdot(B, np.linalg.solve(A.T @ A + ridge * np.eye(A.shape[1]), B))

    def merit(feature, before):
        return (explained([*before, feature]) - explained(before)) * priors[feature] ** 0.4

    def order_after(first):
        picked = list(first)
        while len(picked) < 12:
            picked.append(max(set(range(12)) - {*picked}, key=lambda j: merit(j, picked)))
        return picked

    order = order_after(j for j in order_after([]) if fitted.confirmed_[j])
    assert list(np.argsort(fitted.ranking_)) == order
    merits = [merit(feature, order[:place]) for place, feature in enumerate(order)]
    expected = np.minimum.accumulate(merits) / (target**2).sum()
    np.testing.assert_allclose(fitted.scores_[order], expected, rtol=1e-6, atol=1e-12)


def test_a_kept_twin_takes_over_most_of_its_causes_score():
    X, Y = planted_twins(300)
    kept = SGMFS(keep=[6]).fit(X, Y)
    assert kept.ranking_[6] == 1
    assert kept.scores_[0] < SGMFS().fit(X, Y).scores_[0] / 3
