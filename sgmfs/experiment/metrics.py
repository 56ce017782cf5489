"""The paper's five metrics. Tests hold them equal to scikit-learn's where definitions agree.

They are computed here because scikit-learn loops over rows in Python, which would dominate a
sweep, and because it has no way to leave unknown cells out.

- A tie between a label that is on and one that is off counts against the ranking.
- Average precision skips rows with no label on; ranking loss also skips rows with all on.
  scikit-learn scores such rows as perfect, which flatters data that has many.
- With a single label there is nothing to rank within a row, so those two rank the rows.
- A label that is neither true nor predicted anywhere has an F1 of 0.
"""

from typing import NamedTuple

import numpy as np

from sgmfs.validation import check_labels


class Metric(NamedTuple):
    title: str
    higher_is_better: bool


HEADLINE = "average_precision"
METRICS = {
    "average_precision": Metric("Average precision", True),
    "hamming_loss": Metric("Hamming loss", False),
    "ranking_loss": Metric("Ranking loss", False),
    "macro_f1": Metric("Macro F1", True),
    "micro_f1": Metric("Micro F1", True),
}


def score_predictions(Y: np.ndarray, probabilities: np.ndarray) -> dict[str, float]:
    """All five metrics over the known cells of Y. NaN where no row defines a metric."""
    probabilities = np.asarray(probabilities, dtype=float)
    Y, probabilities = (
        check_labels(Y, len(probabilities)),
        probabilities.reshape(len(probabilities), -1),
    )
    if Y.shape != probabilities.shape:
        raise ValueError(f"Give one probability per label: {Y.shape}, not {probabilities.shape}.")
    on, off = Y == 1, Y == 0
    predicted = probabilities > 0.5
    hits = (predicted & on).sum(axis=0)
    errors = (predicted & off).sum(axis=0) + (~predicted & on).sum(axis=0)

    cells = on, off, probabilities
    precision, loss = _ranking_metrics(*(cells if Y.shape[1] > 1 else (m.T for m in cells)))
    return {
        "average_precision": precision,
        "hamming_loss": _mean_ratio(errors.sum(keepdims=True), (on | off).sum().reshape(1)),
        "ranking_loss": loss,
        "macro_f1": float(np.mean(2 * hits / np.maximum(2 * hits + errors, 1))),
        "micro_f1": float(2 * hits.sum() / max(2 * hits.sum() + errors.sum(), 1)),
    }


def pooled_precision(Y: np.ndarray, scores: np.ndarray) -> float:
    """Average precision over all known cells at once, so that it also compares between rows."""
    return _ranking_metrics(
        (Y == 1).reshape(1, -1), (Y == 0).reshape(1, -1), scores.reshape(1, -1)
    )[0]


def _ranking_metrics(on: np.ndarray, off: np.ndarray, scores: np.ndarray) -> tuple[float, float]:
    """Average precision and ranking loss within each row, averaged over the rows."""
    on_above, off_above = _counts_at_or_above(on, off, scores)
    n_on, n_off = on.sum(axis=1), off.sum(axis=1)
    precision = (on * on_above / np.maximum(on_above + off_above, 1)).sum(axis=1)
    return _mean_ratio(precision, n_on), _mean_ratio((on * off_above).sum(axis=1), n_on * n_off)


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
