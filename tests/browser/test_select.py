import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from sgmfs import SGMFS, hide_labels, read_dataset
from tests.browser.driver import App
from tests.planted import planted_table


@pytest.fixture
def file(tmp_path):
    planted_table().to_csv(tmp_path / "planted.csv", index=False)
    return tmp_path / "planted.csv"


@pytest.fixture
def slow_file(tmp_path):
    """2,000 iterations on it take most of a minute, which leaves a slow browser time to Stop."""
    planted_table(n=2000, c=60).to_csv(tmp_path / "slow.csv", index=False)
    return tmp_path / "slow.csv"


def library_names(path, proportion, count, selector):
    data = read_dataset(path)
    selector.fit(data.X, hide_labels(data.Y, proportion))
    return [data.feature_names[index] for index in np.argsort(selector.ranking_)[:count]]


def test_upload_move_each_slider_and_download_the_librarys_result(app, file):
    assert "Converged after" in app.open().text()
    assert len(app.traces("Ranking")[0]["y"]) == 20
    assert "240 rows · 30 features · 4 labels · 240 (100%) labelled" in app.upload(file).text()
    curves = [app.traces("Convergence")[0]["y"]]
    for label, steps in (
        ("Label proportion", -2),
        ("alpha", 1),
        ("beta", -1),
        ("gamma", 1),
        ("lsd", 1),
    ):
        curves.append(app.slide(label, steps).traces("Convergence")[0]["y"])
        assert curves[-1] != curves[-2], label
    app.fill("Features to keep", 8).go("Soft labels").go("Select")
    assert app.slider("alpha").get_attribute("aria-valuetext") == "2"

    exported = json.loads(app.download("List as JSON"))
    gamma = exported["parameters"]["gamma"]
    assert gamma in (5, 10)
    selector = SGMFS(alpha=2, beta=0.5, gamma=gamma, lsd=3)
    names = library_names(file, 0.9, 8, selector)
    assert exported["features"] == names
    assert exported["data"]["digest"] == read_dataset(file).digest
    assert app.download("List as text").decode().splitlines() == names
    assert list(pd.read_csv(io.BytesIO(app.download("List as CSV")))["feature"]) == names
    cut, whole = pd.read_csv(io.BytesIO(app.download("Cut-down data"))), pd.read_csv(file)
    assert set(cut.columns) == {*names, *whole.columns[-4:]}
    pd.testing.assert_frame_equal(cut, whole[cut.columns])
    np.testing.assert_allclose(app.traces("Convergence")[0]["y"], selector.objective_)


def test_the_curve_grows_live_and_stop_keeps_the_result(app, slow_file):
    app.open().upload(slow_file).never_converge(2000)
    points = (
        "document.querySelector('[class*=st-key-live-fit] .js-plotly-plot')?.data?.[0].y.length"
    )
    first = app.page.wait_for_function(points).json_value()
    app.page.wait_for_function(f"{points} > {first}")
    expect(app.page.get_by_text("Converged after")).to_be_hidden(timeout=2000)
    assert app.page.locator(".st-key-Ranking").is_visible()
    expect(app.page.get_by_role("button", name="List as JSON")).to_be_disabled()
    assert "Stopped by you after" in app.click("Stop").text()
    assert first < len(app.traces("Convergence")[0]["y"]) < 2000
    assert json.loads(app.download("List as JSON"))["fit"]["stop_reason"] == "stopped"
    report = app.download("HTML report").split(b"<body>")[-1].decode()
    assert "Stopped by you" in report
    assert "Converged" not in report


def test_the_old_page_does_not_linger_above_the_first_fit_of_an_upload(app, slow_file):
    app.open().never_converge(2000)
    expect(app.page.locator(".st-key-ended-fit")).to_contain_text("2,000")
    app.settle().page.locator("input[type=file]").first.set_input_files(slow_file)
    expect(app.page.get_by_text("Features to keep, of 30")).to_be_visible()
    expect(app.page.locator("[class*=st-key-live-fit] .main-svg").first).to_be_visible()
    old = app.page.locator(".st-key-Ranking"), app.page.get_by_text("List as JSON").first
    for element in old:
        expect(element).to_be_hidden(timeout=2000)
    app.click("Stop")
    for element in old:
        expect(element).to_be_visible()


def test_the_published_preset_reports_collapse_and_an_export_restores_it(app, tmp_path):
    assert "collapsed" not in app.open().text()
    assert "The graph has collapsed" in app.click_text("As published").text()
    exported = app.fill("Features to keep", 5).download("List as JSON")
    (tmp_path / "saved.json").write_bytes(exported)
    assert "collapsed" not in app.click("Reset all").text()
    app.click_text("Restore settings").upload(tmp_path / "saved.json", label="Exported JSON")
    assert "The settings are restored" in app.text()
    assert app.download("List as JSON") == exported
    assert "exported by version" not in app.text()
    earlier = Path(__file__).parents[1] / "stored" / "selection-version-1.json"
    app.upload(earlier, label="Exported JSON").verdict()  # its arrival redraws the page
    assert "exported by version 0.1.0" in app.text()
    app.go("Evaluation").click_text("Advanced")
    expect(app.page.get_by_role("radio", name="weights")).to_be_checked()
    expect(app.page.get_by_role("spinbutton", name="Most iterations")).to_have_value("100")


def test_best_prediction_and_the_report_opens_offline(app, new_app, file, tmp_path):
    assert "This list of 5 predicts" in app.open().upload(file).verdict()
    assert "This list of 9 predicts" in app.fill("Features to keep", 9).verdict()
    app.click("Evidence", "tab").verdict()
    app.choose("Judge", "A linear model").click("Best prediction")
    expect(app.page.get_by_text("This list of 5 predicts")).to_be_visible()
    app.verdict()
    assert "5 is the smallest number" in app.text()
    app.click("Take away", "tab")
    (tmp_path / "report.html").write_bytes(app.download("HTML report"))
    report = new_app().page
    report.context.set_offline(True)
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator(".js-plotly-plot .cartesianlayer")).to_have_count(5)
    assert App(report, "").download("Label correlations as SVG").startswith(b"<svg")
    assert "This list of 5 predicts" in report.inner_text("body")
    report.set_viewport_size({"width": 500, "height": 800})
    assert report.get_by_role("columnheader", name="p_value").bounding_box()["height"] < 30
    assert read_dataset(file).digest in report.inner_text("body")
