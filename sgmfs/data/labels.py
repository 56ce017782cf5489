"""Turn the chosen label columns into a matrix of 0, 1 and NaN."""

from collections import Counter

import numpy as np

from sgmfs.data import limits
from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.names import common_spellings, tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.roles import MAX_CATEGORIES, Roles, unknown_number
from sgmfs.data.table import Table, number_text

_TAG_SEPARATORS = (";", "|", ",")


def build_labels(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, list[str]]:
    limits.check_labels(table.n_rows, len(chosen))
    for index in chosen:
        for row, word in table.strays.get(index, []):
            if word.casefold() != (options.unknown or "").casefold():
                raise _not_a_label(table, row, index, word, is_code=True)
    if len(chosen) == 1 and not roles.binary[chosen[0]]:
        return _from_one_column(table, chosen[0], options, notes)
    for index in chosen:
        if not roles.binary[index]:
            raise _first_misfit(table, index, options)
    values = _decode(table, table.block(chosen), options.unknown, notes)
    return np.ascontiguousarray(values), [table.columns[index] for index in chosen]


def tag_separator(levels: list[str]) -> str | None:
    """The separator that most cells of a text column use, if any does."""
    uses = {mark: sum(mark in level for level in levels[:1000]) for mark in _TAG_SEPARATORS}
    best = max(uses, key=uses.__getitem__)
    return best if uses[best] else None


def split_tags(cell: str, separator: str | None) -> list[str]:
    if cell.startswith("[") and cell.endswith("]"):  # a list, as Python or JSON prints it
        parts = [part.strip().strip("'\"") for part in cell[1:-1].split(separator or ",")]
    else:
        parts = cell.split(separator) if separator else [cell]
    return [tag for tag in map(tidy, parts) if tag]


def _decode(table: Table, values: np.ndarray, unknown: str | None, notes: list[str]) -> np.ndarray:
    code = unknown_number(unknown)
    if code == 1:
        raise DataError("1 means that a label is on, so it cannot stand for unknown.", "unknown")
    if code not in (0, -1) and (values == -1).any() and (values == 0).any():
        if not table.zero_may_be_unknown:
            raise DataError(
                "The labels hold -1, 0 and 1. Either -1 or 0 must mean unknown: say which.",
                "unknown",
                {"-1": "-1 is unknown and 0 is off", "0": "0 is unknown and -1 is off"},
            )
        code = 0
        notes.append("The labels hold -1, 0 and 1. As is usual in MATLAB files, 0 means unknown.")
    if (coded := values == code).any():
        values[coded] = np.nan
        cells = counted(int(coded.sum()), "label cell")
        notes.append(f"Read {cells} holding {number_text(code)} as unknown.")
    if (negative := values == -1).any():
        values[negative] = 0
        notes.append("A label value of -1 is read as off.")
    if not (values == 0).any() and (values == 1).any() and np.isnan(values).any():
        notes.append("No label is ever off. Blank means unknown: write 0 where a label is off.")
    return values


def _from_one_column(
    table: Table, index: int, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, list[str]]:
    """One label for each tag or class in the column."""
    values, name = table.column(index), table.columns[index]
    known = ~np.isnan(values)
    present, codes = np.unique(values[known], return_inverse=True)
    separator = None
    if index in table.levels:
        cells = [table.levels[index][int(code)] for code in present]
        if options.tag_separator != "none":
            separator = options.tag_separator or tag_separator(cells)
        tags = [split_tags(cell, " " if separator == "space" else separator) for cell in cells]
        usual = common_spellings(Counter(tag for own in tags for tag in own), name, notes)
        tags = [[usual[tag] for tag in own] for own in tags]
        names = sorted({tag for own in tags for tag in own} - {options.unknown})
    else:
        if not np.array_equal(present, np.rint(present)) or np.isinf(present).any():
            raise _first_misfit(table, index, options)
        cells = [number_text(value) for value in present]
        tags = [[f"{name}={cell}"] for cell in cells]
        names = [own[0] for cell, own in zip(cells, tags, strict=True) if cell != options.unknown]
    if not names or (not separator and len(names) > max(MAX_CATEGORIES, known.sum() / 2)):
        raise DataError(
            f"Column {quoted(name)} has {counted(len(names), 'different value')}, so it holds no "
            "classes. Choose other label columns, or give the separator between its tags.",
            "labels",
        )
    limits.check_labels(table.n_rows, len(names))

    positions = {tag: position for position, tag in enumerate(names)}
    patterns = np.zeros((len(cells), len(names)))
    for pattern, cell, own in zip(patterns, cells, tags, strict=True):
        pattern[[positions[tag] for tag in own if tag in positions]] = 1
        if cell == options.unknown:
            pattern[:] = np.nan
    labels = np.full((table.n_rows, len(names)), np.nan)
    labels[known] = patterns[codes]
    kind = f"tags separated by {quoted(separator)}" if separator else "classes"
    notes.append(f"Column {quoted(name)} holds {kind}, each now a label: {listed(names)}.")
    if not known.all():
        notes.append(f"It is blank in {counted(int((~known).sum()), 'row')}, read as unlabelled.")
    return labels, names


def _first_misfit(table: Table, index: int, options: ReadOptions) -> DataError:
    values = table.column(index)
    if index in table.levels:
        text = np.array(table.levels[index], dtype=object)
        fine = np.flatnonzero(np.isin(text, ["0", "1", "-1"]))
    else:
        fine = np.array([-1, 0, 1, unknown_number(options.unknown)])
    misfits = ~np.isin(values, fine) & ~np.isnan(values)
    row = int(np.argmax(misfits))
    value = values[row]
    shown = text[int(np.nan_to_num(value))] if index in table.levels else number_text(value)
    # One odd value beside both on and off may be the user's code for unknown.
    is_code = len(np.unique(values[misfits])) == 1 and np.isin(fine, values).sum() > 1
    return _not_a_label(table, row, index, shown, bool(is_code))


def _not_a_label(table: Table, row: int, index: int, value: str, is_code: bool) -> DataError:
    return DataError(
        f"The value {quoted(value)} in {table.place(row, index)} is not binary. Labels must be "
        "0/1, -1/+1, true/false or yes/no, and blank where unknown. Correct the value, declare it "
        "as the code for unknown, or choose other label columns.",
        "unknown" if is_code else "labels",
        {value: f"{quoted(value)} means unknown"} if is_code else None,
    )
