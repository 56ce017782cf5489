"""Saved projects, and sessions that wait on disk."""

import gc
import io
import json
import weakref
import zipfile
from pathlib import Path
from threading import Event

import pytest
from pandas.testing import assert_frame_equal

from sgmfs import DataError
from sgmfs.dashboard.state import presence
from sgmfs.dashboard.state.history import changes
from sgmfs.dashboard.state.project import is_project, open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import ReadOptions, Upload, limits, open_source
from sgmfs.runtime.cancel import checkpoint

STORED = Upload(
    "old.sgmfs", (Path(__file__).parent / "stored/project-version-1.sgmfs").read_bytes()
)


def opened(file=STORED):
    session = Session()
    assert open_project(session, file) is None
    return session


def rewritten(data=None, **changed):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(STORED.content)) as old, zipfile.ZipFile(packed, "w", 8) as new:
        new.writestr("project.json", json.dumps(json.loads(old.read("project.json")) | changed))
        new.writestr("data/0", data or old.read("data/0"))
    return Upload("changed.sgmfs", packed.getvalue())


def test_a_version_1_project_opens_whole_and_saves_again():
    first = opened()
    again = opened(Upload("again", save_project(first)))
    for session in (first, again):
        assert (session.data.name, session.count, session.settings.keep) == ("t.csv", 3, ("x5",))
        assert [run.number for run in session.history.runs] == [1, 2]
        assert session.jobs.newest("stability").result.ranks.shape == (2, 6)
    for slot in ("evaluation", "sweep", "pair", "compare"):
        assert_frame_equal(first.jobs.newest(slot).result, again.jobs.newest(slot).result)


def test_a_version_2_project_keeps_its_size_rule_and_its_studies():
    content = (Path(__file__).parent / "stored/project-version-2.sgmfs").read_bytes()
    session = opened(Upload("stored.sgmfs", content))
    assert (session.size_rule, opened().size_rule) == ("confirmed", None)
    assert_frame_equal(session.jobs.newest("sweep").result, opened().jobs.newest("sweep").result)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"format_version": 99}, "Upgrade sgmfs"),
        ({"settings": [{"alpha": "__import__('os')"}, 1, 0]}, "alpha must be"),
        ({"settings": [{"keep": ["gone"]}, 1, 0]}, "no feature"),
        ({"studies": {"sweep": {"settings": [{}, 1, 0], "asked": [], "result": {}}}}, "lacks"),
        ({"data": b"0" * 10**6}, "times its size"),
    ],
)
def test_a_bad_project_is_refused_and_changes_nothing(changed, message, monkeypatch):
    monkeypatch.setattr(limits, "ANY_RATIO_BELOW_MB", 0.5)
    session, file = Session(), rewritten(**changed)
    assert is_project(file)
    with pytest.raises(DataError, match=message):
        open_project(session, file)
    assert session.data.name == "machines"


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["1", "1", "1"], {"on": "1"}),  # always on
        (["a-b", "b-c", "a", "b", "c"], {"tag_separator": "none"}),
    ],
)
def test_a_project_opens_although_the_reader_has_since_learnt_to_ask(cells, options):
    rows = "".join(f"{row / 7},{row % 5 / 3},{cells[row % len(cells)]}\n" for row in range(30))
    content = f"u,v,kind\n{rows}".encode()
    source = open_source([Upload("t.csv", content)], ReadOptions(**options))
    saved = {"labels": ["kind"], "digest": source.dataset("kind", allow_constant=True).digest}
    with pytest.raises(DataError):
        open_source([Upload("t.csv", content)]).dataset("kind")
    fresh = {"settings": [{}, 1, 0], "history": [], "pinned": None, "studies": {}, "options": {}}
    assert opened(rewritten(content, **saved, **fresh)).digest == saved["digest"]


def test_a_tab_that_leaves_stops_its_work_frees_its_data_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(presence, "GRACE_SECONDS", 0)
    tab = presence._Presence()
    open_project(tab.session, STORED)

    def endless(_):
        while not Event().wait(0.005):
            checkpoint()

    job, data = tab.session.jobs.ensure("size", (), endless), weakref.ref(tab.session.data)
    tab.left()
    tab._timer.join()
    gc.collect()
    assert job.wait(30)
    assert data() is None
    tab.is_here()
    assert (tab.session.data.name, len(tab.session.history.runs)) == ("t.csv", 2)


def test_changes_between_two_lists():
    assert changes(list("abcd"), list("cabe")) == (["e"], ["d"], [("c", 2), ("a", -1), ("b", -1)])
