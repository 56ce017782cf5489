"""The columns of a parsed file that may say which rows belong together."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from sgmfs.data.columns.identifiers import TIME_NAME, names_a_subject
from sgmfs.data.columns.roles import IGNORED, MANY_VALUES, Roles
from sgmfs.data.related.candidates import FEWEST_LEVELS
from sgmfs.data.related.clues import Clue, Kind
from sgmfs.data.table import DATES, IDENTIFIER, Table


def table_clues(
    table: Table, roles: Roles, labels: Collection[int], column_of_feature: list[int]
) -> Iterator[Clue]:
    """Yield the IDs, the dates and the categories with many levels."""
    if table.holds_matrix:
        return
    for index, name in enumerate(table.columns):
        if index not in labels and (kind := _kind(table, roles, index)):
            own_features = np.flatnonzero(np.equal(column_of_feature, index)).tolist()
            yield Clue(name, _cells(table, index), kind, own_features)


def _kind(table: Table, roles: Roles, index: int) -> Kind | None:
    name, why = table.columns[index], roles.set_aside.get(index)
    if why == DATES or (index not in table.levels and TIME_NAME.search(name)):
        return Kind.TIME
    if why in (IDENTIFIER, MANY_VALUES):
        return Kind.ID
    if why not in (None, IGNORED) or index in roles.numeric or index in roles.tagged:
        return None
    if names_a_subject(name):
        return Kind.ID
    has_many_levels = index in roles.categorical and len(table.distinct(index)) >= FEWEST_LEVELS
    return Kind.CATEGORY if has_many_levels else None


def _cells(table: Table, index: int) -> pd.Series:
    """Return a column, as text if its numbers are too long for a float to tell apart."""
    if index not in table.levels and np.abs(table.known(index)).max(initial=0) >= 2**53:
        return table.text(index).replace("", None)
    return table.frame([index]).iloc[:, 0]
