"""Studies that a project brings back, on their pages and in the report."""

import re
from dataclasses import replace

import pytest

from sgmfs.dashboard.panels.report import report
from sgmfs.experiment.metrics import METRICS, ROC_AUC, Metric
from tests.dashboard.pages import finished_run, page_of, stored_session

SAVED_BEFORE = "saved before"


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
