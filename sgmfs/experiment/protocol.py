"""How rows are split for scoring."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sgmfs.experiment.splits import Split, check_proportion, fold_splits, holdout_splits
from sgmfs.fitting.table import EncodedTable
from sgmfs.validation import check_count, check_seed

PAPER_SHARES = tuple(percent / 100 for percent in range(2, 31, 2))
HOLDOUT, CROSS_VALIDATION = "held-out test rows", "cross-validation"


@dataclass(frozen=True)
class Protocol:
    """How a study splits the rows and hides labels.

    Complete labels get the paper's held-out test rows, and others cross-validation.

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


def draw_splits(protocol: Protocol, data: EncodedTable) -> Iterator[Split]:
    common = (data, protocol.label_proportion, protocol.repeats, protocol.seed)
    if protocol_name(data.Y) == CROSS_VALIDATION:
        return fold_splits(*common)
    return holdout_splits(*common, protocol.n_train, protocol.n_test)
