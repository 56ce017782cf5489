"""What is known about how the rows of a table are related."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sgmfs._types import RowGroups
from sgmfs.data.columns.identifiers import numbered
from sgmfs.data.options import INDEPENDENT
from sgmfs.data.related.agreement import membership as membership
from sgmfs.frames import as_pandas


@dataclass(frozen=True, eq=False)
class Relations:
    """The groups of related rows. Without `groups`, the rows are independent."""

    groups: np.ndarray | None = None  # a number for each row; no split parts a group's rows
    in_sequence: bool = False  # a group also resembles those numbered just before and after it
    note: str = ""  # what was found and done, if the user did not say it
    interpolated: np.ndarray | None = None  # a mask of the rows that were made from others

    def of_rows(self, rows: np.ndarray) -> "Relations":
        if self.groups is None:
            return self
        interpolated = None if self.interpolated is None else self.interpolated[rows]
        return replace(self, groups=self.groups[rows], interpolated=interpolated)

    def time_order(self, rows: np.ndarray) -> np.ndarray | None:
        """Sort these rows by their place in the sequence, or return None if there is no need."""
        if not self.in_sequence or self.groups is None or (np.diff(self.groups[rows]) >= 0).all():
            return None
        return rows[np.argsort(self.groups[rows], kind="stable")]

    def real_labels(self, Y: np.ndarray) -> np.ndarray:
        """Return Y without the labels of interpolated rows, which are no evidence."""
        return Y if self.interpolated is None else np.where(self.interpolated[:, None], np.nan, Y)


UNRELATED = Relations()
UNSEARCHED = Relations()  # nothing is settled yet, so related rows are still to be looked for


def group_numbers(groups: RowGroups, n_rows: int) -> np.ndarray:
    """Number the user's groups. A row without a group is one of its own."""
    groups = as_pandas(groups)
    if isinstance(groups, pd.DataFrame) and groups.shape[1] == 1:  # a lazy frame has no series
        groups = groups.iloc[:, 0]
    shape = () if groups is None else np.shape(groups)  # type: ignore[arg-type]  # sparse too
    if shape != (n_rows,):
        given = f"is {groups!r}" if isinstance(groups, str) else f"has the shape {shape}"
        raise ValueError(
            f"groups must hold one value for each of the {n_rows:,} rows, such as its patient, "
            f"or be {INDEPENDENT!r}, but {given}."
        )
    return numbered(pd.Series(groups))


def merged(groups: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Join two groupings: rows that share a group in either share one, numbered in order."""
    n = len(groups)
    leaders = [np.unique(one, return_index=True, return_inverse=True) for one in (groups, others)]
    partners = np.concatenate([firsts[places] for _, firsts, places in leaders])
    links = sparse.coo_array((np.ones(2 * n), (np.tile(np.arange(n), 2), partners)), shape=(n, n))
    return pd.factorize(connected_components(links, directed=False)[1])[0]


def group_sizes(groups: np.ndarray) -> np.ndarray:
    """Return, for each row, the size of its group."""
    return np.bincount(groups)[groups]
