"""How easily luck explains what an entry adds to a model of the known labels."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from sgmfs.fitting.evidence.model import Model
from sgmfs.fitting.evidence.statistics import ratio, statistics
from sgmfs.runtime.cancel import checkpoint

RANK_SHARE, CURVE_SHARE = 0.7, 0.3  # of the level: most effects are slopes
MOST_POOLED_LABELS = 100  # the best-balanced ones; their correlations cost the square of this
BLOCK_CELLS = 2**20
MOST_REMEMBERED, MOST_REMEMBERED_AT_ONCE = 2000, 24  # questions; entries in one


def p_values(model: Model, entries: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return one p-value for each of the entries, beside those in the model."""
    if len(entries) > MOST_REMEMBERED_AT_ONCE:
        return _computed(model, entries)
    # After a slider's move, the search asks mostly the same small questions again.
    answers = model.known.answers
    key = frozenset(model.entry_of_axis.tolist()), model.given_drivers, tuple(entries)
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
    by_label, columns = statistics(model, terms)
    by_term = _over_labels(by_label, np.ones(3), label_moments)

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
        summed = by_label[members].sum(axis=0, keepdims=True)
        together = _over_labels(summed, _moments(columns[:, members]), label_moments)[0]
        tests[place, test] = 2 * min(together, members.sum() * by_term[members].min())
    rank_share = np.where(counts[:, 1] > 0, RANK_SHARE, 1.0)
    return np.minimum(tests[:, 0] / rank_share, tests[:, 1] / CURVE_SHARE).clip(max=1)


def _over_labels(
    by_label: np.ndarray, term_moments: np.ndarray, label_moments: np.ndarray
) -> np.ndarray:
    """Give each row of statistics the better p-value of two: its best label's, and its sum's."""
    n_labels = by_label.shape[1]
    best = n_labels * _tail(by_label.max(axis=1), term_moments)
    if n_labels == 1:
        return best
    summed = by_label[:, :MOST_POOLED_LABELS].sum(axis=1)
    return 2 * np.minimum(best, _tail(summed, term_moments * label_moments))


def _moments(columns: np.ndarray) -> np.ndarray:
    """Sum the first three powers of the eigenvalues of the columns' correlations."""
    columns = ratio(columns, np.linalg.norm(columns, axis=0))
    gram = columns.T @ columns if columns.shape[1] <= len(columns) else columns @ columns.T
    return np.array([np.trace(gram), np.vdot(gram, gram), np.vdot(gram @ gram, gram)])


def _tail(sums: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Return p-values of sums of correlated chi-squares, from one with the same three moments."""
    first, second, third = moments
    if not first:
        return np.ones(len(sums))
    freedom = second**3 / third**2
    return chdtrc(freedom, np.maximum((sums - first) * second / third + freedom, 0))
