"""The table of the solver's starting points, which the parameter `start` names."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgmfs.fitting.preparation.guide import Guide
from sgmfs.fitting.prepared import FitInputs
from sgmfs.matrices.labels import MOST_UNLABELLED
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.start import informed_regression, informed_start, paper_start


class Start(NamedTuple):
    """How a fit begins, and what "auto" then means for `tol` and `max_unlabelled`."""

    state: Callable[[FitInputs, Problem, int], State]  # from the problem and lsd
    tolerance: float
    most_unlabelled: int | None
    has_guided_graph: bool = False  # one on the features that the forest found relevant

    def graph_guide(self, inputs: FitInputs) -> Guide | None:
        return inputs.guide if self.has_guided_graph else None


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
    "guided": Start(_guided_state, 1e-3, MOST_UNLABELLED, has_guided_graph=True),
    "informed": Start(_informed_state, 1e-4, None),
    "paper": Start(_paper_state, 1e-4, None),
}
