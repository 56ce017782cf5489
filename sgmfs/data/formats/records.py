"""DataFrames, Stata files and JSON records, on their way to an Arrow table."""

import io
import json
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding
from sgmfs.data.formats.typed import table_from_arrow
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload


def frame_as_file(frame: pd.DataFrame, name: str) -> Upload:
    """As a Feather file, so that it takes the same way as any other."""
    with decoding(name, "a table"):
        arrow, sink = _from_frame(frame, name), pa.BufferOutputStream()
        with pa.ipc.new_file(sink, arrow.schema) as writer:
            writer.write_table(arrow)
        return Upload(name, sink.getvalue().to_pybytes())


def read_stata(file: Upload, options: ReadOptions, _: bool) -> Table:
    with warnings.catch_warnings(action="ignore"):  # about fallback encodings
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
    return table_from_arrow(file, _from_frame(frame, file.name), options)


def read_json(file: Upload, options: ReadOptions, _: bool) -> Table:
    """One object a line, or a list of objects."""
    lines = [(n, line) for n, line in enumerate(file.content.split(b"\n"), 1) if line.strip()]
    limits.check_shape(file.name, len(lines), 1)
    records: list[Any] = []
    whole = lines[0][1].lstrip().startswith(b"[")
    for number, text in [(1, file.content)] if whole else lines:
        try:
            records += json.loads(text) if whole else [json.loads(text)]
        except json.JSONDecodeError as error:
            raise DataError(
                f"Line {number + error.lineno - 1} of {file.name} is no JSON record ({error.msg}). "
                "Give one object a line, or a list of objects, with one for each sample."
            ) from None
    if len(records) < 2 or not all(isinstance(record, dict) for record in records):
        raise DataError(f"{file.name} is JSON, but not one object for each sample. Save it as CSV.")
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_shape(file.name, len(records), len(names))
    columns = [_from_objects([record.get(name) for record in records]) for name in names]
    return table_from_arrow(file, pa.table(columns, names), options)


def _from_frame(frame: pd.DataFrame, name: str) -> pa.Table:
    limits.check_shape(name, *frame.shape)
    named_rows = not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None
    depth = range(frame.index.nlevels * named_rows)
    index_names = ["index" if n is None else str(n) for n in frame.index.names if named_rows]
    names = [
        " - ".join(filter(None, map(str, n))) if isinstance(n, tuple) else str(n) for n in frame
    ]
    columns = []
    for column in (*map(frame.index.get_level_values, depth), *(c for _, c in frame.items())):
        if isinstance(column.dtype, pd.SparseDtype):
            column = column.sparse.to_dense()
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = pd.Series(column).cat.rename_categories(str)
        is_object = (
            column.dtype == object
            or column.dtype.kind == "c"
            or isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype)
        )
        columns.append(
            _from_objects(column.tolist()) if is_object else pa.array(column, from_pandas=True)
        )
    declared = {"pandas": json.dumps({"index_columns": index_names, "columns": []})}
    return pa.table(columns, index_names + names, metadata=declared)


def _from_objects(cells: Sequence[Any]) -> pa.Array:
    """Dicts whose keys vary, and whatever else has no one type, become text."""
    keys = {tuple(cell) for cell in cells if isinstance(cell, dict)}
    if len(keys) <= 1:
        try:
            return pa.array(cells, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError):
            pass
    return pa.array([_as_text(cell) for cell in cells], pa.string())


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, dict | list | tuple | set | frozenset | np.ndarray):
        return json.dumps(
            cell if isinstance(cell, dict) else list(cell), ensure_ascii=False, default=str
        )
    return None if pd.isna(cell) else str(cell)
