"""The typed columns of a DataFrame. Its text is typed by the reader's rules."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api import types

from sgmfs.data.columns.roles import lists_tags, why_no_category
from sgmfs.data.columns.tags import column_tags, tag_separator
from sgmfs.data.encoding.typed_columns import TypedColumns
from sgmfs.data.errors import Caution, DataError, by_count, counted
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import DATES, Table
from sgmfs.data.text.cell_types import fill_table
from sgmfs.matrices.arrays import dense

_EPOCH = pd.Timestamp(0, tz="UTC").as_unit("s")  # in nanoseconds, the year 9999 would overflow
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


class _Typed(NamedTuple):
    values: np.ndarray
    levels: list[str] | None = None
    notes: tuple[str, ...] = ()
    tags: list[list[str]] | None = None


def typed_frame(frame: pd.DataFrame) -> tuple[TypedColumns, list[tuple[int, str]]]:
    """Type each column. With them come the notes, each with the column that it is about."""
    values = np.empty(frame.shape, order="F")
    levels, tags, notes = {}, {}, []
    for index, (name, cells) in enumerate(frame.items()):
        column = _typed(str(name), cells)
        values[:, index] = column.values
        notes += [(index, note) for note in column.notes]
        if column.levels is not None:
            levels[index] = column.levels
        if column.tags is not None:
            tags[index] = column.tags
    return TypedColumns(values, range(frame.shape[1]), set(levels), levels, tags), notes


def _typed(name: str, cells: pd.Series) -> _Typed:
    """Take what the frame declares as it is. Times count in seconds."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        if cells.dtype.ordered:
            return _Typed(cells.cat.codes.where(cells.notna()).to_numpy(float))
        return _as_categories(cells)
    if cells.dtype.kind in "biuf":
        return _Typed(cells.to_numpy(float, na_value=np.nan))
    cells = cells.astype(object).where(cells.notna(), np.nan)
    kind = types.infer_dtype(cells)
    if kind in ("date", "datetime", "datetime64"):
        cells = (pd.to_datetime(cells, utc=True) - _EPOCH).dt.total_seconds()
    elif kind in ("timedelta", "timedelta64"):
        cells = pd.to_timedelta(cells).dt.total_seconds()
    elif kind not in _NUMBERS:
        return _of_text(name, cells)
    return _Typed(cells.to_numpy(float))


def _as_categories(cells: pd.Series, *notes: str) -> _Typed:
    codes, levels = pd.factorize(cells.astype(object).map(str).where(cells.notna()), sort=True)
    return _Typed(np.where(codes < 0, np.nan, codes), levels.tolist(), notes)


def _of_text(name: str, cells: pd.Series) -> _Typed:
    text = pa.array(cells.map(str).where(cells.notna()).tolist(), pa.string(), from_pandas=True)
    try:
        table = _read(name, text, ReadOptions())
    except DataError as question:  # nobody is there to answer it
        doubt = f"{name!r} counts as categories, since its numbers are unclear: {question}"
        return _as_categories(cells, doubt)
    levels = table.levels.get(0)
    if levels and why_no_category(name, levels, cells.count()) == DATES:
        with suppress(DataError):
            dated = _read(name, text, ReadOptions(numeric=[name]))
            if not np.isnan(dense(dated.values)).all():
                table, levels = dated, None
    # Yes and no need no remark.
    notes = [note for note in table.notes if not table.worded or isinstance(note, Caution)]
    if strays := table.strays.get(0):
        count, example = len(strays), strays[0][1]
        fate = by_count(
            count, "is no number, and counts as a gap", "are no numbers, and count as gaps"
        )
        notes.append(f"In {name!r}, {counted(count, 'cell')} such as {example!r} {fate}.")
    tags = None
    if levels and lists_tags(levels):
        tags = column_tags(levels, tag_separator(levels), name, notes)
    return _Typed(dense(table.values)[:, 0], levels, tuple(notes), tags)


def _read(name: str, text: pa.Array, options: ReadOptions) -> Table:
    table = Table("X", [name], np.empty((len(text), 1)))
    fill_table(table, {0: text}, options)
    return table
