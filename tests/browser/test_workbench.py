"""The first page, used as hastily as people use it."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from sgmfs.dashboard.state.presence import GRACE_SECONDS
from tests.browser.driver import SLOW_LINE
from tests.planted import planted_table


def exported(app):
    return json.loads(app.download("List as JSON"))


def ends_a_run(frame):
    return ForwardMsg.FromString(frame).WhichOneof("type") == "script_finished"


@pytest.fixture
def file(tmp_path):
    planted_table(n=120, d=12).to_csv(tmp_path / "planted.csv", index=False)
    return tmp_path / "planted.csv"


def test_the_first_screen_holds_the_outcome_and_a_narrow_one_stacks_it(app):
    assert "beats chance" in app.open().verdict()
    assert app.curve()[0]["x"][0] == 1
    for part in ("verdict", "Ranking", "Convergence", "List-as-CSV", "Sizes", "keeping"):
        expect(app.page.locator(f".st-key-{part}")).to_be_in_viewport(ratio=1, timeout=1000)
    buttons = app.page.locator(".st-key-keeping").inner_text()
    assert "HTML report" in buttons
    assert "Save the project" in buttons
    assert "Finds the columns that predict your labels" in app.text()
    assert "Replay" not in app.text()
    app.page.set_viewport_size({"width": 800, "height": 768})
    app.page.wait_for_function(
        """() => {
            const main = document.querySelector('[data-testid=stMain]');
            const ranking = document.querySelector('.st-key-Ranking');
            return innerWidth === 800
                && main.scrollWidth <= main.clientWidth
                && ranking.offsetWidth > 420;
        }"""
    )

    app.page.get_by_test_id("stApp").evaluate("app => app.dataset.testConnectionState = 'LOST'")
    expect(app.page.get_by_text("The connection to the server is lost")).to_be_visible()


def test_the_list_opens_on_the_confirmed_features_topped_up_to_five(app, tmp_path):
    assert exported(app.open())["evidence"] == ["confirmed"] * 8
    planted_table(d=12, informative=2).to_csv(tmp_path / "two.csv", index=False)
    assert (
        "2 of the 5 listed are confirmed, 3 are guesses" in app.upload(tmp_path / "two.csv").text()
    )
    assert b"evidence,p_value" in app.download("List as CSV")
    assert sorted(exported(app.click("Confirmed only"))["features"]) == ["x0", "x1"]


def test_a_hurried_download_is_the_file_on_screen_and_gamma_stays_automatic(app):
    app.open()
    for alpha in (2, 5, 10):
        app.slider("alpha").press("ArrowRight")
        assert exported(app)["parameters"]["alpha"] == alpha
    for _ in range(6):
        app.nudge("Label proportion", "ArrowLeft")
    for label in ("beta", "alpha", "beta"):
        app.slider(label).press("ArrowRight")
    app.page.get_by_label("Type lsd").fill("3")  # and no Enter
    app.page.get_by_role("button", name="List as JSON").focus()
    saved = exported(app)
    assert saved["label_proportion"] == 0.7
    assert [saved["parameters"][n] for n in ("alpha", "beta", "gamma", "lsd")] == [20, 5, "auto", 3]

    app.fill("Type lsd", "9")
    expect(app.page.get_by_test_id("stSidebar")).to_contain_text("whole number from 1 to 5")
    saved = exported(app.click("Reset all"))
    assert (saved["label_proportion"], saved["parameters"]["alpha"]) == (1, 1)


def test_a_click_waits_for_its_file_however_slow_the_line_is(app):
    def clicked_at_once():
        return json.loads(app.download_at_once("List as JSON"))

    app.page.add_init_script(SLOW_LINE)
    app.open().page.evaluate("lag = 1500")
    app.page.get_by_label("Type lsd").fill("3")
    assert clicked_at_once()["parameters"]["lsd"] == 3
    app.slider("alpha").press("ArrowRight")
    assert clicked_at_once()["parameters"]["alpha"] == 2
    app.page.get_by_label("Features to keep").fill("4")
    assert len(clicked_at_once()["features"]) == 4

    app.page.get_by_role("button", name="Keep, drop, group").click()
    expect(app.page.get_by_role("combobox", name="Drop")).to_be_visible()
    app.page.get_by_text("A categorical column is one feature").click()
    assert clicked_at_once()["parameters"]["feature_groups"] == {}

    app.curve()  # the last of the page's own redraws
    # The server redraws, as for a verdict. The click comes before the page has heard of its end.
    with app.socket.expect_event("framereceived", ends_a_run):
        app.page.locator(".st-key-resume button").dispatch_event("click")
    assert app.download("Cut-down data").startswith(b"machine_id,")


def test_drop_a_feature_see_what_changed_and_go_back(app):
    app.open().verdict()
    first = exported(app)["features"]
    rows = app.page.locator(".st-key-Ranking .bars").last.locator(".point")
    rows.nth(first.index("load_pct")).click(force=True)
    expect(app.page.get_by_text("0.9 or more): 'motor_current_a'")).to_be_visible()
    app.click("Drop", exact=True).verdict()
    assert "Entered: motor_current_a. Left: load_pct" in app.text()
    assert "Score: 0.8" in app.text()
    app.click("History", "tab").click("Pin and compare").fill("Type beta", "0")
    assert "Since pinned run 1 (beta from 1 to 0, 'load_pct' dropped)" in app.text()
    app.choose("Run", "1").click("Restore this run").click("Take away", "tab")
    assert exported(app)["features"] == first


def test_a_project_reopens_whole_and_a_reload_warns_first(app, new_app, file, tmp_path):
    app.open().upload(file).fill("Type alpha", "3").fill("Features to keep", 4).go("Evaluation")
    scores = app.fill("Repeats", 2).click("Evaluate").download("Results as CSV")
    app.go("Select").click_text("120 rows").give_role("last:4", "Labels")  # changes nothing
    (tmp_path / "work.sgmfs").write_bytes(app.download("Save the project"))
    other = new_app().open().upload(tmp_path / "work.sgmfs")
    assert other.download("List as JSON") == app.download("List as JSON")
    assert "Since run 2 (length from 5 to 4)" in other.text()
    assert other.go("Evaluation").download("Results as CSV") == scores

    with app.page.expect_event("dialog") as asked:
        app.page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"
    asked.value.accept()


def test_a_waiting_upload_hides_the_old_result_and_a_failed_fit_can_be_retried(app, tmp_path):
    table = planted_table(n=60, d=6, c=1)
    table["x5"] = np.geomspace(1, 1e60, 60)
    table.loc[40:, "label_0"] = -1
    table.to_csv(tmp_path / "codes.csv", index=False)
    app.open().upload(tmp_path / "codes.csv")
    assert not app.page.locator(".st-key-Ranking, [data-testid=stDownloadButton]").count()
    assert "waits for an answer" in app.go("Correlations").text()
    assert "20 label cells unknown" in app.go("Select").text()  # the answer's preview
    assert "40 (67%) labelled" in app.click("-1 is unknown").text()
    assert "no pairs of labels to map" in app.go("Correlations").text()
    assert "overflow" in app.click_text("Advanced").click_text("none").click("Try again").text()


def test_work_outlasts_a_lost_connection(app, file):
    app.page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(...a) { window.socket = super(...a); } }"
    )
    app.open().upload(file).verdict()
    before = app.download("List as CSV")
    # Not Chromium's offline mode: it never lets a socket close that has a message left to send.
    app.page.route("**/*", lambda request: request.abort())
    app.page.evaluate("socket.close()")
    notice = app.page.get_by_text("The connection to the server is lost")
    expect(notice).to_be_visible()
    # A fixed wait, as the test is that nothing changes while the server puts the session on disk.
    app.page.wait_for_timeout(1000 * GRACE_SECONDS + 1500)
    assert notice.is_visible()
    app.page.unroute("**/*")
    expect(notice).to_be_hidden()
    app.verdict()
    expect(app.page.get_by_text("started afresh")).to_have_count(0)
    assert app.download("List as CSV") == before
