"""From the solver's rows and terms back to the user's rows and columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import sparse

from sgmfs.fitting.iteration import Iteration
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.sampling import Extension
from sgmfs.fitting.prepared import FitInputs, Prepared
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.terms import Terms
from sgmfs.solver.problem import Problem, State, Step


@dataclass(frozen=True, eq=False)
class Unfolding:
    """Carries the solver's arrays, which cover its own rows and terms, to the whole table.

    The solver's rows are among the sampled rows, which are among the table's.
    """

    X: Matrix
    Y: np.ndarray
    column_map: ColumnMap
    rows: np.ndarray  # the sampled rows
    terms: Terms  # of those rows
    solver_rows: np.ndarray
    origin: np.ndarray  # the stored value of each term that the solver took for zero
    beta: float
    neighbours: Callable[[], np.ndarray]  # of each sampled row among the solver's; found on demand
    extension: Extension | None  # None if every row was sampled

    @classmethod
    def of(
        cls,
        prepared: Prepared,
        inputs: FitInputs,
        problem: Problem,
        scale: str | None,
        neighbours: Callable[[], np.ndarray],
    ) -> Self:
        extension = None
        if len(prepared.rows) < len(prepared.Y):
            extension = inputs.workspace.extension(inputs.column_map.features, scale)
        return cls(
            prepared.workspace.X,
            prepared.Y,
            inputs.column_map,
            prepared.rows,
            inputs.workspace.terms(scale),
            prepared.rows[inputs.solver_rows],
            problem.features.stored_mean - problem.mean,
            problem.beta,
            neighbours,
            extension,
        )

    @property
    def solver_has_every_row(self) -> bool:
        return len(self.solver_rows) == len(self.Y)

    def weights(self, W: np.ndarray, curves: bool = False) -> np.ndarray:
        return self.column_map.weights_by_column(W, self.terms.feature_of_term, curves)

    def soft_labels(self, state: State, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return F for the solver's rows. Other rows keep their labels, and predict the rest."""
        if self.solver_has_every_row:
            return state.F[rows]
        wanted = np.arange(len(self.Y))[rows] if isinstance(rows, slice) else rows
        found = self.Y[wanted]
        is_solved, places = _look_up(wanted, self.solver_rows)
        found[is_solved] = state.F[places[is_solved]]

        intercept = state.b - self.origin @ state.W
        is_sampled, places = _look_up(wanted, self.rows)
        unsolved = is_sampled & ~is_solved  # these rows have no known label
        if unsolved.any():
            found[unsolved] = self._beside_the_graph(state, places[unsolved], intercept)
        if self.extension is not None:
            self.extension.fill_unknown(found, self.X, wanted, state.W, intercept)
        return found

    def _beside_the_graph(
        self, state: State, places: np.ndarray, intercept: np.ndarray
    ) -> np.ndarray:
        """Return the soft labels of sampled rows that the solver did not have.

        They minimise the row's part of the objective, |f - predicted|^2 + beta |m - f|^2,
        where m is the mean of F over the row's nearest neighbours among the solver's rows.
        """
        found = self.terms.stored[places] @ state.W + intercept
        if self.beta:
            columns = self.neighbours()[places].T
            mean = sum(state.F[column] for column in columns) / len(columns)
            found = (found + self.beta * mean) / (1 + self.beta)
        return found.clip(0, 1)

    def subspace(self, Q: np.ndarray) -> np.ndarray:
        if self.solver_has_every_row:
            return Q
        whole = np.zeros((len(self.Y), Q.shape[1]))
        whole[self.solver_rows] = Q
        return whole

    def graph(self, M: sparse.csr_array) -> sparse.csr_array:
        """Return the graph among all rows. Those that the solver did not have get no edges."""
        if self.solver_has_every_row:
            return M
        edges, n = M.tocoo(), len(self.Y)
        ends = self.solver_rows[edges.row], self.solver_rows[edges.col]
        return sparse.csr_array((edges.data, ends), shape=(n, n))

    def iteration(self, number: int, step: Step) -> Iteration:
        state, terms, objective = step
        soft_labels = partial(self.soft_labels, state)
        return Iteration(
            number, objective, terms, self.weights(state.W), soft_labels, state.M, self.graph
        )


def _look_up(wanted: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return which of the wanted rows are among the sorted `rows`, and their places there."""
    places = np.searchsorted(rows, wanted).clip(max=len(rows) - 1)
    return rows[places] == wanted, places
