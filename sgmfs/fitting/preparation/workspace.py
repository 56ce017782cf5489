"""What fits on the same rows share: scaled features, their Gram matrix, the forest, the graph."""

import hashlib
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from sgmfs.fitting.preparation.canonical import label_order
from sgmfs.fitting.preparation.guide import Guide, graph_points, grow_guide
from sgmfs.fitting.preparation.ranks import rank_terms
from sgmfs.fitting.preparation.sampling import Extension
from sgmfs.matrices.approximate_neighbours import APPROXIMATE_ABOVE, approximate_nearest
from sgmfs.matrices.arrays import Matrix
from sgmfs.matrices.neighbours import Neighbours, nearest
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.memory import check_memory
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.graph import Graph

# How many pieces of each kind stay. Terms are as large as X, and a guide as large as Y.
CACHE_SIZES = {
    "ranks": 1,
    "scaled": 1,
    "guide": 2,
    "graph": 3,
    "subset": 1,
    "sample": 1,
    "extension": 1,
    "label order": 1,
    "relations": 2,
    "rows": 1,
    "known rows": 1,
    "start": 1,
    "solver neighbours": 1,
    "screening": 2,
    "explanation": 1,
    "cautions": 1,
}

T = TypeVar("T")


class Workspace:
    """A matrix, with the pieces that fits compute from it.

    Each piece is computed on first use. None depends on alpha, beta, gamma or lsd.
    """

    def __init__(self, X: Matrix) -> None:
        self.X = X
        self.n, self.d = X.shape
        # A piece has the type of whatever `once` was asked to make.
        self._caches: dict[str, dict[Hashable, Any]] = {kind: {} for kind in CACHE_SIZES}

    def only(self, columns: np.ndarray) -> "Workspace":
        """Return a workspace that holds only these columns."""
        if len(columns) == self.d:
            return self
        return self.once("subset", columns.tobytes(), lambda: Workspace(self.X[:, columns]))

    def sample(self, rows: np.ndarray) -> "Workspace":
        """Return a workspace that holds only these rows."""
        if len(rows) == self.n:
            return self
        return self.once("sample", rows.tobytes(), lambda: Workspace(self.X[rows]))

    def extension(self, columns: np.ndarray, scale: str | None) -> Extension:
        """Return the extension to a larger X, of which this holds some rows of these columns."""
        return self.once(
            "extension", scale, lambda: Extension.of(columns, self.X, self.terms(scale))
        )

    def terms(self, scale: str | None) -> Terms:
        """Return the scaled features, and under "rank" their curves too."""

        def scaled() -> Terms:
            needed = scaled_bytes(self.X, scale)
            check_memory(needed, "Scaling the features", "Use fewer rows or features")
            return rank_terms(self.X) if scale == "rank" else Terms.scaled(self.X, scale)

        return self.once(_kind(scale), scale, scaled)

    def features(self, scale: str | None) -> Terms:
        """Return the scaled features without their curves: one term for each."""
        return self.terms(scale).first_terms()

    def bytes_to_scale(self, scale: str | None) -> int:
        return 0 if scale in self._caches[_kind(scale)] else scaled_bytes(self.X, scale)

    def sorted_labels(self, Y: np.ndarray) -> np.ndarray:
        """Return Y with its columns in an order that depends on their content alone."""
        key = labels_key(Y)
        return Y[:, self.once("label order", key, lambda: label_order(self.features("rank"), Y))]

    def terms_of_rows(self, scale: str | None, rows: np.ndarray) -> Terms:
        """Return some rows of the terms, which stay scaled as they are among all the rows."""
        if len(rows) == self.n:
            return self.terms(scale)
        return self.once("rows", (scale, rows.tobytes()), lambda: self.terms(scale).rows(rows))

    def guide(self, Y: np.ndarray, seed: int, light: bool = False) -> Guide:
        """Return what a forest with this seed says about these labels."""

        def grown() -> Guide:
            terms = self.terms("rank")
            with blas_threads_for(0):  # the trees take the cores
                return grow_guide(terms, Y, seed, light)

        return self.once("guide", (labels_key(Y, seed), light), grown)

    def points(self, scale: str | None, rows: np.ndarray, guide: Guide | None = None) -> Matrix:
        """Return where these rows lie: on all features, or on those that a guide found relevant."""
        if guide is None:
            return self.terms_of_rows(scale, rows).first_terms().stored
        return graph_points(self.terms("rank"), guide, rows)

    def graph(
        self,
        scale: str | None,
        n_neighbors: int,
        rows: np.ndarray | None = None,
        guide: Guide | None = None,
    ) -> Graph:
        """Return the graph of nearest neighbours among the points of these rows, or of all."""
        among = np.arange(self.n) if rows is None else rows
        k = min(n_neighbors, len(among) - 1)
        # With a guide, ties go by content, and not by place in the file.
        order = np.arange(len(among)) if guide is None else guide.canonical.order_of(among)
        space = scale if guide is None else guide.relevance.tobytes()

        def built() -> Graph:
            indices, distances = _neighbours(self.points(scale, among[order], guide), k)
            back = np.argsort(order)
            return Graph(Neighbours(order[indices[back]], distances[back]))

        return self.once("graph", (space, k, among[order].tobytes()), built)

    def once(self, kind: str, key: Hashable, make: Callable[[], T]) -> T:
        """Return the cached piece, or make it and let the oldest of its kind go.

        Threads may race here. At worst, both then compute the piece.
        """
        found = self._caches[kind].get(key)
        if found is None:
            found = make()
            newest_last = [*self._caches[kind].items(), (key, found)]
            self._caches[kind] = dict(newest_last[-CACHE_SIZES[kind] :])
        return found


def scaled_bytes(X: Matrix, scale: str | None) -> int:
    """Estimate the size of X once scaled. Ranks come with curves, and with a forest's copies."""
    cells = 2 * X.nnz if sparse.issparse(X) else X.shape[0] * X.shape[1]
    return 8 * cells * (5 if scale == "rank" else 1)


def _kind(scale: str | None) -> str:
    return "ranks" if scale == "rank" else "scaled"


def labels_key(Y: np.ndarray, seed: int = 0) -> Hashable:
    """Return a cache key that changes with any cell of Y, and with the seed."""
    return hashlib.sha1(np.nan_to_num(Y, nan=2).astype(np.int8).tobytes()).digest(), seed


def _neighbours(points: Matrix, k: int) -> Neighbours:
    n, d = points.shape
    search = approximate_nearest if n > APPROXIMATE_ABOVE else nearest
    with blas_threads_for(n * n * d):
        return search(points, k)
