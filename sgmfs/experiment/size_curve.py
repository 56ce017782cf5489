"""How many features to keep, from the scores of each size in each fold."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from sgmfs.experiment.statistics import interval, standard_error

USUAL_SIZE = 1.5  # times the root of the number of features
SMALL_LOSS = 0.005  # of ROC AUC
GUESSING = 0.5
NOTHING_TO_FIND = (
    "There was nothing to find: no list of any size clearly predicts the labels, so the automatic "
    "size means little."
)


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """Cross-validated macro ROC AUC by the number of features kept."""

    sizes: np.ndarray
    mean: np.ndarray
    standard_error: np.ndarray  # of the gap to the best size
    fewest: int = 1  # below this, the folds cannot rule out a loss
    predicts: bool = True  # the chosen size or the best one clearly beats guessing

    @classmethod
    def of(cls, sizes: np.ndarray, scores: np.ndarray, overlap: float) -> Self:
        """Make the curve from `scores`, with a row for each fold and a column for each size."""
        mean = scores.mean(axis=0)

        def error_of_gaps(to: np.integer) -> np.ndarray:
            # Fold by fold: a hard fold lowers every size alike, which says nothing of their order.
            return standard_error(scores - scores[:, [to]], overlap)

        # With few labelled rows any size is within an error of the best, even a single feature.
        usual = np.abs(np.log(sizes / (USUAL_SIZE * np.sqrt(sizes[-1])))).argmin()
        safe = mean - error_of_gaps(usual) >= mean[usual] - SMALL_LOSS
        curve = cls(sizes, mean, error_of_gaps(mean.argmax()), int(sizes[safe.argmax()]))

        def beats_guessing(place: np.integer, level: float) -> bool:
            return interval(pd.Series(scores[:, place]), overlap, level).low > GUESSING

        chosen = np.searchsorted(sizes, curve.chosen)
        # The best of many sizes is partly luck, so it must pass a stricter test.
        predicts = beats_guessing(chosen, 0.95) or beats_guessing(mean.argmax(), 0.99)
        return replace(curve, predicts=predicts)

    @property
    def note(self) -> str:
        return "" if self.predicts else NOTHING_TO_FIND

    @property
    def chosen(self) -> int:
        """The smallest size within one standard error of the best, and at least `fewest`."""
        near_best = self.mean + self.standard_error >= self.mean.max()
        return max(int(self.sizes[near_best.argmax()]), self.fewest)
