"""The dashboard in Chromium, with every request to another machine refused."""

import io
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from railcap import InputError, read_study
from tests import browsing
from tests.browsing import click_section, map_of, point_at
from tests.dashboard.fork import JUNCTION, NORTH, NOTE, SOUTH, WEST
from tests.readers.samples import feed, zipped

pytestmark = pytest.mark.browser

VIEW = "() => { const { map } = railway, at = map.getCenter(); return [map.getZoom(), at.lat, at.lng]; }"


@pytest.fixture(scope="module")
def address(fork):
    with browsing.dashboard(fork[2025], fork[2026]) as found:
        yield found


def panel(page):
    return page.locator(".st-key-panel")


def open_tab(page, label):
    page.get_by_role("radio", name=label, exact=True).click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()


def map_view(page):
    return map_of(page).locator("body").evaluate(VIEW)


def row_of(folder, table, **wanted):
    rows = pd.read_csv(folder / f"{table}.csv", encoding="utf-8-sig")
    (row,) = rows[(rows[list(wanted)] == pd.Series(wanted)).all(axis=1)].itertuples()
    return row


def upload(page, path):
    open_tab(page, "Upload")
    with page.expect_response(re.compile("upload_file")):
        page.locator("input[type=file]").set_input_files(path)
    page.get_by_role("button", name="Show it on the map").click()


def test_the_first_screen_shows_the_railway_and_its_fullest_section_without_the_internet(
    page, address, refused
):
    page.goto(address)
    expect(map_of(page).locator("path.section")).to_have_count(3)
    for text in (
        "1 of 3 sections",
        "Shortage",
        "over 100 %",
        NOTE,
        f"{WEST} – {JUNCTION}",
        "32 trains need",
    ):
        expect(page.get_by_text(text).first).to_be_in_viewport()
    expect(page.locator(".rc-pyramid")).to_be_in_viewport(ratio=1)
    assert page.locator("iframe").bounding_box()["height"] > 500
    assert {url.split("/")[2] for url in refused} <= {"tile.openstreetmap.org"}

    lines = {key: map_of(page).locator(f'path[data-section="{key}"]') for key in ("trunk", "south")}
    assert float(lines["trunk"].get_attribute("stroke-width")) > float(
        lines["south"].get_attribute("stroke-width")
    )
    assert lines["south"].get_attribute("stroke-dasharray")
    assert not lines["trunk"].get_attribute("stroke-dasharray")


def test_a_click_shows_the_figures_of_the_csv_files_and_names_stay_text(page, address, fork):
    page.goto(address)
    point_at(page, "north")
    expect(map_of(page).locator(".leaflet-tooltip")).to_contain_text(f"{JUNCTION} – {NORTH}")
    click_section(page, "north")
    north = row_of(fork[2026], "sections", section="north", window="peak")
    expect(panel(page).locator("h2").first).to_have_text(f"{JUNCTION} – {NORTH}")
    expect(panel(page)).to_contain_text(f"{north.consumption_pct:.2f} %")
    expect(panel(page).locator('[data-corner="trains"]')).to_contain_text(f"Trains{north.trains}")
    for tab, text in (
        ("Diagram", "Pushed together"),
        ("Day", "Over the day"),
        ("Assumptions", f"Ends at {NORTH}"),
    ):
        open_tab(page, tab)
        expect(panel(page)).to_contain_text(text)

    map_of(page).locator('path[data-node="J"]').click()
    node = row_of(fork[2026], "nodes", point="J", window="peak", on_map=True)
    expect(panel(page).locator("h2").first).to_have_text(JUNCTION)
    for tab, text in (
        ("Methods", f"{node.consumption_pct:.2f} %"),
        ("Conflicts", "Conflicts in the"),
        ("Sequence", "Sequence in the"),
        ("Platforms", "Platform tracks"),
    ):
        open_tab(page, tab)
        expect(panel(page)).to_contain_text(text)
    assert page.locator("img[src=x]").count() == map_of(page).locator("img[src=x]").count() == 0


def test_zoom_and_selection_outlast_year_and_window_and_a_link_restores_them(page, address, fork):
    page.goto(address)
    click_section(page, "north")
    map_of(page).get_by_role("button", name="Zoom in").click()
    expect(page).to_have_url(re.compile("section=north.*#map="))
    map_of(page).locator(".leaflet-zoom-anim").wait_for(state="detached")
    zoomed = map_view(page)

    choose(page, "Year", "2025")
    expect(page).to_have_url(re.compile("year=2025"))
    choose(page, "Hours", "Whole day")
    figure = row_of(fork[2025], "sections", section="north", window="day").consumption_pct
    expect(panel(page)).to_contain_text(f"{figure:.2f} %")
    expect(page.locator(".rc-summary")).to_contain_text("across the whole day")
    assert map_view(page) == zoomed

    expect(page).to_have_url(re.compile(f"window=day.*#map={zoomed[0]:.1f}".removesuffix(".0")))
    link = page.url
    page.goto("about:blank")
    page.goto(link)
    expect(panel(page)).to_contain_text(f"{figure:.2f} %")
    assert map_view(page) == pytest.approx(zoomed, abs=0.01)


def test_two_years_show_what_changed(page, address):
    page.goto(f"{address}/?colour=change-2025&against=2025")
    expect(page.locator(".rc-summary")).to_contain_text("Compared with 2025, 2 sections are fuller")
    expect(page.locator(".rc-pyramid")).to_contain_text("2025: 80 %")
    open_tab(page, "History")
    expect(panel(page).get_by_role("img", name="year by year")).to_contain_text("80 %")
    open_tab(page, "Years")
    expect(panel(page).locator('[data-id="trunk"]')).to_contain_text("+27 points")


def test_the_ranking_finds_a_station_and_the_downloads_hold_a_shapefile(page, address):
    page.goto(f"{address}/?page=ranking")
    page.get_by_role("searchbox").fill("sonder")
    expect(panel(page).locator(".rc-rows li:visible")).to_have_count(1)
    panel(page).locator(".rc-rows li:visible").click()
    expect(panel(page).locator("h2").first).to_have_text(f"{JUNCTION} – {SOUTH}")
    expect(panel(page)).to_contain_text("An estimate")

    page.go_back()
    open_tab(page, "Lines")
    panel(page).get_by_text("<s>Coast line").click()
    expect(map_of(page).locator("path.chosen")).to_have_count(2)

    open_tab(page, "Download")
    with page.expect_download() as started:
        page.get_by_role("button", name="Shapefile").first.click()
    with zipfile.ZipFile(io.BytesIO(started.value.path().read_bytes())) as archive:
        assert {"sections.shp", "sections.dbf", "sections.prj"} <= set(archive.namelist())


def test_a_bad_upload_is_explained_and_a_good_one_is_the_visitors_alone(page, browser, address, tmp_path):
    bad = zipped(tmp_path / "bad.zip", {"stops.txt": "stop_id\nA\n", "trips.txt": "trip_id\nT\n"})
    with pytest.raises(InputError) as refusal:
        read_study(bad)
    page.goto(address)
    upload(page, bad)
    expect(panel(page).locator(".rc-notice.error")).to_have_text(str(refusal.value))
    expect(map_of(page).locator("path.section")).to_have_count(3)

    upload(page, feed(tmp_path / "secret.zip"))
    expect(page.locator("h1")).to_have_text("secret")
    expect(map_of(page).locator('path[data-section="trunk"]')).to_have_count(0)
    expect(map_of(page).locator("path.section").first).to_be_in_viewport()
    expect(panel(page)).to_contain_text("Freight and empty trains are not counted.")
    expect(page).to_have_url(re.compile("year=own-"))

    other = browsing.new_page(browser, width=390, height=844, color_scheme="dark")
    other.goto(page.url)
    expect(other.locator("h1")).to_have_text("Fork <b>&amp;")
    other.get_by_role("combobox", name="Year").click()
    expect(other.get_by_role("option")).to_have_text(["2026", "2025"])
    other.context.close()


def test_streamlit_run_shows_the_example_as_invented_and_offline_asks_for_nothing(page, refused):
    command = ("-m", "streamlit", "run", "app.py", "--server.headless", "true")
    with browsing.served(*command, port_option="--server.port", after=("--", "--offline")) as address:
        page.goto(address)
        expect(map_of(page).locator("path.land")).to_be_visible()
        expect(page.locator(".rc-note")).to_contain_text("invented")
        expect(page.locator(".rc-pyramid")).to_be_in_viewport(ratio=1)
        page.goto("about:blank")
    assert refused == []


class SlowLine:
    """Can hold back the server's answers, so that the browser acts on a page that is out of date."""

    def __init__(self, page):
        self.page, self.held = page, None
        page.route_web_socket(re.compile("stream"), self.connect)

    def connect(self, browser_end):
        self.browser_end = browser_end
        browser_end.connect_to_server().on_message(self.answer)

    def answer(self, message):
        self.browser_end.send(message) if self.held is None else self.held.append(message)

    def unanswered(self, act, answer):
        """Act, and wait until the server has sent the address with ``answer`` in it."""
        self.held = self.held or []
        before = len(self.held)
        act()
        for _ in range(browsing.PATIENCE_MS // 20):
            if any(answer in message for message in self.held[before:]):
                return
            self.page.wait_for_timeout(20)
        pytest.fail(f"the server never answered with {answer}")

    def release(self):
        held, self.held = self.held, None
        for message in held:
            self.browser_end.send(message)


def test_no_click_or_choice_is_lost_while_the_browser_lags_behind_the_server(page, address):
    line = SlowLine(page)
    page.goto(f"{address}/?page=ranking")
    map_of(page)
    line.unanswered(panel(page).locator('[data-id="south"]').click, b"section=south")
    line.unanswered(lambda: choose(page, "Hours", "Whole day"), b"window=day")
    line.release()
    expect(page).to_have_url(re.compile(r"\?window=day&section=south(#|$)"))
    expect(panel(page).locator("h2").first).to_have_text(f"{JUNCTION} – {SOUTH}")

    line.unanswered(lambda: open_tab(page, "Ranking"), b"page=ranking")
    line.unanswered(lambda: map_of(page).locator('path[data-node="J"]').dispatch_event("click"), b"node=J")
    line.unanswered(lambda: open_tab(page, "About"), b"page=about")
    line.release()
    expect(page).to_have_url(re.compile(r"\?window=day&page=about&node=J(#|$)"))
    expect(panel(page).locator("h2").first).to_have_text("About these figures")
