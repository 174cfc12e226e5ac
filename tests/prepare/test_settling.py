from itertools import pairwise

import numpy as np
import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    finding,
    in_a_row,
    links,
    points,
    run,
    schedule,
    study,
)


def _prepare(trains, tracks, stations, **every):
    places = in_a_row("ABCDE", 5)
    given = points(
        places, **{point: {"kind": "station" if point in stations else "halt"} for point in places}
    )
    return prepare(
        study(schedule(trains, places), points=given, links=links("ABCDE", tracks=tracks, **every))
    )


def test_an_express_behind_a_stopping_train_at_both_ends_stays_behind_at_every_point():
    # At an even speed the express would pass B at 7:09, ahead of the local, and be passed again.
    trains = {"local": "A 7:00, B 7:10-7:11, C 7:15, D 7:19, E 7:23", "express": "A 7:03, E 7:26"}
    for stations in ("AE", "ABCDE"):
        railway = _prepare(trains, 2, stations)
        local, express = calls(railway, "local"), calls(railway, "express")
        assert all(express[point][0] > local[point][1] for point in "BCD")
        assert all(arrival == departure for arrival, departure in express.values())
        assert (local["B"], express["E"][0]) == ((clock("7:10"), clock("7:11")), clock("7:26"))


def test_an_express_overtakes_while_the_stopping_train_waits():
    trains = {"local": "A 7:00, B 7:05, C 7:10, D 7:15-7:21, E 7:26", "express": "A 7:03, E 7:19"}
    express = calls(_prepare(trains, 2, "ACDE", headway_s=60), "express")
    assert clock("7:15") < express["D"][0] < clock("7:21")
    assert express["C"][0] > clock("7:10")


def test_on_single_track_an_express_passes_the_station_while_the_opposing_train_stands_there():
    trains = {"local": "E 7:00, D 7:05, C 7:10-7:14, B 7:19, A 7:24", "express": "A 7:04, E 7:26"}
    assert clock("7:10") <= calls(_prepare(trains, 1, "ACE"), "express")["C"][0] <= clock("7:14")


def test_two_interpolated_trains_cross_at_the_only_station():
    railway = _prepare({"east": "A 7:00, E 7:30", "west": "E 7:04, A 7:34"}, 1, "ACE")
    east, west = calls(railway, "east")["C"], calls(railway, "west")["C"]
    assert max(east[0], west[0]) <= min(east[1], west[1])


MEET_IN_LINK = {"east": run("ABCDE", clock("7:00"), 300), "west": run("EDCBA", clock("7:02"), 300)}


def test_published_times_stand_on_given_track_even_if_trains_meet_between_stations():
    railway = _prepare(MEET_IN_LINK, 1, "ACE")
    assert (calls(railway, "east")["C"], calls(railway, "west")["C"]) == (
        (clock("7:10"),) * 2,
        (clock("7:12"),) * 2,
    )


def test_on_assumed_track_a_published_meet_moves_to_the_nearest_station():
    railway = _prepare(MEET_IN_LINK, 1, "ACE", assumed="tracks")
    east, west = calls(railway, "east")["C"], calls(railway, "west")["C"]
    assert max(east[0], west[0]) <= min(east[1], west[1]) + 0.1
    assert all(clock("7:10") <= time <= clock("7:12") for time in (*east, *west))
    assert finding(railway, "encounter-moved")


@pytest.mark.parametrize("seed", range(5))
def test_no_two_opposing_trains_are_ever_in_one_stretch_together(seed):
    starts = np.random.default_rng(seed).integers(0, 900, (2, 10)) + 3600 * np.arange(6, 16)
    trains = {
        f"{ids}{start}": run(ids, start, 1800)
        for ids, row in zip(("AE", "EA"), starts, strict=True)
        for start in row
    }
    railway = _prepare(trains, 1, "ABCDE")
    for a, b in pairwise("ABCDE"):
        east = [(calls(railway, t)[a][1], calls(railway, t)[b][0]) for t in trains if t.startswith("AE")]
        west = [(calls(railway, t)[b][1], calls(railway, t)[a][0]) for t in trains if t.startswith("EA")]
        assert all(left <= enters + 0.1 for (_, left), (enters, _) in pairwise(sorted(east + west)))


def test_two_trains_that_cross_without_a_published_stop_leave_each_other_time_to_clear():
    railway = _prepare({"up": "A 7:00, E 7:24", "down": "E 7:00, A 7:24"}, 1, "C")
    (up_in, up_out), (down_in, down_out) = (calls(railway, train)["C"] for train in ("up", "down"))
    assert min(up_out - down_in, down_out - up_in) >= 60 - 0.1
