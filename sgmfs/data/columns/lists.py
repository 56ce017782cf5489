"""Lists and dicts written in one cell. They are parsed as data, and nothing is ever evaluated."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from sgmfs.data import limits
from sgmfs.data.errors import DataError

# A list inside the name that Python, R or Spark prints around it. Group 1 lacks the last bracket.
_WRAPPED = re.compile(
    r"(?:[\w.]++(?=\([\[{])"  # any name around a list, as in array([...])
    r"|(?:frozen)?set|[Ll]ist|c|Counter|defaultdict|WrappedArray|ArraySeq)"  # or around bare items
    r"(\(.*?)(?:,\s*dtype=[^()]*)?\)"
    r"|(?:character|integer)\(0\)",  # R's empty vectors
    re.S,
)
_LIST = re.compile(
    r"\[.*\]|\{.*\}"
    r'|"[\[{].*[\]}]"'  # JSON that was encoded twice
    r"""|\(\s*(['"(].*|.*,.*)?\)""",  # a tuple, but not a remark in brackets
    re.S,
)
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""  # in either quotes, with escapes
_QUOTED_ITEMS = re.compile(rf"(?:(?:{_STRING})[\s,;|]*+)++")
# A word, quoted or bare, that has no escapes and is none of JSON's constants.
_WORD = r"""(?:'[^'"\\,&(<]*+'|"[^'"\\,&(<]*+"|(?!(?i:null|true|false|nan\b))[^\W\d][\w -]*+)"""
_LIST_OF_WORDS = re.compile(rf"[\[{{(](?:{_WORD}, *+)*+{_WORD}[\]}})]")
# What Python prints around a NumPy scalar, and in front of a defaultdict's items.
_TYPE_NAME = re.compile(rf"np\.\w++\(({_STRING}|[\w.+-]++)\)|np\.(True|False)_|<class '\w++'>, ")
# Numbers or truth values with nothing but spaces between them.
_NUMBERS = re.compile(r"(?:(?:[-+]?\d++\.?\d*+|True|False)(?:\s++|$))++")

# The keys under which a dict holds its tags, as Label Studio's do.
_HOLDER_KEY = re.compile(r"(?i)choices|\w*labels|tags|taxonomy|value|result")
# The keys under which a dict names one tag, the likeliest first.
_NAME_KEY = re.compile(r"(?i)(\w*_|display|tag|label|class)?name|label|tag")
_NAME_KEYS_IN_A_LIST = (
    _NAME_KEY,
    re.compile(r"(?i)title|text|class|category|description|value|term|code"),
    re.compile(r"(?i)key|id|type|kind|genre|topic"),
)
_COLON = ...  # stands for a colon among parsed items, as no item can be this


def _token_pattern(more_marks: str) -> re.Pattern[str]:
    """Return the pattern of one token: a bracket, a mark, quoted text or a bare item."""
    return re.compile(
        r"\s*+(?:(?P<open>[\[{(])"
        r"|(?P<close>[\]})])"
        rf"|(?P<mark>[,;|{more_marks}])"
        rf"|[ub]?(?P<text>{_STRING})"
        rf"|(?P<bare>(?:\([^()]*+\)|[^,;|\[\]{{}}(){more_marks}])++))",
        re.S,
    )


_TOKEN_IN_LIST = _token_pattern("")
_TOKEN_IN_BRACES = _token_pattern(":")


def is_list(cell: str) -> bool:
    """Tell whether a cell is written as a list, a tuple, a set or a dict."""
    if not cell.endswith(("]", "}", ")", '"')):
        return False
    return bool(_LIST.fullmatch(cell) or _WRAPPED.fullmatch(cell))


def is_list_without_brackets(cell: str) -> bool:
    """Tell whether a cell holds nothing but quoted items, as in 'a', 'b'."""
    return _QUOTED_ITEMS.fullmatch(cell) is not None


def list_items(cell: str) -> list[str]:
    """Return the tags in a cell for which `is_list` holds."""
    # Most lists are of plain words, which are much quicker to split than to parse.
    if _LIST_OF_WORDS.fullmatch(cell):
        return [part.strip(" '\"") for part in cell[1:-1].split(",")]
    return list(_tags_in(_parse(cell), 0))


def dict_of_tags(cell: str) -> dict[str, object]:
    """Return the cell as a dict if its keys are its tags, and else an empty one."""
    if not (cell.startswith("{") and is_list(cell)):
        return {}
    found = _parse(cell)
    if isinstance(found, dict) and list(_tags_in(found, 0)) == list(found):
        return found
    return {}


def without_type_names(cell: str) -> str:
    """Turn np.int64(3) into 3 and the like, and restore quotes that were escaped for HTML."""
    return _TYPE_NAME.sub(r"\1\2", cell).replace("&quot;", '"')


def _parse(cell: str) -> object:
    """Return the lists and dicts that a cell spells out. A malformed cell is a single item."""
    with suppress(ValueError, RecursionError):
        loaded = json.loads(cell)
        return _parse(loaded) if isinstance(loaded, str) else loaded  # text was encoded twice
    cell = without_type_names(cell)
    if wrapped := _WRAPPED.fullmatch(cell):
        cell = (wrapped[1] or "(") + ")"
    found = _outermost_items(cell)
    if len(found) == 1:
        return found[0]
    # Lists may stand side by side, as in [a][b].
    if found and cell.startswith("[") and all(isinstance(item, list) for item in found):
        return found
    return [cell]


def _outermost_items(cell: str) -> list[object]:
    """Read a cell token by token. Return nothing if a bracket is left open."""
    open_lists: list[tuple[str, list[object]]] = [("", [])]  # each with its opening bracket
    position = 0
    while True:
        bracket, items = open_lists[-1]
        pattern = _TOKEN_IN_BRACES if bracket == "{" else _TOKEN_IN_LIST
        token = pattern.match(cell, position)
        if token is None:
            return items if len(open_lists) == 1 else []
        position = token.end()
        if token["open"]:
            _check_depth(len(open_lists))
            open_lists.append((token["open"], []))
        elif token["close"] and len(open_lists) > 1:
            open_lists.pop()
            open_lists[-1][1].append(_dict_or_list(items))
        elif token["mark"] == ":":
            items.append(_COLON)
        elif token["text"]:
            items.append(re.sub(r"\\(.)", r"\1", token["text"][1:-1]))
        elif token["bare"]:
            items += _bare_items(token["bare"].strip())


def _bare_items(text: str) -> list[str]:
    """Return the items in text without quotes: one, unless they are numbers."""
    if _NUMBERS.fullmatch(text):  # NumPy prints numbers without commas
        return text.split()
    return [text] if text else []


def _dict_or_list(items: list[object]) -> dict[str, object] | list[object]:
    """Return what stood between two brackets: a dict if colons join the items, or else a list."""
    colons = [place for place in range(1, len(items) - 1) if items[place] is _COLON]
    if colons:
        return {str(items[place - 1]): items[place + 1] for place in colons}
    return [item for item in items if item is not _COLON]


def _tags_in(found: object, depth: int) -> Iterator[str]:
    """Yield the tags in a parsed cell, however they are nested."""
    _check_depth(depth)
    if isinstance(found, dict):
        yield from _tags_in(_where_tags_are(found, is_nested=depth > 0), depth + 1)
    elif isinstance(found, list):
        is_pair = depth > 0 and len(found) == 2
        if is_pair and not _is_score(found[0]) and _is_score(found[1]):  # as in ('rock', 0.9)
            found = found[:1]
        for item in found:
            yield from _tags_in(item, depth + 1)
    elif found is not None:
        yield str(found)


def _where_tags_are(record: dict[str, object], is_nested: bool) -> list[object]:
    """Return the field that holds a dict's tags, or the one that names it, or else its keys."""
    for key, value in record.items():
        if _HOLDER_KEY.fullmatch(key) and isinstance(value, list | dict):
            return [value]
    keys_of_words = [
        key for key, value in record.items() if isinstance(value, str) and not _is_score(value)
    ]
    keys_of_words.sort(key=len)
    patterns = _NAME_KEYS_IN_A_LIST if is_nested else (_NAME_KEY,)
    for pattern in patterns:
        for key in keys_of_words:
            if pattern.fullmatch(key):
                return [record[key]]
    return list(record)


def _is_score(value: object) -> bool:
    if isinstance(value, str):
        return _NUMBERS.fullmatch(value) is not None
    return isinstance(value, int | float)


def _check_depth(depth: int) -> None:
    if depth > limits.MAX_NESTING:
        raise DataError(
            f"A cell's lists are nested over {limits.MAX_NESTING} deep. Flatten them, or choose "
            "other labels.",
            "labels",
        )
