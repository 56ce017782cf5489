"""Read tables whose columns declare their types: Parquet, Feather and all that Arrow holds."""

import json
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sgmfs.data import limits
from sgmfs.data.errors import decoding, listed, quoted
from sgmfs.data.names import LABEL_WORD, tidy, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table
from sgmfs.data.text.cell_types import fill_table
from sgmfs.data.text.spelling import are_binary
from sgmfs.data.unpacking import Upload

_PARQUET = "a Parquet file"
# Polars stores text as views, for which Arrow has few functions. Each maps to its ordinary type.
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


class FlatColumn(NamedTuple):
    """A column of numbers or of text."""

    name: str
    cells: pa.ChunkedArray
    source: str  # the stored column that it is, or is a part of


def read_parquet(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read a Parquet file, once its metadata shows that it is within the limits."""
    with decoding(file.name, _PARQUET):
        opened = pq.ParquetFile(pa.BufferReader(file.content))
        metadata, declared = opened.metadata, opened.schema_arrow
        limits.check_shape(file.name, metadata.num_rows, metadata.num_columns)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
        # Text is read as a dictionary, so that its full size is known before it is spelled out.
        text = sorted({c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"})
    limits.require_at_most(sum(c.num_values for c in chunks), limits.MAX_CELLS, "cells", file.name)
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
    limits.check_unpacked(file.name, len(file.content), unpacked)

    with decoding(file.name, _PARQUET):
        content = pa.BufferReader(file.content)
        stored = pq.ParquetFile(content, metadata=metadata, read_dictionary=text).read()
    return table_from_arrow(file.name, len(file.content), stored, options, declared)


def table_from_arrow(
    name: str,
    packed_size: int,
    stored: pa.Table,
    options: ReadOptions,
    declared: pa.Schema | None = None,
    positions: np.ndarray | None = None,
) -> Table:
    """Build a table from an Arrow table, which came from a file of `packed_size` bytes.

    `declared` is the file's own schema, if columns were read under other types than it gives.
    `positions` are the rows' places in the file, if they are only some of its rows.
    """
    limits.check_shape(name, stored.num_rows, stored.num_columns)
    with decoding(name, "a table"):
        stored.validate(full=True)
        # The names and pandas's notes are decoded only now.
        index_columns = (stored.schema.pandas_metadata or {"index_columns": []})["index_columns"]
        categorical = _categorical_names(stored.schema, declared or stored.schema)
    limits.check_unpacked(name, packed_size, text_size(stored))

    columns = flat_columns(stored)
    limits.check_shape(name, stored.num_rows, len(columns))
    notes: list[str] = []
    table = Table(
        name,
        unique_names([tidy(column.name) for column in columns], notes),
        np.empty((stored.num_rows, len(columns)), order="F"),
        notes=notes,
        row_numbers=None if positions is None else positions + 1,
        original_text=partial(_original, [column.cells for column in columns]),
    )
    for index, column in enumerate(columns):
        if column.source in index_columns:
            table.set_aside[index] = IDENTIFIER
    if nested := [field.name for field in stored.schema if pa.types.is_struct(field.type)]:
        notes.append(f"The records in {listed(nested)} are spread over a column for each field.")
    _store_columns(table, columns, categorical, options)
    return table


def _categorical_names(stored: pa.Schema, declared: pa.Schema) -> set[str]:
    """Return the names of the columns that Arrow or pandas marks as categories."""
    names = {field.name for field in declared if pa.types.is_dictionary(field.type)}
    if stored.pandas_metadata:
        described = stored.pandas_metadata["columns"]
        names |= {column["name"] for column in described if column["pandas_type"] == "categorical"}
    return names


def flat_columns(stored: pa.Table) -> list[FlatColumn]:
    """Return the columns of numbers or text that the stored ones become, in the table's order."""
    columns = []
    for source, column in zip(stored.column_names, stored.columns, strict=True):
        name = "index" if source == "__index_level_0__" else source  # pandas's unnamed index
        columns += [FlatColumn(*part, source) for part in _flat_parts(name, column, depth=0)]
    return columns


def _store_columns(
    table: Table, columns: list[FlatColumn], categorical: set[str], options: ReadOptions
) -> None:
    """Copy the numbers into the table, and type the other columns from their text."""
    text, nominal = {}, set()
    for index, (_, cells, source) in enumerate(columns):
        if source in categorical:
            levels = cells.drop_null().unique().cast(pa.string()).to_pylist()
            if not are_binary(levels):
                nominal.add(index)
        if _is_number(cells.type) and index not in nominal:
            table.values[:, index] = cells.cast(pa.float64(), safe=False).to_numpy()
        else:
            text[index] = cells.cast(pa.string()).combine_chunks()
    fill_table(table, text, options, nominal)


def _original(
    columns: list[pa.ChunkedArray], wanted: list[int]
) -> list[pd.arrays.ArrowExtensionArray]:
    return [pd.arrays.ArrowExtensionArray(columns[index]) for index in wanted]


def _is_number(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_boolean)
    return any(test(kind) for test in tests)


def _is_list(kind: pa.DataType) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def text_size(stored: pa.Table) -> int:
    """Return the bytes that a table's categories and views of text take once it is spelled out."""
    return sum(_text_size(chunk) for column in stored.columns for chunk in column.chunks)


def _text_size(chunk: pa.Array) -> int:
    if _is_list(chunk.type):
        return _text_size(chunk.flatten())
    if pa.types.is_struct(chunk.type):
        return sum(map(_text_size, chunk.flatten()))
    if _is_view(chunk.type):
        return pc.sum(_cell_sizes(chunk)).as_py() or 0
    if not pa.types.is_dictionary(chunk.type) or _is_number(chunk.type.value_type):
        return 0
    spelled_out = pc.sum(_cell_sizes(chunk.dictionary).take(chunk.indices)).as_py() or 0
    return spelled_out + _text_size(chunk.dictionary)


def _is_view(kind: pa.DataType) -> bool:
    return pa.types.is_string_view(kind) or pa.types.is_binary_view(kind)


def _cell_sizes(cells: pa.Array) -> pa.Array:
    """Return the bytes that each cell takes."""
    if _is_view(cells.type) and len(cells):
        # A view is four 32-bit numbers, of which the first is the text's length.
        views = np.frombuffer(cells.buffers()[1], "<i4", 4 * len(cells), 16 * cells.offset)
        return pa.array(views[::4], mask=np.asarray(cells.is_null()))
    try:
        return pc.binary_length(cells)
    except pa.ArrowNotImplementedError:  # dates, lists and all else that is not text
        return pa.array([cells.slice(i, 1).nbytes for i in range(len(cells))], pa.int64())


def _without_dictionary(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Return a column of categories with each cell's value in place of its number."""
    kind = column.type.value_type
    if _is_view(kind):
        kind = _VIEWS[kind]
    chunks = [chunk.dictionary.cast(kind).take(chunk.indices) for chunk in column.chunks]
    return pa.chunked_array(chunks, kind)


def _flat_parts(
    name: str, column: pa.ChunkedArray, depth: int
) -> Iterator[tuple[str, pa.ChunkedArray]]:
    """Yield a column's named parts, each of numbers or of text.

    Records and vectors become several columns, and other lists become tags.
    """
    if pa.types.is_dictionary(column.type):
        column = _without_dictionary(column)
    if _is_number(column.type):
        yield name, column
    elif pa.types.is_struct(column.type):
        what = f"Column {quoted(name)}"
        limits.require_at_most(depth + 1, limits.MAX_NESTING, "or more levels", what)
        for field, part in zip(column.type, column.flatten(), strict=True):
            yield from _flat_parts(f"{name}.{field.name}", part, depth + 1)
    elif _is_list(column.type) and not pa.types.is_nested(column.type.value_type):
        yield from _list_parts(name, column)
    else:
        try:
            yield name, column.cast(pa.string())
        except pa.ArrowException:  # lists of records, maps, UUIDs and other bytes
            yield name, _as_json(column)


def _list_parts(name: str, column: pa.ChunkedArray) -> Iterator[tuple[str, pa.ChunkedArray]]:
    """Yield a column for each place of equally long lists of numbers, or else one of tags."""
    lengths = pc.list_value_length(column).drop_null().unique().to_pylist()
    are_vectors = len(lengths) == 1 and _is_number(column.type.value_type)
    if are_vectors and not _holds_numbered_tags(name, column):
        limits.check_shape(f"Column {quoted(name)}", len(column), lengths[0])
        for position in range(lengths[0]):
            yield f"{name}_{position + 1}", pc.list_element(column, position)
    else:
        yield name, _as_json(column)


def _holds_numbered_tags(name: str, column: pa.ChunkedArray) -> bool:
    """Return whether lists named as labels go past 1, and so are tags even if equally long."""
    if not LABEL_WORD.fullmatch(name):
        return False
    largest = pc.max(pc.list_flatten(column)).as_py()
    return largest is not None and largest > 1


def _as_json(column: pa.ChunkedArray) -> pa.ChunkedArray:
    as_json = partial(json.dumps, ensure_ascii=False, default=str)
    cells = [None if cell is None else as_json(cell).strip('"') for cell in column.to_pylist()]
    return pa.chunked_array([cells], pa.string())
