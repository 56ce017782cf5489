"""A parsed file whose label columns can still be chosen."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from sgmfs.data.columns.codes import note_codes
from sgmfs.data.columns.roles import ROW_GROUPS, assign_roles
from sgmfs.data.columns.summary import ColumnSummary, example_values, summarise
from sgmfs.data.columns.tags import tag_separator
from sgmfs.data.dataset import Dataset, Origin
from sgmfs.data.encoding.of_file import FeatureMatrix, LabelColumns, build_features
from sgmfs.data.errors import Caution, DataError, counted, interpreting, listed
from sgmfs.data.labels.asking.constant_labels import refuse_constant_labels
from sgmfs.data.labels.candidates import label_candidates
from sgmfs.data.labels.folding import folded
from sgmfs.data.labels.inference import propose_labels
from sgmfs.data.labels.label_matrix import build_labels
from sgmfs.data.labels.leaving_out import without_unwanted
from sgmfs.data.names import ColumnSpec, compact_spec, match_columns, those_named, typed_spec
from sgmfs.data.options import INDEPENDENT, ReadOptions
from sgmfs.data.related.clues import Kind
from sgmfs.data.related.deciding import decide
from sgmfs.data.related.of_table import table_clues
from sgmfs.data.table import IDENTIFIER, Table

# The options that a parsed table can take, each at its default.
_AFTER_PARSING = {"ignore": None, "groups": None, "skip_labels": None, "min_label_rows": None}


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
        self._grouped_by: dict[tuple[int, ...], str | None] = {}  # by the labels that decided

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

    def with_options(self, options: ReadOptions) -> "Source | None":
        """Return the same table under other options, or None if they need it parsed again."""
        if replace(options, **_AFTER_PARSING) != replace(self._options, **_AFTER_PARSING):
            return None
        # Parsing spares an ignored column some checks, and may leave it out of a second file.
        ignored = [those_named(self.columns, one.ignore) for one in (self._options, options)]
        if not ignored[0] <= ignored[1] or (self._table.from_two_files and options.ignore):
            return None
        with interpreting(self._table.name):
            return Source(self._table, options, self._files)

    def summary(self, labels: list[str]) -> dict[str, ColumnSummary]:
        """Tell each column's role, type and share of gaps, if these columns are the labels."""
        chosen = match_columns(self.columns, labels, "labels")
        if tuple(chosen) not in self._grouped_by and chosen:
            with suppress(DataError):  # labels that cannot be read decide nothing
                self.dataset(labels, allow_constant=True)
        name = self._grouped_by.setdefault(tuple(chosen), None)
        group = self.columns.index(name) if name in self.columns else None
        return summarise(self._table, self._roles, set(chosen), group)

    def examples(self, columns: list[str]) -> list[str]:
        """Return a few of the values in each of these columns, as text."""
        position = {name: index for index, name in enumerate(self.columns)}
        return example_values(self._table, [position[name] for name in columns])

    def rows_per_label(self, labels: ColumnSpec) -> dict[str, int]:
        """Count the rows in which each label is on, including the labels that are left out."""
        chosen = self.label_positions(labels, [])
        with interpreting(self._table.name):
            source = self._by_sample(chosen)
            Y, names = build_labels(source._table, source._roles, chosen, self._options, [])
        return dict(zip(names, (Y == 1).sum(axis=0).tolist(), strict=True))

    def dataset(self, labels: ColumnSpec | None = None, *, allow_constant: bool = False) -> Dataset:
        """Split the columns into features and labels; by default, as proposed.

        `allow_constant` accepts labels that are always on or never, as a saved project may hold.
        """
        table, roles, notes = self._table, self._roles, list(self._table.notes)
        chosen = self.label_positions(labels, notes)
        with interpreting(table.name):
            if (source := self._by_sample(chosen)) is not self:
                source._grouped_by = self._grouped_by
                return source.dataset(table.names(chosen), allow_constant=allow_constant)
            all_labels = build_labels(table, roles, chosen, self._options, notes)
            Y, label_names = without_unwanted(all_labels, self._options, notes)
            if not allow_constant:
                refuse_constant_labels(table, chosen, Y, label_names, self._options)
            features = build_features(
                table, roles, LabelColumns(chosen, Y, label_names), self._options, notes
            )
            note_codes(table, roles, chosen, Y, self._options, notes)

        spec = compact_spec(self.columns, chosen)
        recipe = {**self._files, "labels": spec, **self._options.given()}
        grouping = roles.aside_as(ROW_GROUPS)
        if len(grouping) > 1:
            raise DataError("The groups of rows come from one column. Name just one.", "groups")
        with interpreting(table.name):
            groups, groups_note, own_features = self._groups(grouping, chosen, Y, features)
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
                table.original(),
                features.column_of_feature,
                ids + chosen,
                delimiter,
                ids,
                table.fingerprint,
            ),
            groups=groups,
            categories=self._categories(features),
            groups_note=groups_note,
            gaps=features.gaps if features.gaps.nnz else None,
            _row_numbers=table.offsets() + 1,
            _grouping=tuple(features.names[feature] for feature in own_features),
            _encoder=features.encoder,
        )

    def _by_sample(self, labels: list[int]) -> "Source":
        """Return the table with a row for each sample, if it has one for each tag, or else self."""
        if len(labels) > 1:
            return self
        table = folded(self._table, self._roles, labels[0], self._options)
        return self if table is None else Source(table, self._options, self._files)

    def _categories(self, features: FeatureMatrix) -> dict[str, list[str]]:
        """Map each categorical column to the features that encode it. Tags are no categories."""
        categories: dict[str, list[str]] = {}
        for feature, column in zip(features.names, features.column_of_feature, strict=True):
            if column in self._roles.categorical and column not in self._roles.tagged:
                categories.setdefault(self.columns[column], []).append(feature)
        return categories

    def _groups(
        self, given: list[int], labels: list[int], Y: np.ndarray, features: FeatureMatrix
    ) -> tuple[np.ndarray | str | None, str, tuple[int, ...]]:
        """Return the groups of rows. If they were found: a note, and their column's features."""
        self._grouped_by[tuple(labels)] = None
        if given:
            return self._table.column(given[0]).copy(), "", ()
        if self._options.says_independent(self.columns):
            return INDEPENDENT, "", ()
        clues = table_clues(self._table, self._roles, set(labels), features.column_of_feature)
        found = decide(clues, Y, features.matrix)
        if found is None:
            return None, "", ()
        if found.clue.kind is Kind.TIME:
            return found.groups, found.note, ()
        self._grouped_by[tuple(labels)] = found.clue.name
        return found.groups, found.note, tuple(found.clue.own_features)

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
        raise DataError(proposal.question, "labels", choices, proposal.offers)
