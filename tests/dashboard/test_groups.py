"""The panel that keeps, drops and groups remembers where each group came from."""

import pytest

from sgmfs.dashboard.panels import steering
from sgmfs.workflow.grouping import groups_by_prefix, sources_of
from tests.dashboard.pages import page_of
from tests.dashboard.test_column_roles import give, visits
from tests.dashboard.test_keeping_work import reopened, told, uploaded
from tests.dashboard.test_notices import is_shown
from tests.planted import planted_table

VIBRATION = {"vibration": ["vibration_x", "vibration_y"]}


@pytest.fixture
def session():
    names = {"x0": "vibration_x", "x1": "vibration_y", "x2": "temp_in", "x3": "temp_out"}
    return uploaded(planted_table(n=60, d=6).rename(columns=names))


def groups(session):
    return {name: list(members) for name, members in session.settings.feature_groups}


def test_an_own_group_that_looks_like_a_prefix_stays_the_users(session):
    give(session, temp_in="ignored")  # so that it is the only group that a prefix would make
    steering._regroup(session, VIBRATION)
    for one in (reopened(session), session):
        give(one, temp_in="feature")
        assert groups(one) == VIBRATION


def test_a_switch_stays_on_while_it_has_nothing_to_group(session):
    steering._switch(session, "by_prefix", True)
    give(session, temp_in="ignored", vibration_x="ignored")
    assert groups(session) == {}
    give(session, temp_in="feature")
    assert list(groups(session)) == ["temp"]


def test_categories_stay_apart_beside_an_own_group():
    session = uploaded(visits())
    steering._regroup(session, {"pair": ["x0", "x1"]}, by_category=False)
    give(session, x4="ignored")
    assert list(groups(session)) == ["pair"]


def test_groups_without_a_record_are_by_prefix_only_if_all_of_those_are_there(session):
    def sources(groups):
        return sources_of(session.settings.grouped(groups), session.data)

    assert sources(VIBRATION) == (("vibration",), False, True)
    assert sources(groups_by_prefix(session.data)) == ((), True, True)


def test_a_refused_file_and_its_removal_leave_the_groups(session, monkeypatch):
    def choose(content):
        app.session_state["steering"] = True
        uploader = app.file_uploader(key=session.widget_key("groups-file"))
        uploader.set_value(content and ("groups.csv", content, "text/csv"))
        assert not app.run().exception

    steering._regroup(session, VIBRATION)
    app = page_of(session, "Select", monkeypatch, {"steering": True})
    assert "Undo your 1 group" in [button.label for button in app.button]
    choose(b"x4,a\nno_such_column,a\n")
    assert is_shown(app, "The file of groups names 'no_such_column'")
    choose(None)
    assert (groups(session), told(session, "steering")) == (VIBRATION, "")
    choose(b"x4,a\nx5,a\n")
    assert is_shown(app, "Undone: 'vibration'")
