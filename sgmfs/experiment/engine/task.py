"""The unit of work: one selector on one split. It runs in any process and touches no file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from sgmfs.experiment.judges import MLKNN, Judge, make_judge
from sgmfs.experiment.metrics import METRICS, PAPER_METRICS, label_scores, score_predictions
from sgmfs.experiment.splits import Data, Split, fold_splits
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.runtime.cancel import checkpoint
from sgmfs.validation import check_labels

VALIDATION_FOLDS = 3

Setting = dict[str, float]


@dataclass(frozen=True, eq=False)
class Fit:
    split: Split
    steering: Steering  # it overrules the selector's own, so that a study's methods obey alike
    selector: Any  # or a finished ranking; None keeps all features
    shares: tuple[float, ...] = ()  # or counts. Without any, the ranking is the result
    tags: Mapping[str, Any] = field(default_factory=dict)  # columns of the table
    judge: Any = MLKNN
    metrics: Sequence[str] = PAPER_METRICS
    by_label: bool = False
    settings: list[Setting] = field(default_factory=lambda: [{}])  # validation picks one of several
    optimised: str | None = None  # the metric of that validation
    in_contest: bool = False  # then it is timed on its own, and a failure is an outcome
    dataset: str = ""


class Outcome(NamedTuple):
    scores: Mapping[str, Any]  # for each metric, one per share
    seconds: float = np.nan  # to rank the features, without tuning and scoring
    setting: str = ""
    error: str = ""
    ranking: Any = None
    by_label: Any = None  # for each metric that labels have, shares x labels


class Trial:
    """What the fits on one split share."""

    def __init__(self, data: Data, split: Split) -> None:
        self.data, self.split = data, split
        self._workspace: Workspace | None = None
        self._judges: dict[Any, Judge] = {}
        self._predicted: dict[tuple[Any, bytes], np.ndarray] = {}

    def carry_out(self, fit: Fit) -> Outcome:
        try:
            return self._outcome(fit)
        except Exception as error:
            if not fit.in_contest:
                raise
            return failed(fit, error)

    def _outcome(self, fit: Fit) -> Outcome:
        setting = fit.settings[0] if len(fit.settings) == 1 else self._validated(fit)
        started = perf_counter()
        ranking = self._ranking(fit, setting)
        seconds = 0.0 if fit.selector is None else perf_counter() - started
        if not fit.shares:
            return Outcome({}, seconds, ranking=ranking)
        Y = self.data.Y[self.split.test]
        sizes, ranking = map(fit.steering.count, fit.shares), ranking[self.data.columns.owners]
        predicted = [self._predict(fit.judge, np.flatnonzero(ranking <= size)) for size in sizes]
        scores = _gathered([score_predictions(Y, one, list(METRICS)) for one in predicted])
        by_label = _gathered([label_scores(Y, one) for one in predicted]) if fit.by_label else None
        return Outcome(scores, seconds, described(setting), by_label=by_label)

    def _ranking(self, fit: Fit, setting: Setting) -> np.ndarray:
        steering = fit.steering
        if fit.selector is None:
            return np.where(steering.units < 0, np.inf, 1)
        if isinstance(fit.selector, np.ndarray):
            return fit.selector
        if self._workspace is None or fit.in_contest:
            self._workspace = Workspace(self.data.X[self.split.train], self.data.columns)
        selector, Y = clone(fit.selector).set_params(**setting), check_labels(self.split.visible)
        if hasattr(selector, "study_ranking"):
            relations = self.data.relations.of_rows(self.split.train)
            return selector.study_ranking(self._workspace, Y, steering, relations)
        X = self._workspace.only(np.flatnonzero(steering.matrix_units >= 0)).X
        ranking = np.asarray(selector.fit(X, Y).ranking_)
        # Equal ranks are dealt out by lot: the columns' order is no merit.
        lots = np.random.default_rng([self.split.repeat, 1]).random(len(ranking))
        return steering.ranking(steering.order_from(np.argsort(np.lexsort((lots, ranking)))))

    def _predict(self, judge: Any, features: np.ndarray) -> np.ndarray:
        checkpoint()
        key = judge, features.tobytes()
        if judge not in self._judges:
            self._judges[judge] = make_judge(judge, self.data.X, self.data.Y, self.split)
        if key not in self._predicted:
            self._predicted[key] = self._judges[judge](features)
        return self._predicted[key]

    def _validated(self, fit: Fit) -> Setting:
        """Sees the training rows and their visible labels, and nothing else."""
        inner, metric = self.data.part(self.split), str(fit.optimised)
        merits = np.zeros(len(fit.settings))
        for split in fold_splits(inner, 1.0, VALIDATION_FOLDS, seed=0):
            trial = Trial(inner, split)
            for place, setting in enumerate(fit.settings):
                scores = trial.carry_out(replace(fit, settings=[setting], in_contest=False)).scores
                merits[place] += METRICS[metric].sign * np.nan_to_num(scores[metric]).mean()
        return fit.settings[int(merits.argmax())]


def failed(fit: Fit, error: BaseException) -> Outcome:
    cause = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
    setting = described(fit.settings[0]) if len(fit.settings) == 1 else ""
    scores = dict.fromkeys(METRICS, [np.nan] * len(fit.shares))
    return Outcome(scores, setting=setting, error=f"{cause}{error}" or "?")


def described(setting: Setting) -> str:
    return ", ".join(f"{name}={value:g}" for name, value in setting.items()) or "default"


def checked_shares(shares: Sequence[float]) -> tuple[float, ...]:
    if not len(shares) or not all(0 < share <= 1 for share in shares):
        raise ValueError("Shares of the features must be above 0 and at most 1. Write 5% as 0.05.")
    return tuple(map(float, shares))


def _gathered(by_share: list[dict[str, Any]]) -> dict[str, np.ndarray]:
    return {name: np.array([scores[name] for scores in by_share]) for name in by_share[0]}
