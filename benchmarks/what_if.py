"""The dashboard's what-if on the Romanian network: more trains and each remedy, on the fullest sections.

Each is timed in Chromium, from the click to the new pyramid and the map's new summary. The baseline states
the whole railway again. Run it with ``python -m benchmarks.what_if``.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.measure import data_folder
from railcap import Statement, make_statement, read_study, write_statement
from railcap.lines.section import SectionCalculation
from railcap.model.way import Section
from railcap.statement.assemble import state_railway
from railcap.whatif.remedies import remedies_for
from tests import browsing

DATE, SECTIONS, TARGET_S = "2026-03-11", 10, 2.0
SHOWN = "document.querySelector('.rc-summary mark') && document.querySelector('.rc-pyramid')"
SETTLE_MS = 700


def main() -> None:
    base = make_statement(read_study(data_folder() / "gtfs" / "ro-2026.zip", date=DATE))
    start = time.perf_counter()
    state_railway(base.railway, base.division)
    print(f"Baseline, the whole statement again: {time.perf_counter() - start:.2f} s")
    fullest = set(base.sections.query("window == 'peak'").nlargest(SECTIONS, "consumption_pct")["section"])
    seconds = defaultdict(list)
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_statement(base, folder, ["gpkg"])
        with browsing.dashboard(folder, "--offline") as address:
            browser = browsing.launch(playwright)
            for section in (each for each in base.division if each.id in fullest):
                page = browsing.new_page(browser)
                page.goto(f"{address}/?section={section.id}&tab=what-if")
                for name, spent_s in _trials(page, base, section):
                    seconds[name].append(spent_s)
                page.context.close()
    for name, found in seconds.items():
        print(f"{name}: {len(found)} trials, median {median(found):.2f} s, longest {max(found):.2f} s")
    if missed := [name for name, found in seconds.items() if max(found) > TARGET_S]:
        sys.exit(f"Above the target of {TARGET_S:g} s: {', '.join(missed)}")


def _trials(page: Page, base: Statement, section: Section) -> Iterator[tuple[str, float]]:
    browsing.map_of(page)
    yield "more trains, in free paths", _tried_s(page)
    page.get_by_text("Space them evenly").click()
    yield "more trains, with others giving way", _tried_s(page)
    calculation = SectionCalculation(base.traffic, section)
    options = {remedy.name: remedy.words for remedy in remedies_for(calculation, calculation.peak)}
    if calculation.usage.course.tracks.min() > 1:
        options["close-track"] = "One track closed"
    for name, words in options.items():
        page.get_by_role("combobox", name="What to try").click()
        page.get_by_role("option", name=words).click()
        yield name, _tried_s(page)


def _tried_s(page: Page) -> float:
    page.wait_for_timeout(SETTLE_MS)
    start = time.perf_counter()
    page.get_by_role("button", name="Try it").dispatch_event("click")
    page.wait_for_function(SHOWN, polling=20)
    spent_s = time.perf_counter() - start
    page.get_by_role("button", name="Start again").click()
    expect(page.locator(".rc-summary mark")).to_have_count(0, timeout=browsing.PATIENCE_MS)
    return spent_s


if __name__ == "__main__":
    main()
