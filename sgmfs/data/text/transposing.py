"""Read a table whose samples are columns."""

from functools import partial

import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.names import tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table
from sgmfs.data.text.building import build_table, some_columns
from sgmfs.data.text.layout import Layout


def transposed(table: Table, options: ReadOptions) -> Table:
    """Turn a table on its side: its first column names the features, its header the samples."""
    limits.check_shape(table.name, len(table.columns) - 1, table.n_rows + 1)
    cells = table.original()(list(range(len(table.columns)))).astype(object).fillna("").astype(str)
    header = ["sample", *map(tidy, cells.iloc[:, 0])]
    rows = [table.columns[1:], *cells.iloc[:, 1:].to_numpy()]
    columns = [pa.array([cell or None for cell in row], pa.string()) for row in rows]
    turned = build_table(
        table.name, Layout(0, header), partial(some_columns, columns), options, table.inferred
    )
    turned.notes.insert(0, f"In {table.name} the samples are columns, so it is read on its side.")
    turned.set_aside[0] = IDENTIFIER
    turned.row_span = None
    return turned
