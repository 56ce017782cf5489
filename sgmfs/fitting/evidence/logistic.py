"""A logistic ridge regression. scikit-learn's takes far longer for many small fits.

A `basis` has a row for each axis, and the first is constant.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

RIDGE = 1.0  # keeps the weights finite where a rule has no exception
MOST_ROWS_AT_FIRST, PART = 8000, 5
MOST_STEPS, MOST_HALVINGS = 25, 10
SETTLED = 2.0  # a gain in deviance, after which the next step would gain next to nothing
AS_GOOD_AS_CERTAIN = 0.01  # of the mean variance
NEGLIGIBLE = 1e-9


class Logistic(NamedTuple):
    weights: np.ndarray
    chances: np.ndarray


def fit_logistic(label: np.ndarray, basis: np.ndarray, start: Logistic | None = None) -> Logistic:
    """Fit by Newton's method. `start` is a fit on the first axes of the basis."""
    penalty, weights = _penalty(basis), np.zeros(len(basis))
    if len(label) > MOST_ROWS_AT_FIRST:  # the long way to the optimum is cheaper on a part
        start = fit_logistic(label[::PART], basis[:, ::PART].copy(), start)
    if start is not None:
        weights[: len(start.weights)] = start.weights

    def deviance(weights: np.ndarray, log_odds: np.ndarray) -> float:
        lost = np.log1p(np.exp(-np.abs(log_odds))).sum() + log_odds.clip(min=0).sum()
        return 2 * (lost - label @ log_odds) + penalty @ weights**2

    log_odds = weights @ basis
    lowest = deviance(weights, log_odds)
    for _ in range(MOST_STEPS):
        chances = expit(log_odds)
        weighted = _weighted(basis, chances)
        slope = basis @ (label - chances) - penalty * weights
        step = np.linalg.solve(weighted @ weighted.T + np.diag(penalty), slope)
        before, shift = lowest, step @ basis
        for length in 0.5 ** np.arange(MOST_HALVINGS):  # a full step can overshoot
            tried = weights + length * step, log_odds + length * shift
            if (lower := deviance(*tried)) <= lowest:
                (weights, log_odds), lowest = tried, lower
                break
        if before - lowest < SETTLED:
            break
    return Logistic(weights, expit(log_odds))


def gains(terms: np.ndarray, label: np.ndarray, basis: np.ndarray, fit: Logistic) -> np.ndarray:
    """Return the score statistic for adding each of the terms to a fit."""
    residuals = label - fit.chances
    of_basis, of_terms = _weighted(basis, fit.chances), _weighted(terms, fit.chances)
    overlaps = of_basis @ of_terms.T
    along = np.linalg.solve(of_basis @ of_basis.T + np.diag(_penalty(basis)), overlaps)
    variances = np.einsum("ij,ij->i", of_terms, of_terms) - (overlaps * along).sum(axis=0)
    slopes = terms @ residuals - basis @ residuals @ along
    return slopes**2 / np.maximum(variances, NEGLIGIBLE)


def _weighted(terms: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Multiply each row by its label's standard deviation. Most rows of a sharp label drop out."""
    variances = chances * (1 - chances)
    rows = np.flatnonzero(variances > AS_GOOD_AS_CERTAIN * variances.mean())
    weighted = terms.take(rows, axis=1)
    weighted *= np.sqrt(variances[rows])
    return weighted


def _penalty(basis: np.ndarray) -> np.ndarray:
    return np.append(NEGLIGIBLE, np.full(len(basis) - 1, RIDGE))
