"""Tables with a row for each sample and tag: as a file of labels, or beside the features."""

import json
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.columns.codings import usual_on
from sgmfs.data.columns.roles import IGNORED, Roles
from sgmfs.data.columns.tags import is_list, tag_separator
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.names import spec_parts
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import IDENTIFIER, Table, whole

_FEW = 0.1  # a share of rows that slips and chance can explain


def widened(
    table: Table, key: int, rows: np.ndarray, n_rows: int, options: ReadOptions
) -> Table | None:
    """A label for each tag, if each row holds a sample (in `rows`), a tag and perhaps on or off."""
    rest = [j for j in range(len(table.columns)) if j != key]
    flags = {j: values for j in rest if (values := _on_or_off(table, j)) is not None}
    others, left_out = [j for j in rest if j not in flags], []
    if len(others) > 1:  # only then, and by name alone: `ignore` may well be meant for features
        ignored = spec_parts(table.columns, options.ignore)
        left_out = [_typed(table, j) for j in others if _typed(table, j) in ignored]
        others = [j for j in others if _typed(table, j) not in left_out]
    if len(flags) > 1 or len(others) != 1:
        if len(flags) < 2:
            _ask_for_the_tags(table, key, others, bool(flags), options)
        return None
    # Text has had its spellings merged, and long numbers are whole only as they were written.
    tags = table.frame(others).iloc[:, 0] if others[0] in table.levels else table.text(others[0])
    codes, names = pd.factorize(tags.where(tags != ""), sort=True)
    limits.check_labels(n_rows, len(names))
    values = np.full((n_rows, len(names)), np.nan, order="F")
    if not flags:
        values[rows[rows >= 0]] = 0
    given = next(iter(flags.values()), np.ones(len(rows)))
    used = np.flatnonzero((codes >= 0) & (rows >= 0) & ~np.isnan(given))
    values[rows[used], codes[used]] = given[used]
    for row in used[values[rows[used], codes[used]] != given[used]][:1]:
        raise DataError(
            f"{table.name} gives the tag in {table.place(row, others[0])} as both on and off for "
            "one sample. Keep one row for each sample and tag."
        )
    if (unlisted := np.isnan(values).all(axis=1).sum()) and options.blank is None:
        raise DataError(
            f"{table.name} has a row for each sample and tag, and does not list "
            f"{counted(int(unlisted), 'sample')}. Say if those have no tag, or are unlabelled.",
            "blank",
            {"off": "They have no tag", "unknown": "They are unlabelled"},
        )
    note = f"It has a row for each {quoted(table.columns[key])} and tag. Each tag is now a label."
    note += f" Left out {listed(left_out)}." * bool(left_out)
    return Table(table.name, list(names), values, notes=[*table.notes, note], left_out=left_out)


def _on_or_off(table: Table, index: int) -> np.ndarray | None:
    found, values = table.distinct(index), table.column(index)
    if index not in table.levels:
        return values if found and set(found) <= {"-1", "0", "1"} else None
    if on := usual_on(set(found)):
        codes = [code for code, word in enumerate(table.levels[index]) if word.casefold() == on]
        return np.where(np.isnan(values), np.nan, np.isin(values, codes))
    return None


def _typed(table: Table, index: int) -> str:
    """A column's name as part of a list with commas."""
    return table.columns[index].replace(",", "?")


def _ask_for_the_tags(
    table: Table, key: int, others: list[int], flagged: bool, options: ReadOptions
) -> None:
    """Unless no column could hold them: tags recur, and differ between a sample's rows."""
    samples, choices = pd.Series(table.column(key)), {}
    for index in sorted(others, key=lambda j: j not in table.levels):
        cells = pd.Series(table.column(index))
        counts = cells.groupby(samples).nunique()
        telling = flagged or counts.min() < cells.nunique()  # or every tag would always be on
        if telling and counts.mean() > 1 + _FEW and not cells.is_unique and whole(cells.dropna()):
            spec = [*(options.ignore or ()), *(_typed(table, j) for j in others if j != index)]
            name, examples = quoted(table.columns[index]), listed(table.distinct(index)[:2])
            choices[",".join(spec)] = f"The tags are in {name}, such as {examples}"
    if choices:
        raise DataError(
            f"{table.name} has several rows for each {quoted(table.columns[key])}. If each gives "
            f"one tag, say which of {listed(table.names(others))} holds it, by ignoring the rest.",
            "ignore",
            choices,
        )


def folded(table: Table, roles: Roles, tagged: int, options: ReadOptions) -> Table | None:
    """One row for each sample, if many rows are copies that differ in one column's class alone."""
    if options.tag_separator or options.on or not _holds_classes(table, roles, tagged):
        return None
    if (samples := _samples(table, roles, tagged)) is None:
        return None
    first = np.unique(samples, return_index=True)[1]
    tags = table.frame([tagged]).iloc[:, 0].astype("string")
    unknown = tags.isin([options.unknown]).to_numpy()
    pairs = pd.DataFrame({"sample": samples, "tag": tags.mask(unknown)}).dropna()
    # Rows that agree by chance repeat their class as well.
    if pairs.empty or pairs.duplicated().sum() >= _FEW * (table.n_rows - len(first)):
        return None
    if tagged not in table.levels and table.text(tagged).str.match(r"0\d").any():
        return None  # vectors, such as 010
    lists = np.full(len(first), None)
    lists[samples[unknown]] = options.unknown
    pairs = pairs.drop_duplicates().sort_values(["sample", "tag"])
    listing, starts = np.unique(pairs["sample"], return_index=True)
    items = pa.array(list(map(json.dumps, pairs["tag"].tolist())))
    joined = pc.binary_join(pa.ListArray.from_arrays([*starts, len(items)], items), ", ")
    lists[listing] = [f"[{text}]" for text in joined.to_pylist()]
    codes, levels = pd.factorize(lists, sort=True)
    values = np.asfortranarray(table.values[first])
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
        original_text=partial(_folded_text, table, first, {tagged: lists}),
    )


def _holds_classes(table: Table, roles: Roles, index: int) -> bool:
    if table.holds_matrix or sparse.issparse(table.values) or roles.binary[index]:
        return False
    if levels := table.levels.get(index):
        return not (tag_separator(levels) or any(map(is_list, levels)))
    numbers = table.known(index)
    return whole(numbers) and numbers.min() >= 0 and index not in table.strays


def _samples(table: Table, roles: Roles, tagged: int) -> np.ndarray | None:
    """Numbers the different rows, if many repeat and an ID or a measurement alone tells them."""
    why, samples, telling = roles.set_aside.get, np.zeros(table.n_rows, dtype=int), []
    for index, name in enumerate(table.columns):
        # A saved index may count the copies too.
        if index == tagged or why(index) == IGNORED or (name, why(index)) == ("index", IDENTIFIER):
            continue
        values = table.column(index)
        exact = table.text(index) if (np.abs(values) > 2**53).any() else values
        codes, distinct = pd.factorize(exact, use_na_sentinel=False)
        samples = pd.factorize(samples * table.n_rows + codes)[0]
        if samples.max() > (1 - _FEW) * table.n_rows:
            return None
        if why(index) == IDENTIFIER or not whole(table.known(index)):
            telling.append(len(distinct))
    return samples if max(telling, default=0) > (1 - _FEW) * (samples.max() + 1) else None


def _folded_text(table: Table, rows: np.ndarray, new: dict, columns: list[int]) -> list[Any]:
    cells = zip(columns, table.original_cells(columns), strict=True)
    return [new[j] if j in new else pd.Series(column).array[rows] for j, column in cells]
