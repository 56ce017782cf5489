"""Cautions about features that are kept, but may not be what they seem."""

import re

import numpy as np
from scipy import sparse

from sgmfs.data.columns.outliers import note_outliers
from sgmfs.data.columns.roles import Roles
from sgmfs.data.errors import Caution, counted, listed, quoted
from sgmfs.data.table import Table, whole

_STRAYS_SHOWN = 5
_DAY_NUMBERS = (32_874, 51_136)  # how spreadsheets count the years 1990 to 2039


def note_suspects(
    table: Table,
    roles: Roles,
    numeric: list[int],
    categories: dict[int, list[str]],
    labels: list[int],
    notes: list[str],
) -> None:
    _note_spelt_labels(table, categories, labels, notes)
    _note_strays(table, numeric, notes)
    note_outliers(table, numeric, notes)
    if not (table.holds_matrix or sparse.issparse(table.values)):
        unvouched = [j for j in numeric if j not in roles.numeric]
        _note_day_numbers(table, unvouched, notes)
        if unvouched[:1] == [0]:
            _note_rising(table, notes)


def _note_strays(table: Table, numeric: list[int], notes: list[str]) -> None:
    strays = [(row, j, word) for j in numeric for row, word in table.strays.get(j, [])]
    for row, index, word in strays[:_STRAYS_SHOWN]:
        notes.append(
            Caution(f"{quoted(word)} in {table.place(row, index)} is no number: read as missing.")
        )
    if rest := strays[_STRAYS_SHOWN:]:
        names = list(dict.fromkeys(table.columns[index] for _, index, _ in rest))
        notes.append(f"The same goes for {counted(len(rest), 'more cell')} in {listed(names)}.")
    if any(word.replace(".", "").casefold() == "nd" for *_, word in strays):
        notes.append(Caution("ND may mean no data, or not detected. For the latter, write <LOD."))


def _note_day_numbers(table: Table, numeric: list[int], notes: list[str]) -> None:
    """A date that lost its format is a plain number, which only the user can recognise."""
    head = table.block(numeric, rows=100)
    earliest, latest = _DAY_NUMBERS
    like_days = ((head >= earliest) & (head <= latest) & (head == np.rint(head))).all(axis=0)
    if names := [table.columns[numeric[position]] for position in np.flatnonzero(like_days)]:
        notes.append(
            Caution(
                f"The numbers in {listed(names)} may be a spreadsheet's dates. "
                "They are kept as features: ignore them if so."
            )
        )


def _note_rising(table: Table, notes: list[str]) -> None:
    """An ID may have any name. In a sorted file it would rank high."""
    values = table.known(0)
    if len(values) >= 20 and whole(values) and (np.diff(values) > 0).all():
        name = quoted(table.columns[0])
        notes.append(
            Caution(f"{name} rises in every row. It is a feature: ignore it if it is an ID.")
        )


def _note_spelt_labels(
    table: Table, categories: dict[int, list[str]], labels: list[int], notes: list[str]
) -> None:
    """Survey tools export a question's answers both as tick boxes and as one cell of text."""
    words = [set(_words(name)) for name in table.names(labels)]
    answers = set.union(*words) - set.intersection(*words)  # without the question
    for index, levels in categories.items() if min(map(len, answers), default=0) > 2 else ():
        if answers <= {*_words(" ".join(levels))}:
            name = quoted(table.columns[index])
            notes.append(Caution(f"{name} spells out the labels. If it leaks them, ignore it."))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
