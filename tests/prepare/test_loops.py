import pytest

from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    assert_same,
    in_a_row,
    links,
    point_of,
    points,
    run,
    schedule,
    study,
    written_out,
)


def _kinds(railway):
    return "".join(point.id for point in railway.network.points if point.kind == "station")


def test_a_quiet_line_gets_its_loop_where_the_train_stands_longest():
    feed = schedule({"1": "A 7:00, B 7:06, C 7:12, D 7:18-7:21, E 7:27, F 7:33"}, in_a_row("ABCDEF", 4))
    railway = prepare(study(feed))
    assert _kinds(railway) == "ADF"
    assert [point_of(railway, point).tracks for point in "CD"] == [1, 2]


def test_a_link_longer_than_the_longest_stretch_is_divided_evenly():
    source = study(schedule({"1": "A 7:00, B 7:50"}, in_a_row("AB", 24)))
    railway = prepare(source)
    assert [point.virtual for point in railway.network.points].count(True) == 2
    assert [link.length_km for link in railway.network.links] == pytest.approx([8] * 3, rel=0.01)
    assert all(railway.network.can_pass(point) for point in range(4))
    assert_same(railway, prepare(written_out(railway, source)))


def test_the_longest_stretch_is_a_setting():
    feed = schedule({"1": "A 7:00, B 7:50"}, in_a_row("AB", 24))
    assert len(prepare(study(feed, settings={"defaults": {"max_stretch_s": 3600}})).network.links) == 1


def test_no_loop_is_assumed_where_the_kinds_are_given():
    given = points(in_a_row("ABC", 20), A={"kind": "station"}, B={"kind": "halt"}, C={"kind": "station"})
    railway = prepare(
        study(schedule({"1": "A 7:00, B 7:40, C 8:20"}), points=given, links=links("ABC", tracks=1))
    )
    assert (_kinds(railway), len(railway.network.points)) == ("AC", 3)


def test_a_point_is_a_station_where_a_train_is_overtaken_or_ends():
    trains = {
        "slow": "A 7:00, B 7:05-7:12, C 7:17, D 7:22, E 7:27",
        "fast": "A 7:05, E 7:18",
        "short": "A 9:00, D 9:15",
    }
    assert (
        _kinds(prepare(study(schedule(trains, in_a_row("ABCDE", 5)), links=links("ABCDE", tracks=2))))
        == "ABDE"
    )


def test_a_station_has_as_many_tracks_as_trains_stand_in_it():
    trains = {str(n): f"A 7:{n}0, B 7:{n}5-8:{n}0, C 8:{n}5" for n in range(5)}
    given = points(in_a_row("ABC", 5), B={"kind": "station"})
    railway = prepare(study(schedule(trains), points=given, links=links("ABC", tracks=2)))
    assert [point.tracks for point in railway.network.points] == [3, 5, 3]


def test_loops_are_spaced_by_the_stopping_trains_and_their_stops():
    """From A to E the expresses take 12 minutes. The local runs for 18, and stands for 3 more."""
    trains = {str(hour): f"A {hour}:00, E {hour}:12" for hour in (7, 10, 13)}
    trains |= {str(hour): run("ABCDE", hour * 3600, 270, 60) for hour in (16, 19)}
    assert _kinds(prepare(study(schedule(trains, in_a_row("ABCDE", 3))))) == "ACE"


def test_a_line_that_only_a_train_after_midnight_runs_has_loops_too():
    feed = schedule({"night": run("ABCDE", 25 * 3600, 540)}, in_a_row("ABCDE", 8))
    assert _kinds(prepare(study(feed))) == "ACE"


@pytest.mark.parametrize(("leaves", "stations"), [("7:10", "ABC"), ("7:05", "AC")])
def test_a_long_stop_on_single_track_shows_a_loop(leaves, stations):
    feed = schedule({"1": f"A 7:00, B 7:04-{leaves}, C 7:14"}, in_a_row("ABC", 3))
    assert _kinds(prepare(study(feed))) == stations
