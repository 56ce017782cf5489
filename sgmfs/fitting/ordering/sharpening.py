"""A regression on the labelled rows that gives each effect to one feature, not to its twins too.

It is sparse Bayesian learning (Tipping 2001), stopped early: run to the end, it would also throw
away the weak causes that a few labelled rows cannot prove.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from sgmfs.matrices.arrays import squared_row_norms
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint

ROUNDS = 2
SIGNAL_SHARE, LEAST_NOISE = 0.3, 0.02  # of the labels' variance
KEPT_VARIANCE = 10.0  # a kept feature may explain so many times the labels' variance
MOST_TERMS = 2000  # time grows with their cube


class _Posterior(NamedTuple):
    """A solved regression, on terms that were multiplied by the roots of their variances."""

    weights: np.ndarray
    freedom: np.ndarray  # for each term, from 0 to 1: how far the rows decide its weight


def sharpened_weights(
    labelled: Terms, targets: np.ndarray, priors: np.ndarray, is_kept: np.ndarray
) -> np.ndarray:
    """Return the regression's weights, terms by labels. `priors` and `is_kept` are by feature."""
    weights = np.zeros((labelled.d, targets.shape[1]))
    terms = _likeliest_terms(labelled, np.where(is_kept, priors + 1, priors))
    spread = np.mean(targets**2)
    if not len(terms) or not spread:
        return weights
    features = labelled.feature_of_term[terms]
    mean_squares = labelled.sums_of_squares[terms] / labelled.n
    regression = _Regression(labelled, terms, targets)
    variances = np.sqrt(priors[features])
    variances *= SIGNAL_SHARE * spread / (variances @ mean_squares)
    variances = np.where(is_kept[features], KEPT_VARIANCE * spread / mean_squares, variances)
    noise = (1 - SIGNAL_SHARE) * spread
    posterior = regression.solve(variances, noise)
    for _ in range(ROUNDS):
        error = regression.squared_error(np.sqrt(variances)[:, None] * posterior.weights)
        free_rows = max(labelled.n - 1 - posterior.freedom.sum(), 1)
        noise = max(error / (targets.shape[1] * free_rows), LEAST_NOISE * spread)
        shown = np.bincount(features, squared_row_norms(posterior.weights)) / targets.shape[1]
        expected = np.maximum(np.bincount(features, posterior.freedom), np.finfo(float).tiny)
        variances = np.where(is_kept[features], variances, variances * (shown / expected)[features])
        posterior = regression.solve(variances, noise)
    weights[terms] = np.sqrt(variances)[:, None] * posterior.weights
    return weights


def _likeliest_terms(labelled: Terms, priors: np.ndarray) -> np.ndarray:
    """Return the terms that vary on the labelled rows. Of very many, the highest priors stay."""
    terms = np.flatnonzero(labelled.sums_of_squares)
    if len(terms) <= MOST_TERMS:
        return terms
    merits = priors[labelled.feature_of_term[terms]].round(6)  # equals stay or go together
    better = merits > np.sort(merits)[-MOST_TERMS - 1]
    return terms[better] if better.any() else terms[np.argsort(-merits)[:MOST_TERMS]]


class _Regression:
    """A ridge regression with a prior variance for each term, through the terms or the rows."""

    def __init__(self, labelled: Terms, terms: np.ndarray, targets: np.ndarray) -> None:
        self._terms, self._targets = Terms(labelled.stored[:, terms]), targets
        self._products = self._terms.transposed_times(targets)
        self._columns = None
        if labelled.n < len(terms):
            self._columns = self._terms.columns(np.arange(len(terms)))

    def solve(self, variances: np.ndarray, noise: float) -> _Posterior:
        checkpoint()
        roots = np.sqrt(variances)
        if self._columns is None:
            gram = self._terms.gram * np.outer(roots, roots)
            inverse = linalg.inv(gram + noise * np.eye(len(gram)))
            weights = inverse @ (roots[:, None] * self._products)
            return _Posterior(weights, np.einsum("ij,ij->i", inverse, gram))
        scaled = self._columns * roots
        factor = linalg.cholesky(scaled @ scaled.T + noise * np.eye(len(scaled)), lower=True)
        whitened = linalg.solve_triangular(factor, scaled, lower=True).T
        weights = whitened @ linalg.solve_triangular(factor, self._targets, lower=True)
        return _Posterior(weights, squared_row_norms(whitened))

    def squared_error(self, weights: np.ndarray) -> float:
        return float(np.sum((self._targets - self._terms.times(weights)) ** 2))
