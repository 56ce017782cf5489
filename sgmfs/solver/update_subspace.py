"""The Q step (Eq. 13 to 15, with alpha restored).

It moves towards the top eigenvectors of alpha XWW'X' - beta (M-I)^2, by Rayleigh-Ritz.
"""

import numpy as np
from scipy import sparse

from sgmfs.solver.graph import roughness

# A direction that adds a share s to the span is known to about 1e-16 / s. Weak ones speed up
# convergence, but their error can raise the objective, so only a checked step may use them.
WEAKEST_SAFE, WEAKEST_CHECKED = 1e-4, 1e-10


def update_subspace(
    Q: np.ndarray, XW: np.ndarray, M: sparse.csr_array, alpha: float, beta: float, checked: bool
) -> np.ndarray:
    """Return the best orthonormal Q in span[Q, XW, (M-I)^2 Q], which holds the old Q too.

    The work is done on the small matrix of inner products, to pass over the n rows seldom.
    """
    if not alpha and not beta:
        return Q
    lsd, c = Q.shape[1], XW.shape[1]
    spanning = np.hstack([Q, XW, roughness(M, roughness(M, Q))] if beta else [Q, XW])
    inner = spanning.T @ spanning
    basis = _orthonormal_combinations(inner, lsd, WEAKEST_CHECKED if checked else WEAKEST_SAFE)
    explained = basis.T @ inner[:, lsd : lsd + c]
    reduced = alpha * explained @ explained.T
    if beta:
        rough = roughness(M, spanning)
        reduced -= beta * basis.T @ (rough.T @ rough) @ basis
    best = np.linalg.eigh(reduced)[1][:, -lsd:]
    # Only the span matters, so take its basis nearest to Q: signs and order stay steady.
    left, _, right = np.linalg.svd(best[:lsd].T)
    Q = spanning @ (basis @ best @ left @ right)
    # The next step relies on Q'Q = I to the last digits.
    values, vectors = np.linalg.eigh(Q.T @ Q)
    return Q @ (vectors / np.sqrt(values) @ vectors.T)


def _orthonormal_combinations(inner: np.ndarray, lsd: int, weakest: float) -> np.ndarray:
    """Return the coefficients of an orthonormal basis that starts with Q, the first lsd columns."""
    overlap, lengths = inner[:lsd, lsd:], np.sqrt(inner.diagonal()[lsd:])
    unit = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 1e-150)
    outside = inner[lsd:, lsd:] - overlap.T @ overlap
    values, vectors = np.linalg.eigh(unit[:, None] * outside * unit)
    kept = values > weakest
    added = unit[:, None] * vectors[:, kept] / np.sqrt(values[kept])
    basis = np.eye(len(inner), lsd + added.shape[1])
    basis[:lsd, lsd:], basis[lsd:, lsd:] = -overlap @ added, added
    return basis
