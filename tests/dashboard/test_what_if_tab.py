"""Trying changes in Chromium."""

import pytest
from playwright.sync_api import expect

from railcap import make_statement, read_study
from tests import browsing
from tests.cli.test_what_if import CASES

pytestmark = pytest.mark.browser


def test_a_remedy_and_more_trains_are_shown_before_and_after_and_downloaded(page, tmp_path):
    # 40 trains at 120 s take 78 % of the 6,120 s that are allowed; at 90 s 59 %, and two more 62 %.
    with browsing.dashboard(CASES / "homogeneous") as address:
        page.goto(f"{address}/?tab=what-if&window=test")
        panel, summary = page.locator(".st-key-panel"), page.locator(".rc-summary")

        def attempt(option):
            page.get_by_role("combobox", name="What to try").click()
            page.get_by_role("option", name=option).click()
            expect(page.get_by_role("combobox", name="Like")).to_have_count(int(option == "More trains"))
            page.get_by_role("button", name="Try it").click()

        attempt("Headways a third shorter")
        expect(panel).to_contain_text("78 % before, 59 % after")
        expect(panel.locator(".rc-pyramid")).to_contain_text("Before: 78 %")
        expect(summary.locator("mark")).to_have_text("What if")
        attempt("More trains")
        expect(panel).to_contain_text("78 % before, 62 % after")
        page.get_by_role("radio", name="Change").click()
        expect(summary).to_contain_text("1 emptier")
        page.locator(".st-key-what-if-Picture").get_by_role("radio", name="Diagram").click()
        expect(panel.locator(".rc-diagram")).to_contain_text("80 min of 120 min (before)")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download as a study").click()
        download.value.save_as(tmp_path / "scenario.zip")
        page.get_by_role("button", name="Undo").click()
        expect(panel).to_contain_text("78 % before, 59 % after")
    sections = make_statement(read_study(tmp_path / "scenario.zip")).sections
    assert sections.query("window == 'test'")["occupancy_s"].item() == 42 * 90
