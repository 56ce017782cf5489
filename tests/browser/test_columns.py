"""The table of columns, and the promise that no work is lost unasked."""

import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.planted import planted_table


def exported(app):
    return json.loads(app.download("List as JSON"))


def set_role_in_the_table(app, row, role):
    table = app.page.get_by_test_id("stDataFrame").first
    table.scroll_into_view_if_needed()
    box = table.bounding_box()
    app.page.mouse.dblclick(box["x"] + 0.27 * box["width"], box["y"] + 50 + 30 * row, delay=100)
    app.page.get_by_role("option", name=role, exact=True).click()
    return app.settle()


def test_a_former_label_is_ignored_and_the_rest_of_the_work_stays(app, tmp_path):
    table = planted_table(n=120, d=12)
    table.insert(0, "ward", np.arange(120) // 4 + 0.5)
    table.to_csv(tmp_path / "t.csv", index=False)
    app.open().upload(tmp_path / "t.csv").fill("Features to keep", 4)
    chooser = app.page.get_by_role("combobox", name="See a feature close up")
    chooser.focus()
    app.page.keyboard.type("x11")
    app.page.keyboard.press("ArrowDown")
    app.page.keyboard.press("Enter")
    app.settle().click("Keep", exact=True)

    app.click_text("120 rows").give_role("last:3", "The only labels")
    assert "13 features · 3 labels" in app.text()
    set_role_in_the_table(app.fill("Find columns", ""), 0, "group of rows")
    app.fill("Find columns", "x1")  # the edit outlasts a search
    assert "12 features" in app.click("Apply 1 change").text()
    saved = exported(app)
    assert (len(saved["features"]), saved["features"][0]) == (4, "x11")
    read_with = saved["data"]["read_with"]
    assert (read_with["ignore"], read_with["groups"]) == (["label_0"], "ward")

    assert "13 features · 3 labels" in app.give_role("label_0", "A feature").text()


def test_a_tag_and_the_rare_ones_are_left_out(app, tmp_path):
    table = planted_table(n=120, d=6, c=1).drop(columns="label_0")
    table["diagnosis"] = ["-", "flu", "cold;flu", "cold"] * 29 + ["gout", "mumps", "flu", "-"]
    table.to_csv(tmp_path / "t.csv", index=False)
    assert "6 features · 5 labels" in app.open().upload(tmp_path / "t.csv").click("Use").text()
    app.click_text("120 rows").click("Labels", "tab").choose("Leave out some", "- (on in 30 rows)")
    app.page.keyboard.press("Escape")
    app.fill("Leave out the labels that are on in fewer", 5)
    saved = exported(app)
    assert (saved["data"]["labels"], saved["data"]["rows"]) == (["cold", "flu"], 120)


def test_other_data_replaces_unsaved_work_only_with_consent(app, tmp_path):
    for name in ("mine.csv", "next.csv"):
        planted_table(n=60, d=6).to_csv(tmp_path / name, index=False)
    app.open().upload(tmp_path / "mine.csv", consent=False).fill("Features to keep", 2)
    assert "would discard unsaved work" in app.sample("Synthetic", consent=False).text()
    expect(app.click("Cancel").page.get_by_role("combobox", name="Or try")).to_have_value("")
    assert "a history of 2 runs" in app.upload(tmp_path / "next.csv", consent=False).text()
    assert exported(app)["data"]["name"] == "mine.csv"
    assert app.download("Save it first").startswith(b"PK")
    assert exported(app.click("Go on and open it"))["data"]["name"] == "next.csv"

    app.download("Save the project")
    assert "discard" not in app.sample("Partly", consent=False).text()
    assert exported(app)["data"]["name"] == "partly-labelled"


def test_five_thousand_columns_are_searched_and_the_controls_keep_apart(app, tmp_path):
    values = np.random.default_rng(0).integers(0, 2, (40, 5000))
    pd.DataFrame(values).add_prefix("c").to_csv(tmp_path / "wide.csv", index=False)
    assert "machines stays loaded" in app.open().upload(tmp_path / "wide.csv").text()
    assert "40 rows · 4,996 features · 4 labels" in app.give_role("last:4", "Labels").text()
    count = app.page.get_by_test_id("stNumberInputContainer").first.bounding_box()
    button = app.page.get_by_role("button", name="Confirmed only").first.bounding_box()
    assert count["x"] + count["width"] < button["x"]
    assert "3,996 features" in app.click_text("40 rows").give_role("c1???", "Ignored").text()
    assert exported(app)["data"]["read_with"]["ignore"] == ["c1000..c1999"]
