"""The columns of one table that may name its rows."""

import numpy as np
import pandas as pd

from sgmfs.data.columns.roles import assign_roles
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table

MOST_KEYS = 4  # columns of each file that are tried as its IDs


def id_columns(table: Table, options: ReadOptions) -> list[int]:
    """Return the columns that are set aside as identifiers."""
    return assign_roles(table, options).aside_as(IDENTIFIER)


def key_candidates(labels: Table, options: ReadOptions) -> list[int]:
    """Return the columns of a file of labels that are not 0/1, with its identifiers first."""
    if labels.holds_matrix:
        return []
    roles = assign_roles(labels, options)
    not_binary = np.flatnonzero(~roles.binary).tolist()
    return list(dict.fromkeys([*roles.aside_as(IDENTIFIER), *not_binary]))


def plain_ids(table: Table, index: int) -> pd.Index:
    """Return IDs without the differences that exports bring: case, leading zeros and a final .0.

    They stay as written if that would make two different IDs the same.
    """
    cells = table.text(index)
    plain = cells.str.casefold().str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True)
    # They are held as objects, since `isin` is ten times slower on pandas' own type for text.
    return pd.Index(plain if plain.nunique() == cells.nunique() else cells, dtype=object)


def is_counter(table: Table, index: int) -> bool:
    """Tell whether a column counts the rows, from 0 or from 1."""
    values = table.column(index)
    return index not in table.levels and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
