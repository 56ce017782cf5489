"""CSV, TSV and their dialects."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted, listed
from sgmfs.data.formats.layout import HEAD_ROWS, Layout, build_table, find_layout
from sgmfs.data.formats.spelling import is_value
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

# In order of preference: a comma or a space also turns up inside cells.
_DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*\n', re.IGNORECASE)
_JSON = re.compile(rb'\s*(\[\s*[\[{]|\{\s*"[^"\n]*"\s*:)')
# Arrow passes over a block once per column, so it should fit the cache. But it must hold a whole
# row, and in wide tables enough rows to outweigh the cost of each column's chunk.
_SMALLEST_BLOCK, _LARGEST_BLOCK, _BLOCK_PER_COLUMN = 4 * limits.MB, 32 * limits.MB, 4096
_SNIFFED_CHARACTERS = 2_000


def read_delimited(file: Upload, options: ReadOptions) -> Table:
    if _JSON.match(file.content):
        raise DataError(f"{file.name} is JSON. Save the data as CSV, with one row for each sample.")
    name = options.delimiter
    if hint := _EXCEL_HINT.match(file.content):
        name = name or hint[1].decode().replace("\t", "tab")
        file = Upload(file.name, file.content[hint.end() - 1 :])
    name = name or _sniff(file.content)
    delimiter = _DELIMITERS[name]
    first_lines = islice(io.BytesIO(file.content), HEAD_ROWS)
    widest = max(line.count(delimiter.encode()) for line in first_lines)
    limits.check_shape(file.name, 1, widest if delimiter != " " else 0)

    head = list(islice(_records(file, delimiter), HEAD_ROWS + (options.skip_rows or 0)))
    layout = find_layout(file.name, head, options)
    widths = Counter(len(row) for row in head[layout.data_start :] if any(row))
    usual = widths.most_common(1)[0][0] if widths else 1
    notes = [] if name == "," or usual == 1 else [f"The columns are separated by {name!r}."]
    if layout.header is not None and _has_row_names(layout.header, head[layout.data_start :]):
        layout = Layout(layout.skipped, ["", *layout.header])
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


def _records(file: Upload, delimiter: str) -> Iterator[list[str]]:
    lines = (line.decode() for line in io.BytesIO(file.content))
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    # A remark may hold a lone quotation mark, which must not swallow the rows after it.
    lines = (line.replace('"', "'") if _open_remark(line) else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise DataError(
            f"A cell near line {reader.line_num} of {file.name} is too long. "
            "Look for a quotation mark that is never closed, or check the delimiter."
        ) from error


def _open_remark(line: str) -> bool:
    return line.startswith("#") and line.count('"') % 2 == 1


def _sniff(content: bytes) -> str:
    """The delimiter that sets the most numbers free; failing that, the most cells."""
    head = islice((line for line in io.BytesIO(content) if line.strip()), HEAD_ROWS)
    lines = [line[:_SNIFFED_CHARACTERS].decode(errors="ignore").strip("\n") for line in head]

    def score(name: str) -> tuple[int, int]:
        reader = partial(csv.reader, delimiter=_DELIMITERS[name], skipinitialspace=True)
        rows = [row for line in lines for row in reader([line]) if len(row) > 1]
        if len(rows) <= len(lines) / 2:
            return (0, 0)
        values = sum(is_value(cell) for row in rows for cell in row)
        # Words in uneven rows are a single column of tags.
        if not values and (len(rows) < len(lines) or len({len(row) for row in rows}) > 1):
            return (0, 0)
        return (values, len(rows) if name != "space" else 0)

    scores = {name: score(name) for name in _DELIMITERS}
    if any(scores[name] > (0, 0) for name in _DELIMITERS if name != "space"):
        # Spaces around another delimiter would set numbers free as well.
        padded = any(f" {mark} " in line for line in lines for mark in ",;|")
        scores["space"] = (0, 0) if padded else scores["space"]
    best = max(scores, key=scores.__getitem__)
    if scores[best] > (0, 0):
        return best
    return "tab" if any("," in line for line in lines) else ","  # either way, a single column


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


def _regularised(
    file: Upload, delimiter: str, layout: Layout, width: int, notes: list[str]
) -> bytes:
    """The slow way, for uneven rows and cells with line breaks: rewrite as strict CSV."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    short = []
    for number, row in islice(enumerate(_records(file, delimiter), 1), layout.data_start, None):
        if any(cell.count(delimiter) >= width - 1 > 1 for cell in row if "\n" in cell):
            raise DataError(
                f"Row {number} of {file.name} opens a quotation mark that swallows the rows after "
                "it. Close or remove the mark."
            )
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
    if short:
        notes.append(
            f"Too few cells in row {listed(short)}: the last columns are read as blank there. "
            "Check that the file is not cut short."
        )
    return output.getvalue().encode()
