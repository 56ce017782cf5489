"""A cell that was filled in has a place in the order or is a category, in every format."""

import io
from datetime import UTC, datetime, time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sgmfs.data import DataError
from sgmfs.data.notes import Topic, columns_of, topic_of

FORMATS = ["csv", "xlsx", "parquet"]


def saved(cells, kind="csv"):
    """Return a file with the cells as its first column, beside a feature and two labels."""
    rows = np.arange(len(cells))
    frame = pd.DataFrame({"x": cells, "heat": rows % 7 / 4, "a": rows % 2, "b": rows // 2 % 2})
    if kind == "parquet" and frame["x"].dtype == object and not isinstance(cells[0], time):
        frame["x"] = frame["x"].astype(str)
    stream = io.BytesIO()
    write = {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}[kind]
    write(stream, index=False)
    return {f"data.{kind}": stream.getvalue()}


def topics(notes):
    return [(topic_of(note), *columns_of(note)) for note in notes]


def seconds(*moment):
    return datetime(*moment, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize(("bound", "value"), [(">8", 9), ("9+", 9), ("9 or more", 9), ("<1", 0.5)])
def test_a_bound_lies_beyond_every_number(read, kind, count, bound, value):
    data = read(saved([bound] * count + [*range(1, 9)] * 8, kind))
    assert_array_equal(data.X[: count + 2, 0], [value] * count + [1, 2])
    assert (Topic.BOUNDED_CELLS, "x") in topics(data.notes)


def test_steps_of_a_scale_are_not_merged(read):
    data = read(saved(["0", "1", "2+", "3+"] * 10), "a,b")
    assert data.categories["x"] == ["x=0", "x=1", "x=2+", "x=3+"]
    assert (Topic.BOUNDED_CELLS, "x") not in topics(data.notes)


def test_in_a_label_a_bound_is_a_class(read):
    assert read(saved(["1", "2", "5+"] * 10), "x").label_names == ["1", "2", "5+"]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("usual", [["Yes", "No"], ["Y", "N"], [1, 2]])
def test_a_rare_word_among_few_values_is_a_category(read, kind, usual):
    data = read(saved(["Yes, twice", *usual * 30], kind), "a,b")
    assert np.flatnonzero(data.X[:, data.feature_names.index("x=Yes, twice")]).tolist() == [0]
    assert data.gaps is None


def test_a_few_long_answers_do_not_make_free_text(read):
    answers = [f"Yes but only on {n} days" for n in range(12)]
    assert len(read(saved(answers + ["Yes", "No"] * 150), "a,b").categories["x"]) == 14


def test_a_rare_word_is_a_caution_in_a_feature_and_a_question_in_a_label(read):
    files = saved(["Yse", *["Yes", "No"] * 30])
    assert topics(read(files, "a,b").cautions) == [(Topic.STRAY_WORDS, "x")]
    assert not read(files, "a,b", categorical="x").cautions
    with pytest.raises(DataError) as question:
        read(files, "x")
    assert question.value.option == "unknown"


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("count", [1, 60])
def test_error_cells_are_gaps_however_many(read, kind, count):
    data = read(saved(["#DIV/0!"] * count + [1.5, "#VALUE!", 2.5, 4.5], kind))
    assert_array_equal(data.X_with_gaps[:, 0], [np.nan] * count + [1.5, np.nan, 2.5, 4.5])
    assert topics(data.cautions) == [(Topic.ERROR_CELLS, "x")]


def test_an_error_cell_is_no_category(read):
    data = read(saved(["red", "#REF!", "blue", "#1"] * 5))
    assert data.categories["x"] == ["x=#1", "x=blue", "x=red"]


@pytest.mark.parametrize("kind", FORMATS)
def test_declared_numeric_a_stored_time_counts_in_seconds(read, kind):
    moments = [datetime(1969, 12, 31), datetime(2024, 2, 1, 9, 30), None, datetime(2021, 1, 1)]
    data = read(saved(moments, kind), "a,b", numeric="x")
    expected = [-86_400, seconds(2024, 2, 1, 9, 30), np.nan, seconds(2021, 1, 1)]
    assert_array_equal(data.X_with_gaps[:, 0], expected)
    data = read(saved([time(0, 1), time(13, 0, 5)] * 2, kind), "a,b", numeric="x")
    assert_array_equal(data.X[:2, 0], [60, 46_805])


@pytest.mark.parametrize(
    ("cell", "other", "is_in_doubt"),
    [
        ("2024-02-01T02:00+02:00", "2024-03-05", False),
        ("2024/02/01", "2024/03/05", False),
        ("01/02/2024", "13/02/2024", False),
        ("2/1/24 12:00 AM", "2/13/24 1:00 PM", False),
        ("01-Feb-24", "05-Mar-24", False),
        ("February 1, 2024", "Mar 5, 2024", False),
        ("Feb 2024", "Mar 2024", False),
        ("02/01/2024", "03/05/2024", True),
        ("01.02.2024", "05.03.2024", True),
    ],
)
def test_the_column_shows_the_order_of_day_and_month(read, cell, other, is_in_doubt):
    data = read(saved([cell, other] * 2), "a,b", numeric="x")
    assert data.X[0, 0] == seconds(2024, 2, 1) < data.X[1, 0]
    assert topics(data.cautions) == ([(Topic.DATE_ORDER, "x")] if is_in_doubt else [])


def test_a_cell_that_is_no_date_is_named(read):
    data = read(saved(["2024-01-05", "2024-02-31", "soon", "2024-03-01"]), "a,b", numeric="x")
    assert np.isnan(data.X_with_gaps[:, 0]).tolist() == [False, True, True, False]
    assert topics(data.cautions) == [(Topic.STRAY_WORDS, "x")]


@pytest.mark.parametrize(("high", "low"), [("inf", "-inf"), ("Inf", "-Infinity"), ("∞", "\u2212∞")])
def test_infinite_cells_rank_beyond_every_number_and_are_no_outliers(read, high, low):
    data = read(saved([high, low, *np.arange(60) / 4]))
    assert (data.X[:, 0].argmax(), data.X[:, 0].argmin(), data.cautions) == (0, 1, [])
    assert (Topic.INFINITE_CELLS, "x") in topics(data.notes)


def test_an_infinite_cell_hides_no_outlier(read):
    (caution,) = read(saved(["inf", 9999, *np.arange(60) / 4])).cautions
    assert caution.startswith("9999 in row 3")
