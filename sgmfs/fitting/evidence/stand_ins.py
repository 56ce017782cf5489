"""The features that the known labels cannot tell from a confirmed one."""

import numpy as np

from sgmfs.fitting.evidence.confirmation import Confirmation
from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.p_values import p_values

MOST_TRIED = 12
LEAST_CORRELATION = 0.5
CLEARLY_BETTER = 0.01  # the p-value at which the labels prefer the confirmed feature


def stand_ins(found: Confirmation, entry: int) -> list[int]:
    """List the entries that could take this one's place, the closest first.

    Each would be confirmed in its place, and beside each it adds nothing clear.
    """
    rivals = _closest(found.model.known, entry, taken=found.model.entry_of_axis)
    if not rivals:
        return []
    others = found.model.minus(entry)
    passing = np.array(rivals)[p_values(others, rivals) <= found.threshold].tolist()
    return [one for one in passing if p_values(others.plus(one), [entry])[0] > CLEARLY_BETTER]


def _closest(known: KnownRows, entry: int, taken: np.ndarray) -> list[int]:
    """List the entries with a term that this entry's terms explain well, on the labelled rows."""
    squares = known.terms.sums_of_squares
    explained = (known.terms.transposed_times(known.axes(entry).T) ** 2).sum(axis=1)
    closeness = np.zeros(len(known.terms_of))
    np.maximum.at(closeness, known.entry_of_term, explained / np.where(squares, squares, np.inf))
    closeness[taken[taken >= 0]] = 0
    closest = np.argsort(-closeness.round(9), kind="stable")[:MOST_TRIED]
    return closest[closeness[closest] >= LEAST_CORRELATION**2].tolist()
