"""What the baselines share: parameter checks, and the loop of those that iterate."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from types import MappingProxyType
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from sgmfs._types import RowGroups, TableLike
from sgmfs.base import RankingSelector
from sgmfs.experiment.rankers import Identity, Setting, Training
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.ordering.stepwise import Order
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.arrays import row_norms
from sgmfs.matrices.labels import labelled_rows, mean_filled
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.loop import iterate
from sgmfs.validation import check_choice, check_count, check_number, paired_in_pandas

COUNTS = ("n_neighbors", "n_components", "max_iter")
MAY_BE_ZERO = ("alpha", "beta", "tol")
POSITIVE = ("gamma", "mu", "rho")
SCALES = ("rank", "minmax", "standard", None)


class Ranked(NamedTuple):
    """A baseline's order of the features, with any fitted attributes of its own."""

    order: Order
    attributes: Mapping[str, np.ndarray | float] = MappingProxyType({})


# A dataclass writes the constructor that scikit-learn asks for: one that only stores.
@dataclass(eq=False, repr=False)
class Baseline(RankingSelector):
    """A selector that orders single features. A subclass implements `_solve`."""

    n_features_to_select: int | float | str = 0.2
    _: KW_ONLY
    scale: str | None = "minmax"
    is_random: ClassVar[bool] = False  # whether the order ignores the data

    @abstractmethod
    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        """Order the workspace's columns, without changing the selector."""

    def fit(self, X: TableLike, y: TableLike, *, groups: RowGroups = None) -> Self:
        """Rank the features of X for the labels y: 0 or 1, with NaN for unknown.

        Under "auto", rows with the same value in `groups` stay on one side of every split. Without
        `groups` related rows are looked for, unless it is "independent".
        """
        X, y, groups = paired_in_pandas(X, y, groups)
        prepared = self._prepare(X, y, groups, needs_relations=self.n_features_to_select == "auto")
        column_map = prepared.column_map
        attributes = self._input_attributes(X, prepared.table)
        order, own_attributes = self._order_entries(prepared.workspace, prepared.Y, column_map)
        attributes |= self._size_attributes(prepared)
        attributes["ranking_"] = column_map.ranking(order.best_first)
        attributes["scores_"] = column_map.scores_by_column(order.scores)
        self._store({**attributes, **own_attributes})
        return self

    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        selector = clone(self).set_params(**setting)
        ranked = selector._order_entries(training.workspace, training.Y, column_map)
        return column_map.ranking(ranked.order.best_first)

    def store_identity(self) -> Identity:
        return Identity(clone(self))

    def _order_entries(self, workspace: Workspace, Y: np.ndarray, column_map: ColumnMap) -> Ranked:
        """Order the features that are not dropped, and then the entries by their best feature."""
        self._check_parameters()
        workspace = workspace.only(column_map.features)
        with blas_threads_for(workspace.n * workspace.d * min(workspace.n, workspace.d) / 20):
            ranked = self._solve(workspace, Y)
        if column_map.is_plain:
            return ranked
        ranks = np.argsort(ranked.order.best_first)
        best_first = column_map.order_from_features(ranks, self.is_random)
        scores = pd.Series(ranked.order.scores).groupby(column_map.entry_of_feature).max()
        return Ranked(Order(best_first, scores.to_numpy()), ranked.attributes)

    def _check_parameters(self) -> None:
        check_choice("scale", self.scale, SCALES)
        for name, value in self.get_params().items():
            if name in COUNTS:
                check_count(name, value)
            elif name in MAY_BE_ZERO or name in POSITIVE:
                check_number(name, value, positive=name in POSITIVE)

    def _labelled(self, workspace: Workspace, Y: np.ndarray) -> tuple[Terms, np.ndarray]:
        """Return the labelled rows and their labels. An unknown cell holds its label's rate."""
        rows = labelled_rows(Y)
        if len(rows) < 2:
            raise ValueError(
                f"{type(self).__name__} learns from the labelled rows, and there is only one. "
                "Label more rows."
            )
        return workspace.features(self.scale).rows(rows), mean_filled(Y[rows])


class Estimate(NamedTuple):
    """The state of a `Regression` after one iteration."""

    objective: float
    weights: np.ndarray
    targets: np.ndarray  # what the weights regress on: labels, soft labels or latent labels
    ties: np.ndarray | None = None  # orders the features whose weights are zero
    intercept: np.ndarray | None = None


@dataclass(eq=False, repr=False, kw_only=True)
class Regression(Baseline):
    """A baseline that iterates on weights W, and ranks the features by the norms of its rows.

    It sets `weights_`, `targets_`, `objective_` and `n_iter_`.
    """

    gamma: float = 1.0
    max_iter: int = 100
    tol: float = 1e-5

    @abstractmethod
    def _steps(self, workspace: Workspace, Y: np.ndarray) -> Iterator[Estimate]: ...

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        last, objective, _ = iterate(self._steps(workspace, Y), self.max_iter, self.tol, None)
        if not np.isfinite(last.weights).all():
            raise ValueError(
                f"The weights of {type(self).__name__} overflowed. Scale the features, or bring "
                "its parameters nearer to 1."
            )
        attributes: dict[str, np.ndarray | float] = {
            "weights_": last.weights,
            "targets_": last.targets,
            "objective_": objective,
            "n_iter_": len(objective),
        }
        if last.intercept is not None:
            attributes["intercept_"] = last.intercept
        order = by_score(workspace.features(self.scale), row_norms(last.weights), last.ties)
        return Ranked(order, attributes)

    def _penalty(self, W: np.ndarray) -> float:
        return self.gamma * float(row_norms(W).sum())


def zero_padded(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Y without NaN, and a mask of its labelled rows.

    Unlabelled rows hold zeros, and a single unknown cell holds its label's rate.
    """
    labelled = ~np.isnan(Y).all(axis=1)
    return np.where(labelled[:, None], mean_filled(Y), 0.0), labelled
