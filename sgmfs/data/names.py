"""Column names: making them unique, and finding them from what a user types."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from fnmatch import fnmatchcase

from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.notes import Note, Topic

ColumnSpec = str | Sequence[str]

_FIRST_OR_LAST = re.compile(r"(first|last)\s*:\s*(\d{1,9})", re.IGNORECASE)
LABEL_WORD = re.compile(r"(?i)(labels?|lbl|class(es)?|tags?|targets?|genres?|outcomes?|y)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))


def tidy(text: str) -> str:
    """Remove the differences that no one sees: odd spaces and the way accents are stored."""
    plain = text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(plain.split())


def common_spellings(
    counts: Mapping[str, int], column: str, notes: list[str], place: str = "column"
) -> dict[str, str]:
    """Map values such as 'Rock' and 'rock.' to the most frequent of their spellings."""
    usual: dict[str, str] = {}
    result = {}
    for value in sorted(counts, key=lambda value: (-counts[value], value)):
        key = unicodedata.normalize("NFKC", value).casefold().rstrip(".")
        # In a short code, such as the genotypes AA and Aa, case carries meaning.
        result[value] = usual.setdefault(key if len(key) > 2 else value, value)
    if merged := [f"{quoted(old)} as {quoted(new)}" for old, new in result.items() if old != new]:
        more = f" and {len(merged) - 5:,} more alike" if len(merged) > 5 else ""
        finding = f"In {place} {quoted(column)}, read {', '.join(merged[:5])}{more}."
        notes.append(Note(finding, topic=Topic.SPELLING, columns=[column]))
    return result


def numbered(stem: str, count: int, start: int = 1) -> list[str]:
    """Make up names such as label_1 and label_2."""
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
    """Return the positions, in file order, of names, patterns, ranges, `first:N` and `last:N`."""
    if spec is None:
        return []
    positions = {name: index for index, name in enumerate(columns)}
    found: set[int] = set()
    for part in spec_parts(positions, spec):
        if part in positions:
            found.add(positions[part])
        else:
            found.update(_match_pattern(columns, part, option))
    return sorted(found)


def spec_parts(columns: Container[str], spec: ColumnSpec | None) -> list[str]:
    """Split what the user typed at its commas, except in an item that is a column's name."""
    if spec is None:
        return []
    items = [spec] if isinstance(spec, str) else [str(item) for item in spec]
    parts = []
    for item in items:
        if item in columns:
            parts.append(item)
        else:
            parts.extend(map(tidy, item.split(",")))
    return [part for part in parts if part]


def those_named(columns: Sequence[str], spec: Sequence[str] | None) -> set[int]:
    """Return the positions of the named columns, passing over names that match none.

    Such a name may belong to a second file. `assign_roles` refuses those that belong to neither.
    """
    found: set[int] = set()
    positions = {name: index for index, name in enumerate(columns)}
    for part in spec_parts(positions, spec):
        with suppress(DataError):
            found.update(
                [positions[part]] if part in positions else _match_pattern(columns, part, "")
            )
    return found


def _match_pattern(columns: Sequence[str], pattern: str, option: str) -> Sequence[int]:
    """Return the positions that a pattern or a range stands for. Matching none is an error."""
    if edge := _FIRST_OR_LAST.fullmatch(pattern):
        count, total = int(edge[2]), len(columns)
        if not 0 < count <= total:
            raise DataError(
                f"{quoted(pattern)} is out of range: the data has {counted(total, 'column')}.",
                option,
            )
        return range(count) if edge[1].lower() == "first" else range(total - count, total)
    globbed = [index for index, name in enumerate(columns) if fnmatchcase(name, pattern)]
    if matches := globbed or _spread_from(columns, pattern) or _in_range(columns, pattern):
        return matches
    close = get_close_matches(pattern, columns[-10_000:], n=3)
    hint = f"Did you mean {listed(close)}?" if close else f"The columns are {listed(columns)}."
    raise DataError(
        f"No column matches {quoted(pattern)}. {hint} "
        "Give names, patterns such as 'label_*', ranges such as '2:5', 'first:N' or 'last:N'.",
        option,
    )


def _spread_from(columns: Sequence[str], name: str) -> list[int]:
    """Return the columns that one of vectors (name_1, name_2) or of records (name.key) became."""
    ending = r"_\d+" if f"{name}_1" in columns else r"\..+"
    part = re.compile(re.escape(name) + ending)
    return [index for index, column in enumerate(columns) if part.fullmatch(column)]


def _in_range(columns: Sequence[str], pattern: str) -> range:
    """Return the positions in a range such as 2:5, a..d or a-d. It is empty if this is none."""
    for mark in (":", "..", "-"):
        ends = [_position(columns, end.strip()) for end in pattern.split(mark)]
        if len(ends) == 2 and 0 <= ends[0] <= ends[1]:
            return range(ends[0], ends[1] + 1)
    return range(0)


def _position(columns: Sequence[str], end: str) -> int:
    """Return the position of a name or of a number counted from 1, or -1 if there is none."""
    if end in columns:
        return columns.index(end)
    if re.fullmatch("[0-9]{1,9}", end) and int(end) <= len(columns):
        return int(end) - 1
    return -1


def typed_spec(columns: Sequence[str], chosen: list[int]) -> str:
    """Name these columns in one piece of text, as a user would type it."""
    spec = compact_spec(columns, chosen)
    if isinstance(spec, str):
        return spec
    if len(spec) == 1:
        return spec[0]
    # A name that holds a comma cannot stand in a list, so its position is given as a range.
    return ",".join(f"{j + 1}:{j + 1}" if "," in columns[j] else columns[j] for j in chosen)


def compact_spec(columns: Sequence[str], chosen: list[int]) -> ColumnSpec:
    """Return the shortest way to name these columns again."""
    for spec in (f"last:{len(chosen)}", f"first:{len(chosen)}"):
        if len(chosen) > 1 and match_columns(columns, spec, "labels") == chosen:
            return spec
    return [columns[index] for index in chosen]
