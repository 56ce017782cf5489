"""The data, the unknowns, and the objective that joins them (Eq. 11, with P from Eq. 12)."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.matrices.terms import Terms
from sgmfs.runtime.caching import cached
from sgmfs.solver.graph import Graph, roughness
from sgmfs.solver.penalty import Penalty


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the weights of the objective, which stay fixed during a fit."""

    features: Terms
    Y: np.ndarray  # NaN where unknown
    gamma: float
    alpha: float = 0.0
    beta: float = 0.0
    graph_gamma: float = 0.0
    center: bool = True
    graph: Graph | None = None  # None when beta is 0
    penalty: Penalty = field(default_factory=Penalty)

    @cached
    def mean(self) -> np.ndarray:
        """The column means of X as the objective sees it."""
        return np.zeros(self.features.d) if self.center else self.features.mean

    @cached
    def unknown(self) -> np.ndarray:
        return np.isnan(self.Y)

    def feasible(self, F: np.ndarray) -> np.ndarray:
        return np.where(self.unknown, F.clip(0, 1), self.Y)

    def project(self, W: np.ndarray) -> np.ndarray:
        """Return XW, for X as the objective sees it."""
        XW = self.features.times(W)
        return XW if self.center else XW + self.mean @ W


@dataclass(frozen=True, eq=False)
class State:
    """One iterate. Updates make new arrays, so a state that a callback keeps stays as it was."""

    W: np.ndarray
    b: np.ndarray
    F: np.ndarray
    Q: np.ndarray
    M: sparse.csr_array
    XW: np.ndarray


class Step(NamedTuple):
    state: State
    terms: dict[str, float]  # weighted, so that they sum to the objective
    objective: float


def squared_norm(array: np.ndarray) -> float:
    return float(np.vdot(array, array))


def evaluated(problem: Problem, state: State) -> Step:
    XW, F, Q, M = state.XW, state.F, state.Q, state.M
    terms = {
        "fit": squared_norm(XW + state.b - F),
        "subspace": problem.alpha * squared_norm(XW - Q @ (Q.T @ XW)),
        "consistency": problem.beta * sum(squared_norm(roughness(M, part)) for part in (F, Q)),
        "weight_penalty": problem.gamma * float(problem.penalty.shares(state.W).sum()),
        "graph_penalty": problem.graph_gamma * float(M.data.sum()),
    }
    return Step(state, terms, sum(terms.values()))
