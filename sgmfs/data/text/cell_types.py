"""Decide what columns of text cells hold: numbers, yes and no, or categories."""

from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import LABEL_WORD, common_spellings, those_named, tidy
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.text import spelling

_FEW_CODES = 10
_BEYOND_LIMITS = (spelling.BELOW_LIMIT, -1, "below"), (spelling.ABOVE_LIMIT, 1, "above")
_GROUPED = {".": r"\d,\d{3}", ",": r"\d\.\d{3}"}


def fill_table(
    table: Table,
    cells: dict[int, pa.Array],
    options: ReadOptions,
    nominal: Collection[int] = (),
    pointed: Collection[int] = (),
) -> None:
    """Write `cells` into the table's columns.

    The format itself may declare columns `nominal`, or fix their decimal mark as a point.
    """
    as_text = those_named(table.columns, options.categorical)
    as_numbers = those_named(table.columns, options.numeric)
    table.nominal = set(nominal) - as_numbers
    as_text |= table.nominal
    irregular = set()
    for index, column in cells.items():
        if index in as_text or (values := spelling.plain_numbers(column)) is None:
            irregular.add(index)
        else:
            table.values[:, index] = values

    comma_separates = options.tag_separator == "," and options.decimal != ","
    for index in irregular - as_numbers:
        named_so = (
            LABEL_WORD.fullmatch(table.columns[index]) and table.inferred.get("delimiter") == ","
        )
        if spelling.holds_numbered_tags(cells[index], comma_separates or bool(named_so)):
            as_text.add(index)
    free = {j: column for j, column in cells.items() if j not in as_text and j not in pointed}
    units = {}
    for index in irregular & free.keys():
        free[index], unit = spelling.without_unit(free[index])
        units[index] = {unit} if unit else set()
    marks = _decimal_marks(table, free, irregular, options)
    signs = defaultdict(list)
    for index in sorted(irregular | {j for j, mark in marks.items() if mark == ","}):
        column = free.get(index, cells[index])
        if index in table.nominal:  # a declared category may well be called NA
            _store_text(
                table, index, pc.if_else(pc.is_in(column, pa.array(["?", ""])), None, column)
            )
            continue
        column = spelling.trimmed(column)
        if index not in as_text:
            values = spelling.parse_numbers(column, marks.get(index, "."))
            if _store_numbers(table, index, column, values, options, index in as_numbers):
                for sign in units.get(index) or spelling.symbols(column.slice(0, 1000)):
                    signs[sign].append(table.columns[index])
                continue
        _store_text(table, index, spelling.trimmed(cells[index]) if units.get(index) else column)
    for sign, names in signs.items():
        change = "Percentages are fractions of 1" if sign == "%" else f"The unit {sign} is dropped"
        table.notes.append(f"{change} in {listed(names)}.")
    if table.worded:
        names = table.names(sorted(table.worded))
        table.notes.append(f"Yes or true is read as 1, and no or false as 0, in {listed(names)}.")


def _decimal_marks(
    table: Table, cells: dict[int, pa.Array], irregular: set[int], options: ReadOptions
) -> dict[int, str]:
    """Each column's own evidence decides; failing that, the rest of the file's."""
    if options.decimal:
        return dict.fromkeys(cells, options.decimal)
    evidence = {j: spelling.decimal_evidence(cells[j]) for j in cells if j in irregular}
    if table.inferred.get("delimiter") == ";" or {",", spelling.UNSURE} & set(evidence.values()):
        evidence |= {j: spelling.decimal_evidence(cells[j]) for j in cells if j not in irregular}
    proven = {mark for mark in evidence.values() if mark in (".", ",")}
    marks = {j: mark for j, mark in evidence.items() if mark}
    for index in (j for j, mark in marks.items() if mark == spelling.UNSURE):
        if len(proven) != 1:
            row, cell = spelling.first_unsure(cells[index])
            raise DataError(
                f"{quoted(cell)} in {table.place(row, index)} may have a decimal mark or a "
                "thousands separator. Say which decimal mark the file uses.",
                "decimal",
                {".": "1,234.5: a decimal point", ",": "1.234,5: a decimal comma"},
            )
        (marks[index],) = proven
    if cells:
        table.inferred["decimal"] = "," if proven == {","} else "."
    if "," in proven:
        names = [table.columns[j] for j in sorted(marks) if marks[j] == ","]
        table.notes.append(f"The comma is read as the decimal mark in {listed(names, 3)}.")
    grouped = [
        table.columns[j]
        for j, mark in marks.items()
        if spelling.matches(cells[j], _GROUPED[mark]).any()
    ]
    if grouped:
        table.notes.append(f"Thousands separators are dropped in {listed(grouped)}.")
    return marks


def _store_numbers(
    table: Table,
    index: int,
    cells: pa.Array,
    values: np.ndarray,
    options: ReadOptions,
    forced: bool,
) -> bool:
    """Store the column as numbers unless too much of it is words."""
    rows = np.flatnonzero(np.isnan(values) & cells.is_valid().to_numpy(zero_copy_only=False))
    values, rows = _with_limits(table, index, cells, values, rows, forced)
    if len(rows):
        encoded = pc.dictionary_encode(pc.utf8_lower(cells.take(rows)))
        words, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        truth = spelling.TRUTH
        unknown = (options.unknown or "").lower()
        if set(words) <= {*truth, *spelling.TRUTH_LETTERS, unknown}:
            truth = truth | spelling.TRUTH_LETTERS
        values = values.copy()
        # Among measurements, a 'no' is a stray word rather than a zero.
        if np.isin(values[~np.isnan(values)], (-1, 0, 1)).all():
            values[rows] = np.array([truth.get(word, np.nan) for word in words])[codes]
        stray = np.isnan(values[rows])
        unexplained = stray & np.array([word != unknown for word in words])[codes]
        placeholder = np.array([word in spelling.PLACEHOLDERS for word in words])[codes]
        if not forced and not _mostly_numbers(values, codes[unexplained & ~placeholder]):
            return False
        if not stray.all():
            table.worded.add(index)
        if stray.any():
            found = cells.take(rows[stray]).to_pylist()
            table.strays[index] = list(zip(rows[stray].tolist(), found, strict=True))
    table.values[:, index] = values
    return True


def _with_limits(
    table: Table, index: int, cells: pa.Array, values: np.ndarray, rows: np.ndarray, forced: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Cells such as <0.5 lie below every number, and >100 above. The other `rows` come back."""
    for pattern, side, word in _BEYOND_LIMITS if len(rows) else ():
        beyond = spelling.matches(cells.take(rows), pattern)
        numbers = np.unique(values[np.isfinite(values)]) if beyond.any() else np.empty(0)
        # A few whole numbers, as in 1, 2, >2, are categories.
        if len(numbers) > (1 if forced or (numbers % 1).any() else _FEW_CODES):
            edge, step = numbers[::-side][0], np.median(np.diff(numbers))
            values = values.copy()
            values[rows[beyond]] = edge / 2 if side < 0 < edge else edge + side * step
            example = quoted(cells[rows[beyond][0]].as_py())
            table.notes.append(
                f"In {quoted(table.columns[index])}, {counted(int(beyond.sum()), 'cell')} such as "
                f"{example} lie {word} every number, and are read as {values[rows[beyond][0]]:.6g}."
            )
            rows = rows[~beyond]
    return values, rows


def _mostly_numbers(values: np.ndarray, words: np.ndarray) -> bool:
    numbers = values[~np.isnan(values)]
    if len(np.unique(numbers)) > _FEW_CODES:
        return len(numbers) > len(words) or len(np.unique(words)) <= 2
    # A few codes, as in 1, 2, 3+ or yes, no, maybe, are categories unless the words are rare.
    return len(words) <= max(2, len(numbers) / 20) and len(numbers) > len(words)


def _store_text(table: Table, index: int, cells: pa.Array) -> None:
    encoded = pc.dictionary_encode(cells)
    spelled = [  # a line break may part two tags
        "\n".join(filter(None, map(tidy, level.split("\n")))) if "\n" in level else tidy(level)
        for level in encoded.dictionary.to_pylist()
    ]
    if (
        index not in table.nominal
        and len(spelled) <= 2 * MAX_CATEGORIES
        and len(spelled) < len(cells) - cells.null_count
    ):
        counts: Counter[str] = Counter()
        for level, count in zip(spelled, np.bincount(encoded.indices.drop_null()), strict=True):
            counts[level] += count
        usual = common_spellings(counts, table.columns[index], table.notes)
        spelled = [usual[level] for level in spelled]
    # Sorted levels make the features independent of the order of the rows.
    levels, positions = np.unique(np.array(spelled, dtype=object), return_inverse=True)
    table.levels[index] = levels.tolist()
    table.values[:, index] = np.append(positions, np.nan)[encoded.indices.fill_null(-1).to_numpy()]
