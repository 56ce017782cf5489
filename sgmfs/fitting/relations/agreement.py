"""How much the labels' agreement within groups lessens what the rows are worth."""

import numpy as np

from sgmfs.data.related.agreement import membership


def design_effects(centred: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Estimate, for each centred label, how many rows are worth one independent row."""
    spread = (centred**2).sum(axis=0)
    return ((membership(groups) @ centred) ** 2).sum(axis=0) / np.where(spread > 0, spread, np.inf)
