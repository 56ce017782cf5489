"""The labelled rows as the tests see them. Only real labels count here, never soft ones."""

from collections.abc import Hashable

import numpy as np
from scipy import sparse

from sgmfs.fitting.relations.record import Relations, membership
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.caching import cached

FEWEST_ON_AND_OFF = 3
MOST_ROWS = 40_000
MOST_AXES = 100
MOST_PAIRS_PER_ROW = 5
MOST_ADJUSTMENTS = 16  # each costs as much as testing all the other labels


class KnownRows:
    """The ranks, curves and labels of the labelled rows.

    Labels that are known on the same rows share a *pattern*. Pattern 0 is "every row".
    """

    def __init__(
        self, terms: Terms, entry_of_feature: np.ndarray, Y: np.ndarray, relations: Relations
    ) -> None:
        rarer_side = np.minimum((Y == 1).sum(axis=0), (Y == 0).sum(axis=0))
        best_first = np.argsort(-rarer_side, kind="stable")
        Y = Y[:, best_first[rarer_side[best_first] >= FEWEST_ON_AND_OFF]]
        rows = labelled_rows(Y) if Y.size else np.arange(len(Y))
        rows = rows[:: int(np.ceil(len(rows) / MOST_ROWS))]
        self.Y = Y = Y[rows]
        self.n_rows, self.n_labels = Y.shape
        self.rates = label_rates(Y)
        self.labels = np.nan_to_num(Y - self.rates)
        self.label_squares = (self.labels**2).sum(axis=0)
        self.is_known = (~np.isnan(Y)).astype(float)
        self.n_known = self.is_known.sum(axis=0)
        self.patterns, self.pattern_of_labels = _patterns(self.is_known)
        groups = relations.of_rows(rows).groups
        self.membership = None
        if groups is not None and len(np.unique(groups)) < len(groups):
            self.membership = membership(groups)
        self.in_sequence = relations.in_sequence
        # P-values found so far, by the model and the entries that were tested.
        self.answers: dict[Hashable, np.ndarray] = {}
        # Residuals of flexible fits, by the label and its drivers.
        self.label_fits: dict[tuple[int, tuple[int, ...]], np.ndarray] = {}

        self.terms = terms.rows(rows)
        self.entry_of_term = entry_of_feature[terms.feature_of_term]
        by_entry = np.argsort(self.entry_of_term, kind="stable")
        self.terms_of = np.split(by_entry, np.cumsum(np.bincount(self.entry_of_term))[:-1])
        stored = self.terms.stored
        self._by_column = stored.tocsc() if sparse.issparse(stored) else stored

    @cached
    def pairs(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The pairs of rows that share a group, or None if large groups make them very many."""
        if self.membership is None:
            return None
        sizes = np.diff(self.membership.indptr).astype(float)
        if (sizes * (sizes - 1)).sum() / 2 > MOST_PAIRS_PER_ROW * self.n_rows:
            return None
        shared = sparse.triu(self.membership.T @ self.membership, k=1, format="coo")
        return shared.row, shared.col

    @cached
    def labels_by_adjustment(self) -> list[tuple[int, np.ndarray | slice]]:
        """Pairs of a pattern, and the labels for which a term is centred and adjusted on its rows.

        That is a label's own pattern. Of very many, those that are most like a random draw of the
        rows make do with pattern 0, which errs on the safe side.
        """
        if len(self.patterns) == 1:
            return [(0, slice(None))]
        own, squares = self.patterns[1:], self.terms.sums_of_squares
        shifts = (
            self.terms.transposed_times(own.T) ** 2 / np.where(squares, squares, np.inf)[:, None]
        )
        unlikeness = shifts.max(axis=0) / np.maximum(own.sum(axis=1), 1)
        chosen = 1 + np.argsort(-unlikeness, kind="stable")[:MOST_ADJUSTMENTS]
        adjusted_on = np.where(np.isin(self.pattern_of_labels, chosen), self.pattern_of_labels, 0)
        return [
            (one, np.flatnonzero(adjusted_on == one)) for one in np.unique(adjusted_on).tolist()
        ]

    @property
    def n_groups(self) -> int:
        return self.n_rows if self.membership is None else self.membership.shape[0]

    def columns(self, terms: np.ndarray) -> np.ndarray:
        """Return some terms, centred and of length 1. A constant one is zero."""
        values = self._by_column[:, terms]
        values = values.toarray() if sparse.issparse(values) else values
        lengths = np.sqrt(self.terms.sums_of_squares[terms])
        return (values - self.terms.stored_mean[terms]) / np.where(lengths > 0, lengths, np.inf)

    def axes(self, entry: int) -> np.ndarray:
        """Return an orthonormal basis of an entry's terms, one axis a row.

        A large group keeps its main axes alone, or it would use up the rows.
        """
        _, lengths, axes = np.linalg.svd(self.columns(self.terms_of[entry]).T, full_matrices=False)
        return axes[lengths > 1e-6][: min(MOST_AXES, max(self.n_rows // 4, 2))]

    def closest(self, entry: int, taken: np.ndarray, least: float, most: int) -> list[int]:
        """List up to `most` entries with a term that correlates at `least` with this one's."""
        squares = self.terms.sums_of_squares
        explained = (self.terms.transposed_times(self.axes(entry).T) ** 2).sum(axis=1)
        closeness = np.zeros(len(self.terms_of))
        np.maximum.at(closeness, self.entry_of_term, explained / np.where(squares, squares, np.inf))
        closeness[taken[taken >= 0]] = 0
        closest = np.argsort(-closeness.round(9), kind="stable")[:most]
        return closest[closeness[closest] >= least**2].tolist()


def _patterns(is_known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct patterns, one a row, and the number of each label's."""
    columns = [np.ones(len(is_known)), *is_known.T]
    numbers: dict[bytes, int] = {}
    found = [numbers.setdefault(np.packbits(one > 0).tobytes(), len(numbers)) for one in columns]
    firsts = np.unique(found, return_index=True)[1]
    return np.array([columns[first] for first in firsts]), np.array(found[1:], int)
