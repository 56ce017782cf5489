"""Cautions about features that are kept, but may not be what they seem."""

import re
from functools import partial

import numpy as np
from scipy import sparse

from sgmfs.data.columns.outliers import note_outliers
from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.slips import columns_with_slips
from sgmfs.data.errors import Caution, counted, listed, quoted
from sgmfs.data.notes import (
    Mark,
    Part,
    Topic,
)
from sgmfs.data.table import Table, whole

_STRAYS_SHOWN = 5
_ND = re.compile(r"(?i)n\.?d\.?")
_DAY_NUMBERS = (32_874, 51_136)  # how spreadsheets count the years 1990 to 2039


def note_suspects(
    table: Table,
    roles: Roles,
    numeric: list[int],
    categories: dict[int, list[str]],
    labels: list[int],
    notes: list[str],
) -> None:
    """Add a caution for each feature that may be a leak, a slip, a date or an ID."""
    _note_spelt_labels(table, categories, labels, notes)
    _note_strays(table, numeric, notes)
    _note_slips(table, roles, categories, notes)
    note_outliers(table, numeric, notes)
    if not (table.holds_matrix or sparse.issparse(table.values)):
        undeclared = [j for j in numeric if j not in roles.numeric]
        _note_day_numbers(table, undeclared, notes)
        if 0 in undeclared:
            _note_rising(table, notes)


def _note_strays(table: Table, numeric: list[int], notes: list[str]) -> None:
    """Name the words in numeric columns, which are read as missing."""
    columns = [j for j in numeric if table.strays.get(j)]
    caution = partial(Caution, topic=Topic.STRAY_WORDS)
    for index in columns[:_STRAYS_SHOWN]:
        (row, word), *rest = table.strays[index]
        finding = f"{quoted(word)} in {table.place(row, index)} is no number: read as missing."
        if rest:
            words = listed(list(dict.fromkeys(word for _, word in rest)), _STRAYS_SHOWN)
            finding += f" The same goes for {counted(len(rest), 'more cell')} there: {words}."
        notes.append(caution(finding, columns=[table.columns[index]]))
    if others := columns[_STRAYS_SHOWN:]:
        cells = counted(sum(len(table.strays[j]) for j in others), "more cell")
        names = table.names(others)
        notes.append(caution(f"The same goes for {cells} in {listed(names)}.", columns=names))
    if with_nd := [j for j in columns if any(_ND.fullmatch(word) for _, word in table.strays[j])]:
        finding = "ND may mean no data, or not detected. For the latter, write <LOD."
        notes.append(caution(finding, columns=table.names(with_nd)))


def _note_slips(
    table: Table, roles: Roles, categories: dict[int, list[str]], notes: list[str]
) -> None:
    """Name the features that a few words turn into categories."""
    for index, numbers in columns_with_slips(table, roles):
        if index in categories:
            codes = table.column(index)
            row = int(np.argmax(np.isin(codes, np.flatnonzero(np.isnan(numbers)))))
            word = quoted(table.levels[index][int(codes[row])])
            notes.append(
                Caution(
                    f"{word} in {table.place(row, index)} is unlike most of its column, so each "
                    "value there is a category.",
                    advice=["If it means missing, ", Mark("numeric", "the column"), "."],
                    topic=Topic.STRAY_WORDS,
                    columns=[table.columns[index]],
                )
            )


def _note_day_numbers(table: Table, numeric: list[int], notes: list[str]) -> None:
    """Name the columns whose numbers may be a spreadsheet's dates.

    A date that lost its format is a plain number, which only the user can recognise.
    """
    head = table.block(numeric, rows=100)
    earliest, latest = _DAY_NUMBERS
    like_days = ((head >= earliest) & (head <= latest) & (head == np.rint(head))).all(axis=0)
    if names := [table.columns[numeric[position]] for position in np.flatnonzero(like_days)]:
        notes.append(
            Caution(
                f"The numbers in {listed(names)} may be a spreadsheet's dates, but are kept as "
                "features.",
                advice=["If they are dates, ", Mark("ignore", "them"), "."],
                topic=Topic.DAY_NUMBERS,
                columns=names,
            )
        )


def _note_rising(table: Table, notes: list[str]) -> None:
    """Warn if the first column rises in every row.

    It may be an ID under any name, which would rank high in a sorted file.
    """
    values = table.known(0)
    if len(values) >= 20 and whole(values) and (np.diff(values) > 0).all():
        name = quoted(table.columns[0])
        notes.append(
            Caution(
                f"{name} rises in every row. It is kept as a feature.",
                advice=["If it is an ID, ", Mark("ignore", "it"), "."],
                topic=Topic.RISING_COLUMN,
                columns=table.columns[:1],
            )
        )


def _note_spelt_labels(
    table: Table, categories: dict[int, list[str]], labels: list[int], notes: list[str]
) -> None:
    """Name the categorical columns whose text holds the names of all the labels.

    Survey tools export a question's answers both as tick boxes and as one cell of text.
    """
    words = [set(_words(name)) for name in table.names(labels)]
    answers = set.union(*words) - set.intersection(*words)  # without the question
    if not answers or min(map(len, answers)) <= 2:  # such short words match by chance
        return
    for index, levels in categories.items():
        if answers.issubset(_words(" ".join(levels))):
            name = table.columns[index]
            finding = f"{quoted(name)} spells out the labels."
            advice: list[Part] = ["If it leaks them, ", Mark("ignore", "it"), "."]
            notes.append(Caution(finding, advice=advice, topic=Topic.LEAK, columns=[name]))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
