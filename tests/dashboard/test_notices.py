"""A message about an action outlasts a redraw, and goes when the user moves on."""

import time
from dataclasses import replace
from pathlib import Path

import pytest

from sgmfs.dashboard.state.session import Session
from tests.dashboard.pages import page_of

STORED = Path(__file__).parents[1] / "stored"
EARLIER_EXPORT = STORED / "selection-version-1.json"
EARLIER_PROJECT = STORED / "project-version-1.sgmfs"


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def is_shown(app, text):
    alerts = [*app.info, *app.success, *app.warning, *app.error]
    return any(text in alert.value.replace("\\", "") for alert in alerts)


def type_too_large_an_lsd(app, session):
    labelled(app.text_input, "Type lsd").set_value("9")


def restore_an_earlier_export(app, session):
    app.file_uploader(key="restore").upload("old.json", EARLIER_EXPORT.read_bytes())


def restore_a_broken_export(app, session):
    app.file_uploader(key="restore").upload("broken.json", b"{")


def group_by_a_wrong_file(app, session):
    app.session_state["steering"] = True
    uploader = app.run().file_uploader(key=session.widget_key("groups-file"))
    uploader.upload("groups.csv", b"feature,group\nload_pct,a\nno_such_column,a\n")


def drop_the_last_feature(app, session):
    session.inspected, *others = session.column_map.entry_names
    session.use_settings(replace(session.settings, drop=tuple(others)))
    labelled(app.run().button, "Drop").click()


def stop_best_prediction(app, session):
    def work_until_stopped(job):
        while not job.stopping:
            time.sleep(0.01)

    folds = session.jobs.ensure("folds", session.key(session.settings), work_until_stopped)
    folds.stop()  # as the button's callback does, before the page is drawn again
    labelled(app.button, "Best prediction").click()


def upload_a_broken_project(app, session):
    app.file_uploader(key="upload-0").upload("cut.sgmfs", EARLIER_PROJECT.read_bytes()[:200])


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (type_too_large_an_lsd, "from 1 to 5"),
        (restore_an_earlier_export, "exported by version 0.1.0"),
        (restore_a_broken_export, "JSON"),
        (group_by_a_wrong_file, "no_such_column"),
        (drop_the_last_feature, "dropped"),
        (stop_best_prediction, "Stopped before a number was chosen"),
        (upload_a_broken_project, "machines stays loaded"),
    ],
)
def test_a_message_stays_until_a_setting_changes(action, message, monkeypatch):
    def redrawn():
        app.session_state["steering"] = action is group_by_a_wrong_file
        assert not app.run().exception
        return app

    session = Session()
    app = page_of(session, "Select", monkeypatch)
    action(app, session)
    assert is_shown(redrawn(), message)
    assert is_shown(redrawn(), message)

    before = session.settings
    session.settings = before.changed(alpha=7.0)
    assert not is_shown(redrawn(), message)
    session.settings = before
    assert not is_shown(redrawn(), message)


def test_reset_clears_a_typing_error_though_it_changes_no_setting(monkeypatch):
    app = page_of(Session(), "Evaluation", monkeypatch)
    labelled(app.text_input, "Type alpha").set_value("much").run()
    assert app.error
    assert not labelled(app.button, "Reset all parameters").click().run().error
