"""The Q step: towards the top eigenvectors of alpha XWW'X' - beta (M-I)^2, by Rayleigh-Ritz."""

import numpy as np
from scipy import sparse

from sgmfs.solver.features import row_norms

INDEPENDENT = 1e-10  # directions that add less than this to the span are rounding noise


def update_subspace(
    Q: np.ndarray, XW: np.ndarray, M: sparse.csr_array, alpha: float, beta: float
) -> np.ndarray:
    """The best orthonormal Q within span[Q, XW, (M-I)^2 Q]. That holds Q, so it is never worse."""
    if not alpha and not beta:
        return Q
    rough_Q = M @ Q - Q
    added = new_directions(Q, np.hstack([XW, M @ rough_Q - rough_Q]) if beta else XW)
    basis = np.hstack([Q, added])
    explained = basis.T @ XW
    rough = np.hstack([rough_Q, M @ added - added])
    reduced = alpha * explained @ explained.T - beta * rough.T @ rough
    # The basis is orthonormal only to about 1e-6; whitening makes the result exactly so.
    whiten = np.linalg.inv(np.linalg.cholesky(basis.T @ basis))
    lsd = Q.shape[1]
    best = whiten.T @ np.linalg.eigh(whiten @ reduced @ whiten.T)[1][:, -lsd:]
    # Only the span matters, so take its basis nearest to Q: signs and order stay steady.
    left, _, right = np.linalg.svd(best[:lsd].T)
    return basis @ (best @ (left @ right))


def new_directions(Q: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """A nearly orthonormal basis of what `candidates` add to Q's span, strongest last."""
    lengths = row_norms(candidates.T)
    outside = candidates - Q @ (Q.T @ candidates)
    unit = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 1e-150)
    values, vectors = np.linalg.eigh(unit[:, None] * (outside.T @ outside) * unit)
    kept = values > INDEPENDENT
    return outside @ (unit[:, None] * vectors[:, kept] / np.sqrt(values[kept]))
