"""A file of labels with a row for each sample and tag, turned into a column for each tag."""

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.columns.codings import usual_on
from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.names import spec_parts
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_FEWEST_TAGS_PER_SAMPLE = 1.1  # on average; slips and chance can explain fewer


def widened(
    table: Table, key: int, sample_of_row: np.ndarray, n_samples: int, options: ReadOptions
) -> Table | None:
    """Return a table with a row for each sample and a label for each tag.

    Each given row must hold a sample's ID in column `key`, a tag, and perhaps a flag that says
    on or off; if not, the result is None. `sample_of_row` is -1 for a row to leave out.
    """
    rest = [j for j in range(len(table.columns)) if j != key]
    flags = _flag_columns(table, rest)
    if len(flags) > 1:
        return None
    others, left_out = _without_ignored(table, [j for j in rest if j not in flags], options)
    if len(others) != 1:
        _ask_for_the_tags(table, key, others, bool(flags), options)
        return None

    flag = next(iter(flags.values()), None)
    values, names = _spread_tags(table, others[0], flag, sample_of_row, n_samples)
    unlisted = int(np.isnan(values).all(axis=1).sum())
    if unlisted and options.blank is None:
        raise DataError(
            f"{table.name} has a row for each sample and tag, and does not list "
            f"{counted(unlisted, 'sample')}. Say if those have no tag, or are unlabelled.",
            "blank",
            {"off": "They have no tag", "unknown": "They are unlabelled"},
        )
    note = f"It has a row for each {quoted(table.columns[key])} and tag. Each tag is now a label."
    if left_out:
        note += f" Left out {listed(left_out)}."
    return Table(table.name, names, values, notes=[*table.notes, note], left_out=left_out)


def _flag_columns(table: Table, columns: list[int]) -> dict[int, np.ndarray]:
    """Map those of the columns that say on or off to their values as numbers."""
    flags = {}
    for index in columns:
        found, values = set(table.distinct(index)), table.column(index)
        if index not in table.levels:
            if found and found <= {"-1", "0", "1"}:
                flags[index] = values
        elif on := usual_on(found):
            codes = [code for code, word in enumerate(table.levels[index]) if word.casefold() == on]
            flags[index] = np.where(np.isnan(values), np.nan, np.isin(values, codes))
    return flags


def _without_ignored(
    table: Table, columns: list[int], options: ReadOptions
) -> tuple[list[int], list[str]]:
    """Return the columns that `ignore` does not name, and the names of those that it does.

    The option may well be meant for the features. So it counts here only if there are several
    columns to choose from, and only where it gives a column's very name.
    """
    if len(columns) <= 1:
        return columns, []
    ignored = spec_parts(table.columns, options.ignore)
    names = {j: _name_in_a_list(table, j) for j in columns}
    kept = [j for j, name in names.items() if name not in ignored]
    return kept, [name for name in names.values() if name in ignored]


def _name_in_a_list(table: Table, index: int) -> str:
    """Return a column's name as it is typed in a list, where a wildcard stands for a comma."""
    return table.columns[index].replace(",", "?")


def _spread_tags(
    table: Table, index: int, flag: np.ndarray | None, sample_of_row: np.ndarray, n_samples: int
) -> tuple[np.ndarray, list[str]]:
    """Return a matrix of samples by the tags in a column, and those tags."""
    # Text has had its spellings merged, and long numbers are whole only as they were written.
    tags = table.frame([index]).iloc[:, 0] if index in table.levels else table.text(index)
    tag_of_row, names = pd.factorize(tags.where(tags != ""), sort=True)
    limits.check_labels(n_samples, len(names))
    values = np.full((n_samples, len(names)), np.nan, order="F")
    if flag is None:  # a sample's listed tags are on, and its others off
        values[sample_of_row[sample_of_row >= 0]] = 0
        flag = np.ones(len(sample_of_row))
    used = np.flatnonzero((tag_of_row >= 0) & (sample_of_row >= 0) & ~np.isnan(flag))
    cells = sample_of_row[used], tag_of_row[used]
    values[cells] = flag[used]
    overwritten = used[values[cells] != flag[used]]
    if len(overwritten):
        raise DataError(
            f"{table.name} gives the tag in {table.place(overwritten[0], index)} as both on and "
            "off for one sample. Keep one row for each sample and tag."
        )
    return values, list(names)


def _ask_for_the_tags(
    table: Table, key: int, others: list[int], has_flag: bool, options: ReadOptions
) -> None:
    """Ask which of several columns holds the tags, unless none of them could."""
    samples = pd.Series(table.column(key))
    choices = {}
    for index in sorted(others, key=lambda j: j not in table.levels):  # text comes first
        if _may_be_tags(pd.Series(table.column(index)), samples, has_flag):
            rest = [_name_in_a_list(table, j) for j in others if j != index]
            ignore = ",".join([*(options.ignore or ()), *rest])
            name, examples = quoted(table.columns[index]), listed(table.distinct(index)[:2])
            choices[ignore] = f"The tags are in {name}, such as {examples}"
    if choices:
        raise DataError(
            f"{table.name} has several rows for each {quoted(table.columns[key])}. If each gives "
            f"one tag, say which of {listed(table.names(others))} holds it, by ignoring the rest.",
            "ignore",
            choices,
        )


def _may_be_tags(cells: pd.Series, samples: pd.Series, has_flag: bool) -> bool:
    """Tell whether a column's values recur and differ between a sample's rows, as tags do."""
    per_sample = cells.groupby(samples).nunique()
    can_be_off = has_flag or per_sample.min() < cells.nunique()
    differ = per_sample.mean() > _FEWEST_TAGS_PER_SAMPLE
    return can_be_off and differ and not cells.is_unique and whole(cells.dropna())
