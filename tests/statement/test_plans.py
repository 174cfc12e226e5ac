from pathlib import Path

import pytest

from railcap import InputError, make_statement, plan_waiting, read_study, state_plan
from tests.delays.samples import study

EXAMPLE = Path(__file__).parents[2] / "data" / "plan"
TOML = """plan = "plan.csv"
[network]
links = "links.csv"
[categories.fast]
priority = 1
[categories.slow]
priority = 2
"""
DOUBLE = "from,to,tracks,length_km,headway_s A,B,2,20,180"
HEADER = "service,point,per_hour,category,run_s,both_ways"


def planned(folder, plan, links=DOUBLE, toml=TOML):
    return read_study(study(folder, toml, plan=f"{HEADER} {plan}", links=links))


def test_bundling_is_the_best_order_and_alternating_the_worst(tmp_path):
    found = state_plan(planned(tmp_path, "F,A,2,fast,, F,B,,,600, S,A,2,slow,, S,B,,,900,")).sections.iloc[0]
    # Eight headways, and 300 s for each fast train behind a slow one: one, four, or at random 4 × 4/7.
    assert (found["trains"], found["occupancy_min_s"], found["occupancy_max_s"]) == (8, 1740, 2640)
    assert found["occupancy_random_s"] == pytest.approx(1440 + 300 * 16 / 7, rel=0.02)
    assert (found["consumption_max_pct"], found["interval_max"]) == (round(2640 / 72 / 0.75, 2), "free")


def test_on_single_track_both_directions_share_the_stretch(tmp_path):
    links = "from,to,tracks,length_km A,B,1,10"
    found = state_plan(planned(tmp_path, "S,A,2,slow,,yes S,B,,,540,", links), hours=1).sections.iloc[0]
    assert (found["trains"], found["occupancy_min_s"], found["occupancy_max_s"]) == (4, 2400, 2400)


def test_a_scenario_changes_the_network_under_a_plan_but_not_its_trains(tmp_path):
    planned(tmp_path / "base", "S,A,2,slow,,yes S,B,,,540,", "from,to,tracks,length_km A,B,1,10")
    changes = (
        '{type = "add-track", points = ["A", "B"]}, {type = "retime-trains", trains = ["S"], shift_s = 60}'
    )
    found = state_plan(
        read_study(study(tmp_path / "more", f'extends = "../base"\nchanges = [{changes}]')), hours=1
    )
    # Two trains on each track, at the assumed headway of 180 s.
    assert found.sections[["tracks", "occupancy_max_s"]].to_numpy().tolist() == [[2, 360]]
    assert found.findings[-1].message.endswith("is left out: retime-trains.")


def test_a_running_time_comes_from_the_line_speed_with_starting_and_braking(tmp_path):
    links = "from,to,tracks,length_km,speed_kmh A,B,2,18,108"
    found = plan_waiting(planned(tmp_path, "S,A,1,slow,, S,B,,,,", links), draws=2)
    # 18 km at 30 m/s, and twice 30 / (2 × 0.6).
    assert (found.network["unhindered_s"], found.network["waiting_s"]) == (650, 0)


def test_a_fraction_of_a_train_is_rounded_up_and_reported(tmp_path):
    found = state_plan(planned(tmp_path, "F,A,0.75,fast,, F,B,,,600, S,A,1,slow,, S,B,,,600,"))
    assert (found.sections["trains"][0], [each.code for each in found.findings]) == (4, ["plan-rounded"])


def test_the_slow_train_waits_as_long_as_the_geometry_says(tmp_path):
    found = plan_waiting(planned(tmp_path, "F,A,4,fast,, F,B,,,600, S,A,4,slow,, S,B,,,900,"), draws=200)
    # Of every 900 s, 660 are barred to the slow train, which then waits from 0 to 660 s.
    per_train_s = found.draws["waiting_s"] / 4
    assert per_train_s.mean() == pytest.approx(660 / 900 * 330, rel=0.15)
    assert 640 < per_train_s.max() <= 660
    assert found.network["waiting_s"] == found.draws["waiting_s"][49]
    assert found.services["waiting_s"][0] == 0


def test_a_plan_that_cannot_fit_gets_no_figure_and_an_error(tmp_path):
    found = plan_waiting(planned(tmp_path, "F,A,10,fast,, F,B,,,600, S,A,2,slow,, S,B,,,900,"), draws=4)
    assert found.network[["waiting_s", "best_s"]].isna().all()
    assert (found.findings[-1].severity, found.findings[-1].code) == ("error", "no-path")


def test_waiting_time_grows_with_the_area_and_repeats_with_the_seed():
    found, again = (plan_waiting(read_study(EXAMPLE), via=["CAP", "FOR"], draws=6) for _ in range(2))
    assert found.areas["length_km"].tolist() == [20, 86]
    assert 0 < found.areas["waiting_s"][0] < found.areas["waiting_s"][1] == found.network["waiting_s"]
    assert found.draws.equals(again.draws)


def test_a_plan_has_no_statement():
    with pytest.raises(InputError, match="railcap plan"):
        make_statement(read_study(EXAMPLE))


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ("S,A,,slow,, S,B,,,600,", "row 2: the service has no per_hour"),
        ("S,A,1,slow,, S,B,2,,600,", "row 3: the service has another per_hour"),
        ("S,A,1,slow,,", "only one row"),
        ("S,A,1,slow,600, S,B,,,,", "first row has a run_s"),
        ("S,A,1,slow,, S,X,,,600,", "row 3: there is no point 'X'"),
        ("S,A,1,slow,, S,B,,,,", "running time over the link 'A-B' is not known"),
    ],
)
def test_a_faulty_plan_is_refused(tmp_path, plan, said):
    with pytest.raises(InputError, match=said):
        state_plan(planned(tmp_path, plan))
