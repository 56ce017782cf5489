"""A table as a fit takes it, and the pieces of it that the fit's steps share."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from sgmfs.fitting.evidence.confirmation import Confirmation, confirm
from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.guide import Guide
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import UNRELATED, Relations
from sgmfs.matrices.labels import labelled_rows
from sgmfs.runtime.caching import cached


@dataclass(frozen=True, eq=False)
class Prepared:
    """A checked table, with every row and every encoded column. Nothing checks it again."""

    workspace: Workspace
    Y: np.ndarray
    column_map: ColumnMap
    rows: np.ndarray  # the rows to learn from: all of them, or a sample of very many
    relations: Relations = UNRELATED
    label_names: list[Hashable] | None = None  # None where the labels have only positions


class FitInputs:
    """The rows that one fit learns from, without the dropped columns."""

    def __init__(self, prepared: Prepared, seed: int, sort_labels: bool) -> None:
        self.column_map = prepared.column_map
        self.workspace = prepared.workspace.sample(prepared.rows).only(self.column_map.features)
        self.Y = prepared.Y[prepared.rows]
        self.relations = prepared.relations.of_rows(prepared.rows)
        self.seed = seed
        self._sort_labels = sort_labels

    @cached
    def n_labelled(self) -> int:
        return len(labelled_rows(self.Y))

    @cached
    def forest_labels(self) -> np.ndarray:
        """Y as the forest and the tests get it. The forest's draws follow the labels' order."""
        return self.workspace.sorted_labels(self.Y) if self._sort_labels else self.Y

    @cached
    def guide(self) -> Guide:
        """What a forest on the labelled rows says. It is grown only if a step asks for it."""
        return self.workspace.guide(self.forest_labels, self.seed)

    def confirm(self, order: np.ndarray, false_discovery_rate: float) -> Confirmation:
        """Test the entries, along this order, against the known labels."""
        ranks, entry_of_feature = self.workspace.terms("rank"), self.column_map.entry_of_feature
        known = KnownRows(ranks, entry_of_feature, self.forest_labels, self.relations)
        return confirm(known, order, self.column_map.kept, false_discovery_rate)
