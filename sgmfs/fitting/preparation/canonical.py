"""An order of the rows and columns that depends on their content alone.

Random draws and broken ties follow it, so that the order in the file is no input to a fit.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.util import hash_array, hash_pandas_object
from scipy import sparse

from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint

ROUNDS = 3
BLOCK = 2**16


class Canonical(NamedTuple):
    """The rows and the columns, each sorted by their content."""

    rows: np.ndarray
    columns: np.ndarray  # of equal columns, only the first
    places: np.ndarray  # of every column, or of its first equal, in `columns`

    def order_of(self, rows: np.ndarray) -> np.ndarray:
        """Return the positions in `rows` that put those rows in this order."""
        return np.argsort(np.argsort(self.rows)[rows])


def canonical_order(ranks: Terms, Y: np.ndarray) -> Canonical:
    """Sort the rows and the columns by hashes of their content.

    A row's hash covers its labels and its cells' columns, and a column's its cells' rows.

    Sums of integers wrap around exactly, whatever the order of their terms.
    """
    cells = _hashed_cells(ranks)
    labels = pd.DataFrame(np.nan_to_num(Y, nan=2).astype(np.int8))
    rows = hash_pandas_object(labels, index=False).to_numpy()
    for _ in range(ROUNDS):
        checkpoint()
        columns = hash_array(_weighted_column_sums(cells, rows))
        rows = hash_array(rows + cells @ columns)
    _, first, places = np.unique(columns, return_index=True, return_inverse=True)
    return Canonical(np.argsort(rows, kind="stable"), first, places)


def label_order(ranks: Terms, Y: np.ndarray) -> np.ndarray:
    """Order the labels by hashes of the labelled rows on which each is on, off and unknown."""
    labelled = labelled_rows(Y)
    cells = _hashed_cells(ranks.rows(labelled))
    states = hash_array(np.arange(1, 4))[np.nan_to_num(Y[labelled], nan=2).astype(np.int8)]
    rows = hash_array(states.sum(axis=1))
    for _ in range(ROUNDS):
        checkpoint()
        columns, labels = (
            hash_array(_weighted_column_sums(part, rows)) for part in (cells, states)
        )
        rows = hash_array(rows + cells @ columns + states @ labels)
    return np.argsort(_weighted_column_sums(states, rows), kind="stable")


def _weighted_column_sums(cells: np.ndarray | sparse.csr_array, rows: np.ndarray) -> np.ndarray:
    return cells.T @ rows if sparse.issparse(cells) else np.einsum("ij,i", cells, rows)


def _hashed_cells(ranks: Terms) -> np.ndarray | sparse.csr_array:
    """Hash each cell to a whole number. Zero stays zero."""
    stored = ranks.stored
    if sparse.issparse(stored):
        hashed = hash_array(stored.data.view(np.uint64), categorize=False)
        return sparse.csr_array((hashed, stored.indices, stored.indptr), shape=stored.shape)
    hashed = stored.flatten().view(np.uint64)
    for first in range(0, len(hashed), BLOCK):
        checkpoint()
        hashed[first : first + BLOCK] = hash_array(hashed[first : first + BLOCK], categorize=False)
    return hashed.reshape(stored.shape)
