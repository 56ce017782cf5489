"""Columns that are one label each: 0 and 1, other pairs of values, ticks, or counts."""

import numpy as np

from sgmfs.data.columns.codings import (
    COMPARISON,
    SOUNDS_UNKNOWN,
    tick_boxes,
    usual_on,
)
from sgmfs.data.columns.on_rules import cells_on, first_word, note_on_rule
from sgmfs.data.columns.roles import Roles, unknown_number
from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.labels.asking.offers import offers_of_on, unknown_offer
from sgmfs.data.labels.asking.questions import ask_about_blanks, ask_what_is_on, not_a_label
from sgmfs.data.notes import (
    Change,
    Topic,
)
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text


def read_switches(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> np.ndarray:
    """Return the chosen columns as 0, 1 and NaN, whatever their way of writing on and off."""
    ticks = tick_boxes(table, chosen) if options.blank == "off" and options.on is None else {}
    for index in chosen:
        if index not in ticks and not _reads_words_as_off(roles, index, options):
            refuse_stray_words(table, index, chosen, options)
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


def refuse_stray_words(table: Table, index: int, chosen: list[int], options: ReadOptions) -> None:
    """Refuse a word among a label column's numbers, unless it is the code for unknown."""
    for row, word in table.strays.get(index, []):
        if word.casefold() != (options.unknown or "").casefold():
            offers = offers_of_on(table, chosen, options)
            raise not_a_label(table, row, index, word, is_code=True, offers=offers)


def _reads_words_as_off(roles: Roles, index: int, options: ReadOptions) -> bool:
    """Tell whether the user has named the one value that is on, in a column of yes and no."""
    return bool(options.on and roles.binary[index] and not COMPARISON.fullmatch(options.on))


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
    if options.on is not None:
        values[:, places] = _read_as(table, columns, options.on, chosen, options, notes)
        return
    for on, alike in _by_word_for_on(table, roles, columns, chosen, options).items():
        own = [chosen.index(j) for j in alike]
        values[:, own] = _read_as(table, alike, on, chosen, options, notes)


def _read_as(
    table: Table,
    columns: list[int],
    on: str,
    chosen: list[int],
    options: ReadOptions,
    notes: list[str],
) -> np.ndarray:
    """Return some of the chosen columns as 0, 1 and NaN, with `on` saying which cells are 1."""
    if COMPARISON.fullmatch(on):
        _refuse_words_to_compare(table, columns, on, options)
    values = cells_on(table, columns, on, options.unknown)
    if not (values == 1).any():
        seen = list(dict.fromkeys(value for j in columns for value in table.distinct(j)))
        raise DataError(
            f"No label cell is {quoted(on)}. They hold {listed(seen)}.",
            "on",
            offers=offers_of_on(table, chosen, options),
        )
    notes.append(note_on_rule(table, columns, on, options.unknown))
    if not COMPARISON.fullmatch(on):
        _note_unknown_read_as_off(table, columns, on, options, notes)
    return values


def _by_word_for_on(
    table: Table, roles: Roles, columns: list[int], chosen: list[int], options: ReadOptions
) -> dict[str, list[int]]:
    """Group the columns by their word for on if they hold usual pairs, or else ask about them."""
    values = {j: set(table.distinct(j, options.unknown)) for j in columns}
    if on := usual_on(set.union(*values.values())):
        return {on: columns}
    groups: dict[str, list[int]] = {}
    for index in columns:
        on = usual_on(values[index])
        if on is None:
            raise ask_what_is_on(table, roles, columns, chosen, options)
        groups.setdefault(on, []).append(index)
    return groups


def _refuse_words_to_compare(
    table: Table, columns: list[int], on: str, options: ReadOptions
) -> None:
    """Refuse a word in a column that is compared with a number, unless `on` is one of its words."""
    for index in columns:
        found = first_word(table, index, options.unknown)
        if found is not None and on.casefold() not in table.distinct(index):
            row, word = found
            offers = offers_of_on(table, columns, options)
            raise not_a_label(table, row, index, word, is_code=True, offers=offers)


def _note_unknown_read_as_off(
    table: Table, columns: list[int], on: str, options: ReadOptions, notes: list[str]
) -> None:
    """Warn if a value such as "Don't know" is among those that are not on, and so off."""
    settled = {on.casefold(), (options.unknown or "").casefold()}
    for index in columns:
        strays = [word for _, word in table.strays.get(index, [])]
        for value in [*table.levels.get(index, table.distinct(index)), *strays]:
            if SOUNDS_UNKNOWN.fullmatch(value) and value.casefold() not in settled:
                notes.append(
                    Caution(
                        f"{quoted(value)} in {quoted(table.columns[index])} is read as off.",
                        unknown_offer(value),
                        advice=["If it means unknown, ", Change("unknown", value), "."],
                        topic=Topic.UNKNOWN_AS_OFF,
                        columns=[table.columns[index]],
                    )
                )
                return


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
            raise ask_about_blanks(table, chosen)
        finding = "No label is ever off, so nothing can be learned about them."
        notes.append(Caution(finding, topic=Topic.IDLE_LABELS, columns=table.names(chosen)))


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
