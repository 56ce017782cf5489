"""How strongly each term goes with each label, once a model is taken out of both.

A *statistic* is the squared product of the two remainders, over that product's variance. By luck
alone it is about a chi-square with one degree of freedom.
"""

import numpy as np
from scipy.special import ndtri_exp

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.model import NOTHING_LEFT, Model
from sgmfs.fitting.relations.sequence import autocorrelations
from sgmfs.runtime.cancel import checkpoint

FEWEST_FREE_ROWS = 3
LAG_SHARE = 0.2  # of the rows; longer lags add only noise
CONCENTRATED = 3  # observed over pooled variance, where a few rows carry all the evidence
FEWEST_CARRYING = 2.5  # the statistic is then about their number, so this asks for three rows

Labels = np.ndarray | slice


def statistics(model: Model, terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the statistics, terms by labels, and what the model leaves of the terms."""
    known = model.known
    columns, found = known.columns(terms), np.empty((len(terms), known.n_labels))
    on_all_rows = _unexplained_terms(model, columns, terms, pattern=0)
    for pattern, labels in known.labels_by_adjustment:
        left = _unexplained_terms(model, columns, terms, pattern) if pattern else on_all_rows
        found[:, labels] = _of_labels(model, left, labels)
    return np.where(model.free_rows >= FEWEST_FREE_ROWS, found, 0.0), on_all_rows


def _unexplained_terms(
    model: Model, columns: np.ndarray, terms: np.ndarray, pattern: int
) -> np.ndarray:
    """Return the terms without the model, and each curve also without its own rank."""
    columns = model.unexplained(columns, pattern)
    by_number, is_curve = np.argsort(terms), terms >= model.known.terms.n_features
    features = model.known.terms.feature_of_term[terms[is_curve]]
    ranks = columns[:, by_number[np.searchsorted(terms, features, sorter=by_number)]]
    curves = columns[:, is_curve]
    curves -= ranks * ratio((ranks * curves).sum(axis=0), (ranks**2).sum(axis=0))
    columns[:, is_curve] = np.where((curves**2).sum(axis=0) > NOTHING_LEFT, curves, 0.0)
    return columns


def _of_labels(model: Model, columns: np.ndarray, labels: Labels) -> np.ndarray:
    """Return the statistics for some labels. Of two estimates of the variance the larger counts.

    The pooled one is far too small when a rare value meets a rare label once, and the observed one
    when it never does. But the observed one lets no statistic exceed the number of rows that carry
    it, so where those are few, a bound on the chance of so many hits may replace it.
    """
    products = np.abs(columns.T @ model.residuals[:, labels])
    pooled = _pooled_variance(model, columns, labels)
    observed = _observed_variance(model, columns, labels)
    found = ratio(products**2, np.maximum(pooled, observed))
    in_few_rows = (observed > CONCENTRATED * pooled) & (found > FEWEST_CARRYING)
    if in_few_rows.any() and not model.known.in_sequence:
        terms = in_few_rows.any(axis=1)
        bounded = _bounded(model, columns[:, terms], labels, products[terms], pooled[terms])
        found[in_few_rows] = np.maximum(found[in_few_rows], bounded[in_few_rows[terms]])
    return found


def _pooled_variance(model: Model, columns: np.ndarray, labels: Labels) -> np.ndarray:
    """Estimate the variance if every row's residual were equally noisy."""
    known = model.known
    patterns, places = np.unique(known.pattern_of_labels[labels], return_inverse=True)
    spread = (known.patterns[patterns] @ columns**2)[places].T
    variance = spread * model.noise[labels]
    if known.in_sequence:
        variance *= _serial_factor(columns, model.residuals[:, labels])
    return variance


def _serial_factor(columns: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Return how much more a product varies when both its series drift (Bartlett's formula)."""
    lags = int(LAG_SHARE * len(columns))
    overlap = autocorrelations(columns, lags).T @ autocorrelations(residuals, lags)
    return np.maximum(1 + 2 * overlap, 1)


def _observed_variance(model: Model, columns: np.ndarray, labels: Labels) -> np.ndarray:
    """Estimate the variance from each row's product, or each group's where rows are related."""
    known, residuals = model.known, model.residuals[:, labels]
    if known.membership is None:
        shrinkage = ratio(known.n_known[labels], model.free_rows[labels])
        return (columns**2).T @ model.squared_residuals[:, labels] * shrinkage
    columns = np.ascontiguousarray(columns)
    if known.pairs is not None:
        # The square of a group's sum is the squares of its rows, and twice each pair's product.
        first, second = known.pairs
        of_rows = (columns**2).T @ model.squared_residuals[:, labels]
        of_pairs = (columns[first] * columns[second]).T @ (residuals[first] * residuals[second])
        return (of_rows + 2 * of_pairs) / model.free_share_of_groups
    by_label = []
    for residual in residuals.T:
        checkpoint()
        sums = known.membership.multiply(residual).tocsr() @ columns
        by_label.append(np.einsum("ij,ij->j", sums, sums))
    return np.column_stack(by_label) / model.free_share_of_groups


def _bounded(
    model: Model, columns: np.ndarray, labels: Labels, products: np.ndarray, pooled: np.ndarray
) -> np.ndarray:
    """Return the statistics that are as unlikely as Bennett's inequality says the products are.

    It needs the most that one row can add, and the variance under the fitted chances. The rows of
    a group count as one, as if their labels always agreed.
    """
    sizes = np.abs(columns)
    of_groups = _summed_over_groups(model.known, sizes)
    largest = of_groups.max(axis=0)[:, None]
    variance = np.maximum((sizes * of_groups).T @ model.variances[:, labels], pooled)
    excess = ratio(largest * products, variance)
    exponent = variance / largest**2 * ((1 + excess) * np.log1p(excess) - excess)
    return np.minimum(ndtri_exp(-exponent), 0) ** 2


def _summed_over_groups(known: KnownRows, values: np.ndarray) -> np.ndarray:
    """Give each row the sum of its group."""
    if known.membership is None:
        return values
    return known.membership.T @ (known.membership @ values)


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Divide, and give zero where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.inf)
