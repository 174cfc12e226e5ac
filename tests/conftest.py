import os
import signal
from pathlib import Path

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests import browsing


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell's background job ignores Ctrl-C, and the processes that tests interrupt would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public timetables. In CI its absence is a failure."""
    folder = os.environ.get("RAILCAP_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    if os.environ.get("RAILCAP_NO_SKIP"):
        pytest.fail(f"RAILCAP_DATA does not name a folder: {folder!r}")
    pytest.skip("set RAILCAP_DATA to the folder of public timetables")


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
