"""A parsed file whose label columns can still be chosen."""

import numpy as np
import pandas as pd

from sgmfs.data.columns.feature_matrix import FeatureMatrix, build_features
from sgmfs.data.columns.identifiers import names_a_subject, repeating_id
from sgmfs.data.columns.roles import ROW_GROUPS, assign_roles
from sgmfs.data.columns.tags import tag_separator
from sgmfs.data.dataset import Dataset, Origin
from sgmfs.data.errors import Caution, DataError, counted, interpreting, listed
from sgmfs.data.labels.candidates import label_candidates
from sgmfs.data.labels.folding import folded
from sgmfs.data.labels.inference import propose_labels
from sgmfs.data.labels.label_matrix import build_labels
from sgmfs.data.names import ColumnSpec, compact_spec, match_columns, typed_spec
from sgmfs.data.options import INDEPENDENT, ReadOptions
from sgmfs.data.table import IDENTIFIER, Table


class Source:
    """A parsed file whose label columns can still be chosen. `open_source` makes one.

    `label_question` is None if `proposed_labels` can be used unasked, and otherwise says why not.
    `inferred` maps `ReadOptions` fields to the values that the reader settled on.
    """

    def __init__(self, table: Table, options: ReadOptions, files: dict[str, str]) -> None:
        self._table, self._options, self._files = table, options, files
        self._roles = assign_roles(table, options)
        self._candidates = label_candidates(table, self._roles, options)
        self._proposal = propose_labels(table, self._roles, self._candidates, options)
        self._candidates = sorted({*self._candidates, *self._proposal.columns})

        self.columns: list[str] = table.columns
        self.label_candidates = table.names(self._candidates)
        self.proposed_labels = table.names(self._proposal.columns)
        self.label_question = self._proposal.question
        inferred = dict(table.inferred)
        if len(self._proposal.columns) == 1:
            levels = table.levels.get(self._proposal.columns[0], [])
            inferred["tag_separator"] = tag_separator(levels)
        self.inferred: dict[str, object] = {
            option: value
            for option, value in inferred.items()
            if value is not None and getattr(options, option) is None
        }

    def preview(self, rows: int = 20, columns: int = 60) -> pd.DataFrame:
        """Return the first rows. If not all columns fit, up to half the room is kept for labels."""
        labels = [*self._proposal.columns, *reversed(self._candidates)]
        reserved = list(dict.fromkeys(labels))[: columns // 2]
        shown = dict.fromkeys([*reserved, *range(min(columns, len(self.columns)))])
        return self._table.frame(sorted(list(shown)[:columns]), rows)

    def match(self, labels: ColumnSpec) -> list[str]:
        """Return the columns that names, patterns, `first:N` or `last:N` mean, in file order."""
        return self._table.names(match_columns(self.columns, labels, "labels"))

    def dataset(self, labels: ColumnSpec | None = None) -> Dataset:
        """Split the columns into features and labels; by default, as proposed."""
        table, roles, notes = self._table, self._roles, list(self._table.notes)
        chosen = self.label_positions(labels, notes)
        with interpreting(table.name):
            if len(chosen) == 1:
                by_sample = folded(table, roles, chosen[0], self._options)
                if by_sample is not None:
                    source = Source(by_sample, self._options, self._files)
                    return source.dataset(table.names(chosen))
            Y, label_names = build_labels(table, roles, chosen, self._options, notes)
            features = build_features(table, roles, chosen, notes)

        spec = compact_spec(self.columns, chosen)
        recipe = {**self._files, "labels": spec, **self._options.given()}
        grouping = roles.aside_as(ROW_GROUPS)
        if len(grouping) > 1:
            raise DataError("The groups of rows come from one column. Name just one.", "groups")
        groups, groups_note = self._groups(grouping, chosen)
        if groups_note:
            notes.append(Caution(groups_note))
        # Values keep their decimal commas, and a spreadsheet that wrote those expects semicolons.
        delimiter = ";" if table.inferred.get("delimiter") == ";" else ","
        ids = roles.aside_as(IDENTIFIER) + grouping
        return Dataset(
            X=features.matrix,
            Y=Y,
            feature_names=features.names,
            label_names=label_names,
            name=self._files["path"],
            notes=notes,
            recipe=recipe,
            _origin=Origin(
                table.original(), features.column_of_feature, ids + chosen, delimiter, ids
            ),
            groups=groups,
            categories=self._categories(features),
            groups_note=groups_note,
        )

    def _categories(self, features: FeatureMatrix) -> dict[str, list[str]]:
        """Map each categorical column to the features that encode it. Tags are no categories."""
        categories: dict[str, list[str]] = {}
        for feature, column in zip(features.names, features.column_of_feature, strict=True):
            if column in self._roles.categorical and column not in self._roles.tagged:
                categories.setdefault(self.columns[column], []).append(feature)
        return categories

    def _groups(self, given: list[int], labels: list[int]) -> tuple[np.ndarray | str | None, str]:
        """Return the groups of rows, with a note if they were found and not given."""
        table = self._table
        if given:
            return table.column(given[0]).copy(), ""
        if self._options.says_independent(self.columns):
            return INDEPENDENT, ""
        named = [index for index, name in enumerate(self.columns) if names_a_subject(name)]
        candidates = {*named, *self._roles.aside_as(IDENTIFIER)} - {*labels, *self._roles.numeric}
        found = repeating_id((self.columns[j], _id_cells(table, j)) for j in sorted(candidates))
        return found or (None, "")

    def label_positions(self, labels: ColumnSpec | None, notes: list[str]) -> list[int]:
        """Return where the labels are: as given, or else as proposed, if that is safe."""
        proposal = self._proposal
        if labels is not None:
            if chosen := match_columns(self.columns, labels, "labels"):
                return chosen
            raise DataError("No label column is chosen. Choose at least one.", "labels")
        if proposal.question is None:
            columns = counted(len(proposal.columns), "column")
            notes.append(
                f"Labels come from {columns}, {proposal.reason}: {listed(self.proposed_labels)}."
            )
            return proposal.columns
        choices = {}
        if proposal.columns:
            choices[typed_spec(self.columns, proposal.columns)] = listed(self.proposed_labels)
        raise DataError(proposal.question, "labels", choices)


def _id_cells(table: Table, index: int) -> pd.Series:
    """Return a column of IDs, as text if its numbers are too long for a float to tell apart."""
    if index not in table.levels and np.abs(table.known(index)).max(initial=0) >= 2**53:
        return table.text(index).replace("", None)
    return table.frame([index]).iloc[:, 0]
