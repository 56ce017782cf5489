"""The M step: the paper's multiplicative update (Eq. 20 to 23), on the graph's edges alone."""

import numpy as np
from scipy import sparse

from sgmfs.runtime.parallel import by_rows
from sgmfs.solver.graph import Graph

NEGLIGIBLE = 1e-30  # smaller weights would decay into slow subnormal numbers
LARGEST_RATIO = 1e3  # in a bold step; also keeps the logarithms finite
ROW_POWER = 1.25  # with full momentum the row sums of M oscillate from 4/3
JACOBI_STEPS, JACOBI_DAMPING = 2, 2 / 3


def update_graph(
    graph: Graph, M: sparse.csr_array, F: np.ndarray, Q: np.ndarray, sparsity: float
) -> sparse.csr_array:
    """Lower |MF - F|^2 + |MQ - Q|^2 + sparsity |M|_1. With the square root, it provably does."""
    return _scaled(graph, M, np.sqrt(_ratio(graph, M, F, Q, sparsity)))


def update_graph_boldly(
    graph: Graph, M: sparse.csr_array, F: np.ndarray, Q: np.ndarray, sparsity: float, power: float
) -> sparse.csr_array:
    """Take a longer step, which may overshoot.

    Neighbours have like labels, so the objective is steep in a row's sum and flat in how that sum
    is shared among its edges. So only the sharing takes the ratio to the full `power`.
    """
    step = np.log(_ratio(graph, M, F, Q, sparsity).clip(1 / LARGEST_RATIO, LARGEST_RATIO))
    whole_rows = _row_part(graph, M, step)
    step -= whole_rows
    step *= power
    step += ROW_POWER * whole_rows
    del whole_rows
    return _scaled(graph, M, np.exp(step, out=step))


def _row_part(graph: Graph, M: sparse.csr_array, step: np.ndarray) -> np.ndarray:
    """Fit u_i + u_j to the step of each slot (i, j), by least squares with weights M."""
    ones = np.ones(graph.n)
    degree = M @ ones + NEGLIGIBLE
    weighted = graph.entries(step)
    weighted *= M.data
    target = graph.matrix(weighted) @ ones
    u = target / (2 * degree)
    for _ in range(JACOBI_STEPS):
        u += JACOBI_DAMPING * ((target - M @ u) / degree - u)
    return u[:, None] + u[graph.neighbours]


def _scaled(graph: Graph, M: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    entries = graph.entries(factors)
    entries *= M.data
    entries[entries < NEGLIGIBLE] = 0
    return graph.matrix(entries)


def _ratio(
    graph: Graph, M: sparse.csr_array, F: np.ndarray, Q: np.ndarray, sparsity: float
) -> np.ndarray:
    """Return (MA- + A-M + 2A+) / (MA+ + A+M + 2A- + sparsity), per slot.

    Split Q = P - N by sign, so that A+ = FF' + PP' + NN' and A- = PN' + NP'. Both sides of slot
    (i, j) are then dot products with row j of one table, which is fetched once:

        table        F    MF  P       N       MP + N  MN + P
        numerator    2F   0   MN + P  MP + N  N       P
        denominator  MF   F   MP + N  MN + P  P       N
    """
    table = _table(M, F, Q)
    c, lsd = F.shape[1], Q.shape[1]
    f, mf = np.arange(2 * c).reshape(2, c)
    p, n, mp_n, mn_p = np.arange(2 * c, table.shape[1]).reshape(4, lsd)
    columns = np.concatenate([f, mf, mn_p, mp_n, n, p, mf, f, mp_n, mn_p, p, n])
    factors = np.ones(len(columns))
    factors[f], factors[mf] = 2, 0

    def sides(rows: slice) -> np.ndarray:
        picked = table[rows].take(columns, axis=1)  # in one call, or threads queue for the GIL
        picked *= factors
        return picked

    numerator, denominator = graph.pair_products(sides, table, count=2)
    denominator += sparsity
    idle = denominator < 1e-200
    numerator[idle] = denominator[idle] = 1
    numerator /= denominator
    return numerator


def _table(M: sparse.csr_array, F: np.ndarray, Q: np.ndarray) -> np.ndarray:
    c, lsd = F.shape[1], Q.shape[1]
    factors = np.hstack([F, np.maximum(Q, 0), np.maximum(-Q, 0)])
    table = np.empty((len(F), 2 * factors.shape[1]))

    def fill(block: sparse.csr_array, rows: slice) -> None:
        own, smoothed = factors[rows], block @ factors
        smoothed[:, c : c + lsd] += own[:, c + lsd :]
        smoothed[:, c + lsd :] += own[:, c : c + lsd]
        parts = own[:, :c], smoothed[:, :c], own[:, c:], smoothed[:, c:]
        np.concatenate(parts, axis=1, out=table[rows])

    by_rows(fill, M, factors.shape[1])
    return table
