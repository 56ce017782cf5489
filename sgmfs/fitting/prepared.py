"""A table as a fit takes it, and the pieces of it that the fit's steps share."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sgmfs.fitting.evidence.confirmation import Confirmation, confirm
from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.guide import Guide
from sgmfs.fitting.preparation.workspace import Workspace, labels_key
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.caching import cached


@dataclass(frozen=True, eq=False)
class Prepared:
    """A table whose related rows are settled, with the rows that a fit learns from."""

    table: EncodedTable
    workspace: Workspace  # of the table's X
    rows: np.ndarray  # all of them, or a sample of very many

    @classmethod
    def of(cls, table: EncodedTable, rows: np.ndarray, workspace: Workspace | None = None) -> Self:
        """Look for related rows if need be. A workspace brings what earlier fits computed."""
        workspace = workspace or Workspace(table.X)
        return cls(table.searched(rows, workspace), workspace, rows)

    @property
    def Y(self) -> np.ndarray:
        return self.table.Y

    @property
    def column_map(self) -> ColumnMap:
        return self.table.column_map


class FitOptions(NamedTuple):
    """The choices that shape a fit's inputs."""

    seed: int
    sort_labels: bool
    light_forest: bool
    sees_gaps: bool  # the paper's scales see only the median in a gap
    solver_unlabelled: int | None  # how many unlabelled rows the solver samples
    solver_samples_above: int  # up to so many unlabelled rows, it takes them all


@dataclass(frozen=True, eq=False)
class FitInputs:
    """The rows that one fit learns from, without the dropped columns."""

    workspace: Workspace
    Y: np.ndarray
    column_map: ColumnMap
    relations: Relations
    options: FitOptions
    n_candidates: int  # the entries that luck could favour, screened-out ones included

    @classmethod
    def of(cls, prepared: Prepared, options: FitOptions) -> Self:
        rows, column_map = prepared.rows, replace(prepared.column_map, sees_gaps=options.sees_gaps)
        workspace = prepared.workspace.sample(rows).only(column_map.features)
        n_candidates = column_map.n_entries - len(column_map.kept)
        relations = prepared.table.relations.of_rows(rows)
        return cls(workspace, prepared.Y[rows], column_map, relations, options, n_candidates)

    def only(self, entries: np.ndarray) -> Self:
        """Narrow the inputs to these entries, which are in rising order."""
        if len(entries) == self.column_map.n_entries:
            return self
        features = np.flatnonzero(np.isin(self.column_map.entry_of_feature, entries))
        workspace, column_map = self.workspace.only(features), self.column_map.only(entries)
        return replace(self, workspace=workspace, column_map=column_map)

    @cached
    def key(self) -> Hashable:
        """A cache key that changes with the labels, the entries and the groups of rows."""
        groups, entries = self.relations.groups, self.column_map.entry_of_encoded
        related = None if groups is None else (groups.tobytes(), self.relations.in_sequence)
        return labels_key(self.Y), entries.tobytes(), related

    @cached
    def n_labelled(self) -> int:
        return len(labelled_rows(self.Y))

    @property
    def n_solver_rows(self) -> int:
        sample_size, n_unlabelled = self.options.solver_unlabelled, len(self.Y) - self.n_labelled
        if sample_size is None or n_unlabelled <= self.options.solver_samples_above:
            return len(self.Y)
        return self.n_labelled + sample_size

    @cached
    def solver_rows(self) -> np.ndarray:
        """The rows that the solver gets: the labelled ones, and a seeded sample of the others."""
        if self.n_solver_rows == len(self.Y):
            return np.arange(len(self.Y))
        labelled, by_content = labelled_rows(self.Y), self.guide.canonical.rows
        unlabelled = by_content[~np.isin(by_content, labelled)]
        shuffled = np.random.default_rng([self.options.seed, 3]).permutation(unlabelled)
        return np.union1d(labelled, shuffled[: self.n_solver_rows - len(labelled)])

    @cached
    def forest_labels(self) -> np.ndarray:
        """Y as the forest and the tests get it. The forest's draws follow the labels' order."""
        return self.workspace.sorted_labels(self.Y) if self.options.sort_labels else self.Y

    @cached
    def guide(self) -> Guide:
        """What a forest on the labelled rows says. It is grown only if a step asks for it."""
        options = self.options
        return self.workspace.guide(self.forest_labels, options.seed, options.light_forest)

    def confirm(self, order: np.ndarray, false_discovery_rate: float) -> Confirmation:
        """Test the entries, along this order, against the known labels."""
        key = self.key, self.options.sort_labels
        known = self.workspace.once("known rows", key, self._known_rows)
        return confirm(known, order, self.column_map.kept, false_discovery_rate, self.n_candidates)

    def _known_rows(self) -> KnownRows:
        ranks, Y, relations = self.workspace.terms("rank"), self.forest_labels, self.relations
        if (order := relations.time_order(labelled_rows(Y))) is not None:  # the tests read drift
            ranks = Terms(
                ranks.stored[order], ranks.mean - ranks.stored_mean, ranks.feature_of_term
            )
            Y, relations = Y[order], relations.of_rows(order)
        return KnownRows(ranks, self.column_map.entry_of_feature, Y, relations)
