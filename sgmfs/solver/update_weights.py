"""The W step: one reweighted least-squares solve (Eq. 18) on the rows that are not zero."""

import numpy as np

from sgmfs.matrices.features import row_norms
from sgmfs.solver.quadratic import Quadratic

NEGLIGIBLE = 1e-100  # a row this small would overflow its own penalty


def update_weights(G: Quadratic, W: np.ndarray, F: np.ndarray, gamma: float) -> np.ndarray:
    """Lower tr(W'GW) - 2 tr(W'X'HF) + gamma |W|_21."""
    XtF = G.features.transposed_times(F)
    W = _revise_support(G, W, XtF, gamma)
    norms = row_norms(W)
    rows = np.flatnonzero(norms > NEGLIGIBLE)
    updated = np.zeros_like(W)
    if len(rows):
        updated[rows] = G.ridge(rows, 2 * norms[rows] / gamma, F, XtF, start=W[rows])
    return updated


def pull(G: Quadratic, W: np.ndarray, XtF: np.ndarray) -> np.ndarray:
    """Minus half the gradient of the smooth part."""
    rows = np.flatnonzero(W.any(axis=1))
    return XtF - G.times(rows, W[rows])


def _revise_support(G: Quadratic, W: np.ndarray, XtF: np.ndarray, gamma: float) -> np.ndarray:
    """Zero the rows that are best at zero and wake those that are not.

    Reweighting alone never reaches zero and never leaves it. Both moves here are kept only as
    far as they lower the objective.
    """
    W = W.copy()
    force, curvature = pull(G, W, XtF), G.diagonal()
    norms = row_norms(W)

    idle = np.flatnonzero((norms > 0) & (row_norms(force + curvature[:, None] * W) <= gamma / 2))
    if len(idle):
        released = G.times(idle, W[idle])
        rise = np.vdot(W[idle], 2 * force[idle] + released[idle]) - gamma * norms[idle].sum()
        if rise <= 0:
            W[idle] = 0
            force += released

    strength = row_norms(force)
    waking = np.flatnonzero((norms == 0) & (strength > gamma / 2) & (curvature > 0))
    if len(waking):
        excess = strength[waking] - gamma / 2
        lengths = excess / curvature[waking]
        move = force[waking] * (lengths / strength[waking])[:, None]
        bend = np.vdot(move, G.times(waking, move)[waking])
        if bend > 0:
            W[waking] = move * (excess @ lengths / bend)  # the exact minimum along the move
    return W
