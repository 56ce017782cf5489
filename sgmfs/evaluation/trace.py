"""Records a fit as it runs, in memory that does not grow with the number of rows."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from sgmfs.fitting.iteration import Iteration
from sgmfs.matrices.labels import label_rates
from sgmfs.validation import check_labels

ROWS_FOLLOWED = 50
MAX_SNAPSHOTS = 200
ROWS_MEASURED = 2000
EDGE_THRESHOLD = 1e-3  # the update shrinks a weight towards zero and rarely reaches it


class Trace:
    """A callback for `SGMFS.fit` that keeps what the analysis figures need.

    Parameters
    ----------
    Y : ndarray of shape (n_samples, n_labels)
        The labels that the fit gets, with NaN for unknown.
    truth : ndarray of the same shape, optional
        The labels before any were hidden. It adds to `history` how well the soft labels find the
        hidden ones: `accuracy` at 0.5, `macro_average_precision`, in which rare labels count, and
        `brier_skill`, the share of the squared error of guessing each label's rate that they save.
    rows : sequence of int, optional
        The rows whose soft labels are kept. By default, 50 random rows with unknown labels.
    row_numbers : ndarray, optional
        The number under which charts show each row, such as `Dataset.row_numbers`.

    Attributes
    ----------
    snapshots : dict
        The soft labels of `rows` by iteration. Past 200, every other one is dropped, but never the
        first.
    history : DataFrame
        One row per iteration: the objective, its terms, and measures of the graph.
    """

    _row_numbers: np.ndarray | None = None

    def __init__(
        self,
        Y: np.ndarray,
        truth: np.ndarray | None = None,
        rows: Sequence[int] | None = None,
        *,
        row_numbers: np.ndarray | None = None,
    ) -> None:
        given, Y = Y, check_labels(Y)
        unknown = np.isnan(Y)
        rng = np.random.default_rng(0)
        open_rows = np.flatnonzero(unknown.any(axis=1))
        shuffled = rng.permutation(open_rows if len(open_rows) else len(Y))
        self.rows = shuffled[:ROWS_FOLLOWED].copy() if rows is None else np.asarray(rows)
        if row_numbers is not None:
            self._row_numbers = row_numbers[self.rows]
        self.snapshots: dict[int, np.ndarray] = {}
        self.truth: np.ndarray | None = None
        self._records: list[dict[str, float]] = []
        self._stride = 1
        self._hidden_cells = np.empty(0, dtype=np.intp)
        if truth is not None and truth is not given:
            self._watch_hidden_cells(Y, check_labels(truth, len(Y)), rng)

    @property
    def row_numbers(self) -> np.ndarray:
        """The numbers under which `rows` are shown. By default they count from 1."""
        return self.rows + 1 if self._row_numbers is None else self._row_numbers

    def _watch_hidden_cells(
        self, Y: np.ndarray, truth: np.ndarray, rng: np.random.Generator
    ) -> None:
        hidden = np.isnan(Y) & ~np.isnan(truth)
        measured = rng.permutation(np.flatnonzero(hidden.any(axis=1)))[:ROWS_MEASURED]
        if len(measured):
            self.truth = truth[self.rows]
            place, label = np.nonzero(hidden[measured])
            self._measured, self._hidden_cells = measured, place * Y.shape[1] + label
            self._answers = truth[measured].take(self._hidden_cells) == 1
            self._majority = float(np.mean((label_rates(Y) > 0.5)[label] == self._answers))
            self._hidden_truth = np.where(hidden[measured], truth[measured], np.nan).T
            self._guessing_error = np.sum((label_rates(Y)[label] - self._answers) ** 2)

    def __call__(self, step: Iteration) -> None:
        row_sums = step.sample_graph.sum(axis=1)
        spread = np.sort(row_sums[:: ceil(len(row_sums) / ROWS_MEASURED)])
        record = {
            "iteration": step.number,
            "objective": step.objective,
            **step.terms,
            "edges": np.count_nonzero(step.sample_graph.data > EDGE_THRESHOLD) // 2,
            "row_sum": row_sums.mean(),
            "row_sum_low": spread[len(spread) // 10],
            "row_sum_high": spread[-1 - len(spread) // 10],
        }
        if len(self._hidden_cells):
            soft_labels = step.soft_labels_of(self._measured)
            estimates = soft_labels.take(self._hidden_cells)
            record["accuracy"] = np.mean((estimates > 0.5) == self._answers)
            record["majority_accuracy"] = self._majority
            record |= _macro_precision(soft_labels.T, self._hidden_truth)
            if self._guessing_error:
                error = np.sum((estimates - self._answers) ** 2)
                record["brier_skill"] = 1 - error / self._guessing_error
        self._records.append(record)
        self._keep_snapshot(step)

    def _keep_snapshot(self, step: Iteration) -> None:
        if (step.number - 1) % self._stride:  # it was kept only for being the newest
            del self.snapshots[step.number - 1]
        self.snapshots[step.number] = step.soft_labels_of(self.rows).astype(np.float32)
        if len(self.snapshots) > MAX_SNAPSHOTS:
            self._stride *= 2
            self.snapshots = {
                number: snapshot
                for number, snapshot in self.snapshots.items()
                if number % self._stride == 0 or number in (1, step.number)
            }

    @property
    def history(self) -> pd.DataFrame:
        return pd.DataFrame(self._records[:])  # a copy, as the fit's thread may be appending


def _macro_precision(scores: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """Return the labels' mean average precision, and what guessing gets. Each label is a row.

    It runs in every iteration, for which `label_scores` and scikit-learn are far too slow.
    """
    precisions, rates = [], []
    for of_label, answers in zip(scores, truth, strict=True):
        every, on = np.sort(of_label[~np.isnan(answers)]), np.sort(of_label[answers == 1])
        if 0 < len(on) < len(every):
            found, called = len(on) - on.searchsorted(on), len(every) - every.searchsorted(on)
            precisions.append(np.mean(found / called))
            rates.append(len(on) / len(every))
    if not rates:
        return {}
    return {
        "macro_average_precision": float(np.mean(precisions)),
        "guessing_precision": float(np.mean(rates)),
    }
