"""Columns that are one label each: 0 and 1, other pairs of values, ticks, or counts."""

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

_TESTS = {">=": ge, "<=": le, "!=": ne, ">": gt, "<": lt}


def read_switches(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> np.ndarray:
    ticks = tick_boxes(table, chosen) if options.blank == "off" and options.on is None else {}
    for index in chosen:
        for row, word in [] if index in ticks else table.strays.get(index, []):
            if word.casefold() != (options.unknown or "").casefold():
                raise not_a_label(table, row, index, word, is_code=True)
    values = table.block(chosen)
    odd = [place for place, j in enumerate(chosen) if not roles.binary[j] and j not in ticks]
    blank = np.isnan(values)
    if options.on is not None or odd:
        places = odd if options.on is None else list(range(len(chosen)))
        columns = [chosen[place] for place in places]
        on = options.on or _settled_on(table, roles, columns, chosen, options)
        values[:, places] = np.column_stack([_matching(table, j, on, options) for j in columns])
        if not (values[:, places] == 1).any():
            seen = table.distinct(columns[0])
            raise DataError(f"No label cell is {quoted(on)}. They hold {listed(seen)}.", "on")
        notes.append(f"A label is on where it is {quoted(on)}, and off where it is anything else.")
    for index, ticked in ticks.items():
        values[:, chosen.index(index)] = ticked
    codes = [code for code in (-1, 0, 1) if (values == code).any()]
    if codes == [-1, 0] and options.unknown is None and not table.zero_may_be_unknown:
        raise DataError(
            "The labels hold -1 and 0, and never 1. Say which means on.",
            "on",
            {"-1": "-1 is on, as in Access", "0": "0 is on"},
        )
    values = decode(table, values, options.unknown if options.on is None else None, notes)
    if options.blank == "off" and (blank := blank & np.isnan(values)).any() | bool(ticks):
        values[blank] = 0
        notes.append(
            "A blank label is read as off." + " A tick box is on where it is filled." * bool(ticks)
        )
    if not (values == 0).any() and (values == 1).any() and np.isnan(values).any():
        if options.blank is None and (values == 1).sum() > 2:
            raise _ask_about_blanks(table, chosen)
        notes.append(Caution("No label is ever off, so nothing can be learned about them."))
    return values


def _settled_on(
    table: Table, roles: Roles, columns: list[int], chosen: list[int], options: ReadOptions
) -> str:
    found = [table.distinct(j, options.unknown) for j in columns]
    values = {v for own in found for v in own}
    names = listed(table.names(columns), 3)
    if on := usual_on(values):
        return on
    if all(len(own) == 1 and table.blanks[j] for j, own in zip(columns, found, strict=True)):
        raise _ask_about_blanks(table, columns)
    if len(values) == 2 and not {"0", "1"} <= values:
        raise DataError(
            f"The labels {names} hold {listed(sorted(values))}. Say which of the two means on.",
            "on",
            {value: f"{quoted(value)} is on" for value in sorted(values)},
        )
    many = all(
        j not in table.levels and roles.misfits[j] > max(2, table.n_rows / 20) for j in columns
    )
    if many and len(values - {"0", "1"}) > 1 and all(map(is_value, values)) and "0" in values:
        raise DataError(
            f"The labels {names} are not binary: they hold amounts. Say from where a label is on.",
            "on",
            {">0": "Any amount above 0 is on"},
        )
    numbered = len(columns) > 1 and not table.levels.keys() & columns and "0" not in values
    if numbered and all(whole(table.known(j)) for j in columns):
        coded = [j for j in chosen if not roles.binary[j]]
        raise DataError(
            f"The labels {names} are not binary: they hold {listed(sorted(values), 4)}. If those "
            "number classes or tags, declare the columns categorical. Or say which value is on.",
            "categorical",
            {typed_spec(table.columns, coded): "They number classes or tags"},
        )
    odd = (j for j, own in zip(columns, found, strict=True) if set(own) != pair_among(set(own)))
    raise first_misfit(table, next(odd, columns[0]), options)


def _ask_about_blanks(table: Table, columns: list[int]) -> DataError:
    return DataError(
        f"The labels {listed(table.names(columns), 3)} are filled or blank, and "
        "never off. If they are tick boxes, say that a blank is off. If not, write 0 where a "
        "label is known to be off.",
        "blank",
        {"off": "A blank is off"},
    )


def _matching(table: Table, index: int, on: str, options: ReadOptions) -> np.ndarray:
    values, unknown = table.column(index), (options.unknown or "").casefold()
    comparison = COMPARISON.fullmatch(on)
    if index in table.levels:
        levels = np.array([level.casefold() for level in table.levels[index]])
        matches = levels == on.casefold()
        if comparison and not matches.any():
            numbers = pd.to_numeric(np.char.rstrip(levels, "+"), errors="coerce")  # as in 3+
            for level in np.flatnonzero(np.isnan(numbers) & (levels != unknown)):
                row = int(np.argmax(values == level))
                raise not_a_label(table, row, index, table.levels[index][level], is_code=True)
            matches = _TESTS[comparison[1]](numbers, float(comparison[2]))
        coded = np.where(levels == unknown, np.nan, matches)
        return np.append(coded, np.nan)[np.nan_to_num(values, nan=-1).astype(int)]
    if comparison:
        # Below a limit of detection, nothing was found.
        undetected = table.text(index).str.match(BELOW_LIMIT).to_numpy()
        matches = _TESTS[comparison[1]](np.where(undetected, 0, values), float(comparison[2]))
    else:
        matches = values == TRUTH.get(on.casefold(), unknown_number(on))
    return np.where(np.isnan(values) | (values == unknown_number(unknown)), np.nan, matches)


def decode(table: Table, values: np.ndarray, unknown: str | None, notes: list[str]) -> np.ndarray:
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
    values = table.column(index)
    if index in table.levels:
        text = np.array(table.levels[index], dtype=object)
        words = [level.casefold() for level in text]
        fine = np.flatnonzero(np.isin(words, ["0", "1", "-1", *pair_among(set(words))]))
    else:
        fine = np.array([-1, 0, 1, unknown_number(options.unknown)])
    misfits = ~np.isin(values, fine) & ~np.isnan(values)
    row = int(np.argmax(misfits))
    value = values[row]
    shown = text[int(np.nan_to_num(value))] if index in table.levels else number_text(value)
    # One odd value beside both on and off may be the user's code for unknown.
    is_code = len(np.unique(values[misfits])) == 1 and np.isin(fine, values).sum() > 1
    return not_a_label(table, row, index, shown, bool(is_code))


def not_a_label(table: Table, row: int, index: int, value: str, is_code: bool) -> DataError:
    return DataError(
        f"The value {quoted(value)} in {table.place(row, index)} is not binary. Labels must be "
        "0/1, -1/+1, true/false or yes/no, and blank where unknown. Correct the value, declare it "
        "as the code for unknown, say which value is on, declare a column of classes categorical, "
        "or choose other label columns.",
        "unknown" if is_code else "labels",
        {value: f"{quoted(value)} means unknown"} if is_code else None,
    )
