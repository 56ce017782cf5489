"""Find the table in a sheet of cells: titles above it, its header, and rows that hold no data."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import DataError, counted, listed, no_rows
from sgmfs.data.names import numbered, tidy, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text.cell_types import fill_table
from sgmfs.data.text.spelling import BITS, TRUTH, is_missing, is_value
from sgmfs.data.text.stray_rows import data_rows

HEAD_ROWS = 60

# Gives the cells under the header, of some columns or of all, with null for an empty cell.
ColumnReader = Callable[[list[int] | None], list[pa.Array]]


@dataclass(frozen=True)
class Layout:
    skipped: int  # rows above the header, or above the data if there is no header
    header: list[str] | None
    header_rows: int = 1

    @property
    def data_start(self) -> int:
        return self.skipped + self.header_rows * (self.header is not None)


def find_layout(name: str, head: list[list[str]], options: ReadOptions) -> Layout:
    """Judge from the first rows of a sheet."""
    filled = [sum(map(bool, map(str.strip, row))) for row in head]
    start = options.skip_rows or 0
    while start < len(head) and not filled[start]:
        start += 1
    if start >= len(head):
        raise DataError(f"{name} has no rows of data. Check the file and the rows to skip.")
    if options.header != "no" and (two_rows := _two_row_header(head, start)):
        return two_rows
    if options.skip_rows is None:
        start = _skip_titles(head, filled, start)
    below = [row for row in head[start + 1 :] if any(row)][:20]
    named = options.header == "yes" if options.header else _is_header(name, head[start], below)
    if named:
        header = [tidy(cell) for cell in head[start]]
        # NumPy writes its header as a comment.
        if header[0] == "#" and below and len(header) > len(below[0]):
            del header[0]
        return Layout(start, [header[0].removeprefix("# "), *header[1:]])
    # Empty rows stay inside a table without a header: in a labels file they are unlabelled samples.
    while start > (options.skip_rows or 0) and not filled[start - 1]:
        start -= 1
    return Layout(start, None)


def _two_row_header(head: list[list[str]], start: int) -> Layout | None:
    """Questions or merged cells span several columns, which the second row names."""
    top, *below = head[start:]
    data = [row for row in below[1:] if any(row)]
    if not data:
        return None
    pairs = [(tidy(one), tidy(two)) for one, two in zip_longest(top, below[0], fillvalue="")]
    spans = any(two and not one for one, two in pairs[1:])
    if not spans or sum(bool(one) for one, _ in pairs) < 2 or any(map(is_value, top)):
        return None
    answers, ticks = [two for _, two in pairs if two], False
    for (_, two), column in zip(pairs, zip_longest(*data, fillvalue=""), strict=False):
        cells = set(map(tidy, column))
        if two and cells <= {two, ""} and "" in cells:  # a tick box repeats its answer's name
            ticks |= two in cells
        elif two and (two in cells or _is_like(two, cells)):
            return None
    if not (ticks or any(map(is_value, data[0]))):
        return None
    if len(set(answers)) == len(answers) and all(two or not one for one, two in pairs):
        return Layout(start + 1, [two for _, two in pairs])  # those names will do alone
    names, question = [], ""
    for one, two in pairs:
        question = one or question
        names.append(" - ".join(filter(None, [question, "" if two.endswith("Response") else two])))
    return Layout(start, names, header_rows=2)


def _is_like(cell: str, column: set[str]) -> bool:
    """Whether a cell is a value as those below it are. Above numbers, 'No' is a name."""
    if cell.lower() in TRUTH:
        return any(other.lower() in TRUTH for other in column)
    return is_value(cell)


def _skip_titles(head: list[list[str]], filled: list[int], start: int) -> int:
    usual = float(np.median([count for count in filled[start:] if count]))
    for index in range(start, len(head) - 1):
        row = head[index]
        if not filled[index]:
            continue
        first = next(cell for cell in row if cell.strip())
        later = next((r for r in range(index + 1, len(head)) if filled[r] >= usual), None)
        if later is None:
            return index
        wordy = not any(map(is_value, head[later]))
        if not wordy and (is_value(first) or is_missing(first)):
            return index
        above_header = wordy and filled[index] < filled[later] - 1
        remark = first.lstrip().startswith("#") and (wordy or filled[index] < usual)
        lone = filled[index] == 1 and usual >= 2 and (wordy or usual > 2)
        if not (lone or remark or above_header):
            return index
    return start


def _is_header(name: str, top: list[str], below: list[list[str]]) -> bool:
    top = [cell.strip() for cell in top]
    counter = [str(n) for n in range(len(top) + 1)]
    pandas_default = len(top) > 2 and top in (counter[:-1], ["", *counter[:-2]])
    if pandas_default or (len(top) > 4 and top == counter[1:]):
        return True
    over_values, over_binary, recurs = [], [], False
    for index in np.unique(np.linspace(0, len(top) - 1, 400).astype(int)):
        cell = top[index]
        column = [r[index].strip() for r in below if index < len(r) and not is_missing(r[index])]
        if is_missing(cell) or not column:
            continue
        if sum(map(is_value, column)) > len(column) / 2:
            over_values.append(not is_value(cell))
            if set(column) <= BITS and len(column) > 4:
                over_binary.append(cell not in BITS)
        else:
            recurs |= cell in column
    if not over_values:
        return not recurs and not all(is_value(cell) or is_missing(cell) for cell in top)
    if sum(over_values) >= len(over_values) / 2 or (len(over_binary) > 1 and all(over_binary)):
        return True
    if not any(over_values):
        return False
    if over_binary and all(over_binary):
        return True
    raise DataError(
        f"The first row of {name} mixes words and numbers ({listed(top, 4)}). "
        "Say whether it is a header.",
        "header",
        {"yes": "It holds the column names", "no": "It is a row of data"},
    )


def build_table(
    name: str,
    layout: Layout,
    read: ColumnReader,
    options: ReadOptions,
    inferred: dict[str, Any],
    pointed: Collection[int] = (),
) -> Table:
    columns = read(None)
    if not columns or not len(columns[0]):
        raise no_rows(name)
    notes = []
    if layout.skipped:
        notes.append(f"Skipped {counted(layout.skipped, 'row')} above the table.")
    if layout.header_rows > 1:
        notes.append("The header has two rows, and each name joins both.")
    header = layout.header or []
    header = header + [""] * (len(columns) - len(header))
    used = [j for j, column in enumerate(columns) if header[j] or not _empty(column)]
    if len(used) < len(columns):
        notes.append(f"Left out {counted(len(columns) - len(used), 'empty column')} with no name.")
    header, columns = [header[j] for j in used], [columns[j] for j in used]
    if not used:
        raise no_rows(name)
    if layout.header is None:
        names = numbered("column", len(used))
        notes.append("There is no header, so the columns are called column_1, column_2 and so on.")
    else:
        # pandas and R save their row index under an empty name.
        saved_index = not header[0] and _distinct_whole_numbers(columns[0])
        names = unique_names(["index", *header[1:]] if saved_index else header, notes)

    span = range(layout.data_start + 1, layout.data_start + 1 + len(columns[0]))
    rows = data_rows(columns, header, span.start, notes)
    if len(rows) < len(span):
        columns = [column.take(rows) for column in columns]
    inferred |= {"header": "no" if layout.header is None else "yes", "skip_rows": layout.skipped}
    table = Table(
        name,
        names,
        np.empty((len(rows), len(names)), order="F"),
        notes=notes,
        inferred=inferred,
        row_numbers=rows + span.start,
        row_span=span,
        original_text=partial(original_text, read, used, rows),
    )
    typed = {position for position, j in enumerate(used) if j in pointed}
    fill_table(table, dict(enumerate(columns)), options, pointed=typed)
    del columns
    pa.default_memory_pool().release_unused()  # the text can be larger than the numbers
    return table


def some_columns(columns: list[pa.Array], wanted: list[int] | None) -> list[pa.Array]:
    """A ColumnReader for columns that are in memory."""
    return list(columns) if wanted is None else [columns[index] for index in wanted]


def original_text(
    read: ColumnReader, used: Sequence[int], rows: np.ndarray, columns: list[int]
) -> list[Any]:
    return [cells.take(rows).to_pandas() for cells in read([used[j] for j in columns])]


def _empty(column: pa.Array) -> bool:
    return column.null_count == len(column) or bool(pc.all(pc.utf8_is_space(column)).as_py())


def _distinct_whole_numbers(column: pa.Array) -> bool:
    cells = pc.utf8_trim_whitespace(column.drop_null())
    return bool(pc.all(pc.utf8_is_digit(cells)).as_py()) and len(cells.unique()) == len(cells)
