"""What the pages and their downloads say is true, and in the words of their controls."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sgmfs.dashboard.forms.reading import FILE_OPTIONS, LABEL_OPTIONS
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.uploads import attempt
from sgmfs.dashboard.views import soft_labels
from sgmfs.dashboard.wording import in_controls
from sgmfs.data import Upload
from sgmfs.data.notes import Name
from sgmfs.plots.charts.of_labels import maps_chart, maps_of
from sgmfs.workflow.tables import estimates_table
from tests.cli.test_advice import visits
from tests.dashboard.pages import finished_run, page_of
from tests.dashboard.test_notices import labelled
from tests.planted import planted_table


def session_with(table, proportion, labels=None):
    session, file = Session(), Upload("mine.csv", table.to_csv(index=False).encode())
    attempt(session, Reading((file,), labels=labels))
    session.settings = replace(session.settings, label_proportion=proportion)
    return session


def text_of(app):
    shown = [*app.warning, *app.error, *app.info, *app.caption]
    text = " ".join([*(one.value for one in shown), *(one.label for one in app.expander)])
    return text.replace("\\", "").replace("\N{WORD JOINER}", "")


@pytest.fixture
def partly():
    table = planted_table(n=100, d=8, c=3)
    table.iloc[80:, -3:] = np.nan
    return table


def test_best_estimates_keep_every_label_that_the_file_gives(partly, monkeypatch):
    session, files = session_with(partly, 0.3), {}
    monkeypatch.setattr(
        soft_labels, "download", lambda _, make, name, **__: files.update({name: make})
    )
    page_of(session, "Soft labels", monkeypatch)
    filled, names = pd.read_csv(io.BytesIO(files["best-estimates.csv"]())), session.data.label_names
    np.testing.assert_array_equal(filled[names][:80], partly[names][:80])
    assert filled[names].notna().all(axis=None)
    assert list(filled["label_0 given"]) == [1] * 80 + [0] * 20
    assert set(pd.read_csv(io.BytesIO(files["estimate-quality.csv"]()))["rows_known"]) == {80}
    # Nor does an estimate win where the fit set a label aside, as it does for interpolated rows.
    guessed = estimates_table(finished_run(session).run, np.full((100, 3), 0.5))
    np.testing.assert_array_equal(guessed[names], partly[names].fillna(0.5))


@pytest.mark.parametrize(("proportion", "is_subset"), [(0.5, True), (1.0, False)])
def test_the_map_of_y_says_when_it_is_of_a_subset(partly, proportion, is_subset):
    run = finished_run(session_with(partly, proportion)).run
    found = maps_of(run)
    chart = maps_chart(run, found, [0, 1, 2])
    assert ("40 of the 80 labelled rows" in chart.caption) == is_subset
    assert any("subset" in title.text for title in chart.figure.layout.annotations) == is_subset
    assert "weights" not in found.agreements


def test_the_select_page_names_its_controls(monkeypatch):
    session = session_with(visits(), 0.5, ["label_0"])
    session.settings = session.settings.changed(max_iter=1, tol=1e-9, solver_unlabelled=20)
    text = text_of(page_of(session, "Select", monkeypatch))
    assert "tick 'The rows are independent'" in text
    assert "set 'Unlabelled rows in the solver' under Advanced" in text
    assert "Raise 'Most iterations' under Advanced" in text
    assert "drop it under 'Keep, drop, group'" in text
    for words in ("set groups", "solver_unlabelled", "max_iter", "1 labels ·"):
        assert words not in text


def test_a_refused_value_is_answered_with_what_can_be_typed(partly, monkeypatch):
    app = page_of(session_with(partly, 1.0), "Correlations", monkeypatch)
    assert "takes a whole number from 1 to 3" in text_of(
        labelled(app.text_input, "Type lsd").input("0").run()
    )


@pytest.mark.parametrize("option", ["encoding", "tag_separator", "unknown"])
def test_a_reading_option_is_called_as_its_field_is(option):
    assert f"'{(FILE_OPTIONS | LABEL_OPTIONS)[option]}'" in in_controls(Name(option))
