"""The table of the solver's starting points, which the parameter `start` names."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgmfs.fitting.preparation.guide import graph_points
from sgmfs.fitting.prepared import FitInputs
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.labels import MOST_UNLABELLED
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.start import informed_regression, informed_start, paper_start


class Start(NamedTuple):
    """How a fit begins, and what "auto" then means for `tol` and `max_unlabelled`."""

    graph: Callable[[FitInputs, str | None, int], Graph]  # from the scale and the neighbours
    points: Callable[[FitInputs, str | None], Matrix]  # where that graph takes each row to lie
    state: Callable[[FitInputs, Problem, int], State]  # from the problem and lsd
    tolerance: float
    most_unlabelled: int | None


def _graph_on_relevant_features(inputs: FitInputs, scale: str | None, n_neighbors: int) -> Graph:
    return inputs.workspace.guided_graph(inputs.guide, n_neighbors, inputs.solver_rows)


def _graph_on_all_features(inputs: FitInputs, scale: str | None, n_neighbors: int) -> Graph:
    return inputs.workspace.graph(scale, n_neighbors, inputs.solver_rows)


def _relevant_features(inputs: FitInputs, scale: str | None) -> Matrix:
    return graph_points(inputs.workspace.terms("rank"), inputs.guide, np.arange(len(inputs.Y)))


def _all_features(inputs: FitInputs, scale: str | None) -> Matrix:
    return inputs.workspace.features(scale).stored


def _regression(inputs: FitInputs, problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return the start's W and F, which a move of alpha, beta or lsd leaves as they were."""
    # The terms are cached too, so the same object means the same scale and the same rows.
    key = problem.features, problem.center, problem.gamma, inputs.key, inputs.column_map.kept
    W, F = inputs.workspace.once("start", key, lambda: informed_regression(problem))
    return W.copy(), F.copy()


def _guided_state(inputs: FitInputs, problem: Problem, lsd: int) -> State:
    rng = np.random.default_rng(inputs.options.seed)
    return informed_start(
        problem,
        _regression(inputs, problem),
        lsd,
        rng,
        inputs.guide.canonical.order_of(inputs.solver_rows),
    )


def _informed_state(inputs: FitInputs, problem: Problem, lsd: int) -> State:
    return informed_start(
        problem, _regression(inputs, problem), lsd, np.random.default_rng(inputs.options.seed)
    )


def _paper_state(inputs: FitInputs, problem: Problem, lsd: int) -> State:
    return paper_start(problem, lsd, np.random.default_rng(inputs.options.seed))


STARTS = {
    "guided": Start(
        _graph_on_relevant_features, _relevant_features, _guided_state, 1e-3, MOST_UNLABELLED
    ),
    "informed": Start(_graph_on_all_features, _all_features, _informed_state, 1e-4, None),
    "paper": Start(_graph_on_all_features, _all_features, _paper_state, 1e-4, None),
}
