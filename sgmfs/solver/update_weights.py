"""The W step: one reweighted least-squares solve (Eq. 18) on the rows that are not zero."""

import numpy as np

from sgmfs.solver.quadratic import Quadratic

NEGLIGIBLE = 1e-100  # a row this small would overflow its own penalty


def update_weights(G: Quadratic, W: np.ndarray, F: np.ndarray, gamma: float) -> np.ndarray:
    """Lower tr(W'GW) - 2 tr(W'X'HF) + gamma |W|_21."""
    XtF = G.features.transposed_times(F)
    W = _revise_support(G, W, XtF, gamma)
    norms = G.penalty.norms(W)
    ease = 2 * norms / (gamma * G.penalty.weights)
    rows = np.flatnonzero(norms > NEGLIGIBLE)
    updated = np.zeros_like(W)
    if len(rows):
        updated[rows] = G.ridge(rows, ease[rows], F, XtF, start=W[rows])
    return updated


def pull(G: Quadratic, W: np.ndarray, XtF: np.ndarray) -> np.ndarray:
    """Return minus half the gradient of the smooth part."""
    rows = np.flatnonzero(W.any(axis=1))
    return XtF - G.times(rows, W[rows])


def _revise_support(G: Quadratic, W: np.ndarray, XtF: np.ndarray, gamma: float) -> np.ndarray:
    """Zero the rows that are best at zero and wake those that are not.

    The rows of a group move together. Reweighting alone never reaches zero and never leaves it.
    Both moves here are kept only as far as they lower the objective.
    """
    W = W.copy()
    force, curvature = pull(G, W, XtF), G.diagonal()
    penalty, threshold = G.penalty, gamma * G.penalty.weights / 2
    norms = penalty.norms(W)

    released_force = penalty.norms(force + curvature[:, None] * W)
    idle = np.flatnonzero((norms > 0) & (released_force <= threshold))
    if len(idle):
        released = G.times(idle, W[idle])
        saved = gamma * penalty.shares(W)[idle].sum()
        if np.vdot(W[idle], 2 * force[idle] + released[idle]) <= saved:
            W[idle] = 0
            force += released

    strength, sizes = penalty.norms(force), penalty.sums(np.ones(len(W)))
    curvature = penalty.sums(curvature) / sizes
    waking = np.flatnonzero((norms == 0) & (strength > threshold) & (curvature > 0))
    if len(waking):
        excess = (strength - threshold)[waking]
        lengths = excess / curvature[waking]
        move = force[waking] * (lengths / strength[waking])[:, None]
        bend = np.vdot(move, G.times(waking, move)[waking])
        if bend > 0:
            # The exact minimum along the move.
            W[waking] = move * ((excess / sizes[waking]) @ lengths / bend)
    return W
