import pytest

from railcap.model.errors import InputError
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    ends,
    finding,
    in_a_row,
    links,
    points,
    schedule,
    study,
)


def _two_ways(stops, apart_km=0.05):
    places = {"a1": (0, 0), "a2": (0, apart_km), "B": (10, 0)}
    return prepare(study(schedule({"1": "a1 7:00, B 7:10", "2": "B 8:00, a2 8:10"}, places, stops=stops)))


def test_stops_under_one_parent_are_one_point_with_its_id_and_name():
    places = {"1": (0, 0), "2": (0, 0.3), "main": (0, 0.1), "B": (10, 0)}
    stops = {"1": {"parent": "main"}, "2": {"parent": "main"}, "main": {"name": "Central Station"}}
    railway = prepare(study(schedule({"x": "1 7:00, B 7:10", "y": "B 8:00, 2 8:10"}, places, stops=stops)))
    assert {point.id: point.name for point in railway.network.points} == {
        "main": "Central Station",
        "B": "Stop B",
    }


@pytest.mark.parametrize(
    "names",
    [
        ("Alby", "ALBY"),
        ("Alby Northbound", "Alby Southbound"),
        ("Ålby, platform 1", "Alby (Gleis 12)"),
        ("Alby", "Alby Hbf"),
    ],
)
def test_platforms_with_like_names_and_no_parent_are_one_point(names):
    assert ends(_two_ways({"a1": {"name": names[0]}, "a2": {"name": names[1]}})) == ["Ba1"]


def test_namesakes_far_apart_and_neighbours_with_other_names_stay_apart():
    assert len(_two_ways({"a1": {"name": "Newton"}, "a2": {"name": "Newton"}}, 30).network.points) == 3
    assert len(_two_ways({"a1": {"name": "Market"}, "a2": {"name": "Harbour"}}).network.points) == 3


def test_two_stops_that_a_train_runs_between_are_two_points_despite_their_names():
    stops = {"A": {"name": "Alby"}, "B": {"name": "Alby East"}}
    feed = schedule({"1": "A 7:00, B 7:01, C 7:10"}, {"A": (0, 0), "B": (0.25, 0), "C": (10, 0)}, stops=stops)
    assert ends(prepare(study(feed))) == ["AB", "BC"]


def test_a_points_id_does_not_depend_on_which_platform_is_used_that_day():
    stops = {"a1": {"name": "Alby"}, "a2": {"name": "Alby"}}
    feed = schedule({"1": "a2 7:00, B 7:10"}, {"a1": (0, 0), "a2": (0, 0.02), "B": (10, 0)}, stops=stops)
    assert ends(prepare(study(feed))) == ["Ba1"]


def test_two_feeds_share_a_station_by_place_and_not_by_an_id_that_both_happen_to_use():
    west = schedule({"1": "1 7:00, 2 7:10"}, {"1": (0, 0), "2": (10, 0)}, source="west.zip")
    east = schedule({"1": "9 8:00, 1 8:10"}, {"9": (10.02, 0), "1": (20, 0)}, source="east.zip")
    railway = prepare(study(west, east))
    assert list(calls(railway, "west:1")) == ["1", "2"]
    assert list(calls(railway, "east:1")) == ["2", "east:1"]


def test_a_table_may_name_a_feeds_point_by_a_platform_or_by_name():
    stops = {"a1": {"name": "Alby"}, "a2": {"name": "Alby"}, "B": {"name": "Bede"}}
    feed = schedule({"1": "a1 7:00, B 7:10"}, {"a1": (0, 0), "a2": (0, 0.02), "B": (10, 0)}, stops=stops)
    railway = prepare(study(feed, schedule({"F": "a2 9:00, Bede 9:20"}, source="freight.csv")))
    assert list(calls(railway, "F")) == ["a1", "B"]


def test_only_different_stops_are_reported_as_merged():
    tables = [schedule({name: "A 7:00, B 7:10"}, source=f"{name}.csv") for name in "xy"]
    feed = schedule({"1": "A 8:00, B 8:10"}, in_a_row("AB", 10))
    assert not finding(prepare(study(feed, *tables)), "stops-merged")
    assert finding(_two_ways({"a1": {"name": "Alby"}, "a2": {"name": "Alby"}}), "stops-merged").endswith(
        ": a1."
    )


def test_a_feeds_stops_match_given_points_of_other_ids_by_name_and_place():
    feed = schedule({"1": "x 7:00, y 7:10"}, {"x": (0, 0.4), "y": (10, 0.05)}, stops={"x": {"name": "Alby"}})
    railway = prepare(study(feed, points=points(in_a_row("AB", 10), A={"name": "Alby"}), links=links("AB")))
    assert list(calls(railway, "1")) == ["A", "B"]


def test_an_unknown_point_in_a_table_is_refused_with_its_row_and_the_nearest_id():
    network = points({"Alby": (0, 0), "Bede": (10, 0)})
    with pytest.raises(
        InputError, match=r"trains.csv, row 3: there is no point 'Bedee'. Did you mean 'Bede'"
    ):
        prepare(study(schedule({"1": "Alby 7:00, Bedee 7:10"}, source="trains.csv"), points=network))


@pytest.mark.parametrize(("name", "count"), [("Town East", 4), ("Town", 3)])
def test_neighbours_with_like_names_and_lines_of_their_own_are_two_stations(name, count):
    places = {"T": (0, 0), "E": (0.2, 0), "A": (-9, 0), "B": (0, 9)}
    trains = {"1": "A 7:00, T 7:10", "2": "T 8:00, A 8:10", "3": "B 7:00, E 7:10", "4": "E 8:00, B 8:10"}
    feed = schedule(trains, places, stops={"T": {"name": "Town"}, "E": {"name": name}})
    assert len(prepare(study(feed)).network.points) == count
