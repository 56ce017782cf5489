import json

from playwright.sync_api import expect


def test_the_panel_stays_open_while_features_are_picked(app):
    app.open().click("Keep, drop, group")
    field, picks = app.page.get_by_role("combobox", name="Drop"), ["load_pct", "site", "shift"]
    for count, name in enumerate(picks, 1):
        field.fill(name)
        app.page.get_by_role("option", name=name, exact=True).click()
        expect(app.page.locator(".st-key-steered")).to_contain_text(str(count))
        app.settle()
        expect(field).to_be_visible()
    field.press("Escape")  # the open list hides the page
    assert json.loads(app.download_at_once("List as JSON"))["parameters"]["drop"] == picks
