"""Which feature serves which label, on the rows where that label is known."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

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
    """How each entry bears on each label. Each array is entries by labels."""

    column_map: ColumnMap
    labels: list[Hashable]
    shares: np.ndarray
    p_values: np.ndarray
    directions: np.ndarray  # 1, -1, or 0 for curved: of the strongest column
    strongest: np.ndarray  # the encoded column that explains most

    def table(self, entries: np.ndarray) -> pd.DataFrame:
        """Tabulate these entries, with a row for each entry and label."""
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
        """Return a mask, entries by labels, of the links that luck does not explain.

        The level is divided among all entries, since the list was picked from them.
        """
        return self.p_values[entries] < LEVEL / self.column_map.n_entries

    def unserved(self, entries: np.ndarray) -> list[Hashable]:
        """List the labels that none of these entries clearly serves."""
        served = self.is_clear(entries).any(axis=0)
        return [self.labels[label] for label in np.flatnonzero(~served)]


class _Regressions(NamedTuple):
    """The regressions of some labels on each entry. The arrays are entries by labels."""

    explained: np.ndarray  # R²
    dof: np.ndarray  # the terms that each entry used; the same for all labels
    strongest: np.ndarray  # the feature that explains most alone
    directions: np.ndarray  # of that feature


def explain(inputs: FitInputs, labels: list[Hashable]) -> Explanation:
    """Regress each label on each entry's ranks and curves. A share is the adjusted R²."""
    found = inputs.workspace.once("explanation", inputs.key, lambda: _explained(inputs, labels))
    return replace(found, column_map=inputs.column_map, labels=labels)  # names are not in the key


def _explained(inputs: FitInputs, labels: list[Hashable]) -> Explanation:
    Y, column_map = inputs.Y, inputs.column_map
    terms = inputs.workspace.terms("rank")
    members = _features_of_entries(column_map.entry_of_feature)
    shape = column_map.n_entries, Y.shape[1]
    shares, p_values = np.zeros(shape), np.ones(shape)
    directions, strongest = np.ones(shape, np.int8), np.zeros(shape, np.int32)
    strongest[:] = column_map.features[[features[0] for features in members], None]
    for batch in _labels_known_on_the_same_rows(Y):
        checkpoint()
        rows = np.flatnonzero(~np.isnan(Y[:, batch[0]]))
        if len(rows) < 3:
            continue
        rows = rows[:: math.ceil(len(rows) / MOST_ROWS)]
        centred = Y[rows][:, batch] - Y[rows][:, batch].mean(axis=0)
        centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-9)
        found = _by_entry(terms.rows(rows), members, centred)
        noise = _noise(found.explained, found.dof, len(rows))
        shares[:, batch] = np.fmax(1 - noise * (len(rows) - 1), 0)
        n_independent = _independent_rows(centred, inputs.relations.of_rows(rows))
        p_values[:, batch] = _f_test(found.explained, found.dof, n_independent)
        directions[:, batch] = found.directions
        strongest[:, batch] = column_map.features[found.strongest]
    return Explanation(column_map, labels, shares, p_values, directions, strongest)


def _features_of_entries(entry_of_feature: np.ndarray) -> list[np.ndarray]:
    ends = np.cumsum(np.bincount(entry_of_feature))
    return np.split(np.argsort(entry_of_feature, kind="stable"), ends[:-1])


def _labels_known_on_the_same_rows(Y: np.ndarray) -> Iterable[np.ndarray]:
    patterns = pd.Series([np.packbits(known).tobytes() for known in ~np.isnan(Y).T])
    return patterns.groupby(patterns).indices.values()


def _by_entry(terms: Terms, members: list[np.ndarray], labels: np.ndarray) -> _Regressions:
    """Regress the labels, centred and of length 1, on the terms of each entry's `members`."""
    firsts = np.array([features[0] for features in members])
    strongest = np.repeat(firsts[:, None], labels.shape[1], axis=1)
    with blas_threads_for(terms.product_cost * labels.shape[1]):
        alone, n_terms, directions = _by_feature(terms, labels)
        explained, dof = alone[firsts], n_terms[firsts]
        for entry, features in enumerate(members):
            if len(features) > 1:
                strongest[entry] = features[alone[features].argmax(axis=0)]
                explained[entry], dof[entry] = _together(terms, features, labels)
    return _Regressions(explained, dof, strongest, np.take_along_axis(directions, strongest, 0))


def _independent_rows(labels: np.ndarray, relations: Relations) -> np.ndarray | int:
    """Estimate, for each centred label, how many independent rows its rows are worth."""
    if relations.groups is None:
        return len(labels)
    groups = relations.groups // BLOCKS_IN_REACH if relations.in_sequence else relations.groups
    return len(labels) / np.maximum(design_effects(labels, groups), 1)


def _noise(explained: np.ndarray, dof: np.ndarray, n_rows: np.ndarray | int) -> np.ndarray:
    """Return the unexplained share for each free row, or NaN where no row is free."""
    free_rows = n_rows - 1 - dof[:, None]
    return np.clip(1 - explained, 1e-12, 1) / np.where(free_rows > 0, free_rows, np.nan)


def _f_test(explained: np.ndarray, dof: np.ndarray, n_rows: np.ndarray | int) -> np.ndarray:
    terms = np.maximum(dof, 1)[:, None]
    ratio = explained / terms / _noise(explained, dof, n_rows)
    return np.fmin(special.fdtrc(terms, n_rows - 1 - dof[:, None], ratio), 1)


def _by_feature(terms: Terms, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each feature's R², its number of terms, and its direction."""
    d, curved = terms.n_features, terms.feature_of_term[terms.n_features :]
    products, spread = terms.transposed_times(labels), terms.sums_of_squares.copy()
    # A curve is orthogonal to its rank over all rows, but not over these.
    overlap = (terms.stored[:, curved] * terms.stored[:, d:]).sum(axis=0)
    overlap -= terms.n * terms.stored_mean[curved] * terms.stored_mean[d:]
    along_rank = overlap / np.where(spread[curved], spread[curved], np.inf)
    products[d:] -= along_rank[:, None] * products[curved]
    spread[d:] -= along_rank * overlap
    varying = spread > 1e-9 * terms.sums_of_squares
    parts = products**2 / np.where(varying, spread, np.inf)[:, None]
    slope, curve = parts[:d], np.zeros((d, labels.shape[1]))
    curve[curved] = parts[d:]
    signs = np.where(products[:d] < 0, -1, 1)
    signs[curve > CURVED * slope] = 0
    return slope + curve, np.bincount(terms.feature_of_term, varying), signs


def _together(terms: Terms, features: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the R² of a group of features, and its number of independent terms.

    Ranks come before curves, so a group too large for the rows loses its curves first.
    """
    most = min(MOST_GROUP_TERMS, max(terms.n // 2, 1))
    chosen = np.flatnonzero(np.isin(terms.feature_of_term, features))[:most]
    basis = linalg.orth(terms.columns(chosen), 1e-8)
    return ((basis.T @ labels) ** 2).sum(axis=0), basis.shape[1]
