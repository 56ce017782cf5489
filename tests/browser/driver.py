"""Starts a real server and drives it as a user would."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card, for the 3-D view
]
PATIENCE = 60_000  # milliseconds
SLOW_LINE = """window.lag = 0;
WebSocket = class extends WebSocket {
    addEventListener(kind, handle) {
        super.addEventListener(kind, event => setTimeout(handle, window.lag, event));
    }
}"""
COMES_TO_REST = """async element => {
    const nextFrame = () => new Promise(requestAnimationFrame);
    for (let top; top !== (top = element.getBoundingClientRect().top); ) {
        await nextFrame();
        await nextFrame();  // a scroll's event comes a frame after its move
    }
}"""


def find_chromium():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def serve(folder, sgmfs=(sys.executable, "-m", "sgmfs")):
    return serve_on_port(folder, [*sgmfs, "app", "--no-browser", "--port"])


@contextmanager
def serve_on_port(folder, command):
    """Run `command` from `folder` with a free port as its last argument, and give the address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}", Path(folder) / "server.log"
    with log.open("wb") as output:
        server = subprocess.Popen([*command, str(port)], cwd=folder, stdout=output, stderr=output)
    try:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            try:
                direct.open(f"{url}/_stcore/health", timeout=5).close()
                break
            except OSError:
                assert server.poll() is None, log.read_text()
                time.sleep(0.1)  # between two tries
        yield url
    finally:
        server.kill()
        server.wait()


class App:
    def __init__(self, page, url):
        self.page, self.url, self.socket = page, url, None
        page.on("websocket", lambda opened: setattr(self, "socket", opened))
        page.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        expect(self.page.locator("h1")).to_be_visible()
        return self.settle()

    def settle(self):
        """Wait until the script has been idle for a moment, and check that it did not crash."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """() => {
                // Waiting for the verdict or the curve is a run too, but marks nothing stale.
                const text = key => document.querySelector(`.st-key-${key}`)?.textContent ?? '';
                const waiting = text('verdict').includes('Checking this list')
                    || text('result-curve').includes('Scoring each size');
                const looking = waiting && !document.querySelector(`[data-testid=stProgress],
                    [data-stale=true]:not(.st-key-verdict *, .st-key-result-curve *,
                        :has([data-testid=stEmpty]))`);
                const idle = looking
                    || document.querySelector('[data-test-script-state="notRunning"]');
                const loading = document.querySelector('[data-testid="stSkeleton"]');
                if (!idle || loading) window.busyAt = performance.now();
                return performance.now() - window.busyAt > 450;
            }""",
            polling=30,
        )
        assert not self.page.get_by_test_id("stException").count()
        return self

    def verdict(self):
        holder = self.settle().page.locator(".st-key-verdict")
        expect(holder).not_to_contain_text("Checking this list")
        self.settle()
        return holder.inner_text()

    def curve(self):
        """The small curve of score by size, which follows the verdict."""
        self.verdict()
        expect(self.page.locator(".st-key-Sizes .main-svg").first).to_be_visible()
        return self.settle().traces("Sizes")

    def go(self, label):
        self.page.locator(".st-key-navigation").get_by_role("link", name=label).click()
        return self.settle()

    def click(self, name, role="button", exact=False):
        self.page.get_by_role(role, name=name, exact=exact).first.click()
        return self.settle()

    def click_text(self, text):
        self.page.get_by_text(text).first.click()
        return self.settle()

    def upload(self, *paths, label="Upload your data", consent=True):
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        field = uploader.locator("input[type=file]").first
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            field.set_input_files([str(path) for path in paths])
        return self.settle().consent() if consent else self.settle()

    def sample(self, title, consent=True):
        self.choose("Or try a sample", title)
        return self.consent() if consent else self

    def consent(self):
        """Agree to discard unsaved work, if the page asks."""
        is_asked = self.page.locator(".st-key-consent-given").count()
        return self.click("Go on and open it") if is_asked else self

    def give_role(self, columns, button):
        """Find columns in the open table, and press one of the roles that are offered."""
        self.fill("Find columns", columns)
        self.page.locator(".st-key-bulk-roles").get_by_role(
            "button", name=button, exact=True
        ).click()
        return self.settle()

    def slider(self, label):
        return self.page.locator(f'input[type=range][aria-label^="{label}"]')

    def nudge(self, label, key):
        """Press a key on a slider, and wait until the browser sends it, but not for the answer."""
        with self.socket.expect_event("framesent"):  # it holds a key press back for a moment
            self.slider(label).press(key)
        return self

    def slide(self, label, steps):
        for _ in range(abs(steps)):
            self.nudge(label, "ArrowRight" if steps > 0 else "ArrowLeft").settle()
        return self

    def never_converge(self, iterations):
        """Make every fit run for this many iterations. Does not wait for the fit that starts."""
        self.click_text("Advanced").fill("Most iterations", iterations)
        self.slider("Tolerance").press("Home")
        return self

    def fill(self, label, value):
        field = self.page.locator(f'input:not([type=range])[aria-label^="{label}"]').first
        field.fill(str(value))
        field.press("Enter")
        return self.settle()

    def choose(self, label, option):
        field = self.page.get_by_role("combobox", name=label)
        field.scroll_into_view_if_needed()
        field.evaluate(COMES_TO_REST)  # a scroll that ends later would close the list
        field.click()
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def download_at_once(self, name):
        """Click without waiting for the button to be enabled, as a hurried user does."""
        with self.page.expect_download() as event:
            self.page.get_by_role("button", name=name).click(force=True)
        return event.value.path().read_bytes()

    def download(self, name):
        with self.page.expect_download() as event:
            self.page.get_by_role("button", name=name).first.click()
        return Path(event.value.path()).read_bytes()

    def text(self):
        return self.page.get_by_test_id("stMain").inner_text().replace("\N{WORD JOINER}", "")

    def traces(self, title):
        """What Plotly has drawn in the chart kept under `title`."""
        chart = self.page.locator(f".st-key-{title.replace(' ', '-')} .js-plotly-plot")
        expect(chart.locator(".main-svg").first).to_be_visible()
        return chart.evaluate(
            """plot => plot._fullData.map(({name, type, x, y, z}) => ({
                name, type, x: x && Array.from(x), y: y && Array.from(y),
                z: z && Array.from(z, row => row.length ? Array.from(row) : row),
            }))"""
        )
