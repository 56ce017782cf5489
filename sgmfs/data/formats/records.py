"""Read DataFrames, Stata files and JSON records, each by way of an Arrow table."""

import io
import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding, interpreting, quoted
from sgmfs.data.formats.typed import table_from_arrow
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload
from sgmfs.runtime.muting import muted


def frame_as_file(frame: pd.DataFrame, name: str) -> Upload:
    """Return a DataFrame as a Feather file, so that it is read like any other file."""
    with interpreting(name):
        arrow, sink = arrow_from_frame(frame, name), pa.BufferOutputStream()
        with pa.ipc.new_file(sink, arrow.schema) as writer:
            writer.write_table(arrow)
        return Upload(name, sink.getvalue().to_pybytes())


def read_stata(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read a Stata file."""
    # pandas warns when it falls back on another encoding, or leaves a kind of date as numbers.
    with decoding(file.name, "a Stata file"), muted(Warning):
        frame = pd.read_stata(io.BytesIO(file.content))
    # Cells can all point at one long string.
    size = sum(
        len(cell)
        for _, column in frame.items()
        if column.dtype.kind == "O"
        for cell in column
        if isinstance(cell, str)
    )
    limits.check_unpacked(file.name, len(file.content), size)
    return table_from_arrow(
        file.name, len(file.content), arrow_from_frame(frame, file.name), options
    )


def read_json(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read JSON that has one object on each line, or one list of objects."""
    parsed = _json_values(file)
    records = [value for value in parsed if isinstance(value, dict)]
    if len(records) < 2 or len(records) < len(parsed):
        raise DataError(f"{file.name} is JSON, but not one object for each sample. Save it as CSV.")
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_shape(file.name, len(records), len(names))
    columns = [_from_objects([record.get(name) for record in records]) for name in names]
    return table_from_arrow(file.name, len(file.content), pa.table(columns, names), options)


def _json_values(file: Upload) -> list[object]:
    """Return the items of the file's one list, or else the value on each of its lines."""
    lines = [(n, line) for n, line in enumerate(file.content.split(b"\n"), 1) if line.strip()]
    limits.check_shape(file.name, len(lines), 1)
    is_one_list = lines[0][1].lstrip().startswith(b"[")
    documents = [(1, file.content)] if is_one_list else lines
    values = []
    for number, text in documents:
        try:
            values.append(json.loads(text))
        except json.JSONDecodeError as error:
            raise DataError(
                f"Line {number + error.lineno - 1} of {file.name} is no JSON record ({error.msg}). "
                "Give one object a line, or a list of objects, with one for each sample."
            ) from None
        except (RecursionError, ValueError) as error:  # nested too deeply, or a number too long
            raise DataError(
                f"Line {number} of {file.name} is JSON that cannot be read "
                f"({quoted(str(error), 120)}). Save the table as CSV."
            ) from None
    return values[0] if is_one_list else values


def arrow_from_frame(frame: pd.DataFrame, name: str) -> pa.Table:
    """Return a DataFrame as an Arrow table. An index that does more than count rows comes first."""
    limits.check_shape(name, *frame.shape)
    index = frame.index
    index_names, columns = [], []
    if not isinstance(index, pd.RangeIndex) or index.name is not None:
        index_names = ["index" if level is None else str(level) for level in index.names]
        columns = [_from_column(index.get_level_values(level)) for level in range(index.nlevels)]
    names = [column_name(key) for key in frame]
    columns += [_from_column(column) for _, column in frame.items()]
    declared = {"pandas": json.dumps({"index_columns": index_names, "columns": []})}
    return pa.table(columns, index_names + names, metadata=declared)


def column_name(key: object) -> str:
    """Return a column's name as text, joining its levels if it has several."""
    if isinstance(key, tuple):
        return " - ".join(level for level in map(str, key) if level)
    return str(key)


def _from_column(column: pd.Series | pd.Index) -> pa.Array:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column).cat.rename_categories(str)
    holds_objects = (
        column.dtype == object
        or column.dtype.kind == "c"  # complex numbers
        or isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype)
    )
    if holds_objects:
        return _from_objects(column.tolist())
    return pa.array(column, from_pandas=True)


def _from_objects(cells: Sequence[object]) -> pa.Array:
    """Return Python objects as an array: of their one type if they have one, or else of text.

    Dicts whose keys vary have no one type.
    """
    keys = {tuple(cell) for cell in cells if isinstance(cell, dict)}
    if len(keys) <= 1:
        try:
            return pa.array(cells, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError):
            pass
    return pa.array([_as_text(cell) for cell in cells], pa.string())


def _as_text(cell: object) -> str | None:
    """Return a cell as text, with a collection written as JSON and None for a missing value."""
    if isinstance(cell, dict | list | tuple | set | frozenset | np.ndarray):
        return json.dumps(
            cell if isinstance(cell, dict) else list(cell), ensure_ascii=False, default=str
        )
    return None if pd.isna(cell) else str(cell)
