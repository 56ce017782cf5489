"""The label pages keep their controls in the forms, and the report gates a sweep's advice."""

from sgmfs.dashboard.panels.report import report
from sgmfs.dashboard.state.session import Session
from sgmfs.evaluation.findings import OUTDATED
from tests.dashboard.pages import finished_run, page_of, stored_session
from tests.dashboard.test_notices import is_shown, labelled


def test_the_soft_labels_page_opens_with_the_forms_and_asks_about_an_unclear_row(monkeypatch):
    session = Session()
    session.forms = {"labels-rows": "1,200", "labels-samples": 4, "labels-cell-values": "yes"}
    app = page_of(session, "Soft labels", monkeypatch)
    assert is_shown(app, 'Do you mean "1200" or "1, 200"?')
    assert labelled(app.number_input, "Random rows").value == 4
    assert labelled(app.toggle, "Values in cells").value is False


def test_the_report_gives_no_advice_from_sweeps_of_other_settings():
    session = stored_session()
    for expected in (0, 2):
        trace, run = finished_run(session)
        assert report(session, run, trace, 3).decode().count(OUTDATED) == expected
        session.settings = session.settings.changed(alpha=77.0)
