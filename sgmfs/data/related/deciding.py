"""The labels decide which of the groupings that some columns suggest counts, if any."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from sgmfs.data.columns.identifiers import numbered
from sgmfs.data.errors import not_independent, quoted
from sgmfs.data.related.agreement import Agreement, agreement, centred_labels, membership
from sgmfs.data.related.candidates import FEWEST_LEVELS, Candidate, candidates, values_of
from sgmfs.data.related.clues import Clue, Kind
from sgmfs.data.related.explaining import beyond_effects_within, beyond_trends, leading_ranks
from sgmfs.data.related.times import block_length, in_blocks
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.labels import labelled_rows

MOST_JUDGED = 5000  # labelled rows
MOST_EXPLAINED = 8  # the labels that agree most
LEAST_LEFT = 0.15  # of a label's agreement; less may be the misfit of a real cause


class Grouping(NamedTuple):
    """The groups that count, and the note that tells the user of them."""

    groups: np.ndarray  # a number for each row
    note: str
    clue: Clue


def decide(clues: Iterable[Clue], Y: np.ndarray, X: Matrix) -> Grouping | None:
    """Return the grouping within which the labels agree beyond luck and beyond real causes."""
    if not (clues := list(clues)):
        return None
    rows = labelled_rows(Y)
    if len(rows) > MOST_JUDGED:  # at random, as every k-th row could miss all runs of k
        rows = np.sort(np.random.default_rng(0).choice(rows, MOST_JUDGED, replace=False))
    labels = centred_labels(Y[rows])
    if not labels.size:
        return None
    tried = [candidate for clue in clues for candidate in candidates(clue, rows)]
    tested = [(candidate, agreement(labels, candidate.groups)) for candidate in tried]
    agreeing = [(candidate, found) for candidate, found in tested if found.counts(len(tried))]
    if not agreeing:
        return None
    X = sparse.csr_array(X)[rows] if sparse.issparse(X) else X[rows]
    counting = [pair for pair in agreeing if not _is_due_to_causes(*pair, labels, X)]
    return _for_all_rows(_best(counting, labels), labels, rows) if counting else None


def _is_due_to_causes(
    candidate: Candidate, found: Agreement, labels: np.ndarray, X: Matrix
) -> bool:
    """Tell whether features account for the agreement, so that the rows are independent."""
    clue, groups = candidate.clue, candidate.groups
    if clue.kind is Kind.ID and groups.max() >= FEWEST_LEVELS:
        return False  # so many groups cost a real cause little
    most = np.argsort(-found.excess / (labels**2).sum(axis=0), kind="stable")[:MOST_EXPLAINED]
    most = most[found.excess[most] > 0]
    if clue.kind is not Kind.TIME:
        X = X[:, np.setdiff1d(np.arange(X.shape[1]), clue.own_features)]
    ranks = leading_ranks(X, labels[:, most])
    if clue.kind is Kind.CATEGORY and not agreement(ranks, groups).counts():
        return True  # the category is a cause itself, and no other feature can pass for it
    if clue.kind is Kind.TIME:
        left = beyond_trends(labels[:, most], ranks)
    else:
        left = beyond_effects_within(labels[:, most], ranks, groups)
    is_left = agreement(left, groups).excess > LEAST_LEFT * found.excess[most]
    return not agreement(left[:, is_left], groups).counts(clue.doubt)


def _best(counting: list[tuple[Candidate, Agreement]], labels: np.ndarray) -> Candidate:
    """Take the finest grouping, unless the labels agree more in a coarser one, and beyond it."""
    (best, of_best), *coarser = sorted(counting, key=lambda pair: -pair[0].groups.max())
    for candidate, found in coarser:
        cells = pd.factorize(best.groups * len(labels) + candidate.groups)[0]
        members, firsts = membership(cells), np.unique(cells, return_index=True)[1]
        sums = members @ labels / np.sqrt(members.sum(axis=1))[:, None]
        is_larger = found.design_effect > of_best.design_effect
        if is_larger and agreement(sums, candidate.groups[firsts]).counts():
            best, of_best = candidate, found
    return best


def _for_all_rows(best: Candidate, labels: np.ndarray, rows: np.ndarray) -> Grouping:
    name = quoted(best.clue.name)
    groups: np.ndarray
    if best.times is not None:
        judged = best.times[rows]
        is_dated = ~np.isnan(judged)
        length = block_length(labels[is_dated], judged[is_dated])
        groups = in_blocks(best.times, judged[is_dated], length)
        seen = f"rows that are close in {name} agree on their labels"
    else:
        values = values_of(best.clue.cells, best.cut)
        groups, seen = numbered(values), f"{name} repeats"
        if best.cut is not None:
            seen += f" in a part, such as {quoted(values.dropna().iloc[0])}"
        seen += ", and rows that share it agree on their labels"
    note = not_independent(seen, len(groups), int(groups.max()) + 1, columns=[best.clue.name])
    return Grouping(groups, note, best.clue)
