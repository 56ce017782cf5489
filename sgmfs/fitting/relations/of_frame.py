"""The columns of a DataFrame, and the levels of its index, that may say which rows are related."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandas.api import types

from sgmfs.data.columns.identifiers import TIME_NAME, names_a_subject
from sgmfs.data.columns.roles import FREE_TEXT, why_no_category
from sgmfs.data.related.clues import Clue, Kind
from sgmfs.data.table import DATES
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import BLANK


def frame_clues(frame: pd.DataFrame, column_map: ColumnMap) -> Iterator[Clue]:
    """Yield what the reader would take from a file of the same table. Dropped columns count too."""
    for level, name in enumerate(frame.index.names):
        cells = pd.Series(frame.index.get_level_values(level))
        name = "index" if name is None else str(name)
        repeats = types.is_integer_dtype(cells) and not cells.is_unique
        if kind := _kind(name, cells) or (Kind.ID if repeats else None):
            yield Clue(name, cells, kind)
    column_of_feature = column_map.columns.column_of_encoded[column_map.features]
    encoded = zip(
        column_map.columns.column_of_encoded, column_map.columns.levels or (), strict=False
    )
    categorical = {place for place, level in encoded if level not in (None, BLANK)}
    for place, (name, dtype) in enumerate(frame.dtypes.items()):
        name = str(name)
        if dtype.kind in "iufb" and not (names_a_subject(name) or TIME_NAME.search(name)):
            continue  # spares a wide table a series for each column
        cells = frame.iloc[:, place].reset_index(drop=True)
        kind = _kind(name, cells)
        is_an_amount = place not in categorical and not isinstance(dtype, pd.CategoricalDtype)
        if is_an_amount and kind is not Kind.TIME and not names_a_subject(name):
            continue  # numbers that are written as text group no rows
        if kind:
            yield Clue(name, cells, kind, np.flatnonzero(column_of_feature == place).tolist())


def columns_holding(frame: pd.DataFrame, groups: object) -> tuple[int, ...]:
    """Return the columns whose cells are the very values that were given as the groups."""
    given = np.asarray(groups, object).ravel()
    if len(given) != len(frame):
        return ()
    first = int(pd.notna(given).argmax())
    alike = [
        j for j, cell in enumerate(frame.iloc[first].tolist()) if _equal([cell], given[[first]])
    ]
    return tuple(j for j in alike if _equal(frame.iloc[:, j].tolist(), given))


def _equal(cells: list[object], given: np.ndarray) -> bool:
    return pd.Series(cells, dtype=object).equals(pd.Series(given, dtype=object))


def _kind(name: str, cells: pd.Series) -> Kind | None:
    if types.is_numeric_dtype(cells):
        if TIME_NAME.search(name):
            return Kind.TIME
        return Kind.ID if names_a_subject(name) else None
    holds = types.infer_dtype(cells)
    if holds in ("date", "datetime", "datetime64", "period"):
        return Kind.TIME
    if holds not in ("string", "categorical", "integer"):
        return None
    why = why_no_category(name, [str(level) for level in cells.dropna().unique()], cells.count())
    if why == DATES:
        return Kind.TIME
    if why == FREE_TEXT:
        return None
    return Kind.ID if why or names_a_subject(name) else Kind.CATEGORY
