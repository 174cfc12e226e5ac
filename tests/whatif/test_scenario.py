from dataclasses import replace

import pytest

from railcap import InputError
from railcap.lines.division import divide
from railcap.nodes.network import NetworkNodes
from railcap.statement.assemble import state_railway
from tests import build, checker
from tests.whatif.lines import MORNING, changed, every, messages, run, times

HALT = {"kind": "halt", "tracks": 1}


def line(trains, points=None, links="ABC", **every_link):
    return build.railway(build.network(links, points, **every_link), trains, windows=MORNING)


def occupancy_s(railway):
    sections = state_railway(railway).sections
    return sections.loc[sections["window"] == "morning", "occupancy_s"].max()


def test_a_shorter_headway_holds_in_the_direction_of_the_points():
    after = changed(
        line({"R": run("ABC", "7:00")}),
        {"type": "change-link", "points": ["C", "A"], "headway_s": 100, "headway_back_s": 150},
    )
    assert [(link.headway_s, link.headway_back_s) for link in after.network.links] == [(150, 100)] * 2


def test_signals_are_measured_along_the_whole_way_from_where_trains_enter():
    change = {"type": "change-link", "points": ["A", "C"], "signals_km": [4, 13], "signals_back_km": [2, 15]}
    links = changed(line({"R": run("ABC", "7:00")}), change).network.links
    assert [(link.signals_km, link.signals_back_km, link.headway_s) for link in links] == [
        ((4,), (5,), None),
        ((3,), (2,), None),
    ]


def test_a_second_track_parts_the_directions_and_leaves_a_station_its_loop():
    before = line(
        every("U", "ABC", "7:00", 3600, 2) | every("D", "CBA", "7:30", 3600, 2),
        {"B": {"tracks": 2}},
        tracks=1,
    )
    after = changed(before, {"type": "add-track", "points": ["A", "C"]})
    assert (occupancy_s(before), occupancy_s(after)) == (4 * 660, 2 * 180)
    assert (after.network.points[1].tracks, after.network.links[0].basis) == (3, "assumed")
    assert before.network.links[0].tracks == 1


def test_a_loop_at_a_halt_halves_the_stretch():
    before = line(every("U", "ABC", "7:00", 3600, 2), {"B": HALT}, tracks=1)
    assert (occupancy_s(before), occupancy_s(changed(before, {"type": "add-loop", "point": "B"}))) == (
        2 * 1260,
        2 * 660,
    )


def test_a_loop_inside_a_link_is_passed_by_every_train_at_its_place():
    before = line(
        {"U": run("AB", "7:00", passes="AB"), "D": run("BA", "8:00", passes="AB")}, links="AB", tracks=1
    )
    after = changed(before, {"type": "add-loop", "point": "N", "between": ["B", "A"], "at_km": 4})
    assert (times(after, "U"), times(after, "D")) == (
        "A ~07:00, N ~07:06, B ~07:10",
        "B ~08:00, N ~08:04, A ~08:10",
    )
    assert [link.length_km for link in after.network.links] == [6, 4]
    assert after.network.can_pass(2)


def junction(trains):
    network = build.network({"AB": {}, "BC": {}, "BD": {}}, {"D": {"lon": 11.9, "lat": 55.18}})
    return build.railway(network, trains, windows=MORNING)


def test_a_flyover_ends_the_conflict_of_crossing_routes():
    def crossing_s(railway):
        return NetworkNodes(railway).moves(1)[0].bars_s[0, 1]

    before = junction({"R": run("CBA", "7:00"), "X": run("ABD", "7:30")})
    assert (crossing_s(before), crossing_s(changed(before, {"type": "add-flyover", "point": "B"}))) == (
        120,
        0,
    )


def test_an_assumed_junction_keeps_what_the_base_showed_of_it():
    before = junction(every("R", "CBA", "7:00", 1800, 4) | every("X", "ABD", "7:00", 1800, 4))
    points = tuple(replace(each, assumed=frozenset({"grade_separated"})) for each in before.network.points)
    before = replace(before, network=replace(before.network, points=points))
    after = changed(before, {"type": "remove-trains", "trains": ["X1", "X2", "X3"]})
    assert [
        NetworkNodes(each).moves(1)[0].bars_s[0, 1] for each in (before, after, replace(after, evidence=None))
    ] == [0, 0, 120]


def test_trains_are_removed_by_category_and_hours_and_counted_as_dropped():
    before = line(every("R", "ABC", "6:00", 3600, 4) | {"G": run("ABC", "7:30")})
    after = changed(before, {"type": "remove-trains", "category": "R", "start": "07:00", "end": "09:00"})
    assert after.timetable.ids.tolist() == ["R0", "R3", "G"]
    assert (after.counts.read, after.counts.used, after.counts.dropped) == (5, 3, 2)


def test_a_train_moved_across_midnight_also_runs_in_the_early_morning():
    after = changed(
        line({"R": run("ABC", "23:30")}), {"type": "retime-trains", "trains": ["R"], "shift_s": 1500}
    )
    assert after.timetable.arrival[
        after.timetable.calls_of(after.timetable.train_index["R@-1"])
    ].tolist() == [-300, 300, 900]
    assert after.counts.carried_over == 1


@pytest.mark.parametrize(
    ("running_s", "expected"),
    [(450, "A 07:00, X 07:07:30, B 07:15-07:16, C 07:26"), (240, "A 07:00, X 07:04, B 07:08-07:15, C 07:25")],
)
def test_a_rerouted_train_runs_like_its_category_and_leaves_nowhere_early(running_s, expected):
    before = line(
        {"R": "A 7:00, B 7:10-7:15, C 7:25", "R2": run("AXB", "5:00", running_s)},
        links={"AB": {}, "BC": {}, "AX": {}, "XB": {}},
    )
    late = {"type": "reroute-trains", "trains": ["R"], "via": ["B", "X", "A"]}
    assert times(changed(before, late), "R") == expected


def test_a_speed_restriction_costs_the_slower_run_and_the_braking_and_starting():
    # 30 m/s to 15 m/s: 9 km take 300 s more, and braking and starting at 0.6 m/s² lose 6.25 s each.
    before = line({"R": run("ABCD", "7:00", 300, passes="ABCD")}, links="ABCD", length_km=9)
    after = changed(before, {"type": "restrict-speed", "points": ["B", "C"], "speed_kmh": 54})
    assert times(after, "R") == "A ~07:00, B ~07:05, C ~07:15:13, D ~07:20:13"
    short = changed(
        before, {"type": "restrict-speed", "points": ["B", "C"], "speed_kmh": 54, "length_km": 0.9}
    )
    assert times(short, "R").endswith("D ~07:15:43")


def test_a_restriction_above_a_trains_speed_costs_it_nothing():
    before = line({"R": run("ABC", "7:00")})
    assert times(
        changed(before, {"type": "restrict-speed", "points": ["A", "C"], "speed_kmh": 100}), "R"
    ) == times(before, "R")


def mixed():
    return line(
        every("F", "AB", "7:00", 1800, 4, running_s=300) | every("S", "AB", "7:15", 1800, 4), links="AB"
    )


def test_even_speeds_leave_only_the_headways():
    # Each of four changes from slow to fast costs the 300 s between their running times.
    assert (
        occupancy_s(mixed()),
        occupancy_s(changed(mixed(), {"type": "even-speeds", "points": ["A", "B"]})),
    ) == (8 * 180 + 4 * 300, 8 * 180)


def test_speeds_are_evened_only_in_the_hours_that_are_given():
    after = changed(mixed(), {"type": "even-speeds", "points": ["A", "B"], "start": "08:00", "end": "09:00"})
    assert (times(after, "F1"), times(after, "F2")) == ("A 07:30, B 07:35", "A 08:00, B 08:10")


def test_bundling_by_the_hour_halves_the_changes_of_speed():
    after = changed(mixed(), {"type": "bundle-trains", "points": ["A", "B"]})
    assert (times(after, "F1"), times(after, "S0")) == ("A 07:15, B 07:20", "A 07:30, B 07:40")
    assert occupancy_s(after) == 8 * 180 + 2 * 300


def test_a_closure_reaches_from_crossover_to_crossover():
    before = line({"R": run("ABCD", "7:00")}, {"B": {"kind": "halt", "tracks": 2}}, "ABCD")

    def tracks(**values):
        network = changed(before, {"type": "close-track", "points": ["A", "B"], **values}).network
        return [link.tracks for link in network.links], network.can_pass(2)

    assert tracks() == ([1, 1, 2], True)
    assert tracks(crossovers=["A", "D"]) == ([1, 1, 1], False)


def test_a_scenario_keeps_the_sections_of_its_base():
    before = line({"R": run("ABC", "7:00")})
    after = changed(before, {"type": "close-track", "points": ["A", "B"]})
    assert len(divide(after)) == 2
    assert state_railway(after, divide(before)).sections["tracks"].tolist() == [1] * 3


def test_trains_at_a_fixed_time_come_in_pairs_at_their_rate():
    change = {
        "type": "add-trains",
        "like": "R",
        "via": ["A", "C"],
        "departure": "08:00",
        "count": 2,
        "per_hour": 2,
        "pairs": True,
    }
    after = changed(line({"R": run("ABC", "7:00")}), change)
    assert [times(after, f"R+{n}")[:7] for n in (1, 2, 3, 4)] == ["A 08:00", "C 08:25", "A 08:30", "C 08:55"]
    assert checker.conflicts(after) == []
    assert messages(after, "trains-added") == ["4 trains were added, with the times of R."]


def test_every_faulty_change_is_reported_at_once():
    with pytest.raises(InputError) as raised:
        changed(
            line({"Regional": run("ABC", "7:00")}, tracks=1),
            {"type": "remove-trains", "trains": ["Regionl"]},
            {"type": "close-track", "points": ["A", "B"]},
            {"type": "add-flyover", "point": "B"},
            {"type": "add-loop", "point": "N", "between": ["A", "B"], "at_km": 12},
            {"type": "retime-trains", "category": "freight", "shift_s": 60},
            {"type": "remove-trains", "category": "R"},
        )
    assert [f"{each.where}: {each.message}" for each in raised.value.problems] == [
        "test, change 1: there is no train 'Regionl'.",
        "test, change 2: the link 'A-B' has only one track.",
        "test, change 3: no lines meet at 'B'.",
        "test, change 4: 12 km from 'A' is not inside a link.",
        "test, change 5: no train has the category 'freight'.",
        "test, change 6: it removes every train.",
    ]
