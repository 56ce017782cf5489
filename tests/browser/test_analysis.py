"""Each page is opened by a deep link, in a session that has seen no other page."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from sgmfs import SGMFS, hide_labels, read_dataset
from tests.planted import planted_table


def table(content):
    return pd.read_csv(io.BytesIO(content))


def upload_planted(app, folder, shuffle=False):
    data = planted_table()
    if shuffle:
        data.iloc[:, -4:] = np.random.default_rng(0).permutation(data.iloc[:, -4:])
    data.to_csv(folder / "planted.csv", index=False)
    return app.go("Select").upload(folder / "planted.csv")


def test_soft_labels(app):
    exported = table(app.open("Soft_labels").download("All soft labels"))
    assert list(exported["machine_id"]) == list(read_dataset("machines").identifiers().iloc[:, 0])
    app.go("Select").sample("Handwritten").go("Soft labels")
    assert "where guessing gets" in app.text()
    data = read_dataset("digits")
    expected = SGMFS().fit(data.X, hide_labels(data.Y, 0.2)).soft_labels_
    exported = table(app.download("All soft labels"))
    np.testing.assert_allclose(exported[data.label_names], expected, atol=1e-6)
    assert exported["label_top given"].sum() == round(0.2 * len(expected))
    *_, last, truth = app.fill("Rows to follow", "3, 17").traces("Soft labels")
    np.testing.assert_allclose(last["z"], expected[[2, 16]].T, atol=1e-6)
    np.testing.assert_array_equal(truth["z"], data.Y[[2, 16]].T)
    assert "Iteration 75" in app.click_text("The paper's steps").text()
    app.page.locator(".updatemenu-button").filter(has_text="Play").click()
    expect(app.page.locator(".slider-label").first).not_to_have_text("Iteration 100")
    app.page.locator(".updatemenu-button").filter(has_text="Pause").click()
    app.page.wait_for_function(
        """() => {
            const plot = document.querySelector('.updatemenu-button').closest('.js-plotly-plot');
            return !plot._transitionData._animationRaf && !plot._transitioning;
        }"""
    )
    *_, marker = app.traces("Soft labels in every iteration")
    expect(app.page.locator(".slider-label").first).to_have_text(f"Iteration {marker['x'][0]}")


def test_label_correlations(app):
    assert len(app.open("Label_correlations").traces("Label correlations")[0]["z"]) == 5
    maps = app.go("Select").sample("Handwritten").go("Correlations").traces("Label correlations")
    assert [len(cells["z"]) for cells in maps] == [7, 7, 7, 7]
    assert min(row[0] for row in maps[2]["z"]) < 0  # some segments exclude each other
    assert min(row[0] for row in app.click_text("Cosine").traces("Label correlations")[2]["z"]) > 0
    assert app.choose("Compare with", "40%").text().count("Agreement with known labels") == 2
    app.go("Select").fill("Features to keep", 13).go("Correlations")
    weights = app.click("Feature weights", "tab").traces("Feature weights")
    assert np.shape(weights[0]["z"]) == (13, 7)
    assert app.click("Learned graph", "tab").traces("The learned graph")[1]["y"][0] > 1797


def test_evaluation_survives_a_page_change_and_stops_with_partial_results(app, tmp_path):
    assert "Protocol: cross-validation" in app.open("Evaluation").text()
    app.never_converge(500)  # 50 repeats now take over a minute, so Stop comes first
    app.fill("Repeats", 50).page.get_by_role("button", name="Evaluate").click()
    expect(app.page.locator("[class*=st-key-live-evaluation] .main-svg").first).to_be_visible()
    app.go("Sensitivity").page.get_by_role("link", name="Evaluation").click()
    assert "of 50 steps" in app.click("Stop").text()
    assert 1 <= table(app.download("Results as CSV"))["repeat"].nunique() < 50

    upload_planted(app.click("Reset all"), tmp_path).go("Evaluation")
    assert "Press Evaluate" in app.text()
    assert "scores above a random one" in app.fill("Repeats", 5).click("Evaluate").text()
    assert {"SGMFS", "Random", "All features"} <= {t["name"] for t in app.traces("Evaluation")}


def test_sensitivity(app, tmp_path):
    assert "Press Run the sweep" in app.open("Sensitivity").text()
    upload_planted(app, tmp_path).go("Sensitivity").click_text("Edit the grids")
    assert "The grid for lsd takes" in app.fill("lsd", "9").text()
    app.fill("lsd", "").fill("alpha", "").fill("gamma", "").fill("beta", "0.03, 0.3")
    assert "No beta clearly differs" in app.click("Run the sweep").text()
    assert set(table(app.download("Results as CSV"))["setting"]) == {0.03, 0.3}
    assert app.click_text("3-D").traces("Parameter sensitivity")[0]["type"] == "surface"
    assert "Keep your settings" in app.text()
    app.page.set_viewport_size({"width": 800, "height": 768})  # a narrow scene cuts off its titles
    plot = app.settle().page.locator(".st-key-Parameter-sensitivity .js-plotly-plot")
    assert plot.bounding_box()["width"] >= 860
    app.page.set_viewport_size({"width": 1366, "height": 768})
    app.click_text("Advanced").click_text("stepwise")
    expect(app.page.get_by_text("No effect on the ranking")).to_have_count(4)
    app.fill("alpha", "1, 5").choose("Vary", "alpha by beta").click("Run the sweep")
    assert "no combination of alpha and beta is clearly better" in app.text()
    assert app.traces("Two parameters together")[0]["z"] == [[0, 0], [0, 0]]


def test_stability_says_that_shuffled_labels_are_chance(app, tmp_path):
    assert "Left out, but not useless" in app.open("Stability").text()
    upload_planted(app, tmp_path, shuffle=True).go("Stability").click("Check the selection")
    assert "no better than chance" in app.verdict()
    assert table(app.download("Table as CSV"))["frequency"].sum().round(6) == 5
    assert "no better than chance" in app.go("Select").verdict()
