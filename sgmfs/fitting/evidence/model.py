"""A least-squares fit of the known labels on some entries, and what it leaves unexplained."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.runtime.caching import cached
from sgmfs.runtime.cancel import checkpoint

RIDGE = 1e-9  # lets entries that overlap, such as the levels of one category, stand together
NOTHING_LEFT = 1e-7  # of a sum of squares
CONSTANT = -1  # the owner of the intercept's axis


@dataclass(frozen=True, eq=False)
class Model:
    """Each label is fitted on the rows where it is known."""

    known: KnownRows
    axes: np.ndarray  # one a row
    entry_of_axis: np.ndarray  # the entry of each axis
    grams: np.ndarray  # for each pattern, the axes' products over its rows

    @classmethod
    def constant(cls, known: KnownRows) -> Self:
        axis = np.full((1, known.n_rows), known.n_rows**-0.5)
        return cls(known, axis, np.array([CONSTANT]), known.patterns.mean(axis=1)[:, None, None])

    def plus(self, entry: int) -> "Model":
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
        checkpoint()
        stay = np.flatnonzero(self.entry_of_axis != entry)
        grams = self.grams[:, stay[:, None], stay]
        return Model(self.known, self.axes[stay], self.entry_of_axis[stay], grams)

    def unexplained(self, columns: np.ndarray) -> np.ndarray:
        """What is left of columns of length 1. Zero where that is only rounding."""
        left = columns - self.axes.T @ (self._inverses[0] @ (self.axes @ columns))
        return left * (np.einsum("ij,ij->j", left, left) > NOTHING_LEFT)

    @cached
    def residuals(self) -> np.ndarray:
        """What is left of the labels. Zero where a cell is unknown or a label is fitted exactly."""
        known = self.known
        weights = self.axes @ known.labels
        for pattern in np.unique(known.pattern_of_labels):
            labels = known.pattern_of_labels == pattern
            weights[:, labels] = self._inverses[pattern] @ weights[:, labels]
        left = (known.labels - self.axes.T @ weights) * known.is_known
        return left * ((left**2).sum(axis=0) > NOTHING_LEFT * (known.labels**2).sum(axis=0))

    @cached
    def free_rows(self) -> np.ndarray:
        """For each label, its known rows less the degrees of freedom that the fit used."""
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
