"""A user's table, as a study of one ranker takes it."""

import warnings
from collections.abc import Sequence

from sgmfs._types import RowGroups, TableLike
from sgmfs.experiment.rankers import AllFeatures, Ranker
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.table import EncodedTable
from sgmfs.validation import paired_in_pandas


def study_table(
    X: TableLike,
    Y: TableLike,
    groups: RowGroups | Relations = None,
    ranker: Ranker | None = None,
    feature_names: Sequence[str] | None = None,
) -> EncodedTable:
    """Encode and check the table, and warn of what was found. Gaps are taken under any scale."""
    ranker = ranker or AllFeatures()
    X, Y, groups = paired_in_pandas(X, Y, groups)
    scale, map_columns = ranker.study_scale(), ranker.study_columns
    table = EncodedTable.of(
        X, Y, groups, map_columns, scale=scale, takes_gaps=True, feature_names=feature_names
    )
    for note in table.column_map.notes():
        warnings.warn(note, stacklevel=3)
    table = table.searched(ranker.sampled_rows(table.Y))
    if table.relations.note and groups is None:
        warnings.warn(table.relations.note, stacklevel=3)
    return table
