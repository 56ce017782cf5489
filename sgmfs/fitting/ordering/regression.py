"""A ridge regression that grows by one entry at a time, as a pivoted Cholesky factoring."""

import numpy as np
from scipy.linalg.blas import dger

from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.matrices.arrays import squared_row_norms
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import squared_norm

EQUAL = 1 - 1e-10
CHANCE_MARGIN = 1.5  # times what a group of noise adds on average


class GrowingRegression:
    """What is left of every term, and of its products with F, after the terms added so far."""

    def __init__(
        self,
        terms: Terms,
        F: np.ndarray,
        column_map: ColumnMap,
        ridge: np.ndarray,
        n_labelled: int,
        room: int,
        certain: list[int],
    ) -> None:
        """Make `room` for so many terms, and for those of the `certain` entries in any case."""
        self._terms, self._ridge, self._room = terms, ridge, room
        self._n_labelled = n_labelled
        self._entry_of_feature = column_map.entry_of_feature
        self._entry_of_term = column_map.entry_of_term(terms.feature_of_term)
        self._lengths = np.sqrt(terms.sums_of_squares)
        self._is_new = self._lengths > 0
        self._unexplained = np.asfortranarray(terms.transposed_times(F))
        self._spread = terms.sums_of_squares + ridge
        self._curves = np.arange(terms.n_features, terms.d)
        self._curved = terms.feature_of_term[self._curves]
        self._overlap = np.zeros(len(self._curves))  # a curve starts orthogonal to its rank
        self._widths = np.bincount(self._entry_of_feature, self._is_new[: terms.n_features])
        self._groups = {}  # for each group not yet added, its terms and their products left
        for entry in np.flatnonzero(np.bincount(self._entry_of_feature) > 1).tolist():
            members = np.flatnonzero(self._entry_of_term == entry)
            self._groups[entry] = members, terms.gram_block(members) + np.diag(ridge[members])
        sizes = np.bincount(self._entry_of_term)
        most = max(room, sizes[certain].sum()) + sizes.max()
        self._factor, self._n_added = np.empty((min(most, terms.d), terms.d)), 0
        self.total = self._loss = max(squared_norm(F - F.mean(axis=0)), 1e-12)

    @property
    def has_room(self) -> bool:
        return self._n_added < self._room

    def can_add(self) -> np.ndarray:
        """Return a mask of the entries with a term that is not constant, added, or a copy."""
        return np.bincount(self._entry_of_term, self._is_new) > 0

    def gains(self) -> np.ndarray:
        """Return how far each entry would lower the loss if it were added next."""
        d, curved = self._terms.n_features, self._curved
        first, spread = self._unexplained[:d], self._spread[:d]
        alone = squared_row_norms(first) / spread
        along_rank = self._overlap / spread[curved]
        beyond = self._unexplained[d:] - along_rank[:, None] * first[curved]
        left = np.maximum(self._spread[d:] - along_rank * self._overlap, self._ridge[d:])
        alone[curved] += squared_row_norms(beyond) / left
        gains = np.bincount(self._entry_of_feature, alone)
        for entry, (members, products) in self._groups.items():
            gains[entry] = self._group_gain(members, np.linalg.inv(products), self._widths[entry])
        return gains

    def _group_gain(self, members: np.ndarray, inverse: np.ndarray, width: int) -> float:
        """Return a group's gain less what noise would add, but at least its columns' mean."""
        gain = np.vdot(self._unexplained[members], inverse @ self._unexplained[members])
        freedom = len(members) - inverse.diagonal() @ self._ridge[members]
        chance = freedom * self._loss / self._n_labelled
        return max(gain - CHANCE_MARGIN * chance, gain / max(width, 1))

    def add(self, entry: int) -> None:
        """Add an entry's terms, and take them out of the other terms and of F."""
        self._groups.pop(entry, None)
        before = self._n_added
        for term in np.flatnonzero(self._entry_of_term == entry).tolist():
            checkpoint()
            root, products = np.sqrt(self._spread[term]), self._terms.gram_column(term)
            # Under a ridge a copy would seem to add something, by sharing the penalty.
            self._is_new &= np.abs(products) < EQUAL * self._lengths * self._lengths[term]
            self._is_new[term] = False
            earlier = self._factor[: self._n_added]
            row = self._factor[self._n_added] = (products - earlier[:, term] @ earlier) / root
            self._n_added += 1
            self._loss -= squared_norm(self._unexplained[term]) / self._spread[term]
            self._unexplained = dger(
                -1 / root, row, self._unexplained[term], a=self._unexplained, overwrite_a=True
            )
            self._spread = np.maximum(self._spread - row**2, self._ridge)
            self._overlap -= row[self._curved] * row[self._curves]
        for members, products in self._groups.values():
            rows = self._factor[before : self._n_added, members]
            products -= rows.T @ rows
