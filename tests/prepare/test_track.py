"""Invented track, drawn in kilometres east and north of a place on the equator."""

import math

import numpy as np
import pandas as pd
import pytest
import shapely

from railcap.prepare.track_data.links import links_along_track
from railcap.readers.track import read_track_lines

KM_PER_DEGREE = np.array([111.3195, 110.5743])


def line(*km, tracks=math.nan, speed_kmh=math.nan, line=""):
    geometry = shapely.LineString(np.array(km) / KM_PER_DEGREE)
    return {"geometry": geometry, "tracks": tracks, "speed_kmh": speed_kmh, "line": line}


def match(places, hops, *lines, trains=10, running_s=math.nan):
    """``hops`` is such as "AB BC"."""
    points = pd.DataFrame(np.array(list(places.values())) / KM_PER_DEGREE, columns=["lon", "lat"])
    points = points.assign(id=list(places), name=list(places))
    table = pd.DataFrame([tuple(hop) for hop in hops.split()], columns=["from", "to"])
    return links_along_track(points, table.assign(trains=trains, running_s=running_s), pd.DataFrame(lines))


def along(skeleton, hop, column):
    return skeleton.links.set_index("id")[column][list(skeleton.routes[tuple(hop)])].tolist()


def codes(skeleton):
    return [finding.code for finding in skeleton.findings]


ENDS = {"A": (0, 0), "B": (20, 0)}


def test_a_link_takes_the_length_tracks_and_speed_of_its_line():
    bend = line((0, 0), (8, 6), tracks=2, speed_kmh=60), line((16, 0), (8, 6), tracks=2, speed_kmh=120)
    skeleton = match({"A": (0, 0.1), "B": (16, 0)}, "AB BA", *bend)
    assert skeleton.routes == {("A", "B"): ("A-B",), ("B", "A"): ("A-B",)}
    link = skeleton.links.iloc[0]
    assert [link["length_km"], link["tracks"], link["speed_kmh"]] == pytest.approx([20, 2, 80], rel=0.01)


def test_an_express_shares_the_links_of_the_stopping_train():
    skeleton = match(ENDS | {"M": (8, 0.05)}, "AM MB BA", line((0, 0), (20, 0)))
    assert skeleton.routes["B", "A"] == ("B-M", "A-M")
    assert along(skeleton, "BA", "length_km") == pytest.approx([12, 8], abs=0.05)


@pytest.mark.parametrize(
    ("offsets_m", "stated", "expected"),
    [((0,), 1, 1), ((0, 4.5), 1, 2), ((0, 5, 10, 15), 1, 4), ((0, 30), 2, 2), ((0, 0), 1, 1)],
)
def test_tracks_side_by_side_are_one_link_and_are_not_doubled(offsets_m, stated, expected):
    lines = [line((0, m / 1000), (20, m / 1000), tracks=stated) for m in offsets_m]
    places = {"A": (0, -0.02), "M": (9, 0.05), "B": (20, -0.02)}
    assert match(places, "AM MB BA", *lines).links["tracks"].tolist() == [expected, expected]


def test_another_line_alongside_counts_only_if_the_traffic_needs_it():
    main = line((0, 0), (20, 0), tracks=2, speed_kmh=160, line="1")
    suburban = line((0, 0.02), (20, 0.02), tracks=2, speed_kmh=80, line="2")
    quiet, busy = (match(ENDS, "AB", main, suburban, trains=trains) for trains in (100, 500))
    assert (along(quiet, "AB", "tracks"), codes(quiet)) == ([2], ["track-alongside"])
    assert along(busy, "AB", "tracks") == [4]


def test_a_link_ends_where_double_track_does_but_not_at_a_loop():
    lines = line((0, 0), (8, 0), tracks=2), line((8, 0), (20, 0), tracks=1)
    skeleton = match(ENDS, "AB", *lines, line((14, 0.005), (15, 0.005), tracks=1))
    assert along(skeleton, "AB", "tracks") == [2, 1]
    assert along(skeleton, "AB", "length_km") == pytest.approx([8, 12], abs=0.15)
    assert skeleton.junctions["name"].tolist() == ["End of double track near A"]


FORK = line((0, 0), (20, 0)), line((8, 0), (9, 0.3), (20, 9))


def test_a_junction_appears_where_lines_part_and_keeps_its_id():
    places = ENDS | {"C": (20, 9)}
    skeleton = match(places, "AB AC", *FORK)
    assert skeleton.junctions["name"].tolist() == ["Junction near A"]
    assert skeleton.routes["A", "B"][0] == skeleton.routes["A", "C"][0]
    assert along(skeleton, "AB", "length_km") == pytest.approx([8, 12], abs=0.5)
    next_year = match(places | {"D": (15, 0)}, "CA BD DA", *FORK[::-1])
    assert next_year.junctions["id"].tolist() == skeleton.junctions["id"].tolist()


def test_no_train_reverses_at_a_switch():
    skeleton = match(ENDS | {"C": (20, 9)}, "AB BC", *FORK)
    assert list(skeleton.routes) == [("A", "B")]
    assert codes(skeleton) == ["track-no-route"]


@pytest.mark.parametrize("crossing", [[(10, -9), (10, 9)], [(10, -9), (10, 0), (10, 9)]])
def test_lines_that_cross_exchange_no_trains_and_make_no_junction(crossing):
    places = ENDS | {"N": (10, 9), "S": (10, -9)}
    skeleton = match(places, "AB NS AN", line((0, 0), (10, 0), (20, 0)), line(*crossing))
    assert skeleton.routes == {("A", "B"): ("A-B",), ("N", "S"): ("N-S",)}
    assert skeleton.junctions.empty


def test_a_line_that_passes_under_a_station_does_not_serve_it():
    places = ENDS | {"M": (10, 0), "N": (10, 9), "S": (10, -9)}
    skeleton = match(places, "AM MB NS", line((0, 0), (20, 0)), line((10, -9), (10, 9)))
    assert skeleton.routes["N", "S"] == ("N-S",)


def test_a_cluster_of_switches_is_one_junction():
    places = ENDS | {"C": (20, 9), "D": (20, -9)}
    skeleton = match(places, "AB AC AD", *FORK, line((8.3, 0), (9.3, -0.3), (20, -9)))
    assert (len(skeleton.junctions), len(skeleton.links)) == (1, 4)


def test_a_junction_in_a_stations_throat_is_the_station():
    skeleton = match(ENDS | {"M": (7.7, 0), "C": (20, 9)}, "AM MB AC", *FORK)
    assert skeleton.routes["A", "C"] == ("A-M", "C-M")


def test_a_single_curve_at_a_junction_is_not_stated_as_single_track():
    curve, branch = line((8, 0), (9, 0.3), (11, 2), tracks=1), line((11, 2), (20, 9), tracks=2)
    skeleton = match(ENDS | {"C": (20, 9)}, "AB AC", line((0, 0), (20, 0), tracks=2), curve, branch)
    assert np.nan_to_num(along(skeleton, "AC", "tracks")).tolist() == [2, 0, 2]
    assert codes(skeleton) == ["track-single-curve"]


@pytest.mark.parametrize(("numbers", "expected"), [("111", 1), ("123", 0)])
def test_a_short_single_track_is_a_bottleneck_within_a_line_but_a_curve_between_two(numbers, expected):
    pieces = zip(((0, 8), (8, 10), (10, 20)), (2, 1, 2), numbers, strict=True)
    lines = [line((a, 0), (b, 0), tracks=tracks, line=number) for (a, b), tracks, number in pieces]
    assert np.nan_to_num(along(match(ENDS, "AB", *lines), "AB", "tracks")).tolist() == [2, expected, 2]


@pytest.mark.parametrize("apart_km", [0, 0.01, 0.1])
def test_two_points_at_one_place_leave_one_line(apart_km):
    places = ENDS | {"M": (8, 0), "N": (8 + apart_km, 0)}
    skeleton = match(places, "AM MN NB AB MB AN", line((0, 0), (20, 0), tracks=2))
    assert len(skeleton.routes) == 6
    assert skeleton.links["length_km"].sum() == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(("gap_km", "code"), [(0.3, "track-gap"), (1.5, "track-gap"), (4, "track-no-route")])
def test_only_a_small_gap_is_bridged(gap_km, code):
    skeleton = match(ENDS, "AB", line((0, 0), (9, 0)), line((9 + gap_km, 0), (20, 0)))
    assert codes(skeleton)[0] == code
    assert skeleton.links["length_km"].tolist() == pytest.approx([20] * (code == "track-gap"), abs=0.02)


def test_a_ring_drawn_as_one_feature_can_be_run_past_its_seam():
    ring = [(5 * math.cos(a), 5 * math.sin(a)) for a in np.linspace(0, 2 * math.pi, 181)]
    skeleton = match({"A": ring[15], "B": ring[165]}, "AB", line(*ring))
    assert along(skeleton, "AB", "length_km") == pytest.approx([2 * math.pi * 5 / 6], abs=0.05)


def test_a_point_off_the_track_is_a_finding_and_bends_nothing():
    skeleton = match(ENDS | {"X": (10, 3)}, "AB AX", line((0, 0), (20, 0)))
    assert list(skeleton.routes) == [("A", "B")]
    assert [(f.code, f.where) for f in skeleton.findings] == [("point-off-track", "X")]


@pytest.mark.parametrize(("running_s", "routed"), [(3600, True), (600, False)])
def test_a_way_round_is_believed_only_if_the_train_has_time_for_it(running_s, routed):
    skeleton = match(ENDS, "AB", line((0, 0), (0, 15), (20, 15), (20, 0)), running_s=running_s)
    assert bool(skeleton.routes) == routed
    assert ("track-detour" in codes(skeleton)) != routed


def test_a_train_far_too_fast_for_the_line_is_not_put_on_it():
    skeleton = match(ENDS, "AB", line((0, 0), (20, 0), speed_kmh=50), running_s=360)
    assert codes(skeleton) == ["track-too-slow", "track-unused"]


def test_track_data_from_elsewhere_is_not_used():
    assert codes(match(ENDS, "AB", line((900, 0), (920, 0)))) == ["track-unused"]


@pytest.mark.parametrize("seed", range(8))
def test_every_route_is_an_unbroken_chain_as_long_as_its_track(seed):
    rng = np.random.default_rng(seed)
    lines, places, true_km = [line((0, 0), (40, 0))], {"A": (0, 0), "B": (40, 0)}, {"B": 40}
    for name in "CDEFG":
        x, side, reach = rng.uniform(1, 30), rng.choice([-1, 1]), rng.uniform(3, 8)
        branch = (x, 0), (x + 0.5, side * 0.15), (x + 0.5 + reach, side * reach)
        lines.append(line(*branch))
        places[name], true_km[name] = branch[-1], x + shapely.LineString(branch).length
    skeleton = match(places, " ".join("A" + name for name in true_km), *lines)
    for name, km in true_km.items():
        here = "A"
        for ends in zip(along(skeleton, "A" + name, "from"), along(skeleton, "A" + name, "to"), strict=True):
            (here,) = set(ends) - {here}
        assert here == name
        assert sum(along(skeleton, "A" + name, "length_km")) == pytest.approx(km, abs=0.4)


@pytest.mark.real_data
def test_the_hohenzollern_bridge_has_six_tracks(real_data):
    lines = read_track_lines(real_data / "track" / "cologne-railway.osm.pbf")
    points = pd.DataFrame({"id": ["H", "D"], "name": "", "lon": [6.9587, 6.9750], "lat": [50.9430, 50.9409]})
    links = links_along_track(points, pd.DataFrame({"from": ["H"], "to": ["D"], "trains": [9]}), lines).links
    assert links["tracks"].tolist() == [6]
    assert links["length_km"][0] == pytest.approx(1.2, abs=0.1)
