from playwright.sync_api import expect


def test_a_reopened_project_shows_its_pair_sweep_as_it_was_left(app, new_app, tmp_path):
    app.open("Sensitivity").choose("Vary", "alpha by beta").click_text("Edit the grids")
    assert 'Do you mean "1000" or "1"?' in app.fill("alpha", "1,000").text()
    app.fill("alpha", "0,5; 2,5").fill("beta", "2").fill("features kept", "30").fill("Repeats", 2)
    assert app.click("Run the sweep").traces("Two parameters together")[0]["x"] == ["0.5", "2.5"]
    (tmp_path / "work.sgmfs").write_bytes(app.download("Save the project"))

    other = new_app().open("Sensitivity").go("Select").upload(tmp_path / "work.sgmfs")
    assert "settings have changed" not in other.go("Sensitivity").text()
    expect(other.page.get_by_role("combobox", name="Vary")).to_have_value("alpha by beta")
    expect(other.page.get_by_label("Repeats", exact=True)).to_have_value("2")
    assert other.download("Results as CSV") == app.download("Results as CSV")
    assert "has no advice for the present ones" in other.click_text("As published").text()
