"""Label matrices, where NaN marks an unknown cell."""

import numpy as np

# How many rows of a very long table a fit learns from, and so how many the reader draws.
MOST_UNLABELLED = 10_000
LABELLED_PER_UNLABELLED, FEWEST_LABELLED = 3, 30_000
FEWEST_POSITIVES = 100  # rows that a rare label keeps, if it is on in that many


def most_labelled(most_unlabelled: int) -> int:
    """Return how many labelled rows a sample may hold beside so many unlabelled ones."""
    return max(LABELLED_PER_UNLABELLED * most_unlabelled, FEWEST_LABELLED)


def labelled_rows(Y: np.ndarray) -> np.ndarray:
    """Return the rows with at least one known label."""
    return np.flatnonzero(~np.isnan(Y).all(axis=1))


def label_rates(Y: np.ndarray) -> np.ndarray:
    """Return how often each label is on where it is known, or 0 if it never is known."""
    return np.nansum(Y, axis=0) / np.maximum((~np.isnan(Y)).sum(axis=0), 1)


def mean_filled(Y: np.ndarray) -> np.ndarray:
    """Return Y with each label's rate in its unknown cells."""
    return np.where(np.isnan(Y), label_rates(Y), Y)
