"""The dashboard's first map and its clicks, and the report. Run ``python -m benchmarks.dashboard``.

The baseline is an empty Streamlit page with one button, in the same browser.
"""

import os
import statistics
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import cost, data_folder
from railcap.exports.report import write_report
from railcap.statement.saved.store import read_statement
from railcap.views.tables import section_rows
from tests import browsing

# The aims are seconds to the first map, for a click, and of processor time for the report.
FEEDS = (("ro-2025.zip", "2025-03-12", 5, 1, 1.5), ("india-2025.zip", "2025-12-26", 10, 2, 10))
CLICKS = 7
EMPTY_PAGE = """import streamlit as st
st.session_state.clicks = st.session_state.get("clicks", 0) + st.button("Click")
st.text(f"clicks {st.session_state.clicks}")
"""


def baseline(browser: Browser, folder: Path) -> tuple[float, float]:
    (folder / "empty.py").write_text(EMPTY_PAGE)
    command = ("-m", "streamlit", "run", folder / "empty.py", "--server.headless", "true")
    with browsing.served(*command, port_option="--server.port") as address:
        page, start = browsing.new_page(browser), time.perf_counter()
        page.goto(address)
        page.get_by_text("clicks 0").wait_for()
        first_s, clicks_s = time.perf_counter() - start, []
        for click in range(1, CLICKS + 1):
            start = time.perf_counter()
            page.get_by_role("button", name="Click").dispatch_event("click")
            page.wait_for_function("text => document.body.textContent.includes(text)", arg=f"clicks {click}")
            clicks_s.append(time.perf_counter() - start)
        page.context.close()
    return first_s, statistics.median(clicks_s)


def visit(browser: Browser, address: str, sections: list[str]) -> tuple[float, list[float]]:
    """Seconds until the map is drawn, and from each click until that section's pyramid is."""
    page, start = browsing.new_page(browser), time.perf_counter()
    page.goto(address)
    frame = browsing.map_of(page)
    first_s, clicks_s = time.perf_counter() - start, []
    for section in sections:
        before, start = page.locator(".rc-pyramid").get_attribute("aria-label"), time.perf_counter()
        frame.locator(f'path[data-section="{section}"]').dispatch_event("click")
        page.wait_for_function("old => document.querySelector('.rc-pyramid')?.ariaLabel != old", arg=before)
        clicks_s.append(time.perf_counter() - start)
    page.context.close()
    return first_s, clicks_s


def example(browser: Browser, folder: Path) -> None:
    for run in ("first run, with compiling", "next run"):
        env, start = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "compiled")}, time.perf_counter()
        with browsing.served("-m", "railcap", "demo", "--offline", "--no-browser", env=env) as address:
            visit(browser, address, [])
            print(f"demo, {run}: {time.perf_counter() - start:.1f} s from the command to the map (aim: 10)")


def saved(browser: Browser, folder: Path, aims: list[float]) -> None:
    statement = read_statement(folder)
    ranked = section_rows(statement, "peak").index
    start = time.perf_counter()
    with browsing.dashboard(folder, "--offline") as address:
        serving_s = time.perf_counter() - start
        first_s, clicks_s = visit(browser, address, list(ranked[1 :: len(ranked) // CLICKS][:CLICKS]))
    print(f"  serving after {serving_s:.1f} s, first map {first_s:.1f} s later (aim: {aims[0]})")
    print(
        f"  a click: median {statistics.median(clicks_s):.2f} s, slowest {max(clicks_s):.2f} (aim: {aims[1]})"
    )
    with TemporaryDirectory() as scratch:
        report, start = Path(scratch, "report.html"), time.process_time()
        write_report(statement, report)
        spent_s, megabytes = time.process_time() - start, report.stat().st_size / 1e6
    print(f"  the report: {spent_s:.1f} s of processor time (aim: {aims[2]}), {megabytes:.1f} MB")


def main() -> None:
    """Saved statements of the two feeds may be given as arguments, to save stating them."""
    with sync_playwright() as playwright, TemporaryDirectory() as scratch:
        browser, folder = browsing.launch(playwright), Path(scratch)
        print("baseline: first page {:.1f} s, a click {:.2f} s".format(*baseline(browser, folder)))
        example(browser, folder)
        for place, (name, date, *aims) in enumerate(FEEDS, start=1):
            out = Path(sys.argv[place]) if place < len(sys.argv) else folder / name
            if not out.exists():
                feed = data_folder() / "gtfs" / name
                cost("-m", "railcap", "statement", feed, "--date", date, "--out", out, "--format", "gpkg")
            print(f"{name}:")
            saved(browser, out, aims)


if __name__ == "__main__":
    main()
