"""What the dashboard adds, measured in headless Chromium."""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.common import Line, Rows, iteration_seconds, load, seconds, synthetic
from benchmarks.scale import LARGE_SHAPES
from sgmfs import read_dataset
from sgmfs.dashboard.state.presence import GRACE_SECONDS
from sgmfs.dashboard.views.shell import PAGES
from sgmfs.runtime.cancel import cancellable
from sgmfs.workflow.run import Settings, new_workspace, run_selection
from tests.browser.driver import QUIET, App, find_chromium, serve, serve_on_port

EMPTY_APP = 'import streamlit as st\nst.text(st.slider("alpha", 0, 18, 9))'
RANKING = "document.querySelector('.st-key-Ranking .js-plotly-plot')?._fullData?.[0].x[0]"
TEXT = "document.querySelector('[data-testid=stText]')?.innerText"
ALPHA_STOPS = {11: 5.0, 7: 0.2, 12: 10.0, 6: 0.1, 10: 2.0, 8: 0.5, 13: 20.0}  # of the slider's 18


@contextmanager
def _opened(url: str) -> Iterator[App]:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        app = App(chromium.new_page(viewport={"width": 1366, "height": 768}), url)
        app.page.set_default_timeout(600_000)
        app.page.goto(url)
        app.slider("alpha").wait_for(state="attached")
        yield app.settle()


def _saved(data: Rows, folder: str) -> Path:
    np.savez_compressed(Path(folder, "data.npz"), X=data.X.astype(np.float32), Y=data.partial)
    return Path(folder, "data.npz")


def _release_to_change(app: App, stop: int, watched: str) -> float:
    """Seconds from letting go of the alpha slider until the expression `watched` changes."""
    track = app.page.get_by_test_id("stSlider").filter(has=app.slider("alpha")).bounding_box()
    thumb = app.slider("alpha").locator("xpath=../..").bounding_box()
    y = thumb["y"] + thumb["height"] / 2
    app.page.mouse.move(thumb["x"] + thumb["width"] / 2, y)
    app.page.mouse.down()
    app.page.mouse.move(track["x"] + 6 + (track["width"] - 12) * stop / 18, y, steps=3)
    app.page.evaluate(
        f"""() => {{ const before = {watched}; window.took = new Promise(done =>
            addEventListener('pointerup', () => {{
                const start = performance.now(), timer = setInterval(() => {{
                    const now = {watched};
                    if (now === undefined || now === before) return;
                    clearInterval(timer);
                    done(performance.now() - start);
                }}, 5);
            }}, {{once: true, capture: true}})); }}"""
    )
    app.page.mouse.up()
    took = app.page.evaluate("window.took") / 1000
    if app.settle().page.locator(".st-key-verdict").count():
        app.verdict()  # or its folds would slow whatever is timed next
    return took


def slider(folder: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "empty.py").write_text(EMPTY_APP)
        command = [sys.executable, "-m", "streamlit", "run", "empty.py", "--server.headless=true"]
        command += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
        with serve_on_port(scratch, [*command, "--server.port"]) as url, _opened(url) as app:
            empty = statistics.median(_release_to_change(app, stop, TEXT) for stop in ALPHA_STOPS)
        path = _saved(load(folder, "yeast"), scratch)
        data = read_dataset(path)
        workspace = new_workspace(data)
        run_selection(data, Settings.of(), workspace)
        with serve(scratch) as url, _opened(url) as app:
            app.upload(path)
            turns = [
                (
                    _release_to_change(app, stop, RANKING),
                    seconds(partial(run_selection, data, Settings.of(alpha=alpha), workspace)),
                )
                for stop, alpha in ALPHA_STOPS.items()
            ]
    page, fit = np.median(turns, axis=0)
    detail = f"{page:.2f} s in all; fit {fit:.2f} s, empty rerun {empty:.2f} s"
    yield Line(
        "Time the page adds / (fit + empty rerun): yeast",
        (page - fit) / (fit + empty),
        at_most=1,
        detail=detail,
    )


def payload(folder: Path) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as scratch, serve(scratch) as url, _opened(url) as app:
        sizes: list[int] = []

        def listen(socket: Any) -> None:
            socket.on("framereceived", lambda frame: sizes.append(len(frame)))

        app.page.on("websocket", listen)
        app.open().upload(_saved(load(folder, "eurlex_dc_train_discretized", 10_000, 201), scratch))
        sent = {"Select, with its whole fit": sum(sizes)}
        for page in list(PAGES)[1:]:
            sizes.clear()
            app.go(page)
            sent[page] = sum(sizes)
    heaviest = max(sent, key=sent.__getitem__)
    yield Line(
        "Most sent by a page: eurlex", sent[heaviest] / 1e6, "MB", at_most=3, detail=heaviest
    )


def closed_tabs(folder: Path) -> Iterator[Line]:
    def memory_after(visits: int) -> float:
        for _ in range(visits):
            tab = App(app.page.context.browser.new_page(), url).open()
            tab.upload(path).page.close()
        time.sleep(2 * GRACE_SECONDS)
        port = url.rpartition(":")[2]
        (server,) = (p for p in psutil.Process().children() if port in " ".join(p.cmdline()))
        return sum(p.memory_info().rss for p in (server, *server.children())) / 1e6

    with tempfile.TemporaryDirectory() as scratch, serve(scratch) as url, _opened(url) as app:
        X, Y, _ = synthetic(40_000, 50)
        Y[600:] = np.nan
        path = _saved(Rows(X, Y, Y), scratch)
        cold, first, last = memory_after(0), memory_after(1), memory_after(10)
    detail = f"{last:.0f} against {first:.0f} MB; {cold:.0f} MB before any upload"
    yield Line("Memory after 10 more closed tabs / one", last / first, at_most=1.2, detail=detail)


class _Stopwatch(Event):
    """A Stop that never comes, and notes each time that the fit looks for it."""

    def __init__(self) -> None:
        super().__init__()
        self.looks = [time.perf_counter()]

    def is_set(self) -> bool:
        self.looks.append(time.perf_counter())
        return False


def _longest_wait(data: Rows) -> tuple[float, float]:
    """The longest time between two looks, from the search to the order, and a mean iteration."""
    watch = _Stopwatch()
    with cancellable(watch):
        iteration = iteration_seconds(data, 5)
    return float(np.diff([*watch.looks, time.perf_counter()]).max()), iteration


def stop(folder: Path) -> Iterator[Line]:
    for name, rows, labels in (
        ("tmc2007_500", None, None),
        *((name, 10_000, labels) for name, labels in LARGE_SHAPES.items()),
    ):
        wait, iteration = _longest_wait(load(folder, name, rows, labels))
        yield Line(
            f"Longest wait for Stop / one iteration: {name}",
            wait / iteration,
            at_most=1,
            detail=f"{wait:.2f} s against {iteration:.2f} s",
        )
