from dataclasses import replace

import numpy as np
import pytest

from railcap.model.clock import parse_clock as clock
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    ends,
    finding,
    in_a_row,
    links,
    lon_lat,
    point_of,
    points,
    run,
    schedule,
    study,
)

LOCAL = {"1": run("ABCDE", clock("7:00"), 300), "2": run("EDCBA", clock("8:00"), 300), "3": "A 9:00, E 9:15"}


@pytest.mark.parametrize(
    ("wrong", "code"), [({"lon": 0, "lat": 0}, "point-placed"), ({"lat": 56}, "stop-far-off")]
)
@pytest.mark.parametrize("stop", ["C", "E"])
def test_a_stop_at_zero_or_far_off_does_not_bend_the_line(wrong, code, stop):
    places = in_a_row("ABCDE", 5)
    railway = prepare(study(schedule(LOCAL, places, stops={stop: wrong})))
    assert ends(railway) == ["AB", "BC", "CD", "DE"]
    assert sum(link.length_km for link in railway.network.links) == pytest.approx(20, rel=0.02)
    assert (point_of(railway, stop).lon, point_of(railway, stop).lat) == pytest.approx(
        lon_lat(*places[stop]), abs=0.005
    )
    assert stop in finding(railway, code)


def test_a_train_that_names_a_distant_namesake_draws_no_line_to_it():
    places = in_a_row("ABCDE", 5) | {"X": (0, 300), "Y": (5, 300), "Z": (10, 300)}
    trains = LOCAL | {
        "wrong": run("ABYDE", clock("10:00"), 300),
        "n": run("XYZ", 0, 300),
        "s": run("ZYX", 3600, 300),
    }
    railway = prepare(study(schedule(trains, places)))
    assert ends(railway) == ["AB", "BC", "CD", "DE", "XY", "YZ"]
    assert "wrong" in finding(railway, "call-far-off")


def test_a_point_without_coordinates_divides_its_line_by_the_links_lengths():
    network = links([("AB", {"length_km": 3}), ("BC", {"length_km": 9})])
    railway = prepare(
        study(
            schedule({"1": "A 7:00, C 7:12"}),
            points=points({"A": (0, 0), "B": None, "C": (12, 0)}),
            links=network,
        )
    )
    assert point_of(railway, "B").lon == pytest.approx(lon_lat(3)[0], abs=1e-5)
    assert not railway.network.schematic


@pytest.mark.parametrize("pairs", ["AB BC CD BE", "AB BC CD DA DE", "AB BC DE"])
def test_a_network_without_coordinates_is_drawn_with_its_points_apart(pairs):
    network = links([(pair, {}) for pair in pairs.split()], length_km=10)
    railway = prepare(study(schedule({"1": "A 7:00, C 7:20"}), links=network))
    xy = np.array([(point.lon, point.lat) for point in railway.network.points]) * 111
    apart_km = np.linalg.norm(xy[:, None] - xy, axis=2)[np.triu_indices(len(xy), 1)]
    assert railway.network.schematic
    assert apart_km.min() > 3


def test_a_train_whose_last_stop_is_left_out_ends_at_its_last_time():
    places = in_a_row("ABCDE", 5) | {"X": (0, 300), "Y": (5, 300)}
    trains = LOCAL | {"wrong": "A 10:00, B 10:05, C -, Y 10:15", "n": "X 1:00, Y 1:05", "s": "Y 2:00, X 2:05"}
    assert list(calls(prepare(study(schedule(trains, places))), "wrong")) == ["A", "B"]


@pytest.mark.parametrize("published", [True, False])
def test_a_wrong_row_in_a_list_of_places_is_mended_for_a_public_feed_only(published):
    places = in_a_row("ABCDE", 5)
    feed = replace(schedule(LOCAL), published=published)
    railway = prepare(study(feed, points=points(places | {"C": (10, 200)})))
    assert point_of(railway, "C").lat == pytest.approx(lon_lat(10, 0 if published else 200)[1], abs=0.005)
    assert "C" in finding(railway, "stop-far-off" if published else "point-far-off")
