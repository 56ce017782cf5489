"""Find label columns that are not 0/1: tick boxes, other pairs of values, and counts."""

import re
from itertools import takewhile

import numpy as np

from sgmfs.data.columns.codings import COMPARISON, tick_boxes
from sgmfs.data.columns.roles import Roles
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_NUMBER_AS_ANSWER = re.compile(r" - \d+$")  # a survey's column such as 'Years - 2021'


def find_ticks(table: Table, roles: Roles, usable: list[int], options: ReadOptions) -> list[int]:
    """Return the columns that are tick boxes: each holds one word or nothing."""
    if options.on:
        return []
    with_blanks = [j for j in usable if table.blanks[j]]
    ticks = {j for j in with_blanks if j in table.levels and len(table.distinct(j)) == 1}
    for index in sorted(ticks):
        if index - 1 not in ticks and _is_a_further_slot(table, index):
            ticks.remove(index)
    ticks.update(j for j in with_blanks if _ticks_a_number(table, j))
    ticks = _with_neighbouring_boxes(table, roles, ticks - roles.numeric)
    fewest = 1 if options.blank == "off" else 2
    return sorted(ticks) if len(ticks) >= fewest else []


def _ticks_a_number(table: Table, index: int) -> bool:
    """Tell whether a column is the tick box of an answer that is a number."""
    return bool(_NUMBER_AS_ANSWER.search(table.columns[index])) and len(table.distinct(index)) == 1


def _is_a_further_slot(table: Table, index: int) -> bool:
    """Tell whether a column of one word is a seldom used slot for tags, and no tick box.

    Its word is then a tag of the column before, which holds another wherever this one is filled.
    """
    (word,) = table.distinct(index)
    if index - 1 not in table.levels or word not in table.distinct(index - 1):
        return False
    before = table.frame([index - 1]).iloc[:, 0][~np.isnan(table.column(index))]
    return bool(before.notna().all() and (before.str.casefold() != word).all())


def _with_neighbouring_boxes(table: Table, roles: Roles, ticks: set[int]) -> set[int]:
    """Add the adjoining boxes whose word is Yes, No or N/A, and so passed for a value or a gap."""
    if not ticks:
        return ticks
    misread = [j for j in range(len(table.columns)) if j in table.worded or j in roles.set_aside]
    boxes = set(tick_boxes(table, [j for j in misread if roles.binary[j]]))
    while True:
        neighbours = {j + step for j in ticks for step in (-1, 1)}
        added = (neighbours & boxes) - ticks
        if not added:
            return ticks
        ticks = ticks | added


def find_other_switches(
    table: Table, roles: Roles, usable: list[int], options: ReadOptions
) -> list[int]:
    """Return the last columns if they share two values or hold counts, or those with the on word.

    Unless their coding is plain, reading them asks what is on, and names them.
    """
    columns = [j for j in usable if j not in roles.numeric and not roles.binary[j]]
    if not columns or table.holds_matrix:
        return []
    worded = _holding_the_on_word(table, columns, options)
    if worded and columns[-1] not in worded:
        return worded
    run = _last_columns_coded_alike(table, roles, columns, options)
    fewest = 1 if options.on else 2
    return sorted(run) if fewest <= len(run) < len(columns) else []


def _holding_the_on_word(table: Table, columns: list[int], options: ReadOptions) -> list[int]:
    if not options.on:
        return []
    on = options.on.casefold()
    return [j for j in columns if j in table.levels and on in table.distinct(j)]


def _last_columns_coded_alike(
    table: Table, roles: Roles, columns: list[int], options: ReadOptions
) -> list[int]:
    """Return the run of last columns that all hold counts, or all hold the same two values."""
    values = set(table.distinct(columns[-1], options.unknown))

    def shares_the_values(index: int) -> bool:
        return values.issuperset(table.distinct(index, options.unknown))

    if len(values) > 2 or COMPARISON.fullmatch(options.on or ""):
        return list(takewhile(lambda j: _holds_counts(table, roles, j), reversed(columns)))
    if len(values) == 2:
        return list(takewhile(shares_the_values, reversed(columns)))
    return []


def _holds_counts(table: Table, roles: Roles, index: int) -> bool:
    """Tell whether a column holds counts that are often 0, and above 1 too often for slips."""
    cells = table.known(index)
    if index in table.levels or not whole(cells) or cells.min(initial=0) < 0:
        return False
    return bool((cells == 0).mean() >= 0.2 and roles.misfits[index] > table.n_rows / 20)
