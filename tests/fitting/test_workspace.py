"""What fits on the same rows share, and what they must not."""

import numpy as np

from sgmfs.fitting.preparation.workspace import Workspace
from tests.planted import planted


def test_the_forest_is_grown_anew_for_other_values_in_the_same_known_cells():
    X, Y, _ = planted(n=80, d=8)
    shared = Workspace(X)
    first = shared.guide(Y, seed=0)
    assert shared.guide(Y.copy(), seed=0) is first
    flipped = 1 - Y
    expected = Workspace(X).guide(flipped, seed=0)
    np.testing.assert_array_equal(shared.guide(flipped, seed=0).labels, expected.labels)


def test_the_forest_is_grown_anew_for_another_seed():
    X, Y, _ = planted(n=80, d=8)
    shared = Workspace(X)
    first, second = shared.guide(Y, seed=0), shared.guide(Y, seed=1)
    assert not np.array_equal(first.relevance, second.relevance)
