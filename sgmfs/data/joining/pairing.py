"""Features and labels that come as two files."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.formats import read_table
from sgmfs.data.joining.keys import (
    Key,
    has_names,
    may_hide_numbered_samples,
    names_samples,
    no_common_ids,
    plain_ids,
    refuse_unmatched_ids,
    shared_key,
)
from sgmfs.data.labels.long_tables import widened
from sgmfs.data.labels.proposal import label_candidates
from sgmfs.data.names import numbered, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table, side_by_side
from sgmfs.data.text.transposing import transposed
from sgmfs.data.unpacking import Upload

_LABELS_NAME = re.compile(r"(?i)label|target|class|tag|(^|[\W_])y[\W_]")


def read_pair(
    first: Upload, second: Upload, options: ReadOptions, in_order: bool
) -> tuple[Table, Upload]:
    """The two files as one table, and the file that holds the features."""
    # A column option may name columns of either file, so it waits for the joined table.
    plain = replace(options, ignore=None, categorical=None, numeric=None, groups=None)
    features, labels = (read_table(file, options, one_of_two=True) for file in (first, second))
    if not in_order and _label_likeness(features, plain) > _label_likeness(labels, plain):
        features, labels, first = labels, features, second

    if (
        labels.columns == features.columns
        and has_names(labels)
        and not labels.columns[-1].isdigit()
    ):
        raise DataError(
            f"{features.name} and {labels.name} have the same columns, so they are not features "
            "and labels. Put their rows into one file, or give just one of them."
        )
    key = None if options.match == "position" else shared_key(features, labels, plain)
    if key is None and may_hide_numbered_samples(features, labels, plain):
        headed = read_table(first, replace(options, header="yes"), one_of_two=True)
        features = headed if names_samples(headed, labels, plain) else features
    turn = options.transposed or (key is None and names_samples(features, labels, plain) and "yes")
    if turn == "yes":
        features = transposed(features, options)
        key = None if options.match == "position" else shared_key(features, labels, plain)
    if key is None:
        refuse_unmatched_ids(features, labels, plain)
        rows = _rows_by_position(features, labels)
        note = f"The rows of {labels.name} are matched to the features by position."
    else:
        names = dict.fromkeys(
            name for i, j in key for name in (features.columns[i], labels.columns[j])
        )
        note = f"The two files are matched on {' and '.join(map(quoted, names))}."
        features.set_aside |= {own: IDENTIFIER for own, _ in key}
        rows, wide = _rows_by_key(features, labels, key, options)
        labels, key = (wide, None) if wide else (labels, key)
    notes = [*features.notes, *(type(one)(f"{labels.name}: {one}") for one in labels.notes), note]
    if missing := int((rows < 0).sum()):
        meaning = "all off" if options.blank == "off" else "unlabelled"
        notes.append(f"{labels.name} has no labels for {counted(missing, 'row')}: {meaning}.")
    kept = [j for j in range(len(labels.columns)) if j not in dict(key or ()).values()]
    return _joined(features, labels, rows, kept, plain, notes), first


def _label_likeness(table: Table, options: ReadOptions) -> tuple[bool, bool, int]:
    roles = assign_roles(table, options)
    fitting = {*label_candidates(table, roles, options), *roles.set_aside}
    width = len(table.columns)
    return len(fitting) == width, bool(_LABELS_NAME.search(table.name)), -width


def _rows_by_key(
    features: Table, labels: Table, key: Key, options: ReadOptions
) -> tuple[np.ndarray, Table | None]:
    """For each row of features, its row of labels. A long table comes back widened."""
    (own, other), *further = key
    wanted, given = plain_ids(features, own), plain_ids(labels, other)
    written = labels.text(other)
    for i, j in further:
        wanted, given = wanted + "\t" + plain_ids(features, i), given + "\t" + plain_ids(labels, j)
        written += ", " + labels.text(j)
    if wanted.equals(given):
        return np.arange(len(wanted)), None
    name = " with ".join(quoted(labels.columns[j]) for _, j in key)
    if (strange := ~given.isin(wanted)).any():
        strangers, rows = written[strange].unique().tolist(), counted(int(strange.sum()), "row")
        problem = f"Column {name} of {labels.name} holds {listed(strangers, 3)}"
        problem += f", which {features.name} lacks."
        if strange.all():
            raise no_common_ids(features, labels, f"{problem} ")
        if options.match != "id":
            raise DataError(
                f"{problem} Correct those IDs, or match by ID alone, which leaves their rows out.",
                "match",
                {"id": f"Leave out {rows} of labels"},
            )
        features.notes.append(Caution(f"{problem} Left out {rows}."))
    if given.is_unique:
        return given.get_indexer(wanted), None
    samples = wanted.unique()
    if wide := widened(labels, other, samples.get_indexer(given), len(samples), options):
        return samples.get_indexer(wanted), wide
    repeats = listed(written[given.duplicated()].unique().tolist(), 3)
    raise DataError(
        f"Both files have the IDs {name}, but {labels.name} repeats {repeats}. Keep one row for "
        "each sample, or rename the column if it is no ID."
    )


def _rows_by_position(features: Table, labels: Table) -> np.ndarray:
    """For each row of features, its row of labels, or -1 where that row is blank."""
    own, other = _offsets(features), _offsets(labels)
    if labels.n_rows == features.n_rows and (own[-1] < len(own) or other[-1] < len(other)):
        return np.arange(labels.n_rows)
    # Rows were skipped as empty, so go by each row's distance from the top of its table.
    if own[-1] < len(labels.row_span or other) and np.isin(other, own).all():
        return pd.Index(other).get_indexer(own)
    raise DataError(
        f"{features.name} has {counted(features.n_rows, 'row')} and {labels.name} has "
        f"{labels.n_rows:,}, which do not line up. Give each sample a row in both files (blank "
        "where its labels are unknown), or give both files an ID column."
    )


def _offsets(table: Table) -> np.ndarray:
    if table.row_numbers is None or table.row_span is None:
        return np.arange(table.n_rows)
    return table.row_numbers - table.row_span.start


def _joined(
    features: Table,
    labels: Table,
    rows: np.ndarray,
    kept: list[int],
    options: ReadOptions,
    notes: list[str],
) -> Table:
    limits.check_labels(features.n_rows, len(kept))
    block = labels.block(kept)[rows]
    block[rows < 0] = np.nan
    names = labels.names(kept)
    if not has_names(labels):
        names = numbered("label", len(kept))
    moved = {j: len(features.columns) + position for position, j in enumerate(kept)}
    roles = assign_roles(labels, options)
    candidates = set(label_candidates(labels, roles, options))
    declared = [j for j in kept if j in candidates or j not in roles.set_aside]
    new_row = {old: new for new, old in enumerate(rows.tolist())} if labels.strays else {}
    strays = {
        j: [(new_row[row], word) for row, word in found if row in new_row]
        for j, found in labels.strays.items()
    }
    return replace(
        features,
        columns=unique_names(features.columns + names, notes),
        values=side_by_side([features.values, block]),
        levels=features.levels | {moved[j]: labels.levels[j] for j in kept if j in labels.levels},
        strays=features.strays | {moved[j]: strays[j] for j in kept if j in strays},
        notes=notes,
        set_aside=features.set_aside
        | {moved[j]: roles.set_aside[j] for j in kept if j in roles.set_aside},
        declared_labels=[moved[j] for j in declared],
        declared_by=labels.name,
        from_two_files=True,
        left_out=labels.left_out,
        original_text=partial(_original_text, features, labels, rows, kept),
        zero_may_be_unknown=labels.zero_may_be_unknown,
    )


def _original_text(
    features: Table, labels: Table, rows: np.ndarray, kept: list[int], columns: list[int]
) -> list[Any]:
    width = len(features.columns)
    own = [j for j in columns if j < width]
    other = [j for j in columns if j >= width]
    cells = dict(zip(own, features.original_cells(own) if own else [], strict=True))
    if other:
        found = labels.original_cells([kept[j - width] for j in other])
        for j, column in zip(other, found, strict=True):
            cells[j] = pd.Series(column, dtype=object).reindex(rows).to_numpy()
    return [cells[j] for j in columns]
