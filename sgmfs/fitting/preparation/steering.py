"""Turns what the user keeps, drops and groups into a `ColumnMap`."""

from ast import literal_eval
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from numbers import Integral
from typing import TypedDict

import numpy as np
import pandas as pd

from sgmfs._types import ColumnChoice, FeatureGroups
from sgmfs.data.dataset import NamedGroups
from sgmfs.data.errors import counted, named
from sgmfs.data.formats.records import column_name
from sgmfs.data.notes import Note, Topic
from sgmfs.fitting.preparation.column_map import DROPPED, ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.frames import as_pandas
from sgmfs.runtime.caching import cached

_Groups = dict[str, list[int]]  # each group's name, with the positions of its columns


class Steering(TypedDict, total=False):
    """What a user keeps, drops and groups, under the names of the arguments of SGMFS."""

    keep: ColumnChoice
    drop: ColumnChoice
    feature_groups: FeatureGroups


def map_columns(
    columns: Columns,
    keep: ColumnChoice | None = None,
    drop: ColumnChoice | None = None,
    feature_groups: FeatureGroups | None = None,
) -> ColumnMap:
    """Map the columns to entries. An unknown name or a contradiction raises ValueError."""
    names = feature_groups.feature_names if isinstance(feature_groups, NamedGroups) else []
    if not columns.names and len(names) == columns.count:
        columns = replace(columns, names=names)
    doubts: list[str] = []
    groups = _read_groups(feature_groups, _Finder(columns, {}, doubts))
    finder = _Finder(columns, groups, doubts)
    is_dropped = np.zeros(columns.count, dtype=bool)
    is_dropped[finder.positions("drop", drop)] = True
    if is_dropped.all():
        raise ValueError("Every feature is dropped. Leave at least one to select from.")
    columns = _without_grouping(columns, is_dropped, finder.positions("keep", keep))
    is_dropped[list(columns.grouping)] = True

    # An entry is known by its first column, and entries are numbered in that order.
    first_of_entry = np.arange(columns.count)
    group_at: dict[int, str] = {}
    for name, members in groups.items():
        remaining = [column for column in members if not is_dropped[column]]
        if remaining:
            first_of_entry[remaining] = min(remaining)
            group_at[min(remaining)] = name
    firsts, entries = np.unique(first_of_entry[~is_dropped], return_inverse=True)
    entry_of_column = np.full(columns.count, DROPPED)
    entry_of_column[~is_dropped] = entries

    kept = _kept_entries(keep, finder, entry_of_column)
    if doubts:
        columns = replace(columns, notes=(*columns.notes, (None, _one_note(doubts))))
    return ColumnMap(columns, entry_of_column, _entry_names(columns, firsts, group_at), kept)


def _without_grouping(columns: Columns, is_dropped: np.ndarray, kept: list[int]) -> Columns:
    """Settle whether the column that groups the rows is left out, and say so if it is."""
    grouping = tuple(column for column in columns.grouping if not is_dropped[column])
    is_all_that_is_left = len(grouping) == np.count_nonzero(~is_dropped)
    if not grouping or is_all_that_is_left or not set(kept).isdisjoint(grouping):
        return replace(columns, grouping=())
    note = Note(
        f"What groups the rows is not also ranked: {named(grouping, columns.names)}. Keep it to "
        "have it in the list.",
        topic=Topic.RELATED_ROWS,
    )
    return replace(columns, grouping=grouping, notes=(*columns.notes, (None, note)))


def _one_note(doubts: list[str]) -> str:
    """Give the first doubt about a position, and count the others."""
    first, *others = dict.fromkeys(doubts)
    return f"{first} The same goes for {counted(len(others), 'other number')}." if others else first


def _kept_entries(
    keep: ColumnChoice | None, finder: "_Finder", entry_of_column: np.ndarray
) -> tuple[int, ...]:
    """List the kept entries. A kept group may lose some of its columns to `drop`, but not all."""
    kept = []
    for item in _as_list(keep):
        members = finder.positions("keep", [item])
        dropped = [column for column in members if entry_of_column[column] == DROPPED]
        loses_a_named_column = bool(dropped) and item not in finder.groups
        if loses_a_named_column or len(dropped) == len(members):
            name = finder.columns.name(dropped[0])
            raise ValueError(f"{name!r} is both kept and dropped. Take it out of one of them.")
        kept += [int(entry) for entry in entry_of_column[members] if entry != DROPPED]
    return tuple(dict.fromkeys(kept))


def _entry_names(columns: Columns, firsts: np.ndarray, group_at: dict[int, str]) -> list[str]:
    ungrouped = {columns.name(first) for first in firsts if first not in group_at}
    if clashes := ungrouped & set(group_at.values()):
        raise ValueError(
            f"The group {min(clashes)!r} has the name of a feature outside it. Rename it."
        )
    return [group_at.get(first, columns.name(first)) for first in firsts]


class _Finder:
    """Turns names, positions, patterns and names of groups into positions of columns."""

    def __init__(self, columns: Columns, groups: _Groups, doubts: list[str]) -> None:
        """`doubts` gathers a sentence for each position that is also another column's name."""
        self.columns = columns
        self.groups = groups
        self.doubts = doubts

    def positions(self, parameter: str, items: object) -> list[int]:
        """Find the columns that `items` stand for. `parameter` is named in any error."""
        found = [column for item in _as_list(items) for column in self._find(parameter, item)]
        return list(dict.fromkeys(found))

    @cached
    def _position_of_name(self) -> dict[str, int]:
        return {self.columns.name(column): column for column in range(self.columns.count)}

    def _find(self, parameter: str, item: object) -> list[int]:
        if isinstance(item, str):
            return self._find_by_name(parameter, item)
        count, is_a_name = self.columns.count, str(item) in self._position_of_name
        how_to_name = f"To name the column {item}, write it as text: '{item}'."
        if (
            isinstance(item, bool)
            or not isinstance(item, Integral)
            or not -count <= int(item) < count
        ):
            refusal = f"{parameter} takes names, or positions from 0 to {count - 1}, not {item!r}."
            raise ValueError(f"{refusal} {how_to_name}" if is_a_name else refusal)
        position = int(item) % count
        if is_a_name and self.columns.name(position) != str(item):
            self.doubts.append(
                f"In {parameter}, {item} is a position, and means the column named "
                f"{self.columns.name(position)!r}. {how_to_name}"
            )
        return [position]

    def _find_by_name(self, parameter: str, wanted: str) -> list[int]:
        known = self._position_of_name
        if wanted in self.groups:
            return self.groups[wanted]
        if wanted in known:
            return [known[wanted]]
        with suppress(ValueError, SyntaxError):  # release 0.4 wrote several levels as a tuple
            if wanted.startswith("(") and (joined := column_name(literal_eval(wanted))) in known:
                return [known[joined]]
        if matches := [column for name, column in known.items() if fnmatchcase(name, wanted)]:
            return matches
        if not self.columns.names:
            hint = "X has no names: give a frame, feature_names or positions."
        elif close := get_close_matches(wanted, [*self.groups, *known], n=1, cutoff=0.4):
            hint = f"Did you mean {close[0]!r}?"
        else:
            hint = "Give a name or a pattern."
        raise ValueError(f"{parameter} names {wanted!r}, which is no feature. {hint}")


def _as_list(given: object) -> list[object]:
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str):
        items: pd.Series | Iterable[object] = as_pandas(given)
        return list(items)
    return [given]


def _read_groups(given: FeatureGroups | None, finder: _Finder) -> _Groups:
    """Read `feature_groups` in any of its forms."""
    if given is None:
        return {}
    if isinstance(given, pd.Series) and given.index.inferred_type == "string":
        given = given.groupby(given, sort=False).groups  # its index names the columns
    if isinstance(given, Mapping):
        groups = {str(name): finder.positions("feature_groups", given[name]) for name in given}
    else:
        groups = _groups_by_column(_as_list(given), finder.columns.count)
    _check_no_overlap(groups, finder.columns)
    return {name: members for name, members in groups.items() if members}


def _groups_by_column(group_of_column: list[object], n_columns: int) -> _Groups:
    if len(group_of_column) != n_columns:
        raise ValueError(
            f"feature_groups must hold one group for each of the {n_columns} columns, or "
            f"map names to columns, but it has {len(group_of_column)} entries."
        )
    groups: _Groups = {}
    for column, name in enumerate(group_of_column):
        if not pd.isna(name):
            groups.setdefault(str(name), []).append(column)
    return groups


def _check_no_overlap(groups: _Groups, columns: Columns) -> None:
    first_group: dict[int, str] = {}
    for name, members in groups.items():
        for column in members:
            if first_group.setdefault(column, name) != name:
                raise ValueError(
                    f"{columns.name(column)!r} is in two groups, {first_group[column]!r} and "
                    f"{name!r}. Leave it in one."
                )
