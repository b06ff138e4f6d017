from functools import cache

import pytest
from playwright.sync_api import sync_playwright

from tests.dashboard.driver import Dashboard, launch_chromium, running_server


@pytest.fixture(scope="session")
def server():
    with running_server("--draws", "3") as running:
        yield running


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="session")
def browser(playwright):
    with launch_chromium(playwright) as launched:
        yield launched


@pytest.fixture(scope="session")
def browser_without_webgl(playwright):
    with launch_chromium(playwright, "--disable-3d-apis") as launched:
        yield launched


@cache
def _profile(browser):
    """Visitors share the browser's compiled scripts, which halves the time to open the page, and nothing else."""
    return browser.new_context()


def _visit(browser, server, request):
    background, context = bool(request.node.get_closest_marker("background")), _profile(browser)
    visitor = Dashboard(browser, server.url, background=background, context=context)
    everything = {"origin": server.url.rstrip("/"), "storageTypes": "cookies,local_storage"}
    context.new_cdp_session(visitor.page).send("Storage.clearDataForOrigin", everything)
    yield visitor
    for each in context.pages:
        each.close()
    assert not visitor.complaints


@pytest.fixture
def dashboard(browser, server, request):
    """A new visitor. A console error or a request off the machine fails the test."""
    yield from _visit(browser, server, request)


@pytest.fixture
def dashboard_without_webgl(browser_without_webgl, server, request):
    yield from _visit(browser_without_webgl, server, request)


@pytest.fixture
def page(dashboard):
    return dashboard.page
