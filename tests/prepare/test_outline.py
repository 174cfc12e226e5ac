import pytest
import shapely

from railcap.model.clock import parse_clock as clock
from railcap.model.errors import InputError
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    assert_same,
    calls,
    ends,
    finding,
    in_a_row,
    link_of,
    lon_lat,
    point_of,
    points,
    run,
    schedule,
    study,
    table,
    written_out,
)

PLACES = in_a_row("ABCD", 5) | {"X": (120, 0)}
TRAINS = {"local": run("ABCD", clock("7:00"), 300), "abroad": "A 8:00, X 9:20", "foreign": "D 9:00, X 10:10"}


def test_a_long_link_with_no_stop_on_it_is_uncertain():
    railway = prepare(study(schedule(TRAINS, PLACES)))
    assert {link.uncertain for link in railway.network.links if link.length_km < 6} == {False}
    assert sum(link.length_km for link in railway.network.links if link.uncertain) == pytest.approx(
        105, rel=0.01
    )


def test_a_train_bound_abroad_counts_as_far_as_the_boundary():
    source = study(schedule(TRAINS, PLACES), boundary=shapely.box(*lon_lat(-1, -1), *lon_lat(16, 1)))
    railway = prepare(source)
    assert ends(railway) == ["AB", "BC", "CD"]
    assert list(calls(railway, "abroad")) == ["A", "B", "C", "D"]
    assert (railway.counts.read, railway.counts.used, railway.counts.dropped) == (3, 2, 1)
    assert "foreign" in finding(railway, "train-dropped")
    assert_same(railway, prepare(written_out(railway, source)))


def test_a_boundary_around_nothing_is_refused():
    with pytest.raises(InputError, match="no link lies inside"):
        prepare(study(schedule(TRAINS, PLACES), boundary=shapely.box(0, 0, 1, 1)))


def test_points_alone_give_places_and_facts_while_the_links_are_inferred():
    given = points(in_a_row("ABCZ", 5), B={"kind": "station", "tracks": 3})
    railway = prepare(study(schedule({"1": "A 7:00, B 7:05, C 7:10", "2": "C 8:00, A 8:08"}), points=given))
    assert ends(railway) == ["AB", "BC"]
    assert {point.id for point in railway.network.points} == {"A", "B", "C"}
    assert point_of(railway, "B").tracks == 3


def test_links_follow_track_data_and_hops_off_it_are_folded():
    bend = shapely.LineString([lon_lat(-1), lon_lat(0), lon_lat(4, 3), lon_lat(8), lon_lat(9)])
    track = table([{"geometry": bend, "tracks": 2.0, "speed_kmh": 100.0}], "track")
    source = study(
        schedule({"1": "A 7:00, B 7:10, C 7:25"}, {"A": (0, 0), "B": (8, 0), "C": (8, -15)}),
        track_lines=track,
    )
    railway = prepare(source)
    on_track, off_track = link_of(railway, "A", "B"), link_of(railway, "B", "C")
    assert (on_track.tracks, on_track.length_km) == (2, pytest.approx(10, rel=0.02))
    assert "tracks" in off_track.assumed - on_track.assumed
    assert_same(railway, prepare(written_out(railway, source)))
