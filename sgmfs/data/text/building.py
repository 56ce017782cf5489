"""Build a `Table` from a sheet of text cells whose layout is known."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import counted, no_rows
from sgmfs.data.names import numbered, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text.cell_types import fill_table
from sgmfs.data.text.layout import Layout
from sgmfs.data.text.stray_rows import data_rows

# Returns the cells under the header, of the given columns or of all, with null for an empty cell.
ColumnReader = Callable[[list[int] | None], list[pa.Array]]


def build_table(
    name: str,
    layout: Layout,
    read: ColumnReader,
    options: ReadOptions,
    inferred: dict[str, object],
    decimal_point_columns: Collection[int] = (),
) -> Table:
    """Read the cells, leave out the rows and columns without data, and type the rest.

    `inferred` holds the options that the caller has settled, and the layout's are added to it.
    """
    columns = read(None)
    if not columns or not len(columns[0]):
        raise no_rows(name)
    notes = _layout_notes(layout)
    header = layout.header or []
    header = header + [""] * (len(columns) - len(header))
    used = _used_columns(header, columns, notes)
    if not used:
        raise no_rows(name)
    header, columns = [header[j] for j in used], [columns[j] for j in used]
    names = _column_names(layout, header, columns[0], notes)

    span = range(layout.data_start + 1, layout.data_start + 1 + len(columns[0]))
    rows = data_rows(columns, header, span.start, notes)
    if len(rows) < len(span):
        columns = [column.take(rows) for column in columns]
    inferred["header"] = "no" if layout.header is None else "yes"
    inferred["skip_rows"] = layout.skipped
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
    with_point = {position for position, j in enumerate(used) if j in decimal_point_columns}
    fill_table(table, dict(enumerate(columns)), options, decimal_point_columns=with_point)
    del columns
    pa.default_memory_pool().release_unused()  # the text can be larger than the numbers
    return table


def some_columns(columns: list[pa.Array], wanted: list[int] | None) -> list[pa.Array]:
    """Return the wanted columns. Bound to columns in memory, this is a `ColumnReader`."""
    return list(columns) if wanted is None else [columns[index] for index in wanted]


def original_text(
    read: ColumnReader, used: Sequence[int], rows: np.ndarray, columns: list[int]
) -> list[pd.Series]:
    """Return some of a table's columns as the file spells them.

    `used` and `rows` say which of the file's columns and rows the table kept.
    """
    return [cells.take(rows).to_pandas() for cells in read([used[j] for j in columns])]


def _layout_notes(layout: Layout) -> list[str]:
    notes = []
    if layout.skipped:
        notes.append(f"Skipped {counted(layout.skipped, 'row')} above the table.")
    if layout.header_rows > 1:
        notes.append("The header has two rows, and each name joins both.")
    return notes


def _used_columns(header: list[str], columns: list[pa.Array], notes: list[str]) -> list[int]:
    """Return the positions of the columns that have a name or any content."""
    used = [j for j, column in enumerate(columns) if header[j] or not _is_empty(column)]
    if len(used) < len(columns):
        notes.append(f"Left out {counted(len(columns) - len(used), 'empty column')} with no name.")
    return used


def _column_names(
    layout: Layout, header: list[str], first_column: pa.Array, notes: list[str]
) -> list[str]:
    """Return a name of its own for each column."""
    if layout.header is None:
        notes.append("There is no header, so the columns are called column_1, column_2 and so on.")
        return numbered("column", len(header))
    # pandas and R save their row index under an empty name.
    if not header[0] and _holds_distinct_whole_numbers(first_column):
        header = ["index", *header[1:]]
    return unique_names(header, notes)


def _is_empty(column: pa.Array) -> bool:
    return column.null_count == len(column) or bool(pc.all(pc.utf8_is_space(column)).as_py())


def _holds_distinct_whole_numbers(column: pa.Array) -> bool:
    cells = pc.utf8_trim_whitespace(column.drop_null())
    return bool(pc.all(pc.utf8_is_digit(cells)).as_py()) and len(cells.unique()) == len(cells)
