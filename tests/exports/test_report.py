import html
import re

import pytest

from railcap import make_statement, read_study
from railcap.exports import report_pages
from railcap.exports.report import report_html
from railcap.model.settings import Interval, Scheme
from railcap.statement.years.history import make_history
from tests.browsing import ROOT
from tests.views.lines import HOSTILE, stated


def words_of(page):
    bare = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", bare)).split())


@pytest.mark.parametrize(("trains", "pages"), [(24, 0), (25, 1), (32, 1)])
def test_a_section_gets_a_page_from_the_problem_interval_on(trains, pages):
    assert report_html(stated(trains)).count('<article id="page-section') == pages


def test_pages_that_are_left_out_are_owned_up_to(monkeypatch):
    monkeypatch.setattr(report_pages, "MOST_SECTION_PAGES", 0)
    monkeypatch.setattr(report_pages, "MOST_NODE_PAGES", 0)
    assert "the others are in the tables" in words_of(report_html(stated(32)))


def test_the_users_words_stay_text():
    own = Scheme(intervals=(Interval(name="<b>calm", up_to=50), Interval(name=HOSTILE)))
    page = report_html(stated(32, name=HOSTILE, note=HOSTILE, statement=own))
    assert "<img" not in page
    assert "<b>calm" not in page
    assert f"{HOSTILE} – B" in words_of(page)


def test_earlier_years_stand_beside_the_latest():
    history = make_history([stated(24, year=2025), stated(32, year=2026)])
    text = words_of(report_html(history.latest, history))
    assert "2025 2026 Shortage 0 (0) 10 (1) Problem 0 (0) 0 (0) Balance 10 (1) 0 (0)" in text
    assert "Fuller than 2025 A – B +27 points" in text
    assert "2026" not in words_of(report_html(history.statements[2025], history))


@pytest.mark.parametrize("case", ["blocks", "dummy-trains", "koege-bay"])
def test_every_link_leads_somewhere_in_the_file_and_it_is_the_same_each_time(case):
    statement = make_statement(read_study(ROOT / "tests" / "cases" / "lines" / case))
    page = report_html(statement)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r' (?:href|src)="([^"]*)"', page)) <= {"data:,", *(f"#{each}" for each in ids)}
    assert page == report_html(statement)
    assert not re.search(r"\bnan\b", words_of(page))
