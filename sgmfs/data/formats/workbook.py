"""Read Excel workbooks: xlsx, and the older xls."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING
from zipfile import ZipFile

import pyarrow as pa
import xlrd

from sgmfs.data import limits
from sgmfs.data.errors import DataError, listed, quoted
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text
from sgmfs.data.text.building import build_table, some_columns
from sgmfs.data.text.layout import HEAD_ROWS, find_layout
from sgmfs.data.text.spelling import is_value
from sgmfs.data.unpacking import Upload, open_zip

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_ROWS_IN_A_SHEET = 2**20
_MAX_TEXT_MB = 512
_FORMULA = re.compile(
    rb'<c r="(\w+)"([^>]*)>'  # a cell, with its place and its other attributes
    rb"<f[^>]*?(?:/>|>[^<]*</f>)"  # its formula
    rb"(?:<v>([^<]*)</v>)?"  # its value, if one was saved
)
_UNCALCULATED = "=uncalculated"  # stands in for a formula's missing value

Sheet = Callable[[], Iterable[Sequence[object]]]  # returns the sheet's rows


def read_xlsx(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read one sheet of an xlsx workbook."""
    import openpyxl  # here, as it would add a tenth to the time of `import sgmfs`

    with open_zip(file) as archive, warnings.catch_warnings():
        _refuse_unreadable_xml(file.name, archive)
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
        sheets = {sheet.title: partial(_xlsx_rows, sheet, archive) for sheet in book.worksheets}
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        table = _read_sheet(file, sheets, visible, options)
    _refuse_uncalculated(table, options)
    return table


def _refuse_unreadable_xml(name: str, archive: ZipFile) -> None:
    """Refuse XML entities, which can expand without bound, and the Strict variant of xlsx."""
    for member in archive.namelist():
        with archive.open(member) as stream:
            start = stream.read(4096) if member.endswith(".xml") else b""
        if b"<!DOCTYPE" in start:
            raise DataError(f"{name} defines XML entities. Save it again from Excel.")
        if b"purl.oclc.org/ooxml/spreadsheetml" in start:
            raise DataError(f"{name} is Strict Open XML. Save it as an ordinary xlsx or CSV.")


def read_xls(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read one sheet of an xls workbook."""
    if "EncryptedPackage".encode("utf-16-le") in file.content:
        raise DataError(f"{file.name} is protected by a password. Save it without one.")
    if "book".encode("utf-16-le") not in file.content.lower():
        raise DataError(f"{file.name} is an Office file but no workbook. Save it as xlsx or CSV.")
    book = xlrd.open_workbook(
        file_contents=file.content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )

    def rows(title: str) -> Iterator[list[object]]:
        for row in book.sheet_by_name(title).get_rows():
            yield [_xls_value(cell, book.datemode) for cell in row]
        book.unload_sheet(title)

    sheets = {title: partial(rows, title) for title in book.sheet_names()}
    return _read_sheet(file, sheets, list(sheets), options)


def _xls_value(cell: xlrd.sheet.Cell, datemode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def _xlsx_rows(sheet: "ReadOnlyWorksheet", archive: ZipFile) -> Iterator[Sequence[object]]:
    """Yield a sheet's rows, with a stand-in for each formula that was never calculated."""
    uncalculated = _uncalculated_cells(sheet, archive)
    sheet.reset_dimensions()  # the stated size is often wrong
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number in uncalculated:
            columns = uncalculated[number]
            yield [_UNCALCULATED if j in columns else cell for j, cell in enumerate(cells, 1)]
        else:
            yield cells


def _uncalculated_cells(sheet: "ReadOnlyWorksheet", archive: ZipFile) -> dict[int, set[int]]:
    """Return, for each row, the columns whose formulas have no value. Both count from 1.

    A program that writes formulas leaves their values out, or sets them all to 0.
    """
    from openpyxl.utils.cell import coordinate_to_tuple

    xml = archive.read(sheet._worksheet_path)
    formulas = _FORMULA.findall(xml) if b"><f" in xml else []
    asks_to_be_calculated = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
    zeros_stand_in = asks_to_be_calculated and all(value == b"0" for *_, value in formulas)
    cells: dict[int, set[int]] = {}
    for place, attributes, value in formulas:
        has_result = value or b't="str"' in attributes  # a text result may be empty
        if zeros_stand_in or not has_result:
            row, column = coordinate_to_tuple(place.decode())
            cells.setdefault(row, set()).add(column)
    return cells


def _refuse_uncalculated(table: Table, options: ReadOptions) -> None:
    """Refuse a table that has uncalculated formulas in columns that are not ignored."""
    words = table.levels | {j: [word for _, word in found] for j, found in table.strays.items()}
    names = [table.columns[j] for j in sorted(words) if _UNCALCULATED in words[j]]
    names = [name for name in names if name not in (options.ignore or ())]
    if names:
        raise DataError(
            f"The formulas in {listed(names)} of {table.name} were never calculated, so they have "
            "no values. Open the file in a spreadsheet and save it, or ignore those columns.",
            "ignore",
        )


def _read_sheet(
    file: Upload, sheets: Mapping[str, Sheet], visible: list[str], options: ReadOptions
) -> Table:
    """Choose a sheet, and read its cells as text, as those of a CSV file are."""
    decimal_point_columns: set[int] = set()
    title = _choose_sheet(file.name, sheets, visible, options.sheet)
    rows = list(_rows(file.name, sheets[title], decimal_point_columns))
    width = max(map(len, rows), default=0)
    limits.require_at_most(len(rows) * width, limits.MAX_WORKBOOK_CELLS, "cells", file.name)
    layout = find_layout(file.name, rows[: HEAD_ROWS + (options.skip_rows or 0)], options)
    body = rows[layout.data_start :]
    columns = [
        pa.array([row[j] if j < len(row) and row[j] else None for row in body], pa.string())
        for j in range(width)
    ]
    del rows, body
    read = partial(some_columns, columns)
    table = build_table(file.name, layout, read, options, {"sheet": title}, decimal_point_columns)
    if others := [other for other in sheets if other != title]:
        table.notes.insert(0, f"Read sheet {quoted(title)} and left out {listed(others)}.")
    return table


def _choose_sheet(
    name: str, sheets: Mapping[str, Sheet], visible: list[str], wanted: str | None
) -> str:
    """Return the title of the wanted sheet, or else of the only visible one with data."""
    if wanted is not None:
        if wanted in sheets:
            return wanted
        problem = f"{name} has no sheet {quoted(wanted)}."
    elif len(visible) == 1:
        return visible[0]
    else:
        tables = _sheets_with_data(name, sheets, visible) or visible[:1]
        if len(tables) == 1:
            return tables[0]
        problem = f"{name} has several sheets with data."
    raise DataError(
        f"{problem} Choose one of {listed(list(sheets))}.",
        "sheet",
        {title: f"The sheet {title}" for title in sheets},
    )


def _sheets_with_data(name: str, sheets: Mapping[str, Sheet], visible: list[str]) -> list[str]:
    sizes = {title: _values_in_head(name, sheets[title]) for title in visible}
    most = max(sizes.values(), default=0)
    # A cover sheet or a legend holds a number or two at the most.
    return [title for title in visible if sizes[title] > min(4, most / 10)]


def _values_in_head(name: str, sheet: Sheet) -> int:
    """Return how many cells at the top of a sheet are a number, a yes or a no."""
    head = islice(_rows(name, sheet, set()), HEAD_ROWS)
    return sum(is_value(cell) for row in head for cell in row[:200])


def _rows(name: str, sheet: Sheet, decimal_point_columns: set[int]) -> Iterator[list[str]]:
    """Yield a sheet's rows as text, without the empty cells that end them.

    A fraction stored as a number is written with a point, so its column is added to
    `decimal_point_columns`.
    """
    cells = characters = 0
    for number, row in enumerate(sheet(), 1):
        cells += len(row)
        limits.require_at_most(number, _ROWS_IN_A_SHEET, "or more rows", name)
        limits.require_at_most(cells, limits.MAX_WORKBOOK_CELLS, "or more cells", name)
        decimal_point_columns.update(
            j for j, cell in enumerate(row) if isinstance(cell, float) and cell % 1
        )
        text = [_text(cell) for cell in row]
        # Cells can all point at one long shared string.
        characters += sum(map(len, text))
        limits.require_at_most(characters // limits.MB, _MAX_TEXT_MB, "MB or more of text", name)
        while text and not text[-1]:
            text.pop()
        yield text


def _text(cell: object) -> str:
    """Return a cell as a person would type it."""
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return "" if cell is None else str(cell)
