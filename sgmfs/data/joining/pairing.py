"""Read features and labels that come as two files into one table."""

import re
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.errors import Caution, DataError, counted, quoted
from sgmfs.data.formats import read_table
from sgmfs.data.joining.ids import id_columns, key_candidates
from sgmfs.data.joining.keys import Key, has_names, shared_key
from sgmfs.data.joining.rows import rows_by_key, rows_by_position
from sgmfs.data.joining.unmatched import refuse_unmatched_ids
from sgmfs.data.labels.candidates import label_candidates
from sgmfs.data.names import numbered, unique_names
from sgmfs.data.notes import Note, facts_of, topic_of
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Cells, Table, side_by_side
from sgmfs.data.text.transposing import transposed
from sgmfs.data.unpacking import Upload

T = TypeVar("T")

# File names such as labels.csv or train_y.csv.
_LABELS_NAME = re.compile(r"(?i)label|target|class|tag|(^|[\W_])y[\W_]")


def read_pair(
    first: Upload, second: Upload, options: ReadOptions, in_order: bool
) -> tuple[Table, Upload]:
    """Return the two files as one table, and the file that holds the features.

    `in_order` says that the first file holds the features. Otherwise the contents decide.
    """
    plain = _without_column_options(options)
    features = read_table(first, options, one_of_two=True)
    labels = read_table(second, options, one_of_two=True)
    features_file = first
    if not in_order and _label_likeness(features, plain) > _label_likeness(labels, plain):
        features, labels, features_file = labels, features, second
    _refuse_same_columns(features, labels)
    features, key = _orient_and_find_key(features_file, features, labels, options)

    key_columns: set[int] = set()
    if key is None:
        refuse_unmatched_ids(features, labels, plain)
        rows = rows_by_position(features, labels)
        how = f"The rows of {labels.name} are matched to the features by position."
    else:
        how = _note_on_key(features, labels, key)
        features.set_aside |= {own: IDENTIFIER for own, _ in key}
        rows, wide = rows_by_key(features, labels, key, options)
        if wide is None:
            key_columns = set(dict(key).values())
        else:
            labels = wide
    notes = _notes_of_both(features, labels, how, rows, options)
    kept = [j for j in range(len(labels.columns)) if j not in key_columns]
    return _joined(features, labels, rows, kept, plain, notes), features_file


def _without_column_options(options: ReadOptions) -> ReadOptions:
    """Drop the options that may name columns of either file: they wait for the joined table."""
    return replace(options, ignore=None, categorical=None, numeric=None, groups=None)


def _label_likeness(table: Table, options: ReadOptions) -> tuple[bool, bool, int]:
    """Rank a table as the one of labels: by its values, then by its name, then by being narrow."""
    roles = assign_roles(table, options)
    fitting = {*label_candidates(table, roles, options), *roles.set_aside}
    width = len(table.columns)
    return len(fitting) == width, bool(_LABELS_NAME.search(table.name)), -width


def _refuse_same_columns(features: Table, labels: Table) -> None:
    """Refuse two parts of one table, such as a training set and a test set."""
    if labels.columns != features.columns:
        return
    if has_names(labels) and not labels.columns[-1].isdigit():
        raise DataError(
            f"{features.name} and {labels.name} have the same columns, so they are not features "
            "and labels. Put their rows into one file, or give just one of them."
        )


def _orient_and_find_key(
    file: Upload, features: Table, labels: Table, options: ReadOptions
) -> tuple[Table, Key | None]:
    """Return the features with their samples as rows, and the key that joins them to the labels."""
    plain = _without_column_options(options)
    key = _find_key(features, labels, plain)
    if key is None and _may_hide_numbered_samples(features, labels, plain):
        with_header = read_table(file, replace(options, header="yes"), one_of_two=True)
        if _header_names_samples(with_header, labels, plain):
            features = with_header
    if options.transposed is None:
        samples_are_columns = key is None and _header_names_samples(features, labels, plain)
    else:
        samples_are_columns = options.transposed == "yes"
    if samples_are_columns:
        features = transposed(features, options)
        key = _find_key(features, labels, plain)
    return features, key


def _find_key(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    return None if options.match == "position" else shared_key(features, labels, options)


def _may_hide_numbered_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    """Tell whether the features may have a header of numeric IDs that passed for a row of data."""
    seems_unheaded = features.inferred.get("header") == "no" and options.header is None
    return seems_unheaded and 0 in features.levels and bool(id_columns(labels, options))


def _header_names_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    """Tell whether most IDs of the labels are column names of the features."""
    candidates = key_candidates(labels, options)
    if not candidates:
        return False
    ids = labels.text(candidates[0])
    return bool(ids.nunique() > 2 and ids.isin(features.columns).mean() > 0.5)


def _note_on_key(features: Table, labels: Table, key: Key) -> str:
    names = dict.fromkeys(name for i, j in key for name in (features.columns[i], labels.columns[j]))
    return f"The two files are matched on {' and '.join(map(quoted, names))}."


def _notes_of_both(
    features: Table, labels: Table, how: str, rows: np.ndarray, options: ReadOptions
) -> list[str]:
    """Return the notes of both files, then how they are matched and which rows lack labels."""
    label_notes = [_about_file(labels.name, note) for note in labels.notes]
    notes = [*features.notes, *label_notes, how]
    if missing := int((rows < 0).sum()):
        meaning = "all off" if options.blank == "off" else "unlabelled"
        notes.append(f"{labels.name} has no labels for {counted(missing, 'row')}: {meaning}.")
    return notes


def _about_file(name: str, note: str) -> Note:
    """Return the note with its file's name in front. It keeps its topic, facts and fix."""
    named = Note(f"{name}: ", note, topic=topic_of(note), **facts_of(note))
    return Caution(named, note.fix) if isinstance(note, Caution) else named


def _joined(
    features: Table,
    labels: Table,
    rows: np.ndarray,
    kept: list[int],
    options: ReadOptions,
    notes: list[str],
) -> Table:
    """Return the features, followed by the `kept` columns of the labels in the order of `rows`."""
    limits.check_labels(features.n_rows, len(kept))
    block = labels.block(kept)[rows]
    block[rows < 0] = np.nan
    names = labels.names(kept) if has_names(labels) else numbered("label", len(kept))
    new_column = {j: len(features.columns) + position for position, j in enumerate(kept)}
    roles = assign_roles(labels, options)
    candidates = set(label_candidates(labels, roles, options))
    declared = [j for j in kept if j in candidates or j not in roles.set_aside]
    return replace(
        features,
        columns=unique_names(features.columns + names, notes),
        values=side_by_side([features.values, block]),
        levels=features.levels | _renumbered(labels.levels, new_column),
        strays=features.strays | _renumbered(_strays_in_new_rows(labels, rows), new_column),
        notes=notes,
        set_aside=features.set_aside | _renumbered(roles.set_aside, new_column),
        declared_labels=[new_column[j] for j in declared],
        declared_by=labels.name,
        from_two_files=True,
        left_out=labels.left_out,
        original_text=partial(_original_text, features, labels, rows, kept),
        zero_may_be_unknown=labels.zero_may_be_unknown,
    )


def _renumbered(by_column: dict[int, T], new_column: dict[int, int]) -> dict[int, T]:
    """Return what is known of the kept columns under their positions in the joined table."""
    return {new: by_column[old] for old, new in new_column.items() if old in by_column}


def _strays_in_new_rows(labels: Table, rows: np.ndarray) -> dict[int, list[tuple[int, str]]]:
    """Return the stray words of the labels, each with its row in the joined table."""
    if not labels.strays:
        return {}
    new_row = {old: new for new, old in enumerate(rows.tolist())}
    return {
        j: [(new_row[row], word) for row, word in found if row in new_row]
        for j, found in labels.strays.items()
    }


def _original_text(
    features: Table, labels: Table, rows: np.ndarray, kept: list[int], columns: list[int]
) -> list[Cells]:
    """Return columns of the joined table as their own files spell them."""
    width = len(features.columns)
    own = [j for j in columns if j < width]
    other = [j for j in columns if j >= width]
    cells: dict[int, Cells] = {}
    if own:
        cells.update(zip(own, features.original_cells(own), strict=True))
    if other:
        found = labels.original_cells([kept[j - width] for j in other])
        for j, column in zip(other, found, strict=True):
            cells[j] = pd.Series(column, dtype=object).reindex(rows).to_numpy()
    return [cells[j] for j in columns]
