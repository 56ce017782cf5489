"""CSV, TSV and their dialects."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from sgmfs.data import limits
from sgmfs.data.errors import Caution, DataError, counted, listed
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text.building import build_table
from sgmfs.data.text.layout import HEAD_ROWS, Layout, find_layout
from sgmfs.data.text.spelling import is_value
from sgmfs.data.unpacking import Upload

# In order of preference: a comma or a space also turns up inside cells.
_DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*\n', re.IGNORECASE)
_WRAPPED_LINE = re.compile(rb'"(?:[^"]|"")*+"\s*')
# Arrow passes over a block once per column, so it should fit the cache. But it must hold a whole
# row, and in wide tables enough rows to outweigh the cost of each column's chunk.
_SMALLEST_BLOCK, _LARGEST_BLOCK, _BLOCK_PER_COLUMN = 4 * limits.MB, 32 * limits.MB, 4096
_NO_SCORE = (0, 0, 0)
_SNIFFED_CELLS, _LONGEST_CELL = 400, 2**24


def read_delimited(file: Upload, options: ReadOptions, one_of_two: bool) -> Table:
    first_lines = list(islice(io.BytesIO(file.content), HEAD_ROWS))
    # A file of labels may well be one quoted column.
    if not one_of_two and all(map(_WRAPPED_LINE.fullmatch, first_lines)):
        inner = "\n".join("".join(row).replace("\n", " ") for row in _records(file, "\0"))
        unwrapped = read_delimited(Upload(file.name, inner.encode()), options, True)
        unwrapped.notes.insert(0, "Every line is wrapped in quotation marks, which are taken off.")
        return unwrapped
    name = options.delimiter
    if hint := _EXCEL_HINT.match(file.content):
        name = name or hint[1].decode().replace("\t", "tab")
        file = Upload(file.name, file.content[hint.end() - 1 :])
    name = name or _sniff(file)
    delimiter = _DELIMITERS[name]
    widest = max(line.count(delimiter.encode()) for line in first_lines)
    limits.check_shape(file.name, 1, widest if delimiter != " " else 0)

    head = list(islice(_records(file, delimiter), HEAD_ROWS + (options.skip_rows or 0)))
    layout = find_layout(file.name, head, options)
    widths = Counter(len(row) for row in head[layout.data_start :] if any(row))
    usual = widths.most_common(1)[0][0] if widths else 1
    notes = [] if name == "," or usual == 1 else [f"The columns are separated by {name!r}."]
    if layout.header is not None and _has_row_names(layout.header, head[layout.data_start :]):
        layout = replace(layout, header=["", *layout.header])
        notes.append("The header is one name short, so the first column is read as row names.")
    width = len(layout.header) if layout.header else usual
    lines = file.content.count(b"\n") + (not file.content.endswith(b"\n"))
    limits.check_shape(file.name, lines, width)

    build = partial(build_table, file.name, layout, options=options, inferred={"delimiter": name})
    table = None
    if delimiter != " " and f'{delimiter} "'.encode() not in file.content:
        body = _after_lines(file.content, layout.data_start)
        strict = partial(_read_whole_lines, body, width, delimiter, lines - layout.data_start)
        try:
            table = build(read=strict)
        except pa.ArrowInvalid:
            table = None
    if table is None:
        regular = _regularised(file, delimiter, layout, width, notes)
        table = build(read=partial(read_columns, regular, width, newlines_in_values=True))
    table.notes[:0] = notes
    return table


def read_columns(
    content: bytes, width: int, wanted: list[int] | None, **dialect: Any
) -> list[pa.Array]:
    """Columns as text. Raises ArrowInvalid unless every row has `width` cells."""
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
    body: bytes, width: int, delimiter: str, lines: int, wanted: list[int] | None
) -> list[pa.Array]:
    columns = read_columns(body, width, wanted, delimiter=delimiter)
    if len(columns[0]) != lines:  # a quotation mark spans lines, on purpose or not
        raise pa.ArrowInvalid("rows and lines differ")
    return columns


def _after_lines(content: bytes, count: int) -> Any:
    skipped = list(islice(io.BytesIO(content), count))
    if any(line.count(b'"') % 2 for line in skipped):
        return b""  # a name with a line break: make the strict reading fail
    return pa.py_buffer(content).slice(sum(map(len, skipped)))


def _records(file: Upload, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    between_records = True

    def lines() -> Iterator[str]:
        nonlocal between_records
        for line in map(bytes.decode, io.BytesIO(file.content)):
            line = line.strip().replace("\t", " ") + "\n" if delimiter == " " else line
            # A remark may hold a lone quotation mark, which must not swallow the rows after it.
            is_remark = between_records and line.startswith("#") and f'{delimiter}"' not in line
            between_records = False
            yield line.replace('"', "'") if is_remark and line.count('"') % 2 else line

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for record in reader:
            between_records = True
            yield record
    except csv.Error as error:
        raise DataError(
            f"A cell near line {reader.line_num} of {file.name} swallows the rows after it, or is "
            "too long. Look for a quotation mark that is never closed, or check the delimiter."
        ) from error


def _sniff(file: Upload) -> str:
    """The delimiter that gives the evenest rows; of equals, the one that frees the most numbers."""

    def score(name: str) -> tuple[int, int, int]:
        if _DELIMITERS[name].encode() not in head.content:
            return _NO_SCORE
        records = list(islice(filter(any, _records(head, _DELIMITERS[name])), HEAD_ROWS))
        rows = [row for row in records if len(row) > 1]
        if len(rows) <= len(records) / 2:
            return _NO_SCORE
        values = sum(is_value(cell) for row in rows for cell in row[:_SNIFFED_CELLS])
        even = Counter(map(len, rows)).most_common(1)[0][1] / len(records)
        # Words in uneven rows are a single column of tags.
        if not values and (even < 1 or name == "space"):
            return _NO_SCORE
        return (bool(values) * ((even >= 0.8) + (even == 1)), values, len(rows) * (name != "space"))

    head = Upload(file.name, file.content[: file.content.find(b"\n", limits.MB // 4) + 1 or None])
    scores = {name: score(name) for name in _DELIMITERS}
    if any(scores[name] > _NO_SCORE for name in _DELIMITERS if name != "space"):
        # Spaces around another delimiter would set numbers free as well.
        padded = any(f" {mark} ".encode() in head.content for mark in ",;|")
        scores["space"] = _NO_SCORE if padded else scores["space"]
    best = max(scores, key=scores.__getitem__)
    if scores[best] > _NO_SCORE:
        return best
    return "tab" if b"," in head.content else ","  # either way, a single column


def _has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """R's write.table leaves the column of row names out of the header."""
    rows = [row for row in rows if any(row)]
    return (
        len(rows) > 1
        and all(len(row) == len(header) + 1 for row in rows)
        and any(row[-1].strip() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and all(row[0].isdigit() or not is_value(row[0]) for row in rows)
    )


def _is_well_quoted(file: Upload, delimiter: str) -> bool:
    try:
        return sum(1 for _ in _records(file, delimiter, strict=True)) > 0
    except DataError:
        return False


def _looks_like_rows(row: list[str], delimiter: str) -> bool:
    parts = [part for cell in row if "\n" in cell for part in re.split(f"[\n{delimiter}]", cell)]
    return sum(map(is_value, parts)) > len(parts) / 2


def _regularised(
    file: Upload, delimiter: str, layout: Layout, width: int, notes: list[str]
) -> bytes:
    """The slow way, for uneven rows and cells with line breaks: rewrite as strict CSV."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    short: list[int] = []
    long: list[tuple[int, bool]] = []
    for number, row in islice(enumerate(_records(file, delimiter), 1), layout.data_start, None):
        if any(cell.count(delimiter) >= width - 1 > 1 for cell in row if "\n" in cell):
            if len(row) != width or not (long or _is_well_quoted(file, delimiter)):
                raise DataError(
                    f"Row {number} of {file.name} opens a quotation mark that swallows the rows "
                    "after it. Close or remove the mark."
                )
            long.append((number, _looks_like_rows(row, delimiter)))
        if row and row[0].startswith("#") and len(row) != width:
            row = [delimiter.join(row)]
        if any(cell.strip() for cell in row[width:]):
            raise DataError(
                f"Row {number} of {file.name} has {len(row):,} cells, but the table has "
                f"{counted(width, 'column')}. Put quotation marks around cells that hold the "
                "delimiter, or check the delimiter and the rows to skip."
            )
        if 1 < len(row) < width and any(row):
            short.append(number)
        writer.writerow(row[:width] + [""] * (width - len(row)))
    if odd := [number for number, suspect in long if suspect]:
        notes.append(Caution(f"A quoted cell in row {listed(odd)} holds what look like more rows."))
    if short:
        notes.append(
            Caution(
                f"Too few cells in row {listed(short)}: the last columns are read as blank there. "
                "Check that the file is not cut short."
            )
        )
    return output.getvalue().encode()
