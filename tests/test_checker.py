"""The checker must itself see each kind of conflict, and none where the trains just fit."""

import pytest

from tests.build import network, railway
from tests.checker import conflicts

HALT = {"B": {"kind": "halt", "tracks": 2}}
LOOP = {"B": {"tracks": 2}}
EAST = "A 7:00, B 7:10-7:14, C 7:24"


@pytest.mark.parametrize(
    ("rule", "net", "first", "fits", "clashes"),
    [
        ("headway", network("AB"), "A 7:00, B 7:10", "A 7:03, B 7:13", "A 7:03, B 7:12:30"),
        (
            "platform",
            network("ABC", HALT),
            EAST,
            "A 7:05, B 7:15-7:17, C 7:27",
            "A 7:04, B 7:14-7:17, C 7:27",
        ),
        ("single track", network("AB", tracks=1), "A 7:00, B 7:10", "B 7:11, A 7:21", "B 7:10:30, A 7:21"),
        ("single track", network("AB", tracks=1), "A 7:00, B 7:10", "A 7:11, B 7:21", "A 7:05, B 7:15"),
        # 2 km at 120 km/h: 12 + 12 + 60 + 60 + 12 + 6 = 162 s.
        (
            "block",
            network("AB", block_km=2),
            "A ~7:00, B ~7:05",
            "A ~7:02:42, B ~7:07:42",
            "A ~7:02:38, B ~7:07:38",
        ),
        (
            "parallel entry",
            network("ABC", {"B": {"parallel_entry": False}}, tracks=1),
            EAST,
            "C 7:02, B 7:12-7:13, A 7:23",
            "C 7:01, B 7:11-7:13, A 7:23",
        ),
    ],
)
def test_trains_that_just_fit_pass_and_closer_ones_do_not(rule, net, first, fits, clashes):
    assert conflicts(railway(net, {"X": first, "Y": fits})) == []
    assert {(each[0], *each[2:]) for each in conflicts(railway(net, {"X": first, "Y": clashes}))} == {
        (rule, "X", "Y")
    }


def test_a_third_train_finds_no_track_at_a_station_with_two():
    trains = {
        "X": "A 7:00, B 7:10-9:00, C 9:10",
        "Y": "C 7:00, B 7:10-9:00, A 9:10",
        "Z": "A 8:00, B ~8:10, C 8:20",
    }
    assert [each[0] for each in conflicts(railway(network("ABC", LOOP, tracks=1), trains))] == [
        "station tracks"
    ]


def test_a_train_on_a_closed_track_is_a_conflict():
    closed = [{"points": ["A", "B"], "start": "07:00", "end": "08:00", "track": 1}]
    trains = {"X": "A 7:30, B 7:40", "Y": "B 7:30, A 7:40"}
    assert conflicts(railway(network("AB"), trains, possessions=closed)) == [("possession", "A-B", "X", "X")]
