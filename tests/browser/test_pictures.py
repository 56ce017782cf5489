"""Charts that tell the truth, and that can be taken into a paper."""

import io
import struct
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from sgmfs import SGMFS, hide_labels, read_dataset
from tests.planted import planted_table

LONG_NAME = "label_0 of the <b>main</b> bearing, as found by the night shift"


def table(content):
    return pd.read_csv(io.BytesIO(content))


def metric(app, label):
    found = app.page.get_by_test_id("stMetric").filter(has_text=label)
    return [float(text) for text in found.get_by_test_id("stMetricValue").all_inner_texts()]


def colliding(app, key, selector):
    """The pairs of texts in a chart whose boxes overlap."""
    texts = app.page.locator(f".st-key-{key} {selector}")
    expect(texts.first).to_be_attached()
    boxes = texts.evaluate_all("all => all.map(text => text.getBoundingClientRect().toJSON())")
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if min(a["right"], b["right"]) > max(a["left"], b["left"]) and abs(a["y"] - b["y"]) < 3
    ]


def test_the_presets_stand_side_by_side_and_a_collapse_shows(app):
    assert "barely move" in app.open("Soft_labels").text()
    data = read_dataset("machines")
    filled = table(app.download("Best estimates"))
    assert filled[data.label_names].notna().all(axis=None)
    assert set(table(app.download("Their quality"))["finding"]) == {"beats guessing"}

    first, last = app.fill("Iterations shown", "1, 4").traces("Soft labels")
    _, change = app.click_text("Change since").click_text("Values in cells").traces("Soft labels")
    np.testing.assert_allclose(change["z"], np.subtract(last["z"], first["z"]), atol=1e-6)
    expect(app.page.locator(".st-key-Soft-labels .heatmap-label")).to_have_count(2 * 10 * 5)

    app.click("Pin this run").click_text("As published")
    assert app.traces("Soft labels beside")[1]["z"] == change["z"]
    expect(app.page.get_by_test_id("stAlert")).to_have_count(1)
    assert "what the paper's settings do" in app.text()
    published, recommended = (curve["y"] for curve in app.go("Select").traces("Convergence"))
    assert published != recommended
    expect(app.page.get_by_test_id("stAlertContentWarning")).to_have_count(0)

    collapsed, healthy = metric(app.go("Correlations"), "Agreement with known labels")
    assert collapsed < 0.2 < 0.6 < healthy
    assert len(app.traces("Label correlations beside")) == 4
    app.click("Unpin").click_text("Compare the presets")
    assert metric(app, "Agreement with known labels") == [collapsed, healthy]
    assert list(table(app.download("M as CSV"))) == ["row", "neighbour", "weight"]


def test_a_dark_and_narrow_page_gives_white_files_with_full_names(app, tmp_path):
    file = tmp_path / "My faults.csv"
    frame = planted_table(n=150, d=8, c=8).rename(columns={"label_0": LONG_NAME, "x0": "=1+1"})
    frame.to_csv(file, index=False)
    app.page.emulate_media(color_scheme="dark")
    app.page.set_viewport_size({"width": 800, "height": 900})
    app.open().upload(file)
    assert colliding(app, "Ranking", ".heatmap-label text") == []
    assert LONG_NAME not in app.text()
    with app.page.expect_download() as event:
        app.page.get_by_role("button", name="Ranking as SVG").press("Enter")
    assert event.value.suggested_filename == "my-faults-ranking.svg"
    svg = ElementTree.parse(event.value.path()).getroot()
    assert LONG_NAME in "".join(svg.itertext())
    assert "fill: rgb(255, 255, 255)" in svg[0].get("style")
    assert "'=1+1" in list(table(app.download("Ranking as CSV"))["feature"])
    png = app.download("Convergence as PNG")
    assert png.startswith(b"\x89PNG")
    assert struct.unpack(">I", png[16:20])[0] >= 2400

    assert "no soft labels to estimate" in app.go("Soft labels").text()
    expect(app.page.locator(".js-plotly-plot")).to_have_count(0)
    app.fill("Type label_proportion", 40)
    assert colliding(app, "Soft-labels", ".annotation-text") == []
    data = read_dataset(file)
    fitted = SGMFS().fit(data.X, hide_labels(data.Y, 0.4))
    cells = table(app.download("Soft labels as CSV")).query(
        f"panel == 'Iteration {fitted.n_iter_}'"
    )
    expected = fitted.soft_labels_[cells["row"] - 1, 0]
    np.testing.assert_allclose(cells[LONG_NAME], expected, atol=1e-4)
    plot = app.page.locator(".st-key-Soft-label-accuracy .js-plotly-plot")
    assert plot.evaluate("plot => plot._fullLayout.yaxis.range") == [0, 1]
    assert "Macro average precision" in plot.text_content()
