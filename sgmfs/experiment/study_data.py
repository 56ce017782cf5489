"""The checked table that a study runs on."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self, TypedDict

import joblib
import numpy as np

from sgmfs._types import ColumnChoice, FeatureGroups, RowGroups, TableLike
from sgmfs.experiment.rankers import AllFeatures, Ranker
from sgmfs.fitting.preparation.checking import check_table
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import UNRELATED, Relations
from sgmfs.fitting.relations.resolve import frame_relations, known_relations, searched_relations
from sgmfs.matrices.arrays import Matrix
from sgmfs.validation import paired_in_pandas


class Steering(TypedDict, total=False):
    """What a user keeps, drops and groups, under the names of the arguments of SGMFS."""

    keep: ColumnChoice
    drop: ColumnChoice
    feature_groups: FeatureGroups


@dataclass(frozen=True, eq=False)
class Data:
    """Encoded features and labels, with what is known of their columns and of related rows."""

    X: Matrix
    Y: np.ndarray
    column_map: ColumnMap
    relations: Relations = UNRELATED
    known_digest: str | None = None
    label_names: list[Hashable] | None = None

    @classmethod
    def plain(cls, X: Matrix, Y: np.ndarray, names: list[str] | None = None) -> Self:
        """Wrap a checked matrix of numbers, with nothing kept, dropped or grouped."""
        return cls(X, Y, ColumnMap.plain(X.shape[1], names))

    @classmethod
    def checked(
        cls,
        X: TableLike,
        Y: TableLike,
        groups: RowGroups | Relations = None,
        ranker: Ranker | None = None,
    ) -> Self:
        """Check a user's table for a study of `ranker`. Without `groups`, look for related rows."""
        ranker = ranker or AllFeatures()
        scale = ranker.study_scale()
        X, Y, groups = paired_in_pandas(X, Y, groups)
        table = check_table(X, Y, ranker.study_columns, scale=scale, fill_gaps=True)
        data = cls(table.X, table.Y, table.column_map, label_names=table.label_names)
        for note in data.column_map.notes():
            warnings.warn(note, stacklevel=3)
        known = known_relations(groups, X) or frame_relations(X, table)
        relations = known or data.search(ranker.sampled_rows(data.Y))
        if relations.note and groups is None:
            warnings.warn(relations.note, stacklevel=3)
        return data.related_by(relations)

    @property
    def groups(self) -> np.ndarray | None:
        """Each row's group, which no split parts. None if the rows are independent."""
        return self.relations.groups

    def search(self, rows: np.ndarray | None = None) -> Relations:
        """Look for related rows among these rows, or else among all."""
        rows = np.arange(len(self.Y)) if rows is None else rows
        return searched_relations(Workspace(self.X), self.Y, self.column_map, rows)

    def related_by(self, relations: Relations) -> Self:
        return replace(self, Y=relations.real_labels(self.Y), relations=relations)

    def digest(self) -> str:
        return self.known_digest or joblib.hash((self.X, self.Y), hash_name="sha1")

    def part(self, rows: np.ndarray, visible: np.ndarray) -> "Data":
        """Return these rows alone, with the labels that a selector may see on them."""
        return Data(self.X[rows], visible, self.column_map, self.relations.of_rows(rows))
