"""One column that holds several labels: as classes, tags, lists, vectors or dicts."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.columns.lists import dict_of_tags, is_list
from sgmfs.data.columns.tags import (
    column_tags,
    different_tags,
    doubtful_separator,
    rival_separator,
    tag_separator,
)
from sgmfs.data.errors import DataError, Offer, counted, listed, quoted
from sgmfs.data.labels.asking.offers import offers_of_on
from sgmfs.data.labels.asking.questions import ask_about_amounts, first_misfit
from sgmfs.data.labels.switches import decode, refuse_stray_words
from sgmfs.data.labels.vectors import read_records, read_vectors
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import common_spellings, numbered
from sgmfs.data.notes import Note, Topic
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text, whole

# What a column holds, in the words of the note "Column ... holds ... now a label".
_CLASSES = "classes, each"
_LISTS = "lists of tags, each"
_VECTORS = "vectors of 0 and 1, each place"
_RECORDS = "dicts of 0 and 1 with the same keys, each key"

_FEW_FORMS = 5  # different cells that may well be the same tags, written in other ways
_FEW_CLASSES = 20  # up to this many different numbers are classes, however few the rows
_SEPARATOR_OF_NAME = {"space": " ", "newline": "\n"}


class Labels(NamedTuple):
    """A matrix of 0, 1 and NaN, with a name for each of its columns."""

    values: np.ndarray
    names: list[str]


class _Column(NamedTuple):
    """A column as its different cells, so that each is parsed only once."""

    name: str
    cell_of_row: np.ndarray  # positions in `cells`, and -1 for a blank
    cells: list[str]
    is_text: bool


def read_tag_column(table: Table, index: int, options: ReadOptions, notes: list[str]) -> Labels:
    """Return one label for each tag or class in the column."""
    column = _different_cells(table, index, options, notes)
    kind, (by_cell, names) = _labels_by_cell(table, column, options, notes)
    limits.check_labels(table.n_rows, len(names))
    name = quoted(column.name)
    finding = f"Column {name} holds {kind} now a label: {listed(names)}."
    notes.append(Note(finding, topic=Topic.TAGS_AS_LABELS, columns=[column.name]))
    if kind == _LISTS and any(map(dict_of_tags, column.cells[:100])):
        notes.append(
            f"In column {name}, a dict's keys are its tags, whatever their values, even 0."
        )
    if blanks := int((column.cell_of_row < 0).sum()):
        meaning = "all off" if options.blank == "off" else "unlabelled"
        finding = f"Column {name} is blank in {counted(blanks, 'row')}, read as {meaning}."
        notes.append(Note(finding, topic=Topic.BLANK_LABELS, columns=[column.name]))
    unlabelled = np.full(len(names), np.nan)  # it goes last, where -1 finds it
    return Labels(np.vstack([by_cell, unlabelled])[column.cell_of_row], names)


def _labels_by_cell(
    table: Table, column: _Column, options: ReadOptions, notes: list[str]
) -> tuple[str, Labels]:
    """Return what the column holds, and a row of labels for each of its different cells."""
    if column.is_text and options.tag_separator != "none":
        bits = read_vectors(column.cells)
        if bits is not None:
            names = numbered(column.name, bits.shape[1])
            return _VECTORS, Labels(decode(table, bits, options.unknown, notes), names)
        if records := read_records(column.cells):
            bits, keys = records
            return _RECORDS, Labels(decode(table, bits, options.unknown, notes), keys)
        kind, tags = _split_cells(column, options, notes)
    else:
        kind, tags = _CLASSES, _as_classes(column.cells)

    usual = common_spellings(Counter(tag for own in tags for tag in own), column.name, notes)
    present = dict.fromkeys(usual[tag] for own in tags for tag in own if tag != options.unknown)
    names = sorted(present) if column.is_text else list(present)  # numbers are in order already
    _check_label_count(column, kind, len(names))
    limits.check_labels(table.n_rows, len(names))
    values = _indicators(tags, usual, names)
    values[[cell == options.unknown for cell in column.cells]] = np.nan
    if not column.is_text:
        names = [f"{column.name}={number}" for number in names]
    return kind, Labels(values, names)


def _check_label_count(column: _Column, kind: str, count: int) -> None:
    """Refuse a column without tags, or with so many classes that they hardly repeat."""
    most_classes = max(MAX_CATEGORIES, (column.cell_of_row >= 0).sum() / 2)
    if count == 0 or (kind == _CLASSES and count > most_classes):
        raise DataError(
            f"Column {quoted(column.name)} has {counted(count, 'different value')}, so it holds "
            "no classes. Choose other label columns, or give the separator between its tags.",
            "labels",
        )


def _indicators(tags: list[list[str]], usual: dict[str, str], names: list[str]) -> np.ndarray:
    """Return a row for each list of tags, with 1 under the usual spelling of each of them."""
    places = {name: place for place, name in enumerate(names)}
    rows = np.repeat(np.arange(len(tags)), list(map(len, tags)))
    columns = np.array([places.get(usual[tag], -1) for own in tags for tag in own])
    is_label = columns >= 0  # the code for unknown is none
    values = np.zeros((len(tags), len(names)))
    values[rows[is_label], columns[is_label]] = 1
    return values


def _as_classes(cells: list[str]) -> list[list[str]]:
    """Return each cell as a single tag."""
    return [[" ".join(cell.split())] for cell in cells]


def _split_cells(
    column: _Column, options: ReadOptions, notes: list[str]
) -> tuple[str, list[list[str]]]:
    """Return what a text column holds, and the tags or the class of each different cell."""
    separator = _separator(column.cells, column.name, options)
    are_lists = any(map(is_list, column.cells))
    if not (are_lists or separator):
        return _CLASSES, _as_classes(column.cells)
    given = options.tag_separator is not None
    tags = column_tags(column.cells, separator, column.name, notes, given)
    if not are_lists:
        return f"tags separated by {separator!r}, each", tags
    _refuse_field_names(column.name, tags)
    return _LISTS, tags


def _refuse_field_names(name: str, tags: list[list[str]]) -> None:
    """Refuse many different cells that all give the same tags: those are the keys of records."""
    filled = [frozenset(own) for own in tags if own]
    all_alike = len(filled) > _FEW_FORMS and len(set(filled)) == 1
    if all_alike and len(filled[0]) > 1:
        raise DataError(
            f"The cells of {quoted(name)} all give the same tags, {listed(sorted(filled[0]))}, "
            "which seem to be the names of fields. List only the tags that are on, or call the "
            "field that holds them 'name'.",
            "labels",
        )


def _separator(cells: list[str], name: str, options: ReadOptions) -> str | None:
    """Return what separates the tags, if anything does. Ask the user if that is in doubt."""
    if options.tag_separator:
        return _SEPARATOR_OF_NAME.get(options.tag_separator, options.tag_separator)
    found = tag_separator(cells)
    if any(map(is_list, cells)):
        return found
    mark = doubtful_separator(cells) if found is None else rival_separator(cells, found)
    if mark is None:
        return found
    example = quoted(next(cell for cell in cells if mark in cell))
    choices = dict(_separator_choice(cells, one) for one in (mark, found) if one is not None)
    if found is None:
        doubt = "may be several tags or one class. Say which."
        choices["none"] = "One class"
    else:
        doubt = f"may be tags between {mark!r}, and not between {found!r}. Say which."
    raise DataError(f"In column {quoted(name)}, {example} {doubt}", "tag_separator", choices)


def _separator_choice(cells: list[str], separator: str) -> tuple[str, str]:
    """Return a separator as the option takes it, and the tags that it would give."""
    typed = {mark: name for name, mark in _SEPARATOR_OF_NAME.items()}.get(separator, separator)
    return typed, f"Several tags: {listed(sorted(different_tags(cells, separator)), 4)}"


def _different_cells(table: Table, index: int, options: ReadOptions, notes: list[str]) -> _Column:
    """Return a column's different cells, as written if they only passed for numbers."""
    name = table.columns[index]
    codes, present = pd.factorize(table.column(index), sort=True)
    if index in table.levels:
        cells = [table.levels[index][int(code)] for code in present]
        return _Column(name, codes, cells, is_text=True)
    if table.strays.get(index) or present.max(initial=0) >= 100:
        spaced = _numbers_with_spaces(table, index)
        if spaced is not None:
            return spaced
    refuse_stray_words(table, index, [index], options)
    if not whole(present) or np.isinf(present).any():
        return _numbers_with_commas(table, index, options, notes)
    if len(present) and present[0] == -1 and options.unknown is None:
        raise DataError(
            f"Column {quoted(name)} holds -1 beside classes from 0 up. Say whether "
            "-1 is a class, or marks the unlabelled rows.",
            "unknown",
            {"-1": "-1 means unlabelled", "blank": "-1 is a class"},
        )
    _refuse_amounts_as_classes(table, index, len(present), options)
    return _Column(name, codes, [number_text(value) for value in present], is_text=False)


def _refuse_amounts_as_classes(table: Table, index: int, count: int, options: ReadOptions) -> None:
    """Ask what is on if a column has so many different whole numbers that they hardly repeat."""
    filled = table.n_rows - table.blanks[index]
    if count <= max(_FEW_CLASSES, filled / 3):
        return
    offers = offers_of_on(table, [index], options)
    if count <= max(MAX_CATEGORIES, filled / 2):
        if options.tag_separator is not None:
            return
        offers.append(Offer("tag_separator", "none", f"They number {count:,} classes"))
    raise ask_about_amounts(table, [index], offers)


def _numbers_with_spaces(table: Table, index: int) -> _Column | None:
    """Return a numeric column as text, if it holds tags such as 101 115 or vectors such as 0110."""
    written = table.text(index)
    filled = written[written != ""]
    are_bits = filled.str.fullmatch(r"[01]{3,}").all() and filled.str.len().nunique() == 1
    if are_bits and filled.str.startswith("0").any():
        written = written.map(" ".join)
    only_numbers = written.str.fullmatch(r"[-\d ]*").all()
    if not (only_numbers and written.str.contains(r"\d +-?\d").any()):
        return None
    codes, cells = pd.factorize(written.where(written != ""))
    return _Column(table.columns[index], codes, list(cells), is_text=True)


def _numbers_with_commas(
    table: Table, index: int, options: ReadOptions, notes: list[str]
) -> _Column:
    """Return a column of fractions as text, if they are tags such as 1,3. Refuse any others."""
    name = table.columns[index]
    is_filled = ~np.isnan(table.column(index))
    written = pd.Series(table.original_cells([index])[0], dtype=object).where(is_filled)
    codes, cells = pd.factorize(written)
    are_tags = all(re.fullmatch(r"\s*\d+(,\d+)?\s*", str(cell)) for cell in cells)
    # Semicolons part the columns where the comma is the decimal mark.
    if not are_tags or table.inferred.get("delimiter") == ";":
        if len(cells) > _FEW_FORMS:
            raise ask_about_amounts(table, [index], offers_of_on(table, [index], options))
        raise first_misfit(table, index, [index], options)
    notes.append(f"As it holds labels, a comma in {quoted(name)} is no decimal mark.")
    return _Column(name, codes, list(cells), is_text=True)
