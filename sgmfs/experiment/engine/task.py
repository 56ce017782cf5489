"""The unit of work: one ranker on one split. It runs in any process and touches no file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgmfs._types import JudgeChoice
from sgmfs.experiment.judges import MLKNN, Judge, make_judge
from sgmfs.experiment.metrics import (
    LABEL_METRICS,
    METRICS,
    PAPER_METRICS,
    label_means,
    label_scores,
    score_predictions,
)
from sgmfs.experiment.rankers import Ranker, Setting, Training
from sgmfs.experiment.splits import Split, fold_splits
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.table import EncodedTable
from sgmfs.runtime.cancel import checkpoint

VALIDATION_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Task:
    """Rank the features on a split's training rows, and judge the best on its test rows."""

    split: Split
    column_map: ColumnMap  # it overrules the ranker's own, so that a study's methods obey alike
    ranker: Ranker
    shares: tuple[float, ...] = ()  # or counts. Without any, the ranking is the result
    tags: Mapping[str, object] = field(default_factory=dict)  # columns of the study's table
    judge: JudgeChoice = MLKNN
    metrics: Sequence[str] = PAPER_METRICS
    by_label: bool = False
    settings: list[Setting] = field(default_factory=lambda: [{}])  # validation picks one of several
    optimised: str | None = None  # the metric of that validation
    in_contest: bool = False  # then it is timed on its own, and a failure is an outcome
    dataset: str = ""


class Outcome(NamedTuple):
    """What a task gave. The store keeps these fields under these names."""

    scores: Mapping[str, np.ndarray]  # for each metric, a score for each share
    seconds: float = np.nan  # to rank the features, without tuning and scoring
    setting: str = ""
    error: str = ""
    ranking: np.ndarray | None = None
    by_label: Mapping[str, np.ndarray] | None = None  # for each metric of labels, shares x labels


class Trial:
    """Carries out the tasks of one split, which share its training rows and its judges."""

    def __init__(self, data: EncodedTable, split: Split) -> None:
        self.data, self.split = data, split
        self._training = self._new_training()
        self._judges: dict[JudgeChoice, Judge] = {}
        self._predicted: dict[tuple[JudgeChoice, bytes], np.ndarray] = {}

    def carry_out(self, task: Task) -> Outcome:
        try:
            return self._outcome(task)
        except Exception as error:
            if not task.in_contest:
                raise
            return failed(task, error)

    def _new_training(self) -> Training:
        data, split = self.data, self.split
        return Training(data.X, split.train, split.visible, data.relations, split.repeat)

    def _outcome(self, task: Task) -> Outcome:
        setting = task.settings[0] if len(task.settings) == 1 else self._best_setting(task)
        # A contestant's time must not profit from what an earlier one has computed.
        training = self._new_training() if task.in_contest else self._training
        started = perf_counter()
        ranking = task.ranker.rank_for_study(training, task.column_map, setting)
        seconds = 0.0 if task.ranker.selects_all else perf_counter() - started
        if not task.shares:
            return Outcome({}, seconds, ranking=ranking)

        Y = self.data.Y[self.split.test]
        encoded_ranks = ranking[task.column_map.columns.column_of_encoded]
        predicted = [
            self._predict(task.judge, np.flatnonzero(encoded_ranks <= size))
            for size in map(task.column_map.count, task.shares)
        ]
        of_labels = [label_scores(Y, one) for one in predicted]
        of_rows = [metric for metric in METRICS if metric not in LABEL_METRICS]
        scores = _by_metric([score_predictions(Y, one, of_rows) for one in predicted])
        scores |= _by_metric([label_means(one) for one in of_labels])
        by_label = _by_metric(of_labels) if task.by_label else None
        return Outcome(scores, seconds, described(setting), by_label=by_label)

    def _predict(self, judge: JudgeChoice, features: np.ndarray) -> np.ndarray:
        checkpoint()
        key = judge, features.tobytes()
        if judge not in self._judges:
            self._judges[judge] = make_judge(judge, self.data.X, self.data.Y, self.split)
        if key not in self._predicted:
            self._predicted[key] = self._judges[judge](features)
        return self._predicted[key]

    def _best_setting(self, task: Task) -> Setting:
        """Pick the best setting, from the training rows and their visible labels alone."""
        inner, metric = self.data.part(self.split.train, self.split.visible), str(task.optimised)
        merits = np.zeros(len(task.settings))
        for split in fold_splits(inner, 1.0, VALIDATION_FOLDS, seed=0):
            trial = Trial(inner, split)
            for place, setting in enumerate(task.settings):
                scores = trial.carry_out(replace(task, settings=[setting], in_contest=False)).scores
                merits[place] += METRICS[metric].sign * np.nan_to_num(scores[metric]).mean()
        return task.settings[int(merits.argmax())]


def failed(task: Task, error: BaseException) -> Outcome:
    """Make the outcome of a task that raised `error`: no scores, and a message."""
    cause = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
    setting = described(task.settings[0]) if len(task.settings) == 1 else ""
    scores = dict.fromkeys(METRICS, np.full(len(task.shares), np.nan))
    message = f"{cause}{error}" or "?"  # an empty message would pass for success
    return Outcome(scores, setting=setting, error=message)


def described(setting: Setting) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in setting.items()) or "default"


def checked_shares(shares: Sequence[float]) -> tuple[float, ...]:
    if not len(shares) or not all(0 < share <= 1 for share in shares):
        raise ValueError("Shares of the features must be above 0 and at most 1. Write 5% as 0.05.")
    return tuple(map(float, shares))


def _by_metric(by_share: Sequence[Mapping[str, float | np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.array([scores[name] for scores in by_share]) for name in by_share[0]}
