"""Runs either solver until the objective settles, reporting each iteration."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import State, Step

StopReason = Literal["converged", "max_iter", "stopped"]


@dataclass(frozen=True, eq=False)
class Iteration:
    """What a callback sees. It may keep the arrays, and must not change them."""

    number: int  # from 1
    objective: float
    terms: dict[str, float]
    weights: np.ndarray
    soft_labels: np.ndarray
    graph: sparse.csr_array


Callback = Callable[[Iteration], bool | None]


class Solution(NamedTuple):
    state: State
    objective: np.ndarray
    stop_reason: StopReason


def iterate(
    steps: Iterator[Step],
    max_iter: int,
    tol: float,
    callback: Callback | None,
    shown: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Solution:
    """`shown` turns W into the weights that the callback sees."""
    history: list[float] = []
    while True:
        number = len(history) + 1
        state, terms, objective = next(steps)
        history.append(objective)
        if callback is None:
            checkpoint()
        elif callback(Iteration(number, objective, terms, shown(state.W), state.F, state.M)):
            return Solution(state, np.array(history), "stopped")
        if tol and number > 1 and abs(history[-2] - history[-1]) <= tol * history[-2]:
            return Solution(state, np.array(history), "converged")
        if number >= max_iter:
            return Solution(state, np.array(history), "max_iter")
        del state  # frees it during the second sweep of an iteration
