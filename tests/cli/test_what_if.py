import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from typer.testing import CliRunner

from railcap import InputError
from railcap.cli.commands import app

CASES = Path(__file__).parents[1] / "cases/lines"


def run(*arguments):
    return " ".join(CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout.split())


@pytest.fixture
def study(tmp_path):
    """40 suburban trains at a headway of 120 s in the window, of the 51 that 85 % allows."""
    return shutil.copytree(CASES / "homogeneous", tmp_path / "study")


def test_paths_are_listed_with_their_calls_and_written_as_a_timetable(study):
    asked = ("paths", study, "--via", "B, A", "--like", "S", "--window", "test", "--out", study / "more.csv")
    found = json.loads(run(*asked, "--json"))
    assert (len(found["paths"]), found["stopped_by"]["reason"]) == (51, "limit")
    assert found["paths"][1]["calls"] == [
        {"point": "B", "arrival": "07:02:00", "departure": "07:02:00", "stop": True},
        {"point": "A", "arrival": "07:07:00", "departure": "07:07:00", "stop": True},
    ]
    assert "3 more trains like S fit from B to A" in run(*asked, "--count", 3)
    assert pd.read_csv(study / "more.csv")["train"].nunique() == 3


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (("--out", "{study}/timetable.csv"), "is no file of paths"),
        (("--ratio", "2:1"), "no ratio for 1 corridor"),
        (("--like", "S"), "given 2 times"),
        (("--per-hour", "0"), "cannot be 0"),
    ],
)
def test_paths_refuses_what_makes_no_sense(study, more, said):
    with pytest.raises(InputError, match=said):
        run("paths", study, "--via", "A,B", "--like", "S", *(each.format(study=study) for each in more))


def test_a_remedy_is_written_as_a_scenario_and_compared_in_every_format(study, tmp_path):
    scenario, out = tmp_path / "remedy", tmp_path / "out"
    ranked = json.loads(run("remedies", study, "--remedy", "shorter-headways", "--out", scenario, "--json"))
    assert {each["remedy"]: each["after_pct"] for each in ranked["remedies"]}["shorter-headways"] == 58.82
    assert "A – B 78.4 → 58.8 -19.6 balance → free 40" in run("compare", scenario, "--out", out)
    for layer, field in (("geojson", "peak_after_consumption_pct"), ("shp", "pk_a_cons")):
        assert gpd.read_file(out / f"section_changes.{layer}")[field].tolist() == [58.82]
    assert (
        pd.read_csv(out / "section_changes.csv").query("window == 'test'")["change_points"].item() == -19.61
    )
    assert {"comparison.gpkg", "comparison.xlsx", "node_changes.geojson"} <= {
        file.name for file in out.iterdir()
    }
    backwards = json.loads(run("compare", scenario, study, "--json"))
    assert backwards["sections"][1]["change_points"] == 19.61


def test_a_study_alone_has_nothing_to_be_compared_with(study):
    with pytest.raises(InputError, match="no scenario"):
        run("compare", study)


def test_landexs_figures_need_no_study():
    table = run("disruption", "bundles", "--running-s", 600, "--headway-s", 120, "--wrong-headway-s", 480)
    assert "3 40 min 6.7 min 9.0" in table
    assert "98.4 km/h" in run("disruption", "crossing", "--loop-m", 1000, "--train-m", 294, "--braking", 0.69)


def test_a_closure_says_how_many_trains_can_still_run(study):
    with (study / "timetable.csv").open("a") as file:
        file.write("D,S,B,,07:00\nD,S,A,07:05,\n")
    asked = ("disruption", "closure", study, "--via", "A,B", "--window", "test")
    # One each way takes 2 × (300 + 60) s.
    assert json.loads(run(*asked, "--json"))["bundles"][0]["cycle_s"] == 720
    assert "41 trains are planned (40 towards B, 1 towards A)" in run(*asked)
