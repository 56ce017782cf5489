"""Do the rows of a group share their labels? Rows that only look alike can fool no test."""

import numpy as np

from sgmfs.fitting.relations.record import membership
from sgmfs.matrices.labels import label_rates

MOST_LABELS = 100  # the best-balanced ones
LEAST_SPREAD = 2.5  # a sum of squares; a label on in three rows reaches it
LARGEST_DEVIATION = 3  # so that one pair of rows with a rare label cannot decide
CLEAR = 3  # standard errors
SMALLEST_DESIGN_EFFECT = 1.1


def centred_labels(Y: np.ndarray) -> np.ndarray:
    """Centre the labels that vary enough, best-balanced first. Unknown cells become zero."""
    centred = np.nan_to_num(Y - label_rates(Y))
    spread = (centred**2).sum(axis=0)
    best_first = np.argsort(-spread, kind="stable")[:MOST_LABELS]
    return centred[:, best_first[spread[best_first] >= LEAST_SPREAD]]


def design_effects(centred: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Estimate, for each centred label, how many rows are worth one independent row."""
    spread = (centred**2).sum(axis=0)
    return ((membership(groups) @ centred) ** 2).sum(axis=0) / np.where(spread > 0, spread, np.inf)


def labels_agree(labels: np.ndarray, groups: np.ndarray) -> bool:
    """Tell whether a group's rows agree on the centred labels beyond luck, and enough to matter."""
    sizes = np.bincount(groups)
    pairs = (sizes * (sizes - 1)).sum() / 2
    if not pairs or design_effects(labels, groups).max() < SMALLEST_DESIGN_EFFECT:
        return False
    scores = (labels / labels.std(axis=0)).clip(-LARGEST_DEVIATION, LARGEST_DEVIATION)
    scores -= scores.mean(axis=0)
    products_of_pairs = (((membership(groups) @ scores) ** 2).sum() - (scores**2).sum()) / 2
    variance_of_one = ((scores.T @ scores / len(scores)) ** 2).sum()
    return bool(products_of_pairs > CLEAR * np.sqrt(pairs * variance_of_one))
