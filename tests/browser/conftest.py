import os
import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, sync_playwright

from fleet import Fleet
from fleet.store import Database
from tests.browser.driving import PATIENCE, launch, serving


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, frugal=True)
        except Error:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium; run: playwright install chromium")
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser, capfd):
    """Each page is another user's. No page of Meterfleet may ask anything of another host, or fail, in any test."""
    asked = []

    def open_page(**options):
        context = contexts.enter_context(browser.new_context(viewport={"width": 1366, "height": 768}, **options))
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        page.on("request", lambda request: asked.append((page.url, urlsplit(request.url))))
        return page

    with ExitStack() as contexts:
        yield open_page
    # The mock provider's own page links a style sheet on the web.
    ours = [url for page_url, url in asked if "/oauth2/authorize" not in page_url and url.scheme.startswith("http")]
    assert {url.hostname for url in ours} == {"localhost"}
    assert not re.search(r"The page .* failed", capfd.readouterr().err)


@pytest.fixture
def page(open_page):
    return open_page()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    database = tmp_path_factory.mktemp("served") / "fleet.duckdb"
    with serving(database) as url:
        yield Fleet(database, user="Tester"), url


@pytest.fixture
def served(server):
    """An empty fleet and its address. A module's tests share the server, which takes seconds to start."""
    Database(server[0].path).remove()
    return server
