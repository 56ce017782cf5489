"""From the solver's rows and terms back to the user's rows and columns."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from sgmfs.fitting.iteration import Iteration
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.sampling import Extension
from sgmfs.matrices.features import Matrix
from sgmfs.solver.problem import State, Step


@dataclass(frozen=True, eq=False)
class Unfolding:
    X: Matrix
    Y: np.ndarray
    steering: Steering
    owners: np.ndarray  # for each term, its column among those that are not dropped
    extension: Extension | None  # None if every row was used

    def weights(self, W: np.ndarray, curves: bool = False) -> np.ndarray:
        """W has a row for each term. Give the user's columns their first, or their curve's."""
        columns = self.steering.columns.owners[self.steering.matrix_units >= 0]
        terms = np.arange(len(columns), len(W)) if curves else np.arange(len(columns))
        terms = terms[np.argsort(np.abs(W[terms]).sum(axis=1))]  # the last one written stays
        by_column = np.zeros((len(self.steering.units), W.shape[1]))
        by_column[columns[self.owners[terms]]] = W[terms]
        return by_column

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
