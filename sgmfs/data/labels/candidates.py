"""Which columns could be labels, going by their values or by their names."""

import re

import numpy as np

from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.slips import with_slips_as_strays
from sgmfs.data.columns.tags import holds_tags
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import LABEL_WORD
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

FEATURE_WORD = re.compile(r"(?i)(features?|feat|f|x|att|attr|var|v|word|w|term|token|column)")
# The first word of a name in camel case, or else all its leading letters.
_PREFIX = re.compile(r"[A-Z]?[a-z]+(?=[A-Z])|[^\W\d_]+")


class ColumnKinds:
    """A table's columns, sorted by the kind of labels that they could be."""

    def __init__(self, table: Table, roles: Roles, candidates: list[int]) -> None:
        # IDs and the like may stand anywhere, so they do not count as the edge of the table.
        self.usable = [j for j in range(len(table.columns)) if j not in roles.set_aside]
        features = roles.numeric | roles.categorical
        self.binary = [j for j in self.usable if roles.binary[j] and j not in features]
        self.not_binary = [j for j in candidates if not roles.binary[j]]
        self.named = [j for j in self.not_binary if LABEL_WORD.fullmatch(table.columns[j])]
        self.tags = [j for j in self.not_binary if holds_tags(table.levels.get(j, []))]


def label_candidates(table: Table, roles: Roles, options: ReadOptions) -> list[int]:
    """Return the binary columns, and the columns of tags or classes."""
    table, roles = with_slips_as_strays(table, roles, options)
    able = roles.binary.copy()
    for index, levels in table.levels.items():
        holds_classes = 1 < len(levels) <= MAX_CATEGORIES and index not in roles.set_aside
        able[index] = options.tag_separator is not None or holds_tags(levels) or holds_classes
    last = len(table.columns) - 1
    for index, name in enumerate(table.columns):
        # Classes may be numbered.
        if not able[index] and (LABEL_WORD.fullmatch(name) or index == last):
            values = np.unique(table.known(index))
            able[index] = len(values) <= min(MAX_CATEGORIES, table.n_rows / 2) and whole(values)
    able[table.declared_labels] = True
    return np.flatnonzero(able).tolist()


def name_prefix(name: str) -> str:
    """Return a name's first word in lower case: 'label' for label_a, Label1 and labelRock."""
    found = _PREFIX.match(name)
    return found[0].lower() if found else ""


def named_as_labels(table: Table, roles: Roles) -> list[int]:
    """Return columns such as label_a and label_b, unless a second such group rivals them."""
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(table.columns):
        is_set_aside = index in roles.set_aside and roles.set_aside[index] != "empty"
        prefix = name_prefix(name)
        if LABEL_WORD.fullmatch(prefix) and not is_set_aside and index not in roles.numeric:
            groups.setdefault(prefix, []).append(index)
    # A column with a bad value stays in its group, so that the value is reported.
    found = [
        group
        for group in groups.values()
        if sum(is_nearly_binary(table, roles, j) for j in group) > max(1, len(group) / 2)
    ]
    return found[0] if len(found) == 1 else []


def is_nearly_binary(table: Table, roles: Roles, index: int) -> bool:
    """Tell whether a column is 0/1, but perhaps for a few slips."""
    if index in table.levels:
        return {"0", "1"} <= set(table.levels[index])
    filled = table.n_rows - table.blanks[index]
    most_slips = min(max(2, table.n_rows // 100), filled // 5)
    return bool(roles.misfits[index] <= most_slips)
