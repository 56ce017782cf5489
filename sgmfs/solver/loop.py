"""Runs either solver until the objective settles, reporting each iteration."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from sgmfs.runtime.cancel import checkpoint
from sgmfs.solver.problem import State, Step

StopReason = Literal["converged", "max_iter", "stopped"]


class Solution(NamedTuple):
    state: State
    objective: np.ndarray
    stop_reason: StopReason


def iterate(
    steps: Iterator[Step],
    max_iter: int,
    tol: float,
    callback: Callable[[int, Step], bool | None] | None,
) -> Solution:
    """The callback gets each iteration's number and step, and can end the fit."""
    history: list[float] = []
    while True:
        number = len(history) + 1
        state, terms, objective = next(steps)
        history.append(objective)
        if callback is None:
            checkpoint()
        elif callback(number, Step(state, terms, objective)):
            return Solution(state, np.array(history), "stopped")
        if tol and number > 1 and abs(history[-2] - history[-1]) <= tol * history[-2]:
            return Solution(state, np.array(history), "converged")
        if number >= max_iter:
            return Solution(state, np.array(history), "max_iter")
        del state  # frees it during the second sweep of an iteration
