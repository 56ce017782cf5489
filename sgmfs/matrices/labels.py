"""Label matrices, where NaN marks an unknown cell."""

import numpy as np


def labelled_rows(Y: np.ndarray) -> np.ndarray:
    """Return the rows with at least one known label."""
    return np.flatnonzero(~np.isnan(Y).all(axis=1))


def label_rates(Y: np.ndarray) -> np.ndarray:
    """Return how often each label is on where it is known, or 0 if it never is known."""
    return np.nansum(Y, axis=0) / np.maximum((~np.isnan(Y)).sum(axis=0), 1)


def mean_filled(Y: np.ndarray) -> np.ndarray:
    """Return Y with each label's rate in its unknown cells."""
    return np.where(np.isnan(Y), label_rates(Y), Y)
