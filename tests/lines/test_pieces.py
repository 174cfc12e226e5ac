"""Compression: overtakings, crossings, turns, possessions, junctions, many tracks, and windows."""

from dataclasses import replace

import numpy as np
import pytest

from railcap.lines.limits import limit_of
from railcap.model.moves import Moves
from railcap.model.window import DAY
from tests.build import network, railway
from tests.lines.paper import calculation, every, hours, occupancy_s, parts, run

HALT = {"kind": "halt", "tracks": 1}
OVERTAKING = {"S": run("ABC", 0, (12, 27), 39), "F": run("ABC", 14, 20, 26)}
CROSSING = {"X": "A 7:00, B 7:10-7:15, C 7:25", "Y": "C 7:03, B 7:13-7:14, A 7:24"}


def test_the_wait_to_be_overtaken_shrinks_and_the_order_stays():
    assert occupancy_s(railway(network("ABC"), every(60, 2, OVERTAKING))) == 2 * (180 + 360 + 180)


def test_an_overtaken_train_keeps_its_least_dwell():
    # A third train W neither passes nor is passed. From S to W is then 720 + 600 + 720 + 180 - 720.
    trains = every(60, 1, OVERTAKING | {"W": run("ABC", 45, 51, 57)})
    assert occupancy_s(railway(network("ABC"), trains, kinds={"S": {"min_dwell_s": 600}})) == 1500 + 180


@pytest.mark.parametrize(("dwell", "expected_s"), [(10, 180 + 600 + 180), (11, 180 + 60 + 180)])
def test_only_a_stop_of_more_than_ten_minutes_is_compressed(dwell, expected_s):
    trains = every(60, 1, {"S": run("ABC", 0, (10, 10 + dwell), 20 + dwell), "F": run("ABC", 30, 40, 50)})
    assert occupancy_s(railway(network("ABC"), trains)) == expected_s


def test_a_long_stop_at_a_halt_is_never_compressed():
    trains = every(60, 2, {"S": run("ABC", 0, (10, 30), 40)})
    assert occupancy_s(railway(network("ABC", {"B": HALT | {"tracks": 2}}), trains)) == 2 * (1200 + 60)


def test_a_repeating_timetable_has_one_figure_wherever_the_window_starts():
    joiner = {"J": run("BC", 40, 50), "L": run("AB", 45, 55)}
    line = calculation(railway(network("ABC"), every(60, 6, OVERTAKING | joiner)))
    starts = [f"08:{minute:02d}" for minute in range(0, 60, 3)]
    found = {line.state(hours(start, f"10{start[2:]}")).worst.occupancy_s for start in starts}
    # Each hour on A-B: S, 540 s, F, 180 s, L, 180 s. On B-C: F, 180 s, S, 300 s, J, 420 s.
    assert found == {2 * 900}


def test_a_train_counts_only_where_it_runs():
    trains = every(20, 3, {"W": run("AB", 0, 10), "E": run("BC", 0, 10)})
    stated = calculation(railway(network("ABC"), trains)).state(hours())
    assert (stated.worst.occupancy_s, stated.trains) == (3 * 180, 6)


def test_a_train_that_enters_in_the_window_counts_whole():
    line = railway(
        network("AB", tracks=1), {"X": "A 6:59, B 7:29", "Y": "B 8:59, A 9:19", "Z": "A 9:30, B 9:40"}
    )
    assert occupancy_s(line) == 1200 + 60


def test_without_parallel_entry_the_second_train_of_a_crossing_arrives_later():
    assert parts(railway(network("ABC", tracks=1), CROSSING)) == {"AB": 1320, "BC": 1320}
    # X is first. Y may enter A-B 120 s and its own 60 s stop after X arrived, instead of 60 s.
    net = network("ABC", {"B": {"parallel_entry": False}}, tracks=1)
    assert parts(railway(net, CROSSING)) == {"AB": 1320 + 120, "BC": 1320}
    assert parts(railway(net, CROSSING), via="AB") == {"AB": 1320 + 120}


def test_a_line_compressed_whole_keeps_its_crossings():
    trains = {"X": "A 7:00, B 7:10-7:25, C 7:45", "Y": "C 7:03, B 7:23-7:24, A 7:34"}
    assert parts(railway(network("ABC", tracks=1), trains), whole=True) == {"AC": 2 * 1260}
    apart = trains | {"Y": "C 8:00, B ~8:20, A 8:30", "X": "A 7:00, B ~7:10, C 7:30"}
    assert parts(railway(network("ABC", tracks=1), apart), whole=True) == {"AC": 2 * 1860}


def test_a_turn_at_a_halt_holds_the_single_track():
    net, trains = network("AHB", {"H": HALT}, tracks=1), {"X": "A 7:00, H 7:10", "Y": "H 7:30, A 7:40"}
    assert occupancy_s(railway(net, trains)) == 660 + 660
    assert occupancy_s(railway(net, trains, turns={"X": "Y"})) == 600 + 300 + 660
    assert occupancy_s(railway(net, {"R": "A 7:00, H 7:10-7:13, A 7:23"})) == 600 + 180 + 660


def test_a_turn_at_a_halt_on_double_track_holds_its_platform():
    trains = every(30, 3, {"X": run("AH", 0, 10), "Y": run("HA", 20, 30)})
    net, turns = network("AHB", {"H": HALT | {"tracks": 2}}), {f"X{i}": f"Y{i}" for i in range(3)}
    assert parts(railway(net, trains, turns))["AB 1"] == 3 * (300 + 60)


def test_a_single_track_line_end_includes_the_layover():
    trains = {"X": "A 7:00, B 7:10", "Y": "B 7:40, A 7:50"}
    assert occupancy_s(railway(network("AB", tracks=1), trains, {"X": "Y"})) == 600 + 300 + 660


@pytest.mark.parametrize(("tracks", "expected_s"), [(1, 5 * 360), (2, 5 * 180), (3, 5 * 120)])
def test_at_a_double_track_line_end_trains_turn_on_any_free_track(tracks, expected_s):
    trains = every(20, 5, {"X": run("AB", 0, 10), "Y": run("BA", 25, 35)})
    net, turns = network("AB", {"B": {"tracks": tracks}}, headway_s=90), {f"X{i}": f"Y{i}" for i in range(5)}
    assert parts(railway(net, trains, turns))["AB turn"] == expected_s
    assert occupancy_s(railway(net, trains)) == 5 * 90


def test_a_possession_is_a_train_that_cannot_be_shortened():
    trains = every(10, 3, {"U": run("AB", 0, 5), "D": run("BA", 0, 5)})
    closed = {"points": ["A", "B"], "start": "08:00", "end": "08:40"}
    # The last train's run comes on top: the track is closed only when it has left.
    assert parts(railway(network("AB"), trains, possessions=[closed])) == {"AB 1": 3240, "AB 2": 3240}
    one = railway(network("AB"), trains, possessions=[closed | {"points": ["B", "A"], "track": 1}])
    assert parts(one) == {"AB 1": 540, "AB 2": 540 + 300 + 2400}


def test_a_window_has_its_share_of_a_possession_even_past_midnight():
    closed = [{"points": ["A", "B"], "start": "23:00", "end": "07:20"}]
    line = railway(network("AB", tracks=1), {"X": "A 8:00, B 8:10"}, possessions=closed)
    assert occupancy_s(line) == 1200 + 660
    assert occupancy_s(line, DAY) == 8 * 3600 + 1200 + 660


def test_four_tracks_share_equal_trains_evenly():
    trains = every(5, 12, {"U": run("AB", 0, 10)})
    assert parts(railway(network("AB", tracks=4), trains)) == {"AB 1+3": 6 * 180, "AB 2+4": 0}


def test_on_four_tracks_fast_trains_pass_slow_ones_on_the_move():
    trains = every(10, 6, {"S": run("AB", 0, 12), "F": run("AB", 3, 9)})
    line = calculation(railway(network("AB", tracks=4), trains))
    assert line.state(hours()).worst.occupancy_s == 6 * 180
    assert line.findings() == []


def test_the_order_at_both_ends_stays_on_four_tracks():
    # F may not pass S, so it enters 360 s after it, and the next S no earlier than F.
    trains = every(20, 6, {"S": run("AB", 0, 12), "F": run("AB", 10, 16)})
    assert occupancy_s(railway(network("AB", tracks=4), trains)) == 6 * 360


def test_the_third_track_goes_to_the_fuller_direction():
    trains = every(5, 12, {"U": run("AB", 0, 10)}) | every(30, 2, {"D": run("BA", 0, 10)})
    assert parts(railway(network("AB", tracks=3), trains)) == {"AB 1+2+3": 6 * 180}


def test_sharing_the_third_track_makes_no_conflict_in_a_timetable_that_fits_on_two():
    trains = every(5, 12, {"U": run("AB", 0, 5), "D": run("BA", 0, 5)})
    line = calculation(railway(network("AB", tracks=3), trains))
    # Nine each way on their own tracks. Eight would leave the third 2 x 360 + 6 x 180 s.
    assert line.state(hours()).worst.occupancy_s == 9 * 180
    assert line.findings() == []


def test_trains_stay_on_the_tracks_that_the_timetable_gives():
    line = railway(network("AB", tracks=4), every(5, 12, {"U": run("AB", 0, 10)}))
    tracks = np.repeat(np.array(["slow", "slow", "slow", "fast"] * 3, dtype=object), 2)
    assert occupancy_s(replace(line, timetable=replace(line.timetable, track=tracks))) == 9 * 180


class FlatJunction:
    """At B, the line's trains (route 0) and those from C to D (route 1) bar each other."""

    def __init__(self, line, given):
        table, calls = line.timetable, line.timetable.calls_at(1)
        calls = calls[np.argsort(table.arrival[calls])]
        route, bars = (table.link[calls - 1] != 0).astype(int), np.array([[0, 150], [100, 600]])
        self.at_b = Moves(
            1, np.array([0, 1]), np.array([1, 2]), bars, route, calls, table.arrival[calls], given
        )

    def moves(self, point):
        return (self.at_b,) if point == 1 else ()


@pytest.mark.parametrize(("given", "after", "each_s"), [(True, 5, 250), (True, 2, 250), (False, 2, 220)])
def test_trains_that_cross_at_a_flat_junction_take_part(given, after, each_s):
    # Two cross in each gap. They do not bar each other, and an assumed bar yields to a shorter planned gap.
    crossing = {"C": run("CBD", after, 10 + after, 20), "K": run("CBD", after + 1, 11 + after, 21)}
    line = railway(
        network({"AB": {}, "BC": {}, "BD": {}}), every(20, 4, {"U": run("ABC", 0, 10, 20)} | crossing)
    )
    junctions = FlatJunction(line, given)
    if not given:
        junctions.at_b.time[junctions.at_b.route == 1] = np.repeat(line.timetable.arrival[1::9] + 120, 2)
    stated = calculation(line, "AB", junctions).state(hours())
    assert (stated.worst.occupancy_s, stated.trains) == (4 * each_s, 4)
    assert limit_of(stated.worst).place.words == "the flat junction at B"


def test_the_limit_is_where_the_fast_train_catches_up():
    trains = {"S": "A 7:00, B 7:10-7:11, C 7:21", "F": "A 7:30, B ~7:35, C 7:40", "W": "A 7:50, B 7:51"}
    limit = limit_of(calculation(railway(network("ABC"), trains)).state(hours()).worst)
    assert limit.place.words == "the headway into C from B"
    assert set(limit.trains) >= {"S", "F"}
