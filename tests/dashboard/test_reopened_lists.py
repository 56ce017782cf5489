"""A project whose settings give another list under today's test."""

import json
import zipfile
from io import BytesIO

import pytest

from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import Upload
from tests.dashboard.pages import page_of
from tests.dashboard.test_notices import is_shown


def with_list(project, change):
    packed = BytesIO()
    with zipfile.ZipFile(BytesIO(project)) as old, zipfile.ZipFile(packed, "w") as new:
        contents = json.loads(old.read("project.json"))
        contents["history"][-1]["names"] = names = change(contents["history"][-1]["names"])
        new.writestr("project.json", json.dumps(contents))
        new.writestr("data/0", old.read("data/0"))
    return packed.getvalue(), names


@pytest.mark.parametrize(
    ("change", "is_told"),
    [(list, False), (lambda names: names[::-1], True), (lambda names: [*names, "paint"], True)],
    ids=["the same", "reordered", "longer"],
)
def test_the_saved_list_stays_in_the_history_and_a_difference_is_told(change, is_told, monkeypatch):
    saved = Session()
    page_of(saved, "Select", monkeypatch)
    project, names = with_list(save_project(saved), change)
    session = Session()
    open_project(session, Upload("saved.sgmfs", project))
    assert is_shown(page_of(session, "Select", monkeypatch), "now give another list") == is_told
    assert session.history.runs[0].names == names
