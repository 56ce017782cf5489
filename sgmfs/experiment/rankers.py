"""What the engine asks of anything that ranks features, and the rankers that are not our own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, clone

from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import Relations
from sgmfs.matrices.arrays import Matrix
from sgmfs.runtime.caching import cached

Setting = Mapping[str, float]  # parameters that differ from a ranker's own


class Training:
    """The training rows of one split, as a ranker may see them."""

    def __init__(
        self, X: Matrix, rows: np.ndarray, Y: np.ndarray, relations: Relations, repeat: int
    ) -> None:
        """X and `relations` cover the whole table, and Y only the training `rows`."""
        self._X, self._rows = X, rows
        self.Y, self.relations, self.repeat = Y, relations.of_rows(rows), repeat

    @cached
    def workspace(self) -> Workspace:
        """A copy of the training rows, which is made only for a ranker that reads them."""
        return Workspace(self._X[self._rows])


class Identity(NamedTuple):
    """What tells one ranker's results from another's in the store."""

    hashed: object  # an unfitted estimator, a ranking, or None for all features
    breaks_ties_by_lot: bool = False
    reads_groups: bool = False  # whether the groups of rows can change the ranking
    confirms: bool = False  # whether the test of the entries can


class Ranker(ABC):
    """The engine's whole view of a selector. `RankingSelector` implements it too."""

    selects_all: ClassVar[bool] = False  # then every share of the features is all of them

    @abstractmethod
    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        """Return a rank for each of the user's columns, and leave the ranker as it was."""

    @abstractmethod
    def store_identity(self) -> Identity:
        """Describe the ranker without what cannot change its ranking."""

    def study_scale(self) -> str | None:
        """Return the scale that decides how a frame's categories are encoded for this ranker."""
        return "rank"

    def study_columns(self, columns: Columns) -> ColumnMap:
        """Map a study's columns to entries, with whatever the ranker keeps, drops and groups."""
        return map_columns(columns)

    def sampled_rows(self, Y: np.ndarray) -> np.ndarray:
        """Return the rows that the ranker would learn from."""
        return np.arange(len(Y))


@dataclass(frozen=True, eq=False)
class ForeignSelector(Ranker):
    """Any scikit-learn estimator that takes NaN for unknown labels and sets `ranking_`."""

    estimator: BaseEstimator

    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        X = training.workspace.only(column_map.features).X
        fitted = clone(self.estimator).set_params(**setting).fit(X, training.Y.copy())
        ranks = np.asarray(fitted.ranking_)
        # Equal ranks are dealt out by lot: the columns' order is no merit.
        lots = np.random.default_rng([training.repeat, 1]).random(len(ranks))
        untied = np.argsort(np.lexsort((lots, ranks)))
        return column_map.ranking(column_map.order_from_features(untied))

    def store_identity(self) -> Identity:
        return Identity(clone(self.estimator, safe=False), breaks_ties_by_lot=True)


@dataclass(frozen=True, eq=False)
class FixedRanking(Ranker):
    """A ranking that was made earlier, to be judged at other sizes or by another judge."""

    ranking: np.ndarray

    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        return self.ranking

    def store_identity(self) -> Identity:
        # It has no ties, but the keys of fits that are already stored include this flag.
        return Identity(self.ranking.copy(), breaks_ties_by_lot=True)


class AllFeatures(Ranker):
    """No selection at all: every column that is not dropped comes first."""

    selects_all = True

    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        return np.where(column_map.is_dropped, np.inf, 1)

    def store_identity(self) -> Identity:
        return Identity(None)


def as_ranker(selector: BaseEstimator | None) -> Ranker:
    """Adapt a user's selector for the engine. None stands for all features."""
    if selector is None:
        return AllFeatures()
    return selector if isinstance(selector, Ranker) else ForeignSelector(selector)
