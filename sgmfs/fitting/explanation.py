"""Which feature serves which label, on the rows where that label is known."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, stats

from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.prepared import FitInputs
from sgmfs.fitting.relations.agreement import design_effects
from sgmfs.fitting.relations.record import Relations
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.cancel import checkpoint
from sgmfs.runtime.threads import blas_threads_for

LEVEL = 0.05
CURVED = 3  # times the slope's share; a label that is on at one end alone reaches 5/3
BLOCKS_IN_REACH = 4  # drift lasts longer than one block of rows
MOST_ROWS, MOST_GROUP_TERMS = 20_000, 400


@dataclass(frozen=True, eq=False)
class Explanation:
    """Each array has a row for each entry and a column for each label."""

    column_map: ColumnMap
    labels: list[Hashable]
    shares: np.ndarray
    p_values: np.ndarray
    directions: np.ndarray  # 1, -1, or 0 for curved: of the strongest column
    strongest: np.ndarray  # a column of the matrix

    def table(self, entries: np.ndarray) -> pd.DataFrame:
        words = np.array(["curved", "rising", "falling"])[self.directions[entries]]
        names, columns = self.column_map.entry_names, self.column_map.columns.encoded_names()
        return pd.DataFrame(
            {
                "feature": [names[entry] for entry in entries for _ in self.labels],
                "label": self.labels * len(entries),
                "share": self.shares[entries].ravel(),
                "direction": words.ravel(),
                "clear": self.is_clear(entries).ravel(),
                "column": [columns[j] for j in self.strongest[entries].ravel()],
            }
        )

    def is_clear(self, entries: np.ndarray) -> np.ndarray:
        """The level is divided among all entries, since the list was picked from them."""
        return self.p_values[entries] < LEVEL / self.column_map.n_entries

    def unserved(self, entries: np.ndarray) -> list[Hashable]:
        served = self.is_clear(entries).any(axis=0)
        return [self.labels[label] for label in np.flatnonzero(~served)]


def explain(inputs: FitInputs, labels: list[Hashable]) -> Explanation:
    """Regress each label on each entry's ranks and curves. A share is the adjusted R²."""
    Y, column_map, relations = inputs.Y, inputs.column_map, inputs.relations
    terms = inputs.workspace.terms("rank")
    active, entries = column_map.features, column_map.entry_of_feature
    shape = column_map.n_entries, Y.shape[1]
    shares, p_values = np.zeros(shape), np.ones(shape)
    directions, strongest = np.ones(shape, np.int8), np.zeros(shape, np.int32)
    members = np.split(np.argsort(entries, kind="stable"), np.cumsum(np.bincount(entries))[:-1])
    firsts = np.array([columns[0] for columns in members])
    strongest[:] = active[firsts, None]
    patterns = pd.Series([np.packbits(known).tobytes() for known in ~np.isnan(Y).T])
    for which in patterns.groupby(patterns).indices.values():
        checkpoint()
        rows = np.flatnonzero(~np.isnan(Y[:, which[0]]))
        rows = rows[:: -(-len(rows) // MOST_ROWS) or 1]
        if len(rows) < 3:
            continue
        known, centred = terms.rows(rows), Y[rows][:, which] - Y[rows][:, which].mean(axis=0)
        centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
        with blas_threads_for(known.product_cost * len(which)):
            alone, used, signs = _by_column(known, centred)
            best = np.repeat(firsts[:, None], len(which), axis=1)
            explained, dof = alone[firsts], used[firsts]
            for entry, columns in enumerate(members):
                if len(columns) > 1:
                    best[entry] = columns[alone[columns].argmax(axis=0)]
                    explained[entry], dof[entry] = _together(known, columns, centred)
        shares[:, which] = np.fmax(1 - _noise(explained, dof, len(rows)) * (len(rows) - 1), 0)
        worth = _independent_rows(centred, relations.of_rows(rows))
        p_values[:, which] = _f_test(explained, dof, worth)
        directions[:, which], strongest[:, which] = np.take_along_axis(signs, best, 0), active[best]
    return Explanation(column_map, labels, shares, p_values, directions, strongest)


def _independent_rows(labels: np.ndarray, relations: Relations) -> np.ndarray | int:
    """For each centred label, how many independent rows its rows are worth."""
    if relations.groups is None:
        return len(labels)
    groups = relations.groups // (BLOCKS_IN_REACH if relations.in_sequence else 1)
    return len(labels) / np.maximum(design_effects(labels, groups), 1)


def _noise(explained: np.ndarray, dof: np.ndarray, n_rows: np.ndarray | int) -> np.ndarray:
    """The unexplained share for each free row. NaN where no row is free."""
    free_rows = n_rows - 1 - dof[:, None]
    return np.clip(1 - explained, 1e-12, 1) / np.where(free_rows > 0, free_rows, np.nan)


def _f_test(explained: np.ndarray, dof: np.ndarray, n_rows: np.ndarray | int) -> np.ndarray:
    terms = np.maximum(dof, 1)[:, None]
    ratio = explained / terms / _noise(explained, dof, n_rows)
    return np.fmin(stats.f.sf(ratio, terms, n_rows - 1 - dof[:, None]), 1)


def _by_column(terms: Terms, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each column's R², its number of terms, and its direction."""
    d, bent = terms.n_features, terms.feature_of_term[terms.n_features :]
    products, spread = terms.transposed_times(labels), terms.sums_of_squares.copy()
    # A curve is orthogonal to its rank over all rows, but not over these.
    overlap = (terms.stored[:, bent] * terms.stored[:, d:]).sum(axis=0)
    overlap -= terms.n * terms.stored_mean[bent] * terms.stored_mean[d:]
    lean = overlap / np.where(spread[bent], spread[bent], np.inf)
    products[d:] -= lean[:, None] * products[bent]
    spread[d:] -= lean * overlap
    varying = spread > 1e-9 * terms.sums_of_squares
    parts = products**2 / np.where(varying, spread, np.inf)[:, None]
    slope, curve = parts[:d], np.zeros((d, labels.shape[1]))
    curve[bent] = parts[d:]
    signs = np.where(curve > CURVED * slope, 0, np.where(products[:d] < 0, -1, 1))
    return slope + curve, np.bincount(terms.feature_of_term, varying), signs


def _together(terms: Terms, columns: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Ranks come before curves, so a group too large for the rows loses its curves first."""
    most = min(MOST_GROUP_TERMS, max(terms.n // 2, 1))
    basis = linalg.orth(
        terms.columns(np.flatnonzero(np.isin(terms.feature_of_term, columns))[:most]), 1e-8
    )
    return ((basis.T @ labels) ** 2).sum(axis=0), basis.shape[1]
