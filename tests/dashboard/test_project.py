"""Saved projects, and sessions that wait on disk."""

import gc
import io
import json
import tomllib
import weakref
import zipfile
from pathlib import Path
from threading import Event

import pytest
from pandas.testing import assert_frame_equal
from streamlit.testing.v1 import AppTest

from sgmfs import DataError
from sgmfs._paths import APP_ROOT
from sgmfs.dashboard.state import presence
from sgmfs.dashboard.state.history import changes
from sgmfs.dashboard.state.project import is_project, open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import ReadOptions, Upload, limits, open_source
from sgmfs.runtime.cancel import checkpoint

STORED = Upload(
    "old.sgmfs", (Path(__file__).parents[1] / "stored/project-version-1.sgmfs").read_bytes()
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
    content = (Path(__file__).parents[1] / "stored/project-version-2.sgmfs").read_bytes()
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
    parked = Event()
    monkeypatch.setattr(presence, "return_memory", parked.set)
    tab = presence._Presence()
    open_project(tab.session, STORED)

    def endless(_):
        while not Event().wait(0.005):
            checkpoint()

    job, data = tab.session.jobs.ensure("size", (), endless), weakref.ref(tab.session.data)
    tab.left()
    assert parked.wait(30)
    gc.collect()
    assert job.wait(30)
    assert data() is None
    assert tab.is_here()
    tab._timer.join()  # nothing is left to delete it later
    assert (tab.session.data.name, len(tab.session.history.runs)) == ("t.csv", 2)


@pytest.mark.parametrize("has_room", [True, False])
def test_a_tab_that_stays_away_is_deleted_though_nobody_else_comes(has_room, monkeypatch):
    files = []

    def temporary_file():
        if not has_room:
            raise OSError("No space left on device")
        files.append(io.BytesIO())
        return files[-1]

    monkeypatch.setattr(presence.tempfile, "TemporaryFile", temporary_file)
    monkeypatch.setattr(presence, "GRACE_SECONDS", 0)
    monkeypatch.setattr(presence, "KEPT_SECONDS", 0)
    tab = presence._Presence()
    open_project(tab.session, STORED)
    data, folder = weakref.ref(tab.session.data), Path(tab.session.fit_store().name)
    tab.left()
    tab._timer.join()
    gc.collect()
    assert [file.closed for file in files] == ([True] if has_room else [])
    assert (data(), folder.exists(), tab.is_here()) == (None, False, False)


def tab_script():
    import streamlit as st

    from sgmfs.dashboard.state import presence

    st.text(presence.current_session().data.name)
    if st.button("Resume"):
        presence.reconnected()


def test_a_tab_is_told_when_its_work_is_gone_and_only_then(monkeypatch):
    app = AppTest.from_function(tab_script, default_timeout=60).run()
    assert not app.toast
    assert "started afresh" in app.button[0].click().run().toast[0].value  # in a new session

    tab = app.session_state["presence"]
    open_project(tab.session, STORED)
    tab.left()
    app.button[0].click().run()
    assert (app.text[0].value, len(app.toast)) == ("t.csv", 0)

    monkeypatch.setattr(presence, "GRACE_SECONDS", 0)
    monkeypatch.setattr(presence, "KEPT_SECONDS", 0)
    tab.left()
    tab._timer.join()
    app.run()
    assert (app.text[0].value, len(app.toast)) == ("machines", 1)


def test_streamlit_keeps_a_tab_for_as_long_as_we_do():
    config = tomllib.loads((APP_ROOT / ".streamlit/config.toml").read_text("utf-8"))
    assert config["server"]["disconnectedSessionTTL"] == presence.KEPT_SECONDS


def test_changes_between_two_lists():
    assert changes(list("abcd"), list("cabe")) == (["e"], ["d"], [("c", 2), ("a", -1), ("b", -1)])
