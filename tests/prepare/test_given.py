from dataclasses import replace

import pytest
import shapely

from railcap.model.errors import InputError
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    in_a_row,
    link_of,
    links,
    lon_lat,
    point_of,
    points,
    schedule,
    study,
    table,
)

ROW = in_a_row("ABC", 10)
TRAIN = schedule({"1": "A 7:00, B 7:10, C 7:20"})


def test_a_given_value_stands_and_only_blanks_are_assumed():
    railway = prepare(
        study(
            TRAIN,
            points=points(ROW, A={"kind": "halt", "tracks": 7}),
            links=links([("AB", {"tracks": 2, "length_km": 13, "headway_s": 95}), ("BC", {})]),
        )
    )
    given, blank = link_of(railway, "A", "B"), link_of(railway, "B", "C")
    assert (given.tracks, given.length_km, given.headway_s, given.headway_back_s) == (2, 13, 95, 95)
    assert (given.basis, given.confidence) == ("headway", 1)
    assert not given.assumed & {"tracks", "length_km", "headway_s", "headway_back_s"}
    assert {"tracks", "length_km", "line_type"} <= blank.assumed
    assert blank.length_km == pytest.approx(10, rel=0.01)
    assert (point_of(railway, "A").kind, point_of(railway, "A").tracks) == ("halt", 7)


def test_a_value_marked_as_assumed_is_used_and_stays_marked():
    network = links("ABC", tracks=2, headway_s=240, assumed="tracks|headway_s")
    link = link_of(prepare(study(TRAIN, points=points(ROW), links=network)), "A", "B")
    assert (link.tracks, link.headway_s, link.basis) == (2, 240, "assumed")


def test_a_link_edited_to_single_track_loses_its_assumed_headway():
    network = links("ABC", tracks=1, headway_s=180, headway_back_s=180, assumed="headway_s|headway_back_s")
    link = link_of(prepare(study(TRAIN, points=points(ROW), links=network)), "A", "B")
    assert (link.headway_s, link.headway_back_s) == (None, None)


def test_points_take_their_places_from_the_drawn_links():
    lines = [
        (pair, {"geometry": shapely.LineString([lon_lat(*ROW[p]) for p in pair])}) for pair in ("AB", "BC")
    ]
    railway = prepare(study(TRAIN, links=links(lines)))
    assert (point_of(railway, "B").lon, point_of(railway, "B").lat) == pytest.approx(lon_lat(10))
    assert not railway.network.schematic


def test_a_line_drawn_backwards_is_turned_to_run_from_start_to_end():
    backwards = shapely.LineString([lon_lat(10), lon_lat(5, 1), lon_lat(0)])
    railway = prepare(
        study(TRAIN, points=points(ROW), links=links([("AB", {"geometry": backwards}), ("BC", {})]))
    )
    assert link_of(railway, "A", "B").geometry.coords[0] == lon_lat(0)


def _with_signals(*rows):
    signals = table(
        [dict(zip(("from", "to", "position_km"), row, strict=True)) for row in rows], "signals.csv"
    )
    return study(TRAIN, points=points(ROW), links=links("ABC", tracks=2, length_km=10), signals=signals)


def test_signals_hold_for_the_direction_that_they_are_listed_in():
    link = link_of(prepare(_with_signals(("A", "B", 6), ("A", "B", 2), ("B", "A", 3))), "A", "B")
    assert (link.signals_km, link.signals_back_km, link.basis, link.headway_s) == (
        (2, 6),
        (3,),
        "blocks",
        None,
    )


def test_signals_off_their_link_are_all_refused_with_their_rows():
    with pytest.raises(InputError) as error:
        prepare(_with_signals(("A", "B", 11), ("A", "C", 1)))
    assert [(problem.where, problem.row) for problem in error.value.problems] == [
        ("signals.csv", 2),
        ("signals.csv", 3),
    ]


def test_infrastructure_inside_a_timetable_counts_as_given_but_yields_to_the_study():
    held = replace(TRAIN, points=points(ROW, B={"kind": "halt", "name": "Bee"}), links=links("ABC", tracks=2))
    railway = prepare(study(held, points=points({"B": None}, B={"kind": "station"})))
    assert (point_of(railway, "B").kind, point_of(railway, "B").name) == ("station", "Bee")
    assert "tracks" not in link_of(railway, "A", "B").assumed
