"""How many features to keep: the one-standard-error rule, cross-validated on the labelled rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgmfs.scoring.judge import Judge
from sgmfs.scoring.metrics import headline_metric
from sgmfs.scoring.splits import MAX_FOLDS, fold_splits
from sgmfs.solver.features import Matrix
from sgmfs.solver.workspace import Workspace

SPLITS = 2 * MAX_FOLDS
SIZES_TRIED = 30

Ranker = Callable[[Workspace, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """Cross-validated scores by the number of features kept."""

    sizes: np.ndarray
    mean: np.ndarray
    standard_error: np.ndarray
    metric: str

    @property
    def threshold(self) -> float:
        """One standard error below the best score."""
        best = self.mean.argmax()
        return float(self.mean[best] - self.standard_error[best])

    @property
    def chosen(self) -> int:
        """The smallest size that reaches the threshold."""
        return int(self.sizes[np.argmax(self.mean >= self.threshold)])


def choose_size(
    rank: Ranker, X: Matrix, Y: np.ndarray, progress: Callable[[int, int], None] | None = None
) -> SizeCurve:
    """`rank` is run afresh in each fold, and never sees the fold's test rows."""
    sizes = np.unique(np.rint(np.geomspace(1, X.shape[1], SIZES_TRIED)).astype(int))
    metric = headline_metric(Y.shape[1])
    scores = []
    for split in fold_splits(Y, 1.0, SPLITS, seed=0):
        order = rank(Workspace(X[split.train]), split.visible)
        judge = Judge(X, Y, split)
        scores.append([judge.score(order[:size])[metric] for size in sizes])
        if progress:
            progress(len(scores), SPLITS)
    table = np.array([row for row in scores if not np.isnan(row[0])])
    if len(table) < 2:
        raise ValueError(
            "Too few labelled rows have a label on to choose the number of features. "
            "Label more rows, or give the number yourself."
        )
    error = table.std(axis=0, ddof=1) / np.sqrt(len(table))
    return SizeCurve(sizes, table.mean(axis=0), error, metric)
