"""Tables whose columns declare their types: Parquet, Feather, and all that Arrow can hold."""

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
from sgmfs.data.errors import listed, quoted
from sgmfs.data.names import LABEL_WORD, tidy, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table
from sgmfs.data.text.cell_types import fill_table
from sgmfs.data.text.spelling import are_binary
from sgmfs.data.unpacking import Upload

_LZ4_AND_ZSTD = (0x184D2204, 0xFD2FB528)


def read_parquet(file: Upload, options: ReadOptions, _: bool) -> Table:
    declared = pq.ParquetFile(pa.BufferReader(file.content))
    metadata = declared.metadata
    limits.check_shape(file.name, metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
    limits.require_at_most(sum(c.num_values for c in chunks), limits.MAX_CELLS, "cells", file.name)
    unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
    limits.check_unpacked(file.name, len(file.content), unpacked)

    # Text is read as a dictionary, so that its full size is known before it is spelled out.
    text = sorted({c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"})
    reader = pq.ParquetFile(pa.BufferReader(file.content), metadata=metadata, read_dictionary=text)
    return table_from_arrow(file, reader.read(), options, declared.schema_arrow)


def read_feather(file: Upload, options: ReadOptions, _: bool) -> Table:
    # Arrow tells no size before it unpacks. But each packed buffer starts with it, on a word.
    words = np.frombuffer(file.content, "<i8", len(file.content) // 8)
    sizes = words[:-1][np.isin(words[1:] & 0xFFFFFFFF, _LZ4_AND_ZSTD)]
    limits.check_unpacked(file.name, len(file.content), int(sizes[sizes > 0].sum(dtype=float)))
    return table_from_arrow(file, pa.ipc.open_file(file.content).read_all(), options)


def table_from_arrow(
    file: Upload, stored: pa.Table, options: ReadOptions, declared: pa.Schema | None = None
) -> Table:
    limits.check_shape(file.name, stored.num_rows, stored.num_columns)
    stored.validate(full=True)
    about = stored.schema.pandas_metadata or {"index_columns": [], "columns": []}
    categories = {one["name"] for one in about["columns"] if one["pandas_type"] == "categorical"}
    categories |= {
        one.name for one in declared or stored.schema if pa.types.is_dictionary(one.type)
    }
    spelled_out = sum(_text_size(chunk) for column in stored.columns for chunk in column.chunks)
    limits.check_unpacked(file.name, len(file.content), spelled_out)

    found, sources = [], []
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        parts = list(_flat_columns("index" if name == "__index_level_0__" else name, column, 0))
        found += parts
        sources += [name] * len(parts)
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
    cells, nominal = {}, set()
    for index, (source, column) in enumerate(zip(sources, columns, strict=True)):
        if source in about["index_columns"]:
            table.set_aside[index] = IDENTIFIER
        if source in categories and not are_binary(
            column.drop_null().unique().cast(pa.string()).to_pylist()
        ):
            nominal.add(index)
        if _is_number(column.type) and index not in nominal:
            table.values[:, index] = column.cast(pa.float64(), safe=False).to_numpy()
        else:
            cells[index] = column.cast(pa.string()).combine_chunks()
    if nested := [one.name for one in stored.schema if pa.types.is_struct(one.type)]:
        notes.append(f"The records in {listed(nested)} are spread over a column for each field.")
    fill_table(table, cells, options, nominal)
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
    if pa.types.is_struct(chunk.type):
        return sum(map(_text_size, chunk.flatten()))
    if not pa.types.is_dictionary(chunk.type) or _is_number(chunk.type.value_type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _flat_columns(
    name: str, column: pa.ChunkedArray, depth: int
) -> Iterator[tuple[str, pa.ChunkedArray]]:
    """Each as numbers or as text: vectors become several columns, and other lists become tags."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if _is_number(column.type):
        yield name, column
    elif pa.types.is_struct(column.type):
        what = f"Column {quoted(name)}"
        limits.require_at_most(depth + 1, limits.MAX_NESTING, "or more levels", what)
        for one, part in zip(column.type, column.flatten(), strict=True):
            yield from _flat_columns(f"{name}.{one.name}", part, depth + 1)
    elif _is_list(column.type) and not pa.types.is_nested(column.type.value_type):
        lengths = pc.list_value_length(column).drop_null().unique().to_pylist()
        if (
            len(lengths) == 1
            and _is_number(column.type.value_type)
            and not _numbers_tags(name, column)
        ):
            limits.check_shape(f"Column {quoted(name)}", len(column), lengths[0])
            for position in range(lengths[0]):
                yield f"{name}_{position + 1}", pc.list_element(column, position)
        else:
            yield name, _spelt_out(column)
    else:
        try:
            yield name, column.cast(pa.string())
        except pa.ArrowException:  # lists of records, maps, UUIDs and other bytes
            yield name, _spelt_out(column)


def _numbers_tags(name: str, column: pa.ChunkedArray) -> bool:
    """Lists of labels that go past 1 hold the tags' numbers, even if all are equally long."""
    return bool(LABEL_WORD.fullmatch(name)) and (pc.max(pc.list_flatten(column)).as_py() or 0) > 1


def _spelt_out(column: pa.ChunkedArray) -> pa.ChunkedArray:
    as_json = partial(json.dumps, ensure_ascii=False, default=str)
    cells = [None if cell is None else as_json(cell).strip('"') for cell in column.to_pylist()]
    return pa.chunked_array([cells], pa.string())
