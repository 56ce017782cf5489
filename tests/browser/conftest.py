import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import QUIET, App, find_chromium, serve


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


@pytest.fixture
def new_app(browser, server):
    """Opens a separate browser, as another user would. No request may leave the server."""
    contexts, elsewhere = [], []

    def block(route):
        elsewhere.append(route.request.url)
        route.abort()

    def make(url=server):
        contexts.append(browser.new_context(viewport={"width": 1366, "height": 768}))
        contexts[-1].route(lambda to: to.startswith("http") and not to.startswith(url), block)
        return App(contexts[-1].new_page(), url)

    yield make
    for context in contexts:
        context.close()
    assert elsewhere == []


@pytest.fixture
def app(new_app):
    return new_app()
