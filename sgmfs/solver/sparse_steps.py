"""The fast solver: the objective never rises, and no n x n array is formed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from sgmfs.matrices.arrays import column_sums
from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.graph import Graph
from sgmfs.solver.problem import Problem, State, Step, evaluated
from sgmfs.solver.quadratic import Quadratic
from sgmfs.solver.update_graph import ROW_POWER, update_graph, update_graph_boldly
from sgmfs.solver.update_labels import update_labels
from sgmfs.solver.update_subspace import update_subspace
from sgmfs.solver.update_weights import update_weights

TOP_POWER = 4.0  # of a bold M step; at 6, most benchmark sets overshoot
SETTLED = 5  # successful sweeps in a row, after which Q and W move little
DORMANT = 1e-6  # bold sweeps leave an edge here, from where it can still grow back in time
STALLED = 0.25  # of the fall before


def sparse_steps(problem: Problem, state: State) -> Iterator[Step]:
    """Yield a step for each sweep, or for two if the first stalls and could pass for convergence.

    A sweep stalls if momentum carries it across a valley, or if it left out the block that matters.
    """
    step = evaluated(problem, state)
    del state  # a large fit has no memory to spare for it
    sweeps, before, fall = _sweeps(problem, step), step.objective, 0.0
    for step in sweeps:
        if before - step.objective < STALLED * fall:
            step = next(sweeps)
        before, fall = step.objective, before - step.objective
        yield step


def _sweeps(problem: Problem, step: Step) -> Iterator[Step]:
    """Yield sweeps that each start from where M is heading, since the graph is the slow block.

    Sweeps grow bolder while they succeed, and then every other one leaves out Q and W. One that
    would raise the objective is replaced by a plain one, which cannot.
    """
    ahead, streak, top = step.state.M, 0, TOP_POWER
    while True:
        state, before = step.state, step.objective
        light = problem.graph is not None and streak >= SETTLED and streak % 2 == 1
        power = min(ROW_POWER + streak / 2, top)
        step = _move_labels_and_graph(
            problem,
            state if light else _move_regression(problem, state, ahead, bold=True),
            ahead,
            power,
        )
        if step.objective <= before:
            streak += 1
        else:
            if streak < 2 * SETTLED:  # so soon, the power is to blame and not the momentum
                top = max(power / 2, ROW_POWER)
            del step  # or three states would be in memory
            step, streak = _plain_sweep(problem, state), 0
        ahead = _extrapolated(problem.graph, state.M, step.state.M, streak / (streak + 0.1))
        yield step


def _plain_sweep(problem: Problem, state: State) -> Step:
    state = _move_regression(problem, state, state.M, bold=False)
    return _move_labels_and_graph(problem, state, state.M, power=None)


def _move_regression(problem: Problem, state: State, M: sparse.csr_array, bold: bool) -> State:
    checkpoint()
    Q = update_subspace(state.Q, state.XW, M, problem.alpha, problem.beta, checked=bold)
    W = update_weights(Quadratic(problem, Q), state.W, state.F, problem.gamma)
    return replace(state, Q=Q, W=W, XW=problem.project(W))


def _move_labels_and_graph(
    problem: Problem, state: State, M: sparse.csr_array, power: float | None
) -> Step:
    """Update b, F and M: boldly with a `power`, and plainly without one."""
    checkpoint()
    b = column_sums(state.F - state.XW) / len(state.F)  # Eq. 16
    F = update_labels(problem, state.F, state.XW + b, M, accelerate=power is not None)
    if problem.graph is not None:
        sparsity = problem.graph_gamma / problem.beta
        if power is None:
            M = update_graph(problem.graph, M, F, state.Q, sparsity)
        else:
            M = update_graph_boldly(problem.graph, M, F, state.Q, sparsity, power)
            np.maximum(M.data, np.minimum(state.M.data, DORMANT), out=M.data)
    return evaluated(problem, replace(state, b=b, F=F, M=M))


def _extrapolated(
    graph: Graph | None, earlier: sparse.csr_array, M: sparse.csr_array, momentum: float
) -> sparse.csr_array:
    """Move M further on its way. Momentum acts on the logarithms, so weights stay positive."""
    if graph is None or not momentum:
        return M
    growth = np.clip(M.data / np.maximum(earlier.data, 1e-300), 0.5, 2.0)
    return graph.matrix(M.data * growth**momentum)
