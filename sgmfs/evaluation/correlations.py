"""How alike the labels are, as the fit sees them."""

import numpy as np

from sgmfs._types import TableLike
from sgmfs.selector import SGMFS
from sgmfs.validation import check_labels


def label_correlations(fitted: SGMFS, Y: TableLike, centred: bool = True) -> dict[str, np.ndarray]:
    """Return four maps of labels by labels: Pearson's correlation, or else the paper's cosine.

    They are between the labels' soft labels (F), feature weights (W), known values (Y), and the
    parts of their soft labels that the shared factors hold (Q). NaN where a label does not vary.
    """
    W = np.vstack([fitted.weights_, fitted.curve_weights_])
    return label_maps(fitted.soft_labels_, W, _as_numbers(Y), fitted.subspace_, centred)


def label_maps(
    F: np.ndarray, W: np.ndarray, Y: np.ndarray, Q: np.ndarray, centred: bool
) -> dict[str, np.ndarray]:
    """Compute the maps of `label_correlations` from the matrices themselves."""
    shared = Q @ (Q.T @ (F - F.mean(axis=0) if centred else F))
    matrices = {"F": F, "W": W, "Y": np.asarray(Y, dtype=float), "Q": shared}
    return {name: label_map(matrix, centred) for name, matrix in matrices.items()}


def label_map(matrix: np.ndarray, centred: bool) -> np.ndarray:
    """Compare each pair of columns over the rows where neither is NaN."""
    return _correlations(matrix) if centred else _cosines(matrix)


def label_similarities(fitted: SGMFS, Y: TableLike) -> dict[str, np.ndarray]:
    """Return the cosines between the columns of F, W, Y and Q, or NaN for a column of zeros.

    A pair of Y's columns is compared over the rows where both are known.
    """
    Y = _as_numbers(Y)
    matrices = {"F": fitted.soft_labels_, "W": fitted.weights_, "Y": Y, "Q": fitted.subspace_}
    return {name: _cosines(np.asarray(matrix, dtype=float)) for name, matrix in matrices.items()}


def _as_numbers(Y: TableLike) -> np.ndarray:
    """Take a matrix of numbers as it is, and read other forms of labels as a fit does."""
    try:
        return np.asarray(Y, dtype=float)
    except (TypeError, ValueError):
        return check_labels(Y)


def agreement(first: np.ndarray, second: np.ndarray) -> float:
    """Return Pearson's correlation of two maps, over the pairs of labels that both define."""
    pairs = np.tril_indices_from(first, k=-1)
    values = np.array([first[pairs], second[pairs]])
    values = values[:, ~np.isnan(values).any(axis=0)]
    if values.shape[1] < 3 or np.ptp(values, axis=1).min() < 1e-12:
        return float("nan")
    return float(np.corrcoef(values)[0, 1])


def concordance(estimates: np.ndarray, labels: np.ndarray) -> float:
    """Measure whether pairs of labels vary together in the estimates as in the labels.

    It is 1 if the covariances are the same, and near 0 if the estimates' are unrelated or faint.
    `agreement` would not tell faint from strong. NaN cells are left out.
    """
    pairs = np.tril_indices(labels.shape[1], k=-1)
    both = np.array([_covariances(matrix)[pairs] for matrix in (estimates, labels)])
    ours, theirs = both[:, ~np.isnan(both).any(axis=0)]
    size = ours @ ours + theirs @ theirs
    return float(2 * ours @ theirs / size) if size else float("nan")


def _covariances(matrix: np.ndarray) -> np.ndarray:
    values, known = np.nan_to_num(matrix), (~np.isnan(matrix)).astype(float)
    pairs, sums = known.T @ known, values.T @ known
    pairs[pairs < 2] = np.nan
    return (values.T @ values - sums * sums.T / pairs) / pairs


def _correlations(matrix: np.ndarray) -> np.ndarray:
    """Correlate each pair of columns over the rows where both are known."""
    values, known = np.nan_to_num(matrix), (~np.isnan(matrix)).astype(float)
    pairs, sums = np.maximum(known.T @ known, 1), values.T @ known
    spread = (values**2).T @ known - sums**2 / pairs
    spread[spread <= 1e-12 * pairs] = np.nan
    return np.clip((values.T @ values - sums * sums.T / pairs) / np.sqrt(spread * spread.T), -1, 1)


def _cosines(matrix: np.ndarray) -> np.ndarray:
    values = np.nan_to_num(matrix)
    lengths = np.sqrt((values**2).T @ ~np.isnan(matrix))
    lengths[lengths < 1e-9] = np.nan
    return np.clip(values.T @ values / (lengths * lengths.T), -1, 1)
