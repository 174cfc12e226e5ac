from dataclasses import replace

import numpy as np
import pytest

from railcap.nodes.detail import explain_node
from railcap.nodes.network import NetworkNodes
from tests import build
from tests.nodes.samples import junction, passing

ALL_WAYS = ("SN", "NS", "SE", "ES")
GUESSED = {"assumed": frozenset({"grade_separated", "tracks"})}


def area(railway, point="J", window="day"):
    return explain_node(railway, point, window).areas[0]


def bar(detail, first, second):
    i, j = (detail.routes.index(f"{way[0]} → {way[1]}") for way in (first, second))
    return detail.headways_s[i][j]


def spaced(ways, every_s=600, start_s=25200):
    return passing(*((way, start_s + every_s * place) for place, way in enumerate(ways)))


@pytest.mark.parametrize(
    ("side", "crossing", "clear"), [("right", "SN ES", "SE NS"), ("left", "SE NS", "SN ES")]
)
def test_the_running_side_decides_which_two_routes_cross(side, crossing, clear):
    found = area(build.railway(junction(), spaced(ALL_WAYS), defaults={"running_side": side}))
    assert bar(found, *crossing.split()) == bar(found, *crossing.split()[::-1]) == 120
    assert bar(found, *clear.split()) == bar(found, "SN", "NS") == 0
    assert bar(found, "SN", "SE") == bar(found, "NS", "ES") == 180


@pytest.mark.parametrize("ways", [("SN", "ES"), ("SE", "NS")])
def test_without_coordinates_a_branch_lies_on_the_side_where_trains_cross(ways):
    drawn = replace(junction(), schematic=True)
    assert area(build.railway(drawn, spaced(ways * 6))).occupancy_s == 12 * 120


def test_following_moves_take_their_own_directions_headway_and_opposing_ones_the_junction_time():
    links = {"SJ": {"headway_s": 150, "headway_back_s": 240}, "JE": {"tracks": 1}}
    found = area(build.railway(junction(links), spaced(ALL_WAYS)))
    assert [bar(found, *pair.split()) for pair in ("SN SE", "NS ES", "SE ES")] == [150, 240, 120]


def test_a_flat_crossing_makes_alternate_trains_wait_for_each_other():
    trains = spaced(["SN", "ES"] * 6)
    assert area(build.railway(junction(), trains)).occupancy_s == 12 * 120
    assert area(build.railway(junction(grade_separated=True), trains)).occupancy_s == 6 * 180


@pytest.mark.parametrize("seed", range(15))
def test_a_flying_junction_is_never_fuller_than_the_same_one_flat(seed):
    random = np.random.default_rng(seed)
    trains = passing(
        *zip(random.choice([*ALL_WAYS, "NE", "EN"], 30), random.integers(2e4, 4e4, 30), strict=True)
    )
    flat, flying = (build.railway(junction(grade_separated=each), trains) for each in (False, True))
    assert area(flying).occupancy_s <= area(flat).occupancy_s


def test_crossing_trains_that_regularly_pass_at_once_show_a_flyover_unless_the_user_says_otherwise():
    trains = passing(*((way, 25200 + 600 * turn) for turn in range(6) for way in ("SN", "ES")))
    assert bar(area(build.railway(junction(**GUESSED), trains)), "SN", "ES") == 0
    assert bar(area(build.railway(junction(), trains)), "SN", "ES") == 120
    said = explain_node(build.railway(junction(**GUESSED), trains), "J", "day").assumptions
    assert any("at once" in sentence for sentence in said)


def test_two_close_pairs_are_no_evidence_and_regular_short_gaps_only_shorten_the_bar():
    def found(gaps_s):
        moves = [
            move
            for i, gap in enumerate(gaps_s)
            for move in (("SN", 9000 + 900 * i), ("ES", 9000 + 900 * i + gap))
        ]
        return bar(area(build.railway(junction(**GUESSED), passing(*moves))), "SN", "ES")

    assert found([0, 0, 300, 300, 300]) == 120
    assert found([90] * 5) == 90


def test_interpolated_times_overturn_a_crossing_only_if_the_trains_would_not_fit():
    def found(pairs, every_s):
        trains = passing(*((way, 25200 + every_s * turn) for turn in range(pairs) for way in ("SN", "ES")))
        railway = build.railway(junction(**GUESSED), trains)
        railway.timetable.timed[:] = railway.timetable.stop
        return bar(area(railway), "SN", "ES")

    assert (found(12, 600), found(36, 200)) == (120, 0)


def shuttles(count, every_s, turn_s):
    trains = {}
    for number, t in enumerate(range(25200, 25200 + count * every_s, every_s)):
        trains[f"in{number}"] = [("A", t - 600, t - 600, True), ("B", t, t, True)]
        trains[f"out{number}"] = [("B", *[t + turn_s] * 2, True), ("A", *[t + turn_s + 600] * 2, True)]
    return trains


def test_at_a_line_end_arrivals_conflict_with_departures():
    assert area(build.railway(build.network("AB"), shuttles(4, 1800, 900)), "B").occupancy_s == 8 * 120


def test_a_terminus_of_four_tracks_has_two_sets_of_routes():
    trains = shuttles(12, 600, 900)
    two, four = (area(build.railway(build.network("AB", tracks=n), trains), "B") for n in (2, 4))
    # Arrivals and departures alternate, but for two arrivals at the start and two departures at the end.
    assert two.occupancy_s == 22 * 120 + 2 * 180
    assert len(four.routes) == 4
    # Each pair of tracks takes twelve moves, with 120 or 180 s between them.
    assert 12 * 120 <= four.occupancy_s <= 12 * 180


def test_a_metro_terminus_whose_trains_pass_in_the_throat_is_not_overfull():
    railway = build.railway(build.network("AB", headway_s=120), shuttles(40, 180, 540))
    assert area(railway, "B").occupancy_s == 40 * 120


def test_a_train_that_reverses_moves_in_and_out():
    found = area(build.railway(build.network("AB"), {"t": "A 7:00, B 7:10-7:20, A 7:30"}), "B")
    assert ([move.planned_s for move in found.moves], found.occupancy_s) == ([25800, 26400], 240)


def test_where_the_data_is_cut_off_nothing_turns():
    trains = {"in": "A 7:00, B ~7:10", "out": "B ~7:30, A 7:40"}
    detail = explain_node(build.railway(build.network("AB"), trains), "B", "day")
    assert (detail.areas[0].occupancy_s, detail.track_area) == (180, None)


def test_a_through_station_has_a_complexity_but_no_moves_and_a_halt_has_neither():
    network = build.network("ABCD", {"C": {"kind": "halt"}})
    trains = {f"t{h}": f"A {h}:00, B {h}:10, C {h}:20, D {h}:30" for h in (7, 8)}
    nodes = NetworkNodes(build.railway(network, trains))
    assert nodes.moves(1) == nodes.moves(2) == ()
    assert nodes.complexity(1, 25200, 32400) == (2 * 180 / 7200, "operation")
    assert nodes.complexity(1, 0, 3600) == (0, "operation")
    assert nodes.complexity(2, 25200, 32400) is None


def test_moves_name_their_calls_and_links_in_order_of_time():
    railway = build.railway(junction(), passing(("ES", 30000), ("SN", 26000)))
    (moves,) = NetworkNodes(railway).moves(railway.network.point_index["J"])
    assert (moves.call.tolist(), moves.time.tolist(), moves.given) == ([4, 1], [26000, 30000], False)
    assert (moves.from_link[moves.route].tolist(), moves.to_link[moves.route].tolist()) == ([0, 2], [1, 0])


def test_the_critical_chain_adds_up_to_the_occupancy():
    found = area(build.railway(junction(), spaced(["SN", "NS", "ES", "SE", "SN", "ES", "NS"])))
    routes = [found.moves[move].route for move in found.chain]
    steps_s = [found.headways_s[a][b] for a, b in zip(routes, np.roll(routes, -1), strict=True)]
    assert all(steps_s)
    assert sum(steps_s) == found.occupancy_s


def test_a_second_track_and_a_namesake_with_a_number_are_different_routes():
    net = build.network({"SJ": {}, "JN": {}, "JE": {}}, {"E": {"name": "N (2)", "lon": 12.2}}, tracks=4)
    routes = area(build.railway(net, spaced(("SN", "SE")))).routes
    assert len(set(routes)) == len(routes) == 4
