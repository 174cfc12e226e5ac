from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from railcap import read_study
from railcap.lines.division import divide
from railcap.prepare.railway import prepare
from railcap.readers.bundled import example_studies
from railcap.statement.assemble import state_railway
from scripts.denmark.example import write_year
from scripts.denmark.infrastructure import write_infrastructure
from scripts.denmark.tables import YEARS
from tests.checker import conflicts

FOLDERS = dict(zip(YEARS, example_studies(), strict=True))


@cache
def railway(year):
    return prepare(read_study(FOLDERS[year]))


def lengths_km(year):
    return {each.id: each.way.positions_km(railway(year).network)[-1] for each in divide(railway(year))}


@pytest.mark.parametrize("year", YEARS)
def test_no_two_trains_conflict(year):
    assert railway(year).counts.used == railway(year).counts.read > 2000
    assert conflicts(railway(year)) == []


def test_one_train_two_minutes_late_would_be_found_in_conflict():
    table = railway(2026).timetable
    late_s = 120 * (table.train == table.train_index["A0700"])
    late = replace(table, arrival=table.arrival + late_s, departure=table.departure + late_s)
    assert conflicts(replace(railway(2026), timetable=late))


def test_sections_have_the_lengths_that_landex_gives():
    lengths = lengths_km(2024)
    published = {"Odense – Snoghøj": 56.0, "Hundige → København H (S)": 18.7, "Struer – Thisted": 73.6}
    assert {name: lengths[name] for name in published} == pytest.approx(published)
    assert list(lengths) == [section.id for section in railway(2024).settings.sections]


def test_one_section_is_split_in_the_second_year_and_a_line_opens_in_the_third():
    first, second, third = (set(lengths_km(year)) for year in YEARS)
    assert first - second == {"Vejle – Skanderborg"}
    assert second - first == {"Vejle – Horsens", "Horsens – Skanderborg"}
    assert third > second
    assert "Køge Nord – Ringsted" in third - second


def test_all_four_intervals_occur_and_most_of_the_country_is_calm():
    statement = state_railway(railway(2026))
    peak = statement.sections[statement.sections["window"] == "peak"]
    km = peak.groupby("interval")["length_km"].sum()
    assert set(km.index) == {"free", "balance", "problem", "shortage"}
    assert km["free"] > 0.6 * km.sum()
    assert set(peak["basis"]) >= {"blocks", "headway"}
    assert set(statement.nodes["basis"]) == {"blocks", "headway", "assumed"}
    assert np.all(statement.findings["severity"] == "info")


@pytest.mark.parametrize("year", YEARS)
def test_the_files_are_what_the_generator_makes(year, tmp_path):
    # Planning a year's trains takes seconds, so only the last year's are planned again.
    (write_year if year == YEARS[-1] else write_infrastructure)(year, tmp_path)
    made = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")]
    assert len(made) >= 12
    differing = [
        name
        for name in made
        if (tmp_path / name).read_text("utf-8") != (FOLDERS[year] / name).read_text("utf-8")
    ]
    assert differing == [], "run `python -m scripts.denmark`"
