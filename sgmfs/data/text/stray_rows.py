"""Tell a table's rows of data from the other rows that people leave in it."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import counted, listed, quoted
from sgmfs.data.text.spelling import is_missing, is_value

_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average)\s*:?")
_MOST_DESCRIPTIONS = 3  # rows under the header, as survey tools write them
_QUALTRICS_IDS = '{"ImportId"'  # its last header row
_REMARK_STARTS = ("#", "```", "---", "===")
_MOST_REMARKS_QUOTED = 5


def data_rows(
    columns: list[pa.Array], header: list[str], first_number: int, notes: list[str]
) -> np.ndarray:
    """Return the rows that hold data, and note the others.

    The others are empty, repeat the header, describe the columns, or are remarks or totals.
    The notes count the rows from `first_number`.
    """
    everything = np.arange(len(columns[0]))
    empty_after_first = _rows_where(columns[1:], everything, _is_blank)
    empty = _rows_where(columns[:1], empty_after_first, _is_blank)
    rows = _without(everything, empty)
    repeats = _repeated_headers(columns, header, rows)

    remarks = []
    if len(columns) > 2:
        last_full = _without(everything, empty_after_first).max(initial=-1)
        remarks = _remarks(columns[0], _without(empty_after_first, empty), last_full)
        if _is_total(columns[0], last_full):
            remarks.append(last_full)

    descriptions = _count_descriptions(columns, rows) if any(header) else 0
    for row in rows[:descriptions]:
        notes.append(f"Skipped row {row + first_number}, which holds units or descriptions.")
    rows = rows[descriptions:]

    empty_inside = int((empty < rows.max(initial=-1)).sum())
    if empty_inside:
        notes.append(f"Skipped {counted(empty_inside, 'empty row')}.")
    if len(repeats):
        numbers = (repeats + first_number).tolist()
        notes.append(f"Skipped the repeated header in row {listed(numbers)}.")
    notes += _remark_notes(columns[0], remarks, first_number)
    return np.setdiff1d(rows, [*repeats, *remarks], assume_unique=True).astype(int)


def _repeated_headers(columns: list[pa.Array], header: list[str], rows: np.ndarray) -> np.ndarray:
    """Return the rows that repeat the header. A row that equals a header of numbers is data."""
    if not any(header) or all(map(is_value, header)):
        return rows[:0]
    return _rows_where(columns, rows, lambda j, cells: pc.equal(cells, header[j]))


def _remarks(first_column: pa.Array, lone_rows: np.ndarray, last_full: int) -> list[int]:
    """Return the remarks among `lone_rows`, the rows that fill only their first cell."""
    remarks = []
    for row, text in zip(lone_rows, first_column.take(lone_rows).to_pylist(), strict=True):
        below_the_table = last_full >= 0 and row > last_full
        # A single word may be the ID of a sample that has no values yet.
        is_footnote = below_the_table and " " in text.strip() and not is_value(text)
        if is_footnote or text.startswith(_REMARK_STARTS):
            remarks.append(row)
    return remarks


def _is_total(first_column: pa.Array, row: int) -> bool:
    """Return whether a row starts with a word such as Total, which no row above it does."""
    if row <= 0 or not _TOTAL.fullmatch(_text(first_column, row).strip()):
        return False
    above = first_column.slice(0, row)
    return not pc.any(pc.equal(above, first_column[row])).as_py()


def _remark_notes(first_column: pa.Array, remarks: list[int], first_number: int) -> list[str]:
    notes = []
    for row in sorted(remarks)[:_MOST_REMARKS_QUOTED]:
        text = quoted(first_column[row].as_py())
        notes.append(f"Skipped row {row + first_number}, a remark or total: {text}.")
    if len(remarks) > _MOST_REMARKS_QUOTED:
        notes.append(f"Skipped {counted(len(remarks) - _MOST_REMARKS_QUOTED, 'more remark')}.")
    return notes


def _count_descriptions(columns: list[pa.Array], rows: np.ndarray) -> int:
    """Return how many of the first `rows` hold units or descriptions of the columns."""
    most = min(_MOST_DESCRIPTIONS, len(rows) - 2)  # two rows of data must remain
    for count in range(most, 0, -1):
        if _text(columns[0], rows[count - 1]).startswith(_QUALTRICS_IDS):
            return count
        if all(_holds_units(columns, row, rows[count]) for row in rows[:count]):
            return count
    return 0


def _holds_units(columns: list[pa.Array], row: int, data_row: int) -> bool:
    """Return whether a row has no number, and has words above several numbers of `data_row`."""
    words_above_numbers = 0
    for column in columns:
        cell = _text(column, row)
        if is_value(cell):
            return False
        if not is_missing(cell) and is_value(_text(column, data_row)):
            words_above_numbers += 1
    return words_above_numbers > 1


def _text(column: pa.Array, row: int) -> str:
    return column[row].as_py() or ""


def _without(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.setdiff1d(rows, others, assume_unique=True)


def _is_blank(_index: int, cells: pa.Array) -> pa.Array:
    return pc.equal(cells, "")


def _rows_where(
    columns: list[pa.Array], rows: np.ndarray, test: Callable[[int, pa.Array], pa.Array]
) -> np.ndarray:
    """Return the `rows` whose trimmed cells pass `test(index, cells)` in every column.

    Few rows outlast the first column, so this is cheap.
    """
    for index, column in enumerate(columns):
        if not len(rows):
            break
        cells = pc.utf8_trim_whitespace(column.take(rows).fill_null(""))
        rows = rows[test(index, cells).to_numpy(zero_copy_only=False)]
    return rows
