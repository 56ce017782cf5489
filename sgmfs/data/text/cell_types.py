"""Decide what columns of text cells hold: numbers, yes and no, or categories.

A cell that was filled in keeps a meaning. A bound or a date has a place in the order, and a word
among a few numbers is a category. Errors and placeholders are gaps, and so, with a caution, is a
word among measurements.
"""

from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import Caution, by_count, counted, listed, quoted
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import LABEL_WORD, common_spellings, those_named, tidy
from sgmfs.data.notes import Topic
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text import dates, spelling
from sgmfs.data.text.bounds import FEW_CODES, with_bounds_placed
from sgmfs.data.text.decimal_marks import decimal_marks


def fill_table(
    table: Table,
    cells: dict[int, pa.Array],
    options: ReadOptions,
    nominal: Collection[int] = (),
    decimal_point_columns: Collection[int] = (),
) -> None:
    """Write `cells` into the table's columns.

    The format itself may declare columns `nominal`, or fix their decimal mark as a point.
    """
    as_text = those_named(table.columns, options.categorical)
    as_numbers = those_named(table.columns, options.numeric)
    table.nominal = set(nominal) - as_numbers
    as_text |= table.nominal
    irregular = _store_plain_numbers(table, cells, as_text)
    cells = cells | _without_errors(table, cells, irregular - table.nominal, options)
    as_text |= _numbered_tag_columns(table, cells, irregular - as_numbers, options)

    undecided = {j: cells[j] for j in cells if j not in as_text and j not in decimal_point_columns}
    units = _take_off_units(undecided, irregular)
    marks = decimal_marks(table, undecided, irregular, options)
    # Under a decimal comma, a column such as 1.234 was stored wrongly above and is read again.
    with_comma = {j for j, mark in marks.items() if mark == ","}

    names_by_unit = defaultdict(list)
    for index in sorted(irregular | with_comma):
        if index in as_text:
            store_text(table, index, _text_cells(cells[index], index in table.nominal))
            continue
        column = spelling.trimmed(undecided.get(index, cells[index]))
        values = spelling.parse_numbers(column, marks.get(index, "."))
        if _store_numbers(table, index, column, values, options, forced=index in as_numbers):
            for unit in sorted(_units_of(column, units.get(index))):
                names_by_unit[unit].append(table.columns[index])
        elif index in units:  # as text, the cells keep their unit
            store_text(table, index, spelling.trimmed(cells[index]))
        else:
            store_text(table, index, column)
    _note_conversions(table, names_by_unit)


def _store_plain_numbers(table: Table, cells: dict[int, pa.Array], as_text: set[int]) -> set[int]:
    """Store the columns that need no interpreting, and return the others."""
    irregular = set()
    for index, column in cells.items():
        values = None if index in as_text else spelling.plain_numbers(column)
        if values is None:
            irregular.add(index)
        else:
            table.values[:, index] = values
    return irregular


def _without_errors(
    table: Table, cells: dict[int, pa.Array], columns: set[int], options: ReadOptions
) -> dict[int, pa.Array]:
    """Return those of the columns that hold a spreadsheet's errors, with null in their place."""
    cleared = {}
    for index in sorted(columns):
        is_error = spelling.matches(cells[index], spelling.ERROR_CELL)
        if options.unknown and is_error.any():  # the user's code for unknown is not just a blank
            is_error = is_error & (np.asarray(cells[index]) != options.unknown)
        if count := int(is_error.sum()):
            row = int(np.argmax(is_error))
            finding = (
                f"Read {counted(count, 'spreadsheet error')} as {by_count(count, 'a gap', 'gaps')}"
                f", such as {quoted(cells[index][row].as_py())} in {table.place(row, index)}."
            )
            names = [table.columns[index]]
            table.notes.append(Caution(finding, topic=Topic.ERROR_CELLS, columns=names))
            cleared[index] = pc.if_else(is_error, None, cells[index])
    return cleared


def _numbered_tag_columns(
    table: Table, cells: dict[int, pa.Array], candidates: set[int], options: ReadOptions
) -> set[int]:
    """Return the candidates that hold lists of numbered tags, such as 3;12."""
    comma_was_chosen = options.tag_separator == "," and options.decimal != ","
    is_comma_delimited = table.inferred.get("delimiter") == ","
    found = set()
    for index in candidates:
        named_as_labels = bool(LABEL_WORD.fullmatch(table.columns[index]))
        comma_separates = comma_was_chosen or (named_as_labels and is_comma_delimited)
        if spelling.holds_numbered_tags(cells[index], comma_separates):
            found.add(index)
    return found


def _take_off_units(cells: dict[int, pa.Array], irregular: set[int]) -> dict[int, str]:
    """Replace columns such as '12 kg' in `cells` by their bare numbers, and return their units."""
    units = {}
    for index in irregular & cells.keys():
        cells[index], unit = spelling.without_unit(cells[index])
        if unit:
            units[index] = unit
    return units


def _units_of(column: pa.Array, taken_off: str | None) -> set[str]:
    """Return the unit that was taken off a column, or else its percent and currency signs."""
    if taken_off:
        return {taken_off}
    return spelling.symbols(column.slice(0, 1000))


def _note_conversions(table: Table, names_by_unit: dict[str, list[str]]) -> None:
    """Tell the user which columns lost a unit, and in which yes and no became numbers."""
    for unit, names in names_by_unit.items():
        change = "Percentages are fractions of 1" if unit == "%" else f"The unit {unit} is dropped"
        table.notes.append(f"{change} in {listed(names)}.")
    if table.worded:
        names = table.names(sorted(table.worded))
        table.notes.append(f"Yes or true is read as 1, and no or false as 0, in {listed(names)}.")


def _store_numbers(
    table: Table,
    index: int,
    cells: pa.Array,
    values: np.ndarray,
    options: ReadOptions,
    forced: bool,
) -> bool:
    """Store the column as numbers unless too much of it is words, and return whether it was."""
    name = table.columns[index]
    notes: list[str] = []  # they hold only if the column is stored as numbers
    if forced and dates.are_dates(cells, values):
        values = dates.in_seconds(cells, name, notes)
    else:
        values = with_bounds_placed(cells, values, name, forced, notes)
    rows = np.flatnonzero(np.isnan(values) & cells.is_valid().to_numpy(zero_copy_only=False))
    if len(rows):
        encoded = pc.dictionary_encode(pc.utf8_lower(cells.take(rows)))
        words, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        unknown = (options.unknown or "").lower()
        values = values.copy()
        # Among measurements, a 'no' is a stray word rather than a zero.
        if np.isin(values[~np.isnan(values)], (-1, 0, 1)).all():
            values[rows] = truth_values(words, unknown)[codes]
        stray = np.isnan(values[rows])
        means_missing = [word == unknown or word in spelling.PLACEHOLDERS for word in words]
        unexplained = stray & ~np.array(means_missing)[codes]
        if not forced and not _is_mostly_numbers(values, codes[unexplained]):
            return False
        if not stray.all():
            table.worded.add(index)
        if stray.any():
            found = cells.take(rows[stray]).to_pylist()
            table.strays[index] = list(zip(rows[stray].tolist(), found, strict=True))
    table.values[:, index] = values
    table.notes += notes
    return True


def truth_values(words: list[str], unknown: str) -> np.ndarray:
    """Return 1 for each word that means yes, 0 for each that means no, and NaN for the rest."""
    truth = spelling.TRUTH
    if set(words) <= {*truth, *spelling.TRUTH_LETTERS, unknown}:
        truth = truth | spelling.TRUTH_LETTERS
    return np.array([truth.get(word, np.nan) for word in words])


def _is_mostly_numbers(values: np.ndarray, words: np.ndarray) -> bool:
    """Return whether a column is numeric despite `words`, which has a code for each stray cell."""
    numbers = values[~np.isnan(values)]
    n_distinct = len(np.unique(numbers))
    if n_distinct > FEW_CODES:
        return len(numbers) > len(words) or len(np.unique(words)) <= 2
    if 2 * n_distinct > len(numbers):  # codes would repeat, so these are a few measurements
        return len(words) <= 2 and len(numbers) > len(words)
    # Among codes, as in yes, no and maybe, a word is one more category, however rare.
    return len(numbers) > 0 and not len(words)


def _text_cells(cells: pa.Array, nominal: bool) -> pa.Array:
    """Return a text column with null for its missing values."""
    if nominal:  # a declared category may well be called NA
        return pc.if_else(pc.is_in(cells, pa.array(["?", ""])), None, cells)
    return spelling.trimmed(cells)


def store_text(table: Table, index: int, cells: pa.Array) -> None:
    """Store the column as categories: its levels, and each cell's position among them."""
    encoded = pc.dictionary_encode(cells)
    spelled = [_tidy_lines(level) for level in encoded.dictionary.to_pylist()]
    has_few_levels = len(spelled) <= 2 * MAX_CATEGORIES
    has_repeats = len(spelled) < len(cells) - cells.null_count
    if index not in table.nominal and has_few_levels and has_repeats:
        counts: Counter[str] = Counter()
        for level, count in zip(spelled, np.bincount(encoded.indices.drop_null()), strict=True):
            counts[level] += count
        usual = common_spellings(counts, table.columns[index], table.notes)
        spelled = [usual[level] for level in spelled]
    # Sorted levels make the features independent of the order of the rows.
    levels, positions = np.unique(np.array(spelled, dtype=object), return_inverse=True)
    table.levels[index] = levels.tolist()
    codes = encoded.indices.fill_null(-1).to_numpy()  # so a blank takes the NaN at the end
    table.values[:, index] = np.append(positions, np.nan)[codes]


def _tidy_lines(level: str) -> str:
    """Tidy a level but keep its line breaks, each of which may part two tags."""
    if "\n" not in level:
        return tidy(level)
    return "\n".join(line for line in map(tidy, level.split("\n")) if line)
