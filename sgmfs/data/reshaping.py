"""Tables that lie the other way: samples as columns, or one row for each sample and tag."""

from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted, quoted
from sgmfs.data.formats.layout import Layout, build_table, some_columns
from sgmfs.data.names import tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table


def transposed(table: Table, options: ReadOptions) -> Table:
    """Its first column names the features, and its header the samples."""
    limits.check_shape(table.name, len(table.columns) - 1, table.n_rows + 1)
    cells = table.original()(list(range(len(table.columns)))).astype(object).fillna("").astype(str)
    header = ["sample", *map(tidy, cells.iloc[:, 0])]
    rows = [table.columns[1:], *cells.iloc[:, 1:].to_numpy()]
    columns = [pa.array([cell or None for cell in row], pa.string()) for row in rows]
    turned = build_table(
        table.name, Layout(0, header), partial(some_columns, columns), options, table.inferred
    )
    turned.notes.insert(0, f"In {table.name} the samples are columns, so it is read on its side.")
    turned.set_aside[0], turned.row_span = IDENTIFIER, None
    return turned


def widened(
    table: Table, key: int, rows: np.ndarray, n_rows: int, options: ReadOptions
) -> Table | None:
    """A label for each tag, if each row holds a sample (in `rows`), a tag, and perhaps 0 or 1."""
    rest = [j for j in range(len(table.columns)) if j != key]
    flags = [j for j in rest if j not in table.levels and set(np.unique(table.column(j))) <= {0, 1}]
    if len(flags) > 1 or len(rest) != len(flags) + 1:
        return None
    tagged = next(j for j in rest if j not in flags)
    tags = table.text(tagged)
    if tagged in table.levels:  # whose spellings are merged
        tags = table.frame([tagged]).iloc[:, 0].fillna("")
    codes, names = pd.factorize(tags.where(tags != ""), sort=True)
    limits.check_labels(n_rows, len(names))
    values = np.full((n_rows, len(names)), np.nan, order="F")
    if not flags:
        values[rows] = 0
    values[rows[codes >= 0], codes[codes >= 0]] = table.column(flags[0])[codes >= 0] if flags else 1
    if (unlisted := np.isnan(values).all(axis=1).sum()) and options.blank is None:
        raise DataError(
            f"{table.name} has a row for each sample and tag, and does not list "
            f"{counted(int(unlisted), 'sample')}. Say if those have no tag, or are unlabelled.",
            "blank",
            {"off": "They have no tag", "unknown": "They are unlabelled"},
        )
    note = f"It has a row for each {quoted(table.columns[key])} and tag. Each tag is now a label."
    return Table(table.name, list(names), values, notes=[*table.notes, note])
