"""Slips in a study that would change a figure, or fail to, without a word."""

import pytest

from railcap import read_study
from tests.readers.samples import codes, refusal, written

TRAINS = '[[timetables]]\npath = "trains.csv"\n'
LINKS = '[network]\nlinks = "links.csv"'


def rows(*calls):
    lines = (
        f"{train},{point},7:{minute:02},,{category}" for minute, (train, point, category) in enumerate(calls)
    )
    return "\n".join(["train,point,arrival,departure,category", *lines])


def study(folder, toml="", **tables):
    for name, text in ({"trains": rows("1Ax", "1Bx")} | tables).items():
        written(folder / f"{name}.csv", text)
    return written(folder / "study.toml", f"{toml}\n{TRAINS}")


@pytest.mark.parametrize(
    ("toml", "found"),
    [
        ("[defaults]\nheadway_s = 180\n[categories.x]\nlength_m = 740", []),
        ("[defaults]\nheadway_s = 3", ["unlikely-value"]),
        ("[categories.x]\nlength_m = 0.74", ["unlikely-value"]),
        ("[statement]\nswitch_area_limit_pct = 0.7", ["unlikely-value"]),
        ('[statement]\nintervals = [{ name = "a", up_to = 0.8 }, { name = "b" }]', ["unlikely-value"]),
        ("[statement]\nmaintenance_s = 7200", ["unlikely-value"]),
        ("[statement]\nmaintenance_s = { day = 7200 }", []),
        ("[statement]\nquality_pct = 20", ["setting-unused"]),
        ('[statement]\nquality_pct = 20\nscheme = "quality-factor"', []),
        ('[delays]\nno_passengers = ["y"]', ["category-unused"]),
    ],
)
def test_a_value_in_another_unit_or_without_effect_is_a_finding(tmp_path, toml, found):
    assert codes(read_study(study(tmp_path, toml)).findings) == found


@pytest.mark.parametrize(
    ("toml", "said"),
    [
        ("year = 26", "year cannot be 26"),
        (TRAINS.replace("trains", "./trains"), "'trains.csv' is listed twice"),
        ("[statement]\nmaintenance_s = { night = 60 }", "no window 'night'"),
        ("[statement]\nmaintenance_s = -3", "statement.maintenance_s cannot be -3"),
        ("[statement]\nmaintenance_s = { day = -3 }", "statement.maintenance_s.day cannot be -3"),
        ("[defaults]\ncrossing_s = 1e300", "too large"),
        ("[categories.x]\nbraking = 1e-300", "too near zero"),
    ],
)
def test_a_setting_that_cannot_be_meant_is_one_problem(tmp_path, toml, said):
    (problem,) = refusal(read_study, study(tmp_path, toml)).problems
    assert said in str(problem)


def test_a_category_in_two_letter_cases_is_a_finding(tmp_path):
    path = study(tmp_path, "[categories.x]\nlength_m = 740", trains=rows("1Ax", "1Bx", "2AX", "2BX"))
    assert codes(read_study(path).findings) == ["category-misspelt"]


def test_a_row_for_each_direction_is_a_finding_but_two_named_lines_are_not(tmp_path):
    assert codes(read_study(study(tmp_path, LINKS, links="from,to\nA,B\nB,A")).findings) == ["repeated-link"]
    assert not read_study(study(tmp_path, LINKS, links="id,from,to\nold,A,B\nnew,B,A")).findings


def test_two_trains_with_one_id_are_a_finding_but_a_table_sorted_by_time_is_not(tmp_path):
    twice, by_time = rows("1Ax", "1Bx", "2Ax", "2Bx", "1Ax", "1Bx"), rows("1Ax", "2Ax", "1Bx", "2Bx")
    (finding,) = read_study(study(tmp_path, trains=twice)).findings
    assert finding.code == "shared-id" and "row 6, '1'" in finding.message
    assert not read_study(study(tmp_path, trains=by_time)).findings


def test_a_statement_or_a_folder_is_not_taken_for_a_table(tmp_path):
    saved = written(tmp_path / "out" / "statement.gpkg", "")
    assert all("saved statement" in str(refusal(read_study, path)) for path in (saved, saved.parent))
    (tmp_path / "points.xlsx").mkdir()
    assert "points.xlsx" in str(refusal(read_study, study(tmp_path), points=tmp_path / "points.xlsx"))
