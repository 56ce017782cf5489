"""Turn the chosen label columns into a matrix of 0, 1 and NaN."""

import re
from collections import Counter
from itertools import compress

import numpy as np
import pandas as pd

from sgmfs.data import limits
from sgmfs.data.columns.codings import pair_among
from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.tags import (
    column_tags,
    doubtful_separator,
    is_list,
    keyed,
    records,
    tag_separator,
    vectors,
)
from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.labels.switches import decode, first_misfit, not_a_label, read_switches
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import common_spellings, match_columns, numbered, unique_names
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, number_text, whole

Labels = tuple[np.ndarray, list[str]]
_CLASSES, _LISTS = "classes, each", "lists of tags, each"
_FEW_FORMS = 5  # in which the same tags might be written
_EMPTY_SLOT = {"none", "-", "--", "\u2013", "\u2014"}


def build_labels(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> Labels:
    limits.check_labels(table.n_rows, len(chosen))
    many = _holding_several(table, roles, chosen, options)
    parts: list[Labels] = []
    if switches := [j for j in chosen if j not in many]:
        names = table.names(switches)
        parts.append((read_switches(table, roles, switches, options, notes), names))
    told: list[str] = []
    own = [_from_one_column(table, j, options, told) for j in many]
    # Of several columns, one note below says what each would repeat.
    notes += [one for one in told if len(chosen) == 1 or one.startswith("In column")]
    if len(many) > 1 and (merged := _from_slots(own, table.names(many), notes)):
        notes.append(f"The label columns are slots for the same tags: {listed(merged[1])}.")
        own = [merged]
    elif len(chosen) > 1 and many:
        for place, index in enumerate(many):
            prefix = f"{table.columns[index]}="
            own[place] = own[place][0], [prefix + n.removeprefix(prefix) for n in own[place][1]]
        notes.append(f"Each class in {listed(table.names(many))} is now a label.")
    if options.blank == "off":
        for labels, _ in own:
            labels[np.isnan(table.block(many)).all(axis=1) if len(own) == 1 else slice(0)] = 0
    parts += own
    names = [name for _, names in parts for name in names]
    limits.check_labels(table.n_rows, len(names))
    Y = np.ascontiguousarray(np.hstack([labels for labels, _ in parts]))
    return Y, unique_names(names, notes)


def _holding_several(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions
) -> list[int]:
    """The columns of tags or classes. The others are one label each."""
    odd = [j for j in chosen if not roles.binary[j]] if options.on is None else []
    found = {j: set(table.distinct(j, options.unknown)) for j in odd}
    if len(chosen) == 1 or not odd:
        return [j for j in odd if not table.blanks[j] or len(found[j]) > 1]
    # Two values shared by all are on and off, and a third beside such a pair is a slip.
    if len(set.union(*found.values())) <= 2 or all(len(own) == 1 for own in found.values()):
        return []
    declared = match_columns(table.columns, options.categorical, "categorical")
    return [
        j
        for j in odd
        if j in roles.categorical
        and (not pair_among(found[j]) or (j in declared and len(found[j]) > 2))
    ]


def _from_slots(columns: list[Labels], headers: list[str], notes: list[str]) -> Labels | None:
    """Slots draw on the same tags, but a row does not repeat one, as answers on a scale would."""
    columns = [  # a number is the same tag as slot=3, 3 or 3.0
        (labels, [re.sub(r"^(\d+)\.0$", r"\1", name.removeprefix(f"{header}=")) for name in own])
        for header, (labels, own) in zip(headers, columns, strict=True)
    ]
    uses: Counter[str] = Counter()
    for labels, own in columns:
        uses.update(dict(zip(own, np.nansum(labels, axis=0), strict=True)))
    usual = common_spellings(uses, headers[0], respelt := list[str]())
    names = sorted(set(usual.values()))
    real = [name.casefold() not in _EMPTY_SLOT for name in names]
    if sum(len(own) for _, own in columns) < 1.3 * len(names):
        return None
    limits.check_labels(len(columns[0][0]), len(names))
    counts = np.zeros((len(columns[0][0]), len(names)))
    known = np.zeros((len(counts), 1), dtype=bool)
    for labels, own in columns:
        counts[:, np.searchsorted(names, [usual[name] for name in own])] += np.nan_to_num(labels)
        known |= ~np.isnan(labels[:, :1])
    if (counts[:, real] > 1).any(axis=1).mean() > 0.02:
        return None
    notes += [note.replace("In column", "In the slots from", 1) for note in respelt]
    return np.where(known, counts[:, real].clip(max=1), np.nan), list(compress(names, real))


def _from_one_column(table: Table, index: int, options: ReadOptions, notes: list[str]) -> Labels:
    """One label for each tag or class in the column."""
    name = table.columns[index]
    codes, cells, is_text = _cells(table, index, options, notes)
    several = is_text and options.tag_separator != "none"
    if several and (bits := vectors(cells)) is not None:
        kind, names = "vectors of 0 and 1, each place", numbered(name, bits.shape[1])
        patterns = decode(table, bits, options.unknown, notes)
    elif several and (found := records(cells)):
        kind, names = "dicts of 0 and 1 with the same keys, each key", found[1]
        patterns = decode(table, found[0], options.unknown, notes)
    else:
        kind, tags = _tags(cells, name, options, notes, several)
        usual = common_spellings(Counter(tag for own in tags for tag in own), name, notes)
        present = dict.fromkeys(usual[tag] for own in tags for tag in own if tag != options.unknown)
        names = sorted(present) if is_text else list(present)
        most = max(MAX_CATEGORIES, (codes >= 0).sum() / 2) if kind == _CLASSES else np.inf
        if not 0 < len(names) <= most:
            raise DataError(
                f"Column {quoted(name)} has {counted(len(names), 'different value')}, so it holds "
                "no classes. Choose other label columns, or give the separator between its tags.",
                "labels",
            )
        limits.check_labels(table.n_rows, len(names))
        places = {tag: place for place, tag in enumerate(names)}
        patterns = np.zeros((len(cells), len(names)))
        rows = np.repeat(np.arange(len(cells)), list(map(len, tags)))
        columns = np.array([places.get(usual[tag], -1) for own in tags for tag in own])
        patterns[rows[columns >= 0], columns[columns >= 0]] = 1
        patterns[[cell == options.unknown for cell in cells]] = np.nan
        names = names if is_text else [f"{name}={value}" for value in names]
    limits.check_labels(table.n_rows, len(names))
    notes.append(f"Column {quoted(name)} holds {kind} now a label: {listed(names)}.")
    if kind == _LISTS and any(map(keyed, cells[:100])):
        notes.append("A dict's keys are its tags, whatever their values are, even 0.")
    if blanks := int((codes < 0).sum()):
        meaning = "all off" if options.blank == "off" else "unlabelled"
        notes.append(f"It is blank in {counted(blanks, 'row')}, read as {meaning}.")
    return np.vstack([patterns, np.full(len(names), np.nan)])[codes], names


def _tags(
    cells: list[str], name: str, options: ReadOptions, notes: list[str], several: bool
) -> tuple[str, list[list[str]]]:
    """What the column holds, and the tags or the class of each cell."""
    separator = _separator(cells, name, options) if several else None
    are_lists = several and any(map(is_list, cells))
    if not (are_lists or separator):
        return _CLASSES, [[" ".join(cell.split())] for cell in cells]
    tags = column_tags(cells, separator, name, notes, given=options.tag_separator is not None)
    filled = [frozenset(own) for own in tags if own]
    if are_lists and len(filled) > _FEW_FORMS and len(set(filled)) == 1 < len(filled[0]):
        raise DataError(
            f"The cells of {quoted(name)} all give the same tags, {listed(sorted(filled[0]))}, "
            "which seem to be the names of fields. List only the tags that are on, or call the "
            "field that holds them 'name'.",
            "labels",
        )
    return _LISTS if are_lists else f"tags separated by {separator!r}, each", tags


def _cells(
    table: Table, index: int, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, list[str], bool]:
    """Each row's place among the different cells (-1 if blank), those, and if they are text."""
    codes, present = pd.factorize(table.column(index), sort=True)
    if index in table.levels:
        return codes, [table.levels[index][int(code)] for code in present], True
    strays = table.strays.get(index, [])
    if strays or present.max(initial=0) >= 100:  # tags such as 101 115 pass for one number
        written = table.text(index)
        given = written[written != ""]
        bits = given.str.fullmatch(r"[01]{3,}").all() and given.str.len().nunique() == 1
        if bits and given.str.startswith("0").any():  # and so do vectors such as 0110
            written = written.map(" ".join)
        if written.str.fullmatch(r"[-\d ]*").all() and written.str.contains(r"\d +-?\d").any():
            codes, cells = pd.factorize(written.where(written != ""))
            return codes, list(cells), True
    for row, word in strays:
        if word.casefold() != (options.unknown or "").casefold():
            raise not_a_label(table, row, index, word, is_code=True)
    if not whole(present) or np.isinf(present).any():
        written = pd.Series(table.original_cells([index])[0], dtype=object).where(codes >= 0)
        codes, cells = pd.factorize(written)
        if (
            not all(re.fullmatch(r"\s*\d+(,\d+)?\s*", str(cell)) for cell in cells)
            or table.inferred.get("delimiter") == ";"
        ):
            raise first_misfit(table, index, options)
        notes.append(
            f"As it holds labels, a comma in {quoted(table.columns[index])} is no decimal mark."
        )
        return codes, list(cells), True
    if len(present) and present[0] == -1 and options.unknown is None:
        raise DataError(
            f"Column {quoted(table.columns[index])} holds -1 beside classes from 0 up. Say whether "
            "-1 is a class, or marks the unlabelled rows.",
            "unknown",
            {"-1": "-1 means unlabelled", "blank": "-1 is a class"},
        )
    return codes, [number_text(value) for value in present], False


def _separator(cells: list[str], name: str, options: ReadOptions) -> str | None:
    if options.tag_separator:
        return {"space": " ", "newline": "\n"}.get(options.tag_separator, options.tag_separator)
    if (found := tag_separator(cells)) or any(map(is_list, cells)):
        return found
    if mark := doubtful_separator(cells):
        example = quoted(next(cell for cell in cells if mark in cell))
        raise DataError(
            f"In column {quoted(name)}, {example} may be several tags or one class. Say which.",
            "tag_separator",
            {"space" if mark == " " else mark: "Several tags", "none": "One class"},
        )
    return None
