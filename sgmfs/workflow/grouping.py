"""Groups of features from their names or from a file, as both front doors offer them."""

import csv
import io
import re
from collections.abc import Mapping
from difflib import get_close_matches
from fnmatch import fnmatchcase

from sgmfs.data import DataError, Dataset
from sgmfs.workflow.run import Settings

Groups = dict[str, list[str]]
_HEADING = re.compile(r"(feature|col|column|var|variable|field)?s?[ _]?(name|id)?s?", re.IGNORECASE)


def groups_by_prefix(data: Dataset, mark: str = "_") -> Groups:
    """Columns whose names agree up to `mark`, where there are two or more."""
    column_of = {name: column for column, names in data.categories.items() for name in names}
    found: Groups = {}
    for column in dict.fromkeys(column_of.get(name, name) for name in data.feature_names):
        found.setdefault(column.partition(mark)[0] or column, []).append(column)
    return {prefix: columns for prefix, columns in found.items() if len(columns) > 1}


def groups_from_file(content: bytes, data: Dataset) -> Groups:
    """Two columns, in either order: a feature or a pattern, and its group. A header is optional."""
    marked = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    for delimiter in ",;\t":
        try:
            lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        except csv.Error:
            continue
        rows = [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]
        if rows and all(len(row) == 2 for row in rows):
            break
    else:
        raise DataError("A file of groups has two columns: a feature, and the name of its group.")
    known = {*data.feature_names, *data.categories}

    def names_feature(cell: str) -> bool:
        return cell in known or ("*" in cell and any(fnmatchcase(name, cell) for name in known))

    if sum(names_feature(row[1]) - names_feature(row[0]) for row in rows) > 0:
        rows = [row[::-1] for row in rows]
    # A first row that names no feature is a header, unless it looks like a typo.
    first, its_group = rows[0]
    is_typo = its_group in [row[1] for row in rows[1:]] or (
        get_close_matches(first, known, 1, 0.75) and not _HEADING.fullmatch(first)
    )
    is_header = not names_feature(first) and not is_typo
    groups: Groups = {}
    for feature, group in rows[is_header and len(rows) > 1 :]:
        if group:
            groups.setdefault(group, []).append(feature)
    return groups


def combined(data: Dataset, *sources: Mapping[str, list[str]]) -> Groups:
    """A group of a later source counts only if no earlier one has its name or its features."""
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
