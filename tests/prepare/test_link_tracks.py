import numpy as np
import pytest

from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    finding,
    in_a_row,
    links,
    lon_lat,
    point_of,
    run,
    schedule,
    study,
)

LINE = "ABCDEFGHI"


def _tracks(trains, **more):
    railway = prepare(study(schedule(trains, in_a_row(LINE, 5)), **more))
    return [link.tracks for link in railway.network.links], railway


def _at_random(count):
    starts = np.random.default_rng(1).choice(np.arange(5 * 3600, 22 * 3600, 420), (2, count), replace=False)
    return {
        f"{ids}{start}": run(ids, start, 270, 30)
        for ids, row in zip((LINE, LINE[::-1]), starts, strict=True)
        for start in row
    }


def test_a_line_on_which_trains_meet_anywhere_is_double_even_where_none_happens_to():
    tracks, railway = _tracks(_at_random(18))
    assert tracks == [2] * 8
    assert min(link.confidence for link in railway.network.links) > 0.7


def test_a_line_on_which_as_many_trains_meet_only_at_one_station_is_single():
    hours = range(5 * 3600, 23 * 3600, 3600)
    tracks, railway = _tracks(
        {f"{ids}{start}": run(ids, start, 270, 60) for ids in (LINE, LINE[::-1]) for start in hours}
    )
    assert tracks == [1] * 8
    assert point_of(railway, "E").kind == "station"


def test_a_quiet_branch_is_single_and_a_lone_meet_is_a_loop():
    tracks, railway = _tracks({"1": "A 7:00, B 7:06, C 7:18, D 7:24", "2": "D 7:00, C 7:06, B 7:18, A 7:24"})
    assert set(tracks) == {1}
    (loop,) = (point for point in railway.network.points if point.virtual)
    assert loop.lon == pytest.approx(lon_lat(7.5)[0], abs=1e-4)


def test_more_trains_than_one_track_can_take_need_two_though_they_meet_at_stations():
    starts = range(6 * 3600, 9 * 3600, 240)
    assert (
        _tracks({f"{ids}{start}": run(ids, start, 240) for ids in (LINE, LINE[::-1]) for start in starts})[0]
        == [2] * 8
    )


@pytest.mark.parametrize(("ways", "expected"), [((LINE,), 3), ((LINE, LINE[::-1]), 4)])
def test_expresses_that_pass_trains_on_the_run_show_more_tracks(ways, expected):
    starts = range(6 * 3600, 22 * 3600, 1020)
    trains = {f"slow{ids}{start}": run(ids, start, 300) for ids in (LINE, LINE[::-1]) for start in starts}
    trains |= {
        f"fast{ids}{start}": run(ids[::8], start + 480 + start % 420, 1080)
        for ids in ways
        for start in starts
    }
    assert _tracks(trains)[0][3:5] == [expected] * 2


def test_running_lines_named_in_the_timetable_are_counted():
    trains = {
        train: text.replace(",", f" track={'FS'[place % 2]},") + f" track={'FS'[place % 2]}"
        for place, (train, text) in enumerate(_at_random(40).items())
    }
    assert _tracks(trains)[0] == [4] * 8


def test_a_given_single_track_stays_single_whatever_meets_on_it():
    tracks, railway = _tracks(_at_random(18), links=links(LINE, tracks=1))
    assert tracks == [1] * 8
    assert not finding(railway, "encounter-moved")


@pytest.mark.parametrize(("ways", "count"), [((LINE,), 3), ((LINE, LINE[::-1]), 4)])
def test_expresses_that_pass_locals_on_the_move_need_a_fourth_track_only_if_they_run_both_ways(ways, count):
    starts = range(6 * 3600, 22 * 3600, 660)
    trains = {f"{ids}{start}": run(ids, start, 270, 30) for ids in (LINE, LINE[::-1]) for start in starts}
    trains |= {f"fast {ids}{start}": run(ids, start + 340, 120) for ids in ways for start in starts[::2]}
    assert _tracks(trains)[0] == [count] * 8
