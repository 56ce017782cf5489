"""A least-squares fit of the known labels on some entries, and what it leaves unexplained."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.runtime.caching import cached
from sgmfs.runtime.cancel import checkpoint

RIDGE = 1e-9  # lets entries that overlap, such as the levels of one category, stand together
NOTHING_LEFT = 1e-7  # of a sum of squares
CONSTANT = -1  # stands for the entry of the intercept's axis


@dataclass(frozen=True, eq=False)
class Model:
    """A regression of the labels on some entries. Each label is fitted where it is known."""

    known: KnownRows
    axes: np.ndarray  # one a row
    entry_of_axis: np.ndarray
    grams: np.ndarray  # for each pattern, the axes' products over its rows

    @classmethod
    def constant(cls, known: KnownRows) -> Self:
        axis = np.full((1, known.n_rows), known.n_rows**-0.5)
        return cls(known, axis, np.array([CONSTANT]), known.patterns.mean(axis=1)[:, None, None])

    def plus(self, entry: int) -> "Model":
        """Return the model with this entry added."""
        checkpoint()
        added, before = self.known.axes(entry), len(self.axes)
        axes = np.vstack([self.axes, added])
        grams = np.empty((len(self.grams), len(axes), len(axes)))
        grams[:, :before, :before] = self.grams
        for place, axis in enumerate(added, start=before):
            grams[:, place] = grams[:, :, place] = (self.known.patterns * axis) @ axes.T
        return Model(
            self.known, axes, np.append(self.entry_of_axis, np.full(len(added), entry)), grams
        )

    def minus(self, entry: int) -> "Model":
        """Return the model without this entry."""
        checkpoint()
        stay = np.flatnonzero(self.entry_of_axis != entry)
        grams = self.grams[:, stay[:, None], stay]
        return Model(self.known, self.axes[stay], self.entry_of_axis[stay], grams)

    def unexplained(self, columns: np.ndarray) -> np.ndarray:
        """Return what the model leaves of columns of length 1, or zero if only rounding."""
        left = columns - self.axes.T @ (self._inverses[0] @ (self.axes @ columns))
        is_real = np.einsum("ij,ij->j", left, left) > NOTHING_LEFT
        return np.where(is_real, left, 0.0)

    @cached
    def residuals(self) -> np.ndarray:
        """The labels' residuals: zero where a cell is unknown or a label is fitted exactly."""
        known = self.known
        weights = self.axes @ known.labels
        for pattern in np.unique(known.pattern_of_labels):
            labels = known.pattern_of_labels == pattern
            weights[:, labels] = self._inverses[pattern] @ weights[:, labels]
        left = (known.labels - self.axes.T @ weights) * known.is_known
        is_real = (left**2).sum(axis=0) > NOTHING_LEFT * (known.labels**2).sum(axis=0)
        return np.where(is_real, left, 0.0)

    @cached
    def free_rows(self) -> np.ndarray:
        """Each label's known rows, less the degrees of freedom that the fit used."""
        used = len(self.axes) - RIDGE * np.trace(self._inverses, axis1=1, axis2=2)
        return (self.known.patterns.sum(axis=1) - used.round())[self.known.pattern_of_labels]

    @cached
    def free_share_of_groups(self) -> float:
        """The share of the differences between groups of rows that the fit has not used up."""
        membership = self.known.membership
        assert membership is not None
        sums = (membership @ self.axes.T) / np.sqrt(membership.sum(axis=1))[:, None]
        return max(1 - np.vdot(sums @ self._inverses[0], sums) / len(sums), 1e-9)

    @cached
    def _inverses(self) -> np.ndarray:
        return np.linalg.inv(self.grams + RIDGE * np.eye(len(self.axes)))
