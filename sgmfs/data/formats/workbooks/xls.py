"""Read a workbook in Excel's older format."""

import io
from collections.abc import Iterator
from functools import partial

import xlrd

from sgmfs.data.errors import DataError, decoding
from sgmfs.data.formats.workbooks.sheets import read_sheet
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_KIND = "an xls workbook"


def read_xls(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read one sheet of an xls workbook."""
    if "EncryptedPackage".encode("utf-16-le") in file.content:
        raise DataError(f"{file.name} is protected by a password. Save it without one.")
    if "book".encode("utf-16-le") not in file.content.lower():
        raise DataError(f"{file.name} is an Office file but no workbook. Save it as xlsx or CSV.")
    with decoding(file.name, _KIND):
        book = xlrd.open_workbook(
            file_contents=file.content, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )

    def rows(title: str) -> Iterator[list[object]]:
        with decoding(file.name, _KIND):
            for row in book.sheet_by_name(title).get_rows():
                yield [_value(cell, book.datemode) for cell in row]
        book.unload_sheet(title)

    sheets = {title: partial(rows, title) for title in book.sheet_names()}
    return read_sheet(file, sheets, list(sheets), options)


def _value(cell: xlrd.sheet.Cell, datemode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
