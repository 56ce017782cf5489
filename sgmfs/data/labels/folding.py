"""A table that repeats a sample's features for each of its tags, turned into a row per sample."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from sgmfs.data.columns.lists import is_list
from sgmfs.data.columns.roles import IGNORED, Roles
from sgmfs.data.columns.tags import tag_separator
from sgmfs.data.errors import Caution, counted, quoted
from sgmfs.data.notes import (
    Change,
    Topic,
)
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Cells, Table, whole

_FEW = 0.1  # a share of rows that slips and chance can explain


def folded(table: Table, roles: Roles, tagged: int, options: ReadOptions) -> Table | None:
    """Return a table with one row for each sample, whose column `tagged` lists its tags.

    The result is None unless many rows are copies that differ in that column's class alone.
    """
    if options.tag_separator or options.on or not _holds_classes(table, roles, tagged):
        return None
    sample_of_row = _number_the_samples(table, roles, tagged)
    if sample_of_row is None:
        return None
    first_rows = np.unique(sample_of_row, return_index=True)[1]
    tags = table.frame([tagged]).iloc[:, 0].astype("string")
    is_unknown = tags.isin([options.unknown]).to_numpy()
    pairs = pd.DataFrame({"sample": sample_of_row, "tag": tags.mask(is_unknown)}).dropna()
    # Rows that agree by chance repeat their class as well.
    if pairs.empty or pairs.duplicated().sum() >= _FEW * (table.n_rows - len(first_rows)):
        return None
    if tagged not in table.levels and table.text(tagged).str.match(r"0\d").any():
        return None  # the numbers are vectors, such as 010

    lists = np.full(len(first_rows), None)
    lists[sample_of_row[is_unknown]] = options.unknown
    samples, their_lists = _tags_as_json(pairs)
    lists[samples] = their_lists
    return _row_per_sample(table, sample_of_row, first_rows, tagged, lists)


def _holds_classes(table: Table, roles: Roles, index: int) -> bool:
    """Tell whether each cell of a column is a single class, given as a word or a number."""
    if table.holds_matrix or sparse.issparse(table.values) or roles.binary[index]:
        return False
    if levels := table.levels.get(index):
        return not (tag_separator(levels) or any(map(is_list, levels)))
    numbers = table.known(index)
    return whole(numbers) and numbers.min() >= 0 and index not in table.strays


def _number_the_samples(table: Table, roles: Roles, tagged: int) -> np.ndarray | None:
    """Return a number for each row, the same for rows that differ in column `tagged` alone.

    The result is None unless many rows repeat, and a single ID or measurement tells most of the
    samples apart.
    """
    sample_of_row = np.zeros(table.n_rows, dtype=int)
    most_told_apart = 0
    for index, name in enumerate(table.columns):
        reason = roles.set_aside.get(index)
        is_saved_index = name == "index" and reason == IDENTIFIER  # it may count the copies too
        if index == tagged or reason == IGNORED or is_saved_index:
            continue
        values = table.column(index)
        exact = table.text(index) if (np.abs(values) > 2**53).any() else values
        codes, distinct = pd.factorize(exact, use_na_sentinel=False)
        sample_of_row = pd.factorize(sample_of_row * table.n_rows + codes)[0]
        if sample_of_row.max() > (1 - _FEW) * table.n_rows:
            return None
        if reason == IDENTIFIER or not whole(table.known(index)):
            most_told_apart = max(most_told_apart, len(distinct))
    n_samples = sample_of_row.max() + 1
    return sample_of_row if most_told_apart > (1 - _FEW) * n_samples else None


def _tags_as_json(pairs: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
    """Return the samples among pairs of a sample and a tag, and each one's tags as a JSON list."""
    pairs = pairs.drop_duplicates().sort_values(["sample", "tag"])
    samples, starts = np.unique(pairs["sample"], return_index=True)
    items = pa.array(list(map(json.dumps, pairs["tag"].tolist())))
    joined = pc.binary_join(pa.ListArray.from_arrays([*starts, len(items)], items), ", ")
    return samples, [f"[{text}]" for text in joined.to_pylist()]


def _row_per_sample(
    table: Table, sample_of_row: np.ndarray, first_rows: np.ndarray, tagged: int, lists: np.ndarray
) -> Table:
    """Return the first row of each sample, with `lists` in place of column `tagged`."""
    codes, levels = pd.factorize(lists, sort=True)
    values = np.asfortranarray(table.values[first_rows])
    values[:, tagged] = np.where(codes < 0, np.nan, codes)
    strays = {
        j: [
            (sample_of_row[row], word)
            for row, word in found
            if first_rows[sample_of_row[row]] == row
        ]
        for j, found in table.strays.items()
    }
    note = Caution(
        f"{table.n_rows:,} rows are read as {counted(len(first_rows), 'sample')}, since a sample "
        f"has a row for each of its {quoted(table.columns[tagged])} tags.",
        advice=["To keep every row, ", Change("tag_separator", "none"), "."],
        topic=Topic.MERGED_ROWS,
        columns=[table.columns[tagged]],
    )
    return replace(
        table,
        values=values,
        levels=table.levels | {tagged: list(levels)},
        strays=strays,
        notes=[*table.notes, note],
        row_numbers=first_rows + 1 if table.row_numbers is None else table.row_numbers[first_rows],
        original_text=partial(_folded_text, table, first_rows, tagged, lists),
    )


def _folded_text(
    table: Table, first_rows: np.ndarray, tagged: int, lists: np.ndarray, columns: list[int]
) -> list[Cells]:
    """Return columns of the folded table as the file spells them, but for the lists of tags."""
    cells = zip(columns, table.original_cells(columns), strict=True)
    return [lists if j == tagged else pd.Series(column).array[first_rows] for j, column in cells]
