from threading import Event

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from sgmfs.matrices.approximate_neighbours import approximate_nearest
from sgmfs.matrices.neighbours import nearest
from sgmfs.runtime import parallel
from sgmfs.runtime.cancel import Cancelled, cancellable
from sgmfs.solver.graph import Graph, roughness


def brute_force(points, k, queries=None):
    distances = cdist(points if queries is None else queries, points, "sqeuclidean")
    if queries is None:
        np.fill_diagonal(distances, np.inf)
    indices = np.argsort(distances.round(10), axis=1, kind="stable")[:, :k]
    return indices, np.take_along_axis(distances, indices, axis=1)


rng = np.random.default_rng(0)
POINTS = {
    "continuous": rng.random((700, 6)),
    "binary, with many ties": (rng.random((700, 8)) < 0.3) * 1.0,
    "thirds, which round": rng.integers(0, 4, (700, 5)) / 3,
    "very sparse": (rng.random((300, 400)) < 0.01) * 1.0,
    "barely enough": rng.random((11, 3)),
}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("name", POINTS)
def test_neighbours_are_exact_and_ties_go_to_the_earlier_row(name, form):
    points = POINTS[name]
    for queries in (None, points[::-3]):
        found = nearest(form(points), 10, None if queries is None else form(queries))
        indices, distances = brute_force(points, 10, queries)
        np.testing.assert_array_equal(found.indices, indices)
        np.testing.assert_allclose(found.squared_distances, distances, atol=1e-12)


def test_heat_kernel_is_equation_1_symmetrised():
    points = POINTS["continuous"][:80]
    indices, distances = brute_force(points, 5)
    directed = np.zeros((80, 80))
    np.put_along_axis(directed, indices, np.exp(-distances / distances.mean()), axis=1)
    graph = Graph(nearest(points, 5))
    np.testing.assert_allclose(graph.heat_kernel().toarray(), (directed + directed.T) / 2)
    np.testing.assert_allclose(graph.balanced(graph.heat_kernel()).sum(axis=1), 1, atol=0.1)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_approximate_neighbours_find_nearly_all(form):
    points = POINTS["continuous"]
    found = approximate_nearest(form(points), 10)
    exact = brute_force(points, 10)[0]
    assert np.mean([len(set(a) & set(b)) for a, b in zip(found.indices, exact, strict=True)]) > 9.8
    distances = ((points[:, None] - points[found.indices]) ** 2).sum(axis=2)
    np.testing.assert_allclose(found.squared_distances, distances, atol=1e-12)


def test_the_search_can_be_cancelled():
    stop = Event()
    stop.set()
    with cancellable(stop), pytest.raises(Cancelled):
        nearest(POINTS["continuous"], 10)


@pytest.mark.parametrize("block_rows", [1, 10, 50, 51, 100])
def test_roughness_in_blocks_equals_the_dense_product(monkeypatch, block_rows):
    monkeypatch.setattr(parallel, "BLOCK_ROWS", block_rows)
    rng = np.random.default_rng(0)
    M = rng.random((51, 51)) * (rng.random((51, 51)) < 0.2)
    M[10:25] = 0  # a block without entries
    columns = rng.random((51, 3))
    found = roughness(sparse.csr_array(M), columns)
    np.testing.assert_allclose(found, (M - np.eye(51)) @ columns, atol=1e-14)
