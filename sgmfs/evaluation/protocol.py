"""How data is split for scoring, and the tidy rows that scoring gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array

from sgmfs.experiment.judges import Judge, sizes_for
from sgmfs.experiment.splits import Split, check_proportion, fold_splits, holdout_splits
from sgmfs.matrices.features import Matrix
from sgmfs.matrices.labels import labelled_rows
from sgmfs.preparation.workspace import Workspace
from sgmfs.runtime.cancel import checkpoint
from sgmfs.validation import check_count, check_features, check_labels, check_seed

PAPER_SHARES = tuple(percent / 100 for percent in range(2, 31, 2))
HOLDOUT, CROSS_VALIDATION = "held-out test rows", "cross-validation"

Row = dict[str, Any]
Progress = Callable[[int, int, pd.DataFrame], None]  # done, total, the results so far


@dataclass(frozen=True)
class Protocol:
    """Complete labels get the paper's held-out test rows, and others cross-validation.

    Parameters
    ----------
    label_proportion : float
        The share of the labelled training rows whose labels the selector sees.
    repeats : int
        The number of splits.
    seed : int
        Seeds the splits and the hiding of labels.
    n_train, n_test : int or None
        For held-out test rows only. By default a quarter of the rows test (at most 1,000) and the
        rest train (at most 10,000).
    """

    label_proportion: float = 1.0
    repeats: int = 10
    seed: int = 0
    n_train: int | None = None
    n_test: int | None = None

    def __post_init__(self) -> None:
        check_proportion(self.label_proportion)
        check_count("repeats", self.repeats)
        check_seed(self.seed)


def protocol_name(Y: np.ndarray) -> str:
    return CROSS_VALIDATION if np.isnan(Y).any() else HOLDOUT


def draw_splits(protocol: Protocol, Y: np.ndarray) -> Iterator[Split]:
    common = (Y, protocol.label_proportion, protocol.repeats, protocol.seed)
    if protocol_name(Y) == CROSS_VALIDATION:
        return fold_splits(*common)
    return holdout_splits(*common, protocol.n_train, protocol.n_test)


def checked_features(X: Any) -> Matrix:
    X = check_array(X, accept_sparse="csr", ensure_all_finite=False)
    check_features(X)
    return X


def checked_data(X: Any, Y: Any) -> tuple[Matrix, np.ndarray]:
    X = checked_features(X)
    return X, check_labels(Y, X.shape[0])


class Trial:
    """One split: what a selector may see (`workspace`, `visible`), and the judge of its order."""

    def __init__(self, X: Matrix, Y: np.ndarray, split: Split, repeat: int) -> None:
        self.workspace, self.visible = Workspace(X[split.train]), split.visible
        self._judge = Judge(X, Y, split)
        self._about = {
            "repeat": repeat,
            "train_rows": len(labelled_rows(Y[split.train])),
            "test_rows": len(split.test),
        }

    def score(
        self, orders: Sequence[np.ndarray], shares: Sequence[float], **tags: Any
    ) -> list[Row]:
        """One row per share and metric, averaged over `orders`."""
        rows = []
        for share, size in zip(shares, sizes_for(shares, self.workspace.d), strict=True):
            checkpoint()
            scores = [self._judge.score(order[:size]) for order in orders]
            rows += self._rows(scores, {**tags, "share": share, "n_features": size})
        return rows

    def score_all_features(self, shares: Sequence[float], **tags: Any) -> list[Row]:
        """The same score at every share, so that it draws as a line."""
        d = self.workspace.d
        scores = [self._judge.score(np.arange(d))]
        places = [{**tags, "share": share, "n_features": d} for share in shares]
        return [row for place in places for row in self._rows(scores, place)]

    def _rows(self, scores: list[dict[str, float]], place: Row) -> list[Row]:
        means = {metric: sum(s[metric] for s in scores) / len(scores) for metric in scores[0]}
        return [{**place, **self._about, "metric": m, "value": v} for m, v in means.items()]


def trials(X: Matrix, Y: np.ndarray, protocol: Protocol) -> Iterator[Trial]:
    for repeat, split in enumerate(draw_splits(protocol, Y)):
        yield Trial(X, Y, split, repeat)
