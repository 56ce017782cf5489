"""Groups of features from their names or from a file, as both front doors offer them."""

import codecs
import csv
import io
import re
from collections.abc import Mapping
from difflib import get_close_matches
from fnmatch import fnmatchcase

from sgmfs.data import DataError, Dataset
from sgmfs.workflow.run import GroupSources, Settings

Groups = dict[str, list[str]]
# The usual headings of a column of features, such as "feature", "col_name" or "Variable ID".
_HEADING = re.compile(r"(feature|col|column|var|variable|field)?s?[ _]?(name|id)?s?", re.IGNORECASE)
_TYPO_SIMILARITY = 0.75


def feature_columns(data: Dataset) -> list[str]:
    """Return the features as a user counts them: a categorical column is one."""
    column_of = {name: column for column, names in data.categories.items() for name in names}
    return list(dict.fromkeys(column_of.get(name, name) for name in data.feature_names))


def groups_by_prefix(data: Dataset, mark: str = "_") -> Groups:
    """Group the columns whose names agree up to `mark`, where there are two or more."""
    found: Groups = {}
    for column in feature_columns(data):
        found.setdefault(column.partition(mark)[0] or column, []).append(column)
    return {prefix: columns for prefix, columns in found.items() if len(columns) > 1}


def groups_from_file(content: bytes, data: Dataset) -> Groups:
    """Read groups from a file of two columns: a feature or a pattern, and its group.

    The columns may come in either order, and a header is optional.
    """
    known = {*data.feature_names, *data.categories}
    rows = _with_features_first(_two_columns(_decoded(content)), known)
    if _starts_with_header(rows, known):
        rows = rows[1:]
    groups: Groups = {}
    for feature, group in rows:
        if group:
            groups.setdefault(group, []).append(feature)
    return groups


def _decoded(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _two_columns(text: str) -> list[list[str]]:
    """Split the text by the first delimiter that gives two cells in every row."""
    for delimiter in ",;\t":
        try:
            lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        except csv.Error:
            continue
        rows = [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]
        if rows and all(len(row) == 2 for row in rows):
            return rows
    raise DataError("A file of groups has two columns: a feature, and the name of its group.")


def _names_feature(cell: str, known: set[str]) -> bool:
    if cell in known:
        return True
    return "*" in cell and any(fnmatchcase(name, cell) for name in known)


def _with_features_first(rows: list[list[str]], known: set[str]) -> list[list[str]]:
    """Swap the columns if the second names more features than the first."""
    in_first = sum(_names_feature(first, known) for first, _ in rows)
    in_second = sum(_names_feature(second, known) for _, second in rows)
    return [row[::-1] for row in rows] if in_second > in_first else rows


def _starts_with_header(rows: list[list[str]], known: set[str]) -> bool:
    """Say whether the first of several rows names no feature, and does not look like a typo."""
    first, its_group = rows[0]
    if len(rows) == 1 or _names_feature(first, known):
        return False
    group_recurs = any(group == its_group for _, group in rows[1:])
    resembles_feature = bool(get_close_matches(first, known, 1, _TYPO_SIMILARITY))
    is_misspelt = resembles_feature and not _HEADING.fullmatch(first)
    return not group_recurs and not is_misspelt


def combined(data: Dataset, *sources: Mapping[str, list[str]]) -> Groups:
    """Merge the groups of several sources.

    A group of a later source counts only if no earlier one has its name or its features.
    """
    groups: Groups = {}
    for source in sources:
        column_map = Settings.of().grouped(groups).column_map(data)
        pairs = zip(data.feature_names, column_map.entry_of_column, strict=True)
        taken = {name for name, entry in pairs if column_map.entry_names[entry] in groups}
        for name, members in source.items():
            features = {f for member in members for f in data.categories.get(member, [member])}
            if name not in groups and not features & taken:
                groups[name] = members
    return groups


def regrouped(
    settings: Settings, data: Dataset, own: Groups, by_prefix: bool, by_category: bool
) -> Settings:
    """Return the settings with the groups of these sources, and a record of which is which."""
    prefixes = groups_by_prefix(data) if by_prefix else {}
    groups = combined(data, own, prefixes, data.categories if by_category else {})
    return settings.grouped(groups, GroupSources(tuple(own), by_prefix, by_category))


def own_groups(settings: Settings, data: Dataset) -> Groups:
    own = set(sources_of(settings, data).own)
    return {name: list(members) for name, members in settings.feature_groups if name in own}


def sources_of(settings: Settings, data: Dataset) -> GroupSources:
    """Return where the groups came from.

    A selection file and an old project do not say. Their groups count as the user's own, but for
    those of categorical columns, and those by prefix if not one of these is missing.
    """
    if settings.group_sources is not None:
        return settings.group_sources
    groups = {name: list(members) for name, members in settings.feature_groups}

    def among(offered: Groups) -> set[str]:
        return {name for name in groups if offered.get(name) == groups[name]}

    def lacks_none(offered: Groups) -> bool:
        try:
            return combined(data, groups, offered) == groups
        except ValueError:  # the groups are of other columns
            return not offered

    prefixes, of_categories = groups_by_prefix(data), among(data.categories)
    of_prefixes = among(prefixes) if lacks_none(prefixes) else set()
    own = tuple(name for name in groups if name not in of_prefixes and name not in of_categories)
    return GroupSources(own, bool(of_prefixes), bool(of_categories) or lacks_none(data.categories))
