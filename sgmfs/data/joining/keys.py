"""Which columns of two files name the same rows."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.errors import DataError
from sgmfs.data.names import numbered
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, IDENTIFIER, Table

MOST_KEYS = 4  # columns of each file that are tried as its IDs

Key = list[tuple[int, int]]  # columns of the features, each with its column of the labels


def has_names(table: Table) -> bool:
    """Whether the column names are the user's own, rather than made up or mere positions."""
    count = len(table.columns)
    made_up = (numbered("column", count), numbered("feature", count), [*map(str, range(count))])
    return table.columns not in made_up


def _identifiers(table: Table, options: ReadOptions) -> list[int]:
    return assign_roles(table, options).aside_as(IDENTIFIER)


def shared_key(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    """The ID columns that both files have: by their names, or else by their values.

    Two row counters come last, since sorting a file and saving it numbers its rows afresh.
    """
    named = []
    if has_names(features) and has_names(labels):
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
    repeats = not (plain_ids(features, own).is_unique or plain_ids(labels, other).is_unique)
    return repeats and not (labels.block([j for _, j in key]) % 1 > 0).any()


def _key_by_values(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    others, ids = {}, _identifiers(labels, options)
    for j in _key_candidates(labels, options)[:MOST_KEYS] if len(labels.columns) > 1 else ():
        given = plain_ids(labels, j)
        # Classes may be numbered like rows.
        varied = given.is_unique or (j == 0 and given.nunique() > len(given) / 5)
        if j in ids or j in labels.levels or varied:
            others[j] = given
    if not others:
        return None
    likely = [*_identifiers(features, options), 0][:MOST_KEYS]
    best: tuple[float, Key | None] = 0.5, None
    for own in dict.fromkeys([*likely, *_numbered_columns(features)[:MOST_KEYS]]):
        wanted = plain_ids(features, own)
        for other, given in others.items() if wanted.is_unique else ():
            share = given.isin(wanted).mean()
            if own in likely and other in ids and features.n_rows < labels.n_rows:
                share = max(share, wanted.isin(given).mean())  # labels of many more samples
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


def plain_ids(table: Table, index: int) -> pd.Index:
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


def names_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    ids = (labels.text(j) for j in _key_candidates(labels, options)[:1])
    return any(given.nunique() > 2 and given.isin(features.columns).mean() > 0.5 for given in ids)


def may_hide_numbered_samples(features: Table, labels: Table, options: ReadOptions) -> bool:
    """A header of numeric IDs passes for a row of data."""
    unheaded = features.inferred.get("header") == "no" and options.header is None
    return unheaded and 0 in features.levels and bool(_identifiers(labels, options))


def _is_distinct(table: Table, index: int) -> bool:
    return len(table.columns) > 1 and len(np.unique(table.column(index))) == table.n_rows > 10


def _dates_are_shuffled(features: Table, labels: Table, options: ReadOptions) -> bool:
    def dates(table: Table) -> Iterator[list[tuple[int, ...]]]:
        for index in assign_roles(table, options).aside_as(DATES)[:MOST_KEYS]:
            if _is_distinct(table, index):
                numbers = table.text(index).str.findall(r"\d{1,18}")
                yield [tuple(sorted(filter(None, map(int, own)))) for own in numbers]

    others = list(dates(labels))
    pairs = product(dates(features) if others else (), others)
    return any(own != other and sorted(own) == sorted(other) for own, other in pairs)


def refuse_unmatched_ids(features: Table, labels: Table, options: ReadOptions) -> None:
    tables = features, labels
    ids = [_identifiers(table, options) for table in tables]
    # Dates, or titles that lead both files, name their rows too, and so do numbers before labels.
    if not any(ids) and all(0 in table.levels and _is_distinct(table, 0) for table in tables):
        ids = [[0], [0]]
    elif not ids[1] and 0 not in labels.levels and _is_distinct(labels, 0):
        ids[1] = [0]
    elif not all(ids) and _dates_are_shuffled(features, labels, options) and not options.match:
        raise no_common_ids(features, labels, "Their dates agree, but in another form and order. ")
    own, other = (
        [(table, j) for j in found if not _is_saved_index(table, j)]
        for table, found in zip(tables, ids, strict=True)
    )
    # Beside a counter, IDs in rising order may well be the same rows.
    counts = any(_is_counter(*column) for column in own + other)
    rising = counts and all((np.diff(table.column(j)) > 0).all() for table, j in own + other)
    if options.match == "id" or (own and other and not rising and options.match is None):
        raise no_common_ids(features, labels)


def no_common_ids(features: Table, labels: Table, example: str = "") -> DataError:
    return DataError(
        f"{features.name} and {labels.name} have no IDs in common. {example}Correct the IDs or, if "
        "the rows do stand in the same order, match them by position.",
        "match",
        {"position": "The rows stand in the same order"},
    )
