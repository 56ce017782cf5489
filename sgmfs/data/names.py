"""Column names: making them unique, and finding them from what a user types."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from fnmatch import fnmatchcase

from sgmfs.data.errors import DataError, counted, listed, quoted

ColumnSpec = str | Sequence[str]

_RANGE = re.compile(r"(first|last)\s*:\s*(\d{1,9})", re.IGNORECASE)
LABEL_WORD = re.compile(r"(?i)(labels?|lbl|class(es)?|tags?|targets?|genres?|outcomes?|y)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))


def tidy(text: str) -> str:
    """Without the differences that no one sees: odd spaces and the way accents are stored."""
    plain = text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(plain.split())


def common_spellings(counts: Mapping[str, int], column: str, notes: list[str]) -> dict[str, str]:
    """Map values such as 'Rock' and 'rock.' to the most frequent of their spellings."""
    usual: dict[str, str] = {}
    result = {}
    for value in sorted(counts, key=lambda value: (-counts[value], value)):
        key = unicodedata.normalize("NFKC", value).casefold().rstrip(".")
        # In a short code, such as the genotypes AA and Aa, case carries meaning.
        result[value] = usual.setdefault(key if len(key) > 2 else value, value)
    if merged := [f"{quoted(old)} as {quoted(new)}" for old, new in result.items() if old != new]:
        more = f" and {len(merged) - 5:,} more alike" if len(merged) > 5 else ""
        notes.append(f"In column {quoted(column)}, read {', '.join(merged[:5])}{more}.")
    return result


def numbered(stem: str, count: int, start: int = 1) -> list[str]:
    return [f"{stem}_{number}" for number in range(start, start + count)]


def unique_names(names: Sequence[str], notes: list[str]) -> list[str]:
    """Name the nameless and number the repeats, with a note of each."""
    taken = set(names)
    seen: Counter[str] = Counter()
    result, renamed = [], []
    for position, name in enumerate(names, 1):
        seen[name] += 1
        if not name or seen[name] > 1:
            name = f"{name}_{seen[name]}" if name else f"column_{position}"
            while name in taken:
                name += "_"
            taken.add(name)
            renamed.append(name)
        result.append(name)
    if renamed:
        notes.append(f"Columns with an empty or repeated name are now called {listed(renamed)}.")
    return result


def match_columns(columns: Sequence[str], spec: ColumnSpec | None, option: str) -> list[int]:
    """The positions, in file order, of names, patterns, ranges, `first:N` and `last:N`."""
    if spec is None:
        return []
    positions = {name: index for index, name in enumerate(columns)}
    found: set[int] = set()
    for part in spec_parts(positions, spec):
        found.update(
            [positions[part]] if part in positions else _match_pattern(columns, part, option)
        )
    return sorted(found)


def spec_parts(columns: Container[str], spec: ColumnSpec | None) -> list[str]:
    """Commas part an item, unless it is a column's name."""
    items = [spec] if isinstance(spec, str) else map(str, () if spec is None else spec)
    parts = ([item] if item in columns else map(tidy, item.split(",")) for item in items)
    return [part for own in parts for part in own if part]


def those_named(columns: Sequence[str], spec: Sequence[str] | None) -> set[int]:
    """A name may belong to a second file. `assign_roles` refuses those that belong to neither."""
    found: set[int] = set()
    for part in spec_parts(columns, spec):
        with suppress(DataError):
            found.update(match_columns(columns, part, "columns"))
    return found


def _match_pattern(columns: Sequence[str], pattern: str, option: str) -> Sequence[int]:
    if edge := _RANGE.fullmatch(pattern):
        count, total = int(edge[2]), len(columns)
        if not 0 < count <= total:
            raise DataError(
                f"{quoted(pattern)} is out of range: the data has {counted(total, 'column')}.",
                option,
            )
        return range(count) if edge[1].lower() == "first" else range(total - count, total)
    if matches := [index for index, name in enumerate(columns) if fnmatchcase(name, pattern)]:
        return matches
    # A column of vectors or of records, which was spread out.
    parts = re.compile(re.escape(pattern) + (r"_\d+" if f"{pattern}_1" in columns else r"\..+"))
    if matches := [index for index, name in enumerate(columns) if parts.fullmatch(name)]:
        return matches
    for mark in (":", "..", "-"):
        ends = [_position(columns, end.strip()) for end in pattern.split(mark)]
        if len(ends) == 2 and 0 <= ends[0] <= ends[1]:
            return range(ends[0], ends[1] + 1)
    close = get_close_matches(pattern, columns[-10_000:], n=3)
    hint = f"Did you mean {listed(close)}?" if close else f"The columns are {listed(columns)}."
    raise DataError(
        f"No column matches {quoted(pattern)}. {hint} "
        "Give names, patterns such as 'label_*', ranges such as '2:5', 'first:N' or 'last:N'.",
        option,
    )


def _position(columns: Sequence[str], end: str) -> int:
    """Of a name, or of a number counted from 1. Negative if there is none."""
    if end in columns:
        return columns.index(end)
    return int(end) - 1 if re.fullmatch("[0-9]{1,9}", end) and int(end) <= len(columns) else -1


def typed_spec(columns: Sequence[str], chosen: list[int]) -> str:
    """As one piece of text. Names that hold commas cannot be listed in one."""
    spec = compact_spec(columns, chosen)
    if isinstance(spec, str) or len(spec) == 1 or not any("," in name for name in spec):
        return spec if isinstance(spec, str) else ",".join(spec)
    return ",".join(f"{j + 1}:{j + 1}" if "," in columns[j] else columns[j] for j in chosen)


def compact_spec(columns: Sequence[str], chosen: list[int]) -> ColumnSpec:
    """The shortest way to name these columns again."""
    for spec in (f"last:{len(chosen)}", f"first:{len(chosen)}"):
        if len(chosen) > 1 and match_columns(columns, spec, "labels") == chosen:
            return spec
    return [columns[index] for index in chosen]
