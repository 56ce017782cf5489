"""Several tags in one cell. They are parsed as data, and nothing is ever evaluated."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from sgmfs.data import limits
from sgmfs.data.errors import Caution, DataError, listed, quoted
from sgmfs.data.names import tidy

SAMPLED = 1000  # different cells, to judge a column by
_PLAIN_MARKS = (";", "|", ",")
_RARE_MARKS = ("\n", "<br>", "#", "><", *"\u3001\uff0c\uff1b")
_DOUBTFUL_MARK = re.compile(r"[/+&:~^*\\·•]+| and ")
# A name around a list, or one of those that Python, R and Spark print around bare items.
_WRAPPED = re.compile(
    r"(?:[\w.]++(?=\([\[{])|(?:frozen)?set|[Ll]ist|c|Counter|defaultdict|WrappedArray|ArraySeq)"
    r"(\(.*?)(?:,\s*dtype=[^()]*)?\)|(?:character|integer)\(0\)",
    re.S,
)
_LIST = re.compile(r"""\[.*\]|\{.*\}|"[\[{].*[\]}]"|\(\s*(['"(].*|.*,.*)?\)""", re.S)
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_TOKEN = (
    r"\s*+(?:(?P<open>[\[{{(])|(?P<close>[\]}})])|(?P<mark>[,;|{1}])|[ub]?(?P<text>{0})"
    r"|(?P<bare>(?:\([^()]*+\)|[^,;|\[\]{{}}(){1}])++))"
)
_IN_LIST, _IN_BRACES = (re.compile(_TOKEN.format(_STRING, colon), re.S) for colon in ("", ":"))
_QUOTED_ITEMS = re.compile(rf"(?:(?:{_STRING})[\s,;|]*+)++")
# Most lists are of plain words, which are much quicker to split than to parse.
_WORD = r"""(?:'[^'"\\,&(<]*+'|"[^'"\\,&(<]*+"|(?!(?i:null|true|false|nan\b))[^\W\d][\w -]*+)"""
_WORDS = re.compile(rf"[\[{{(](?:{_WORD}, *+)*+{_WORD}[\]}})]")
# What Python prints around a NumPy scalar, and in front of a defaultdict's items.
_TYPE_NAME = re.compile(rf"np\.\w++\(({_STRING}|[\w.+-]++)\)|np\.(True|False)_|<class '\w++'>, ")
_NUMBERS = re.compile(r"(?:(?:[-+]?\d++\.?\d*+|True|False)(?:\s++|$))++")
_HOLDER = re.compile(r"(?i)choices|\w*labels|tags|taxonomy|value|result")  # as in Label Studio
_NAME = re.compile(r"(?i)(\w*_|display|tag|label|class)?name|label|tag")
_NAMES_IN_A_LIST = (
    re.compile(r"(?i)title|text|class|category|description|value|term|code"),
    re.compile(r"(?i)key|id|type|kind|genre|topic"),
)
_BITS = {"true": "1", "false": "0", "none": "nan", "null": "nan"}


def is_list(cell: str) -> bool:
    return cell.endswith(("]", "}", ")", '"')) and bool(
        _LIST.fullmatch(cell) or _WRAPPED.fullmatch(cell)
    )


def tag_separator(cells: list[str]) -> str | None:
    """The separator that most cells use, if any does."""
    cells = cells[:SAMPLED]
    uses = {mark: sum(len(_split(cell, mark)) > 1 for cell in cells) for mark in _PLAIN_MARKS}
    rare = (mark for mark in _RARE_MARKS if combines(cells, mark))
    return next(rare, None) or (max(uses, key=uses.__getitem__) if any(uses.values()) else None)


def doubtful_separator(cells: list[str]) -> str | None:
    """One that seems to part tags, but is also common within a class's name."""
    found = Counter(mark for cell in cells[:SAMPLED] for mark in _DOUBTFUL_MARK.findall(cell))
    marks = [mark for mark, _ in found.most_common(3)]
    return next((mark for mark in (*marks, "\\n", " ") if combines(cells, mark)), None)


def combines(cells: list[str], separator: str | None) -> bool:
    """Whether the parts stand alone or change places, unlike those of 'very low' or 'York, UK'."""
    if separator and not any(separator in cell for cell in cells[:SAMPLED]):
        return False
    places, rows = defaultdict(set), [split_tags(cell, separator) for cell in cells[:SAMPLED]]
    for tags in rows:
        for place, tag in enumerate(tags):
            places[tag].add(place if len(tags) > 1 else -1)
    counts = Counter(tag for tags in rows if len(tags) > 1 for tag in tags)
    free = sum(count for tag, count in counts.items() if len(places[tag]) > 1)
    return (
        free > 0.6 * counts.total() > 0
        and len(places) < len(rows) + 2
        and max(map(len, counts)) <= 60
    )


def holds_tags(cells: list[str]) -> bool:
    """Tags are short and recur in different combinations, unlike the clauses of free text."""
    try:
        cells, separator = cells[:SAMPLED], tag_separator(cells)
        several = separator or any(map(is_list, cells))
        tags = [tag for cell in cells for tag in split_tags(cell, separator)] if several else []
    except DataError:  # that is for whoever chooses the column as labels to hear
        return False
    return 0 < len(set(tags)) <= 0.7 * len(tags) and all(len(tag) <= 60 for tag in tags)


def split_tags(cell: str, separator: str | None) -> list[str]:
    if not is_list(cell):
        parts = _split(cell, separator)
    elif _WORDS.fullmatch(cell):
        parts = [part.strip(" '\"") for part in cell[1:-1].split(",")]
    else:
        parts = list(_flat(_parsed(cell), 0))
    return [tag for tag in map(tidy, parts) if tag]


def column_tags(
    cells: list[str], separator: str | None, name: str, notes: list[str], given: bool = False
) -> list[list[str]]:
    """Each cell's tags. One that merely joins others, as a slip of the separator does, is split."""
    if not any(map(is_list, cells[:SAMPLED])) and all(map(_QUOTED_ITEMS.fullmatch, cells)):
        cells = [f"[{cell}]" for cell in cells]
    tags = [split_tags(cell, separator) for cell in cells]
    if any(is_list(cell) and re.search("['\"]", cell) for cell in cells[:SAMPLED]):
        return tags  # the quotes say where each ends
    known = {tag for own in tags for tag in own}
    if given:
        marks = [] if separator is None else [separator]
        marks += _PLAIN_MARKS if marks and marks[0].strip().isalpha() else ()  # as in 'a, b and c'
        joined = _joined_tags(known, marks)
    else:
        joined = _joined_tags(known, _PLAIN_MARKS)
        # A true tag, such as 'Infant, Newborn', also stands beside others.
        beside = {tag for own in tags if len(own) > 1 for tag in own if tag in joined}
        joined = {} if beside else joined
        if mark := doubtful_separator(sorted(known - joined.keys())):
            beside |= _joined_tags(known, [mark]).keys()
        if beside:
            word = "space" if mark == " " else repr(mark)
            fix = f"set the tag separator to {word}" if mark else "use one separator throughout"
            found = f"In column {quoted(name)}, read {listed(sorted(beside), 3)} as one tag each."
            notes.append(Caution(f"{found} If they are several, {fix}."))
    if joined:
        notes.append(f"In column {quoted(name)}, read {listed(sorted(joined), 3)} as several tags.")
    return [[part for tag in own for part in joined.get(tag, [tag])] for own in tags]


def _joined_tags(known: set[str], marks: Sequence[str]) -> dict[str, list[str]]:
    if not marks:
        return {}
    between = re.compile("|".join(map(re.escape, marks)))
    parts = {tag: [*filter(None, map(tidy, between.split(tag)))] for tag in known}
    return {tag: own for tag, own in parts.items() if own != [tag] and known.issuperset(own)}


def vectors(cells: list[str]) -> np.ndarray | None:
    """The cells as rows, if each spells out as many labels by place: 0, 1, -1, or a gap."""
    rows = []
    for cell in map(_untyped, cells):
        inner = re.sub(r"^(?:np\.)?(?:array|tensor|list|c)\(|,\s*dtype=.*", "", cell.lower())
        rows.append([_BITS.get(bit, bit) for bit in re.findall(r"[^\s,;|\[\]()'\"]+", inner)])
        is_bit = (re.fullmatch(r"[-+]?[01](\.0*)?|nan", bit) for bit in set(rows[-1]))
        if len(rows[-1]) != max(len(rows[0]), 2) or not all(is_bit):
            return None
    return np.array(rows, dtype=float) if rows else None


def records(cells: list[str]) -> tuple[np.ndarray, list[str]] | None:
    """As `vectors`, for dicts that all have the same keys, which as tags would never be off."""
    rows, keys = [], sorted(keyed(cells[0])) if len(cells) > 1 else []
    for found in map(keyed, cells):
        if not keys or found.keys() != set(keys):
            return None
        rows.append(" ".join(str(found[key]) for key in keys))
    bits = vectors(rows)
    return (bits, keys) if bits is not None and bits.shape[1] == len(keys) else None


def keyed(cell: str) -> dict[str, Any]:
    """The cell as a dict if its keys are its tags, and else an empty one."""
    found = _parsed(cell) if cell.startswith("{") and is_list(cell) else None
    return found if isinstance(found, dict) and list(_flat(found, 0)) == list(found) else {}


def _untyped(cell: str) -> str:
    return _TYPE_NAME.sub(r"\1\2", cell).replace("&quot;", '"')


def _split(cell: str, separator: str | None) -> list[str]:
    if separator == "," and "(" in cell:  # a comma in brackets belongs to its tag
        return re.findall(r"(?:\([^()]*+\)|[^,])++", cell)
    if separator == "#":  # as in '#a, #b', and SharePoint's 'a;#b', but not 'c#'
        return [part.rstrip(" ,;|") for part in re.split(r"#(?=\s*\w)|(?<=;)#$", cell)]
    if separator == "><":  # as in <python><pandas>
        cell = cell.strip("<>")
    return cell.split(separator) if separator else [cell]


def _parsed(cell: str) -> Any:
    with suppress(ValueError, RecursionError):
        loaded = json.loads(cell)
        return _parsed(loaded) if isinstance(loaded, str) else loaded  # encoded twice
    if wrapped := _WRAPPED.fullmatch(cell := _untyped(cell)):
        cell = (wrapped[1] or "(") + ")"
    open_lists: list[tuple[str, list[Any]]] = [("", [])]
    position = 0
    while token := (_IN_BRACES if open_lists[-1][0] == "{" else _IN_LIST).match(cell, position):
        position, items = token.end(), open_lists[-1][1]
        if token["open"]:
            _check_depth(len(open_lists))
            open_lists.append((token["open"], []))
        elif token["close"] and len(open_lists) > 1:
            open_lists.pop()
            keys = [place for place, item in enumerate(items[1:-1]) if item is ...]
            values = [item for item in items if item is not ...]
            open_lists[-1][1].append({str(items[k]): items[k + 2] for k in keys} or values)
        elif token["mark"] == ":":
            items.append(...)
        elif token["text"]:
            items.append(re.sub(r"\\(.)", r"\1", token["text"][1:-1]))
        elif bare := (token["bare"] or "").strip():  # NumPy prints numbers without commas
            items += bare.split() if _NUMBERS.fullmatch(bare) else [bare]
    found = open_lists[0][1]
    if len(open_lists) == 1 < len(found) and all(isinstance(item, list) for item in found):
        return found if cell.startswith("[") else [cell]  # as in [a][b]
    return found[0] if len(found) == len(open_lists) == 1 else [cell]


def _flat(found: Any, depth: int) -> Iterator[str]:
    _check_depth(depth)
    if isinstance(found, dict):
        held = [v for k, v in found.items() if _HOLDER.fullmatch(k) and isinstance(v, list | dict)]
        words = {k: v for k, v in found.items() if isinstance(v, str) and not _is_score(v)}
        patterns = (_NAME, *_NAMES_IN_A_LIST) if depth else (_NAME,)
        keys = sorted(words, key=len)
        named = [words[key] for pattern in patterns for key in keys if pattern.fullmatch(key)]
        yield from _flat(held[:1] or named[:1] or list(found), depth + 1)
    elif isinstance(found, list):
        scored = depth and len(found) == 2 and not _is_score(found[0]) and _is_score(found[1])
        for item in found[:1] if scored else found:
            yield from _flat(item, depth + 1)
    elif found is not None:
        yield str(found)


def _is_score(value: Any) -> bool:
    return isinstance(value, int | float) or bool(
        isinstance(value, str) and _NUMBERS.fullmatch(value)
    )


def _check_depth(depth: int) -> None:
    if depth > limits.MAX_NESTING:
        raise DataError(
            f"A cell's lists are nested over {limits.MAX_NESTING} deep. Flatten them, or choose "
            "other labels.",
            "labels",
        )
