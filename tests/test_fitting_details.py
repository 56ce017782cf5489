"""Small rules of a fit that the tests of whole fits would not notice."""

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS
from sgmfs.data.limits import MAX_CATEGORIES as MOST_LEVELS
from sgmfs.fitting.preparation.encoding import encode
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


def test_the_label_table_names_the_strongest_column_when_an_earlier_one_is_dropped():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(120, 4)), columns=["dropped", "idle", "cause", "noise"])
    Y = pd.DataFrame({"label": X["cause"] > 0})
    selector = SGMFS(n_features_to_select=1, drop="dropped", feature_groups={"pair": [1, 2]})
    table = selector.fit(X, Y).label_table_
    assert table[["feature", "column"]].to_numpy().tolist() == [["pair", "cause"]]


@pytest.mark.parametrize(("n_levels", "n_notes"), [(MOST_LEVELS, 0), (MOST_LEVELS + 1, 1)])
def test_a_note_tells_when_rare_categories_are_left_out(n_levels, n_notes):
    towns = pd.DataFrame({"town": [f"town {number}" for number in range(n_levels)]})
    _, _, (matrix, _, _), columns = encode(towns)
    assert matrix.shape[1] == MOST_LEVELS
    note = f"In 'town', only the {MOST_LEVELS} commonest categories count."
    assert columns.notes == ((0, note),) * n_notes


def test_a_false_discovery_rate_of_one_is_refused():
    X, Y, _ = planted(n=80, d=8)
    with pytest.raises(ValueError, match="above 0 and below 1, not 1"):
        SGMFS(false_discovery_rate=1).fit(X, Y)
