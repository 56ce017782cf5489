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
    """Lower |MF - F|^2 + |MQ - Q|^2 + sparsity |M|_1.

    With Q = P - N split by sign, A+ = FF' + PP' + NN' and A- = PN' + NP'. Their difference is
    ZZ' with Z = [F, Q] and their sum is UU' with U = [F, |Q|], so the difference and the sum of
    the update's denominator and numerator are both dot products of rows.
    """
    MF, magnitude = M @ F, np.abs(Q)
    difference, total = both(
        lambda: graph.pair_products([F, Q], [MF - F, M @ Q - Q]),
        lambda: graph.pair_products([F, magnitude], [MF + F, M @ magnitude + magnitude]),
        M.nnz * F.shape[1],
    )
    numerator = np.maximum(total - difference, 0)
    denominator = np.maximum(total + difference, 1e-14 * total) + 2 * sparsity
    ratio = np.divide(numerator, denominator, out=np.ones_like(total), where=denominator > 1e-200)
    entries = M.data * graph.entries(ratio**power)
    entries[entries < NEGLIGIBLE] = 0
    return graph.matrix(entries)
