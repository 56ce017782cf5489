"""Small operations that work alike on dense and on sparse matrices."""

import operator
from typing import TypeAlias

import numpy as np
from scipy import sparse

# With SciPy's stubs, `sparse.issparse` narrows a Matrix to one side or the other.
Sparse: TypeAlias = sparse.csr_array | sparse.csc_array
Matrix: TypeAlias = np.ndarray | Sparse


def dense(matrix: Matrix | sparse.coo_array) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


def float_rows(matrix: Matrix, copy: bool = False) -> sparse.csr_array:
    """Return the matrix as CSR in double precision."""
    # SciPy's stubs allow a dtype only beside a dense matrix.
    return sparse.csr_array(matrix, dtype=float, copy=copy)  # type: ignore[arg-type, return-value]


def differs(matrix: Matrix, other: Matrix | sparse.coo_array | float) -> Matrix:
    """Return the mask `matrix != other`, which SciPy's stubs take for a single truth value."""
    return operator.ne(matrix, other)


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
