"""Parquet files."""

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sgmfs.data import limits
from sgmfs.data.errors import DataError, quoted
from sgmfs.data.formats.cells import fill_table
from sgmfs.data.names import tidy, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload


def read_parquet(file: Upload, options: ReadOptions) -> Table:
    metadata = pq.read_metadata(pa.BufferReader(file.content))
    limits.check_shape(file.name, metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
    limits.require_at_most(sum(c.num_values for c in chunks), limits.MAX_CELLS, "cells", file.name)
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
    limits.check_unpacked(file.name, len(file.content), unpacked)

    # Text is read as a dictionary, so that its full size is known before it is spelled out.
    text = sorted({c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"})
    stored = pq.ParquetFile(pa.BufferReader(file.content), read_dictionary=text).read()
    stored.validate(full=True)
    spelled_out = sum(_text_size(chunk) for column in stored.columns for chunk in column.chunks)
    limits.check_unpacked(file.name, len(file.content), spelled_out)

    found = [
        part
        for name, column in zip(stored.column_names, stored.columns, strict=True)
        for part in _flat_columns("index" if name == "__index_level_0__" else name, column)
    ]
    limits.check_shape(file.name, stored.num_rows, len(found))
    notes: list[str] = []
    columns = [column for _, column in found]
    table = Table(
        file.name,
        unique_names([tidy(name) for name, _ in found], notes),
        np.empty((stored.num_rows, len(found)), order="F"),
        notes=notes,
        original_text=partial(_original, columns),
    )
    cells = {}
    for index, column in enumerate(columns):
        if _is_number(column.type):
            table.values[:, index] = column.cast(pa.float64(), safe=False).to_numpy()
        else:
            cells[index] = column.combine_chunks()
    fill_table(table, cells, options)
    return table


def _original(columns: list[pa.ChunkedArray], wanted: list[int]) -> list[Any]:
    return [pd.arrays.ArrowExtensionArray(columns[index]) for index in wanted]


def _is_number(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)


def _is_list(kind: pa.DataType) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def _text_size(chunk: pa.Array) -> int:
    if _is_list(chunk.type):
        return _text_size(chunk.flatten())
    if not pa.types.is_dictionary(chunk.type) or _is_number(chunk.type.value_type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _flat_columns(name: str, column: pa.ChunkedArray) -> Iterator[tuple[str, pa.ChunkedArray]]:
    """Each as numbers or as text: vectors become several columns, and other lists become tags."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if _is_number(column.type):
        yield name, column
    elif _is_list(column.type) and not pa.types.is_nested(column.type.value_type):
        lengths = pc.list_value_length(column).drop_null().unique().to_pylist()
        if len(lengths) == 1 and _is_number(column.type.value_type):
            limits.check_shape(f"Column {quoted(name)}", len(column), lengths[0])
            for position in range(lengths[0]):
                yield f"{name}_{position + 1}", pc.list_element(column, position)
        else:
            as_json = partial(json.dumps, ensure_ascii=False, default=str)
            cells = [None if tags is None else as_json(tags) for tags in column.to_pylist()]
            yield name, pa.chunked_array([cells], pa.string())
    elif pa.types.is_nested(column.type):
        raise DataError(f"Column {quoted(name)} holds nested records. Flatten or remove it.")
    else:
        yield name, column.cast(pa.string())
