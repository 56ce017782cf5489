"""Runs any solver until the objective settles, reporting each iteration."""

from collections.abc import Callable, Iterator
from typing import Generic, Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from sgmfs.runtime.cancel import checkpoint

StopReason = Literal["converged", "max_iter", "stopped"]


class HasObjective(Protocol):
    @property
    def objective(self) -> float: ...


AnyStep = TypeVar("AnyStep", bound=HasObjective)


class Descent(NamedTuple, Generic[AnyStep]):
    """A solver's last step, the objective after each step, and why it stopped."""

    last: AnyStep
    objective: np.ndarray
    stop_reason: StopReason


def iterate(
    steps: Iterator[AnyStep],
    max_iter: int,
    tol: float,
    callback: Callable[[int, AnyStep], bool | None] | None,
) -> Descent[AnyStep]:
    """Take steps until the objective settles. The callback sees each one, and can end the fit."""
    history: list[float] = []
    while True:
        step = next(steps)
        history.append(step.objective)
        number = len(history)
        if callback is None:
            checkpoint()
        elif callback(number, step):
            return Descent(step, np.array(history), "stopped")
        if tol and number > 1 and abs(history[-2] - history[-1]) <= tol * history[-2]:
            return Descent(step, np.array(history), "converged")
        if number >= max_iter:
            return Descent(step, np.array(history), "max_iter")
        del step  # frees its arrays during the second sweep of an iteration
