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
        The labels before any were hidden. It adds the soft labels' accuracy to `history`.
    rows : sequence of int, optional
        The rows whose soft labels are kept. By default, 50 random rows with unknown labels.

    Attributes
    ----------
    snapshots : dict
        The soft labels of `rows` by iteration. Past 200, every other one is dropped.
    history : DataFrame
        One row per iteration: the objective, its terms, and measures of the graph.
    """

    def __init__(
        self, Y: np.ndarray, truth: np.ndarray | None = None, rows: Sequence[int] | None = None
    ) -> None:
        given, Y = Y, check_labels(Y)
        unknown = np.isnan(Y)
        rng = np.random.default_rng(0)
        open_rows = np.flatnonzero(unknown.any(axis=1))
        shuffled = rng.permutation(open_rows if len(open_rows) else len(Y))
        self.rows = shuffled[:ROWS_FOLLOWED].copy() if rows is None else np.asarray(rows)
        self.snapshots: dict[int, np.ndarray] = {}
        self.truth: np.ndarray | None = None
        self._records: list[dict[str, float]] = []
        self._stride = 1
        self._hidden_cells = np.empty(0, dtype=np.intp)
        if truth is not None and truth is not given:
            self._watch_hidden_cells(Y, check_labels(truth, len(Y)), rng)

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
            guesses = step.soft_labels_of(self._measured).take(self._hidden_cells) > 0.5
            record["accuracy"] = np.mean(guesses == self._answers)
            record["majority_accuracy"] = self._majority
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
                if number % self._stride == 0 or number == step.number
            }

    @property
    def history(self) -> pd.DataFrame:
        return pd.DataFrame(self._records[:])  # a copy, as the fit's thread may be appending
