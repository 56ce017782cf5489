"""Do the unlabelled rows differ from the labelled ones? Then no score speaks for them."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from sgmfs.data.errors import named
from sgmfs.data.notes import (
    Note,
    Topic,
)
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms

SMALLEST_SHIFT = 0.15  # of the mean rank, which runs from 0 to 1
FALSE_ALARMS = 0.001  # the most that chance may raise in one table
MOST_NAMED = 3


class UnlikeRowsWarning(UserWarning):
    """The unlabelled rows differ from the labelled ones."""


def unlike_rows_messages(
    ranks: Terms, Y: np.ndarray, names: Sequence[str] | None, groups: np.ndarray | None
) -> list[str]:
    """Return one warning if some columns' ranks clearly differ, and otherwise none."""
    labelled = labelled_rows(Y)
    n, k = ranks.n, len(labelled)
    if k == n:
        return []
    is_labelled = np.zeros(n)
    is_labelled[labelled] = 1
    shifts = np.abs(ranks.transposed_times(is_labelled)) * n / (k * (n - k))
    rows_per_group = 1 if groups is None else k / len(np.unique(groups[labelled]))
    errors = np.sqrt(ranks.sums_of_squares / (n - 1) * (1 / k + 1 / (n - k)) * rows_per_group)
    by_luck = -ndtri(FALSE_ALARMS / (2 * ranks.d)) * errors
    differing = np.flatnonzero(shifts > np.maximum(by_luck, SMALLEST_SHIFT))
    most = differing[np.argsort(-shifts[differing], kind="stable")[:MOST_NAMED]]
    if not len(most):
        return []
    columns = ", ".join(named([column], names) for column in most)
    return [
        Note(
            f"The unlabelled rows differ from the labelled ones, most in {columns}. The list and "
            "its verdict speak only for rows like the labelled ones.",
            advice=["Label some of the others, or check that their labels are truly unknown."],
            topic=Topic.UNLIKE_ROWS,
            features=most.tolist(),
        )
    ]
