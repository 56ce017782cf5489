"""Find each row of features its row of labels, by ID or by position. -1 means that it has none."""

import numpy as np
import pandas as pd

from sgmfs.data.errors import Caution, DataError, counted, listed, quoted
from sgmfs.data.joining.ids import plain_ids
from sgmfs.data.joining.keys import Key
from sgmfs.data.joining.unmatched import no_common_ids
from sgmfs.data.joining.widening import widened
from sgmfs.data.notes import Topic
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table


def rows_by_key(
    features: Table, labels: Table, key: Key, options: ReadOptions
) -> tuple[np.ndarray, Table | None]:
    """Return the row of labels that has the ID of each row of features.

    If the labels have a row for each sample and tag, their widened table is returned too, and
    the rows are its rows.
    """
    (own, other), *further = key
    wanted, given = plain_ids(features, own), plain_ids(labels, other)
    written = labels.text(other)
    for i, j in further:
        wanted = wanted + "\t" + plain_ids(features, i)
        given = given + "\t" + plain_ids(labels, j)
        written += ", " + labels.text(j)
    if wanted.equals(given):
        return np.arange(len(wanted)), None
    key_name = " with ".join(quoted(labels.columns[j]) for _, j in key)
    key_columns = features.names(i for i, _ in key)
    is_stranger = ~given.isin(wanted)
    if is_stranger.any():
        _report_strangers(features, labels, key_name, key_columns, written[is_stranger], options)
    if given.is_unique:
        return given.get_indexer(wanted), None
    samples = wanted.unique()
    wide = widened(labels, other, samples.get_indexer(given), len(samples), options)
    if wide is not None:
        return samples.get_indexer(wanted), wide
    repeats = listed(written[given.duplicated()].unique().tolist(), 3)
    raise DataError(
        f"Both files have the IDs {key_name}, but {labels.name} repeats {repeats}. Keep one row "
        "for each sample, or rename the column if it is no ID."
    )


def _report_strangers(
    features: Table,
    labels: Table,
    key_name: str,
    key_columns: list[str],
    strangers: pd.Series,
    options: ReadOptions,
) -> None:
    """Refuse labels whose IDs the features lack, or warn of them if the user matches by ID."""
    problem = (
        f"Column {key_name} of {labels.name} holds {listed(strangers.unique().tolist(), 3)}, "
        f"which {features.name} lacks."
    )
    if len(strangers) == labels.n_rows:
        raise no_common_ids(features, labels, f"{problem} ")
    rows = counted(len(strangers), "row")
    if options.match != "id":
        raise DataError(
            f"{problem} Correct those IDs, or match by ID alone, which leaves their rows out.",
            "match",
            {"id": f"Leave out {rows} of labels"},
        )
    features.notes.append(
        Caution(f"{problem} Left out {rows}.", topic=Topic.UNMATCHED_ROWS, columns=key_columns)
    )


def rows_by_position(features: Table, labels: Table) -> np.ndarray:
    """Return the row of labels that stands level with each row of features, or -1 if blank."""
    own, other = features.offsets(), labels.offsets()
    both_skip_rows = own[-1] >= len(own) and other[-1] >= len(other)
    if labels.n_rows == features.n_rows and not both_skip_rows:
        return np.arange(labels.n_rows)
    # Rows were skipped as empty, so go by each row's distance from the top of its table.
    labels_reach_the_end = own[-1] < len(labels.row_span or other)
    if labels_reach_the_end and np.isin(other, own).all():
        return pd.Index(other).get_indexer(own)
    raise DataError(
        f"{features.name} has {counted(features.n_rows, 'row')} and {labels.name} has "
        f"{labels.n_rows:,}, which do not line up. Give each sample a row in both files (blank "
        "where its labels are unknown), or give both files an ID column."
    )
