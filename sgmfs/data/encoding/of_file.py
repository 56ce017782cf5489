"""Hand a file's feature columns to the encoder, and tell the user what became of them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.columns.roles import Roles, advice_on_text
from sgmfs.data.columns.suspects import note_suspects
from sgmfs.data.columns.tags import column_tags, tag_separator
from sgmfs.data.encoding.encoder import Encoded, Encoder
from sgmfs.data.encoding.gaps import infinity_note, telling_blanks
from sgmfs.data.encoding.typed_columns import TypedColumns
from sgmfs.data.errors import Caution, DataError, Offer, counted, listed, quoted
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import typed_spec, unique_names
from sgmfs.data.notes import Topic
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.matrices.arrays import Matrix


class FeatureMatrix(NamedTuple):
    """The features as numbers, with their names and the table columns that they come from."""

    matrix: Matrix
    gaps: sparse.csc_array
    names: list[str]
    column_of_feature: list[int]
    encoder: Encoder


class LabelColumns(NamedTuple):
    """The table's label columns, and the labels that were read from them."""

    columns: list[int]
    Y: np.ndarray
    names: list[str]


def build_features(
    table: Table, roles: Roles, labels: LabelColumns, options: ReadOptions, notes: list[str]
) -> FeatureMatrix:
    """Encode every column that can serve as a feature."""
    _note_set_aside(table, roles, set(labels.columns), notes)
    typed = _typed(table, roles, set(labels.columns), notes)
    encoder = Encoder.fit(typed, MAX_CATEGORIES, caps_categories=False)
    column_of_feature = encoder.column_of_encoded.tolist()
    if not sparse.issparse(table.values):
        what = "With its categories encoded, the data"
        limits.check_shape(what, table.n_rows, len(column_of_feature))
    encoded = encoder.transform(typed)

    _note_categories(table, typed, encoder, notes)
    numeric = [j for j in typed.used if j not in encoder.categories]
    levels = {j: categories.levels for j, categories in encoder.categories.items()}
    note_suspects(table, roles, numeric, levels, labels.columns, notes)
    _note_gaps(table, encoder, encoded, notes)
    telling = telling_blanks(typed, encoder, table.columns, labels.Y, labels.names, "ignore")
    for index, caution in telling:
        spec = ",".join([*(options.ignore or ()), typed_spec(table.columns, [index])])
        caution.fix = Offer("ignore", spec, f"Ignore {quoted(table.columns[index])}")
        notes.append(caution)
    names = [
        table.columns[j] if level is None else f"{table.columns[j]}={level}"
        for j, level in zip(column_of_feature, encoder.level_of_encoded, strict=True)
    ]
    return FeatureMatrix(
        encoded.matrix, encoded.gaps, unique_names(names, notes), column_of_feature, encoder
    )


def _typed(table: Table, roles: Roles, labels: set[int], notes: list[str]) -> TypedColumns:
    """Return the columns that are neither labels nor set aside. There must be one at least."""
    used = [j for j in range(len(table.columns)) if j not in labels and j not in roles.set_aside]
    if not used:
        raise DataError(
            "No feature column is left: every column is a label or was set aside. "
            "Choose fewer labels, or say which columns are numeric or categorical."
            + advice_on_text(table),
            "labels",
        )
    tags = {}
    for index in sorted(roles.tagged.intersection(used)):
        cells = table.levels[index]
        tags[index] = column_tags(cells, tag_separator(cells), table.columns[index], notes)
    return TypedColumns(
        table.values, used, roles.categorical.intersection(used), table.levels, tags
    )


def _note_categories(table: Table, typed: TypedColumns, encoder: Encoder, notes: list[str]) -> None:
    for index, (levels, n_seen, is_capped) in encoder.categories.items():
        name, n_blank = quoted(table.columns[index]), int(table.blanks[index])
        if index in typed.tags:
            notes.append(f"Column {name} holds several tags in a cell, so each tag is a feature.")
        elif n_blank and n_seen == 1:
            notes.append(f"{name} holds one value or nothing, so it is 1 where filled, and else 0.")
        elif n_blank:
            notes.append(f"{name} has {counted(n_blank, 'missing value')}: no category.")
        if is_capped:
            used = f"only the {len(levels)} commonest are used"
            finding = f"Of the {n_seen:,} tags in {name}, {used}."
            notes.append(Caution(finding, topic=Topic.RARE_TAGS, columns=[table.columns[index]]))
    if encoder.categories:
        notes.append(
            "Read as categories and encoded as 0/1 features named column=value: "
            f"{listed(table.names(encoder.categories))}."
        )


def _note_gaps(table: Table, encoder: Encoder, encoded: Encoded, notes: list[str]) -> None:
    if encoded.gaps.nnz:
        gappy = encoder.column_of_encoded[np.diff(encoded.gaps.indptr) > 0]
        notes.append(
            f"Filled {counted(encoded.gaps.nnz, 'missing value')} with the column's median, in "
            f"{listed(table.names(gappy))}."
        )
    if encoder.ticks:
        names = listed(table.names(sorted(encoder.ticks)))
        notes.append(f"One value or nothing is read as 1 where filled, and else 0, in {names}.")
    notes += [infinity_note(table.columns[j], count) for j, count in encoded.n_infinite.items()]


def _note_set_aside(table: Table, roles: Roles, labels: set[int], notes: list[str]) -> None:
    by_reason = defaultdict(list)
    for index, reason in sorted(roles.set_aside.items()):
        if index not in labels:
            by_reason[reason].append(table.columns[index])
    notes += [f"Set aside as {why}: {listed(names, 30)}." for why, names in by_reason.items()]
