"""The symmetric nearest-neighbour graph, whose edges are the only places where M is not zero."""

from collections.abc import Callable
from copy import copy

import numpy as np
from scipy import sparse

from sgmfs.matrices.neighbours import Neighbours
from sgmfs.runtime.parallel import both, by_rows

BALANCING_STEPS = 10
BLOCK_CELLS = 2**15  # a block's gathered rows stay in the processor's cache
SMALLEST_AFFINITY = 1e-12  # keeps an outlier's edges, which the update could never bring back


class Graph:
    """Joins i and j if either is among the other's neighbours.

    Values are computed per slot, a cell of the n x k neighbour table, because that table is
    regular whatever the hubs. Entries (i, j) and (j, i) read one slot, so symmetry is exact.
    """

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours, self.squared_distances = neighbours
        self.n, k = self.neighbours.shape
        slots = sparse.csr_array(
            (
                np.arange(1, self.n * k + 1),
                self.neighbours.ravel().copy(),
                np.arange(self.n + 1) * k,
            ),
            shape=(self.n, self.n),
        )
        slots.sort_indices()
        joined = slots.maximum(slots.T).tocsr()
        index_type = np.int32 if joined.nnz < 2**31 else np.int64
        self._slot_of_entry = (joined.data - 1).astype(index_type)
        structure = joined.indices.astype(index_type), joined.indptr.astype(index_type)
        self.edges: sparse.csr_array = sparse.csr_array(
            (np.ones(joined.nnz, dtype=bool), *structure), shape=joined.shape
        )

    def entries(self, per_slot: np.ndarray) -> np.ndarray:
        """Spread an n x k table over the entries of the symmetric matrix, in CSR order."""
        return per_slot.ravel()[self._slot_of_entry]

    def matrix(self, entries: np.ndarray) -> sparse.csr_array:
        matrix = copy(self.edges)  # shares the index arrays, and skips SciPy's format checks
        matrix.data = entries
        return matrix

    def pair_products(
        self, own: Callable[[slice], np.ndarray], theirs: np.ndarray, count: int
    ) -> np.ndarray:
        """Return `count` tables that hold own_i . theirs_j for each slot (i, j).

        `own` gives a block of rows, each with its `count` vectors side by side.
        """
        n, k = self.neighbours.shape
        width = theirs.shape[1]
        products = np.empty((count, n, k))
        step = max(1, BLOCK_CELLS // (k * width))

        def fill(start: int, stop: int) -> None:
            for first in range(start, stop, step):
                rows = slice(first, min(first + step, stop))
                gathered = theirs.take(self.neighbours[rows], axis=0).swapaxes(1, 2)
                out = products[:, rows].swapaxes(0, 1)
                np.matmul(own(rows).reshape(-1, count, width), gathered, out=out)

        both(lambda: fill(0, n // 2), lambda: fill(n // 2, n), k * theirs.size / 2)
        return products

    def symmetrised(self, per_slot: np.ndarray) -> sparse.csr_array:
        """Return (A + A') / 2, where row i of A holds `per_slot[i]` at i's neighbours."""
        readers = np.bincount(self._slot_of_entry, minlength=per_slot.size)
        # Of a mutual pair's two slots, the one that no entry reads adds its half here.
        row, place = np.divmod(np.flatnonzero(readers == 0), per_slot.shape[1])
        other = self.neighbours[row, place]
        back = (self.neighbours[other] == row[:, None]).argmax(axis=1)
        both = per_slot.astype(float)
        both[other, back] += per_slot[row, place]
        return self.matrix(self.entries(both) / 2)

    def heat_kernel(self) -> sparse.csr_array:
        """Return Eq. 1, symmetrised, with sigma^2 the mean squared neighbour distance."""
        width = self.squared_distances.mean() or 1.0
        affinity = np.maximum(np.exp(-self.squared_distances / width), SMALLEST_AFFINITY)
        return self.symmetrised(affinity)

    def balanced(self, M: sparse.csr_array) -> sparse.csr_array:
        """Return S M S, where the diagonal S brings the row sums near 1 (Sinkhorn's iteration)."""
        scale = np.ones(self.n)
        for _ in range(BALANCING_STEPS):
            scale = np.sqrt(scale / (M @ scale))
        return self.matrix(M.data * self.entries(scale[:, None] * scale[self.neighbours]))


def roughness(M: sparse.csr_array, columns: np.ndarray) -> np.ndarray:
    """Return (M - I) times the columns."""
    rough = np.empty(columns.shape)

    def fill(block: sparse.csr_array, rows: slice) -> None:
        np.subtract(block @ columns, columns[rows], out=rough[rows])

    by_rows(fill, M, columns.shape[1])
    return rough
