"""The studies' pages return as they were left, and advise only where they have tested."""

import base64
import json

import pytest

from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import Upload
from sgmfs.evaluation.findings import OUTDATED
from tests.dashboard.pages import PATIENCE, page_of, stored_session
from tests.dashboard.test_notices import is_shown, labelled

CHANGED = "The settings have changed"
SWEPT = {"sweep-repeats": 2, "sweep-grid-alpha": "0,5; 2,5", "sweep-grid-shares": "30"}
FORMS = {
    "evaluation": ("Evaluation", {"evaluation-repeats": 2, "evaluation-judge": "linear"}),
    "sweep": ("Sensitivity", SWEPT | {f"sweep-grid-{one}": "" for one in ("beta", "gamma", "lsd")}),
    "pair": ("Sensitivity", SWEPT | {"sweep-varied": "alpha by lsd", "sweep-grid-lsd": "2"}),
    "compare": (
        "Compare",
        {
            "compare-methods": ["Filter", "Random"],
            "compare-ablation": ["SGMFS"],
            "compare-proportions": [0.5],
            "compare-repeats": 2,
            "compare-mode": "test",
            "compare-budget": 2,
            "compare-metric": "hamming_loss",
        },
    ),
}


def studied(slot, monkeypatch, **more):
    session, (title, forms) = stored_session(), FORMS[slot]
    for old in session.finished_studies():
        session.jobs.discard(old)
    session.settings = session.settings.changed(max_iter=2)
    session.forms |= forms | more
    app = page_of(session, title, monkeypatch)
    app.button(key=f"start-{slot}").click().run()
    assert session.jobs.newest(slot).wait(PATIENCE)
    return session, app.run()


def controls(app):
    kinds = (app.main.selectbox, app.main.number_input, app.main.get("button_group"))
    return {one.label: one.value for kind in kinds for one in kind}


@pytest.mark.parametrize("slot", FORMS)
def test_a_project_without_forms_gets_them_from_its_studies(slot, monkeypatch):
    session, app = studied(slot, monkeypatch)
    session.forms, reopened = {}, Session()
    open_project(reopened, Upload("old.sgmfs", save_project(session)))
    again = page_of(reopened, FORMS[slot][0], monkeypatch)
    assert controls(again) == controls(app)
    assert again.get("plotly_chart")
    assert not is_shown(again, CHANGED)
    assert again.button(key=f"start-{slot}").disabled
    assert is_shown(labelled(again.number_input, "Repeats").set_value(4).run(), CHANGED)


@pytest.mark.parametrize("title", ["Evaluation", "Sensitivity", "Stability", "Compare"])
def test_no_study_of_the_first_format_is_called_out_of_date(title, monkeypatch):
    assert not is_shown(page_of(stored_session(), title, monkeypatch), CHANGED)


def test_a_control_writes_to_the_forms_and_follows_them(monkeypatch):
    session = Session()
    app = page_of(session, "Evaluation", monkeypatch)
    labelled(app.number_input, "Repeats").set_value(4).run()
    assert session.forms == {"evaluation-repeats": 4}
    session.use_data(session.data)
    assert controls(app.run())["Repeats"] == 10


@pytest.mark.parametrize("value", [None, True, 99, "a\nb", [[]], ["Filter", "Filter"], {"a": 1}])
@pytest.mark.parametrize("slot", ["pair", "compare"])
def test_a_value_that_a_control_cannot_hold_gives_its_default(slot, value, monkeypatch):
    session, (title, forms) = Session(), FORMS[slot]
    defaults = controls(page_of(session, title, monkeypatch))
    session.forms = dict.fromkeys(forms, value)
    app = page_of(session, title, monkeypatch)
    assert (controls(app), list(app.error)) == (defaults, [])


@pytest.mark.parametrize(
    ("slot", "advice"), [("sweep", {"alpha": 2.5}), ("pair", {"alpha": 2.5, "lsd": 2})]
)
def test_advice_applies_only_to_the_settings_that_were_swept(slot, advice, monkeypatch):
    session, app = studied(slot, monkeypatch)
    table, swept = session.jobs.newest(slot).result, session.settings
    alpha = table["setting" if slot == "sweep" else "first_setting"]
    assert set(alpha) == {0.5, 2.5}
    table["value"] = table["held_value"] + alpha / 10

    app.run().button(key="apply-advice").click().run()
    assert repr(session.settings) == repr(swept.changed(**advice))
    assert app.button(key="apply-advice").disabled

    session.settings = swept
    app.run()
    session.settings = other = swept.changed(order="weights")
    app.button(key="apply-advice").click().run()  # drawn before the change
    assert session.settings == other
    assert f"**{OUTDATED}**" in [text.value for text in app.markdown]
    assert "apply-advice" not in [button.key for button in app.button]


def test_a_comparisons_files_are_named_after_the_data_in_the_chart(monkeypatch):
    quick = {"compare-more_sets": ["synthetic"], "compare-ablation": [], "compare-mode": "off"}
    _, app = studied("compare", monkeypatch, **quick)
    cases = labelled(app.selectbox, "Leaderboard and curves for")
    charts = cases.set_value(cases.options[-1]).run().get("plotly_chart")
    files = [json.loads(chart.proto.spec)["layout"]["meta"]["files"] for chart in charts]
    assert [json.loads(base64.b64decode(one))["stem"] for one in files] == [
        "synthetic-comparison",
        "synthetic-comparison-by-other-metrics",
        "synthetic-paired-differences",
        "2-data-sets-mean-ranks",
    ]
