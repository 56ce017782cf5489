"""Features and labels that come as two files."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.formats import read_table
from sgmfs.data.names import numbered, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.proposal import label_candidates
from sgmfs.data.reshaping import transposed, widened
from sgmfs.data.roles import assign_roles
from sgmfs.data.table import IDENTIFIER, Table, side_by_side
from sgmfs.data.unpacking import Upload

MOST_KEYS = 4  # columns of each file that are tried as its IDs
_LABELS_NAME = re.compile(r"(?i)label|target|class|tag|(^|[\W_])y[\W_]")

Key = list[tuple[int, int]]  # columns of the features, each with its column of the labels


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
        and _has_names(labels)
        and not labels.columns[-1].isdigit()
    ):
        raise DataError(
            f"{features.name} and {labels.name} have the same columns, so they are not features "
            "and labels. Put their rows into one file, or give just one of them."
        )
    key = None if options.match == "position" else _shared_key(features, labels, plain)
    if key is None and _may_hide_numbered_samples(features, labels, plain):
        headed = read_table(first, replace(options, header="yes"), one_of_two=True)
        features = headed if _names_samples(headed, labels, plain) else features
    turn = options.transposed or (key is None and _names_samples(features, labels, plain) and "yes")
    if turn == "yes":
        features = transposed(features, options)
        key = None if options.match == "position" else _shared_key(features, labels, plain)
    if key is None:
        _refuse_unmatched_ids(features, labels, plain)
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


def _has_names(table: Table) -> bool:
    """Whether the column names are the user's own, rather than made up or mere positions."""
    count = len(table.columns)
    made_up = (numbered("column", count), numbered("feature", count), [*map(str, range(count))])
    return table.columns not in made_up


def _identifiers(table: Table, options: ReadOptions) -> list[int]:
    reasons = assign_roles(table, options).set_aside
    return [j for j, reason in reasons.items() if reason == IDENTIFIER]


def _label_likeness(table: Table, options: ReadOptions) -> tuple[bool, bool, int]:
    roles = assign_roles(table, options)
    fitting = {*label_candidates(table, roles, options), *roles.set_aside}
    width = len(table.columns)
    return len(fitting) == width, bool(_LABELS_NAME.search(table.name)), -width


def _shared_key(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    """The ID columns that both files have: by their names, or else by their values.

    Two row counters come last, since sorting a file and saving it numbers its rows afresh.
    """
    named = []
    if _has_names(features) and _has_names(labels):
        positions = {name.casefold(): j for j, name in enumerate(features.columns)}
        pairs = ((labels.columns[j].casefold(), j) for j in _key_candidates(labels, options))
        named = [(positions[name], j) for name, j in pairs if name in positions]
    if 1 < len(named) <= MOST_KEYS and _needs_all(features, labels, named):
        return named
    if named and not _both_count(features, labels, *named[0]):
        return named[:1]
    return _key_by_values(features, labels, options) or named[:1] or None


def _needs_all(features: Table, labels: Table, key: Key) -> bool:
    """As patient and visit name a row together. Fractions are measured, and name nothing."""
    own, other = key[0]
    repeats = not (_ids(features, own).is_unique or _ids(labels, other).is_unique)
    return repeats and not (labels.block([j for _, j in key]) % 1 > 0).any()


def _key_by_values(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    others, ids = {}, _identifiers(labels, options)
    for j in _key_candidates(labels, options)[:MOST_KEYS] if len(labels.columns) > 1 else ():
        given = _ids(labels, j)
        # Classes may be numbered like rows.
        varied = given.is_unique or (j == 0 and given.nunique() > len(given) / 5)
        if j in ids or j in labels.levels or varied:
            others[j] = given
    if not others:
        return None
    likely = [*_identifiers(features, options), 0][:MOST_KEYS]
    best: tuple[float, Key | None] = 0.5, None
    for own in dict.fromkeys([*likely, *_numbered_columns(features)[:MOST_KEYS]]):
        wanted = _ids(features, own)
        for other, given in others.items() if wanted.is_unique else ():
            share = given.isin(wanted).mean()
            plausible = own in likely or (share > 0.9 and not _is_counter(labels, other))
            if plausible and share > best[0] and not _both_count(features, labels, own, other):
                best = share, [(own, other)]
    return best[1]


def _numbered_columns(table: Table) -> list[int]:
    """Those that start with different whole numbers, as IDs under any name do."""
    if table.holds_matrix:
        return []
    head = np.sort(table.block(range(min(len(table.columns), 5000)), 200), axis=0)
    found = (head == np.rint(head)).all(axis=0) & (np.diff(head, axis=0) > 0).all(axis=0)
    return np.flatnonzero(found).tolist()


def _both_count(features: Table, labels: Table, own: int, other: int) -> bool:
    """Two plain counters say no more than position."""
    same = features.n_rows == labels.n_rows
    return same and _is_counter(features, own) and _is_counter(labels, other)


def _key_candidates(labels: Table, options: ReadOptions) -> list[int]:
    others = np.flatnonzero(~assign_roles(labels, options).binary).tolist()
    return (
        []
        if labels.holds_matrix
        else list(dict.fromkeys([*_identifiers(labels, options), *others]))
    )


def _ids(table: Table, index: int) -> pd.Index:
    """Without the differences that exports bring: leading zeros, and a .0 after a number."""
    cells = table.text(index)
    plain = cells.str.casefold().str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True)
    # As objects, since `isin` is ten times slower on pandas' own type for text.
    return pd.Index(plain if plain.nunique() == cells.nunique() else cells, dtype=object)


def _is_counter(table: Table, index: int) -> bool:
    values = table.column(index)
    return index not in table.levels and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_saved_index(table: Table, index: int) -> bool:
    return _is_counter(table, index) and not re.search(r"(?i)id(?!x)", table.columns[index])


def _names_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    ids = (labels.text(j) for j in _key_candidates(labels, options)[:1])
    return any(given.nunique() > 2 and given.isin(features.columns).mean() > 0.5 for given in ids)


def _may_hide_numbered_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    """A header of numeric IDs passes for a row of data."""
    unheaded = features.inferred.get("header") == "no" and options.header is None
    return unheaded and 0 in features.levels and bool(_identifiers(labels, options))


def _starts_distinct(table: Table) -> bool:
    return len(table.columns) > 1 and len(np.unique(table.column(0))) == table.n_rows > 10


def _refuse_unmatched_ids(features: Table, labels: Table, options: ReadOptions) -> None:
    tables = features, labels
    ids = [_identifiers(table, options) for table in tables]
    # Dates or titles that lead both files name their rows too, and so do numbers before labels.
    if not any(ids) and all(0 in table.levels and _starts_distinct(table) for table in tables):
        ids = [[0], [0]]
    elif not ids[1] and 0 not in labels.levels and _starts_distinct(labels):
        ids[1] = [0]
    own, other = (
        [(table, j) for j in found if not _is_saved_index(table, j)]
        for table, found in zip(tables, ids, strict=True)
    )
    # Beside a counter, IDs in rising order may well be the same rows.
    counts = any(_is_counter(*column) for column in own + other)
    rising = counts and all((np.diff(table.column(j)) > 0).all() for table, j in own + other)
    if options.match == "id" or (own and other and not rising and options.match is None):
        raise DataError(
            f"{features.name} and {labels.name} have no IDs in common. Correct the IDs or, if the "
            "rows do stand in the same order, match them by position.",
            "match",
            {"position": "The rows stand in the same order"},
        )


def _rows_by_key(
    features: Table, labels: Table, key: Key, options: ReadOptions
) -> tuple[np.ndarray, Table | None]:
    """For each row of features, its row of labels. A long table comes back widened."""
    (own, other), *further = key
    wanted, given = _ids(features, own), _ids(labels, other)
    written = labels.text(other)
    for i, j in further:
        wanted, given = wanted + "\t" + _ids(features, i), given + "\t" + _ids(labels, j)
        written += ", " + labels.text(j)
    if wanted.equals(given):
        return np.arange(len(wanted)), None
    name = " with ".join(quoted(labels.columns[j]) for _, j in key)
    if len(strangers := written[~given.isin(wanted)].unique()):
        raise DataError(
            f"Column {name} of {labels.name} holds {listed(strangers.tolist(), 3)}, which "
            f"{features.name} lacks. Remove those rows or correct their IDs."
        )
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
    if not _has_names(labels):
        names = numbered("label", len(kept))
    moved = {j: len(features.columns) + position for position, j in enumerate(kept)}
    roles = assign_roles(labels, options)
    candidates = set(label_candidates(labels, roles, options))
    declared = [j for j in kept if j in candidates or j not in roles.set_aside]
    new_row = {old: new for new, old in enumerate(rows.tolist())} if labels.strays else {}
    strays = {j: [(new_row[r], word) for r, word in found] for j, found in labels.strays.items()}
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
