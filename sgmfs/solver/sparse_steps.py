"""The fast solver: the objective never rises, and no n x n array is formed."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sgmfs.solver.cancel import checkpoint
from sgmfs.solver.features import column_sums
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import Problem, State, Step, evaluated
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_graph import SAFE_POWER, update_graph
from sgmfs.solver.update_labels import update_labels
from sgmfs.solver.update_subspace import update_subspace
from sgmfs.solver.update_weights import update_weights

BOLD_POWER = 1.25  # with full momentum the row sums of M oscillate from 4/3
DORMANT = 1e-6  # bold sweeps leave an edge here, from where it can still grow back in time


def sparse_steps(problem: Problem, state: State) -> Iterator[Step]:
    """The graph is the slow block, so each sweep starts from where M is heading.

    A bold sweep that would raise the objective is replaced by a plain one, which cannot.
    """
    step, ahead, streak = evaluated(problem, state), state.M, 0
    while True:
        state, before = step.state, step.objective
        step = _sweep(problem, state, ahead, bold=True)
        if step.objective <= before:
            streak += 1
        else:
            step, streak = _sweep(problem, state, state.M, bold=False), 0
        ahead = _extrapolated(problem.graph, state.M, step.state.M, streak / (streak + 0.5))
        yield step


def _sweep(problem: Problem, state: State, M: sparse.csr_array, bold: bool) -> Step:
    checkpoint()
    Q = update_subspace(state.Q, state.XW, M, problem.alpha, problem.beta, checked=bold)
    W = update_weights(Quadratic(problem, Q), state.W, state.F, problem.gamma)
    checkpoint()
    XW = problem.project(W)
    b = column_sums(state.F - XW) / len(XW)
    F = update_labels(problem, state.F, XW + b, M, accelerate=bold)
    if problem.graph is not None:
        sparsity = problem.graph_gamma / problem.beta
        M = update_graph(problem.graph, M, F, Q, sparsity, BOLD_POWER if bold else SAFE_POWER)
        if bold:
            np.maximum(M.data, np.minimum(state.M.data, DORMANT), out=M.data)
    return evaluated(problem, State(W, b, F, Q, M, XW))


def _extrapolated(
    graph: Graph | None, earlier: sparse.csr_array, M: sparse.csr_array, momentum: float
) -> sparse.csr_array:
    """Momentum on the logarithms of the weights, which keeps them positive."""
    if graph is None or not momentum:
        return M
    growth = np.clip(M.data / np.maximum(earlier.data, 1e-300), 0.5, 2.0)
    return graph.matrix(M.data * growth**momentum)
