"""Read CSV, TSV and other delimited text."""

import io
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from sgmfs.data import limits
from sgmfs.data.formats.dialects import DELIMITERS, as_strict_csv, read_rows, sniff_delimiter
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text.building import build_table
from sgmfs.data.text.encoding import count_lines
from sgmfs.data.text.layout import HEAD_ROWS, Layout, find_layout
from sgmfs.data.text.spelling import is_value
from sgmfs.data.unpacking import Upload

# A first line such as sep=; tells Excel the delimiter.
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*\n', re.IGNORECASE)
# A whole line in one pair of quotation marks, with those inside it doubled.
_WRAPPED_LINE = re.compile(rb'"(?:[^"]|"")*+"\s*')
# Arrow passes over a block once per column, so it should fit the cache. But it must hold a whole
# row, and in wide tables enough rows to outweigh the cost of each column's chunk.
_SMALLEST_BLOCK = 4 * limits.MB
_LARGEST_BLOCK = 32 * limits.MB
_BLOCK_PER_COLUMN = 4096


def read_delimited(file: Upload, options: ReadOptions, one_of_two: bool) -> Table:
    """Read delimited text, finding its delimiter and its header unless the options give them."""
    first_lines = list(islice(io.BytesIO(file.content), HEAD_ROWS))
    # A file of labels may well be one quoted column.
    if not one_of_two and all(map(_WRAPPED_LINE.fullmatch, first_lines)):
        return _read_wrapped_lines(file, options)
    file, hinted = _without_excel_hint(file)
    delimiter_name = options.delimiter or hinted or sniff_delimiter(file)
    delimiter = DELIMITERS[delimiter_name]
    if delimiter != " ":  # spaces come in runs, so their count is no width
        widest = max(line.count(delimiter.encode()) for line in first_lines)
        limits.check_shape(file.name, 1, widest)

    notes: list[str] = []
    layout, width = _layout_and_width(file, delimiter_name, options, notes)
    table = _read_body(file, delimiter_name, layout, width, options, notes)
    table.notes[:0] = notes
    return table


def _read_wrapped_lines(file: Upload, options: ReadOptions) -> Table:
    """Read a file that has quotation marks around each whole line."""
    # No text holds a NUL, so with that delimiter each line is a single cell.
    lines = ("".join(row).replace("\n", " ") for row in read_rows(file, "\0"))
    unwrapped = Upload(file.name, "\n".join(lines).encode())
    table = read_delimited(unwrapped, options, one_of_two=True)  # so it is unwrapped only once
    table.notes.insert(0, "Every line is wrapped in quotation marks, which are taken off.")
    return table


def _without_excel_hint(file: Upload) -> tuple[Upload, str | None]:
    """Return the file without Excel's hint, and the name of the delimiter that the hint gave."""
    hint = _EXCEL_HINT.match(file.content)
    if hint is None:
        return file, None
    rest = file.content[hint.end() - 1 :]  # the line break stays, so that rows keep their numbers
    return Upload(file.name, rest), hint[1].decode().replace("\t", "tab")


def _layout_and_width(
    file: Upload, delimiter_name: str, options: ReadOptions, notes: list[str]
) -> tuple[Layout, int]:
    """Return where the table starts, and how many columns it has."""
    rows = read_rows(file, DELIMITERS[delimiter_name])
    head = list(islice(rows, HEAD_ROWS + (options.skip_rows or 0)))
    layout = find_layout(file.name, head, options)
    data = [row for row in head[layout.data_start :] if any(row)]
    usual_width = Counter(map(len, data)).most_common(1)[0][0] if data else 1
    if delimiter_name != "," and usual_width != 1:
        notes.append(f"The columns are separated by {delimiter_name!r}.")
    if layout.header is not None and _has_row_names(layout.header, data):
        layout = replace(layout, header=["", *layout.header])
        notes.append("The header is one name short, so the first column is read as row names.")
    return layout, len(layout.header) if layout.header else usual_width


def _has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether the rows start with names that the header omits, as R's write.table does."""
    if len(rows) < 2 or any(len(row) != len(header) + 1 for row in rows):
        return False
    if not any(row[-1].strip() for row in rows):  # the rows only end with a delimiter
        return False
    names = [row[0] for row in rows]
    are_distinct = len(set(names)) == len(names)
    return are_distinct and all(name.isdigit() or not is_value(name) for name in names)


def _read_body(
    file: Upload,
    delimiter_name: str,
    layout: Layout,
    width: int,
    options: ReadOptions,
    notes: list[str],
) -> Table:
    """Build the table straight from the file if Arrow can parse it, or else from a tidied copy."""
    lines = count_lines(file.content)
    limits.check_shape(file.name, lines, width)

    delimiter = DELIMITERS[delimiter_name]
    inferred: dict[str, object] = {"delimiter": delimiter_name}
    # Arrow takes neither runs of spaces as one delimiter, nor a space before a quoted cell.
    if delimiter != " " and f'{delimiter} "'.encode() not in file.content:
        body = _after_lines(file.content, layout.data_start)
        read = partial(_read_whole_lines, body, width, delimiter, lines - layout.data_start)
        try:
            return build_table(file.name, layout, read, options, inferred)
        except pa.ArrowInvalid:
            pass  # the rows are uneven, or cells hold line breaks
    tidied = as_strict_csv(file, delimiter, layout.data_start, width, notes)
    read = partial(read_columns, tidied, width, newlines_in_values=True)
    return build_table(file.name, layout, read, options, inferred)


def read_columns(
    content: bytes | pa.Buffer, width: int, wanted: list[int] | None, **dialect: str | bool
) -> list[pa.Array]:
    """Return the wanted columns as text. Raise ArrowInvalid unless every row has `width` cells."""
    names = [str(index) for index in range(width)]
    if not content:
        return [pa.array([], pa.string()) for _ in wanted or names]

    def read(block_size: int) -> list[pa.ChunkedArray]:
        return arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names, block_size=block_size, use_threads=False),
            arrow_csv.ParseOptions(ignore_empty_lines=False, **dialect),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[index] for index in wanted or ()],
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        ).columns

    try:
        columns = read(min(max(_SMALLEST_BLOCK, _BLOCK_PER_COLUMN * width), _LARGEST_BLOCK))
    except pa.ArrowInvalid:  # perhaps a row is longer than the block
        columns = read(_LARGEST_BLOCK)
    for index, column in enumerate(columns):  # one at a time, to free the chunks as it goes
        columns[index] = column.combine_chunks()
    return columns


def _read_whole_lines(
    body: bytes | pa.Buffer, width: int, delimiter: str, lines: int, wanted: list[int] | None
) -> list[pa.Array]:
    """Return the wanted columns as text. Raise ArrowInvalid unless each line is one row."""
    columns = read_columns(body, width, wanted, delimiter=delimiter)
    if len(columns[0]) != lines:  # a quotation mark spans lines, on purpose or not
        raise pa.ArrowInvalid("rows and lines differ")
    return columns


def _after_lines(content: bytes, count: int) -> bytes | pa.Buffer:
    """Return what follows the first `count` lines, without copying it."""
    skipped = list(islice(io.BytesIO(content), count))
    if any(line.count(b'"') % 2 for line in skipped):
        return b""  # a name with a line break: make the strict reading fail
    return pa.py_buffer(content).slice(sum(map(len, skipped)))
