"""The table of the ways to order the entries, which the parameter `order` names."""

from collections.abc import Callable
from typing import NamedTuple

from sgmfs.fitting.evidence.confirmation import Confirmation
from sgmfs.fitting.ordering.rules import SharpenedOrder, by_weights, guided
from sgmfs.fitting.ordering.stepwise import Order, Picking, stepwise
from sgmfs.fitting.prepared import FitInputs
from sgmfs.solver.problem import Problem, State


class Ordered(NamedTuple):
    order: Order
    confirmation: Confirmation | None = None  # only if the order had to confirm entries itself


class OrderRule(NamedTuple):
    """One way to order the entries, from a solved problem and the false discovery rate."""

    apply: Callable[[FitInputs, Problem, State, float], Ordered]
    puts_confirmed_first: bool = False
    # Sorting makes the order of the label columns irrelevant. The other orders do without it,
    # because stored fits rely on their results.
    sorts_labels: bool = False


def _sharpened(inputs: FitInputs, problem: Problem, state: State, rate: float) -> Ordered:
    sharpened = SharpenedOrder(problem.features, state, inputs)
    confirmation = inputs.confirm(sharpened.draft(), rate)
    return Ordered(sharpened.starting_with(confirmation.confirmed), confirmation)


def _guided(inputs: FitInputs, problem: Problem, state: State, rate: float) -> Ordered:
    return Ordered(guided(problem.features, state, inputs))


def _stepwise(inputs: FitInputs, problem: Problem, state: State, rate: float) -> Ordered:
    picking = Picking(n_labelled=inputs.n_labelled)
    return Ordered(stepwise(problem.features, state.F, inputs.column_map, picking))


def _weights(inputs: FitInputs, problem: Problem, state: State, rate: float) -> Ordered:
    return Ordered(by_weights(problem, state, inputs.column_map))


ORDERS = {
    "sharpened": OrderRule(_sharpened, puts_confirmed_first=True, sorts_labels=True),
    "guided": OrderRule(_guided),
    "stepwise": OrderRule(_stepwise),
    "weights": OrderRule(_weights),
}
