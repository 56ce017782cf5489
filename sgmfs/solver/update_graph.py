"""The M step: the paper's multiplicative update (Eq. 23), on the graph's edges alone."""

import numpy as np
from scipy import sparse

from sgmfs.solver.graph import Graph
from sgmfs.solver.parallel import both

SAFE_POWER = 0.5  # the paper's square root, which provably never raises the objective
NEGLIGIBLE = 1e-30  # smaller weights would decay into slow subnormal numbers


def update_graph(
    graph: Graph,
    M: sparse.csr_array,
    F: np.ndarray,
    Q: np.ndarray,
    sparsity: float,
    power: float = SAFE_POWER,
) -> sparse.csr_array:
    """Lower |MF - F|^2 + |MQ - Q|^2 + sparsity |M|_1."""
    entries = graph.entries(_ratio(graph, M, F, Q, sparsity) ** power)
    entries *= M.data
    entries[entries < NEGLIGIBLE] = 0
    return graph.matrix(entries)


def _ratio(
    graph: Graph, M: sparse.csr_array, F: np.ndarray, Q: np.ndarray, sparsity: float
) -> np.ndarray:
    """With Q = P - N split by sign, A+ = FF' + PP' + NN' and A- = PN' + NP'.

    Their difference is ZZ' with Z = [F, Q] and their sum is UU' with U = [F, |Q|], so the
    difference and the sum of the update's denominator and numerator are dot products of rows.
    """
    c, magnitude = F.shape[1], np.abs(Q)
    MF, MQ = both(lambda: M @ F, lambda: M @ np.hstack([Q, magnitude]), M.nnz * c)
    MQ, M_magnitude = np.hsplit(MQ, 2)
    difference = graph.pair_products([F, Q], [MF - F, MQ - Q])
    MF += F
    M_magnitude += magnitude
    total = graph.pair_products([F, magnitude], [MF, M_magnitude])
    numerator = np.maximum(total - difference, 0)
    denominator = difference
    denominator += total
    np.maximum(denominator, 1e-14 * total, out=denominator)  # below that it is rounding noise
    denominator += 2 * sparsity
    idle = denominator < 1e-200
    numerator[idle] = denominator[idle] = 1
    numerator /= denominator
    return numerator
