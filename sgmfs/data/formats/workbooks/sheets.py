"""Choose a workbook's sheet, and turn its cells into a table."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, time
from functools import partial
from itertools import islice

import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, listed, no_rows, quoted
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text
from sgmfs.data.text.building import build_table, some_columns
from sgmfs.data.text.layout import HEAD_ROWS, find_layout
from sgmfs.data.text.spelling import is_value
from sgmfs.data.unpacking import Upload

_ROWS_IN_A_SHEET = 2**20
_MAX_TEXT_MB = 512

Sheet = Callable[[], Iterable[Sequence[object]]]  # returns the sheet's rows


def read_sheet(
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
    if not sheets:
        raise no_rows(name)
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
