"""Recognise how people spell numbers, yes and no, and missing values."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING = ("", "?", "na", "n/a", "nan", "null", "#n/a", "<na>", "\\n")
# These often mean missing, but may mean zero or off, so each use is reported.
PLACEHOLDERS = {"-", "--", ".", "\u2013", "\u2014", "unknown", "missing", "unlabelled", "unlabeled"}
TRUTH = {
    **dict.fromkeys(("true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí"), 1.0),
    **dict.fromkeys(("false", "no", "falsch", "nein", "faux", "non", "falso"), 0.0),
}
# Single letters are also categories, as F is beside M, so they count only on their own.
TRUTH_LETTERS = {"y": 1.0, "n": 0.0, "t": 1.0, "f": 0.0}
BITS = {"0", "1", "-1", "+1", "0.0", "1.0"}
UNSURE = "?"  # in place of a decimal mark: the cells can be read with either
_BOUND = r"[$€£¥₹]?[-.,\d]+ ?[%$€£¥₹]?"
# A laboratory's result that is too small to measure, such as <0.5, below LOD or not detected.
BELOW_LIMIT = (
    r"(?i)^(?:(?:[<≤]=?|below|under|(?:less|fewer) than)\s*"
    rf"(?:{_BOUND}|l?lo[dqr]|[mr]?[dr]l|(?:detection )?limit|detection)"
    rf"|{_BOUND} ?(?:or|and) (?:less|fewer|under|below|younger)"
    r"|bdl|blq|blo[dq]|(?:not |non-?)detect(?:ed|able)?)$"
)
# A result that is too large to measure, or the open top of a scale: >100, >ULOQ, 8+ or 8 or more.
ABOVE_LIMIT = (
    rf"(?i)^(?:(?:[>≥]=?|above|over|(?:more|greater) than|at least)\s*(?:{_BOUND}|uloq)"
    rf"|{_BOUND} ?(?:\+|(?:or|and) (?:more|over|above|older|up)))$"
)
# What a spreadsheet shows where a formula fails or a column is too narrow, in several languages.
ERROR_CELL = (
    r"^\s*(?:#[¡¿]?(?:DIV/0|VALUE|REF|NAME|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN"
    r"|ERROR|WERT|BEZUG|ZAHL|VALEUR|NOMBRE|NOME?|NUL|VALORE?|RIF|WAARDE|DEEL/0|ДЕЛ/0|ЗНАЧ)[!?]"
    r"|#(?:NV|N/D|N/B|GETTING_DATA)|#{4,}|Err:\d{3})\s*$"
)

_INFINITY = "(?:inf|infinity|∞)"
_GAPS = " '\u2019\u00a0\u202f\u2009"  # the spaces and apostrophes that may part groups of digits
_CURRENCY = "$€£¥₹"
_THOUSANDS_MARK = {".": ",", ",": "."}  # for each decimal mark


def _number_pattern(decimal: str) -> str:
    """Return the pattern of a number with this decimal mark, such as -1,234.5e3 for a point."""
    thousands = _THOUSANDS_MARK[decimal]
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Indian grouping, as in 12,34,567
    with_whole_part = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?"
    only_fraction = rf"[{decimal}]\d+"
    exponent = r"(?:[eE][+-]?\d+)?"
    return rf"^[+-]?(?:{with_whole_part}|{only_fraction}){exponent}$"


_NUMBER = {".": _number_pattern("."), ",": _number_pattern(",")}
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))
# A percent or currency sign, or what keeps a number as text in a spreadsheet: '007 or ="007".
_DECORATION = rf"[{_GAPS}]*[%{_CURRENCY}][{_GAPS}]*|^'|^=\x22|\x22$"
# The same, and the other ways to write a minus: brackets, Unicode's sign, or a hyphen at the end.
_ANY_DECORATION = re.compile(_DECORATION + r"|^\(|\)$|^\u2212|-$")
_ACCOUNTANTS_NEGATIVE = r"^\(([\d.,]+)\)$|^([\d.,]+)-$"  # (12) or 12-
_FULL_WIDTH_NUMBER = "^[\uff0b-\uff19]+$"  # as East Asian keyboards type it
_LIST_OF_WHOLE_NUMBERS = r"^\d+(\s*[;|,]\s*\d+)*$"
_START_OF_A_LIST = r"^\s*\d+\s*[;|,]\s*\d"
_WITH_UNIT = re.compile(
    r"(?:[<>≤≥]=? ?)?"  # perhaps a limit
    r"[+-]?[\d.,]*\d"
    r"(?P<space>\s?)"
    r"(?P<unit>(?:[^\W\d_]|[°/²³]){1,8})"  # letters and a few signs, as in kg/m²
)


def are_binary(levels: list[str]) -> bool:
    """Return whether a declared category is only a way to write 0 and 1."""
    return {level.lower() for level in levels} <= {*BITS, *TRUTH, *TRUTH_LETTERS}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_value(cell: str) -> bool:
    """Return whether one cell is a number, a yes or a no."""
    cell = cell.strip()
    return bool(
        _ANY_NUMBER.match(cell)
        or cell.lower() in TRUTH
        or _ANY_NUMBER.match(_ANY_DECORATION.sub("", cell))
    )


def plain_numbers(cells: pa.Array) -> np.ndarray | None:
    """Return the cells as floats, or None unless each is blank or a number in plain form."""
    try:
        # A failing cast is slow, so most failures are found on a few cells.
        pc.cast(cells[:20], pa.float64())
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def trimmed(cells: pa.Array) -> pa.Array:
    """Return the cells without outer spaces, and with null for each missing value."""
    cells = pc.utf8_trim(cells, " \t\n\u00a0\u202f\u2009\u3000\u200b")
    return pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)), None, cells)


def decimal_evidence(cells: pa.Array) -> str | None:
    """Return the decimal mark that the cells prove.

    The answer is UNSURE if all marked cells are like 1,234, and None if no number has a mark.
    """
    unsure = False
    for part in (cells[:200], cells[200:]):  # the first few cells usually settle it
        marked = part.filter(pc.or_(pc.match_substring(part, "."), pc.match_substring(part, ",")))
        if not len(marked):
            continue
        marked = _undecorated(trimmed(marked))
        point, comma = (matches(marked, _NUMBER[mark]) for mark in ".,")
        if (point != comma).any():
            return "." if point.sum() >= comma.sum() else ","
        unsure |= bool(point.any())
    return UNSURE if unsure else None


def first_unsure(cells: pa.Array) -> tuple[int, str]:
    """Return the row and the text of the first cell that is like 1,234."""
    cells = trimmed(cells)
    row = int(np.argmax(matches(cells, r"\d[.,]\d{3}")))
    return row, cells[row].as_py()


def parse_numbers(cells: pa.Array, decimal: str) -> np.ndarray:
    """Return trimmed cells as floats, with NaN for each that is no number under this mark."""
    if not matches(cells, r"(?i)\pN|inf|∞").any():  # no digit of any script, and no infinity
        return np.full(len(cells), np.nan)
    values = None
    if decimal == ".":
        values = plain_numbers(cells)
    elif not holds(cells, "."):
        values = plain_numbers(pc.replace_substring(cells, ",", "."))
    if values is not None:
        return values
    return _parse_formatted_numbers(cells, decimal)


def _parse_formatted_numbers(cells: pa.Array, decimal: str) -> np.ndarray:
    """Parse cells that may hold thousands separators, percent or currency signs, or words."""
    signed = _undecorated(cells)
    bare = pc.if_else(pc.match_substring_regex(signed, _NUMBER[decimal]), signed, None)
    bare = pc.replace_substring_regex(bare, f"[{_GAPS}{_THOUSANDS_MARK[decimal]}]", "")
    bare = pc.replace_substring(bare, ",", ".")
    # Shifting the exponent is exact where dividing by 100 would round.
    percent = matches(cells, "%")
    shiftable = percent & ~matches(bare, "[eE]")
    if shiftable.any():
        bare = pc.if_else(shiftable, pc.replace_substring_regex(bare, r"^(.+)$", r"\1e-2"), bare)
    values = pc.cast(bare, pa.float64()).to_numpy(zero_copy_only=False)
    values = np.where(percent & ~shiftable, values / 100, values)
    values[matches(signed, rf"(?i)^\+?{_INFINITY}$")] = np.inf
    values[matches(signed, rf"(?i)^-{_INFINITY}$")] = -np.inf
    return values


def holds_numbered_tags(cells: pa.Array, comma_separates: bool) -> bool:
    """Return whether the cells are lists such as 3;12, rather than damaged numbers."""
    if not matches(cells[:200], _START_OF_A_LIST).any():
        return False
    cells = trimmed(cells).drop_null()
    for part in (cells[:200], cells):  # most columns fail on their first few cells
        if not matches(part, _LIST_OF_WHOLE_NUMBERS).all():
            return False
    numbers = matches(cells, _NUMBER["."]) | matches(cells, _NUMBER[","])
    return comma_separates or not numbers.all()


def without_unit(cells: pa.Array) -> tuple[pa.Array, str | None]:
    """Return the cells without a unit that follows the numbers, as in '12 kg', and that unit."""
    head = [cell for cell in cells[:50].to_pylist() if cell and not is_missing(cell)]
    found = [match for cell in head if (match := _WITH_UNIT.fullmatch(cell.strip()))]
    units = {match["unit"] for match in found}
    # Without a space, a few values such as 2A and 3A are more likely codes.
    unlike_codes = all(match["space"] for match in found) or len(set(head)) > 10
    if len(units) != 1 or len(found) <= 0.8 * len(head) or not unlike_codes:
        return cells, None
    (unit,) = units
    return pc.replace_substring_regex(cells, rf"(\d)[{_GAPS}]?\Q{unit}\E\s*$", r"\1"), unit


def symbols(cells: pa.Array) -> set[str]:
    """Return the percent and currency signs that occur in the cells."""
    return {sign for sign in "%" + _CURRENCY if holds(cells, sign)}


def _undecorated(cells: pa.Array) -> pa.Array:
    """Return the cells without percent and currency signs, and with a plain minus if negative."""
    full_width = matches(cells, _FULL_WIDTH_NUMBER)
    if full_width.any():
        cells = pc.if_else(full_width, pc.utf8_normalize(cells, "NFKC"), cells)
    cells = pc.replace_substring_regex(cells, _DECORATION, "")
    cells = pc.replace_substring_regex(cells, "[\u2212\u2013]", "-")
    return pc.replace_substring_regex(cells, _ACCOUNTANTS_NEGATIVE, r"-\1\2")


def holds(cells: pa.Array, text: str) -> bool:
    """Return whether any cell contains the text."""
    return bool(pc.any(pc.match_substring(cells, text)).as_py())


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Return for each cell whether the pattern occurs in it. It never does in a null."""
    found = pc.match_substring_regex(cells, pattern).fill_null(False)
    return found.to_numpy(zero_copy_only=False)
