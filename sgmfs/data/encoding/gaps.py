"""A gap is a value: enough of them get a term of their own, and they may give a label away."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.stats import fisher_exact

from sgmfs.data.encoding.encoder import Encoder
from sgmfs.data.encoding.typed_columns import TypedColumns
from sgmfs.data.errors import Caution, by_count, counted, quoted
from sgmfs.data.notes import Mark, Note, Part, Topic
from sgmfs.matrices.arrays import Matrix, column_range
from sgmfs.matrices.labels import labelled_rows

FEWEST_GAPS, LEAST_SHARE = 10, 0.05  # for a term; as many cells must be filled
FEWEST_TELLING = 5  # labelled rows that are blank, and as many that are filled
FALSE_ALARMS = 0.001  # the most that chance may raise in one table
SLIPS = 0.03  # the share of exceptions that "only" allows
LIKELY = 8  # a chi-square, below which no exact test is tried
STRONG = 0.5  # a correlation between the blanks and a label


def columns_with_a_term(gaps: sparse.csc_array) -> np.ndarray:
    """Return the encoded columns that have enough gaps for a term of their own."""
    n, counts = gaps.shape[0], np.diff(gaps.indptr)
    return np.flatnonzero(
        (counts >= max(FEWEST_GAPS, LEAST_SHARE * n)) & (n - counts >= FEWEST_GAPS)
    )


def with_gap_terms(X: Matrix, gaps: sparse.csc_array) -> Matrix:
    """Put a 0/1 column, which is on at its gaps, after each column that has enough of them."""
    termed = columns_with_a_term(gaps)
    if not len(termed):
        return X
    if not sparse.issparse(X):
        return np.insert(X, termed + 1, gaps[:, termed].toarray(), axis=1)
    order = np.argsort(np.append(np.arange(X.shape[1]), termed), kind="stable")
    return sparse.csr_array(sparse.hstack([X, gaps[:, termed]], format="csc")[:, order])


def telling_blanks(
    typed: TypedColumns,
    encoder: Encoder,
    names: Sequence[str],
    Y: np.ndarray,
    labels: Sequence[str],
    remedy: str,
) -> Iterator[tuple[int, Caution]]:
    """Yield each column whose blanks go closely with a label, and a caution about it.

    `remedy` is the setting that leaves a column out.
    """
    has_gaps = np.isnan(column_range(typed.values)[0])
    columns = [j for j in typed.used if has_gaps[j] and j not in encoder.ticks]
    if not columns:
        return
    rows = labelled_rows(Y)
    states = np.stack([Y[rows] == 0, Y[rows] == 1]).astype(np.float32)
    totals, level = states.sum(axis=1), FALSE_ALARMS / (len(columns) * Y.shape[1])
    for index in columns:
        blank = np.isnan(typed.column(index)[rows]).astype(np.float32) @ states
        counts = np.stack([totals - blank, blank]).astype(float)
        if found := _closest_link(counts, level):
            label, table = found
            finding = _finding(table, quoted(names[index]), quoted(labels[label]))
            note = Note(finding, topic=Topic.TELLING_BLANKS, columns=[names[index]], label=label)
            advice: list[Part] = [
                "If it is recorded once the label is known, ",
                Mark(remedy, "it"),
                ".",
            ]
            yield index, Caution(note, advice=advice)


def _closest_link(counts: np.ndarray, level: float) -> tuple[int, np.ndarray] | None:
    """Return the label that the blanks tell most of, if any, and its table of counts.

    `counts` is filled or blank, by off or on, by labels.
    """
    by_cell, by_state = counts.sum(axis=1), counts.sum(axis=0)
    cross = counts[0, 0] * counts[1, 1] - counts[0, 1] * counts[1, 0]
    strength = np.abs(cross) / np.sqrt(np.maximum(by_cell.prod(axis=0) * by_state.prod(axis=0), 1))
    is_likely = (strength**2 * by_cell.sum(axis=0) > LIKELY) & (
        by_cell.min(axis=0) >= FEWEST_TELLING
    )
    for label in sorted(np.flatnonzero(is_likely).tolist(), key=lambda one: -strength[one]):
        table = counts[:, :, label]
        is_close = strength[label] >= STRONG or _one_sided(table)
        if is_close and fisher_exact(table.astype(int)).pvalue < level:
            return label, table
    return None


def _one_sided(table: np.ndarray) -> tuple[int, int] | None:
    """Return the kind of cell that is all but confined to one state of the label, and that state.

    It must lack the other state far more than the other kind of cell does.
    """
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    for cell, state in ((0, 1), (0, 0), (1, 1), (1, 0)):
        if shares[cell, 1 - state] <= SLIPS * shares[1 - cell, 1 - state]:
            return cell, state
    return None


def _finding(table: np.ndarray, column: str, label: str) -> str:
    if found := _one_sided(table):
        cell, state = found
        only = "almost only" if table[cell, 1 - state] else "only"
        kind, where = ("filled", "blank")[cell], ("off", "on")[state]
        return f"{column} is {kind} {only} where {label} is {where}."
    share = np.trace(table) / table.sum()
    if table[0, 0] * table[1, 1] > table[0, 1] * table[1, 0]:
        return f"The blanks of {column} agree with {label} in {share:.0%} of the labelled rows."
    return (
        f"The filled cells of {column} agree with {label} in {1 - share:.0%} of the labelled rows."
    )


def infinity_note(name: str, count: int) -> Note:
    where = by_count(count, "ranks", "rank")
    finding = f"In {quoted(name)}, {counted(count, 'infinite cell')} {where} beyond every number."
    return Note(finding, topic=Topic.INFINITE_CELLS, columns=[name])
