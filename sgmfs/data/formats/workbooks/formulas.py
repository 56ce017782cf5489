"""Find the formulas of an xlsx sheet that have no value, which openpyxl reads as blank cells."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from sgmfs.data import limits

_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _FORMULA, _VALUE, _INLINE_TEXT = (_NAMESPACE + tag for tag in ("row", "f", "v", "is"))
_FORMULA_TAG = re.compile(rb"[<:]f[\s/>]")  # with a prefix, as in <x:f>, or without


class _Formula(NamedTuple):
    row: int
    column: int
    result: str | None


def uncalculated_cells(name: str, xml: bytes, asks_to_be_calculated: bool) -> dict[int, set[int]]:
    """Return, for each row, the columns whose formulas have no value. Both count from 1.

    A program that writes formulas leaves their values out. Or it sets them all to 0, and marks
    the workbook as one that `asks_to_be_calculated`.
    """
    is_utf16 = b"\0" in xml[:4]
    if not is_utf16 and not _FORMULA_TAG.search(xml):  # most sheets need no second parsing
        return {}
    formulas = list(_formulas(name, xml))
    zeros_stand_in = asks_to_be_calculated and all(one.result in ("0", None) for one in formulas)
    cells: dict[int, set[int]] = {}
    for row, column, result in formulas:
        if zeros_stand_in or result is None:
            cells.setdefault(row, set()).add(column)
    return cells


def _formulas(name: str, xml: bytes) -> Iterator[_Formula]:
    """Yield a sheet's formulas. A row or cell that does not give its place follows the last one."""
    from openpyxl.utils import coordinate_to_tuple

    row = n_cells = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag != _ROW:
            continue
        n_cells += len(element)
        limits.require_at_most(n_cells, limits.MAX_WORKBOOK_CELLS, "or more cells", name)
        row, column = int(float(element.get("r", row + 1))), 0
        for cell in element:
            place = cell.get("r")
            column = coordinate_to_tuple(place)[1] if place else column + 1
            if cell.find(_FORMULA) is not None:
                yield _Formula(row, column, _result(cell))
        element.clear()


def _result(cell: Element) -> str | None:
    """Return the value that was saved with a formula, or None if there is none."""
    if (inline := cell.find(_INLINE_TEXT)) is not None:
        return "".join(inline.itertext())
    value = cell.findtext(_VALUE)
    is_text = cell.get("t") == "str"  # only such a result may be empty
    return value if value or is_text else None
