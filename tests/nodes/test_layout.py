from math import sqrt

import pytest

from railcap.model.node import Layout, Track
from railcap.nodes.report import report_node
from railcap.nodes.running import fastest_run
from railcap.readers.node import read_node
from tests.nodes.samples import EXAMPLES, write

HEAD = "track,from,to,length_m,speed_kmh,line,platform,direction,crosses; "
LAYOUT = 'unit = "s"\n[layout]\ntracks = "tracks.csv"\nacceleration = 0.5\nbraking = 0.5\n'
DIAMOND = HEAD + (
    "w,w0,w1,400,72,W,,forward,; we,w1,e1,100,72,,,,sn; e,e1,e0,500,72,E,,forward,; "
    "s,s0,s1,600,72,S,,forward,; sn,s1,n1,100,72,,,,; n,n1,n0,500,72,N,,forward,"
)
TERMINUS = HEAD + (
    "in,a0,x,500,72,A,,,; near,x,p,100,72,,,,; far,x,q,150,72,,,,; 1,p,b1,300,72,,1,,; 2,q,b2,300,72,,2,,"
)
TRAINS = "train,from,to,arrival,departure,platform,next_train; "


def report(folder, tracks, trains=None):
    tables = {"trains": TRAINS + trains} if trains else {}
    return report_node(read_node(write(folder, LAYOUT, tracks=tracks, **tables)))


def bar(area, first, second, matrix="headways_s"):
    return getattr(area.traffic, matrix)[area.routes.index(first), area.routes.index(second)]


def codes(found):
    return {finding.code: finding.message for finding in found.findings}


def test_a_train_does_not_speed_up_until_its_tail_has_left_the_slow_track():
    tracks = [Track(name="", start="", end="", length_m=m, speed_kmh=v) for m, v in ((100, 36), (2000, 72))]
    run = fastest_run(tracks, Layout(tracks=(), acceleration=0.5, braking=0.5), from_rest=True, to_rest=True)
    # 20 s to reach 10 m/s, 20 s at it, 20 s and 300 m to reach 20 m/s, 1100 m at it, and 40 s of braking.
    assert run.at(2100) == pytest.approx(20 + 20 + 20 + 55 + 40, abs=0.1)


def test_a_crossing_is_released_as_soon_as_the_tail_has_passed_it(tmp_path):
    (area,) = report(tmp_path, DIAMOND).areas
    # At 20 m/s, with 30 s for setting, sighting and release, and 50 s for the second train's approach.
    assert bar(area, "W → E", "S → N") == pytest.approx((500 + 200) / 20 + 80)
    assert bar(area, "S → N", "W → E") == pytest.approx((700 + 200) / 20 + 80)
    assert bar(area, "W → E", "W → E") == pytest.approx((1000 + 200) / 20 + 80)
    # Starting from rest costs 20 s more.
    assert bar(area, "W → E", "S → N", "restart_s") == pytest.approx((500 + 200) / 20 + 100, abs=0.1)


def test_with_a_flyover_the_two_lines_are_areas_of_their_own(tmp_path):
    assert [area.routes for area in report(tmp_path, DIAMOND.replace(",sn;", ",;")).areas] == [
        ("W → E",),
        ("S → N",),
    ]


def test_no_route_reverses_over_a_switch(tmp_path):
    fork = HEAD + "a,a0,x,500,72,A,,,; b,x,b0,500,72,B,,,; c,x,c0,500,72,C,,,"
    assert set(report(tmp_path, fork).areas[0].routes) == {"A → B", "A → C", "B → A", "C → A"}


def test_a_turn_holds_its_platform_from_the_entry_route_to_the_clearing_of_the_exit(tmp_path):
    found = report(tmp_path, TERMINUS, "a,A,,7:00,,1,b; b,,A,,7:30,1,")
    # Set 74 s before the signal; 500 m at 20 m/s and 40 s of braking; five minutes; 200 m from rest; release.
    held_s = 74 + 25 + 40 + 300 + sqrt(2 * 200 / 0.5) + 6
    assert found.track_area.tracks_pct == pytest.approx((held_s / 864, 0), abs=1e-3)
    assert found.platforms["1"].hours_pct[7] == pytest.approx(100 * 8 / 60)
    assert sum(found.switches["x"].hours_pct) == pytest.approx(2 * 5)


def test_a_train_without_a_platform_takes_the_nearest_that_is_free(tmp_path):
    alone = report(tmp_path, TERMINUS, "a,A,,7:00,,,; b,,A,,7:30,,")
    assert alone.track_area.tracks_pct[1] == 0 < alone.track_area.tracks_pct[0]
    crowded = report(tmp_path, TERMINUS, "a,A,,7:00,,,b; b,,A,,7:30,,; c,A,,7:10,,1,d; d,,A,,7:20,1,")
    assert min(crowded.track_area.tracks_pct) > 0
    assert set(codes(crowded)) == {"node-platform-found"}


def test_two_trains_on_one_platform_and_stock_from_nowhere_are_reported(tmp_path):
    found = codes(report(tmp_path, TERMINUS, "a,A,,7:00,,1,; b,A,,7:02,,1,; c,,A,,7:30,2,"))
    assert found["node-platform-clash"].endswith(": b.")
    assert "a, b." in found["node-arrival-unmatched"]
    assert ": c." in found["node-departure-unmatched"]


def test_an_arrival_does_not_turn_into_a_departure_that_its_platform_cannot_reach(tmp_path):
    one_way = (
        HEAD
        + "in,a0,p,500,72,A,,forward,; 1,p,b1,300,72,,1,,; out,a1,q,500,72,A,,backward,; 2,q,b2,300,72,,2,,"
    )
    found = report(tmp_path, one_way, "a,A,,7:00,,,; b,,A,,7:30,,")
    assert {"node-arrival-unmatched", "node-departure-unmatched"} <= set(codes(found))
    assert [area.traffic.total for area in found.areas] == [1, 1]


def test_a_train_with_no_route_is_an_error_and_not_a_lower_figure_in_silence(tmp_path):
    (finding,) = report(tmp_path, DIAMOND, "a,W,E,7:00,,,; b,W,N,7:10,,,").findings
    assert (finding.severity, finding.message[-2:]) == ("error", "b.")


def test_a_stopping_train_leaves_the_avoiding_line_to_those_that_pass(tmp_path):
    loop = HEAD + "a,a0,x,500,72,A,,,; by,x,y,300,72,,,,; 1,x,y,300,72,,1,,; b,y,b0,500,72,B,,,"
    path = write(
        tmp_path, LAYOUT, tracks=loop, trains="train,from,to,arrival,stop; s,A,B,7:00,yes; p,A,B,8:00,no"
    )
    (area,) = report_node(read_node(path)).areas
    assert [area.routes[route] for route in area.traffic.sequence] == ["A → 1", "1 → B", "A → B"]


def test_the_bundled_layout_goes_all_the_way_to_platforms_and_switches():
    found = report_node(read_node(EXAMPLES / "alderwick"))
    assert not found.missing
    assert [area.assessment.missing for area in found.areas] == [{}, {}]
    # Each hour platform 4 has one turn, and five trains come in from the west over switch 1.
    assert found.platforms["4"].slots_pct["C"] == pytest.approx(100 * 8 / 60)
    assert found.switches["1"].hours_pct[8] == pytest.approx(100 * 5 * 3 / 60)
