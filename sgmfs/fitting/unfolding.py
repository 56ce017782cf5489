"""From the solver's rows and terms back to the user's rows and columns."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import sparse

from sgmfs.fitting.iteration import Iteration
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.sampling import Extension
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.prepared import Prepared
from sgmfs.matrices.arrays import Matrix
from sgmfs.solver.problem import State, Step


@dataclass(frozen=True, eq=False)
class Unfolding:
    """Carries the solver's arrays, which cover sampled rows and terms, to the whole table."""

    X: Matrix
    Y: np.ndarray
    column_map: ColumnMap
    feature_of_term: np.ndarray
    extension: Extension | None  # None if the fit learned from every row

    @classmethod
    def of(cls, prepared: Prepared, sample: Workspace, scale: str | None, center: bool) -> Self:
        """Make the unfolding for a fit on `sample`, which holds a part of the prepared table."""
        column_map, extension = prepared.column_map, None
        if sample.n < prepared.workspace.n:
            extension = sample.extension(prepared.rows, column_map.features, scale, center)
        feature_of_term = sample.terms(scale).feature_of_term
        return cls(prepared.workspace.X, prepared.Y, column_map, feature_of_term, extension)

    def weights(self, W: np.ndarray, curves: bool = False) -> np.ndarray:
        return self.column_map.weights_by_column(W, self.feature_of_term, curves)

    def soft_labels(self, state: State, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        if self.extension is None:
            return state.F[rows]
        wanted = np.arange(len(self.Y))[rows] if isinstance(rows, slice) else rows
        return self.extension.soft_labels(self.X, self.Y, state.W, state.b, state.F, wanted)

    def subspace(self, Q: np.ndarray) -> np.ndarray:
        if self.extension is None:
            return Q
        whole = np.zeros((len(self.Y), Q.shape[1]))
        whole[self.extension.rows] = Q
        return whole

    def graph(self, M: sparse.csr_array) -> sparse.csr_array:
        return M if self.extension is None else self.extension.spread(M, len(self.Y))

    def iteration(self, number: int, step: Step) -> Iteration:
        state, terms, objective = step
        soft_labels = partial(self.soft_labels, state)
        return Iteration(
            number, objective, terms, self.weights(state.W), soft_labels, state.M, self.graph
        )
