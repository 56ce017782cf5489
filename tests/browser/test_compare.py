import io

import pandas as pd
import pytest
from playwright.sync_api import expect

from sgmfs import read_dataset
from sgmfs.comparison import compare
from sgmfs.dashboard.forms.comparison import FIRST_METHODS
from tests.browser.driver import SLOW_LINE

KEPT = ["Filter", "FSNM", "HSFSG", "Random"]


@pytest.fixture
def narrow_file(tmp_path):
    """Too few features for HSFSG, under a name that Markdown would set in italics."""
    data = read_dataset("synthetic")
    frame = pd.DataFrame(data.X[:120, :3]).add_prefix("x")
    frame[data.label_names] = data.Y[:120].astype(int)
    frame.to_csv(tmp_path / "_narrow_.csv", index=False)
    return tmp_path / "_narrow_.csv"


def press_compare(app):
    app.page.locator(".st-key-start-compare button").click()


def test_page_compares_an_upload_with_samples_for_its_own_user_alone(new_app, narrow_file):
    app = new_app()
    app.page.add_init_script(SLOW_LINE)
    app.open().upload(narrow_file).go("Compare")
    for name in set(FIRST_METHODS) ^ set(KEPT):
        app.page.locator(".st-key-compare-methods").get_by_text(name, exact=True).click()
    for title in ("Synthetic", "Partly labelled"):
        app.choose("More data sets", title).page.keyboard.press("Escape")
    press_compare(app.click_text("On the test rows"))
    table = pd.read_csv(io.BytesIO(app.download("Results as CSV")))
    assert list(table["dataset"].unique()) == ["_narrow_.csv", "synthetic", "partly-labelled"]

    text = app.settle().text()
    assert "leads on average precision" in text
    assert "within the noise" not in text
    assert "These scores are optimistic" in text
    assert "at least as many features as labels" in text
    assert "Friedman test over 3 data sets" in text
    assert "_narrow_.csv" in app.page.get_by_test_id("stTable").last.inner_text()
    own = compare(read_dataset(narrow_file), ["Filter"], label_proportions=[0.15], repeats=3)
    curve = own[own["metric"] == "average_precision"].groupby("share")["value"].mean()
    drawn = {trace["name"]: trace["y"] for trace in app.traces("Comparison")}
    assert list(drawn) == KEPT
    assert drawn["Filter"] == pytest.approx(list(curve))
    assert {trace["name"] for trace in app.traces("Spider charts")} == set(KEPT)
    assert app.download("Tables as LaTeX").startswith(b"\\begin{table}")

    app.page.get_by_role("combobox", name="Metric").scroll_into_view_if_needed()
    app.settle().page.evaluate("lag = 4000")
    app.page.get_by_role("combobox", name="Metric").click()
    app.page.get_by_role("option", name="Ranking loss").click()
    button = app.page.get_by_role("button", name="Tables as Markdown")
    expect(button).to_be_disabled(timeout=3500)  # before any answer can have come
    assert b"ranking loss" in app.download_at_once("Tables as Markdown").lower()

    assert "Press Compare" in new_app().open("Compare").text()


def test_stop_ends_a_long_comparison(app):
    assert "with the sidebar's settings" not in app.open("Compare").text()
    assert "with the sidebar's settings" in app.fill("Type alpha", 3).text()
    press_compare(app.fill("Repeats", 50))
    app.page.get_by_text("of 300").wait_for()  # five methods, and the sidebar's
    assert "Stopped after" in app.click("Stop").text()
