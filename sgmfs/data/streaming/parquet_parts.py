"""A Parquet file, or a folder of them, as a table whose parts are the row groups."""

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sgmfs.data import limits
from sgmfs.data.errors import (
    DataError,
    by_count,
    counted,
    decoding,
    interpreting,
    listed,
    no_rows,
    quoted,
)
from sgmfs.data.formats import PARQUET_START
from sgmfs.data.streaming.parts import Batches, Parts, T, common_schema
from sgmfs.runtime.cancel import checkpoint

BATCH_BYTES, MOST_BATCH_ROWS = 32 * limits.MB, 2**18
READ_BUFFER_BYTES = 2**18  # for each column; without a buffer, a row group is read whole
PLAIN_TEXT_BYTES = 4  # the least that a word takes outside a dictionary
MOST_GROWTH = 8  # of text that is spelled out as it is read
_BLANK_IN_HIVE = "__HIVE_DEFAULT_PARTITION__"
_ROW_COUNTERS = ("__index_level_0__", "__null_dask_index__")  # of pandas and of Dask


class _File(NamedTuple):
    path: Path
    metadata: pq.FileMetaData
    schema: pa.Schema
    constants: dict[str, str | None]  # columns that the folders' names give, as in year=2024/


class _RowGroup(NamedTuple):
    file: _File
    number: int
    rows: int
    cells: int
    unpacked: int  # bytes
    text: dict[str, float]  # each column of text that has a dictionary, with its bytes for a cell


class _Size(NamedTuple):
    rows: int
    cells: int
    packed: int  # bytes
    unpacked: int

    @property
    def is_within_limits(self) -> bool:
        """Whether the reader may hold the whole table in memory."""
        return (
            self.rows <= limits.MAX_ROWS
            and self.cells <= limits.MAX_CELLS
            and self.packed <= limits.MAX_UPLOAD_MB * limits.MB
            and self.unpacked <= limits.MAX_UNPACKED_MB * limits.MB
        )


def _size_of(groups: list[_RowGroup], packed: int, n_columns: int) -> _Size:
    rows = sum(group.rows for group in groups)
    cells = max(sum(group.cells for group in groups), rows * n_columns)
    return _Size(rows, cells, packed, sum(group.unpacked for group in groups))


def is_too_large_parquet(path: Path) -> bool:
    """Tell, from its metadata, whether a file is Parquet and too large to be read whole."""
    if not _is_parquet(path):
        return False
    file = _described(path, path)
    return not _size_of(_row_groups(file), path.stat().st_size, len(file.schema)).is_within_limits


def _is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return re.match(PARQUET_START, stream.read(4097), re.DOTALL) is not None
    except OSError as error:
        raise DataError(
            f"Cannot open {quoted(str(path), 200)}: {error.strerror}. Check the path."
        ) from error


class ParquetParts(Parts):
    """Parquet files as one table. The limits on width and packing are checked first."""

    def __init__(self, path: Path, name: str) -> None:
        self.name, self.notes = name, []
        paths = parquet_files(path, self.notes) if path.is_dir() else [path]
        files = [_described(one, path) for one in paths]
        self._groups = [group for file in files for group in _row_groups(file) if group.rows]
        if not self._groups:
            raise no_rows(name)
        self.count = len(self._groups)
        self.schema = _schema_of(name, files, self.notes)
        self.packed_size: int = sum(one.stat().st_size for one in paths)
        size = _size_of(self._groups, self.packed_size, len(self.schema))
        self.is_within_limits = size.is_within_limits
        self.cells_per_row = size.cells // size.rows

        widest = max(len(self.schema), *(file.metadata.num_columns for file in files))
        limits.require_at_most(widest, limits.MAX_DENSE_COLUMNS, "columns", name)
        # A run of equal values takes no room even when unpacked, so count a byte for each cell.
        cells = size.cells if size.cells > limits.MAX_CELLS else 0
        limits.check_packing_ratio(name, size.packed, max(size.unpacked, cells))

    def apply(
        self, work: Mapping[int, Callable[[Batches], T]], columns: Sequence[str] | None = None
    ) -> list[T]:
        names = self.schema.names if columns is None else list(columns)
        results = []
        for part, function in work.items():
            group = self._groups[part]
            with interpreting(group.file.path.name):
                results.append(function(_batches(group, names, self.is_within_limits)))
        return results


def parquet_files(folder: Path, notes: list[str]) -> list[Path]:
    """List the Parquet files in and below a folder, with part.2 before part.10."""

    def refuse(error: OSError) -> None:
        raise DataError(f"Cannot open {quoted(str(error.filename), 200)}: {error.strerror}.")

    def in_natural_order(path: Path) -> list[tuple[str, int]]:
        pieces = re.findall(r"(\D*)(\d*)", path.relative_to(folder).as_posix())
        return [(text, int(digits or -1)) for text, digits in pieces]

    hidden, files = (".", "_"), []  # writers mark their own notes so, as in _SUCCESS
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if "=" in name or not name.startswith(hidden)]
        files += [Path(parent, name) for name in names if not name.startswith(hidden)]
    files = sorted((path for path in files if path.is_file()), key=in_natural_order)
    # A file that is named as Parquet but is none must fail, or its rows would go missing.
    parquet = {path for path in files if path.suffix == ".parquet" or _is_parquet(path)}
    if not parquet:
        raise DataError(
            f"{quoted(str(folder), 200)} is a folder without Parquet files. Name a data file in it."
        )
    are = by_count(len(parquet), "is", "are")
    notes.append(f"The folder's {counted(len(parquet), 'Parquet file')} {are} read as one table.")
    if others := [path.name for path in files if path not in parquet]:
        notes.append(f"Files that are not Parquet are left out: {listed(others)}.")
    return [path for path in files if path in parquet]


def _described(path: Path, root: Path) -> _File:
    constants: dict[str, str | None] = {}
    for folder in path.relative_to(root).parts[:-1]:
        column, equals, value = map(unquote, folder.partition("="))
        if column and equals:
            constants[column] = None if value == _BLANK_IN_HIVE else value
    with decoding(path.name, "a Parquet file"), pq.ParquetFile(path) as file:
        schema = file.schema_arrow
        own = {column: value for column, value in constants.items() if column not in schema.names}
        return _File(path, file.metadata, schema, own)


def _row_groups(file: _File) -> list[_RowGroup]:
    groups = []
    for number in range(file.metadata.num_row_groups):
        group = file.metadata.row_group(number)
        chunks = [group.column(j) for j in range(group.num_columns)]
        cells = sum(chunk.num_values for chunk in chunks)
        unpacked = sum(chunk.total_uncompressed_size for chunk in chunks)
        text = {
            chunk.path_in_schema: chunk.total_uncompressed_size / max(chunk.num_values, 1)
            for chunk in chunks
            if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
        }
        groups.append(_RowGroup(file, number, group.num_rows, cells, unpacked, text))
    return groups


def _schema_of(name: str, files: list[_File], notes: list[str]) -> pa.Schema:
    """Return the columns of all the files together, with their marks of category and index."""
    common = common_schema(name, [file.schema for file in files])
    in_every_file = set.intersection(*(set(file.schema.names) for file in files))
    if missing := [column for column in common.names if column not in in_every_file]:
        notes.append(f"Some files lack {listed(missing)}, so their rows are blank there.")
    # Each file counts its own rows. Together, the counts would pass for an ID that repeats.
    counters = [column for column in _ROW_COUNTERS if column in common.names and len(files) > 1]
    if counters:
        notes.append("The files' unnamed index is left out.")
    categories = {
        field.name: field
        for file in files
        for field in file.schema
        if pa.types.is_dictionary(field.type)
    }
    from_folders = dict.fromkeys(column for file in files for column in file.constants)
    # They come first, because labels are looked for at the end of a table.
    fields = [
        pa.field(column, pa.string()) for column in from_folders if column not in common.names
    ]
    fields += [categories.get(field.name, field) for field in common if field.name not in counters]
    described = files[-1].schema.pandas_metadata
    return pa.schema(fields, described and {"pandas": json.dumps(described)})


def _batches(group: _RowGroup, names: list[str], is_whole: bool) -> Batches:
    """Read these columns of a row group. One that its file lacks is blank.

    `is_whole` says that every row will be kept, so that no text may be spelled out unchecked.
    """
    file = group.file
    stored = set(file.schema.names).intersection(names)
    bytes_per_row = max(group.unpacked, 8 * group.cells, 1) / group.rows
    batch_rows = min(max(int(BATCH_BYTES / bytes_per_row), 1), MOST_BATCH_ROWS)
    text = [path for path in group.text if path in stored or path.partition(".")[0] in stored]
    as_dictionaries = [path for path in text if is_whole or not _seldom_repeats(group, path)]
    wanted = [name for name in file.schema.names if name in stored] or file.schema.names[:1]
    for batch in _decoded(group, wanted, as_dictionaries, batch_rows):
        checkpoint()
        columns = [
            batch.column(name) if name in stored else _constant(file, name, batch.num_rows)
            for name in names
        ]
        yield pa.table(columns, names)


def _decoded(
    group: _RowGroup, columns: list[str], as_dictionaries: list[str], batch_rows: int
) -> Iterator[pa.RecordBatch]:
    """Yield a group's rows. Text read as a dictionary shows its size before it is spelled out."""
    with (
        decoding(group.file.path.name, "a Parquet file"),
        pq.ParquetFile(
            group.file.path,
            metadata=group.file.metadata,
            read_dictionary=as_dictionaries,
            buffer_size=READ_BUFFER_BYTES,
            pre_buffer=False,
        ) as reader,
    ):
        yield from reader.iter_batches(batch_rows, [group.number], columns)


def _seldom_repeats(group: _RowGroup, path: str) -> bool:
    """Tell whether a column of text, such as IDs, takes about as much room stored as spelled out.

    Read as a dictionary, such a column would be slow, and would gather in memory.
    """
    if group.text[path] < PLAIN_TEXT_BYTES:
        return False
    first_row = next(_decoded(group, [path], [path], 1))  # it comes with the stored dictionary
    return sum(map(_longest_word, first_row.columns)) <= MOST_GROWTH * group.text[path]


def _longest_word(cells: pa.Array) -> int:
    if pa.types.is_struct(cells.type):
        return sum(map(_longest_word, cells.flatten()))
    if pa.types.is_dictionary(cells.type):
        return pc.max(pc.binary_length(cells.dictionary)).as_py() or 0
    return _longest_word(cells.values) if pa.types.is_nested(cells.type) else 0


def _constant(file: _File, column: str, n_rows: int) -> pa.Array:
    value = file.constants.get(column)
    return pa.nulls(n_rows) if value is None else pa.repeat(value, n_rows)
