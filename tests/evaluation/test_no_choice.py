"""A list that holds every feature."""

import pytest

from sgmfs import SGMFS
from sgmfs.evaluation import check_selection
from sgmfs.fitting.table import EncodedTable
from tests.planted import planted


@pytest.fixture(scope="module")
def data():
    X, _, truth = planted(n=60, d=6, informative=3)
    return EncodedTable.plain(X, truth.astype(float))


def test_a_list_that_leaves_no_choice_is_held_against_guessing(data):
    check = check_selection(SGMFS(keep=[0, 1], max_iter=2), data.X, data.Y, cv=4)
    assert "lead over guessing" in check.verdict(2, "linear").detail
    assert "lead over random features" in check.verdict(3, "linear").detail
    assert "lead over guessing" in check.verdict(6, "linear").detail
