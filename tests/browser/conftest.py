import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import QUIET, App, find_chromium, serve

VIEWPORT = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def browser():
    path = find_chromium()
    if path is None:
        reason = "browser tests need Chromium: install it, or name it in CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("server")) as url:
        yield url


@pytest.fixture(scope="session")
def warm_context(browser):
    """Its cache saves each test from compiling the page's scripts again."""
    return browser.new_context(viewport=VIEWPORT)


@pytest.fixture
def new_app(browser, warm_context, server):
    """Opens a tab; after the first, in a separate browser. No request may leave the server."""
    pages, elsewhere = [], []

    def make(url=server):
        def watch(request):
            if request.url.startswith("http") and not request.url.startswith(url):
                elsewhere.append(request.url)

        pages.append(browser.new_page(viewport=VIEWPORT) if pages else warm_context.new_page())
        pages[-1].on("request", watch)
        return App(pages[-1], url)

    yield make
    for page in pages:
        page.close()
    assert elsewhere == []


@pytest.fixture
def app(new_app):
    return new_app()
