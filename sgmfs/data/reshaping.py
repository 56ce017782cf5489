"""Tables that lie the other way: samples as columns, or one row for each sample and tag."""

import json
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.formats.layout import Layout, build_table, some_columns
from sgmfs.data.names import those_named, tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table, whole

_FEW_REPEATS = 0.1  # a share that slips and chance can explain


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
    """A label for each tag, if each row holds a sample (in `rows`), a tag, and perhaps 0 or 1.

    Ignored columns stay, blank, so that their names are still found.
    """
    ignored = sorted(those_named(table.columns, options.ignore) - {key})
    rest = [j for j in range(len(table.columns)) if j != key and j not in ignored]
    flags = [j for j in rest if j not in table.levels and set(np.unique(table.column(j))) <= {0, 1}]
    if len(flags) > 1 or not (others := [j for j in rest if j not in flags]):
        return None
    if len(others) > 1:
        _ask_for_the_tags(table, key, others, options)
        return None
    # Text has had its spellings merged, and long numbers are whole only as they were written.
    tags = table.frame(others).iloc[:, 0] if others[0] in table.levels else table.text(others[0])
    codes, names = pd.factorize(tags.where(tags != ""), sort=True)
    limits.check_labels(n_rows, len(names))
    values = np.full((n_rows, len(names) + len(ignored)), np.nan, order="F")
    if not flags:
        values[rows[rows >= 0], : len(names)] = 0
    used = (codes >= 0) & (rows >= 0)
    values[rows[used], codes[used]] = table.column(flags[0])[used] if flags else 1
    if (unlisted := np.isnan(values).all(axis=1).sum()) and options.blank is None:
        raise DataError(
            f"{table.name} has a row for each sample and tag, and does not list "
            f"{counted(int(unlisted), 'sample')}. Say if those have no tag, or are unlabelled.",
            "blank",
            {"off": "They have no tag", "unknown": "They are unlabelled"},
        )
    note = f"It has a row for each {quoted(table.columns[key])} and tag. Each tag is now a label."
    return Table(table.name, [*names, *table.names(ignored)], values, notes=[*table.notes, note])


def _ask_for_the_tags(table: Table, key: int, others: list[int], options: ReadOptions) -> None:
    """Unless no column could hold them: tags recur, and differ between a sample's rows."""
    samples, choices = pd.Series(table.column(key)), {}
    for index in sorted(others, key=lambda j: j not in table.levels):
        cells = pd.Series(table.column(index))
        differ = cells.groupby(samples).nunique().mean() > 1 + _FEW_REPEATS
        if differ and not cells.is_unique and whole(table.known(index)):
            rest = [name.replace(",", "?") for name in table.names(set(others) - {index})]
            spec = ",".join([*(options.ignore or ()), *sorted(rest)])
            examples = listed(table.distinct(index)[:2])
            choices[spec] = f"The tags are in {quoted(table.columns[index])}, such as {examples}"
    if choices:
        raise DataError(
            f"{table.name} has several rows for each {quoted(table.columns[key])}. If each gives "
            f"one tag, say which of {listed(table.names(others))} holds it, by ignoring the rest.",
            "ignore",
            choices,
        )


def folded(table: Table, tagged: int, unknown: str | None, has_ids: bool) -> Table | None:
    """One row for each sample, if many rows are copies that differ in one column's value alone."""
    if table.holds_matrix or sparse.issparse(table.values):
        return None
    samples = np.zeros(table.n_rows, dtype=int)
    # A saved index may count the copies too.
    others = [j for j, name in enumerate(table.columns) if j != tagged and name != "index"]
    for index in others:
        codes = pd.factorize(table.column(index), use_na_sentinel=False)[0]
        samples = pd.factorize(samples * table.n_rows + codes)[0]
        if samples.max() > (1 - _FEW_REPEATS) * table.n_rows:
            return None
    first = np.unique(samples, return_index=True)[1]
    tags = table.frame([tagged]).iloc[:, 0].astype("string")
    tags = tags.mask(tags.isin([unknown])).dropna()
    # With few distinct values, rows agree by chance. Then they repeat their class as well.
    repeated = pd.DataFrame({"sample": samples[tags.index], "tag": tags}).duplicated().sum()
    values = np.asfortranarray(table.values[first])
    varied = [j for j in others if len(np.unique(values[:, j])) > len(first) / 2]
    told_apart = has_ids or len(varied) > 1 or any(j in table.levels for j in varied)
    if not told_apart or repeated >= _FEW_REPEATS * (table.n_rows - len(first)):
        return None
    lists = tags.groupby(samples[tags.index]).agg(lambda own: json.dumps(sorted(set(own))))
    lists = lists.reindex(range(len(first))).astype(object)
    codes, levels = pd.factorize(lists, sort=True)
    values[:, tagged] = np.where(codes < 0, np.nan, codes)
    note = Caution(
        f"{table.n_rows:,} rows are read as {counted(len(first), 'sample')}, since a sample has a "
        f"row for each of its {quoted(table.columns[tagged])} tags. To keep every row, set the tag "
        "separator to 'none'."
    )
    return replace(
        table,
        values=values,
        levels=table.levels | {tagged: list(levels)},
        strays={
            j: [(samples[row], word) for row, word in found if first[samples[row]] == row]
            for j, found in table.strays.items()
        },
        notes=[*table.notes, note],
        row_numbers=first + 1 if table.row_numbers is None else table.row_numbers[first],
        original_text=partial(_folded_text, table, first, {tagged: lists.to_numpy()}),
    )


def _folded_text(table: Table, rows: np.ndarray, new: dict, columns: list[int]) -> list[Any]:
    cells = zip(columns, table.original_cells(columns), strict=True)
    return [new[j] if j in new else pd.Series(column).array[rows] for j, column in cells]
