"""Sets up the paper's problem for one fit, and runs the solver on it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.data.notes import (
    Change,
    Name,
    Note,
    Part,
)
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.ordering.stepwise import stepwise_depth
from sgmfs.fitting.parameters import SOLVERS, Parameters, default_lsd, tolerance
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.prepared import FitInputs
from sgmfs.fitting.starts import STARTS
from sgmfs.fitting.unfolding import Unfolding
from sgmfs.matrices.neighbours import nearest
from sgmfs.matrices.terms import Terms, gram_pays
from sgmfs.runtime.memory import memory_shortage
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.dense_steps import MAX_ROWS
from sgmfs.solver.loop import StopReason, iterate
from sgmfs.solver.penalty import Penalty
from sgmfs.solver.problem import Problem, State, Step
from sgmfs.solver.start import auto_gamma
from sgmfs.validation import check_count

KEPT_PENALTY = 1e-6  # as a share of the usual penalty; reweighting cannot take zero


@dataclass(frozen=True, eq=False)
class Solution:
    """What the solver found. `state` covers its own `rows`, and the methods cover every row."""

    state: State
    objective: np.ndarray
    stop_reason: StopReason
    gamma: float
    sample_graph: sparse.csr_array  # M without its stored zeros
    unfolding: Unfolding

    @property
    def rows(self) -> np.ndarray:
        return self.unfolding.solver_rows

    @property
    def n_iter(self) -> int:
        return len(self.objective)

    def weights(self) -> np.ndarray:
        return self.unfolding.weights(self.state.W)

    def curve_weights(self) -> np.ndarray:
        return self.unfolding.weights(self.state.W, curves=True)

    def soft_labels(self) -> np.ndarray:
        return self.unfolding.soft_labels(self.state)

    def subspace(self) -> np.ndarray:
        return self.unfolding.subspace(self.state.Q)

    def graph(self) -> sparse.csr_array:
        return self.unfolding.graph(self.sample_graph)


def build_problem(inputs: FitInputs, parameters: Parameters) -> Problem:
    """Assemble the objective's data. A fit that cannot run is refused before any long work."""
    _check_shape(inputs, parameters)
    _check_memory(inputs, parameters)
    terms = inputs.workspace.terms_of_rows(parameters.scale, inputs.solver_rows)
    for one in (terms, inputs.workspace.terms(parameters.scale)):
        with blas_threads_for(one.n * one.d**2):
            _ = one.gram  # formed now, while it may still use every thread
    Y = inputs.Y[inputs.solver_rows]
    gamma = auto_gamma(terms, Y) if parameters.gamma == "auto" else float(parameters.gamma)
    graph = None
    if parameters.beta:
        guide = STARTS[parameters.start].graph_guide(inputs)
        graph = inputs.workspace.graph(
            parameters.scale, parameters.n_neighbors, inputs.solver_rows, guide
        )
    return Problem(
        terms,
        Y,
        gamma=gamma,
        alpha=float(parameters.alpha),
        beta=float(parameters.beta),
        graph_gamma=gamma if parameters.graph_gamma is None else float(parameters.graph_gamma),
        center=bool(parameters.center),
        penalty=_penalty(terms, inputs.column_map),
        graph=graph,
    )


def solver_neighbours(inputs: FitInputs, parameters: Parameters) -> np.ndarray:
    """Return, for each row that the solver does not have, its nearest among those that it has."""
    rows, guide = inputs.solver_rows, inputs.guide
    k = min(parameters.n_neighbors, len(rows))

    def found() -> np.ndarray:
        every_row = np.arange(len(inputs.Y))
        graph_guide = STARTS[parameters.start].graph_guide(inputs)
        points = inputs.workspace.points(parameters.scale, every_row, graph_guide)
        others = np.setdiff1d(every_row, rows)
        order = guide.canonical.order_of(rows)  # ties go by content, and not by place in the file
        neighbours = np.zeros((len(inputs.Y), k), np.int32)
        with blas_threads_for(len(rows) * len(others) * points.shape[1]):
            neighbours[others] = order[nearest(points[rows[order]], k, points[others]).indices]
        return neighbours

    key = parameters.start, parameters.scale, k, rows.tobytes(), guide.relevance.tobytes()
    return inputs.workspace.once("solver neighbours", key, found)


def solve(
    problem: Problem,
    inputs: FitInputs,
    parameters: Parameters,
    unfolding: Unfolding,
    callback: Callback | None,
) -> Solution:
    """Iterate from the chosen start until the objective settles or the callback ends the fit."""

    def report(number: int, step: Step) -> bool | None:
        return None if callback is None else callback(unfolding.iteration(number, step))

    first_state = STARTS[parameters.start].state
    # No name holds the first state, so that the solver can free it.
    steps = SOLVERS[parameters.solver](
        problem, first_state(inputs, problem, _lsd(inputs, parameters))
    )
    tol = tolerance(parameters.tol, parameters.start)
    last, objective, stop_reason = iterate(
        steps, parameters.max_iter, tol, None if callback is None else report
    )
    graph = last.state.M.copy()  # its index arrays belong to the workspace's graph
    graph.eliminate_zeros()
    return Solution(last.state, objective, stop_reason, problem.gamma, graph, unfolding)


def multiplications_per_step(inputs: FitInputs, parameters: Parameters) -> int:
    """Estimate the largest product of an iteration, which decides whether threads pay."""
    n, c = inputs.n_solver_rows, inputs.Y.shape[1]
    if parameters.solver == "dense":
        return n**3
    return n * (c + 2 * _lsd(inputs, parameters)) ** 2


def estimate_bytes(n: int, d: int, c: int, lsd: int, k: int, solver: str) -> int:
    """Estimate what a fit allocates at its peak, beyond X and its scaled copy."""
    cells = n * (14 * c + 12 * lsd + 12 * k) + d * (10 * c + stepwise_depth(n, d))
    if gram_pays(n, d):
        cells += 3 * d * d
    if solver == "dense":
        cells += 14 * n * n + 6 * d * d + 2 * n * d
    return 8 * cells


def _lsd(inputs: FitInputs, parameters: Parameters) -> int:
    return parameters.lsd or default_lsd(inputs.n_solver_rows, inputs.Y.shape[1])


def _check_shape(inputs: FitInputs, parameters: Parameters) -> None:
    n, c = inputs.n_solver_rows, inputs.Y.shape[1]
    limit = "labels" if c <= n else "rows"
    check_count("lsd", _lsd(inputs, parameters), min(n, c), f" (the number of {limit})")
    if parameters.solver == "dense" and n > MAX_ROWS:
        finding = (
            f"The dense solver takes up to {MAX_ROWS:,} rows, and this data has {n:,}: its "
            "time grows with the cube of the rows."
        )
        raise ValueError(Note(finding, advice=[Change("solver", "sparse"), "."]))


def _check_memory(inputs: FitInputs, parameters: Parameters) -> None:
    workspace, lsd = inputs.workspace, _lsd(inputs, parameters)
    n, c = inputs.n_solver_rows, inputs.Y.shape[1]
    n_terms = 2 * workspace.d if parameters.scale == "rank" else workspace.d
    n_neighbors = min(parameters.n_neighbors, n)
    needed = estimate_bytes(n, n_terms, c, lsd, n_neighbors, parameters.solver)
    advice: list[Part] = ["Use fewer rows or labels"]
    if parameters.solver == "dense":
        advice = [Change("solver", "sparse")]
    if lsd > 1:
        advice += [", lower ", Name("lsd")]
    if shortage := memory_shortage(needed + workspace.bytes_to_scale(parameters.scale), "This fit"):
        raise ValueError(Note(shortage, advice=[*advice, ", or run it on a larger machine."]))


def _penalty(terms: Terms, column_map: ColumnMap) -> Penalty:
    """Make a group's terms one block, weighted by the root of their number. Kept ones go free."""
    entry_of_term = column_map.entry_of_term(terms.feature_of_term)
    is_grouped = (np.bincount(column_map.entry_of_feature) > 1)[entry_of_term]
    if not is_grouped.any() and not column_map.kept:
        return Penalty()
    blocks = np.where(is_grouped, entry_of_term, terms.d + np.arange(terms.d))
    weights = np.sqrt(np.bincount(blocks)[blocks])
    is_kept = np.isin(entry_of_term, column_map.kept)
    return Penalty(blocks, np.where(is_kept, KEPT_PENALTY, weights))
