"""Find the labels among the runs of 0/1 columns that begin or end a table."""

from itertools import takewhile

import numpy as np

from sgmfs.data.columns.roles import Roles, advice_on_text
from sgmfs.data.errors import counted, listed, quoted
from sgmfs.data.labels.candidates import FEATURE_WORD, is_nearly_binary, name_prefix
from sgmfs.data.labels.proposal import Proposal, ask
from sgmfs.data.names import LABEL_WORD
from sgmfs.data.table import Table


def edge_blocks(usable: list[int], binary: list[int]) -> list[list[int]]:
    """Return the runs of 0/1 columns that end and begin the table, each from its edge inwards."""
    binary_set = set(binary)
    runs = [list(takewhile(lambda j: j in binary_set, side)) for side in (usable[::-1], usable)]
    return [run for run in runs if run]


def propose_from_blocks(
    table: Table, roles: Roles, usable: list[int], binary: list[int], blocks: list[list[int]]
) -> Proposal:
    """Propose the longest of the blocks, or the part of it that looks like labels."""
    ones = table.count(lambda values: values == 1)
    varied = {j for j in binary if 0 < ones[j] < table.n_rows}
    blocks = [block for block in blocks if varied.intersection(block)] or blocks
    block = max(blocks, key=len)
    all_binary = len(block) == len(usable)
    if with_blanks := _blank_together(table, binary, blocks, all_binary):
        return Proposal(with_blanks, "the only 0/1 columns with blanks")
    if all_binary:
        return _from_all_binary(table, usable)

    is_at_end = block[0] == usable[-1]
    beside = usable[-len(block) - 1] if is_at_end else usable[len(block)]
    alike = _alike_from_edge(table, block, varied)
    is_ever_on = beside in table.levels or ones[beside] > 0
    if is_ever_on and is_nearly_binary(table, roles, beside):
        return ask(
            sorted(alike),
            f"Column {quoted(table.columns[beside])} is 0/1 but for a few cells, so it may be a "
            "label with a typing error.",
        )
    others = sorted(varied - set(block))
    if len(blocks) > 1 or len(others) >= len(block):
        return _from_several_places(table, blocks, block, alike, others)
    return _from_one_block(table, block, alike, others, is_at_end)


def _from_several_places(
    table: Table, blocks: list[list[int]], block: list[int], alike: list[int], others: list[int]
) -> Proposal:
    """Propose a block that `others` rival, safely only if it alone shares a telling prefix."""
    is_uniform = len(block) > 1 and alike == block and _sharing_prefix(table, block) == block
    if is_uniform and not _named_as_features(table, block):
        with_prefix = [edge for edge in blocks if len(_sharing_prefix(table, edge)) > 1]
        if len(with_prefix) == 1:
            return Proposal(sorted(block), "the 0/1 columns that share a prefix")
    names = listed(table.names(others), 3)
    return ask(sorted(alike), f"There are 0/1 columns in several places, such as {names}.")


def _from_one_block(
    table: Table, block: list[int], alike: list[int], others: list[int], is_at_end: bool
) -> Proposal:
    """Propose the only block, safely if all its columns are named and coded alike."""
    if alike != block:
        return ask(
            sorted(alike),
            f"Of the {counted(len(block), '0/1 column')} in a row, only {len(alike):,} are named "
            "or coded alike, so the others may be features.",
        )
    reason = f"the 0/1 columns at the {'end' if is_at_end else 'start'} of the table"
    if others:
        reason += f" (the 0/1 columns {listed(table.names(others), 3)} are features)"
    return Proposal(sorted(block), reason)


def _blank_together(
    table: Table, binary: list[int], blocks: list[list[int]], all_binary: bool
) -> list[int]:
    """Return the only 0/1 columns with blanks, if they stand at an edge and look like labels.

    Labels give themselves away by being blank together, in the unlabelled rows.
    """
    found = [j for j in binary if table.blanks[j]]
    if not 1 < len(found) < len(binary):
        return []
    for edge in blocks:
        if found != sorted(edge[: len(found)]):
            continue
        has_own_names = _first_prefix(table, edge) != "column"
        if has_own_names and len(_sharing_prefix(table, edge)) > len(found):
            continue  # columns without blanks belong to the same family
        unlabelled_rows = np.isnan(table.block(found)).all(axis=1).sum()
        are_few = all_binary and len(found) <= len(edge) / 2
        if are_few or unlabelled_rows >= max(2, table.n_rows / 20):
            return found
    return []


def _from_all_binary(table: Table, usable: list[int]) -> Proposal:
    """Propose labels by their names alone, in a table whose columns are all 0/1."""
    last, first = _sharing_prefix(table, usable[::-1]), _sharing_prefix(table, usable)
    evident = [
        group
        for group in (last, first)
        if 1 < len(group) <= len(usable) / 2 and not _named_as_features(table, group)
    ]
    if len(evident) == 1:
        group = evident[0]
        if table.blanks[_all_but(usable, group)].mean() >= table.n_rows / 20:
            doubt = "Every column is 0/1 with blanks, so all may be labels, and none a feature."
            return ask([], doubt + advice_on_text(table))
        # In a sorted vocabulary, neighbours such as 'zoo' and 'zoo2' share a prefix by chance.
        prefix = _first_prefix(table, group)
        if all(table.columns[j].lower() != prefix for j in group):
            return Proposal(sorted(group), "the columns that share a prefix")
    # A prefix that most columns share marks the features.
    guesses = [_all_but(usable, group) for group in (first, last) if len(group) > len(usable) / 2]
    guesses += evident
    doubt = "Every column is 0/1, so the labels cannot be told from features."
    return ask(sorted(guesses[0]) if guesses else [], doubt + advice_on_text(table))


def _alike_from_edge(table: Table, block: list[int], varied: set[int]) -> list[int]:
    """Return what is left of a block once the columns that look like features are taken off."""
    shared = _sharing_prefix(table, block)
    if max(2, len(block) / 2) <= len(shared) < len(block):
        return shared
    innermost = _sharing_prefix(table, block[::-1])
    is_named_apart = _first_prefix(table, innermost) != _first_prefix(table, block)
    if is_named_apart and _look_like_features(table, innermost):
        return block[: -len(innermost)]
    if LABEL_WORD.fullmatch(table.columns[block[0]]):
        return shared
    return _coded_alike(table, block, varied)


def _look_like_features(table: Table, run: list[int]) -> bool:
    """Tell whether 0/1 columns that share a prefix are named like features, or are one-hot."""
    if _first_prefix(table, run) in ("is", "has") or _named_as_features(table, run):
        return True
    return len(run) > 1 and bool(((table.block(run) == 1).sum(axis=1) <= 1).all())


def _coded_alike(table: Table, block: list[int], varied: set[int]) -> list[int]:
    """Return a block up to the column where its coding changes: 0/1, -1/+1 or yes/no."""
    has_negative = table.count(lambda values: values == -1) > 0
    codings = set()
    for place, index in enumerate(block):
        if index in varied:  # a constant column does not show its coding
            codings.add((index in table.worded, bool(has_negative[index])))
        if len(codings) > 1:
            return block[:place]
    return block


def _all_but(columns: list[int], group: list[int]) -> list[int]:
    return sorted(set(columns) - set(group))


def _first_prefix(table: Table, run: list[int]) -> str:
    return name_prefix(table.columns[run[0]])


def _named_as_features(table: Table, run: list[int]) -> bool:
    return bool(FEATURE_WORD.fullmatch(_first_prefix(table, run)))


def _sharing_prefix(table: Table, run: list[int]) -> list[int]:
    """Return the first column of a run, and those right after it whose names start alike."""
    prefix = _first_prefix(table, run)
    if not prefix:
        return run[:1]
    return list(takewhile(lambda j: name_prefix(table.columns[j]) == prefix, run))
