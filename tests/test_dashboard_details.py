"""The dashboard's pages without a browser, and small rules of its state."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from sgmfs.dashboard.panels.report import report
from sgmfs.dashboard.state.project import open_project
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import fit_job
from sgmfs.dashboard.views import shell
from sgmfs.data import Upload
from sgmfs.experiment.metrics import METRICS, ROC_AUC, Metric

TESTS = Path(__file__).parent
PATIENCE = 120
SAVED_BEFORE = "saved before"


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


def notes_on_age(app):
    return [info.value for info in app.info if SAVED_BEFORE in info.value]


@pytest.mark.parametrize(
    ("title", "slot", "metric_key", "widgets", "figure"),
    [
        ("Evaluation", "evaluation", "evaluation-metric", {}, "Evaluation"),
        ("Sensitivity", "sweep", "sweep-metric", {}, "Parameter sensitivity"),
        ("Sensitivity", "pair", "sweep-metric", {"varied": "alpha by beta"}, "Two parameters"),
        ("Compare", "compare", "compare-metric", {}, "Comparison by other metrics"),
    ],
)
def test_a_study_saved_before_a_metric_existed_is_shown_by_the_headline_metric(
    title, slot, metric_key, widgets, figure, monkeypatch
):
    def draw(metric):
        session = stored_session()
        chosen = widgets | {session.widget_key(metric_key): metric}
        app = page_of(session, title, monkeypatch, chosen)
        figures = {name: shown.figure.to_json() for name, shown in session.figures.items()}
        return session, app, figures

    _, app, headline_figures = draw("average_precision")
    assert not notes_on_age(app)

    monkeypatch.setitem(METRICS, "coverage", Metric("Coverage", False))
    session, app, figures = draw("coverage")
    (note,) = notes_on_age(app)
    assert "coverage" in note
    assert "Run it again" in note
    assert figures == headline_figures
    assert not app.button(key=f"start-{slot}").disabled

    fit = fit_job(session)
    assert fit.wait(PATIENCE)
    assert f"<h2>{figure}".encode() in report(session, fit.result.run, fit.result.trace, 3)


def test_a_study_that_lacks_a_metric_can_be_run_again_with_the_same_settings(monkeypatch):
    session = stored_session()
    widgets = {"evaluation-repeats": 2, session.widget_key("evaluation-metric"): ROC_AUC}
    app = page_of(session, "Evaluation", monkeypatch, widgets)
    assert app.button(key="start-evaluation").click().run().button(key="start-evaluation").disabled

    older = session.jobs.newest("evaluation")
    older.result = older.result[older.result["metric"] != ROC_AUC]
    assert notes_on_age(app.run())
    assert not app.button(key="start-evaluation").disabled
    app.button(key="start-evaluation").click().run()
    assert not app.exception
    assert not notes_on_age(app)
    assert set(session.jobs.newest("evaluation").result["metric"]) == set(METRICS)
