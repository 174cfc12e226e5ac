"""Headways, platforms, single track and blocking times."""

import pytest

from tests.build import network, railway
from tests.lines.paper import every, occupancy_s, parts, run

HALT = {"kind": "halt", "tracks": 1}
PASSING = every(10, 5, {"P": [("A", 0, 0, False), ("B", 3, 3, False)]})


def test_equal_trains_take_a_headway_each_and_each_direction_has_its_own():
    trains = every(10, 6, {"U": run("AB", 0, 5)}) | every(20, 4, {"D": run("BA", 0, 5)})
    net = network("AB", headway_s=120, headway_back_s=240)
    assert parts(railway(net, trains)) == {"AB 1": 6 * 120, "AB 2": 4 * 240}


def test_a_fast_train_behind_a_slow_one_keeps_the_headway_at_the_far_end():
    trains = {"S": "A 7:00, B 7:12", "F": "A 7:30, B 7:36"}
    assert occupancy_s(railway(network("AB"), trains)) == 180 + 360 + 180


def test_a_halt_holds_the_next_train_back_for_the_stop_and_the_reoccupation():
    trains = every(10, 4, {"S": run("ABC", 0, (5, 8), 13)})
    assert occupancy_s(railway(network("ABC", {"B": HALT | {"tracks": 2}}), trains)) == 4 * (180 + 60)
    assert occupancy_s(railway(network("ABC"), trains)) == 4 * 180


def test_a_single_track_with_its_halts_holds_one_train_at_a_time():
    trains = {
        "X": "A 7:00, H 7:05-7:06, B 7:11",
        "Y": "A 7:20, H ~7:24, B 7:28",
        "Z": "B 8:00, H ~8:04, A 8:08",
    }
    assert occupancy_s(railway(network("AHB", {"H": HALT}, tracks=1), trains)) == 720 + 540 + 540


@pytest.mark.parametrize(("bundle", "minutes"), [(1, 20), (2, 30), (3, 40), (4, 50), (5, 60)])
def test_bundles_on_one_track_take_the_times_of_landex_table_6_1(bundle, minutes):
    trains = every(2, bundle, {"U": run("AB", 0, 10)}) | every(8, bundle, {"D": run("BA", 30, 40)})
    net = network("AB", tracks=1, headway_s=120, headway_back_s=480)
    assert occupancy_s(railway(net, trains, defaults={"crossing_s": 0})) == 60 * minutes


def test_a_link_without_a_headway_holds_one_train_even_if_its_neighbour_has_one():
    net = network({"AH": {"headway_s": 120}, "HB": {}}, {"H": HALT}, tracks=1)
    assert occupancy_s(railway(net, every(20, 3, {"U": run("AHB", 0, 10, 15)}))) == 3 * (300 + 60)


def test_a_block_is_held_for_setup_sight_approach_run_clearing_and_release():
    # At 120 km/h: 12 + 12 + 60 + 60 + (200 m + 200 m) / 33.3 m/s + 6.
    assert occupancy_s(railway(network("AB", length_km=6, block_km=2), PASSING)) == pytest.approx(5 * 162)


def test_a_longer_train_clears_the_block_later():
    line = railway(network("AB", length_km=6, block_km=2), PASSING, kinds={"P": {"length_m": 800}})
    assert occupancy_s(line) == pytest.approx(5 * (162 + 18))


def test_the_longest_pair_of_blocks_sets_the_headway():
    # Blocks of 1, 1.5, 3 and 0.5 km: 1.5 km of approach and 3 km of run take 135 s.
    net = network("AB", length_km=6, signals_km=(1.0, 2.5, 5.5))
    assert occupancy_s(railway(net, PASSING)) == pytest.approx(5 * (24 + 135 + 12 + 6))


def test_a_train_that_starts_has_no_approach_and_one_that_stops_at_a_station_clears_on_arrival():
    trains = every(10, 5, {"P": run("AB", 0, 3)})
    assert occupancy_s(railway(network("AB", length_km=2, block_km=2), trains)) == pytest.approx(
        5 * (24 + 180 + 6)
    )


def test_blocking_times_follow_acceleration_and_braking():
    # 2.8 km in 180 s at 0.5 m/s²: 20 m/s, reached after 40 s and 400 m. The second block is sighted from the
    # start, and cleared at 1400 + 700 + 200 + 100 m, where braking begins, after 140 s.
    net = network("AB", length_km=2.8, signals_km=(1.4, 2.1))
    kinds = {"P": {"length_m": 100, "acceleration": 0.5, "braking": 0.5}}
    line = railway(net, every(10, 5, {"P": run("AB", 0, 3)}), kinds=kinds)
    assert occupancy_s(line) == pytest.approx(5 * (24 + 140 + 6))


def test_a_train_at_a_halt_holds_its_block_until_it_has_started_and_cleared():
    # Sighted at the start, 120 s to the halt, 60 s there, then 400 m at 0.5 m/s² in 40 s.
    net = network("AHB", {"H": HALT | {"tracks": 2}}, length_km=2, block_km=2)
    trains = every(10, 5, {"P": [("A", 0, 0, True), ("H", 2, 3, True), ("B", 5, 5, False)]})
    line = railway(net, trains, kinds={"P": {"acceleration": 0.5}})
    assert occupancy_s(line) == pytest.approx(5 * (24 + 120 + 60 + 40 + 6))


@pytest.mark.parametrize(("headway_s", "each_s"), [(120, 162), (200, 200)])
def test_a_section_may_mix_blocks_and_headways(headway_s, each_s):
    net = network({"AB": {"block_km": 2}, "BC": {"headway_s": headway_s}}, length_km=6)
    trains = every(10, 5, {"P": [("A", 0, 0, False), ("B", 3, 3, False), ("C", 6, 6, False)]})
    assert occupancy_s(railway(net, trains)) == pytest.approx(5 * each_s)
