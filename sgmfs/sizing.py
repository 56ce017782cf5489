"""How many features to keep: the one-standard-error rule, cross-validated on the labelled rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sgmfs.experiment.judges import ScaledSplit
from sgmfs.experiment.metrics import pooled_precision
from sgmfs.experiment.splits import MAX_FOLDS, MAX_TEST_ROWS, fold_splits
from sgmfs.matrices.features import Matrix
from sgmfs.matrices.labels import labelled_rows, mean_filled
from sgmfs.preparation.workspace import Workspace

SPLITS = 2 * MAX_FOLDS
SIZES_TRIED = 30

# Gives the order of the features, and the rows' soft labels (NaN where it estimates none).
FoldFit = Callable[[Workspace, np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """Cross-validated pooled average precision by the number of features kept."""

    sizes: np.ndarray
    mean: np.ndarray
    standard_error: np.ndarray  # of the gap to the best size

    @property
    def chosen(self) -> int:
        """The smallest size within one standard error of the best."""
        return int(self.sizes[np.argmax(self.mean + self.standard_error >= self.mean.max())])


def choose_size(
    fit: FoldFit, X: Matrix, Y: np.ndarray, progress: Callable[[int, int], None] | None = None
) -> SizeCurve:
    """`fit` is run afresh in each fold, and never sees the fold's test rows.

    A test row is predicted by the mean soft labels of its nearest training rows. ML-kNN would
    have only the few labelled rows to learn from, and so would favour too few features. The
    score pools all cells: one within rows is blind to features that move every label together.
    """
    sizes = np.unique(np.rint(np.geomspace(1, X.shape[1], SIZES_TRIED)).astype(int))
    scores = []
    for split in fold_splits(Y, 1.0, SPLITS, seed=0):
        order, labels = fit(Workspace(X[split.train]), split.visible)
        voters, test = labelled_rows(labels), split.test[:MAX_TEST_ROWS]
        votes = mean_filled(labels[voters])
        rows = ScaledSplit(X, split.train, split.train[voters], test)
        nearby = (rows.neighbours(order[:size], of_test_rows=True) for size in sizes)
        scores.append([pooled_precision(Y[test], votes[found].mean(axis=1)) for found in nearby])
        if progress:
            progress(len(scores), SPLITS)
    table = np.array([row for row in scores if not np.isnan(row[0])])
    if len(table) < 2:
        raise ValueError(
            "Too few labelled rows have a label on to choose the number of features. "
            "Label more rows, or give the number yourself."
        )
    mean = table.mean(axis=0)
    # Fold by fold: a hard fold lowers every size alike, which says nothing about their order.
    gaps = table - table[:, [mean.argmax()]]
    return SizeCurve(sizes, mean, gaps.std(axis=0, ddof=1) / np.sqrt(len(table)))
