import pytest

from rbexplorer.film.cache import Cache
from rbexplorer.serving import session
from rbexplorer.state import limits
from tests.app import browser as driver
from tests.conftest import require


@pytest.fixture
def cache(monkeypatch):
    """An empty cache in place of the one that all visitors share."""
    monkeypatch.setattr(session, "SHARED", Cache(limits.SHARED_CACHE_BYTES))
    return session.SHARED


@pytest.fixture(scope="module")
def browser():
    require(driver.chromium_path(), "needs Chromium on the PATH, or its path in $CHROMIUM")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def server(browser):
    with driver.Server() as server:
        yield server


@pytest.fixture
def visit(server, browser):
    """Opens tabs, and afterwards fails on any error in a console or in the server's log."""
    tabs, known = [], len(server.complaints)

    def visit(query="", **options):
        tabs.append(driver.Tab(browser, f"{server.url}?{query}", **options))
        return tabs[-1]

    yield visit
    for tab in tabs:
        tab.close()
    assert [problem for tab in tabs for problem in tab.problems] == []
    assert not server.complaints[known:], server.log[-3000:]
