"""A section's windows, trains and findings."""

import numpy as np
import pytest

from railcap.model.moves import Moves
from railcap.model.window import DAY
from tests.build import network, railway
from tests.lines.paper import calculation, every, hours, occupancy_s, parts, run

HALT = {"kind": "halt", "tracks": 1}


def test_the_peak_is_the_fullest_two_hours_from_a_quarter_hour():
    trains = every(60, 10, {"H": run("AB", 0, 5)}) | every(10, 12, {"R": run("AB", 560, 565)})
    line = calculation(railway(network("AB"), trains))
    # The rush runs from 16:20 to 18:10, after the last hourly train at 16:00.
    assert line.peak.start_s == 16.25 * 3600
    assert line.state(line.peak).worst.occupancy_s == 12 * 180
    assert line.curve_pct.max() == pytest.approx(100 * 12 * 180 / 7200 / 0.75)


def test_a_section_has_the_figure_of_its_worst_track_and_the_trains_of_both():
    line = railway(network("AB"), every(10, 3, {"U": run("AB", 0, 5)}) | every(10, 5, {"D": run("BA", 0, 5)}))
    both, one_way = (calculation(line, one_way=each).state(hours()) for each in (False, True))
    assert (both.worst.occupancy_s, both.trains) == (5 * 180, 8)
    assert (one_way.worst.occupancy_s, one_way.trains) == (3 * 180, 3)


def test_a_section_that_ends_at_a_halt_still_holds_its_whole_stretch():
    line = railway(network("AHB", {"H": HALT}, tracks=1), {"X": "A 7:00, H 7:05, B 7:20"})
    assert parts(line, via="AH") == {"AB": 1260}


def test_a_section_is_compressed_apart_where_its_tracks_change():
    line = railway(network({"AB": {}, "BC": {"tracks": 1}}), every(30, 2, {"U": run("ABC", 0, 10, 20)}))
    assert parts(line) == {"AB 1": 360, "AB 2": 0, "BC": 1320}


def test_a_section_without_trains_is_empty():
    stated = calculation(railway(network("ABCD", tracks=1), {"X": "A 7:00, B 7:10"}), "BD").state(DAY)
    assert (stated.worst.occupancy_s, stated.trains) == (0, 0)


@pytest.mark.parametrize(
    ("net", "second", "words", "expected_s"),
    [
        (
            network("AB"),
            "A 7:05, B 7:11",
            "Y comes 120 s too soon after X for the headway into B from A",
            600,
        ),
        (
            network("AB"),
            "A 7:03, B 7:08",
            "Y comes 300 s too soon after X for the headway into B from A",
            660,
        ),
        (
            network("AB", tracks=1),
            "B 7:05, A 7:15",
            "360 s too soon after X for the single track between A and B",
            1320,
        ),
    ],
)
def test_a_conflict_with_given_infrastructure_is_reported_and_still_gets_its_figure(
    net, second, words, expected_s
):
    line = railway(net, {"X": "A 7:00, B 7:10", "Y": second})
    (finding,) = calculation(line).findings()
    assert finding.code == "conflict"
    assert words in finding.message
    assert occupancy_s(line) == expected_s


def test_two_trains_too_long_for_the_loop_where_they_cross_are_reported():
    trains = {"X": "A 7:00, B 7:10-7:15, C 7:25", "Y": "C 7:03, B ~7:13, A 7:23"}
    line = railway(network("ABC", {"B": {"loop_m": 150}}, tracks=1), trains)
    assert [(each.code, "X waits at B for Y" in each.message) for each in calculation(line).findings()] == [
        ("too-long-for-loop", True)
    ]


def test_a_day_that_needs_more_than_a_day_is_explained_and_not_capped():
    line = calculation(railway(network("AB", tracks=1), every(20, 50, {"U": run("AB", 0, 30)})))
    assert line.state(DAY).worst.occupancy_s == 50 * 1860
    assert "The day's 50 trains need 25.8 hours" in line.findings()[-1].message


def test_an_order_that_no_period_can_satisfy_is_a_finding_and_no_zero():
    # F stays behind S on the line, but passes it in the switch area of the junction B that both run through.
    net = network({"AB": {}, "BC": {}, "BD": {}}, {"B": {"kind": "junction", "tracks": 2}})
    line = railway(
        net, {"S": "A 7:00, B ~7:20, C 7:40", "F": "A 7:05, B ~7:10, C 7:15", "K": "D 7:00, B 7:15"}
    )

    class Junction:
        def moves(self, point):
            route, calls, times = np.array([1, 2, 0]), np.array([4, 7, 1]), 60.0 * np.array([430, 435, 440])
            links = np.array([0, -1, 2]), np.array([-1, 1, -1])
            return (Moves(1, *links, np.full((3, 3), 120.0), route, calls, times, given=True),) * (point == 1)

    section = calculation(line, "AC", Junction())
    assert section.state(hours()).worst.occupancy_s == 180 + 1800 + 180
    assert "impossible-order" in [finding.code for finding in section.findings()]
