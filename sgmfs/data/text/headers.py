"""Tell a header, of one row or of two, from rows of data."""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from sgmfs.data.errors import DataError, listed
from sgmfs.data.names import tidy
from sgmfs.data.text.spelling import BITS, TRUTH, is_missing, is_value

_MOST_COLUMNS_JUDGED = 400


class Heading(NamedTuple):
    """A column's two cells in a header of two rows."""

    question: str  # empty where the question on its left spans this column too
    answer: str


def is_header(name: str, top: list[str], below: list[list[str]]) -> bool:
    """Return whether the `top` row names the columns, or raise if only the user can tell."""
    top = [cell.strip() for cell in top]
    if _numbers_the_columns(top):
        return True
    numeric, worded = [], []
    for cell, column in _cells_with_columns(top, below):
        if sum(map(is_value, column)) > len(column) / 2:
            numeric.append((cell, column))
        else:
            worded.append((cell, column))
    if numeric:
        return _names_numeric_columns(name, top, numeric)
    # Without numbers to go by, a row of data shows in words that come again below it.
    recurs = any(cell in column for cell, column in worded)
    return not recurs and not all(is_value(cell) or is_missing(cell) for cell in top)


def _numbers_the_columns(row: list[str]) -> bool:
    """Return whether a row counts the columns: from 0, as pandas does, or from 1."""
    counter = [str(n) for n in range(len(row) + 1)]
    from_zero, from_one = counter[:-1], counter[1:]
    after_an_index = ["", *counter[:-2]]
    if len(row) > 2 and row in (from_zero, after_an_index):
        return True
    return len(row) > 4 and row == from_one


def _cells_with_columns(top: list[str], below: list[list[str]]) -> list[tuple[str, list[str]]]:
    """Pair cells from all along the top row with the cells under them, missing ones left out."""
    pairs = []
    for index in np.unique(np.linspace(0, len(top) - 1, _MOST_COLUMNS_JUDGED).astype(int)):
        column = [r[index].strip() for r in below if index < len(r) and not is_missing(r[index])]
        if column and not is_missing(top[index]):
            pairs.append((top[index], column))
    return pairs


def _names_numeric_columns(name: str, top: list[str], numeric: list[tuple[str, list[str]]]) -> bool:
    """Return whether the cells above the columns of numbers are names."""
    words = sum(not is_value(cell) for cell, _ in numeric)
    if words >= len(numeric) / 2:
        return True
    # Above zeros and ones, any other number is a name too. One such column is weak evidence.
    above_bits = [cell for cell, column in numeric if set(column) <= BITS and len(column) > 4]
    bits_are_named = bool(above_bits) and BITS.isdisjoint(above_bits)
    if bits_are_named and (len(above_bits) > 1 or words > 0):
        return True
    if words == 0:
        return False
    raise DataError(
        f"The first row of {name} mixes words and numbers ({listed(top, 4)}). "
        "Say whether it is a header.",
        "header",
        {"yes": "It holds the column names", "no": "It is a row of data"},
    )


def two_row_header(rows: list[list[str]]) -> list[Heading] | None:
    """Return each column's heading if the first two rows form a header, and otherwise None.

    In such a header, questions or merged cells span several columns, which the second row names.
    """
    data = [row for row in rows[2:] if any(row)]
    if not data:
        return None
    headings = [
        Heading(tidy(upper), tidy(lower))
        for upper, lower in zip_longest(rows[0], rows[1], fillvalue="")
    ]
    if not _has_spanning_questions(headings) or any(map(is_value, rows[0])):
        return None
    return headings if _answers_are_names(headings, data) else None


def _has_spanning_questions(headings: list[Heading]) -> bool:
    """Return whether there are several questions, of which one at least spans columns."""
    questions = [question for question, _ in headings if question]
    spans = any(answer and not question for question, answer in headings[1:])
    return spans and len(questions) >= 2


def _answers_are_names(headings: list[Heading], data: list[list[str]]) -> bool:
    """Return whether the second row names the columns of `data`, rather than belonging to it."""
    has_tick_boxes = False
    for (_, answer), column in zip(headings, zip_longest(*data, fillvalue=""), strict=False):
        if not answer:
            continue
        cells = set(map(tidy, column))
        if cells == {answer, ""}:  # a tick box repeats its answer's name, or is left blank
            has_tick_boxes = True
        elif cells != {""} and _belongs_to(answer, cells):
            return False
    return has_tick_boxes or any(map(is_value, data[0]))


def _belongs_to(cell: str, column: set[str]) -> bool:
    """Return whether a cell is data like the cells below it. Above numbers, 'No' is a name."""
    if cell in column:
        return True
    if cell.lower() in TRUTH:
        return any(other.lower() in TRUTH for other in column)
    return is_value(cell)


def answers_suffice(headings: list[Heading]) -> bool:
    """Return whether the second row alone tells all the columns apart."""
    answers = [answer for _, answer in headings if answer]
    has_unanswered = any(question and not answer for question, answer in headings)
    return len(set(answers)) == len(answers) and not has_unanswered


def joined_names(headings: list[Heading]) -> list[str]:
    """Return each column's name as 'question - answer'."""
    names, question = [], ""
    for heading in headings:
        question = heading.question or question
        # Survey tools put 'Response' under a question that has only one column.
        answer = "" if heading.answer.endswith("Response") else heading.answer
        names.append(" - ".join(part for part in (question, answer) if part))
    return names
