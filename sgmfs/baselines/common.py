"""What the baselines share: parameter checks, and the loop of those that iterate."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from sgmfs.base import RankingSelector
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.ordering.stepwise import Order
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.features import Features, row_norms
from sgmfs.matrices.labels import labelled_rows, mean_filled
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.loop import iterate
from sgmfs.validation import check_count, check_number

COUNTS = ("n_neighbors", "n_components", "max_iter")
MAY_BE_ZERO = ("alpha", "beta", "tol")
POSITIVE = ("gamma", "mu", "rho")


# A dataclass writes the constructor that scikit-learn asks for: one that only stores.
@dataclass(eq=False, repr=False)
class Baseline(RankingSelector):
    n_features_to_select: int | float | str = 0.2
    _: KW_ONLY
    scale: str | None = "minmax"
    blind: ClassVar[bool] = False  # to the data

    @abstractmethod
    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order: ...

    def _order(self, workspace: Workspace, Y: np.ndarray, steering: Steering) -> Order:
        for name, value in self.get_params().items():
            if name in COUNTS:
                check_count(name, value)
            elif name in MAY_BE_ZERO or name in POSITIVE:
                check_number(name, value, positive=name in POSITIVE)
        with blas_threads_for(workspace.n * workspace.d * min(workspace.n, workspace.d) / 20):
            order = self._solve(workspace, Y)
        if steering.is_plain:
            return order
        scores = pd.Series(order.scores).groupby(steering.matrix_units[steering.matrix_units >= 0])
        return Order(
            steering.order_from(np.argsort(order.features), self.blind), scores.max().to_numpy()
        )

    def _labelled(self, workspace: Workspace, Y: np.ndarray) -> tuple[Features, np.ndarray]:
        """The labelled rows alone. A single unknown cell holds its label's rate."""
        rows = labelled_rows(Y)
        if len(rows) < 2:
            raise ValueError(
                f"{type(self).__name__} learns from the labelled rows, and there is only one. "
                "Label more rows."
            )
        return workspace.features(self.scale).rows(rows), mean_filled(Y[rows])


class Estimate(NamedTuple):
    objective: float
    weights: np.ndarray
    targets: np.ndarray  # what the weights regress on: labels, soft labels or latent labels
    ties: np.ndarray | None = None  # orders the features whose weights are zero


@dataclass(eq=False, repr=False, kw_only=True)
class Regression(Baseline):
    """Ranks by the row norms of W. Sets `weights_`, `targets_`, `objective_` and `n_iter_`."""

    gamma: float = 1.0
    max_iter: int = 100
    tol: float = 1e-5

    @abstractmethod
    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]: ...

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Order:
        # Without a callback the solver's loop never looks inside a state, so any will do.
        steps: Any = ((step, {}, step.objective) for step in self._steps(workspace, Y))
        last: Any
        last, self.objective_, _ = iterate(steps, self.max_iter, self.tol, None)
        if not np.isfinite(last.weights).all():
            raise ValueError(
                f"The weights of {type(self).__name__} overflowed. Scale the features, or bring "
                "its parameters nearer to 1."
            )
        self.weights_, self.targets_ = last.weights, last.targets
        self.n_iter_ = len(self.objective_)
        return by_score(workspace.features(self.scale), row_norms(last.weights), last.ties)

    def _penalty(self, W: np.ndarray) -> float:
        return self.gamma * float(row_norms(W).sum())


def zero_padded(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Y with zeros in its unlabelled rows and rates in single unknown cells, and a row mask."""
    labelled = ~np.isnan(Y).all(axis=1)
    return np.where(labelled[:, None], mean_filled(Y), 0.0), labelled
