"""Which columns of two files name the same rows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sgmfs.data.joining.ids import MOST_KEYS, id_columns, is_counter, key_candidates, plain_ids
from sgmfs.data.names import numbered
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table

Key = list[tuple[int, int]]  # columns of the features, each with its column of the labels


def has_names(table: Table) -> bool:
    """Tell whether the column names are the user's own, rather than made up or mere positions."""
    count = len(table.columns)
    made_up = (numbered("column", count), numbered("feature", count), [*map(str, range(count))])
    return table.columns not in made_up


def shared_key(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    """Return the ID columns that both files have, found by their names or else by their values.

    Two row counters come last, since sorting a file and saving it numbers its rows afresh.
    """
    named = _columns_named_alike(features, labels, options)
    if 1 < len(named) <= MOST_KEYS and _needs_all(features, labels, named):
        return named
    if named and not _are_both_counters(features, labels, *named[0]):
        return named[:1]
    return _key_by_values(features, labels, options) or named[:1] or None


def _columns_named_alike(features: Table, labels: Table, options: ReadOptions) -> Key:
    """Return the possible IDs of the labels that the features have under the same name."""
    if not (has_names(features) and has_names(labels)):
        return []
    positions = {name.casefold(): j for j, name in enumerate(features.columns)}
    candidates = ((labels.columns[j].casefold(), j) for j in key_candidates(labels, options))
    return [(positions[name], j) for name, j in candidates if name in positions]


def _needs_all(features: Table, labels: Table, key: Key) -> bool:
    """Tell whether the columns name a row only together, as patient and visit do."""
    own, other = key[0]
    if plain_ids(features, own).is_unique or plain_ids(labels, other).is_unique:
        return False
    # Fractions are measurements, and name nothing.
    return not (labels.block([j for _, j in key]) % 1 > 0).any()


def _key_by_values(features: Table, labels: Table, options: ReadOptions) -> Key | None:
    """Return the two columns that have the most IDs in common, if that is over half of them."""
    best_share, best_key = 0.5, None
    for own, other, share in _shares_in_common(features, labels, options):
        if share > best_share and not _are_both_counters(features, labels, own, other):
            best_share, best_key = share, [(own, other)]
    return best_key


def _shares_in_common(
    features: Table, labels: Table, options: ReadOptions
) -> Iterator[tuple[int, int, float]]:
    """Yield plausible pairs of ID columns, each with the share of IDs that they both have."""
    label_ids = id_columns(labels, options)
    others = _possible_ids(labels, label_ids, options)
    if not others:
        return
    likely = [*id_columns(features, options), 0][:MOST_KEYS]
    for own in dict.fromkeys([*likely, *_numbered_columns(features)[:MOST_KEYS]]):
        wanted = plain_ids(features, own)
        if not wanted.is_unique:
            continue
        for other, given in others.items():
            share = given.isin(wanted).mean()
            if own in likely:
                if other in label_ids and features.n_rows < labels.n_rows:
                    # The labels may cover many more samples than the features do.
                    share = max(share, wanted.isin(given).mean())
                yield own, other, share
            elif share > 0.9 and not is_counter(labels, other):
                yield own, other, share


def _possible_ids(labels: Table, label_ids: list[int], options: ReadOptions) -> dict[int, pd.Index]:
    """Map each column of the labels that may hold IDs to its values."""
    if len(labels.columns) <= 1:
        return {}
    found = {}
    for index in key_candidates(labels, options)[:MOST_KEYS]:
        given = plain_ids(labels, index)
        # Classes may be numbered like rows, but they repeat far more.
        is_varied = given.is_unique or (index == 0 and given.nunique() > len(given) / 5)
        if index in label_ids or index in labels.levels or is_varied:
            found[index] = given
    return found


def _numbered_columns(table: Table) -> list[int]:
    """Return the columns that start with different whole numbers, as IDs under any name do."""
    if table.holds_matrix:
        return []
    head = np.sort(table.block(range(min(len(table.columns), 5000)), rows=200), axis=0)
    are_whole = (head == np.rint(head)).all(axis=0)
    are_different = (np.diff(head, axis=0) > 0).all(axis=0)
    return np.flatnonzero(are_whole & are_different).tolist()


def _are_both_counters(features: Table, labels: Table, own: int, other: int) -> bool:
    """Tell whether two columns merely count as many rows, which says no more than position."""
    same_length = features.n_rows == labels.n_rows
    return same_length and is_counter(features, own) and is_counter(labels, other)
