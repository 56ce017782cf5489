"""Reads a table in parts into a `Dataset`: whole, or as its labelled rows and a seeded sample."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sgmfs.data.dataset import Dataset, RowSample
from sgmfs.data.errors import DataError, interpreting, no_rows
from sgmfs.data.formats.typed import flat_columns, table_from_arrow
from sgmfs.data.names import ColumnSpec
from sgmfs.data.notes import (
    Name,
    Note,
    Topic,
)
from sgmfs.data.options import ReadOptions
from sgmfs.data.source import Source
from sgmfs.data.streaming.parts import Parts, Rows, count_strata, every_row, first_rows, take
from sgmfs.data.streaming.strata import FilledCells, LabelStates, Leaf, is_known, leaves_of
from sgmfs.data.text.transposing import transposed
from sgmfs.matrices.labels import FEWEST_POSITIVES, most_labelled

MOST_SAMPLE_CELLS = 10**8
PROBE_ROWS, PROBE_ROWS_PER_COLUMN = 2000, 200


class Sampling(NamedTuple):
    """The arguments of `read_dataset` that decide which rows a sample holds."""

    max_unlabelled: int
    seed: int


def read_whole(parts: Parts, labels: ColumnSpec | None, options: ReadOptions) -> Dataset:
    return _source(parts, every_row(parts), options).dataset(labels)


def read_sample(
    parts: Parts, labels: ColumnSpec | None, options: ReadOptions, sampling: Sampling
) -> Dataset:
    """Find the label columns, count the rows of each kind, and read a sample of each kind."""
    if options.transposed == "yes":
        raise DataError(
            f"{parts.name} is sampled by its rows, so its samples cannot be columns. Store it with "
            "a row for each sample.",
            "transposed",
        )
    notes: list[str] = []
    names, leaves = _label_columns(parts, labels, options, notes)
    strata = LabelStates(leaves, options)
    counts = count_strata(parts, strata)
    n_rows, n_unlabelled, n_labelled, *positives = counts.sum(axis=0).tolist()
    places = _draw_places(n_unlabelled, n_labelled, positives, _most_rows(parts), sampling)
    rows = take(parts, strata, counts, places)

    source = _source(parts, rows.table, options, rows.positions)
    data = source.dataset(names if labels is None else labels)
    if len(rows.positions) == n_rows:
        return replace(data, notes=[*notes, *data.notes])
    if len(data.Y) < len(rows.positions):
        raise DataError(
            f"{parts.name} has a row for each tag of a sample, so drawing rows would lose tags. "
            "Store it with one row for each sample, and its tags as a list."
        )
    note = _note(parts.name, n_rows, n_labelled, len(places[0]), rows, sampling.seed)
    return replace(
        data,
        notes=[note, *notes, *data.notes],
        recipe={**data.recipe, **sampling._asdict()},
        sample=RowSample(rows.positions, n_rows),
    )


def _most_rows(parts: Parts) -> int:
    return max(MOST_SAMPLE_CELLS // parts.cells_per_row, 4)


def _source(
    parts: Parts, rows: pa.Table, options: ReadOptions, positions: np.ndarray | None = None
) -> Source:
    if not rows.num_rows:
        raise no_rows(parts.name)
    with interpreting(parts.name):
        table = table_from_arrow(parts.name, rows.nbytes, rows, options, parts.schema, positions)
        table.notes[:0] = parts.notes
        if options.transposed == "yes":
            table = transposed(table, options)
        return Source(table, options, {"path": parts.name})


def _label_columns(
    parts: Parts, labels: ColumnSpec | None, options: ReadOptions, notes: list[str]
) -> tuple[list[str], list[Leaf]]:
    """Return the label columns as the reader names them, and the stored cells that hold them."""
    probe = _probe(parts, options)
    source = _source(parts, probe.table, options, probe.positions)
    chosen = source.label_positions(labels, notes)
    flat, stored = flat_columns(probe.table), leaves_of(probe.table.schema)
    leaves = []
    for position in chosen:
        name, _, column = flat[position]
        own = [leaf for leaf in stored if leaf.column == column]
        # The places of a vector are named as it is, with a number added.
        named = [leaf for leaf in own if leaf.name == name]
        leaves += named or [leaf for leaf in own if leaf.name == name.rpartition("_")[0]] or own
    return [source.columns[position] for position in chosen], list(dict.fromkeys(leaves))


def _probe(parts: Parts, options: ReadOptions) -> Rows:
    """Return the first rows, and for each column that is blank there, rows in which it is not.

    The labels may lie anywhere, and they can be told from features only by their values.
    """
    most = min(PROBE_ROWS, _most_rows(parts) // 2)
    head = first_rows(parts, most)
    scarce = [
        leaf
        for leaf in leaves_of(head.schema)
        if is_known(leaf.cells(head), options).sum() < PROBE_ROWS_PER_COLUMN
    ]
    if not scarce:
        return Rows(head, np.arange(head.num_rows))
    strata = FilledCells(scarce, options)
    counts = count_strata(parts, strata)
    each = int(np.clip(_most_rows(parts) // 2 // len(scarce), 1, PROBE_ROWS_PER_COLUMN))
    return take(parts, strata, counts, [np.arange(most), *[np.arange(each)] * len(scarce)])


def _draw_places(
    n_unlabelled: int, n_labelled: int, positives: list[int], most_rows: int, sampling: Sampling
) -> list[np.ndarray]:
    """Draw places in each of `LabelStates`' strata, by the rules by which a fit samples rows."""
    rng = np.random.default_rng(sampling.seed)

    def draw(total: int, most: int) -> np.ndarray:
        return np.sort(rng.choice(total, min(most, total), replace=False))

    # Of a very wide table fewer rows fit in memory, and the labelled ones have first claim.
    room_for_labelled = most_rows - min(n_unlabelled, sampling.max_unlabelled, most_rows // 4)
    labelled = draw(n_labelled, min(most_labelled(sampling.max_unlabelled), room_for_labelled))
    unlabelled = draw(n_unlabelled, min(sampling.max_unlabelled, most_rows - len(labelled)))
    share = len(labelled) / max(n_labelled, 1)
    each = min(FEWEST_POSITIVES, max(most_rows // len(positives), 1))
    of_rare_labels = [draw(on, each if on * share < FEWEST_POSITIVES else 0) for on in positives]
    return [unlabelled, labelled, *of_rare_labels]


def _note(name: str, n_rows: int, n_labelled: int, n_unlabelled: int, rows: Rows, seed: int) -> str:
    taken = len(rows.positions) - n_unlabelled
    labelled = f"all {taken:,}" if taken == n_labelled else f"{taken:,} of the {n_labelled:,}"
    return Note(
        f"{name} has {n_rows:,} rows, so a sample is read, with seed {seed}: {labelled} labelled "
        f"rows, and {n_unlabelled:,} of the {n_rows - n_labelled:,} unlabelled ones. Results and "
        "exports cover this sample.",
        advice=["To change its size, set ", Name("max_unlabelled"), "."],
        topic=Topic.SAMPLED_ROWS,
        n_rows=n_rows,
        n_sampled=len(rows.positions),
    )
