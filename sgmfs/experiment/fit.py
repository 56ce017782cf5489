"""The unit of work: one method on one split. It runs in any process and touches no file."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from sgmfs.base import rank
from sgmfs.comparison.tuning import Setting, described
from sgmfs.evaluation.protocol import Row, Trial
from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.splits import Split, fold_splits
from sgmfs.matrices.features import Matrix

VALIDATION_FOLDS = 3

Data = tuple[Matrix, np.ndarray]


@dataclass(frozen=True, eq=False)
class Fit:
    split: Split
    selector: Any  # None keeps all features
    settings: list[Setting]  # of several, validation picks one
    shares: tuple[float, ...]
    metric: str | None = None  # what validation optimises


class Outcome(NamedTuple):
    scores: np.ndarray  # shares x METRICS
    seconds: float = np.nan  # to rank the features, without tuning and scoring
    setting: str = ""
    error: str = ""


def failed(fit: Fit, error: BaseException) -> Outcome:
    cause = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
    return Outcome(np.full((len(fit.shares), len(METRICS)), np.nan), error=f"{cause}{error}" or "?")


def carry_out(fit: Fit, data: Data) -> Outcome:
    """A method's failure is an outcome too, so that the other methods go on."""
    try:
        return _scored(fit, data)
    except Exception as error:
        return failed(fit, error)


def _scored(fit: Fit, data: Data) -> Outcome:
    # A trial of its own: with a shared one, the first method would build the others' graph.
    trial = Trial(*data, fit.split, repeat=0)
    if fit.selector is None:
        return Outcome(_as_array(trial.score_all_features(fit.shares)), 0.0, described({}))
    setting = fit.settings[0] if len(fit.settings) == 1 else _validated(fit, trial)
    started = perf_counter()
    order = _ranked(fit, setting, trial)
    seconds = perf_counter() - started
    return Outcome(_as_array(trial.score([order], fit.shares)), seconds, described(setting))


def _validated(fit: Fit, trial: Trial) -> Setting:
    """Sees the training rows and their visible labels, and nothing else."""
    X, visible = trial.workspace.X, trial.visible
    merits = np.zeros(len(fit.settings))
    for split in fold_splits(visible, 1.0, VALIDATION_FOLDS, seed=0):
        inner = Trial(X, visible, split, repeat=0)
        for index, setting in enumerate(fit.settings):
            scores = _as_array(inner.score([_ranked(fit, setting, inner)], fit.shares))
            merits[index] += merit(scores, str(fit.metric)).mean()
    return fit.settings[int(merits.argmax())]


def merit(scores: np.ndarray, metric: str) -> np.ndarray:
    """One metric off the last axis, signed so that more is better. Undefined, it favours none."""
    values = np.nan_to_num(scores[..., list(METRICS).index(metric)])
    return values if METRICS[metric].higher_is_better else -values


def _ranked(fit: Fit, setting: Setting, trial: Trial) -> np.ndarray:
    return rank(clone(fit.selector).set_params(**setting), trial.workspace, trial.visible)


def _as_array(rows: list[Row]) -> np.ndarray:
    by_metric = [[row["value"] for row in rows if row["metric"] == name] for name in METRICS]
    return np.array(by_metric).T
