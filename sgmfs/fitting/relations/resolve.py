"""From a `groups` argument to the relations that a fit or a study then honours."""

import numpy as np
import pandas as pd

from sgmfs._types import RowGroups, TableLike
from sgmfs.data import Dataset
from sgmfs.data.columns.identifiers import names_a_subject, repeating_id
from sgmfs.data.options import INDEPENDENT
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.fitting.preparation.workspace import Workspace, labels_key
from sgmfs.fitting.relations.record import UNRELATED, Relations, group_numbers
from sgmfs.fitting.relations.search import search
from sgmfs.matrices.labels import labelled_rows
from sgmfs.runtime.threads import blas_threads_for

MOST_SEARCHED = 50_000  # labelled rows


def known_relations(groups: RowGroups | Relations, X: TableLike) -> Relations | None:
    """Return what the user or a frame's repeating ID settles. None calls for a search."""
    if isinstance(groups, Relations):
        return groups
    if isinstance(groups, str) and groups == INDEPENDENT:
        return UNRELATED
    if groups is not None:
        return Relations(group_numbers(groups, np.shape(X)[0]))
    found = repeating_id(_id_columns(X)) if isinstance(X, pd.DataFrame) else None
    return Relations(found.groups, note=found.note) if found else None


def relations_in(data: Dataset) -> Relations | None:
    """Return the relations that the user or the reader has settled, if any."""
    known = known_relations(data.groups, data.X)
    if known is None:
        return None
    return Relations(known.groups, known.in_sequence, data.groups_note)


def searched_relations(
    workspace: Workspace, Y: np.ndarray, column_map: ColumnMap, rows: np.ndarray
) -> Relations:
    """Search the labelled ones among `rows` for related rows, without the dropped columns."""
    labelled, columns = labelled_rows(Y), column_map.features

    def found() -> Relations:
        searched = np.intersect1d(rows, labelled)
        searched = searched[:: max(int(np.ceil(len(searched) / MOST_SEARCHED)), 1)]
        if len(searched) == len(rows):  # then the fit needs these very ranks too
            ranks = workspace.sample(rows).only(columns).features("rank")
        else:
            ranks = rank_terms(Workspace(workspace.X[searched]).only(columns).X, curves=False)
        with blas_threads_for(ranks.n**2 * ranks.d):
            among_searched = search(ranks, Y[searched])
        return _for_all_rows(among_searched, searched, labelled, len(Y))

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


def _id_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """List the columns and the levels of the index that are named as IDs are."""
    index = frame.index
    levels = [(name, index.get_level_values(level)) for level, name in enumerate(index.names)]
    columns = [
        (name, frame.iloc[:, place])
        for place, name in enumerate(frame.columns)
        if names_a_subject(str(name))
    ]
    return [
        (str(name), pd.Series(np.asarray(cells)))
        for name, cells in (*levels, *columns)
        if names_a_subject(str(name))
    ]
