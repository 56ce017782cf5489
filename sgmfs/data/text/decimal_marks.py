"""Decide whether each column writes its decimals with a point or with a comma."""

import pyarrow as pa

from sgmfs.data.errors import DataError, listed, quoted
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text import spelling

# For each decimal mark, how a thousands separator looks beside it.
_THOUSANDS = {".": r"\d,\d{3}", ",": r"\d\.\d{3}"}


def decimal_marks(
    table: Table, cells: dict[int, pa.Array], irregular: set[int], options: ReadOptions
) -> dict[int, str]:
    """Return the decimal mark of each column that needs one, and note the choice in the table.

    A column's own cells decide. If all of them are like 1,234, the rest of the file does.
    The `irregular` columns are those that could not be read as plain numbers.
    """
    if options.decimal:
        return dict.fromkeys(cells, options.decimal)
    marks = _evidence(table, cells, irregular)
    proven = set(marks.values()) - {spelling.UNSURE}
    unsure = [index for index, mark in marks.items() if mark == spelling.UNSURE]
    for index in unsure:
        if len(proven) != 1:
            raise _unclear_mark(table, index, cells[index])
        (marks[index],) = proven
    if cells:
        table.inferred["decimal"] = "," if proven == {","} else "."
    _note_marks(table, cells, marks)
    return marks


def _evidence(table: Table, cells: dict[int, pa.Array], irregular: set[int]) -> dict[int, str]:
    """Return the mark that each column proves, or UNSURE. Columns without a mark are left out."""
    evidence = {j: spelling.decimal_evidence(cells[j]) for j in cells if j in irregular}
    # If the file may use decimal commas, even a plain 1.234 may be a whole number.
    has_semicolons = table.inferred.get("delimiter") == ";"
    if has_semicolons or "," in evidence.values() or spelling.UNSURE in evidence.values():
        evidence |= {j: spelling.decimal_evidence(cells[j]) for j in cells if j not in irregular}
    return {j: mark for j, mark in evidence.items() if mark}


def _unclear_mark(table: Table, index: int, column: pa.Array) -> DataError:
    row, cell = spelling.first_unsure(column)
    return DataError(
        f"{quoted(cell)} in {table.place(row, index)} may have a decimal mark or a "
        "thousands separator. Say which decimal mark the file uses.",
        "decimal",
        {".": "1,234.5: a decimal point", ",": "1.234,5: a decimal comma"},
    )


def _note_marks(table: Table, cells: dict[int, pa.Array], marks: dict[int, str]) -> None:
    """Tell the user which columns have decimal commas or thousands separators."""
    with_comma = [table.columns[j] for j in sorted(marks) if marks[j] == ","]
    if with_comma:
        table.notes.append(f"The comma is read as the decimal mark in {listed(with_comma, 3)}.")
    grouped = [
        table.columns[j]
        for j, mark in marks.items()
        if spelling.matches(cells[j], _THOUSANDS[mark]).any()
    ]
    if grouped:
        table.notes.append(f"Thousands separators are dropped in {listed(grouped)}.")
