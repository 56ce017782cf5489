"""A fit of the known labels on some entries, and what it leaves unexplained."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sgmfs.fitting.evidence.drivers import Drivers, drivers_of_labels, left_by_drivers
from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.runtime.caching import cached
from sgmfs.runtime.cancel import checkpoint

RIDGE = 1e-9  # lets entries that overlap, such as the levels of one category, stand together
SHARING_RIDGE = 0.05  # under it, twins share an effect and do not inflate each other's
SHARP = 0.5  # of what least squares leaves of a label; a flexible fit leaves less of a sharp one
NOTHING_LEFT = 1e-7  # of a sum of squares
CONSTANT = -1  # stands for the entry of the intercept's axis


@dataclass(frozen=True, eq=False)
class Model:
    """A regression of the labels on some entries. Each label is fitted where it is known.

    The fit is by least squares on the entries' axes. A label that they explain well first gets a
    flexible fit on the entries that drive it.
    """

    known: KnownRows
    axes: np.ndarray  # one a row
    entry_of_axis: np.ndarray
    grams: np.ndarray  # for each pattern, the axes' products over its rows
    # Each label's drivers, if they are not to be found afresh. With none, least squares must do.
    given_drivers: tuple[tuple[int, Drivers], ...] | None = None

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
        entry_of_axis = np.append(self.entry_of_axis, np.full(len(added), entry))
        return replace(self, axes=axes, entry_of_axis=entry_of_axis, grams=grams)

    def minus(self, entry: int) -> "Model":
        """Return the model without this entry."""
        checkpoint()
        stay = np.flatnonzero(self.entry_of_axis != entry)
        grams = self.grams[:, stay[:, None], stay]
        return replace(
            self, axes=self.axes[stay], entry_of_axis=self.entry_of_axis[stay], grams=grams
        )

    def swapped(self, entry: int, rival: int) -> "Model":
        """Return the model with a rival in an entry's place, as a driver too.

        Many rivals are tried, so only the labels that gain much by it get a flexible fit.
        """
        is_sharp = self.squared_residuals.sum(axis=0) < SHARP * self._left_by_least_squares
        drivers = tuple(
            (label, tuple(sorted(rival if one == entry else one for one in own)))
            for label, own in self.drivers.items()
            if is_sharp[label]
        )
        return replace(self.minus(entry).plus(rival), given_drivers=drivers)

    def unexplained(self, columns: np.ndarray, pattern: int) -> np.ndarray:
        """Return what the model leaves of columns of length 1, on the rows of a pattern.

        It is zero on the other rows, and where only rounding is left.
        """
        axes = self.axes
        if pattern:
            rows = self.known.patterns[pattern]
            axes, columns = axes * rows, columns * rows[:, None]
        left = columns - axes.T @ (self._inverses[pattern] @ (axes @ columns))
        is_real = np.einsum("ij,ij->j", left, left) > NOTHING_LEFT
        return np.where(is_real, left, 0.0)

    @cached
    def residuals(self) -> np.ndarray:
        """The labels' residuals: zero where a cell is unknown or a label is fitted exactly."""
        known = self.known
        labels, products = known.labels.copy(), self._products.copy()
        for label, drivers in self.drivers.items():
            labels[:, label] = left_by_drivers(known, label, drivers, self._axes_of)
        refitted = list(self.drivers)
        products[:, refitted] = self.axes @ labels[:, refitted]
        labels -= self.axes.T @ self._solved(self._inverses, products)
        labels *= known.is_known
        is_real = np.einsum("ij,ij->j", labels, labels) > NOTHING_LEFT * known.label_squares
        labels[:, ~is_real] = 0
        return labels

    @cached
    def squared_residuals(self) -> np.ndarray:
        return self.residuals**2

    @cached
    def noise(self) -> np.ndarray:
        """Each label's variance about the fit."""
        return self.squared_residuals.sum(axis=0) / np.maximum(self.free_rows, 1)

    @cached
    def variances(self) -> np.ndarray:
        """Each cell's variance under its fitted chance. No outcome falls below half its rate."""
        known = self.known
        chances = known.labels + known.rates - self.residuals
        chances = chances.clip(known.rates / 2, (1 + known.rates) / 2)
        return chances * (1 - chances) * known.is_known

    @cached
    def drivers(self) -> dict[int, Drivers]:
        """For each label that gets a flexible fit, the entries that it is fitted on."""
        if self.given_drivers is not None:
            return dict(self.given_drivers)
        known, products = self.known, self._products
        explained = known.label_squares - self._left_by_least_squares
        noise = self._left_by_least_squares / np.maximum(self.free_rows, 1)
        squares = np.einsum("pii->pi", self.grams)
        ridges = (SHARING_RIDGE * squares[:, :, None] + RIDGE) * np.eye(len(self.axes))
        weights = self._solved(np.linalg.inv(self.grams + ridges), products)
        by_axis = weights**2 * squares[known.pattern_of_labels].T / noise - 1
        entries, sizes = np.unique(self.entry_of_axis, return_counts=True)
        parts = (self.entry_of_axis == entries[1:, None]) @ by_axis
        return drivers_of_labels(parts, explained / noise - len(self.axes), entries[1:], sizes[1:])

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

    def _axes_of(self, entries: Drivers) -> np.ndarray:
        return np.vstack([self.axes[self.entry_of_axis == entry] for entry in entries])

    def _solved(self, inverses: np.ndarray, products: np.ndarray) -> np.ndarray:
        """Return the axes' weights for each label, from the inverse for that label's pattern."""
        if len(inverses) == 1:
            return inverses[0] @ products
        weights = np.empty_like(products)
        for pattern, inverse in enumerate(inverses):
            labels = self.known.pattern_of_labels == pattern
            weights[:, labels] = inverse @ products[:, labels]
        return weights

    @cached
    def _left_by_least_squares(self) -> np.ndarray:
        explained = (self._solved(self._inverses, self._products) * self._products).sum(axis=0)
        return np.maximum(self.known.label_squares - explained, NOTHING_LEFT)

    @cached
    def _products(self) -> np.ndarray:
        return self.axes @ self.known.labels

    @cached
    def _inverses(self) -> np.ndarray:
        return np.linalg.inv(self.grams + RIDGE * np.eye(len(self.axes)))
