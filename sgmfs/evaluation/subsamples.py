"""How much a selection depends on the rows at hand, and which left-out features are stand-ins."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sgmfs.experiment.engine import Progress, Running, run
from sgmfs.experiment.fit import Fit
from sgmfs.experiment.splits import Data, checked_features, half_splits
from sgmfs.matrices.features import Features
from sgmfs.validation import check_count

NEAR_DUPLICATE = 0.9  # absolute correlation


@dataclass(frozen=True, eq=False)
class Stability:
    """`ranks` holds each feature's rank (1 is best) in each refit, one refit a row."""

    ranks: np.ndarray

    def table(self, count: int) -> pd.DataFrame:
        """Per feature: how often it is in the top `count`, and its 5%, 50% and 95% ranks."""
        low, median, high = np.quantile(self.ranks, [0.05, 0.5, 0.95], axis=0, method="nearest")
        frequency = (self.ranks <= count).mean(axis=0)
        return pd.DataFrame(
            {"frequency": frequency, "rank_low": low, "rank_median": median, "rank_high": high}
        )

    def index(self, count: int) -> float:
        """Nogueira, Sechidis and Brown's stability: 0 for random subsets, 1 for identical ones."""
        repeats, d = self.ranks.shape
        if repeats < 2 or count >= d:
            return float("nan")
        variance = (self.ranks <= count).var(axis=0, ddof=1).mean()
        return float(1 - variance / (count / d * (1 - count / d)))


def stability(
    selector: Any,
    X: Any,
    Y: Any,
    *,
    repeats: int = 20,
    seed: int = 0,
    groups: Any = None,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> Stability:
    """Refit on random halves of the labelled rows and of the unlabelled rows.

    Larger subsamples would share most of their rows, and agree even about noise.
    """
    check_count("repeats", repeats)
    data = Data.checked(X, Y, groups)
    fits = [Fit(split, selector) for split in half_splits(data, repeats, seed)]
    return run(fits, data, lambda table: Stability(np.stack(table["ranking"])), progress, **running)


def near_duplicates(X: Any, selected: Any, threshold: float = NEAR_DUPLICATE) -> pd.DataFrame:
    """Left-out features whose correlation with a selected one reaches `threshold` in size.

    `selected` holds column numbers, or is a mask. Each row gives `left_out`, its closest
    `selected` feature, and their `correlation`.
    """
    features = X if isinstance(X, Features) else Features.scaled(checked_features(X), "minmax")
    selected = np.arange(features.d)[np.asarray(selected)]
    lengths = np.sqrt(features.sums_of_squares)
    lengths[lengths == 0] = np.inf
    strongest, closest = np.zeros(features.d), np.zeros(features.d, dtype=int)
    for kept in selected:
        correlation = features.gram_column(kept) / (lengths * lengths[kept])
        closer = np.abs(correlation) > np.abs(strongest)
        strongest[closer], closest[closer] = correlation[closer], kept
    left_out = np.setdiff1d(np.flatnonzero(np.abs(strongest) >= threshold), selected)
    left_out = left_out[np.argsort(-np.abs(strongest[left_out]), kind="stable")]
    return pd.DataFrame(
        {"left_out": left_out, "selected": closest[left_out], "correlation": strongest[left_out]}
    )
