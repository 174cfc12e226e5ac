"""``report.html`` in Chromium, opened as a file."""

import pytest
from playwright.sync_api import expect

from railcap.exports.report import write_report
from railcap.statement.years.history import make_history
from tests import browsing
from tests.browsing import click_section, map_of
from tests.dashboard.fork import JUNCTION, NOTE, SOUTH, WEST

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def report(fork, tmp_path_factory):
    history, path = make_history(fork.values()), tmp_path_factory.mktemp("report") / "report.html"
    write_report(history.latest, path, history)
    return path.as_uri()


def test_the_map_leads_to_a_sections_page_or_row_and_nothing_is_fetched(page, report, refused):
    page.goto(report)
    expect(page.get_by_text(NOTE).first).to_be_in_viewport()
    expect(page.locator(".map.live").first).to_be_visible()
    click_section(page, "trunk")
    chosen = page.locator("article:target")
    expect(chosen.locator("h2")).to_have_text(f"{WEST} – {JUNCTION}")
    expect(chosen.locator("h2")).to_be_in_viewport()
    expect(chosen.locator(".rc-pyramid")).to_contain_text("107 % 2025: 80 %")
    expect(chosen.locator(".rc-diagram")).to_contain_text("96 min of 120 min")

    click_section(page, "south")
    expect(page.locator("tr:target")).to_contain_text(SOUTH)
    expect(page.locator("tr:target")).to_be_in_viewport()
    assert refused == []
    assert page.locator("img").count() == map_of(page).locator("img").count() == 0


def test_without_scripts_the_still_map_has_the_links_and_fits_on_a4(browser, report):
    page = browsing.new_page(browser, width=688, height=1016, java_script_enabled=False)
    page.goto(report)
    page.emulate_media(media="print", color_scheme="dark")
    expect(page.locator("#map svg a[href='#page-section-1'] title")).to_contain_text(WEST)
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    for part in page.locator("article, table").all():
        box = part.bounding_box()
        assert box["x"] + box["width"] <= 689
        assert box["height"] <= 1016
    page.context.close()
