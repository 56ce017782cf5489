"""What a change of the columns' roles does to a session, without a browser."""

import io
from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from sgmfs import DataError, read_dataset
from sgmfs.dashboard.forms import reading as form
from sgmfs.dashboard.forms.columns import _cautions_by_column
from sgmfs.dashboard.state.column_roles import Changes, find_columns
from sgmfs.dashboard.state.consent import unsaved_work
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.replacing import ask_for
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.uploads import (
    answered,
    attempt,
    attempt_with,
    change_columns,
    current_reading,
)
from sgmfs.data import ReadOptions, Upload
from sgmfs.workflow.presets import PRESETS
from sgmfs.workflow.run import Settings, run_selection
from sgmfs.workflow.wording import differences
from tests.planted import planted_table

ROWS = 80


def visits():
    table = planted_table(n=ROWS, d=6, c=3)
    labels = table.columns[6:]  # those of a patient's first visit, so that the ID counts
    table[labels] = table[labels].to_numpy()[np.arange(ROWS) // 4 * 4]
    table.insert(0, "patient_id", [f"p{row // 4}" for row in range(ROWS)])
    table.insert(1, "site", ["north", "south", "east", "south"] * (ROWS // 4))
    table.insert(2, "grade", np.arange(ROWS) % 3 + 1)
    table.loc[:7, "x5"] = np.nan
    return table


def as_upload(table, name="t.csv"):
    return Upload(name, table.to_csv(index=False).encode())


@pytest.fixture
def session():
    session = Session()
    attempt(session, Reading((as_upload(visits()),)))
    return session


def give(session, types=None, **roles):
    return change_columns(session, current_reading(session), Changes(roles, types or {}))


def record(session, count):
    return session.history.record(run_selection(session.data, session.settings), count)


def test_the_summary_tells_each_columns_role_type_gaps_and_values(session):
    reading = session.upload
    told = {name: tuple(reading.summary[name][:3]) for name in ("patient_id", "site", "x5")}
    assert told == {
        "patient_id": ("feature", "category", 0),
        "site": ("feature", "category", 0),
        "x5": ("feature", "number", 8 / ROWS),
    }
    assert reading.summary["label_2"].role == "label"
    assert reading.examples(["grade", "patient_id"]) == ["1 · 2 · 3", "p0 · p1 · p2 · …"]
    assert list(_cautions_by_column(reading, session.data.cautions)) == ["patient_id"]


def test_a_former_label_is_a_feature_only_on_request(session):
    news = attempt(session, replace(session.upload, labels="last:2"))
    assert "label_0" not in session.data.feature_names
    assert "ignored: 'label_0'" in news[0]
    give(session, label_1="feature")
    assert session.data.feature_names[-1] == "label_1"
    assert session.data.label_names == ["label_2"]


def test_labels_from_a_second_file_do_not_turn_the_first_ones_into_features(session):
    other = pd.DataFrame({"a": [0, 1] * (ROWS // 2), "b": [1, 1, 0, 0] * (ROWS // 4)})
    files = (*session.upload.files, as_upload(other, "labels.csv"))
    attempt(session, Reading(files, ReadOptions(match="position")))
    assert session.data.label_names == ["a", "b"]
    assert not [name for name in session.data.feature_names if name.startswith("label")]


def test_whatever_still_applies_survives_and_is_saved(session):
    groups = {**session.data.categories, "pair": ["x0", "x1"], "gone": ["x4"]}
    steered = replace(session.settings.grouped(groups), keep=("x2", "x3"), drop=("site",))
    session.use_settings(replace(steered.changed(lsd=3, alpha=5.0), label_proportion=0.5))
    session.choose_count(4)
    first = record(session, 4).names
    news = give(session, {"grade": "category"}, x1="ignored", x3="ignored", x4="ignored")
    assert news == [
        "No longer kept, as that does not fit the columns: 'x3'.",
        "No longer in a group of yours, as that does not fit the columns: 'x1', 'x4'.",
    ]
    give(session, label_0="ignored")
    record(session, 4)

    reopened = Session()
    assert open_project(reopened, Upload("p", save_project(session))) is None
    for one in (session, reopened):
        settings, groups = one.settings, dict(one.settings.feature_groups)
        assert (settings.keep, settings.drop, one.count) == (("x2",), ("site",), 4)
        assert (set(groups), groups["pair"]) == ({"pair", *one.data.categories}, ("x0",))
        assert "grade" in groups
        assert [dict(settings.parameters)[name] for name in ("alpha", "lsd")] == [5, None]
        assert settings.label_proportion == 0.5
        assert list(map(one.history.has_other_roles, one.history.runs)) == [True, False]
        assert one.history.runs[0].names == first


def test_a_study_comes_back_with_the_roles_that_it_was_made_for(session):
    study = Job.finished(session.key(), "scores")
    session.jobs.adopt("evaluation", study)
    assert "come back" in give(session, x0="ignored")[0]
    assert session.jobs.newest("evaluation") is None
    give(session, x0="feature")
    assert session.jobs.newest("evaluation") is study


def test_the_group_column_can_be_moved_ended_and_made_a_feature(session):
    give(session, patient_id="ignored")
    assert "patient_id" not in session.data.categories
    assert len(np.unique(session.data.groups)) == ROWS // 4
    give(session, site="group of rows")
    assert len(np.unique(session.data.groups)) == 3
    assert session.upload.summary["patient_id"].role == "ignored"
    assert "Only one" in give(session, x0="group of rows", x1="group of rows")[0]
    give(session, patient_id="group of rows")
    assert "independent" in give(session, patient_id="ignored")[0]
    assert session.data.groups == "independent"
    assert give(session, patient_id="feature") == []
    assert len(session.data.categories["patient_id"]) == ROWS // 4


def test_a_change_that_cannot_be_made_is_told_and_loses_nothing(session):
    assert "do not allow that type" in give(session, {"x0": "tags"})[0]
    digest = session.digest
    give(session, label_0="feature", label_1="feature", label_2="feature")
    assert "No label column" in str(session.failed_upload.error)
    assert session.digest == digest
    change_columns(session, session.failed_upload, Changes({"site": "label"}, {}))
    assert session.data.label_names == ["east", "north", "south"]
    assert "label_0" in session.data.feature_names


def test_an_edited_sample_can_be_read_again_by_its_name():
    session = Session()
    give(session, fault_seal="ignored", site="ignored")
    assert session.data.Y.shape[1] == 4
    assert read_dataset(**session.data.recipe).digest == session.digest


def test_another_sheet_forgets_the_roles_of_columns_that_it_lacks():
    book, session = io.BytesIO(), Session()
    with pd.ExcelWriter(book) as writer:
        visits().to_excel(writer, sheet_name="old", index=False)
        visits().drop(columns="x0").to_excel(writer, sheet_name="new", index=False)
    attempt(session, Reading((Upload("b.xlsx", book.getvalue()),), ReadOptions(sheet="old")))
    give(session, x0="ignored", x1="ignored")
    attempt_with(session, session.upload, sheet="new")
    assert session.failed_upload is None
    assert session.data.recipe["ignore"] == ["x1"]


def test_labels_are_left_out_by_name_or_for_being_rare():
    tags = ["-", "a;b", "a", "b"] * 5 + ["c", None]
    table = pd.DataFrame({"x": np.sin(np.arange(22)), "tags": tags})
    data = read_dataset(table, "tags", skip_labels="-", min_label_rows=10)
    assert data.label_names == ["a", "b"]
    np.testing.assert_array_equal(data.Y[[0, 1, 20, 21]], [[0, 0], [1, 1], [0, 0], [np.nan] * 2])
    assert "on request: '-'" in " ".join(data.notes)
    assert "fewer than 10 rows: 'c'" in " ".join(data.notes)
    with pytest.raises(DataError, match="Every label is left out"):
        read_dataset(table, "tags", min_label_rows=11)
    with pytest.raises(DataError, match="no label 'z'"):
        read_dataset(table, "tags", skip_labels=["z"])


def test_constant_labels_are_left_out_by_the_offer_and_become_no_features():
    session = Session()
    attempt(session, Reading((as_upload(visits().assign(label_3=0, label_4=0)),)))
    (offer,) = session.failed_upload.error.offers
    attempt(session, answered(session.failed_upload, offer))
    assert session.data.label_names == ["label_0", "label_1", "label_2"]
    assert session.data.feature_names[-1] == "x5"


def test_a_label_to_leave_out_is_forgotten_with_its_column(session):
    attempt_with(session, session.upload, skip_labels=["label_0", "label_1"])
    give(session, label_0="ignored")
    assert (session.failed_upload, session.data.recipe["skip_labels"]) == (None, ["label_1"])


def test_every_reading_option_has_a_place_in_the_dashboard():
    placed = [*form.FILE_OPTIONS, *form.LABEL_OPTIONS, *form.ROLE_OPTIONS, *form.LEFT_OUT_OPTIONS]
    assert sorted(placed) == sorted(option.name for option in fields(ReadOptions))


@pytest.mark.parametrize(
    ("query", "found"),
    [("age", ["age"]), ("AG", ["age", "age_group", "tag"]), ("age*", ["age", "age_group"])],
)
def test_a_search_takes_a_name_a_pattern_or_a_part(query, found):
    assert find_columns(["age", "age_group", "tag", "x"], query) == found


def test_the_history_keeps_a_list_at_the_count_that_it_had(session):
    for count in (3, 3, 6):
        record(session, count)
    assert [len(run.names) for run in session.history.runs] == [3, 6]


def test_only_unsaved_work_makes_other_data_wait(session):
    other = (as_upload(visits(), "other.csv"),)
    ask_for(session, other)
    assert session.data.name == "other.csv"
    session.use_settings(replace(session.settings, keep=("x0",)))
    ask_for(session, "synthetic")
    assert unsaved_work(session) == ["the uploaded data", "what you keep, drop or group"]
    session.mark_saved()
    assert unsaved_work(session) == []
    session.choose_count(2)
    assert unsaved_work(session)
    assert session.data.name == "other.csv"


def test_differences_are_worded_as_sentences(session):
    before = replace(Settings.of(), keep=("x1",))
    now = replace(Settings.of(graph_gamma=None, alpha=3.0), drop=("ZSN_A",))
    assert differences(before, now, session.data) == (
        "alpha from 1 to 3, graph penalty from 0.01 to gamma's value, 'x1' no longer kept, "
        "'ZSN_A' dropped"
    )
    published = Settings.of(**PRESETS["As published"])
    assert differences(Settings.of(), published, session.data) == "the As published preset"
