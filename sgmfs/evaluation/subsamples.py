"""How much a selection depends on the rows at hand, and which left-out features are stand-ins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from sgmfs._types import RowGroups, TableLike
from sgmfs.experiment.engine.runner import Running, run
from sgmfs.experiment.engine.store import planned
from sgmfs.experiment.engine.task import Task
from sgmfs.experiment.rankers import as_ranker
from sgmfs.experiment.splits import half_splits
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.preparation.column_map import DROPPED
from sgmfs.fitting.preparation.encoding import encode
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.terms import Terms
from sgmfs.validation import check_count, check_features

NEAR_DUPLICATE = 0.9  # absolute correlation


@dataclass(frozen=True, eq=False)
class Stability:
    """Each feature's rank (1 is best) in each refit. `ranks` has a row for each refit."""

    ranks: np.ndarray
    rivals: np.ndarray | None = None  # one column of each entry that is neither kept nor dropped

    def table(self, count: int) -> pd.DataFrame:
        """Tabulate each feature's frequency in the top `count`, and its 5%, 50% and 95% ranks."""
        low, median, high = np.quantile(self.ranks, [0.05, 0.5, 0.95], axis=0, method="nearest")
        frequency = (self.ranks <= count).mean(axis=0)
        return pd.DataFrame(
            {"frequency": frequency, "rank_low": low, "rank_median": median, "rank_high": high}
        )

    def index(self, count: int) -> float:
        """Return Nogueira, Sechidis and Brown's index: 0 for random lists, 1 for equal ones."""
        ranks = self.ranks if self.rivals is None else self.ranks[:, self.rivals]
        selected = ranks <= count
        if len(selected) < 2 or selected.all() or not selected.any():
            return float("nan")
        return float(1 - selected.var(axis=0, ddof=1).mean() / selected.var())


def stability(
    selector: BaseEstimator,
    X: TableLike,
    Y: TableLike,
    *,
    repeats: int = 20,
    seed: int = 0,
    groups: RowGroups = None,
    feature_names: Sequence[str] | None = None,
    progress: Callable[[int, int, Stability], None] | None = None,
    **running: Unpack[Running],
) -> Stability:
    """Refit on random halves of the labelled rows and of the unlabelled rows.

    Larger subsamples would share most of their rows, and agree even about noise.
    """
    check_count("repeats", repeats)
    ranker = as_ranker(selector)
    data = study_table(X, Y, groups, ranker, feature_names)
    column_map = data.column_map

    def plan(data: EncodedTable) -> list[Task]:
        return [Task(split, column_map, ranker) for split in half_splits(data, repeats, seed)]

    tasks, data = planned(plan, data, running.get("store"))
    entries, columns = np.unique(column_map.entry_of_column, return_index=True)
    rivals = columns[~np.isin(entries, [DROPPED, *column_map.kept])]

    def summary(table: pd.DataFrame) -> Stability:
        return Stability(np.stack(table["ranking"]), rivals)

    return run(tasks, data, summary, progress, **running)


def near_duplicates(
    X: TableLike, selected: ArrayLike, threshold: float = NEAR_DUPLICATE
) -> pd.DataFrame:
    """Find the left-out features whose correlation with a selected one reaches `threshold` in size.

    `selected` holds column numbers, or is a mask. Each row gives `left_out`, its closest
    `selected` feature, and their `correlation`.
    """
    features, column_of_encoded = _as_terms(X)
    selected_columns = np.arange(column_of_encoded[-1] + 1)[np.asarray(selected)]
    selected = np.flatnonzero(np.isin(column_of_encoded, selected_columns))
    lengths = np.sqrt(features.sums_of_squares)
    lengths[lengths == 0] = np.inf
    strongest, closest = np.zeros(features.d), np.zeros(features.d, dtype=int)
    for kept in selected:
        correlation = features.gram_column(int(kept)) / (lengths * lengths[kept])
        closer = np.abs(correlation) > np.abs(strongest)
        strongest[closer], closest[closer] = correlation[closer], kept
    left_out = np.setdiff1d(np.flatnonzero(np.abs(strongest) >= threshold), selected)
    left_out = left_out[np.argsort(-np.abs(strongest[left_out]), kind="stable")]
    pairs = {
        "left_out": column_of_encoded[left_out],
        "selected": column_of_encoded[closest[left_out]],
    }
    table = pd.DataFrame({**pairs, "correlation": strongest[left_out]})
    return table.drop_duplicates("left_out", ignore_index=True)  # a category is several columns


def _as_terms(X: TableLike | Terms) -> tuple[Terms, np.ndarray]:
    """Return the scaled features, and the user's column that each of them comes from."""
    if isinstance(X, Terms):
        return X, np.arange(X.d)
    _, _, (numbers, _, _), columns = encode(X)
    check_features(numbers)
    return Terms.scaled(numbers, "minmax"), columns.column_of_encoded
