import json

import numpy as np
from playwright.sync_api import expect

from tests.planted import planted_table

MARKUP = ["=1+1", "![x](y)", "<b>x</b>", "http://example.invalid/:smile:"]


def save(table, path, **how):
    table.to_csv(path, index=False, **how)
    return path


def test_a_failed_upload_keeps_the_result_and_another_browser_sees_nothing(new_app, tmp_path):
    mine, theirs = new_app().open(), new_app()
    mine.upload(save(planted_table(), tmp_path / "secret.csv"))
    before = mine.download("List as JSON")
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04 cut short")
    assert "secret.csv stays loaded" in mine.upload(tmp_path / "broken.xlsx").text()
    assert mine.download("List as JSON") == before
    assert "secret" not in theirs.open().text()
    assert json.loads(theirs.download("List as JSON"))["data"]["name"] == "machines"


def test_names_stay_text_on_every_page(app, tmp_path):
    table = planted_table()
    table.columns = [*MARKUP, *table.columns[4:-4], *(f"{name} label" for name in MARKUP)]
    table[[f"{name} constant" for name in MARKUP]] = 2.5
    table["![copy](y)"] = table["<b>x</b>"] + np.linspace(0, 0.01, len(table))
    table = table[sorted(table.columns, key=lambda name: name.endswith("label"))]
    app.open().upload(save(table, tmp_path / "![f](y) <b>.csv"))
    assert all(f"'{name} constant'" in app.text() for name in MARKUP)
    assert b"'=1+1" in app.download("List as CSV")
    assert "=1+1" in app.download("List as text").decode().splitlines()
    assert b"<b>x" not in app.download("HTML report").split(b"<body>")[-1]
    main = app.fill("Type label_proportion", 80).page.get_by_test_id("stMain")
    for page, shown in (
        ("Select", "![x](y)"),
        ("Soft labels", "<b>x</b> label"),
        ("Correlations", "<b>x</b> label"),
        ("Stability", None),
    ):
        app.go(page)
        if shown:
            expect(main.locator(".ytick").get_by_text(shown, exact=True).first).to_be_visible()
        assert "![f](y) <b>.csv" in app.text()
        assert main.locator("img, b, a[href*='example.invalid']").count() == 0
