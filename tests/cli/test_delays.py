import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from railcap import InputError, read_study
from railcap.cli.commands import app

ROOT = Path(__file__).parents[2]
LINE = ROOT / "tests" / "cases" / "lines" / "homogeneous"


def railcap(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).output


def test_the_closed_form_at_85_per_cent():
    line = "--headway-s", 120, "--occupancy-pct", 85, "--initial-s", 240
    found = json.loads(railcap("delays", "knock-on", *line, "--json"))
    assert (round(found["total_delay_s"]), found["trains_delayed"]) == (1482, 11)


def test_one_trains_delay_is_followed_and_the_day_is_a_timetable(tmp_path):
    train = read_study(LINE).schedules[0].trains["id"][0]
    words = "delays", "knock-on", LINE, "--train", train, "--initial-s", 600, "--out", tmp_path
    found = json.loads(railcap(*words, "--json"))
    assert (found["days"], found["initial_s"], found["knock_on_ci_s"]) == (1, 600, None)
    assert len(read_study(tmp_path / "knock-on-realised.csv").schedules[0].trains) == len(found["trains"])
    assert "Initial delays of 10.0 min cause" in railcap(*words)


def test_passengers_and_their_waiting_time_are_printed(tmp_path):
    start, end = read_study(LINE).points["id"]
    (od := tmp_path / "od.csv").write_text(f"Origin;Destination;Trips\n{start};{end};160\n")
    printed = railcap("delays", "passengers", LINE, "--od", od, "--days", 2)
    assert "3: plan, then re-plan" in printed and "have no journey even as planned" in printed
    assert (
        json.loads(railcap("delays", "waiting", LINE, "--od", od, "--reference", LINE, "--json"))[
            "passengers"
        ]["waiting_s"]
        == 0
    )


def test_a_plan_is_stated_and_its_waiting_time_drawn_without_a_timetable(tmp_path):
    assert (
        len(json.loads(railcap("plan", ROOT / "data" / "plan", "--json", "--out", tmp_path))["sections"]) == 3
    )
    assert "25 % fractile of 2 random" in railcap("delays", "waiting", ROOT / "data" / "plan", "--draws", 2)
    assert {file.name for file in tmp_path.iterdir()} == {"plan.json", "plan-sections.csv"}


def test_a_poor_fit_is_plotted_and_gives_no_scheme(tmp_path):
    printed = railcap(
        "delays",
        "fit",
        ROOT / "data" / "delays" / "knaresborough-up.csv",
        "--level-s",
        6000,
        "--out",
        tmp_path,
    )
    assert "The fit is poor" in printed
    assert (tmp_path / "fit-plot.svg").exists() and not (tmp_path / "fit-scheme.toml").exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["knock-on", "--headway-s", 120], "give all of"),
        (["knock-on", LINE, "--headway-s", 120], "without a study"),
        (["knock-on", LINE, "--days", 0], "--days: it cannot be 0"),
        (["knock-on", LINE, "--train", "Ghost", "--initial-s", "nan"], "--initial-s: it cannot be nan"),
        (["knock-on", LINE, "--train", "Ghost", "--initial-s", 60], "--train: there is no train 'Ghost'"),
        (["passengers", LINE], "no origin-destination table"),
        (["passengers", LINE, "--od", "missing.csv"], "missing.csv"),
        (["waiting", LINE, "--draws", 3], "no plan of operation"),
    ],
)
def test_options_that_cannot_be_met_are_refused(words, said):
    with pytest.raises(InputError, match=said):
        railcap("delays", *words)
