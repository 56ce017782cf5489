"""How people spell numbers, yes and no, and missing values."""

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
UNSURE = "?"
BELOW_LIMIT = (
    r"(?i)^(?:(?:[<≤]=?|below)\s*(?:[-.,\d]+|l?lo[dqr]|[mr]?[dr]l|(?:detection )?limit|detection)"
    r"|bdl|blq|blo[dq]|(?:not |non-?)detect(?:ed|able)?)$"
)
ABOVE_LIMIT = r"(?i)^[>≥]=?\s*(?:[-.,\d]+|uloq)$"

_GAPS = " '\u2019\u00a0\u202f\u2009"
_CURRENCY = "$€£¥₹"


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GAPS}]\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Indian grouping
    return rf"^[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?$"


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_DECORATION = rf"[{_GAPS}]*[%{_CURRENCY}][{_GAPS}]*|^'|^=\x22|\x22$"
_WHOLE_NUMBERS = r"^\d+(\s*[;|,]\s*\d+)*$"
_WITH_UNIT = re.compile(r"(?:[<>≤≥]=? ?)?[+-]?[\d.,]*\d(\s?)((?:[^\W\d_]|[°/²³]){1,8})")
_ANY_NUMBER = re.compile("|".join(_NUMBER.values()))
_ANY_DECORATION = re.compile(_DECORATION + r"|^\(|\)$|^\u2212|-$")


def are_binary(levels: list[str]) -> bool:
    """Whether a declared category is only a way to write 0 and 1."""
    return {level.lower() for level in levels} <= {*BITS, *TRUTH, *TRUTH_LETTERS}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def is_value(cell: str) -> bool:
    """Whether one cell is a number, a yes or a no."""
    cell = cell.strip()
    return bool(
        _ANY_NUMBER.match(cell)
        or cell.lower() in TRUTH
        or _ANY_NUMBER.match(_ANY_DECORATION.sub("", cell))
    )


def plain_numbers(cells: pa.Array) -> np.ndarray | None:
    """The column as floats if every cell is blank or written as a program would write it."""
    try:
        # A failing cast is slow, so most failures are found on a few cells.
        pc.cast(cells[:20], pa.float64())
        return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def trimmed(cells: pa.Array) -> pa.Array:
    """Without outer spaces, and with null for each spelling of a missing value."""
    cells = pc.utf8_trim(cells, " \t\n\u00a0\u202f\u2009\u3000\u200b")
    return pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(MISSING)), None, cells)


def decimal_evidence(cells: pa.Array) -> str | None:
    """The mark that these cells prove, UNSURE if all are like 1,234, or None if none has a mark."""
    unsure = False
    for part in (cells[:200], cells[200:]):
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
    cells = trimmed(cells)
    row = int(np.argmax(matches(cells, r"\d[.,]\d{3}")))
    return row, cells[row].as_py()


def parse_numbers(cells: pa.Array, decimal: str) -> np.ndarray:
    """Trimmed cells as floats, with NaN for each that is no number under this decimal mark."""
    if not matches(cells, r"(?i)\pN|inf").any():
        return np.full(len(cells), np.nan)
    if decimal == "." and (values := plain_numbers(cells)) is not None:
        return values
    if decimal == "," and not holds(cells, "."):
        values = plain_numbers(pc.replace_substring(cells, ",", "."))
        if values is not None:
            return values
    bare = _undecorated(cells)
    bare = pc.if_else(pc.match_substring_regex(bare, _NUMBER[decimal]), bare, None)
    bare = pc.replace_substring_regex(bare, f"[{_GAPS}{',' if decimal == '.' else '.'}]", "")
    bare = pc.replace_substring(bare, ",", ".")
    # Shifting the exponent is exact where dividing by 100 would round.
    percent = matches(cells, "%")
    shiftable = percent & ~matches(bare, "[eE]")
    if shiftable.any():
        bare = pc.if_else(shiftable, pc.replace_substring_regex(bare, r"^(.+)$", r"\1e-2"), bare)
    values = pc.cast(bare, pa.float64()).to_numpy(zero_copy_only=False)
    values = np.where(percent & ~shiftable, values / 100, values)
    for sign, pattern in ((1, r"(?i)^\+?inf(inity)?$"), (-1, r"(?i)^-inf(inity)?$")):
        values[matches(cells, pattern)] = sign * np.inf
    return values


def holds_numbered_tags(cells: pa.Array, comma_separates: bool) -> bool:
    """Whether the cells are lists such as 3;12, which must not be taken for damaged numbers."""
    if not matches(cells[:200], r"^\s*\d+\s*[;|,]\s*\d").any():
        return False
    cells = trimmed(cells).drop_null()
    if not matches(cells[:200], _WHOLE_NUMBERS).all() or not matches(cells, _WHOLE_NUMBERS).all():
        return False
    numbers = matches(cells, _NUMBER["."]) | matches(cells, _NUMBER[","])
    return comma_separates or not numbers.all()


def without_unit(cells: pa.Array) -> tuple[pa.Array, str | None]:
    """Take off a unit that follows every number, as in '12 kg'."""
    head = [cell for cell in cells[:50].to_pylist() if cell and not is_missing(cell)]
    found = [match for cell in head if (match := _WITH_UNIT.fullmatch(cell.strip()))]
    units = {match[2] for match in found}
    # Without a space, a few values such as 2A and 3A are more likely codes.
    spaced = all(match[1] for match in found) or len(set(head)) > 10
    if len(units) != 1 or len(found) <= 0.8 * len(head) or not spaced:
        return cells, None
    (unit,) = units
    return pc.replace_substring_regex(cells, rf"(\d)[{_GAPS}]?\Q{unit}\E\s*$", r"\1"), unit


def symbols(cells: pa.Array) -> set[str]:
    return {sign for sign in "%" + _CURRENCY if holds(cells, sign)}


def _undecorated(cells: pa.Array) -> pa.Array:
    """Without percent and currency signs, and with accountants' negatives given a plain minus."""
    if (full_width := matches(cells, "^[\uff0b-\uff19]+$")).any():
        cells = pc.if_else(full_width, pc.utf8_normalize(cells, "NFKC"), cells)
    cells = pc.replace_substring_regex(cells, _DECORATION, "")
    cells = pc.replace_substring_regex(cells, "[\u2212\u2013]", "-")
    return pc.replace_substring_regex(cells, r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2")


def holds(cells: pa.Array, text: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, text)).as_py())


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    found = pc.match_substring_regex(cells, pattern).fill_null(False)
    return found.to_numpy(zero_copy_only=False)
