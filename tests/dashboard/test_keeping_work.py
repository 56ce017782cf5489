"""Projects, the history and uploads lose nothing, and change nothing, without saying so."""

import json
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from sgmfs.dashboard.panels import export, run_history
from sgmfs.dashboard.state.consent import load_next, unsaved_work
from sgmfs.dashboard.state.jobs import STUDIES, Job
from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.replacing import ask_for
from sgmfs.dashboard.state.session import NEWS, Session
from sgmfs.dashboard.state.uploads import answered, attempt, outcome
from sgmfs.data import Upload
from sgmfs.data.errors import Offer
from sgmfs.workflow.run import run_selection
from sgmfs.workflow.selection_file import read_selection, selection_json
from tests.dashboard.pages import finished_run, page_of, stored_session
from tests.dashboard.test_column_roles import as_upload, give, record, visits
from tests.dashboard.test_notices import STORED, is_shown
from tests.planted import planted_table


def uploaded(table):
    session = Session()
    attempt(session, Reading((as_upload(table),)))
    return session


def reopened(session):
    again = Session()
    assert open_project(again, Upload("p.sgmfs", save_project(session))) is None
    return again


def told(session, place=NEWS):
    return " ".join(notice.text for notice in session.notices(place))


def stopped_run(session, iterations=2):
    return run_selection(
        session.data, session.settings, callback=lambda step: step.number == iterations
    )


def test_studies_that_are_put_away_are_asked_about_saved_and_come_back():
    session = stored_session()
    studies = session.finished_studies()
    assert "5 studies" in give(session, x0="ignored")[-1]
    assert "5 studies made with other roles for the columns" in unsaved_work(session)
    again = reopened(session)
    assert not again.finished_studies()
    give(again, x0="feature")
    back = again.finished_studies()
    assert {slot: job.key for slot, job in back.items()} == {s: j.key for s, j in studies.items()}
    assert_frame_equal(back["sweep"].result, studies["sweep"].result)
    assert np.array_equal(back["stability"].result.ranks, studies["stability"].result.ranks)


def test_an_unfinished_study_never_passes_for_saved():
    session = stored_session()
    session.jobs.adopt("sweep", Job(session.key(), None, STUDIES))
    session.mark_saved()
    assert unsaved_work(session) == ["1 unfinished study, which a project does not hold"]
    assert "1 unfinished study" in give(session, x0="ignored")[-1]


def test_the_pages_controls_outlast_a_change_of_roles_and_a_save():
    session = stored_session()
    assert session.forms == {}
    forms = {"repeats": 2, "varied": ["alpha", "beta"], "grid": {"alpha": "0.5; 2"}, "none": None}
    session.forms.update(deepcopy(forms))
    give(session, x0="ignored")
    assert reopened(session).forms == forms


def test_a_version_3_project_opens_whole():
    session = Session()
    open_project(session, Upload("p", (STORED / "project-version-3.sgmfs").read_bytes()))
    *_, stopped, newest = session.history.runs
    assert (stopped.stopped_after, stopped.settings.keep, newest.settings.keep) == (2, ("x5",), ())
    assert (session.forms, session.settings.group_sources.own) == ({"example": [1, "a"]}, ("pair",))
    give(session, x5="feature")
    assert len(session.finished_studies()) == 5
    assert not session.history.has_other_roles(stopped)


def test_a_past_run_never_changes_and_is_restored_as_far_as_it_fits():
    session = uploaded(visits())
    session.use_settings(replace(session.settings.changed(lsd=3), keep=("x2", "x3")))
    before = deepcopy(record(session, 4))
    give(session, x2="ignored", site="ignored", label_0="ignored")
    for one in (session, reopened(session)):
        (first,) = one.history.runs
        assert replace(first, is_reopened=False) == before
        run_history._restore(one, first)
        assert one.settings.keep == ("x3",)
        assert "'x2'" in told(one, "history")
        assert "Shared factors (lsd)" in told(one, "history")

    give(session, x2="feature", site="feature", label_0="label")
    run_history._restore(session, session.history.runs[0])
    assert (session.settings, told(session, "history")) == (before.settings, "")
    assert record(session, 4).names == before.names


@pytest.mark.parametrize("source", ["history", "project", "export"])
def test_a_restored_stop_holds_for_that_run_alone(source):
    session = uploaded(planted_table(n=80, d=8, c=3))
    session.use_settings(replace(session.settings.changed(start="paper"), label_proportion=0.5))
    asked, stopped = session.settings, stopped_run(session)
    session.history.record(stopped, 4)
    session.settings = asked.changed(alpha=5.0)
    if source == "export":
        export._apply_saved(session, read_selection(selection_json(stopped, 4)))
    else:
        session = reopened(session) if source == "project" else session
        run_history._restore(session, session.history.runs[0])
    again = finished_run(session).run
    assert (session.settings, again.settings, again.asked) == (asked, stopped.settings, asked)
    assert np.array_equal(again.result.scores, stopped.result.scores)
    session.jobs.forget("fit")  # Run to the end
    assert finished_run(session).run.solution.n_iter > 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_beside_a_project_is_named(order):
    session = Session()
    project = Upload("p.sgmfs", save_project(stored_session()))
    ask_for(session, (project, as_upload(visits(), "new.csv"))[::order])
    assert session.data.name == "t.csv"
    assert "Not opened: 'new.csv'" in told(session)


@pytest.mark.parametrize("name", ["cut.sgmfs", "cut.xlsx"])
def test_a_broken_upload_asks_for_nothing(name):
    session = stored_session()
    content = save_project(session)[:200] if name == "cut.sgmfs" else b"PK\x03\x04 cut"
    ask_for(session, (Upload(name, content),))
    assert session.next_data is None
    assert name in (told(session) or str(session.failed_upload.error))
    assert len(session.finished_studies()) == 5


def test_an_upload_that_needed_an_answer_still_waits_for_consent():
    session, table = stored_session(), planted_table(n=60, d=6, c=2)
    table[["label_0", "label_1"]] = table[["label_0", "label_1"]].replace({0: "a", 1: "b"})
    attempt(session, Reading((as_upload(table, "words.csv"),), labels="last:2"))
    assert (session.awaits_answer, session.next_data) == (True, None)
    attempt(session, answered(session.failed_upload, session.failed_upload.error.offers[0]))
    assert (session.data.name, session.awaits_answer) == ("t.csv", False)
    load_next(session)
    assert (session.data.name, session.upload.files[0].name) == ("words.csv", "words.csv")


def test_a_preview_counts_the_features_as_the_page_then_does(monkeypatch):
    session, offer = uploaded(visits()), Offer("labels", "label_2", "label_2")
    preview = outcome(session, session.upload, offer)
    attempt(session, answered(session.upload, offer))
    assert "9 features (patient_id, ...) and 1 label:" in preview
    labels = [panel.label for panel in page_of(session, "Select", monkeypatch).expander]
    assert any("80 rows · 9 features · 1 label ·" in label for label in labels)


def restored(session, content, monkeypatch):
    app = page_of(session, "Select", monkeypatch)
    assert not app.file_uploader(key="restore").upload("s.json", content).run().exception
    return app


def test_an_export_with_other_roles_says_which(monkeypatch):
    session = uploaded(planted_table(n=60, d=6))
    session.use_settings(replace(session.settings, keep=("x0", "x1")))
    content = selection_json(finished_run(session).run, 3)
    give(session, x0="ignored")
    app = restored(session, content, monkeypatch)
    assert "Columns to ignore: not set then, 'x0' now" in told(session, "restore")
    assert not is_shown(app, "Load that data")
    assert not is_shown(app, "another list")
    assert session.settings.keep == ("x1",)


@pytest.mark.parametrize("size", [3, "confirmed"])
def test_an_export_whose_settings_now_give_another_list_says_so(size, monkeypatch):
    session = uploaded(planted_table(n=60, d=6))
    content = selection_json(finished_run(session).run, size)
    assert not is_shown(restored(session, content, monkeypatch), "another list")
    stored = json.loads(content)
    stored["features"].append("x5 of old")
    app = restored(session, json.dumps(stored).encode(), monkeypatch)
    assert is_shown(app, "Only in the file: 'x5 of old'")
    session.settings = session.settings.changed(alpha=7.0)
    assert not is_shown(app.run(), "another list")


def test_a_pinned_run_of_other_roles_is_fitted_on_the_present_columns(monkeypatch):
    session = uploaded(visits())
    session.use_settings(replace(session.settings.changed(alpha=5.0), keep=("x2",)))
    session.history.pinned = record(session, 4).number
    give(session, x2="ignored", site="ignored")
    session.settings = session.settings.changed(alpha=1.0)
    assert not is_shown(page_of(session, "Select", monkeypatch), "cannot be shown")
    assert session.jobs.newest("pinned").complete
