"""A flexible fit of one label on the few features that drive it.

A rank and a curve cannot draw a step. What they leave of a sharp label still depends on its causes,
so every column that goes with the causes would seem to add something. Here a logistic link draws a
cut-off on a sum. Where the label shows more than that, *bends* draw each feature's shape, and
products and a tree draw rules that combine features. More rows allow more of these terms.

Every array of terms has a row for each term, and a column for each row where the label is known.
"""

import math

import numpy as np
from sklearn import config_context  # type: ignore[attr-defined]
from sklearn.tree import DecisionTreeRegressor

from sgmfs.fitting.evidence.logistic import NEGLIGIBLE, fit_logistic, gains
from sgmfs.runtime.cancel import checkpoint

FEWEST_BENDS, MOST_BENDS = 2, 12  # of each feature
MOST_BENDS_IN_ALL, ROWS_PER_BEND = 72, 8
MOST_PRODUCTS, ROWS_PER_PRODUCT = 10, 30
MOST_MULTIPLIED_BENDS, ROWS_PER_BENT_PRODUCT = 6, 100
CLEAR_SHAPE, LIKELY_SHAPE = 14, 4  # score statistics: one clear shape lets the likely ones in too
FEWEST_TREE_ROWS, MOST_TREE_ROWS = 500, 5000  # on fewer, a tree would mostly fit the noise
MOST_LEAVES, LEAF_ROWS = 24, 5
CLEAR_SPLIT = 10  # what a split must remove of the sum of squares, in variances of the label


def flexible_residuals(label: np.ndarray, axes: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Return what the `axes`, and the shapes that the `ranks` can take, leave of the label."""
    checkpoint()
    basis = _extended(np.ones((1, len(label))), axes)
    fit = fit_logistic(label, basis)
    bends, pairs = _bends(ranks), _pairs(ranks)
    shapes = np.vstack([bends.reshape(-1, len(label)), ranks[pairs[:, 0]] * ranks[pairs[:, 1]]])
    missed = gains(shapes, label, basis, fit)
    if missed.max(initial=0) > CLEAR_SHAPE:
        of_bends, of_pairs = np.split(missed, [len(shapes) - len(pairs)])
        is_bent = (of_bends.reshape(bends.shape[:2]) > LIKELY_SHAPE).any(axis=1)
        best = np.argsort(-of_pairs, kind="stable")[:MOST_PRODUCTS]
        joined = pairs[best[of_pairs[best] > LIKELY_SHAPE]]
        basis = _extended(basis, np.vstack([ranks[:0], *bends[is_bent], *_products(ranks, joined)]))
        fit = fit_logistic(label, basis, start=fit)
        basis = _extended(basis, _leaves(label, ranks))
    return _without(label, _extended(basis, fit.chances[None]))


def _bends(ranks: np.ndarray) -> np.ndarray:
    """Return as many hinges of each rank as the rows can bear: features by hinges by rows."""
    m, n = ranks.shape
    affordable = min(np.sqrt(n / 15), n / (ROWS_PER_BEND * m)) - 2  # less the rank and the curve
    count = int(min(MOST_BENDS, MOST_BENDS_IN_ALL / m, affordable))
    return _hinges(ranks, count if count >= FEWEST_BENDS else 0)


def _hinges(ranks: np.ndarray, count: int) -> np.ndarray:
    """Return max(rank - knot, 0) for so many knots, which lie closer in the tails."""
    shares = (1 - np.cos(np.pi * np.arange(1, count + 1) / (count + 1))) / 2
    knots = np.sort(ranks, axis=1)[:, (shares * ranks.shape[1]).astype(int)]
    return np.maximum(ranks[:, None] - knots[:, :, None], 0)


def _pairs(ranks: np.ndarray) -> np.ndarray:
    """Return the pairs of features that may be multiplied: all, or none if they are too many."""
    m, n = ranks.shape
    is_affordable = math.comb(m, 2) <= n / ROWS_PER_PRODUCT
    return np.column_stack(np.triu_indices(m if is_affordable else 0, 1))


def _products(ranks: np.ndarray, pairs: np.ndarray) -> list[np.ndarray]:
    """Return the products of each pair. With rows enough, the first pair's hinges join in."""
    products = [ranks[first] * ranks[second] for first, second in pairs]
    count = min(math.isqrt(ranks.shape[1] // ROWS_PER_BENT_PRODUCT) - 1, MOST_MULTIPLIED_BENDS)
    if len(pairs) and count >= FEWEST_BENDS:
        pair = ranks[pairs[0]]
        first, second = np.concatenate([pair[:, None], _hinges(pair, count)], axis=1)
        products += [one * other for one in first for other in second]
    return products


def _leaves(label: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Return an indicator for each leaf of a tree."""
    if len(label) < FEWEST_TREE_ROWS:
        return ranks[:0]
    points, step = ranks.T.astype(np.float32), math.ceil(len(label) / MOST_TREE_ROWS)
    taught = label[::step]
    tree = DecisionTreeRegressor(
        min_samples_leaf=LEAF_ROWS,
        max_leaf_nodes=MOST_LEAVES,
        min_impurity_decrease=CLEAR_SPLIT * taught.var() / len(taught),
        random_state=0,
    )
    with config_context(skip_parameter_validation=True, assume_finite=True):
        leaf = tree.fit(points[::step], taught, check_input=False).apply(points, check_input=False)
    return (leaf == np.unique(leaf)[:, None]).astype(float)


def _extended(basis: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Add axes to a basis, until it spans the terms too.

    All its axes are uncorrelated, and have a mean square of 1.
    """
    if not len(terms):
        return basis
    left, squares = _without(terms, basis), np.einsum("ij,ij->i", terms, terms)
    lengths = np.sqrt(np.where(squares > NEGLIGIBLE, squares, np.inf))
    values, vectors = np.linalg.eigh(left @ left.T / np.outer(lengths, lengths))
    is_real = values > NEGLIGIBLE
    mixing = vectors[:, is_real] * np.sqrt(basis.shape[1] / values[is_real]) / lengths[:, None]
    return np.vstack([basis, mixing.T @ left])


def _without(terms: np.ndarray, basis: np.ndarray) -> np.ndarray:
    return terms - (terms @ basis.T / basis.shape[1]) @ basis
