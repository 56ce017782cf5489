"""The scaled feature matrix, centred implicitly so that sparse data stays sparse."""

from functools import reduce

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import (
    Matrix,
    Sparse,
    column_range,
    column_sums,
    dense,
    density,
    float_rows,
    squared_row_norms,
)
from sgmfs.runtime.caching import cached
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.parallel import by_columns

SPARSE_BELOW = 0.1  # the density under which CSR products beat BLAS
BLAS_ABOVE = 0.02  # the density over which BLAS wins when both factors are large
MAX_DENSIFIED_CELLS = 10**8
SMALL_GRAM_FEATURES, MAX_GRAM_FEATURES = 1000, 6000
BLOCK_CELLS = 2**23
SMALL_PRODUCT = 10**6  # multiplications up to which OpenBLAS does not copy the factors first
THINNEST_BLOCK = 128
LARGEST_UNSCALED = 1e50


def gram_pays(n: int, d: int) -> bool:
    return d <= min(MAX_GRAM_FEATURES, max(3 * n, SMALL_GRAM_FEATURES))


class Terms:
    """The centred matrix Xc, and products with it. Uncentred, the matrix is Xc + 1 mean'.

    A column of Xc is a term. Each of the user's features has one, in their order, and some have a
    second after those. `feature_of_term` gives each term's feature.
    """

    def __init__(
        self,
        stored: Matrix,
        offset: np.ndarray | float = 0.0,
        feature_of_term: np.ndarray | None = None,
    ) -> None:
        self.stored = stored
        self.n: int = stored.shape[0]
        self.d: int = stored.shape[1]
        self.feature_of_term = np.arange(self.d) if feature_of_term is None else feature_of_term
        self.n_features = int(self.feature_of_term.max()) + 1
        self.stored_mean = np.asarray(stored.sum(axis=0)).ravel() / self.n
        self.mean = self.stored_mean + offset

    @classmethod
    def scaled(cls, X: Matrix, scale: str | None) -> "Terms":
        """Scale a copy of X: to [0, 1] ("minmax"), to unit variance ("standard"), or not."""
        X = _in_faster_form(X)
        low, high = column_range(X)
        stored, shift = _shifted(X, low)
        if scale is None:
            if max(-low.min(), high.max()) > LARGEST_UNSCALED:
                raise ValueError(
                    f"Values beyond {LARGEST_UNSCALED:g} overflow unless the features are scaled. "
                    'Set scale to "minmax" or "standard".'
                )
            return cls(stored, offset=shift)
        span = np.where(high > low, high - low, 1.0)
        _divide_columns(stored, span)
        terms = cls(stored, offset=(shift - low) / span)
        if scale == "minmax":
            return terms
        deviation = np.sqrt(terms.sums_of_squares / terms.n)
        _divide_columns(stored, np.where(deviation > 0, deviation, 1.0))
        terms = cls(stored)
        terms.mean = np.zeros(terms.d)
        return terms

    def rows(self, chosen: np.ndarray) -> "Terms":
        if len(chosen) == self.n:
            return self
        return Terms(self.stored[chosen], self.mean - self.stored_mean, self.feature_of_term)

    def first_terms(self) -> "Terms":
        """Return the first term of each feature, without the curves."""
        return self if self.n_features == self.d else self._first_terms

    @cached
    def _first_terms(self) -> "Terms":
        first = slice(self.n_features)
        return Terms(self.stored[:, first], (self.mean - self.stored_mean)[first])

    def feature_norms(self, by_term: np.ndarray) -> np.ndarray:
        """Return the length of each feature's rows of a matrix such as W."""
        return np.sqrt(np.bincount(self.feature_of_term, squared_row_norms(by_term)))

    def columns(self, chosen: np.ndarray) -> np.ndarray:
        """Return some columns of Xc, dense."""
        stored = self.stored
        columns = dense(stored[:, chosen]) if sparse.issparse(stored) else stored.take(chosen, 1)
        columns -= self.stored_mean[chosen]
        return columns

    def times(self, W: np.ndarray) -> np.ndarray:
        """Return Xc W."""
        if sparse.issparse(self.stored):
            product = _sparse_product(self.stored, W)
        else:
            product = self._dense_product(self.stored, W)
        product -= self.stored_mean @ W
        return product

    def _dense_product(self, stored: np.ndarray, W: np.ndarray) -> np.ndarray:
        """Multiply the stored matrix by W, and skip W's zero rows if that is faster."""
        used, width = np.flatnonzero(W.any(axis=1)), W.shape[1]
        # Picking out columns costs about as much as 20 more in the product.
        if len(used) * (width + 20) < self.d * width:
            return stored.take(used, axis=1) @ W[used]
        product = np.empty((self.n, width))
        for block in self._row_blocks(width):
            np.matmul(stored[block], W, out=product[block])
        return product

    def transposed_times(self, F: np.ndarray) -> np.ndarray:
        """Return Xc' F."""
        if sparse.issparse(self._transposed):
            product = _sparse_product(self._transposed, F)
        else:
            # BLAS is faster with the narrow factor on the left.
            blocks = self._row_blocks(F.size // self.n)
            product = reduce(np.add, (F[block].T @ self.stored[block] for block in blocks)).T
        product -= np.multiply.outer(column_sums(F), self.stored_mean).T
        return product

    def _row_blocks(self, columns: int) -> list[slice]:
        """Cut the rows into blocks whose products are small, unless they would be too thin."""
        step = SMALL_PRODUCT // (self.d * columns)
        if step < THINNEST_BLOCK:
            return [slice(None)]
        return [slice(first, first + step) for first in range(0, self.n, step)]

    @cached
    def _transposed(self) -> Matrix:
        return self.stored.T

    @cached
    def sums_of_squares(self) -> np.ndarray:
        """The diagonal of Xc'Xc: exactly zero for a constant column."""
        raw = squared_row_norms(self._transposed)
        centred = raw - self.n * self.stored_mean**2
        return np.where(centred > 1e-12 * raw, centred, 0.0)

    @property
    def product_cost(self) -> float:
        """The time of a product with one vector, in multiplications at BLAS speed."""
        return self.stored.nnz / SPARSE_BELOW if sparse.issparse(self.stored) else self.n * self.d

    @cached
    def gram(self) -> np.ndarray | None:
        """The Gram matrix Xc'Xc, or None where a d x d array would cost more than it saves."""
        if not gram_pays(self.n, self.d):
            return None
        if density(self.stored) < BLAS_ABOVE:
            gram = dense(self._transposed @ self.stored)
        else:
            gram = np.zeros((self.d, self.d))
            step = BLOCK_CELLS // self.d
            for first in range(0, self.n, step):
                checkpoint()
                block = dense(self.stored[first : first + step])
                gram += block.T @ block
        gram -= np.outer(self.n * self.stored_mean, self.stored_mean)
        return gram

    def gram_block(self, chosen: np.ndarray) -> np.ndarray:
        if self.gram is None:
            columns = self.columns(chosen)
            return columns.T @ columns
        return self.gram.take(chosen, axis=0).take(chosen, axis=1)

    def gram_column(self, j: int) -> np.ndarray:
        if self.gram is not None:
            return self.gram[j]
        return self.transposed_times(self.columns(np.array([j]))[:, 0])


def _sparse_product(matrix: Sparse, columns: np.ndarray) -> np.ndarray:
    # Halving narrow arrays costs more in copies than the second thread saves.
    width = max(columns.size // len(columns) - 32, 0)
    return by_columns(matrix.__matmul__, columns, multiplications=matrix.nnz * width)


def _in_faster_form(X: Matrix) -> Matrix:
    """Return X as CSR or dense, whichever multiplies faster.

    The content decides and not the type, so that dense and sparse input give the same result.
    """
    too_large = sparse.issparse(X) and X.shape[0] * X.shape[1] > MAX_DENSIFIED_CELLS
    if too_large or density(X) < SPARSE_BELOW:
        compressed = float_rows(X, copy=True)
        compressed.sum_duplicates()
        compressed.eliminate_zeros()
        return compressed
    return dense(X)


def _shifted(X: Matrix, low: np.ndarray) -> tuple[Matrix, np.ndarray]:
    """Move columns next to zero, where implicit centring loses no digits. CSR changes in place."""
    if not sparse.issparse(X):
        return np.subtract(X, low, dtype=np.float64, order="C"), low
    has_no_zero = np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]
    shift = np.where(has_no_zero, low, 0.0)
    X.data -= shift[X.indices]
    return X, shift


def _divide_columns(stored: Matrix, divisors: np.ndarray) -> None:
    if sparse.issparse(stored):
        stored.data /= divisors[stored.indices]
    else:
        stored /= divisors
