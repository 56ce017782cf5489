"""LSDF: a filter that compares a feature's spread between and within classes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sgmfs.baselines.algebra import dense_features, laplacian
from sgmfs.baselines.common import Baseline, Ranked, zero_padded
from sgmfs.fitting.ordering.rules import by_score
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.terms import BLOCK_CELLS
from sgmfs.runtime.cancel import checkpoint


@dataclass(eq=False, repr=False, kw_only=True)
class LSDF(Baseline):
    """Locality sensitive discriminant features (Zhao, Lu and He, 2008). Semi-supervised.

    Scores a feature f by ``f'Lb f / f'Lw f``. The published method takes one class per row. Here
    two labelled rows share a class to the degree of their labels' Jaccard similarity.
    """

    gamma: float = 100.0
    n_neighbors: int = 5

    def _solve(self, workspace: Workspace, Y: np.ndarray) -> Ranked:
        features = workspace.features(self.scale)
        X = dense_features(features, center=True)
        Y, labelled = zero_padded(Y)
        edges = workspace.graph(self.scale, self.n_neighbors).edges.astype(float).tocoo(copy=True)
        edges.data[labelled[edges.row] & labelled[edges.col]] = 0
        local = np.einsum("ij,ij->j", X, laplacian(edges.tocsr()) @ X)
        alike = _spread_among_alike(X[labelled], Y[labelled])
        between = np.maximum(labelled.sum() ** 2 * X[labelled].var(axis=0) - alike, 0)
        floor = 1e-12 * features.sums_of_squares + np.finfo(float).tiny
        return Ranked(by_score(features, between / np.maximum(self.gamma * alike + local, floor)))


def _spread_among_alike(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """Sum Jaccard(i, j) (f_i - f_j)^2 over the pairs of rows, for each column f.

    Rows with the same labels are pooled, so the work grows with the distinct label sets.
    """
    sets, members, counts = np.unique(Y, axis=0, return_inverse=True, return_counts=True)
    pool = sparse.csr_array((np.ones(len(Y)), (members.ravel(), np.arange(len(Y)))))
    sums, squares, sizes = pool @ X, pool @ X**2, sets.sum(axis=1)
    spread, step = np.zeros(X.shape[1]), max(1, BLOCK_CELLS // len(sets))
    for first in range(0, len(sets), step):
        checkpoint()
        block = slice(first, first + step)
        shared = sets[block] @ sets.T
        either = sizes[block, None] + sizes - shared
        jaccard = np.divide(shared, either, out=np.ones_like(shared), where=either > 0)
        spread += (jaccard @ counts) @ squares[block]
        spread -= np.einsum("ij,ij->j", sums[block], jaccard @ sums)
    return spread
