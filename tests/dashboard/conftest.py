import os

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from railcap import make_statement, read_study
from railcap.exports.folder import write_statement
from tests import browsing
from tests.dashboard.fork import write_fork


@pytest.fixture(scope="module")
def browser():
    """Chromium. In CI its absence is a failure."""
    expect.set_options(timeout=browsing.PATIENCE_MS)
    with sync_playwright() as playwright:
        try:
            launched = browsing.launch(playwright)
        except Error as error:
            stop = pytest.fail if os.environ.get("RAILCAP_NO_SKIP") else pytest.skip
            stop(f"no Chromium; install one, or run `playwright install chromium` ({error.message[:80]})")
        yield launched
        launched.close()


@pytest.fixture
def refused():
    """The requests that the page made to other machines."""
    return []


@pytest.fixture
def page(browser, refused):
    """A new visitor. A script error, or an alert that some name set off, fails the test."""
    made, faults = browsing.new_page(browser, refused), []
    made.on("pageerror", lambda error: faults.append(str(error)))
    made.on("dialog", lambda dialog: (faults.append(f"alert: {dialog.message}"), dialog.dismiss()))
    yield made
    made.context.close()
    assert faults == []


@pytest.fixture(scope="session")
def fork(tmp_path_factory):
    """The folders of the invented fork's statements, by year."""
    home = tmp_path_factory.mktemp("fork")
    for year in (2025, 2026):
        statement = make_statement(read_study(write_fork(home / f"study-{year}", year)))
        write_statement(statement, home / str(year), ["csv", "gpkg"])
    return {year: home / str(year) for year in (2025, 2026)}
