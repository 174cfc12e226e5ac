import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    finding,
    in_a_row,
    schedule,
    study,
)

PLACES = in_a_row("ABCD", 10) | {"X": (25, 9)}
MAIN = "A 7:00, B 7:10, C 7:20, D 7:30"


def _counts(railway):
    return railway.counts.read, railway.counts.used, railway.counts.merged


def _prepare(other, **more):
    return prepare(study(schedule({"main": MAIN, "other": other}, PLACES, **more)))


@pytest.mark.parametrize("other", [MAIN, "A 7:00, D 7:30", "B 7:10, C 7:20"])
def test_a_repeat_or_through_coach_is_merged(other):
    railway = _prepare(other)
    assert (_counts(railway), list(railway.timetable.ids)) == ((2, 1, 1), ["main"])


def test_a_portion_counts_only_from_where_it_splits_off():
    railway = _prepare("A 7:00, B 7:10, C 7:20-7:25, X 7:35")
    assert _counts(railway) == (2, 2, 0)
    assert calls(railway, "other") == {"C": (clock("7:25"),) * 2, "X": (clock("7:35"),) * 2}


def test_a_portion_that_joins_and_leaves_again_runs_as_two_pieces():
    railway = _prepare("A 6:40, B 6:50-7:10, C 7:20-7:25, X 7:35")
    assert [list(calls(railway, piece)) for piece in ("other", "other#2")] == [["A", "B"], ["C", "X"]]
    assert _counts(railway) == (2, 2, 0)


def test_a_train_one_minute_behind_is_another_train_unless_another_feed_lists_it():
    behind = "A 7:01, B 7:11, C 7:21, D 7:31"
    assert _counts(_prepare(behind)) == (2, 2, 0)
    feeds = schedule({"1": MAIN}, PLACES), schedule({"2": behind}, PLACES, source="other.zip")
    assert _counts(prepare(study(*feeds))) == (2, 1, 1)


def test_trains_side_by_side_on_named_tracks_are_two():
    trains = {"1": "A 7:00 track=fast, B 7:10", "2": "A 7:00 track=slow, B 7:10"}
    assert _counts(prepare(study(schedule(trains, PLACES)))) == (2, 2, 0)


def test_the_users_own_trains_are_never_merged():
    assert _counts(prepare(study(schedule({"1": MAIN, "2": MAIN})))) == (2, 2, 0)


@pytest.mark.parametrize(("origin", "coupled"), [("P", False), ("A", True)])
def test_two_lines_with_their_own_platforms_are_not_coupled(origin, coupled):
    places = PLACES | {"b": (10, 0.02), "c": (20, 0.02), "P": (3, 7)}
    stops = {"b": {"parent": "B"}, "c": {"parent": "C"}}
    trains = {"main": MAIN, "other": f"{origin} 7:00, b 7:10, c 7:20, X 7:30"}
    railway = prepare(study(schedule(trains, places, stops=stops)))
    assert bool(finding(railway, "trains-coupled")) == coupled
