"""Columns that are one label each: 0 and 1, other pairs of values, ticks, or counts."""

import re
from operator import ge, gt, le, lt, ne

import numpy as np
import pandas as pd

from sgmfs.data.columns.codings import COMPARISON, pair_among, tick_boxes, usual_on
from sgmfs.data.columns.roles import Roles, unknown_number
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.names import typed_spec
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text, whole
from sgmfs.data.text.spelling import BELOW_LIMIT, TRUTH, is_value

_OPERATORS = {">=": ge, "<=": le, "!=": ne, ">": gt, "<": lt}


def read_switches(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> np.ndarray:
    """Return the chosen columns as 0, 1 and NaN, whatever their way of writing on and off."""
    ticks = tick_boxes(table, chosen) if options.blank == "off" and options.on is None else {}
    for index in chosen:
        if index not in ticks:
            refuse_stray_words(table, index, options)
    values = table.block(chosen)
    was_blank = np.isnan(values)
    _recode(table, roles, chosen, set(ticks), values, options, notes)
    for index, ticked in ticks.items():
        values[:, chosen.index(index)] = ticked
    _refuse_minus_one_without_one(table, values, options)
    # With `on` given, the code for unknown has been replaced already.
    values = decode(table, values, options.unknown if options.on is None else None, notes)
    if options.blank == "off":
        _turn_blanks_off(values, was_blank, bool(ticks), notes)
    _check_some_are_off(table, chosen, values, options, notes)
    return values


def refuse_stray_words(table: Table, index: int, options: ReadOptions) -> None:
    """Refuse a word among a label column's numbers, unless it is the code for unknown."""
    for row, word in table.strays.get(index, []):
        if word.casefold() != (options.unknown or "").casefold():
            raise _not_a_label(table, row, index, word, is_code=True)


def _recode(
    table: Table,
    roles: Roles,
    chosen: list[int],
    ticks: set[int],
    values: np.ndarray,
    options: ReadOptions,
    notes: list[str],
) -> None:
    """Write 0 and 1 into `values` for the columns that say on and off in another way."""
    if options.on is None:
        places = [place for place, j in enumerate(chosen) if not roles.binary[j] and j not in ticks]
    else:
        places = list(range(len(chosen)))
    if not places:
        return
    columns = [chosen[place] for place in places]
    on = options.on or _infer_on(table, roles, columns, chosen, options)
    values[:, places] = np.column_stack([_where_on(table, j, on, options) for j in columns])
    if not (values[:, places] == 1).any():
        seen = table.distinct(columns[0])
        raise DataError(f"No label cell is {quoted(on)}. They hold {listed(seen)}.", "on")
    notes.append(f"A label is on where it is {quoted(on)}, and off where it is anything else.")


def _refuse_minus_one_without_one(table: Table, values: np.ndarray, options: ReadOptions) -> None:
    """Ask which is on if the labels are -1 and 0, unless one of the two may mean unknown."""
    if options.unknown is not None or table.zero_may_be_unknown:
        return
    if (values == -1).any() and (values == 0).any() and not (values == 1).any():
        raise DataError(
            "The labels hold -1 and 0, and never 1. Say which means on.",
            "on",
            {"-1": "-1 is on, as in Access", "0": "0 is on"},
        )


def _turn_blanks_off(
    values: np.ndarray, was_blank: np.ndarray, has_ticks: bool, notes: list[str]
) -> None:
    """Write 0 where the file has a blank. Cells that held the code for unknown stay unknown."""
    blank = was_blank & np.isnan(values)
    values[blank] = 0
    if has_ticks:
        notes.append("A blank label is read as off. A tick box is on where it is filled.")
    elif blank.any():
        notes.append("A blank label is read as off.")


def _check_some_are_off(
    table: Table, chosen: list[int], values: np.ndarray, options: ReadOptions, notes: list[str]
) -> None:
    """Ask what a blank means, or warn, if the labels are on or blank but never off."""
    if not (values == 0).any() and (values == 1).any() and np.isnan(values).any():
        if options.blank is None and (values == 1).sum() > 2:
            raise _ask_about_blanks(table, chosen)
        notes.append(Caution("No label is ever off, so nothing can be learned about them."))


def _infer_on(
    table: Table, roles: Roles, columns: list[int], chosen: list[int], options: ReadOptions
) -> str:
    """Return the word for on if the columns hold a usual pair, or else ask what they mean."""
    by_column = {j: set(table.distinct(j, options.unknown)) for j in columns}
    values = set.union(*by_column.values())
    names = listed(table.names(columns), 3)
    if on := usual_on(values):
        return on
    if all(len(own) == 1 and table.blanks[j] for j, own in by_column.items()):
        raise _ask_about_blanks(table, columns)
    if len(values) == 2 and values != {"0", "1"}:
        raise _ask_which_is_on(names, values)
    if _hold_amounts(table, roles, columns, values):
        raise DataError(
            f"The labels {names} are not binary: they hold amounts. Say from where a label is on.",
            "on",
            {">0": "Any amount above 0 is on"},
        )
    if _hold_numbered_classes(table, columns, values):
        raise _ask_if_categorical(table, roles, chosen, names, values)
    with_misfits = (j for j, own in by_column.items() if own != pair_among(own))
    raise first_misfit(table, next(with_misfits, columns[0]), options)


def _hold_amounts(table: Table, roles: Roles, columns: list[int], values: set[str]) -> bool:
    """Tell whether the columns hold 0 and too many other numbers for those to be slips."""
    most_slips = max(2, table.n_rows / 20)
    if not all(j not in table.levels and roles.misfits[j] > most_slips for j in columns):
        return False
    return "0" in values and len(values - {"0", "1"}) > 1 and all(map(is_value, values))


def _hold_numbered_classes(table: Table, columns: list[int], values: set[str]) -> bool:
    """Tell whether several columns hold whole numbers, and never 0."""
    if len(columns) < 2 or "0" in values:
        return False
    return all(j not in table.levels and whole(table.known(j)) for j in columns)


def _ask_which_is_on(names: str, values: set[str]) -> DataError:
    return DataError(
        f"The labels {names} hold {listed(sorted(values))}. Say which of the two means on.",
        "on",
        {value: f"{quoted(value)} is on" for value in sorted(values)},
    )


def _ask_if_categorical(
    table: Table, roles: Roles, chosen: list[int], names: str, values: set[str]
) -> DataError:
    coded = [j for j in chosen if not roles.binary[j]]
    return DataError(
        f"The labels {names} are not binary: they hold {listed(sorted(values), 4)}. If those "
        "number classes or tags, declare the columns categorical. Or say which value is on.",
        "categorical",
        {typed_spec(table.columns, coded): "They number classes or tags"},
    )


def _ask_about_blanks(table: Table, columns: list[int]) -> DataError:
    return DataError(
        f"The labels {listed(table.names(columns), 3)} are filled or blank, and "
        "never off. If they are tick boxes, say that a blank is off. If not, write 0 where a "
        "label is known to be off.",
        "blank",
        {"off": "A blank is off"},
    )


def _where_on(table: Table, index: int, on: str, options: ReadOptions) -> np.ndarray:
    """Return a column as 0, 1 and NaN. `on` is a value, or a comparison such as >0."""
    values, unknown = table.column(index), (options.unknown or "").casefold()
    if index in table.levels:
        by_level = np.append(_levels_on(table, index, on, unknown), np.nan)  # a blank goes last
        return by_level[np.nan_to_num(values, nan=-1).astype(int)]
    if comparison := COMPARISON.fullmatch(on):
        # Below a limit of detection, nothing was found.
        undetected = table.text(index).str.match(BELOW_LIMIT).to_numpy()
        matches = _compare(np.where(undetected, 0, values), comparison)
    else:
        matches = values == TRUTH.get(on.casefold(), unknown_number(on))
    return np.where(np.isnan(values) | (values == unknown_number(unknown)), np.nan, matches)


def _levels_on(table: Table, index: int, on: str, unknown: str) -> np.ndarray:
    """Return 0, 1 or NaN for each level of a text column."""
    levels = np.array([level.casefold() for level in table.levels[index]])
    matches = levels == on.casefold()
    comparison = COMPARISON.fullmatch(on)
    if comparison and not matches.any():
        numbers = pd.to_numeric(np.char.rstrip(levels, "+"), errors="coerce")  # as in 3+
        words = np.flatnonzero(np.isnan(numbers) & (levels != unknown))
        if len(words):
            row = int(np.argmax(table.column(index) == words[0]))
            raise _not_a_label(table, row, index, table.levels[index][words[0]], is_code=True)
        matches = _compare(numbers, comparison)
    return np.where(levels == unknown, np.nan, matches)


def _compare(numbers: np.ndarray, comparison: re.Match[str]) -> np.ndarray:
    operator, threshold = comparison.groups()
    return _OPERATORS[operator](numbers, float(threshold))


def decode(table: Table, values: np.ndarray, unknown: str | None, notes: list[str]) -> np.ndarray:
    """Turn the code for unknown into NaN and any other -1 into 0, in place."""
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
    return values


def first_misfit(table: Table, index: int, options: ReadOptions) -> DataError:
    """Return the error that names a column's first value that is neither on nor off."""
    values = table.column(index)
    if index in table.levels:
        words = [level.casefold() for level in table.levels[index]]
        fine = np.flatnonzero(np.isin(words, ["0", "1", "-1", *pair_among(set(words))]))
    else:
        fine = np.array([-1, 0, 1, unknown_number(options.unknown)])
    misfits = ~np.isin(values, fine) & ~np.isnan(values)
    row = int(np.argmax(misfits))
    if index in table.levels:
        shown = table.levels[index][int(np.nan_to_num(values[row]))]
    else:
        shown = number_text(values[row])
    # One odd value beside both on and off may be the user's code for unknown.
    is_code = len(np.unique(values[misfits])) == 1 and np.isin(fine, values).sum() > 1
    return _not_a_label(table, row, index, shown, bool(is_code))


def _not_a_label(table: Table, row: int, index: int, value: str, is_code: bool) -> DataError:
    """Return the error for a cell that is no label. `is_code` offers to read it as unknown."""
    return DataError(
        f"The value {quoted(value)} in {table.place(row, index)} is not binary. Labels must be "
        "0/1, -1/+1, true/false or yes/no, and blank where unknown. Correct the value, declare it "
        "as the code for unknown, say which value is on, declare a column of classes categorical, "
        "or choose other label columns.",
        "unknown" if is_code else "labels",
        {value: f"{quoted(value)} means unknown"} if is_code else None,
    )
