"""Small operations that work alike on dense and on sparse matrices."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

# An ndarray or a csr_array. A union would not do: `sparse.issparse` narrows no type for mypy.
Matrix: TypeAlias = Any


def dense(matrix: Matrix) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def density(matrix: Matrix) -> float:
    filled = matrix.count_nonzero() if sparse.issparse(matrix) else np.count_nonzero(matrix)
    return filled / (matrix.shape[0] * matrix.shape[1])


def squared_row_norms(matrix: Matrix) -> np.ndarray:
    if sparse.issparse(matrix):
        return np.asarray(matrix.multiply(matrix).sum(axis=1)).ravel()
    return np.einsum("ij,ij->i", matrix, matrix)


def row_norms(matrix: Matrix) -> np.ndarray:
    return np.sqrt(squared_row_norms(matrix))


def column_sums(array: np.ndarray) -> np.ndarray:
    # A product is several times faster than sum(axis=0) on tall, narrow arrays.
    return np.ones(len(array)) @ array


def column_range(matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's least and greatest value.

    They are floats, because booleans cannot be subtracted and small integers would overflow.
    """
    low, high = dense(matrix.min(axis=0)), dense(matrix.max(axis=0))
    return low.ravel().astype(float), high.ravel().astype(float)
