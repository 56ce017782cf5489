"""Generated tables whose rows are related, or only seem to be. The tests use them too."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

Table = tuple[np.ndarray, np.ndarray]
ROWS, FEATURES, LABELS = 300, 30, 3


def visits(
    rng: Generator, noise: float = 0.3, shuffled: bool = False, with_causes: bool = False
) -> Table:
    """Five rows for each subject. Labels are coin flips, unless the first two traits cause them."""
    n_subjects = ROWS // 5
    traits = rng.normal(size=(n_subjects, FEATURES))
    leaning = rng.normal(size=(n_subjects, LABELS))
    if with_causes:
        leaning += 2 * traits[:, [0, 0, 1]]
    subject = np.repeat(np.arange(n_subjects), 5)
    if shuffled:
        rng.shuffle(subject)
    return traits[subject] + rng.normal(0, noise, (ROWS, FEATURES)), 1.0 * (leaning[subject] > 0)


def drift(rng: Generator, memory: float = 0.95) -> Table:
    """Features and labels that each wander, with no regard for the other."""
    series = rng.normal(size=(ROWS, FEATURES + LABELS))
    for row in range(1, ROWS):
        series[row] += memory * series[row - 1]
    X, levels = np.split(series, [FEATURES], axis=1)
    return X, 1.0 * (levels > np.median(levels, axis=0))


def oversampled(rng: Generator, noise: float = 0.0) -> Table:
    """A third of the rows repeat those in which the first label is on."""
    n_own = 2 * ROWS // 3
    X, Y = rng.normal(size=(n_own, FEATURES)), 1.0 * (rng.random((n_own, LABELS)) < 0.12)
    repeated = rng.choice(np.flatnonzero(Y[:, 0]), ROWS - n_own)
    X = np.vstack([X, X[repeated] + rng.normal(0, noise, (len(repeated), FEATURES))])
    order = rng.permutation(ROWS)
    return X[order], np.vstack([Y, Y[repeated]])[order]


RELATED: dict[str, Callable[[Generator], Table]] = {
    "copies": partial(visits, noise=0, shuffled=True),
    "visits": visits,
    "shuffled visits": partial(visits, shuffled=True),
    "noisier shuffled visits": partial(visits, noise=0.6, shuffled=True),
    "copied positives": oversampled,
    "nearly copied positives": partial(oversampled, noise=0.2),
    "drift": drift,
}


def _correlated(rng: Generator, d: int) -> np.ndarray:
    return rng.normal(size=(ROWS, 3)) @ rng.normal(size=(3, d)) + rng.normal(size=(ROWS, d))


def _categories_and_amounts(rng: Generator) -> np.ndarray:
    indicators = (np.eye(4)[rng.integers(4, size=ROWS)] for _ in range(3))
    return np.hstack([rng.normal(size=(ROWS, 2)), *indicators])


def _clusters(rng: Generator) -> np.ndarray:
    return rng.normal(0, 4, (6, 20))[rng.integers(6, size=ROWS)] + rng.normal(size=(ROWS, 20))


def _answer_patterns(rng: Generator) -> np.ndarray:
    typical = (rng.random((4, 15)) < 0.5)[rng.integers(4, size=ROWS)]
    return 1.0 * (typical ^ (rng.random(typical.shape) < 0.1))


def _with_labels(features: Callable[[Generator], np.ndarray], rng: Generator) -> Table:
    """The first three columns cause the labels, so rows that look alike agree on them."""
    X = features(rng)
    causes = (X[:, :3] - X[:, :3].mean(axis=0)) / np.maximum(X[:, :3].std(axis=0), 1e-9)
    return X, 1.0 * (causes + np.roll(causes, 1, axis=1) + rng.normal(size=(ROWS, LABELS)) > 0)


def _sorted_by(keys: Callable[[np.ndarray, np.ndarray], np.ndarray], rng: Generator) -> Table:
    X, Y = _with_labels(partial(_correlated, d=20), rng)
    order = np.lexsort(keys(X, Y).T)
    return X[order], Y[order]


INDEPENDENT: dict[str, Callable[[Generator], Table]] = {
    "correlated columns": partial(_with_labels, partial(_correlated, d=20)),
    "three columns": partial(_with_labels, partial(_correlated, d=3)),
    "ratings": partial(_with_labels, lambda rng: _correlated(rng, 6).round().clip(-2, 2)),
    "answer patterns": partial(_with_labels, _answer_patterns),
    "rare words": partial(_with_labels, lambda rng: 1.0 * (rng.random((ROWS, 200)) < 0.02)),
    "categories and amounts": partial(_with_labels, _categories_and_amounts),
    "clusters": partial(_with_labels, _clusters),
    "sorted by a label": partial(_sorted_by, lambda X, Y: Y[:, :1]),
    "sorted by every label": partial(_sorted_by, lambda X, Y: Y),
    "sorted by a cause": partial(_sorted_by, lambda X, Y: X[:, :1]),
    "sorted by a label, then a cause": partial(_sorted_by, lambda X, Y: np.c_[X[:, 0], Y[:, 0]]),
}
