"""The division of single track, and the path search under it."""

from dataclasses import replace

import numpy as np
import pytest

from railcap.lines.search import PathFinder, templates_of
from tests.build import network, railway
from tests.checker import conflicts
from tests.lines.paper import calculation, every, hours, parts, run

LOOP, HALT = {"tracks": 2}, {"kind": "halt", "tracks": 1}
APART = {"X": "A 7:00, B ~7:10, C 7:20", "Y": "C 8:00, B ~8:10, A 8:20"}


def test_dummy_pairs_bring_an_unused_loop_into_use():
    assert parts(railway(network("ABC", {"B": LOOP}, tracks=1), APART)) == {"AB": 1320, "BC": 1320}


@pytest.mark.parametrize("point", [HALT, {"tracks": 1}])
def test_a_point_without_a_loop_is_no_cut(point):
    assert parts(railway(network("ABC", {"B": point}, tracks=1), APART)) == {"AC": 2520}


@pytest.mark.parametrize(("interval", "expected"), [(50, ["AC"]), (60, ["AC"]), (90, ["AB", "BC"])])
def test_a_loop_that_no_dummy_pair_can_use_is_no_cut(interval, expected):
    # A-B takes 20 minutes, and is free for 4 minutes and for 6 or 16. Only a gap of 22 holds a dummy.
    shuttle = {"X": run("ABC", -180, -160, -159), "Y": run("CBA", -157, -156, -136)}
    line = railway(network("ABC", {"B": LOOP}, tracks=1), every(interval, 8, shuttle))
    assert list(parts(line)) == expected


def test_a_standing_train_blocks_its_loop_and_the_part_extends():
    trains = APART | {"W": "A 5:00, B 5:10-11:00, C 11:10"}
    assert list(parts(railway(network("ABC", {"B": LOOP}, tracks=1), trains))) == ["AC"]
    assert list(parts(railway(network("ABC", {"B": {"tracks": 3}}, tracks=1), trains))) == ["AB", "BC"]


@pytest.mark.parametrize(("length_m", "expected"), [(400, ["AB", "BC"]), (401, ["AC"])])
def test_trains_too_long_for_a_loop_cannot_cross_there(length_m, expected):
    kinds = {name: {"length_m": length_m} for name in "XY"}
    assert (
        list(parts(railway(network("ABC", {"B": LOOP | {"loop_m": 400}}, tracks=1), APART, kinds=kinds)))
        == expected
    )


def test_a_short_train_can_use_a_loop_that_equally_slow_long_ones_cannot():
    net = network("ABC", {"B": LOOP | {"loop_m": 400}}, tracks=1)
    trains = APART | {"R": "A 8:30, B ~8:40, C 8:50"}
    line = railway(net, trains, kinds={name: {"length_m": 600} for name in "XY"})
    assert parts(line) == {"AB": 3 * 660, "BC": 3 * 660}


def test_dummies_are_like_the_slowest_train_and_come_in_pairs():
    line = railway(network("AB", tracks=1), {"S": "A 7:00, B 7:20", "F": "B 7:21, A 7:26"})
    found = [
        (path.template.forward, path.arrival.min(), path.arrival.max())
        for path in calculation(line).dummies(hours())
    ]
    # From 7:27, slow ones take 21 minutes each. A third pair would not begin by 9:00, but a fast one does.
    starts = [27, 48, 69, 90, 111, 117]
    assert found == [
        (i % 2 == 0, 25200 + 60 * s, 25200 + 60 * (s + (20 if i < 4 else 5))) for i, s in enumerate(starts)
    ]


def with_paths(line, paths):
    table, names = line.timetable, [point.id for point in line.network.points]
    trains = {
        train: [
            (names[table.point[c]], table.arrival[c], table.departure[c], table.stop[c])
            for c in range(*table.offsets[i : i + 2])
        ]
        for i, train in enumerate(table.ids)
    }
    for number, path in enumerate(paths):
        calls = list(zip(names, path.arrival, path.departure, [True] * len(names), strict=True))
        trains[f"D{number}"] = calls[:: 1 if path.template.forward else -1]
    return replace(railway(line.network, trains), settings=line.settings)


@pytest.mark.parametrize("seed", range(12))
def test_dummy_trains_conflict_with_nothing(seed):
    random = np.random.default_rng(seed)
    points = {name: [LOOP, HALT, {"tracks": 3}][random.integers(3)] for name in "BCDE"}
    net = network("ABCDEF", points, tracks=1, **({"headway_s": 180} if seed % 3 == 0 else {}))
    trains = {}
    for turn in range(3):
        times = 25200 + 4200 * turn + np.cumsum(random.integers(200, 600, 6))
        order = "ABCDEF"[:: random.choice([1, -1])]
        trains[f"T{turn}"] = [(point, time, time, True) for point, time in zip(order, times, strict=True)]
    line = railway(net, trains)
    dummies = calculation(line).dummies(hours("07:00", "12:00"))
    assert len(dummies) >= 2
    assert [each for each in conflicts(with_paths(line, dummies)) if each[1] not in "AF"] == []


def finder_and_template(line):
    usage = calculation(line).usage
    like = usage.runs.take(np.array([0]))
    return PathFinder(usage), templates_of(usage, like.retimed(np.zeros_like(like.arrival)))[0]


def test_a_path_leaves_at_once_and_waits_where_a_track_is_free():
    finder, template = finder_and_template(railway(network("ABC", {"B": LOOP}, tracks=1), APART))
    path = finder.find(template, 7 * 3600 + 45 * 60, 9 * 3600)
    assert ((path.departure - 7 * 3600) / 60).tolist() == [45, 71, 81]
    # With five minutes to spare it could leave at 7:56, but must then be at B before Y leaves it at 8:10.
    assert (finder.find(template, 7 * 3600 + 45 * 60, 9 * 3600, 300).departure[0] - 7 * 3600) / 60 == 56
    assert (finder.find(template, 7 * 3600 + 45 * 60, 9 * 3600, 0).departure[0] - 7 * 3600) / 60 == 81
    assert finder.find(template, 7 * 3600 + 45 * 60, 8 * 3600, 0) is None


def test_one_train_does_not_fill_a_line_that_takes_longer_than_the_window():
    points = "ABCDEFGHIJKLM"
    line = railway(network(points, tracks=1), every(0, 1, {"X": run(points, *range(0, 260, 20))}))
    assert max(parts(line).values()) == 1200 + 60
    assert len(parts(line)) == 12
