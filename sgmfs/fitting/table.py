"""The one table that every fit and study runs on, and the one way to it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import joblib
import numpy as np

from sgmfs._types import RowGroups, TableLike
from sgmfs.data import Dataset
from sgmfs.data.encoding.encoder import Encoder
from sgmfs.data.encoding.gaps import with_gap_terms
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.encoding import Encoding, encode
from sgmfs.fitting.preparation.steering import map_columns as steered
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import UNRELATED, UNSEARCHED, Relations
from sgmfs.fitting.relations.resolve import frame_relations, relations_in, searched_relations
from sgmfs.matrices.arrays import Matrix
from sgmfs.targets import read_labels
from sgmfs.validation import check_features, check_labels

GAPS_NOTE = "Gaps in X count as their column's median. Where they are many, they also get a term."


@dataclass(frozen=True, eq=False)
class EncodedTable:
    """Features as finite numbers and labels, with what is known of their columns and rows."""

    X: Matrix  # the encoded columns, dropped ones and the terms for gaps included
    Y: np.ndarray  # 0, 1, and NaN for unknown
    column_map: ColumnMap
    relations: Relations = UNRELATED
    known_digest: str | None = None
    label_names: list[Hashable] | None = None  # None where the labels have only positions
    encoder: Encoder | None = None  # what turned the user's columns into X

    @classmethod
    def plain(cls, X: Matrix, Y: np.ndarray, names: list[str] | None = None) -> Self:
        """Wrap a checked matrix of numbers, with nothing kept, dropped or grouped."""
        return cls(X, Y, ColumnMap.plain(X.shape[1], names))

    @classmethod
    def of(
        cls,
        X: TableLike,
        y: TableLike,
        groups: RowGroups | Relations,
        map_columns: Callable[[Columns], ColumnMap],
        *,
        scale: str | None,
        takes_gaps: bool,
        feature_names: Sequence[str] | None = None,
    ) -> Self:
        """Encode and check a user's frame or array. Bad input raises ValueError."""
        encoding = encode(X, scale, feature_names)
        matrix, gaps, _ = encoding.encoded
        columns = encoding.columns.with_gap_terms(gaps)
        column_map, matrix = map_columns(columns), with_gap_terms(matrix, gaps)
        if not takes_gaps:
            _refuse_gaps(encoding, column_map)
        check_features(matrix, columns.encoded_names() if columns.names else None)
        labels = read_labels(y, matrix.shape[0])
        notes = [*columns.notes, *encoding.cautions(labels.Y, labels.names)]
        if not column_map.is_dropped[encoding.gappy].all():
            notes.append((None, GAPS_NOTE))
        relations, grouping = frame_relations(groups, X, matrix, labels.Y, column_map)
        if grouping or len(notes) > len(columns.notes):
            column_map = map_columns(replace(columns, notes=tuple(notes), grouping=grouping))
        return cls(matrix, labels.Y, column_map, relations, None, labels.names, encoding.encoder)

    @classmethod
    def of_dataset(cls, data: Dataset) -> Self:
        """Check a data set, which the reader has encoded already."""
        check_features(data.X, data.feature_names)
        check_labels(data.Y, len(data.Y))
        X = data.X if data.gaps is None else with_gap_terms(data.X, data.gaps)
        column_map, names = steered(Columns.of_dataset(data)), list[Hashable](data.label_names)
        return cls(X, data.Y, column_map, relations_in(data), None, names, data._encoder)

    @property
    def groups(self) -> np.ndarray | None:
        """Each row's group, which no split parts. None if the rows are independent."""
        return self.relations.groups

    def searched(self, rows: np.ndarray | None = None, workspace: Workspace | None = None) -> Self:
        """Look for related rows among these rows or all, unless the relations are settled."""
        relations = self.relations
        if relations is UNSEARCHED:
            rows = np.arange(len(self.Y)) if rows is None else rows
            workspace = workspace or Workspace(self.X)
            relations = searched_relations(workspace, self.Y, self.column_map, rows)
        return self.related_by(relations)

    def related_by(self, relations: Relations) -> Self:
        return replace(self, Y=relations.real_labels(self.Y), relations=relations)

    def digest(self) -> str:
        """Return what stands for the values in the keys of stored fits."""
        return self.known_digest or joblib.hash((self.X, self.Y), hash_name="sha1")

    def part(self, rows: np.ndarray, visible: np.ndarray) -> "EncodedTable":
        """Return these rows alone, with the labels that a selector may see on them."""
        return EncodedTable(self.X[rows], visible, self.column_map, self.relations.of_rows(rows))


def _refuse_gaps(encoding: Encoding, column_map: ColumnMap) -> None:
    """Refuse the cells that only ranks can place. What is dropped cannot stop a fit."""
    columns = column_map.columns
    problems = {
        "NaN. Impute missing values": encoding.gappy.tolist(),
        "infinite values. Replace them": list(encoding.encoded.n_infinite),
    }
    for problem, found in problems.items():
        for column in found:
            if not column_map.is_dropped[column]:
                name = repr(columns.name(column)) if columns.names else column
                raise ValueError(f"Feature {name} holds {problem} or drop their rows.")
