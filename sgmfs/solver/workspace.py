"""What fits on the same rows share: scaled features, their Gram matrix, the neighbour graph."""

from sgmfs.solver.cells import APPROXIMATE_ABOVE, approximate_nearest
from sgmfs.solver.features import Features, Matrix
from sgmfs.solver.graph import Graph
from sgmfs.solver.memory import check_memory, scaled_bytes
from sgmfs.solver.neighbours import nearest
from sgmfs.solver.threads import blas_threads_for

GRAPHS_KEPT = 3


class Workspace:
    """Computes each piece on first use. Nothing here depends on labels or on a seed."""

    def __init__(self, X: Matrix) -> None:
        self.X = X
        self.n, self.d = X.shape
        self._features: dict[str | None, Features] = {}
        self._graphs: dict[tuple[str | None, int], Graph] = {}

    def features(self, scale: str | None) -> Features:
        features = self._features.get(scale)
        if features is None:
            check_memory(scaled_bytes(self.X), "Scaling the features", "Use fewer rows or features")
            features = Features.scaled(self.X, scale)
            self._features = {scale: features}  # each is as large as X, so keep one
        return features

    def bytes_to_scale(self, scale: str | None) -> int:
        return 0 if scale in self._features else scaled_bytes(self.X)

    def graph(self, scale: str | None, n_neighbors: int) -> Graph:
        k = min(n_neighbors, self.n - 1)
        graph = self._graphs.get((scale, k))
        if graph is None:
            search = approximate_nearest if self.n > APPROXIMATE_ABOVE else nearest
            with blas_threads_for(self.n**2 * self.d):
                graph = Graph(search(self.features(scale).stored, k))
            self._graphs = dict([*self._graphs.items(), ((scale, k), graph)][-GRAPHS_KEPT:])
        return graph
