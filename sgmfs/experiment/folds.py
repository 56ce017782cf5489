"""A selection redone in each fold of a cross-validation, ready to be judged at any size."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from sgmfs._types import JudgeChoice
from sgmfs.experiment.engine.runner import Progress, Running, run
from sgmfs.experiment.engine.task import Task
from sgmfs.experiment.judges import TREES
from sgmfs.experiment.metrics import ROC_AUC
from sgmfs.experiment.own_splits import Splitter, own_splits
from sgmfs.experiment.rankers import FixedRanking, Ranker
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.experiment.splits import MAX_FOLDS, Split, check_enough, fold_splits
from sgmfs.experiment.statistics import overlap
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import labelled_rows

ONE_ROUND_FROM = 1000  # labelled rows; fewer are cross-validated twice
MOST_TEST_ROWS = 2000
SIZES_TRIED = 18


@dataclass(frozen=True, eq=False)
class Folds:
    """The splits of a cross-validation, each with the ranking made on its training rows."""

    data: EncodedTable
    splits: Sequence[Split]
    rankings: Sequence[np.ndarray]  # none has seen its split's test rows
    running: Running
    _curves: dict[str, SizeCurve] = field(default_factory=dict, init=False, repr=False)

    def size_curve(self, judge: JudgeChoice = TREES, progress: Progress | None = None) -> SizeCurve:
        """Score the folds' rankings at up to 18 sizes, and choose one."""
        if not isinstance(judge, str):  # a classifier's parameters may have changed since
            return self._size_curve(judge, progress)
        if judge not in self._curves:
            self._curves[judge] = self._size_curve(judge, progress)
        return self._curves[judge]

    def _size_curve(self, judge: JudgeChoice, progress: Progress | None) -> SizeCurve:
        check_enough(len(labelled_rows(self.data.Y)))
        fewest, most = max(len(self.data.column_map.kept), 1), self.data.column_map.n_entries
        sizes = np.unique(np.rint(np.geomspace(fewest, most, SIZES_TRIED)).astype(int))
        task = partial(Task, shares=tuple(sizes.tolist()), judge=judge, metrics=[ROC_AUC])
        pairs = zip(self.splits, self.rankings, strict=True)
        tasks = [
            task(split, self.data.column_map, FixedRanking(ranking)) for split, ranking in pairs
        ]
        table = run(tasks, self.data, pd.DataFrame, progress, **self.running)
        scores = table.pivot(index="repeat", columns="share", values="value").dropna().to_numpy()
        if len(scores) < 2:
            raise ValueError(
                "Too few labelled rows have a label on to choose the number of features. "
                "Label more rows, or give the number yourself."
            )
        return SizeCurve.of(sizes, scores, overlap(table))


def rank_in_folds(
    ranker: Ranker,
    data: EncodedTable,
    seed: int = 0,
    progress: Progress | None = None,
    cv: Splitter | None = None,
    **running: Unpack[Running],
) -> Folds:
    """Rank the features once for each fold, without the rows that the fold tests."""
    if cv is not None:
        splits = own_splits(data, cv)
    else:
        # Rows that the ranker would leave out anyway need not be copied for every fold.
        rows = ranker.sampled_rows(data.Y)
        if len(rows) < len(data.Y):
            data = data.part(rows, data.Y[rows])
        rounds = 1 if len(labelled_rows(data.Y)) >= ONE_ROUND_FROM else 2
        splits = list(fold_splits(data, 1.0, rounds * MAX_FOLDS, seed, MOST_TEST_ROWS))
    tasks = [Task(split, data.column_map, ranker) for split in splits]
    table = run(tasks, data, pd.DataFrame, progress, **running)
    return Folds(data, splits, table["ranking"].tolist(), running)
