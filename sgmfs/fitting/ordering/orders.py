"""The table of the ways to order the entries, which the parameter `order` names."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgmfs.fitting.evidence.confirmation import Confirmation
from sgmfs.fitting.ordering.rules import SharpenedOrder, by_weights, guided
from sgmfs.fitting.ordering.stepwise import Order, Picking, stepwise
from sgmfs.fitting.prepared import FitInputs
from sgmfs.matrices.terms import Terms
from sgmfs.solver.problem import Problem, State


class Ordered(NamedTuple):
    order: Order
    confirmation: Confirmation | None = None  # only if the order had to confirm entries itself


class Solved(NamedTuple):
    """A solved problem, as the orders read it. They see every sampled row."""

    problem: Problem
    state: State
    terms: Terms  # of every sampled row
    soft_labels: Callable[[], np.ndarray]  # of every sampled row


class OrderRule(NamedTuple):
    """One way to order the entries, from a solved problem and the false discovery rate."""

    apply: Callable[[FitInputs, Solved, float], Ordered]
    puts_confirmed_first: bool = False
    # Sorting makes the order of the label columns irrelevant. The other orders do without it,
    # because stored fits rely on their results.
    sorts_labels: bool = False
    light_forest: bool = False  # enough for an order that reads only the features' relevance
    screens_on_own_rows: bool = False  # the others do without it for their stored fits, too
    # What "auto" means for the parameters of these names.
    screening: int | None = None
    solver_unlabelled: int | None = None


def _sharpened(inputs: FitInputs, solved: Solved, rate: float) -> Ordered:
    sharpened = SharpenedOrder(solved.terms, solved.state, inputs)
    confirmation = inputs.confirm(sharpened.draft(), rate)
    return Ordered(sharpened.starting_with(confirmation.confirmed), confirmation)


def _guided(inputs: FitInputs, solved: Solved, rate: float) -> Ordered:
    return Ordered(guided(solved.terms, solved.state, solved.soft_labels(), inputs))


def _stepwise(inputs: FitInputs, solved: Solved, rate: float) -> Ordered:
    picking = Picking(n_labelled=inputs.n_labelled)
    return Ordered(stepwise(solved.terms, solved.soft_labels(), inputs.column_map, picking))


def _weights(inputs: FitInputs, solved: Solved, rate: float) -> Ordered:
    return Ordered(by_weights(solved.problem, solved.state, inputs.column_map))


ORDERS = {
    "sharpened": OrderRule(
        _sharpened,
        puts_confirmed_first=True,
        sorts_labels=True,
        light_forest=True,
        screens_on_own_rows=True,
        screening=300,
        solver_unlabelled=200,
    ),
    "guided": OrderRule(_guided),
    "stepwise": OrderRule(_stepwise),
    "weights": OrderRule(_weights),
}
