"""Several tags in one cell: whether a column holds them, and what separates them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from sgmfs.data.columns.lists import is_list, is_list_without_brackets, list_items
from sgmfs.data.errors import Caution, DataError, listed, quoted
from sgmfs.data.names import tidy
from sgmfs.data.notes import (
    Change,
    Part,
    Topic,
)

_SAMPLED = 1000  # different cells, to judge a column by
_LONGEST_TAG = 60  # characters
_ALONE = -1  # the place of a tag that fills its cell
_PLAIN_MARKS = (";", "|", ",")
# The last three are the commas and the semicolon of Chinese and Japanese.
_RARE_MARKS = ("\n", "<br>", "#", "><", "\u3001", "\uff0c", "\uff1b")
_DOUBTFUL_MARK = re.compile(r"[/+&:~^*\\·•]+| and ")
# Any other marks between two words, with their spaces, or a word that joins two others.
_ANY_MARK = re.compile(
    r"(?i: (?:and|or|plus|with|und|et|en|og|y|e) )|(?<=[\w)])(?:[^\w()\[\]'\"]+|_+)(?=\w)"
)
_MARKS_TRIED = 4  # the commonest


def tag_separator(cells: list[str]) -> str | None:
    """Return the separator that most cells use, if any does."""
    cells = cells[:_SAMPLED]
    for mark in _RARE_MARKS:
        if combines(cells, mark):
            return mark
    uses = {mark: sum(len(_split(cell, mark)) > 1 for cell in cells) for mark in _PLAIN_MARKS}
    commonest = max(uses, key=lambda mark: uses[mark])
    return commonest if uses[commonest] else None


def doubtful_separator(cells: list[str]) -> str | None:
    """Return a mark that seems to part tags, but is also common within a class's name.

    Of several such marks, the one that spells the cells with the fewest different tags wins.
    """
    cells = cells[:_SAMPLED]
    usual = [*_commonest_marks(_DOUBTFUL_MARK, cells), "\\n", " "]
    written = _commonest_marks(_ANY_MARK, cells)
    bare = [mark.strip() for mark in written if not mark.strip().isalpha()]
    counts = {}
    for mark in dict.fromkeys([*usual, *written, *bare]):
        if mark and combines(cells, mark):
            count = len(different_tags(cells, mark))
            # The ends of ranges, such as 10-20 and 20-30, change places too, but save nothing.
            if mark in usual or count < len(cells):
                counts[mark] = count
    return min(counts, key=lambda mark: counts[mark], default=None)


def rival_separator(cells: list[str], separator: str) -> str | None:
    """Return a mark that gives far fewer tags than `separator`, which may lie within one tag."""
    cells = cells[:_SAMPLED]
    mark = doubtful_separator(cells)
    if mark is None or mark.strip() in ("", separator):
        return None
    is_far_better = len(different_tags(cells, mark)) <= len(different_tags(cells, separator)) / 2
    return mark if is_far_better else None


def different_tags(cells: list[str], separator: str) -> set[str]:
    """Return the tags that a separator gives."""
    return {tag for cell in cells for tag in split_tags(cell, separator)}


def _commonest_marks(pattern: re.Pattern[str], cells: list[str]) -> list[str]:
    found = Counter(mark for cell in cells for mark in pattern.findall(cell) if mark.strip())
    return [mark for mark, _ in found.most_common(_MARKS_TRIED)]


def combines(cells: list[str], separator: str | None) -> bool:
    """Tell whether the parts between separators combine freely, as tags do.

    Tags stand alone or change places, unlike the parts of 'very low' or 'York, UK'.
    """
    cells = cells[:_SAMPLED]
    if separator and not any(separator in cell for cell in cells):
        return False
    rows = [split_tags(cell, separator) for cell in cells]
    uses = Counter(tag for tags in rows if len(tags) > 1 for tag in tags)
    if not uses or max(map(len, uses)) > _LONGEST_TAG:
        return False
    places = _places_of_tags(rows)
    free_uses = sum(count for tag, count in uses.items() if len(places[tag]) > 1)
    parts_recur = len(places) < len(rows) + 2
    return parts_recur and free_uses > 0.6 * uses.total()


def _places_of_tags(rows: list[list[str]]) -> dict[str, set[int]]:
    """Map each tag to the places that it takes within a cell."""
    places = defaultdict(set)
    for tags in rows:
        for place, tag in enumerate(tags):
            places[tag].add(place if len(tags) > 1 else _ALONE)
    return places


def holds_tags(cells: list[str]) -> bool:
    """Tell whether the cells hold tags: short parts that recur, unlike the clauses of free text."""
    cells = cells[:_SAMPLED]
    try:
        separator = tag_separator(cells)
        if not (separator or any(map(is_list, cells))):
            return False
        tags = [tag for cell in cells for tag in split_tags(cell, separator)]
    except DataError:  # it is reported only if the column is chosen as labels
        return False
    recur = 0 < len(set(tags)) <= 0.7 * len(tags)
    return recur and all(len(tag) <= _LONGEST_TAG for tag in tags)


def split_tags(cell: str, separator: str | None) -> list[str]:
    """Return a cell's tags, whether it is written as a list or with a separator."""
    parts = list_items(cell) if is_list(cell) else _split(cell, separator)
    return [tag for tag in map(tidy, parts) if tag]


def column_tags(
    cells: list[str], separator: str | None, name: str, notes: list[str], given: bool = False
) -> list[list[str]]:
    """Return each cell's tags. `given` says that the user chose the separator.

    A tag that merely joins other tags, as a slip of the separator does, is split.
    """
    cells = _with_brackets(cells)
    tags = [split_tags(cell, separator) for cell in cells]
    if any(is_list(cell) and re.search("['\"]", cell) for cell in cells[:_SAMPLED]):
        return tags  # the quotes say where each tag ends
    known = {tag for own in tags for tag in own}
    if given:
        joined = _joined_tags(known, _marks_implied_by(separator))
    else:
        joined = _slips_of_separator(tags, known, name, notes)
    if joined:
        notes.append(f"In column {quoted(name)}, read {listed(sorted(joined), 3)} as several tags.")
    return [[part for tag in own for part in joined.get(tag, [tag])] for own in tags]


def _with_brackets(cells: list[str]) -> list[str]:
    """Return the cells as lists, if all of them are quoted items that lack only the brackets."""
    if not any(map(is_list, cells[:_SAMPLED])) and all(map(is_list_without_brackets, cells)):
        return [f"[{cell}]" for cell in cells]
    return cells


def _marks_implied_by(separator: str | None) -> list[str]:
    """Return the marks that part tags, when the user has chosen this separator."""
    if separator is None:
        return []
    if separator.strip().isalpha():  # as in 'a, b and c'
        return [separator, *_PLAIN_MARKS]
    return [separator]


def _slips_of_separator(
    tags: list[list[str]], known: set[str], name: str, notes: list[str]
) -> dict[str, list[str]]:
    """Map the tags that another separator surely joined to their parts, and warn of the unsure."""
    joined = _joined_tags(known, _PLAIN_MARKS)
    # A true tag, such as 'Infant, Newborn', also stands beside others.
    unsure = {tag for own in tags if len(own) > 1 for tag in own if tag in joined}
    if unsure:
        joined = {}
    mark = doubtful_separator(sorted(known - joined.keys()))
    if mark:
        unsure.update(_joined_tags(known, [mark]))
    if unsure:
        notes.append(_kept_whole_caution(name, unsure, mark))
    return joined


def _kept_whole_caution(name: str, tags: set[str], mark: str | None) -> Caution:
    fix: Part = "use one separator throughout"
    if mark is not None:
        fix = Change("tag_separator", "space" if mark == " " else mark)
    return Caution(
        f"In column {quoted(name)}, read {listed(sorted(tags), 3)} as one tag each.",
        advice=["If they are several, ", fix, "."],
        topic=Topic.JOINED_TAGS,
        columns=[name],
    )


def _joined_tags(known: set[str], marks: Sequence[str]) -> dict[str, list[str]]:
    """Map each tag that consists of other known tags, with marks between them, to those tags."""
    if not marks:
        return {}
    between = re.compile("|".join(map(re.escape, marks)))
    joined = {}
    for tag in known:
        parts = [part for part in map(tidy, between.split(tag)) if part]
        if parts != [tag] and known.issuperset(parts):
            joined[tag] = parts
    return joined


def _split(cell: str, separator: str | None) -> list[str]:
    if separator == "," and "(" in cell:  # a comma in brackets belongs to its tag
        return re.findall(r"(?:\([^()]*+\)|[^,])++", cell)
    if separator == "#":  # as in '#a, #b', and SharePoint's 'a;#b', but not 'c#'
        return [part.rstrip(" ,;|") for part in re.split(r"#(?=\s*\w)|(?<=;)#$", cell)]
    if separator == "><":  # as in <python><pandas>
        cell = cell.strip("<>")
    return cell.split(separator) if separator else [cell]
