"""Look for related rows among the labelled ones, and put them in groups."""

import numpy as np

from sgmfs.data.errors import not_independent
from sgmfs.fitting.relations.agreement import centred_labels, labels_agree
from sgmfs.fitting.relations.copies import are_copies, identical_rows
from sgmfs.fitting.relations.near_copies import near_copies
from sgmfs.fitting.relations.record import UNRELATED, Relations, group_sizes, merged
from sgmfs.fitting.relations.sequence import find_sequence
from sgmfs.matrices.terms import Terms


def search(ranks: Terms, Y: np.ndarray) -> Relations:
    """Find the relations among these rows, which are all labelled and in the order of the file."""
    labels = centred_labels(Y)
    if not labels.size:
        return UNRELATED
    groups, seen = _look_alikes(ranks, labels)
    in_sequence = False
    sequence = find_sequence(ranks, labels, is_step=np.diff(groups) != 0)
    if sequence is not None:
        # Look-alikes all join the block of the first of them, so that no blocks are chained.
        firsts = np.unique(groups, return_index=True)[1]
        groups = np.unique(sequence.blocks[firsts], return_inverse=True)[1][groups]
        in_sequence = sequence.crosses_blocks
        seen.append(
            "features and labels both resemble those of the row before, as in time order or in "
            "runs of one subject"
        )
    if not seen:
        return UNRELATED
    note = not_independent(", and ".join(seen), len(groups), groups.max() + 1, "labelled rows")
    return Relations(groups, in_sequence, note)


def _look_alikes(ranks: Terms, labels: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Group the copies and near-copies, and say in a clause what was seen, if anything."""
    alone, identical = np.arange(ranks.n), identical_rows(ranks.stored)
    has_repeats = identical.max() + 1 < ranks.n
    firsts = np.unique(identical, return_index=True)[1]
    distinct = ranks.stored[firsts] if has_repeats else ranks.stored

    groups, kind = alone, ""
    if has_repeats:
        copies = np.where(are_copies(distinct, identical), firsts[identical], alone)
        if labels_agree(labels, copies):
            groups, kind = merged(alone, copies), "an exact copy"
    near = near_copies(distinct)
    if near is not None:
        near = np.where((group_sizes(near) > 1)[identical], ranks.n + near[identical], alone)
        if labels_agree(labels, near):
            groups, kind = merged(groups, near), "a copy or a near-copy"
    if not kind:
        return groups, []
    related = np.count_nonzero(group_sizes(groups) > 1)
    return groups, [f"{related:,} labelled rows have {kind} among the others"]
