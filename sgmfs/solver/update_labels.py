"""The F step, in place of Eq. 19: projected gradient on the bounded unknown cells."""

import numpy as np
from scipy import sparse

from sgmfs.runtime.parallel import by_rows
from sgmfs.solver.graph import roughness
from sgmfs.solver.problem import Problem

MAX_STEPS = 60


def update_labels(
    problem: Problem, F: np.ndarray, predicted: np.ndarray, M: sparse.csr_array, accelerate: bool
) -> np.ndarray:
    """Lower |F - predicted|^2 + beta |MF - F|^2 within the bounds, starting from a feasible F.

    Momentum can overshoot. Without it, no step raises the value.
    """
    beta = problem.beta
    if not beta or not problem.unknown.any():
        return problem.feasible(predicted)
    # Row sums of I + beta (I + M)^2 bound the curvature row by row, so hubs slow only themselves.
    reach = 1 + M @ np.ones(len(F))
    curvature = 1 + beta * (reach + M @ reach)
    root = np.sqrt(curvature.mean())
    momentum = (root - 1) / (root + 1) if accelerate else 0.0
    rate = np.repeat(1 / curvature, F.shape[1]).reshape(F.shape)
    rate *= problem.unknown  # holds the known cells where they are

    def descended(point: np.ndarray) -> np.ndarray:
        rough, lower = roughness(M, point), np.empty(point.shape)

        def fill(block: sparse.csr_array, rows: slice) -> None:
            step = block @ rough
            step -= rough[rows]
            step *= -beta
            step += predicted[rows]
            step -= point[rows]
            step *= rate[rows]
            step += point[rows]
            step.clip(0, 1, out=lower[rows])

        by_rows(fill, M, point.shape[1])
        return lower

    previous = F
    for _ in range(min(round(root), MAX_STEPS)):
        previous, F = F, descended(F if F is previous else F + momentum * (F - previous))
    return F
