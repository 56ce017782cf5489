"""How easily luck explains what an entry adds to a model of the known labels.

A *statistic* is the squared product of a term with a label, after the model is taken out of both,
over that product's variance. By luck alone it is about a chi-square with one degree of freedom.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from sgmfs.fitting.evidence.model import NOTHING_LEFT, Model
from sgmfs.fitting.relations.sequence import autocorrelations
from sgmfs.runtime.cancel import checkpoint

RANK_SHARE, CURVE_SHARE = 0.7, 0.3  # of the level: most effects are slopes
MOST_POOLED_LABELS = 100  # the best-balanced ones; their correlations cost the square of this
FEWEST_FREE_ROWS = 3
LAG_SHARE = 0.2  # of the rows; longer lags add only noise
BLOCK_CELLS = 2**20
MOST_REMEMBERED, MOST_REMEMBERED_AT_ONCE = 2000, 24  # questions; entries in one


def p_values(model: Model, entries: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return one p-value for each of the entries, beside those in the model."""
    if len(entries) > MOST_REMEMBERED_AT_ONCE:
        return _computed(model, entries)
    # After a slider's move, the search asks mostly the same small questions again.
    answers, key = model.known.answers, (frozenset(model.entry_of_axis.tolist()), tuple(entries))
    found = answers.get(key)
    if found is None:
        if len(answers) >= MOST_REMEMBERED:
            answers.clear()
        found = answers[key] = _computed(model, entries)
    return found


def _computed(model: Model, entries: Sequence[int] | np.ndarray) -> np.ndarray:
    known, found = model.known, np.ones(len(entries))
    if not known.n_labels:
        return found
    label_moments = _moments(model.residuals[:, :MOST_POOLED_LABELS])
    step = max(BLOCK_CELLS // max(known.n_rows, known.n_labels), 8)
    for first in range(0, len(entries), step):
        checkpoint()
        block = slice(first, first + step)
        found[block] = _block_p_values(model, np.asarray(entries[block]), label_moments)
    return found


def _block_p_values(model: Model, entries: np.ndarray, label_moments: np.ndarray) -> np.ndarray:
    known = model.known
    terms = np.concatenate([known.terms_of[entry] for entry in entries])
    places = np.repeat(np.arange(len(entries)), [len(known.terms_of[entry]) for entry in entries])
    is_curve = terms >= known.terms.n_features
    columns = _unexplained_terms(model, terms, is_curve)
    statistics = _statistics(model, columns)
    by_term = _over_labels(statistics, np.ones(3), label_moments)

    # Each entry's ranks are one test, in column 0, and its curves another, in column 1.
    tests = np.full((len(entries), 2), np.inf)
    varying = columns.any(axis=0)
    test_of_term = np.where(is_curve, 1, 0)
    slots = places[varying], test_of_term[varying]
    tests[slots] = by_term[varying]
    counts = np.zeros(tests.shape, int)
    np.add.at(counts, slots, 1)
    for place, test in np.argwhere(counts > 1):
        members = varying & (places == place) & (test_of_term == test)
        summed = statistics[members].sum(axis=0, keepdims=True)
        together = _over_labels(summed, _moments(columns[:, members]), label_moments)[0]
        tests[place, test] = 2 * min(together, members.sum() * by_term[members].min())
    rank_share = np.where(counts[:, 1] > 0, RANK_SHARE, 1.0)
    return np.minimum(tests[:, 0] / rank_share, tests[:, 1] / CURVE_SHARE).clip(max=1)


def _unexplained_terms(model: Model, terms: np.ndarray, is_curve: np.ndarray) -> np.ndarray:
    """Return the terms without the model, and each curve also without its own rank."""
    columns = model.unexplained(model.known.columns(terms))
    by_number = np.argsort(terms)
    features = model.known.terms.feature_of_term[terms[is_curve]]
    ranks = columns[:, by_number[np.searchsorted(terms, features, sorter=by_number)]]
    curves = columns[:, is_curve]
    curves -= ranks * _ratio((ranks * curves).sum(axis=0), (ranks**2).sum(axis=0))
    columns[:, is_curve] = np.where((curves**2).sum(axis=0) > NOTHING_LEFT, curves, 0.0)
    return columns


def _statistics(model: Model, columns: np.ndarray) -> np.ndarray:
    """Return the statistics, terms by labels. Of two estimates of the variance the larger counts.

    The pooled one is far too small when a rare value meets a rare label once, and the observed one
    when it never does.
    """
    variance = np.maximum(_pooled_variance(model, columns), _observed_variance(model, columns))
    statistics = _ratio((columns.T @ model.residuals) ** 2, variance)
    return np.where(model.free_rows >= FEWEST_FREE_ROWS, statistics, 0.0)


def _pooled_variance(model: Model, columns: np.ndarray) -> np.ndarray:
    """Estimate the variance if every row's residual were equally noisy."""
    known = model.known
    spread = (known.patterns @ columns**2)[known.pattern_of_labels].T
    variance = spread * _ratio((model.residuals**2).sum(axis=0), model.free_rows)
    return variance * _serial_factor(columns, model.residuals) if known.in_sequence else variance


def _serial_factor(columns: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Return how much more a product varies when both its series drift (Bartlett's formula)."""
    lags = int(LAG_SHARE * len(columns))
    overlap = autocorrelations(columns, lags).T @ autocorrelations(residuals, lags)
    return np.maximum(1 + 2 * overlap, 1)


def _observed_variance(model: Model, columns: np.ndarray) -> np.ndarray:
    """Estimate the variance from each row's product, or each group's where rows are related."""
    known = model.known
    if known.membership is None:
        shrinkage = _ratio(known.is_known.sum(axis=0), model.free_rows)
        return (columns**2).T @ model.residuals**2 * shrinkage
    columns = np.ascontiguousarray(columns)
    if known.pairs is not None:
        # The square of a group's sum is the squares of its rows, and twice each pair's product.
        first, second = known.pairs
        residuals = model.residuals
        of_rows = (columns**2).T @ residuals**2
        of_pairs = (columns[first] * columns[second]).T @ (residuals[first] * residuals[second])
        return (of_rows + 2 * of_pairs) / model.free_share_of_groups
    by_label = []
    for residual in model.residuals.T:
        checkpoint()
        sums = known.membership.multiply(residual).tocsr() @ columns
        by_label.append(np.einsum("ij,ij->j", sums, sums))
    return np.column_stack(by_label) / model.free_share_of_groups


def _over_labels(
    statistics: np.ndarray, term_moments: np.ndarray, label_moments: np.ndarray
) -> np.ndarray:
    """Give each row of statistics the better p-value of two: its best label's, and its sum's."""
    n_labels = statistics.shape[1]
    best = n_labels * _tail(statistics.max(axis=1), term_moments)
    if n_labels == 1:
        return best
    summed = statistics[:, :MOST_POOLED_LABELS].sum(axis=1)
    return 2 * np.minimum(best, _tail(summed, term_moments * label_moments))


def _moments(columns: np.ndarray) -> np.ndarray:
    """Sum the first three powers of the eigenvalues of the columns' correlations."""
    columns = _ratio(columns, np.linalg.norm(columns, axis=0))
    gram = columns.T @ columns if columns.shape[1] <= len(columns) else columns @ columns.T
    return np.array([np.trace(gram), np.vdot(gram, gram), np.vdot(gram @ gram, gram)])


def _tail(sums: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return p-values of sums of correlated chi-squares, from one with the same three moments."""
    first, second, third = moments
    if not first:
        return np.ones(len(sums))
    freedom = second**3 / third**2
    return chdtrc(freedom, np.maximum((sums - first) * second / third + freedom, 0))


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Divide, and give zero where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.inf)
