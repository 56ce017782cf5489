"""The dashboard's pages without a browser, and small rules of its state."""

import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from sgmfs.dashboard.panels import steering
from sgmfs.dashboard.panels.ranking_table import current_stability
from sgmfs.dashboard.panels.report import report
from sgmfs.dashboard.state.history import MOST_RUNS, History
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.project import open_project
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.uploads import attempt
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


def finished_run(session):
    job = fit_job(session)
    assert job.wait(PATIENCE)
    return job.result


def notes_on_age(app):
    return [info.value for info in app.info if SAVED_BEFORE in info.value]


@pytest.mark.parametrize(
    ("title", "slot", "metric_key", "widgets", "figure"),
    [
        ("Evaluation", "evaluation", "evaluation-metric", {}, "Evaluation"),
        ("Sensitivity", "sweep", "sweep-metric", {}, "Parameter sensitivity"),
        (
            "Sensitivity",
            "pair",
            "sweep-metric",
            {"sweep-varied": "alpha by beta"},
            "Two parameters",
        ),
        ("Compare", "compare", "compare-metric", {}, "Comparison by other metrics"),
    ],
)
def test_a_study_saved_before_a_metric_existed_is_shown_by_the_headline_metric(
    title, slot, metric_key, widgets, figure, monkeypatch
):
    def draw(metric):
        session = stored_session()
        session.forms |= widgets | {metric_key: metric}
        app = page_of(session, title, monkeypatch)
        figures = [chart.proto.spec for chart in app.get("plotly_chart")]
        assert figures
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

    trace, run = finished_run(session)
    assert f"<h2>{figure}".encode() in report(session, run, trace, 3)


def test_a_study_that_lacks_a_metric_can_be_run_again_with_the_same_settings(monkeypatch):
    session = stored_session()
    session.forms["evaluation-metric"] = ROC_AUC
    app = page_of(session, "Evaluation", monkeypatch)
    assert app.button(key="start-evaluation").click().run().button(key="start-evaluation").disabled

    older = session.jobs.newest("evaluation")
    older.result = older.result[older.result["metric"] != ROC_AUC]
    assert notes_on_age(app.run())
    assert not app.button(key="start-evaluation").disabled
    app.button(key="start-evaluation").click().run()
    assert not app.exception
    assert not notes_on_age(app)
    assert set(session.jobs.newest("evaluation").result["metric"]) == set(METRICS)


def test_the_history_keeps_the_pinned_run_however_old():
    run, history = finished_run(stored_session()).run, History(pinned=2)
    for seed in range(MOST_RUNS + 5):
        history.record(replace(run, settings=replace(run.settings, seed=seed)), 3)
    assert [past_run.number for past_run in history.runs] == [2, *range(6, MOST_RUNS + 6)]
    assert history.reference().number == 2


def test_the_report_holds_the_studies_of_a_project_whose_pages_were_never_visited():
    session = stored_session()
    saved_alpha = dict(session.settings.parameters)["alpha"]
    session.settings = replace(session.settings.changed(alpha=77.0), label_proportion=0.5)
    trace, run = finished_run(session)
    html = report(session, run, trace, 3).decode().split("<body>")[-1]
    studies = ["Evaluation", "Parameter sensitivity", "Two parameters together", "Stability"]
    for title in ("Convergence", "Soft labels", "Label correlations", *studies, "Comparison"):
        assert f'aria-label="{title} as SVG"' in html
    assert re.search(f"Computed with other settings: [^<]*alpha[^<]* {saved_alpha:g}", html)


def test_a_kept_group_that_is_dissolved_leaves_its_members_kept():
    session = stored_session()
    session.use_settings(replace(session.settings.grouped({"pair": ["x0", "x1"]}), keep=("pair",)))
    steering._regroup(session, {})
    assert (session.settings.feature_groups, session.settings.keep) == ((), ("x0", "x1"))


def test_reading_again_drops_the_results_only_if_the_data_changes():
    session = stored_session()
    attempt(session, session.upload)
    assert session.jobs.newest("evaluation") is not None
    attempt(session, replace(session.upload, labels="last:1"))
    assert (session.data.Y.shape[1], session.jobs.newest("evaluation")) == (1, None)


def test_a_result_is_not_shown_for_other_settings():
    session = stored_session()
    refits = session.jobs.newest("stability").result
    session.jobs.adopt("stability", Job.finished(session.key(), refits))
    assert current_stability(session) is refits
    session.settings = session.settings.changed(alpha=10.0)
    assert current_stability(session) is None
