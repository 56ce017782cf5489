"""Excel workbooks (xlsx)."""

import io
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, listed, quoted
from sgmfs.data.formats.layout import HEAD_ROWS, build_table, find_layout
from sgmfs.data.formats.spelling import is_value
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text
from sgmfs.data.unpacking import Upload, open_zip

_ROWS_IN_A_SHEET = 2**20
_MAX_TEXT_MB = 512


def read_workbook(file: Upload, options: ReadOptions) -> Table:
    with open_zip(file) as archive:
        for member in archive.namelist():
            with archive.open(member) as stream:
                if b"<!DOCTYPE" in stream.read(4096) and member.endswith(".xml"):
                    raise DataError(f"{file.name} defines XML entities. Save it again from Excel.")
    pointed: set[int] = set()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
        sheet = _choose_sheet(file.name, book, options.sheet)
        rows = list(_rows(file.name, sheet, pointed))

    width = max(map(len, rows), default=0)
    limits.require_at_most(len(rows) * width, limits.MAX_WORKBOOK_CELLS, "cells", file.name)
    layout = find_layout(file.name, rows[: HEAD_ROWS + (options.skip_rows or 0)], options)
    body = rows[layout.data_start :]
    columns = [
        pa.array([row[j] or None if j < len(row) else None for row in body], pa.string())
        for j in range(width)
    ]
    del rows, body
    read = partial(_some_columns, columns)
    table = build_table(file.name, layout, read, options, {"sheet": sheet.title}, pointed)
    if others := [title for title in book.sheetnames if title != sheet.title]:
        table.notes.insert(0, f"Read sheet {quoted(sheet.title)} and left out {listed(others)}.")
    return table


def _some_columns(columns: list[pa.Array], wanted: list[int] | None) -> list[pa.Array]:
    return list(columns) if wanted is None else [columns[index] for index in wanted]


def _choose_sheet(name: str, book: Any, wanted: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None:
        if wanted in sheets:
            return sheets[wanted]
        problem = f"{name} has no sheet {quoted(wanted)}."
    else:
        visible = [sheet for sheet in sheets.values() if sheet.sheet_state == "visible"]
        sizes = [(_values_in_head(name, sheet), sheet) for sheet in visible]
        most = max((size for size, _ in sizes), default=0)
        # A cover sheet or a legend holds a number or two at the most.
        tables = [sheet for size, sheet in sizes if size > min(4, most / 10)] or visible[:1]
        if len(tables) == 1:
            return tables[0]
        problem = f"{name} has several sheets with data."
    raise DataError(
        f"{problem} Choose one of {listed(list(sheets))}.",
        "sheet",
        {title: f"The sheet {title}" for title in sheets},
    )


def _values_in_head(name: str, sheet: Any) -> int:
    head = islice(_rows(name, sheet, set()), HEAD_ROWS)
    return sum(is_value(cell) for row in head for cell in row[:200])


def _rows(name: str, sheet: Any, pointed: set[int]) -> Iterator[list[str]]:
    """Rows as text. Columns with true fractions, which need no decimal mark, join `pointed`."""
    sheet.reset_dimensions()  # the stated size is often wrong
    cells = characters = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.require_at_most(number, _ROWS_IN_A_SHEET, "or more rows", name)
        limits.require_at_most(cells, limits.MAX_WORKBOOK_CELLS, "or more cells", name)
        pointed.update(j for j, cell in enumerate(row) if isinstance(cell, float) and cell % 1)
        text = [_text(cell) for cell in row]
        # Cells can all point at one long shared string.
        characters += sum(map(len, text))
        limits.require_at_most(characters // limits.MB, _MAX_TEXT_MB, "MB or more of text", name)
        while text and not text[-1]:
            text.pop()
        yield text


def _text(cell: Any) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return "" if cell is None else str(cell)
