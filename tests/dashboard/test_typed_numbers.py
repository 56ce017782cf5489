import pytest

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.typed_numbers import (
    PERCENTAGES,
    Range,
    parameter_range,
    read_number,
    read_numbers,
)
from tests.dashboard.pages import page_of
from tests.dashboard.test_notices import is_shown, labelled

WEIGHT, ROWS = parameter_range("alpha", 1), Range.counting(5000)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,5", 0.5),
        ("0,001", 0.001),
        ("2.125", 2.125),
        (" 1e-3", 0.001),
        ("1,000,000", 1e6),
        ("1,000.5", 1000.5),
        ("1.000,5", 1000.5),
    ],
)
def test_a_number_with_one_meaning_is_read(text, number):
    assert read_number(text, WEIGHT) == number


@pytest.mark.parametrize(
    ("text", "allowed", "numbers"),
    [
        ("0,5; 2,5", WEIGHT, [0.5, 2.5]),
        ("0.1,1,10", WEIGHT, [0.1, 1, 10]),
        ("1, 2 , 3 2,", WEIGHT, [1, 2, 3]),
        ("0,01 0,05", WEIGHT, [0.01, 0.05]),
        ("1,2", ROWS, [1, 2]),
        ("5%, 10 %,20%", PERCENTAGES, [5, 10, 20]),
        ("", WEIGHT, []),
    ],
)
def test_a_list_with_one_meaning_is_read(text, allowed, numbers):
    assert read_numbers(text, allowed, 5) == numbers


@pytest.mark.parametrize(
    ("text", "allowed", "choices"),
    [
        ("1,000", WEIGHT, '"1000" or "1"'),
        ("1.000; 2", WEIGHT, '"1000" or "1"'),
        ("0,5 2,5", WEIGHT, '"0.5" or "0, 5"'),
        ("1,200", ROWS, '"1200" or "1, 200"'),
    ],
)
def test_a_list_with_two_meanings_raises_a_question(text, allowed, choices):
    with pytest.raises(ValueError, match=f"Do you mean {choices}"):
        read_numbers(text, allowed, 5)


@pytest.mark.parametrize(
    "text", ["1 000", "1 ,2", "1_0", "nan", "1e999", "-1", "5%", "1 2 3 4 5 6"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="takes up to 5 numbers of at least 0"):
        read_numbers(text, WEIGHT, 5)


def test_the_sidebar_asks_about_a_thousand_and_keeps_its_value(monkeypatch):
    session = Session()
    app = page_of(session, "Evaluation", monkeypatch)
    labelled(app.text_input, "Type alpha").set_value("2,5").run()
    labelled(app.text_input, "Type alpha").set_value("1,000").run()
    assert is_shown(app, 'Do you mean "1000" or "1"?')
    assert dict(session.settings.parameters)["alpha"] == 2.5
    labelled(app.text_input, "Type lsd").set_value("0").run()
    assert is_shown(app, "Shared factors (lsd) takes a whole number from 1 to 5.")
