"""Files that name groups of features."""

import numpy as np
import pytest

from sgmfs import Dataset
from sgmfs.workflow.grouping import groups_from_file


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("name,group\nspeed,motor", {"motor": ["speed"]}),
        ("feature,group\nspeed,motor", {"motor": ["speed"]}),  # a heading, though like feature1
        ("sped,motor\nload,work", {"motor": ["sped"], "work": ["load"]}),
        ("rpm,motor\nspeed,motor", {"motor": ["rpm", "speed"]}),
        ("rpm,motor", {"motor": ["rpm"]}),
    ],
)
def test_a_mistaken_first_row_of_a_groups_file_is_not_taken_for_a_header(text, groups):
    dataset = Dataset(np.eye(3), np.eye(3)[:, :1], ["speed", "load", "feature1"], ["fault"])
    assert groups_from_file(text.encode(), dataset) == groups
