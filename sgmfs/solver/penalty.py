"""The l2,1 norm of W, where the rows of a group count as one."""

from typing import NamedTuple

import numpy as np

from sgmfs.matrices.arrays import row_norms, squared_row_norms


class Penalty(NamedTuple):
    """The sum over blocks of rows of weight x length. By default each row is a block of weight 1.

    Every method answers row by row, with the value of the row's block.
    """

    blocks: np.ndarray | None = None
    weights: np.ndarray | float = 1.0

    def sums(self, by_row: np.ndarray) -> np.ndarray:
        return by_row if self.blocks is None else np.bincount(self.blocks, by_row)[self.blocks]

    def norms(self, W: np.ndarray) -> np.ndarray:
        return row_norms(W) if self.blocks is None else np.sqrt(self.sums(squared_row_norms(W)))

    def shares(self, W: np.ndarray) -> np.ndarray:
        """Return each row's share of the penalty. The shares add up to it."""
        return self.weights * self.norms(W) / self.sums(np.ones(len(W)))
