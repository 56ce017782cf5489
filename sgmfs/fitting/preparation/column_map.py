"""What the user decides: the features that are kept or dropped, and those that go together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import fnmatchcase
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from sgmfs.fitting.preparation.columns import Columns
from sgmfs.validation import feature_count


@dataclass(frozen=True, eq=False)
class Steering:
    """A unit is what is selected whole: a group, or a column that is in none."""

    columns: Columns
    units: np.ndarray  # of each of the user's columns; -1 if it is dropped
    names: list[str]  # of the units
    kept: tuple[int, ...] = ()  # units, in the order given

    @classmethod
    def of(
        cls, columns: Columns, keep: Any = None, drop: Any = None, feature_groups: Any = None
    ) -> "Steering":
        find = _Finder(columns)
        find.groups = groups = _groups(feature_groups, find)
        dropped = np.zeros(columns.count, dtype=bool)
        dropped[find.all("drop", drop)] = True
        if dropped.all():
            raise ValueError("Every feature is dropped. Leave at least one to select from.")
        leaders, titles = np.arange(columns.count), dict[int, str]()
        for name, members in groups.items():
            if left := [column for column in members if not dropped[column]]:
                leaders[left], titles[min(left)] = min(left), name
        heads, units = np.unique(leaders[~dropped], return_inverse=True)
        every = np.full(columns.count, -1)
        every[~dropped] = units
        kept = []
        for item in _items(keep):
            members = find.all("keep", [item])
            if dropped[members].all() or (dropped[members].any() and item not in groups):
                name = columns.name(next(column for column in members if dropped[column]))
                raise ValueError(f"{name!r} is both kept and dropped. Take it out of one of them.")
            kept += [int(every[column]) for column in members if not dropped[column]]
        names = [titles.get(head, columns.name(head)) for head in heads]
        if clash := set(titles.values()) & {columns.name(h) for h in heads if h not in titles}:
            raise ValueError(
                f"The group {min(clash)!r} has the name of a feature outside it. Rename it."
            )
        return cls(columns, every, names, tuple(dict.fromkeys(kept)))

    @property
    def n_units(self) -> int:
        return len(self.names)

    @property
    def matrix_units(self) -> np.ndarray:
        return self.units[self.columns.owners]

    @property
    def is_plain(self) -> bool:
        return not self.kept and np.array_equal(self.matrix_units, range(len(self.columns.owners)))

    def count(self, wanted: Any) -> int:
        """How many units a count or a share stands for. A share grows to hold the kept ones."""
        total = self.n_units
        is_count = isinstance(wanted, Integral) and not isinstance(wanted, bool)
        if is_count and total < int(wanted) <= len(self.units):
            raise ValueError(
                f"{wanted} features cannot be selected: groups count once and dropped features "
                f"not at all, which leaves {total}. Ask for at most that many."
            )
        count = feature_count(wanted, total)
        if is_count and count < len(self.kept):
            raise ValueError(
                f"{len(self.kept)} features are kept, which is more than the {count} to select. "
                f"Select at least {len(self.kept)}, or keep fewer."
            )
        return max(count, len(self.kept))

    def ranking(self, order: np.ndarray) -> np.ndarray:
        """The rank of each of the user's columns, from an order of the units. Dropped ones last."""
        ranks = (np.argsort(order) + 1)[self.units]
        ranks[self.units < 0] = len(order) + 1 + np.arange(np.count_nonzero(self.units < 0))
        return ranks

    def order(self, ranking: np.ndarray) -> np.ndarray:
        """The units, best first, from the ranks of the user's columns."""
        return pd.unique(self.units[np.argsort(ranking, kind="stable")])[: self.n_units]

    def table(self, ranking: np.ndarray, scores: np.ndarray, order: np.ndarray) -> pd.DataFrame:
        """A row for each of the units in `order`."""
        members = pd.Series(self.units).groupby(self.units).indices
        firsts = [members[unit][0] for unit in order]
        chosen = scores[firsts]
        return pd.DataFrame(
            {
                "rank": ranking[firsts],
                "feature": [self.names[unit] for unit in order],
                "score": chosen,
                "share": chosen / (chosen.sum() or 1.0),
                "columns": [[self.columns.name(j) for j in members[unit]] for unit in order],
            }
        )

    def order_from(self, ranking: np.ndarray, blind: bool = False) -> np.ndarray:
        """Steer another selector's ranking of the matrix's columns that are not dropped.

        A group stands where its best member does. A `blind` ranking is read at the first member,
        or large groups would win its lottery.
        """
        units = pd.Series(ranking).groupby(self.matrix_units[self.matrix_units >= 0])
        ranks = (units.first() if blind else units.min()).to_numpy(copy=True)
        ranks[list(self.kept)] = np.arange(-len(self.kept), 0)
        return np.argsort(ranks)


class _Finder:
    """Turns names, positions, patterns and names of groups into positions."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.groups: dict[str, list[int]] = {}
        self._places: dict[str, int] = {}

    def all(self, parameter: str, items: Any) -> list[int]:
        found = [column for item in _items(items) for column in self._one(parameter, item)]
        return list(dict.fromkeys(found))

    def _one(self, parameter: str, item: Any) -> list[int]:
        count = self.columns.count
        if (
            isinstance(item, Integral)
            and not isinstance(item, bool)
            and -count <= int(item) < count
        ):
            return [int(item) % count]
        if not isinstance(item, str):
            raise ValueError(
                f"{parameter} takes names, or positions from 0 to {count - 1}, not {item!r}."
            )
        self._places = self._places or {self.columns.name(j): j for j in range(count)}
        if item in self.groups or item in self._places:
            return self.groups.get(item) or [self._places[item]]
        if matches := [j for name, j in self._places.items() if fnmatchcase(name, item)]:
            return matches
        close = get_close_matches(item, [*self.groups, *self._places], n=1, cutoff=0.4)
        hint = f"Did you mean {close[0]!r}?" if close else "Give a name or a pattern."
        hint = hint if self.columns.names else "X has no names: give a frame, or positions."
        raise ValueError(f"{parameter} names {item!r}, which is no feature. {hint}")


def _items(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _groups(given: Any, find: _Finder) -> dict[str, list[int]]:
    columns = find.columns
    groups: dict[str, list[int]] = {}
    if isinstance(given, pd.Series) and given.index.inferred_type == "string":
        given = given.groupby(given, sort=False).groups  # its index names the columns
    if isinstance(given, Mapping):
        groups = {str(name): find.all("feature_groups", items) for name, items in given.items()}
    elif given is not None:
        if len(_items(given)) != columns.count:
            raise ValueError(
                f"feature_groups must hold one group for each of the {columns.count} columns, or "
                f"map names to columns, but it has {len(_items(given))} entries."
            )
        for column, name in enumerate(_items(given)):
            if not pd.isna(name):
                groups.setdefault(str(name), []).append(column)
    homes: dict[int, str] = {}
    for name, members in groups.items():
        for column in members:
            if homes.setdefault(column, name) != name:
                raise ValueError(
                    f"{columns.name(column)!r} is in two groups, {homes[column]!r} and {name!r}. "
                    "Leave it in one."
                )
    return {name: members for name, members in groups.items() if members}
