"""The paper's five metrics, and two that show rare labels. Tests hold them to scikit-learn's.

They are computed here because scikit-learn loops over rows in Python, which would dominate a
sweep, and because it has no way to leave unknown cells out.

- A tie between a label that is on and one that is off counts against the ranking.
- Average precision skips rows with no label on; ranking loss also skips rows with all on.
  scikit-learn scores such rows as perfect, which flatters data that has many.
- With a single label there is nothing to rank within a row, so those two rank the rows.
- A label that is neither true nor predicted anywhere has an F1 of 0.
- Macro ROC AUC and macro average precision skip labels that are never on or never off.
"""

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from scipy.stats import rankdata
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from sgmfs._types import TableLike
from sgmfs.targets import in_order_of, is_unlabelled, read_labels
from sgmfs.validation import check_choice, check_labels, paired


class Metric(NamedTuple):
    title: str
    higher_is_better: bool

    @property
    def sign(self) -> int:
        return 1 if self.higher_is_better else -1

    @property
    def in_sentence(self) -> str:
        return self.title[0].lower() + self.title[1:]


HEADLINE = "average_precision"
METRICS = {
    "average_precision": Metric("Average precision", True),
    "hamming_loss": Metric("Hamming loss", False),
    "ranking_loss": Metric("Ranking loss", False),
    "macro_f1": Metric("Macro F1", True),
    "micro_f1": Metric("Micro F1", True),
    "macro_roc_auc": Metric("Macro ROC AUC", True),
    "macro_average_precision": Metric("Macro average precision", True),
}
PAPER_METRICS = ("average_precision", "hamming_loss", "ranking_loss", "macro_f1", "micro_f1")
LABEL_METRICS = ("macro_roc_auc", "macro_average_precision")  # means of a score for each label
ROC_AUC = "macro_roc_auc"


def score_predictions(
    Y: TableLike, probabilities: np.ndarray, metrics: Sequence[str] = PAPER_METRICS
) -> dict[str, float]:
    """Compute the metrics over the known cells of Y. One that no row defines is NaN."""
    for metric in metrics:
        check_choice("The metric", metric, list(METRICS))
    probabilities = np.asarray(probabilities, dtype=float)
    Y = check_labels(Y, len(probabilities))
    probabilities = probabilities.reshape(len(probabilities), -1)
    if Y.shape != probabilities.shape:
        raise ValueError(f"Give one probability per label: {Y.shape}, not {probabilities.shape}.")
    on, off = Y == 1, Y == 0
    predicted = probabilities > 0.5
    hits = (predicted & on).sum(axis=0)
    errors = (predicted & off).sum(axis=0) + (~predicted & on).sum(axis=0)

    if Y.shape[1] > 1:
        precision, loss = _ranking_metrics(on, off, probabilities)
    else:  # a single label ranks the rows instead
        precision, loss = _ranking_metrics(on.T, off.T, probabilities.T)
    scores = {
        "average_precision": _defined_mean(precision),
        "hamming_loss": float(errors.sum() / (on | off).sum()),
        "ranking_loss": _defined_mean(loss),
        "macro_f1": float(np.mean(2 * hits / np.maximum(2 * hits + errors, 1))),
        "micro_f1": float(2 * hits.sum() / max(2 * hits.sum() + errors.sum(), 1)),
    }
    if set(metrics) - set(scores):
        scores |= label_means(label_scores(Y, probabilities))
    return {metric: scores[metric] for metric in metrics}


def label_means(by_label: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Average each of `label_scores`' metrics over the labels that define it."""
    return {name: _defined_mean(scores) for name, scores in by_label.items()}


def label_scores(Y: np.ndarray, probabilities: np.ndarray) -> dict[str, np.ndarray]:
    """Return each label's ROC AUC and average precision, under the names of their means."""
    on, off, probabilities = Y == 1, Y == 0, probabilities.reshape(Y.shape)
    n_on, n_off = on.sum(axis=0), off.sum(axis=0)
    ranks = rankdata(np.where(on | off, probabilities, np.inf), axis=0)
    auc = _ratio((ranks * on).sum(axis=0) - n_on * (n_on + 1) / 2, n_on * n_off)
    precision = np.where(n_off, _ranking_metrics(on.T, off.T, probabilities.T)[0], np.nan)
    return dict(zip(LABEL_METRICS, (auc, precision), strict=True))


def make_scorer(metric: str = HEADLINE) -> Callable[[BaseEstimator, TableLike, TableLike], float]:
    """Make a `scoring` for GridSearchCV and cross_validate that reads the known cells alone.

    Losses are negated, as scikit-learn expects. Test rows without any label score NaN.
    """
    check_choice("The metric", metric, list(METRICS))
    return partial(_score_estimator, metric)


def _score_estimator(metric: str, estimator: BaseEstimator, X: TableLike, y: TableLike) -> float:
    X, y, _ = paired(X, y)
    if is_unlabelled(y):
        warnings.warn(
            "A test fold has no labelled row, so it scores NaN, and a search cannot choose. "
            "Mix the rows with cv=KFold(shuffle=True).",
            stacklevel=2,
        )
        return np.nan
    Y = in_order_of(read_labels(y), _fitted_label_names(estimator))
    scores = score_predictions(Y, label_probabilities(estimator, X), [metric])
    return METRICS[metric].sign * scores[metric]


def _fitted_label_names(estimator: BaseEstimator) -> list[Hashable] | None:
    """Return the labels' names from one of our classifiers, also within a pipeline or a search."""
    if isinstance(estimator, Pipeline):
        return _fitted_label_names(estimator[-1])
    if hasattr(estimator, "best_estimator_"):
        return _fitted_label_names(estimator.best_estimator_)
    return getattr(estimator, "label_names_", None)


def label_probabilities(fitted: BaseEstimator, X: TableLike) -> np.ndarray:
    """Return a column of probabilities for each label, whatever form a classifier answers in."""
    if hasattr(fitted, "predict_proba"):
        found = fitted.predict_proba(X)
        if isinstance(found, list):  # a table for each label
            return np.column_stack([table[:, -1] for table in found])
        is_off_and_on = np.shape(fitted.classes_) == (2,) and np.allclose(found.sum(axis=1), 1)
        return found[:, 1:] if is_off_and_on else found
    if hasattr(fitted, "decision_function"):
        found = expit(fitted.decision_function(X))
    else:
        found = fitted.predict(X)
    return np.reshape(found, (len(found), -1))


def _ranking_metrics(
    on: np.ndarray, off: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the average precision and the ranking loss within each row."""
    # For a cell that is on: how many that are on, and that are known, score at least as high.
    on_above = rankdata(np.where(on, -scores, np.inf), "max", axis=1)
    above = rankdata(np.where(on | off, -scores, np.inf), "max", axis=1)
    n_on, n_off = on.sum(axis=1), off.sum(axis=1)
    precision = _ratio((on * on_above / above).sum(axis=1), n_on)
    return precision, _ratio((on * (above - on_above)).sum(axis=1), n_on * n_off)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom, bottom, np.nan)


def _defined_mean(values: np.ndarray) -> float:
    defined = values[~np.isnan(values)]
    return float(defined.mean()) if len(defined) else np.nan
