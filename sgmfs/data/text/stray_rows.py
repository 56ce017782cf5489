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


def data_rows(
    columns: list[pa.Array], header: list[str], first_number: int, notes: list[str]
) -> np.ndarray:
    """The rows that are neither empty, nor the header again, nor remarks or totals."""
    everything = np.arange(len(columns[0]))
    bare = _rows_where(columns[1:], everything, lambda _, cells: pc.equal(cells, ""))
    empty = _rows_where(columns[:1], bare, lambda _, cells: pc.equal(cells, ""))
    rest = np.setdiff1d(everything, empty, assume_unique=True)
    repeats = rest[:0]
    if any(header) and not all(map(is_value, header)):
        repeats = _rows_where(columns, rest, lambda j, cells: pc.equal(cells, header[j]))

    remarks = []
    if len(columns) > 2:
        lone = np.setdiff1d(bare, empty, assume_unique=True)
        last_full = np.setdiff1d(everything, bare, assume_unique=True).max(initial=-1)
        for row, text in zip(lone, columns[0].take(lone).to_pylist(), strict=True):
            # A single word may be the ID of a sample that has no values yet.
            sentence = row > last_full >= 0 and " " in text.strip() and not is_value(text)
            if sentence or text.startswith(_REMARK_STARTS):
                remarks.append(row)
        if last_full > 0 and _TOTAL.fullmatch((columns[0][last_full].as_py() or "").strip()):
            above = columns[0].slice(0, last_full)
            if not pc.any(pc.equal(above, columns[0][last_full])).as_py():
                remarks.append(last_full)

    for count in range(_MOST_DESCRIPTIONS, 0, -1) if any(header) else ():
        if len(rest) > count + 1 and (
            (columns[0][rest[count - 1]].as_py() or "").startswith(_QUALTRICS_IDS)
            or all(_holds_units(columns, row, rest[count]) for row in rest[:count])
        ):
            notes += [
                f"Skipped row {row + first_number}, which holds units or descriptions."
                for row in rest[:count]
            ]
            rest = rest[count:]
            break
    if inner := int((empty < rest.max(initial=-1)).sum()):
        notes.append(f"Skipped {counted(inner, 'empty row')}.")
    if len(repeats):
        notes.append(
            f"Skipped the repeated header in row {listed((repeats + first_number).tolist())}."
        )
    for row in sorted(remarks)[:5]:
        text = quoted(columns[0][row].as_py())
        notes.append(f"Skipped row {row + first_number}, a remark or total: {text}.")
    if len(remarks) > 5:
        notes.append(f"Skipped {counted(len(remarks) - 5, 'more remark')}.")
    return np.setdiff1d(rest, [*repeats, *remarks], assume_unique=True).astype(int)


def _holds_units(columns: list[pa.Array], row: int, next_row: int) -> bool:
    """No number in the row, and words above several numbers."""
    words = 0
    for column in columns:
        cell = column[row].as_py() or ""
        if is_value(cell):
            return False
        words += not is_missing(cell) and is_value(column[next_row].as_py() or "")
    return words > 1


def _rows_where(
    columns: list[pa.Array], rows: np.ndarray, test: Callable[[int, pa.Array], pa.Array]
) -> np.ndarray:
    """The rows whose trimmed cells all pass. Few outlast the first column, so this is cheap."""
    for index, column in enumerate(columns):
        if not len(rows):
            break
        cells = pc.utf8_trim_whitespace(column.take(rows).fill_null(""))
        rows = rows[test(index, cells).to_numpy(zero_copy_only=False)]
    return rows
