"""Which labels get a flexible fit, and on which of a model's entries.

A flexible fit is costly, and a label leans on few entries. So each label is fitted on its *drivers*
alone, and most steps of a search change the drivers of few labels.
"""

from collections.abc import Callable

import numpy as np

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.label_fit import flexible_residuals

# Both are sums of squares, in units of the label's noise and beyond what luck explains.
WEAKEST_LABEL = 40  # what a straight fit misses of a weaker label can fool no test
WEAKEST_DRIVER = 10
LEAST_SHARE = 0.9  # of the entries' parts; a label that is spread wider has no few drivers
MOST_LABELS, MOST_FEATURES, MOST_AXES = 100, 12, 200
MOST_REMEMBERED_CELLS = 2**23

Drivers = tuple[int, ...]


def drivers_of_labels(
    parts: np.ndarray, strengths: np.ndarray, entries: np.ndarray, sizes: np.ndarray
) -> dict[int, Drivers]:
    """Return the drivers of each label that needs a flexible fit.

    `parts` says what each of the `entries` explains of each label, and `strengths` what they all
    explain together. `sizes` counts each entry's axes.
    """
    found = {}
    strongest = np.argsort(-strengths, kind="stable")[:MOST_LABELS]
    for label in strongest[strengths[strongest] > WEAKEST_LABEL].tolist():
        best = np.argsort(-parts[:, label], kind="stable")[:MOST_FEATURES]
        best = best[parts[best, label] > WEAKEST_DRIVER]
        best = best[np.cumsum(sizes[best]) <= MOST_AXES]
        clear = parts[parts[:, label] > WEAKEST_DRIVER, label]
        is_diffuse = parts[best, label].sum() < LEAST_SHARE * clear.sum()
        if sizes[best].sum() > 1 and not is_diffuse:  # a straight line fits a single switch exactly
            found[label] = tuple(sorted(entries[best].tolist()))
    return found


def left_by_drivers(
    known: KnownRows, label: int, drivers: Drivers, axes_of: Callable[[Drivers], np.ndarray]
) -> np.ndarray:
    """Return what a flexible fit on the drivers leaves of a label."""
    left = known.label_fits.get((label, drivers))
    if left is None:
        rows = np.flatnonzero(known.is_known[:, label])
        values, left = known.Y[rows, label], np.zeros(known.n_rows)
        terms = np.concatenate([known.terms_of[entry] for entry in drivers])
        ranks = known.columns(terms[terms < known.terms.n_features]).T.take(rows, axis=1)
        ranks = ranks[_leading(ranks, values)] * np.sqrt(known.n_rows)
        left[rows] = flexible_residuals(values, axes_of(drivers).take(rows, axis=1), ranks)
        if len(known.label_fits) * known.n_rows > MOST_REMEMBERED_CELLS:
            known.label_fits.clear()
        known.label_fits[label, drivers] = left
    return left


def _leading(ranks: np.ndarray, label: np.ndarray) -> list[int]:
    """Choose the ranks whose shapes are drawn. Where groups bring too many, pick them stepwise."""
    if len(ranks) <= MOST_FEATURES:
        return list(range(len(ranks)))
    left, chosen = ranks - ranks.mean(axis=1, keepdims=True), []
    for _ in range(MOST_FEATURES):
        squares = np.maximum((left**2).sum(axis=1), 1e-9)
        best = int(((left @ label) ** 2 / squares).argmax())
        chosen.append(best)
        left -= np.outer(left @ left[best] / squares[best], left[best])
    return chosen
