"""From a `groups` argument to the relations that a fit or a study then honours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sgmfs._types import RowGroups, TableLike
from sgmfs.data import Dataset
from sgmfs.data.errors import not_independent
from sgmfs.data.notes import (
    Change,
    Note,
    Topic,
)
from sgmfs.data.options import INDEPENDENT
from sgmfs.data.related.agreement import centred_labels
from sgmfs.data.related.clues import Kind
from sgmfs.data.related.deciding import decide
from sgmfs.data.related.times import Stretches
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.fitting.preparation.workspace import Workspace, labels_key
from sgmfs.fitting.relations.interpolated import interpolated_rows
from sgmfs.fitting.relations.of_frame import columns_holding, frame_clues
from sgmfs.fitting.relations.record import UNRELATED, UNSEARCHED, Relations, group_numbers
from sgmfs.fitting.relations.search import search
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.labels import labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.threads import blas_threads_for

MOST_SEARCHED = 50_000  # labelled rows


def known_relations(groups: RowGroups | Relations, n_rows: int) -> Relations:
    """Return what a `groups` argument settles."""
    if groups is None or isinstance(groups, Relations):
        return groups or UNSEARCHED
    if isinstance(groups, str) and groups == INDEPENDENT:
        return UNRELATED
    numbers = group_numbers(groups, n_rows)
    if isinstance(groups, Stretches):  # their own numbers tell their order
        return Relations(np.asarray(groups), in_sequence=True)
    return Relations(numbers)


def frame_relations(
    groups: RowGroups | Relations,
    X: TableLike,
    encoded: Matrix,
    Y: np.ndarray,
    column_map: ColumnMap,
) -> tuple[Relations, tuple[int, ...]]:
    """Return what `groups` settles, or else a frame's IDs or dates, and the columns that do so."""
    known = known_relations(groups, len(Y))
    if not isinstance(X, pd.DataFrame):
        return known, ()
    if known is not UNSEARCHED:
        return known, () if known.groups is None else columns_holding(X, groups)
    features = encoded if column_map.is_feature.all() else encoded[:, column_map.features]
    found = decide(frame_clues(X, column_map), Y, features)
    if found is None:
        return known, ()
    own = [] if found.clue.kind is Kind.TIME else list(found.clue.own_features)
    columns = np.unique(column_map.columns.column_of_encoded[column_map.features[own]])
    return replace(known_relations(found.groups, len(Y)), note=found.note), tuple(columns.tolist())


def relations_in(data: Dataset) -> Relations:
    """Return the relations that the user or the reader has settled."""
    known = known_relations(data.groups, len(data.Y))
    return known if known is UNSEARCHED else replace(known, note=data.groups_note)


def searched_relations(
    workspace: Workspace, Y: np.ndarray, column_map: ColumnMap, rows: np.ndarray
) -> Relations:
    """Search the labelled ones among `rows` for related rows, without the dropped columns."""
    labelled, columns = labelled_rows(Y), column_map.features

    def among(searched: np.ndarray) -> tuple[Matrix, Terms]:
        if len(searched) == len(rows):  # then the fit needs these very ranks too
            part = workspace.sample(rows).only(columns)
            return part.X, part.features("rank")
        X = Workspace(workspace.X[searched]).only(columns).X
        return X, rank_terms(X, curves=False)

    def found() -> Relations:
        searched = np.intersect1d(rows, labelled)
        searched = searched[:: max(int(np.ceil(len(searched) / MOST_SEARCHED)), 1)]
        X, ranks = among(searched)
        with blas_threads_for(ranks.n**2 * ranks.d):
            is_made = interpolated_rows(X, ranks.stored, centred_labels(Y[searched]))
            if is_made is not None:
                made, searched = searched[is_made], searched[~is_made]
                ranks = among(searched)[1]
            among_searched = search(ranks, Y[searched], column_map.feature_names())
        relations = _for_all_rows(among_searched, searched, labelled, len(Y))
        return relations if is_made is None else _with_interpolated(relations, made, len(Y))

    if len(labelled) < 2:
        return UNRELATED
    return workspace.once("relations", (labels_key(Y), rows.tobytes(), columns.tobytes()), found)


def _for_all_rows(
    found: Relations, searched: np.ndarray, labelled: np.ndarray, n_rows: int
) -> Relations:
    """Extend the relations among the searched rows to every row.

    A row that was not searched is a group of its own, unless it lies within a sequence.
    """
    if found.groups is None:
        return found
    groups = len(searched) + np.arange(n_rows)
    groups[searched] = found.groups
    if found.in_sequence:
        groups[labelled] = found.groups[np.searchsorted(searched[:-1], labelled)]
    return Relations(groups, found.in_sequence, found.note)


def _with_interpolated(relations: Relations, made: np.ndarray, n_rows: int) -> Relations:
    """Add that the rows `made` lie between others."""
    note = Note(
        f"The rows are not independent: {len(made):,} labelled rows lie on a line between two "
        "others, as SMOTE makes them. They are no evidence, so they count as unlabelled.",
        advice=["If they are real, ", Change("groups", INDEPENDENT), "."],
        topic=Topic.RELATED_ROWS,
        n_interpolated=len(made),
    )
    if isinstance(relations.note, Note):
        others = not_independent(**relations.note.facts, subject="The others")
        note = Note(note, " ", others, topic=Topic.RELATED_ROWS)
    return Relations(
        np.arange(n_rows) if relations.groups is None else relations.groups,
        relations.in_sequence,
        note,
        np.isin(np.arange(n_rows), made),
    )
