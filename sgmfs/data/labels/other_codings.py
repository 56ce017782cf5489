"""Find label columns that are not 0/1: tick boxes, other pairs of values, and counts."""

import re
from itertools import takewhile

import numpy as np

from sgmfs.data.columns.codings import COMPARISON, pair_among, tick_boxes
from sgmfs.data.columns.roles import Roles
from sgmfs.data.labels.candidates import FEATURE_WORD, name_prefix
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_NUMBER_AS_ANSWER = re.compile(r" - \d+$")  # a survey's column such as 'Years - 2021'
_FEWEST_ZEROS = 0.2  # as a share of the cells in a block of counts
_MOST_ANSWERS = 5  # in a column of yes, no and a few others
_ROWS_JUDGED = 20_000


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
    values = set(table.distinct(columns[-1], options.unknown))
    if len(values) > 2 or COMPARISON.fullmatch(options.on or ""):
        run = last_counts(table, roles, usable)
    elif len(values) == 2:
        run = list(
            takewhile(
                lambda j: values.issuperset(table.distinct(j, options.unknown)), reversed(columns)
            )
        )
    else:
        run = []
    fewest = 1 if options.on else 2
    leaves_a_feature = not set(run).issuperset(columns)
    return sorted(run) if len(run) >= fewest and leaves_a_feature else []


def _holding_the_on_word(table: Table, columns: list[int], options: ReadOptions) -> list[int]:
    if not options.on:
        return []
    on = options.on.casefold()
    return [j for j in columns if j in table.levels and on in table.distinct(j)]


def last_answers(table: Table, roles: Roles, usable: list[int]) -> list[int]:
    """Return the last columns of words for on and off, if some of them hold a further answer."""

    def holds_answers(index: int) -> bool:
        if index not in table.levels:
            return index in table.worded and bool(roles.binary[index])
        values = set(table.distinct(index))
        return len(values) <= _MOST_ANSWERS and bool(pair_among(values))

    run = sorted(takewhile(holds_answers, reversed(usable)))
    has_further_answers = any(len(table.levels.get(j, [])) > 2 for j in run)
    return run if len(run) > 1 and has_further_answers else []


def last_counts(table: Table, roles: Roles, usable: list[int]) -> list[int]:
    """Return the last columns if they hold counts, judged as a block, and else an empty list.

    Among them may be a rare thing whose count never passes 1, and a common one that is seldom 0.
    """
    columns = [j for j in usable if j not in roles.numeric]
    if not columns or table.holds_matrix:
        return []
    run = last_named_alike(table, columns)
    if len(run) < 2 or not all(_are_counts(table, j) for j in run):
        run = _last_with_zeros(table, roles, columns)
    if not run:
        return []
    cells = table.block(run, _ROWS_JUDGED)
    is_often_zero = (cells == 0).sum() >= _FEWEST_ZEROS * (~np.isnan(cells)).sum()
    are_no_slips = roles.misfits[run].sum() > max(len(run), table.n_rows / 20)
    return sorted(run) if is_often_zero and are_no_slips else []


def last_named_alike(table: Table, columns: list[int]) -> list[int]:
    """Return the last columns that share a first word, unless it is one for features or all do."""
    prefix = name_prefix(table.columns[columns[-1]]) if columns else ""
    run = list(takewhile(lambda j: name_prefix(table.columns[j]) == prefix, reversed(columns)))
    is_telling = prefix and not FEATURE_WORD.fullmatch(prefix) and len(run) < len(columns)
    return run if is_telling else []


def _last_with_zeros(table: Table, roles: Roles, columns: list[int]) -> list[int]:
    """Return the last columns of counts, back to one that is never 0, such as an age.

    That one belongs to the block as well if two more columns with zeros stand before it.
    """
    run = list(takewhile(lambda j: _are_counts(table, j), reversed(columns)))
    has_zero = [bool((table.column(j) == 0).any()) for j in run]
    for place in range(len(run)):
        if not has_zero[place] and has_zero[place + 1 : place + 3] != [True, True]:
            run = run[:place]
            break
    while run and roles.binary[run[-1]]:  # a 0/1 column before the counts may be a feature
        run.pop()
    return run


def _are_counts(table: Table, index: int) -> bool:
    """Tell whether a column holds whole numbers from 0 up."""
    cells = table.known(index)
    return index not in table.levels and whole(cells) and bool(cells.min(initial=0) >= 0)
