import random

import pytest

from railcap import InputError, make_statement, read_study
from railcap.exports.scenario_files import write_paths
from railcap.lines.division import divide
from railcap.whatif.spare import Corridor, spare_capacity
from tests import build, checker
from tests.whatif.lines import MORNING, changed, every, junction_conflicts, leaving, paths, random_study, run


def double_track(trains, points="AB", **settings):
    return build.railway(build.network(points, headway_s=120), trains, windows=MORNING, **settings)


def unevenly(seed):
    slots = random.Random(seed).sample(range(0, 7200, 130), 12)
    return {f"R{n}": run("AB", 25_200 + at_s) for n, at_s in enumerate(slots)}


@pytest.mark.parametrize(
    "trains",
    [
        every("R", "AB", "7:00", 600, 12),
        every("R", "AB", "7:30", 120, 12),
        every("R", "AB", "7:05", 550, 12),
        unevenly(1),
    ],
    ids=["even", "bunched", "odd", "random"],
)
def test_33_more_fit_beside_12_equal_trains(trains):
    # 75 % of two hours is 45 headways of 120 s.
    spare = paths(double_track(trains), "R", "AB")
    assert spare.count == 33
    assert (spare.corridors[0].stop.reason, spare.corridors[0].stop.where) == ("limit", "A-B")
    (section,) = spare.sections
    assert (section.before_pct, section.after_pct, section.usable_pct, section.lost_pct) == (
        26.67,
        100,
        73.33,
        0,
    )


def test_33_more_fit_where_the_trains_run_all_day_in_both_directions():
    trains = every("R", "AB", "5:00", 600, 40) | every("S", "BA", "5:00", 600, 40)
    assert paths(double_track(trains), "R", "AB").count == 33


def test_capacity_in_gaps_too_short_for_a_train_is_lost():
    # Gaps of 200 s hold no train, which needs 120 s on each side; 36 trains take 80 points.
    spare = paths(double_track(every("R", "AB", "6:40", 200, 50)), "R", "AB")
    assert (spare.count, spare.corridors[0].stop.reason) == (0, "no-gap")
    assert (spare.sections[0].usable_pct, spare.sections[0].lost_pct) == (0, 20)


def test_a_section_above_its_limit_takes_none_and_says_how_many_must_go():
    trains = every("R", "AB", "7:00", 120, 50)
    spare = paths(double_track(trains), "R", "AB")
    assert (spare.count, spare.corridors[0].stop.reason) == (0, "limit")
    (excess,) = spare.excess
    assert (excess.before_pct, len(excess.trains), excess.after_pct) == (111.11, 5, 100)


def test_one_slow_train_goes_rather_than_five_fast_ones():
    # 44 headways and 600 s of difference in running time are 5,880 s, where 5,400 are allowed.
    trains = every("R", "AB", "7:00", 120, 43) | {"G": run("AB", "8:30", 1200)}
    assert paths(double_track(trains), "R", "AB").excess[0].trains == ("G",)


def test_a_full_track_hides_nothing_on_the_other():
    trains = every("S", "AB", "7:00", 120, 55) | {"R": run("BA", "7:00")}
    assert paths(double_track(trains), "R", "BA").count == 44


def test_a_rate_gives_one_path_in_each_interval():
    spare = paths(double_track(every("R", "AB", "7:00", 1800, 4)), "R", "AB", per_hour=1)
    assert leaving(spare) == ["07:02", "08:02"]
    assert (spare.corridors[0].stop.reason, spare.sections[0].lost_pct) == ("rate", None)


def test_a_count_is_spread_over_the_window():
    spare = paths(double_track({"R": run("AB", "7:30")}), "R", "AB", count=4)
    assert leaving(spare) == ["07:00", "07:32", "08:00", "08:30"]


def test_pairs_fill_a_single_track_to_its_limit():
    # Each train holds it for 660 s, so eight are allowed in 5,400 s; a pair does not fit beside seven.
    railway = build.railway(build.network("AB", tracks=1), {"R": run("AB", "7:00")}, windows=MORNING)
    spare = paths(railway, "R", "AB", pairs=True)
    assert [path.point[0] for path in spare.corridors[0].paths] == [0, 1] * 3
    assert paths(railway, "R", "AB").count == 7


def test_the_longest_corridor_goes_first_unless_told_otherwise():
    railway = double_track({"R": run("ABC", "7:00")}, "ABC")
    corridors = [Corridor("R", "AB"), Corridor("R", "ABC")]

    def counts(**values):
        spare = spare_capacity(railway, divide(railway), corridors, "07:00-08:00", **values)
        return {each.ends: len(each.paths) for each in spare.corridors}

    assert counts() == {("A", "C"): 21, ("A", "B"): 0}
    assert counts(in_order=True) == {("A", "B"): 21, ("A", "C"): 0}


def test_corridors_share_a_bottleneck_in_their_ratio():
    railway = double_track(every("R", "ABC", "7:00", 120, 3), "ABC")
    corridors = [Corridor("R", "ABC", ratio=2), Corridor("R", "AB", ratio=1)]
    spare = spare_capacity(railway, divide(railway), corridors, "morning")
    assert [len(each.paths) for each in spare.corridors] == [28, 14]


def overtaking_line(**loop):
    # Fast trains every 15 minutes leave 11; a freight loses 8 minutes on each link, and needs a loop between.
    trains = every("F", "ABC", "6:30", 900, 12, running_s=300, passes="B") | {
        "G": run("ABC", "3:00", 780, passes="B")
    }
    network = build.network("ABC", {"B": {"tracks": 3, **loop}}, headway_s=120)
    return build.railway(network, trains, categories={"G": "freight"}, windows=MORNING)


def test_a_freight_waits_in_a_loop_and_pays_for_braking_and_starting():
    spare = paths(overtaking_line(), "freight", "ABC", count=1)
    (path,) = spare.corridors[0].paths
    # At 12.8 m/s it loses 12.8 / (2 × 0.35) s in braking, and 12.8 / (2 × 0.2) s in starting.
    assert path.running_s.tolist() == [780 + 19, 780 + 33]
    # It leaves a headway after the fast train of 07:00, and B a headway after the next has passed there.
    assert (path.departure[0], path.stop[1], path.departure[1]) == (25_320, True, 26_520)


def test_a_path_that_may_not_wait_or_is_too_long_for_the_loop_does_not_fit():
    assert paths(overtaking_line(), "freight", "ABC", "07:00-08:00", extension_pct=15).count == 0
    assert paths(overtaking_line(loop_m=500), "freight", "ABC", "07:00-08:00").count == 0


def test_a_path_keeps_clear_of_a_train_that_crosses_at_a_flat_junction():
    def first_path(grade_separated):
        places = {"B": {"grade_separated": grade_separated}, "D": {"lon": 11.9, "lat": 55.18}}
        network = build.network({"AB": {}, "BC": {}, "BD": {}}, places)
        trains = {"R": run("CBA", "5:00", passes="B"), "X": run("ABD", "7:00", passes="B")}
        return leaving(paths(build.railway(network, trains, windows=MORNING), "R", "CBA", count=1))

    assert (first_path(False), first_path(True)) == (["07:02"], ["07:00"])


def test_a_path_past_midnight_keeps_clear_of_the_early_trains():
    railway = double_track(every("R", "ABC", "0:00", 120, 5) | {"S": run("BC", "0:00")}, "ABC")
    # The first R leaves A at 24:00. S leaves B then, which a path that left A at 23:50 would reach.
    assert leaving(paths(railway, "R", "ABC", "23:49-24:00")) == ["23:52", "23:54", "23:56", "23:58"]


def test_a_path_may_begin_at_a_halt_on_single_track():
    network = build.network("ABC", {"B": {"kind": "halt", "tracks": 1}}, tracks=1)
    railway = build.railway(network, {"R": run("ABC", "6:55", 300)}, windows=MORNING)
    assert leaving(paths(railway, "R", "BC", count=1)) == ["07:06"]


def test_the_representative_is_the_median_train_or_the_one_that_is_named():
    trains = {
        f"R{running_s}": run("AB", hour * 3600, running_s) for hour, running_s in enumerate((500, 900, 600))
    }
    railway = double_track(trains)
    assert paths(railway, "R", "AB", count=1).corridors[0].travel_s == 600
    assert paths(railway, "R900", "", count=1).corridors[0].travel_s == 900


def test_freight_runs_at_100_km_h_where_the_timetable_has_none():
    # 10 km at 27.8 m/s are 360 s; starting at 0.2 m/s² costs 69 s, and braking at 0.35 m/s² 40 s.
    found = paths(double_track({"R": run("AB", "5:00", 300)}), "freight", "AB", count=1).corridors[0]
    assert found.travel_s == 469
    assert "100 km/h" in found.basis


@pytest.mark.parametrize(
    ("like", "via", "window", "said"),
    [
        ("Regionl", "AB", "day", "no category or train 'Regionl'. Did you mean 'Regional'"),
        ("Regional", "AC", "day", "no line connects 'A' and 'C'"),
        ("Regional", "AZ", "day", "no point 'Z'"),
        ("Regional", "A", "day", "two points or more"),
        ("Regional", "AB", "mornin", "Did you mean 'morning'"),
        ("Regional", "AB", "23:00-01:00", "pass midnight"),
    ],
)
def test_a_question_that_cannot_be_asked_is_refused(like, via, window, said):
    network = build.network({"AB": {}, "CD": {}})
    railway = build.railway(network, {"R": run("AB", "7:00")}, categories={"R": "Regional"}, windows=MORNING)
    with pytest.raises(InputError, match=said):
        paths(railway, like, via, window)


def test_trains_added_in_a_scenario_may_pass_the_limit():
    railway = double_track(every("R", "AB", "7:00", 120, 45))
    after = changed(
        railway, {"type": "add-trains", "like": "R", "via": ["A", "B"], "count": 20, "window": "morning"}
    )
    assert len(after.timetable) == 60
    assert [each.code for each in after.findings] == ["trains-added", "too-few-paths"]
    assert checker.conflicts(after) == []


@pytest.mark.parametrize("seed", range(3))
def test_paths_added_to_the_study_bring_no_conflict_and_pass_no_limit(tmp_path, seed):
    railway, division = random_study(tmp_path, seed)
    before, draw = make_statement(read_study(tmp_path)), random.Random(seed)
    corridors = [
        Corridor("freight", draw.choice(["AG", "YA", "GA"]), pairs=seed % 2 == 0, ratio=1),
        Corridor(draw.choice(["fast", "slow"]), draw.choice(["BF", "DY", "GC"]), extension_pct=30, ratio=1),
    ]
    spare = spare_capacity(railway, division, corridors, "morning")
    write_paths(spare, tmp_path / "paths.csv")
    with (tmp_path / "study.toml").open("a") as file:
        file.write('[[timetables]]\npath = "paths.csv"\n')
    after = make_statement(read_study(tmp_path), previous=before)

    assert len(after.railway.timetable) == len(railway.timetable) + spare.count > len(railway.timetable)
    assert checker.conflicts(after.railway) == []
    assert not [pair for pair in junction_conflicts(after) if "+" in "".join(pair)]
    old, new = (each.sections.set_index(["section", "window"])["consumption_pct"] for each in (before, after))
    assert (new <= old.clip(lower=100)).all()
