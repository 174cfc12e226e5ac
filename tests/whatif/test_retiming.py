import random

import pytest

from railcap.model.settings import Settings
from railcap.whatif.journeys import Journey
from tests import build, checker
from tests.whatif.lines import changed, every, messages, random_study, run, times

CLOSE = {"type": "close-track", "points": ["A", "B"]}


def line(trains, links="ABC", turns=None, **priorities):
    kinds = {name: {"priority": priority} for name, priority in priorities.items()}
    return build.railway(build.network(links), trains, turns, kinds=kinds)


def test_of_two_equal_trains_the_later_waits_for_the_single_track():
    after = changed(line({"U": run("AB", "7:00"), "D": run("BA", "7:04")}, "AB"), CLOSE)
    assert (times(after, "U"), times(after, "D")) == ("A 07:00, B 07:10", "B 07:11, A 07:21")
    assert messages(after, "retimed") == [
        "D gives way to U. It is first held at B, runs up to 7 min late, and reaches A 7 min late."
    ]


def test_the_train_of_lower_priority_waits_though_it_came_first():
    after = changed(line({"U": run("AB", "7:00"), "D": run("BA", "7:04")}, "AB", D=1, U=2), CLOSE)
    assert (times(after, "U"), times(after, "D")) == ("A 07:15, B 07:25", "B 07:04, A 07:14")


def test_a_late_train_displaces_one_of_lower_priority_further_on():
    trains = {"D": run("BA", "6:58"), "U": run("ABC", "7:00"), "G": run("BC", "7:19")}
    after = changed(line(trains, D=1, U=2, G=3), CLOSE)
    assert (times(after, "U"), times(after, "G")) == ("A 07:09, B 07:19, C 07:29", "B 07:22, C 07:32")


def test_a_late_train_wins_back_time_at_a_long_stop():
    after = changed(line({"D": run("BA", "6:52"), "U": run("ABC", "7:00", dwell_s=300)}), CLOSE)
    assert times(after, "U") == "A 07:03, B 07:13-07:15, C 07:25"
    assert messages(after, "retimed")[0].endswith("reaches C on time.")


def test_conflicts_that_the_base_had_are_not_the_changes_doing():
    trains = {
        "R1": run("CBA", "7:00"),
        "R2": run("CBA", "7:01"),
        "U": run("ABC", "9:00"),
        "D": run("CBA", "8:54"),
    }
    before = line(trains)
    after = changed(before, CLOSE)
    assert [each.where for each in after.findings] == ["D"]
    assert checker.conflicts(after) == checker.conflicts(before) != []


def test_a_conflict_that_the_change_makes_worse_is_mended():
    after = changed(
        line({"R1": run("AB", "7:00"), "R2": run("AB", "7:02")}, "AB"),
        {"type": "change-link", "points": ["A", "B"], "headway_s": 240},
    )
    assert times(after, "R2") == "A 07:04, B 07:14"


def test_a_delay_passes_to_the_train_that_the_stock_forms():
    before = line({"U": run("AB", "7:00"), "D": run("BA", "7:20")}, "AB", {"U": "D"})
    after = changed(before, {"type": "retime-trains", "trains": ["U"], "shift_s": 600})
    assert times(after, "D") == "B 07:25, A 07:35"
    assert messages(after, "retimed")[0].startswith("D waits for its stock from U.")


def test_a_train_that_reverses_is_late_on_its_way_back_too():
    after = changed(line({"D": run("BA", "6:55"), "U": "A 7:00, B 7:10-7:16, A 7:26"}, "AB"), CLOSE)
    assert times(after, "U") == "A 07:06, B 07:16-07:21, A 07:31"


def test_a_train_hours_ahead_still_holds_a_long_stretch():
    # R1 clears the stretch at 10:00, and the next train may enter a minute later.
    network = build.network(
        "ABCD", {name: {"kind": "halt", "tracks": 1} for name in "BC"}, tracks=1, headway_s=None
    )
    trains = {"R1": run("ABCD", "4:00", 7200), "R2": run("ABCD", "12:00", 7200)}
    after = changed(
        build.railway(network, trains), {"type": "retime-trains", "trains": ["R2"], "shift_s": -3 * 3600}
    )
    assert times(after, "R2") == "A 10:01, B 12:01, C 14:01, D 16:01"


def test_a_loop_is_no_place_to_wait_while_stock_stands_there_all_day():
    # With the stock at B there is no room to cross, so U waits at A until a minute after D is in.
    network = build.network("ABC", {"B": {"tracks": 2}}, tracks=1, headway_s=None)
    trains = {
        "In": run("AB", "4:00"),
        "Out": run("BA", "20:00"),
        "D": run("CBA", "7:00"),
        "U": run("ABC", "9:00"),
    }
    kinds = {name[0]: {"priority": 1 + (name == "U")} for name in trains}
    before = build.railway(network, trains, {"In": "Out"}, kinds=kinds)
    after = changed(before, {"type": "retime-trains", "trains": ["U"], "shift_s": -7320})
    assert times(after, "U") == "A 07:21, B 07:31, C 07:41"
    assert checker.conflicts(after) == []


def test_a_train_waits_for_a_possession_that_the_scenario_adds():
    settings = Settings(possessions=[{"points": ["A", "B"], "start": "07:05", "end": "07:30"}])
    after = changed(line({"U": run("AB", "7:00")}, "AB"), settings=settings)
    assert times(after, "U") == "A 07:30, B 07:40"


def test_a_train_with_no_path_stays_and_the_timetable_is_said_not_to_run():
    before = line(every("U", "AB", "6:00", 600, 18) | {"D": run("BA", "7:00")}, "AB", U=1, D=2)
    after = changed(before, CLOSE, max_delay_s=1800)
    assert times(after, "D") == times(before, "D")
    assert [(each.severity, each.code) for each in after.findings] == [("error", "no-path")]


@pytest.mark.parametrize("seed", range(5))
def test_a_changed_timetable_is_free_of_conflict_and_every_shift_is_reported(tmp_path, seed):
    before, _ = random_study(tmp_path, seed)
    double = [link.id.split("-") for link in before.network.links if link.tracks == 2]
    changes = [
        {"type": "add-trains", "like": "freight", "via": ["A", "G"], "departure": "07:10", "pairs": True}
    ]
    changes += [
        {"type": "close-track", "points": points}
        for points in random.Random(seed).sample(double, min(len(double), 1))
    ]
    after = changed(before, *changes, max_delay_s=6 * 3600)
    assert checker.conflicts(after) == []
    moved = set()
    for train, name in enumerate(before.timetable.ids):
        old, new = Journey.of(before.timetable, train), Journey.of(after.timetable, train)
        assert (new.departure >= old.departure).all()
        assert (new.running_s >= old.running_s - 1e-6).all()
        moved |= {name} if (new.departure > old.departure).any() else set()
    assert moved == {
        each.where for each in after.findings if each.code == "retimed" and "+" not in each.where
    }
