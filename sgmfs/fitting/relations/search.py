"""Look for related rows among the labelled ones, and put them in groups."""

import numpy as np
import pandas as pd

from sgmfs.data.errors import named, not_independent
from sgmfs.data.related.agreement import agreement, centred_labels
from sgmfs.data.related.clues import Clue, Kind
from sgmfs.data.related.deciding import decide
from sgmfs.fitting.relations.copies import are_copies, identical_rows
from sgmfs.fitting.relations.near_copies import near_copies
from sgmfs.fitting.relations.record import UNRELATED, Relations, group_sizes, merged
from sgmfs.fitting.relations.sequence import Sequence, counter, find_sequence
from sgmfs.fitting.relations.shared_values import shared_values
from sgmfs.matrices.arrays import dense
from sgmfs.matrices.terms import Terms

MOSTLY_GROUPED = 0.5  # of the rows
COUNTER_DOUBT = 50  # the file may merely be sorted by a cause


def search(ranks: Terms, Y: np.ndarray, names: list[str] | None) -> Relations:
    """Find the relations among these rows, which are all labelled and in the order of the file."""
    labels = centred_labels(Y)
    if not labels.size:
        return UNRELATED
    groups, seen = _look_alikes(ranks, labels)
    in_sequence = False
    sequence = find_sequence(ranks, labels, is_step=np.diff(groups) != 0)
    if sequence is None and np.mean(group_sizes(groups) > 1) < MOSTLY_GROUPED:
        if shared := shared_values(ranks.stored, labels):
            groups = merged(groups, shared.groups)
            name = named([shared.feature], names)
            seen.append(f"{name} repeats, and rows that share it agree on their labels")
        else:
            sequence = _along_a_counter(ranks, Y, labels, names)
    if sequence is not None:
        # Look-alikes all join the block of the first of them, so that no blocks are chained.
        firsts = np.unique(groups, return_index=True)[1]
        groups = np.unique(sequence.blocks[firsts], return_inverse=True)[1][groups]
        in_sequence = sequence.crosses_blocks
        seen.append(sequence.seen)
    if not seen:
        return UNRELATED
    note = not_independent(", and ".join(seen), len(groups), groups.max() + 1, "labelled rows")
    return Relations(groups, in_sequence, note)


def _along_a_counter(
    ranks: Terms, Y: np.ndarray, labels: np.ndarray, names: list[str] | None
) -> Sequence | None:
    """Judge a feature that only rises or only falls down the file as a date is judged."""
    feature = counter(ranks, labels)
    if feature is None:
        return None
    values = dense(ranks.stored[:, [feature]]).ravel()
    times = pd.Series(np.abs(values - values[0]))
    clue = Clue(named([feature], names), times, Kind.TIME, doubt=COUNTER_DOUBT)
    found = decide([clue], Y, ranks.stored)
    if found is None:
        return None
    seen = f"rows that are close in {clue.name} agree on their labels"
    return Sequence(np.asarray(found.groups), True, seen)


def _look_alikes(ranks: Terms, labels: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Group the copies and near-copies, and say in a clause what was seen, if anything."""
    alone, identical = np.arange(ranks.n), identical_rows(ranks.stored)
    has_repeats = identical.max() + 1 < ranks.n
    firsts = np.unique(identical, return_index=True)[1]
    distinct = ranks.stored[firsts] if has_repeats else ranks.stored

    groups, kind = alone, ""
    if has_repeats:
        copies = np.where(are_copies(distinct, identical), firsts[identical], alone)
        if agreement(labels, copies).counts():
            groups, kind = merged(alone, copies), "an exact copy"
    near = near_copies(distinct)
    if near is not None:
        near = np.where((group_sizes(near) > 1)[identical], ranks.n + near[identical], alone)
        if agreement(labels, near).counts():
            groups, kind = merged(groups, near), "a copy or a near-copy"
    if not kind:
        return groups, []
    related = np.count_nonzero(group_sizes(groups) > 1)
    return groups, [f"{related:,} labelled rows have {kind} among the others"]
