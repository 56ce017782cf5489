"""Opens the dashboard's pages without a browser."""

from pathlib import Path
from types import SimpleNamespace

from streamlit.testing.v1 import AppTest

from sgmfs.dashboard.state.project import open_project
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import fit_job
from sgmfs.dashboard.views import shell
from sgmfs.data import Upload

TESTS = Path(__file__).parents[1]


PATIENCE = 120


def stored_session():
    session, content = Session(), (TESTS / "stored/project-version-1.sgmfs").read_bytes()
    open_project(session, Upload("old.sgmfs", content))
    return session


def page_of(session, title, monkeypatch, widgets=None):
    monkeypatch.setattr(shell, "current_session", lambda: session)
    app = AppTest.from_file(str(TESTS.parent / "app.py"), default_timeout=PATIENCE)
    app.session_state["presence"] = SimpleNamespace(session=session)
    for key, value in (widgets or {}).items():
        app.session_state[key] = value
    app.switch_page(shell.PAGES[title]).run()
    assert not app.exception
    return app


def finished_run(session):
    job = fit_job(session)
    assert job.wait(PATIENCE)
    return job.result
