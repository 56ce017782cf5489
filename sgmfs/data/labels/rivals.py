"""Other columns that may be the labels, to offer beside the likeliest."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from sgmfs.data.columns.codings import COMPARISON, pair_among
from sgmfs.data.columns.lists import is_list
from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.tags import doubtful_separator
from sgmfs.data.labels.asking.offers import labels_offer
from sgmfs.data.labels.candidates import FEATURE_WORD, ColumnKinds, name_prefix
from sgmfs.data.labels.copies import columns_that_tags_copy
from sgmfs.data.labels.edge_blocks import edge_blocks
from sgmfs.data.labels.other_codings import last_answers, last_counts
from sgmfs.data.labels.proposal import Proposal
from sgmfs.data.names import LABEL_WORD
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_MOST_OTHER_OFFERS = 4
_MOST_TEXT_COLUMNS = 50  # the last ones, in which an unusual separator is looked for
_ROWS_JUDGED = 1000
_ENDING = re.compile(r"(?<=[\W_])[^\W\d_]\w*\W*$")  # 'score' in pain_score


def with_other_offers(
    table: Table, roles: Roles, kinds: ColumnKinds, proposal: Proposal, options: ReadOptions
) -> Proposal:
    """Add to a question the other columns that could be the labels, with the likeliest first."""
    # Several 0/1 columns at the end are likelier to be labels than to be rare counts.
    ends_in_binary = roles.binary[kinds.usable[-3:]].all()
    counts = [] if ends_in_binary else last_counts(table, roles, kinds.usable)
    edges = map(sorted, edge_blocks(kinds.usable, kinds.binary))
    tag_columns = kinds.named or [j for j in kinds.tags if j not in roles.set_aside]
    answers = last_answers(table, roles, kinds.usable)
    amounts = blocks_of_amounts(table, roles, kinds.usable)
    if not _amounts_may_be_labels(table, kinds, proposal, options):
        amounts = [block for block in amounts if is_named_as_labels(table, block)]
    blocks = [block for block in (answers, counts, *edges, *amounts[:2]) if len(block) > 1]
    others = [
        labels_offer(table, block)
        for block in (*blocks, *([j] for j in reversed(tag_columns)))
        if block != proposal.columns and len(block) < len(kinds.usable)
    ]
    offers = dict.fromkeys([*proposal.offers, *others])
    return replace(proposal, offers=tuple(offers)[:_MOST_OTHER_OFFERS])


def _amounts_may_be_labels(
    table: Table, kinds: ColumnKinds, proposal: Proposal, options: ReadOptions
) -> bool:
    """Tell whether the user asks for a cut, or no columns of on and off, or of tags, will do."""
    if COMPARISON.fullmatch(options.on or ""):
        return True
    if kinds.tags:
        return bool(columns_that_tags_copy(table, kinds.tags[-1], kinds.usable))
    are_switches = [pair_among(set(table.distinct(j))) for j in proposal.columns[:2]]
    has_switches = len(are_switches) == 2 and all(are_switches)
    return not has_switches and not set(proposal.columns) & set(tags_in_doubt(table))


def tags_in_doubt(table: Table) -> list[int]:
    """Return the text columns that seem to hold tags with an unusual separator."""
    last = sorted(table.levels)[-_MOST_TEXT_COLUMNS:]
    plain = [j for j in last if not any(map(is_list, table.levels[j]))]
    return [j for j in plain if (doubtful_separator(table.levels[j]) or "").strip()]


def blocks_of_amounts(table: Table, roles: Roles, usable: list[int]) -> list[list[int]]:
    """Return runs of numeric columns that may be outcomes, with the likeliest first.

    Their names start or end alike, or they are the only fractions among other kinds of column.
    """
    if table.holds_matrix:
        return []
    numeric = {j for j in usable if j not in roles.categorical and j not in roles.numeric}

    def runs(kind: Callable[[int], object]) -> list[list[int]]:
        groups = groupby(usable, lambda j: j in numeric and kind(j))
        found = [list(run) for shared, run in groups if shared]
        return [run for run in reversed(found) if len(run) > 1 and not roles.binary[run].all()]

    head = table.values[:_ROWS_JUDGED]
    by_name = runs(lambda j: _own_prefix(table.columns[j])) + runs(lambda j: _ending(table, j))
    by_kind = []
    if isinstance(head, np.ndarray):
        by_kind = runs(lambda j: not whole(np.nan_to_num(head[:, j])))
    blocks = [run for run in by_name if len(run) < len(usable)]
    if len(by_kind) == 1 and len(by_kind[0]) < len(usable) / 2:
        blocks = by_kind + blocks
    return sorted(blocks, key=lambda run: not is_named_as_labels(table, run))


def is_named_as_labels(table: Table, block: list[int]) -> bool:
    """Tell whether a block's names start with a word such as 'target' or 'y'."""
    return bool(LABEL_WORD.fullmatch(name_prefix(table.columns[block[0]])))


def _own_prefix(name: str) -> str:
    """Return a name's first word, unless it is a usual word for a feature."""
    prefix = name_prefix(name)
    return "" if FEATURE_WORD.fullmatch(prefix) else prefix


def _ending(table: Table, index: int) -> str:
    found = _ENDING.search(table.columns[index])
    return found[0].lower() if found else ""
