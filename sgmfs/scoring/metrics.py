"""The paper's five metrics. Tests hold them equal to scikit-learn's where definitions agree.

They are computed here because scikit-learn loops over rows in Python, which would dominate a
sweep, and because it has no way to leave unknown cells out.

- A tie between a label that is on and one that is off counts against the ranking.
- Average precision skips rows with no label on; ranking loss also skips rows with all on.
  scikit-learn scores such rows as perfect, which flatters data that has many.
- A label that is neither true nor predicted anywhere has an F1 of 0.
"""

from typing import NamedTuple

import numpy as np


class Metric(NamedTuple):
    title: str
    higher_is_better: bool


METRICS = {
    "average_precision": Metric("Average precision", True),
    "hamming_loss": Metric("Hamming loss", False),
    "ranking_loss": Metric("Ranking loss", False),
    "macro_f1": Metric("Macro F1", True),
    "micro_f1": Metric("Micro F1", True),
}


def score_predictions(Y: np.ndarray, probabilities: np.ndarray) -> dict[str, float]:
    """All five metrics over the known cells of Y. NaN where no row defines a metric."""
    Y, probabilities = np.asarray(Y, dtype=float), np.asarray(probabilities, dtype=float)
    on, off = Y == 1, Y == 0
    predicted = probabilities > 0.5
    hits = (predicted & on).sum(axis=0)
    errors = (predicted & off).sum(axis=0) + (~predicted & on).sum(axis=0)

    on_above, off_above = _counts_at_or_above(on, off, probabilities)
    n_on, n_off = on.sum(axis=1), off.sum(axis=1)
    precision = (on * on_above / np.maximum(on_above + off_above, 1)).sum(axis=1)
    return {
        "average_precision": _mean_ratio(precision, n_on),
        "hamming_loss": _mean_ratio(errors.sum(keepdims=True), (n_on + n_off).sum(keepdims=True)),
        "ranking_loss": _mean_ratio((on * off_above).sum(axis=1), n_on * n_off),
        "macro_f1": float(np.mean(2 * hits / np.maximum(2 * hits + errors, 1))),
        "micro_f1": float(2 * hits.sum() / max(2 * hits.sum() + errors.sum(), 1)),
    }


def headline_metric(n_labels: int) -> str:
    """A single label has no ranking within a row, so average precision would always be 1."""
    return "average_precision" if n_labels > 1 else "micro_f1"


def _counts_at_or_above(
    on: np.ndarray, off: np.ndarray, scores: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, how many cells of its row that are on, and off, score at least as high."""
    rows = np.arange(len(scores))[:, None]
    order = np.argsort(-scores, axis=1)
    ranked = scores[rows, order]
    places = np.broadcast_to(np.arange(scores.shape[1]), scores.shape).copy()
    places[:, :-1][ranked[:, 1:] == ranked[:, :-1]] = scores.shape[1]
    end_of_tie = np.empty_like(order)
    end_of_tie[rows, order] = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
    return (
        on[rows, order].cumsum(axis=1)[rows, end_of_tie],
        off[rows, order].cumsum(axis=1)[rows, end_of_tie],
    )


def _mean_ratio(top: np.ndarray, bottom: np.ndarray) -> float:
    defined = bottom > 0
    return float(np.mean(top[defined] / bottom[defined])) if defined.any() else float("nan")
