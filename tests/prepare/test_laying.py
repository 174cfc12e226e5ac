import pytest

from railcap.model.errors import InputError
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    calls,
    finding,
    in_a_row,
    links,
    points,
    schedule,
    study,
)


def _prepare(trains, network, places=None, point_ids="ABCD"):
    return prepare(
        study(
            schedule(trains, places, source="trains.csv"),
            points=points(in_a_row(point_ids, 10)),
            links=network,
        )
    )


def test_a_train_that_lists_only_its_ends_takes_the_shortest_way_in_both_directions():
    network = links(
        [(pair, {"length_km": km}) for pair, km in {"AB": 10, "BC": 10, "CD": 10, "AC": 25}.items()], tracks=2
    )
    railway = _prepare(
        {"out": "A 7:00, D 7:30", "back": "D 8:00, A 8:30", "direct": "A 9:00, C 9:20"}, network
    )
    assert [list(calls(railway, train)) for train in ("out", "back", "direct")] == [
        list("ABCD"),
        list("DCBA"),
        ["A", "C"],
    ]


def test_a_train_takes_the_shorter_of_two_parallel_links_unless_it_names_the_other():
    network = links(
        [("AB", {"id": "old", "length_km": 14}), ("AB", {"id": "new", "length_km": 10})], tracks=2
    )
    railway = _prepare({"1": "A 7:00, B 7:10", "2": "B 8:00 link=old, A 8:15"}, network, point_ids="AB")
    assert [railway.network.links[link].id for link in railway.timetable.link[[0, 2]]] == ["new", "old"]
    with pytest.raises(InputError, match="row 2: link 'odd' does not join 'A' and 'B'"):
        _prepare({"1": "A 7:00 link=odd, B 7:10"}, network, point_ids="AB")


GAP = links([("AB", {}), ("CD", {})])
ACROSS = {"good": "A 7:00, B 7:10", "lost": "A 8:00, B 8:10, C 8:20"}


def test_a_hop_that_no_line_connects_is_an_error_in_a_table():
    with pytest.raises(
        InputError, match=r"trains.csv, row 5: no line connects 'B' and 'C', where train 'lost'"
    ):
        _prepare(ACROSS, GAP)


def test_a_hop_that_no_line_connects_drops_a_feeds_train_with_the_reason():
    railway = _prepare(ACROSS, GAP, in_a_row("ABCD", 10))
    assert (railway.counts.read, railway.counts.used, railway.counts.dropped) == (2, 1, 1)
    assert "lost: no line connects B and C" in finding(railway, "train-dropped")


def test_a_stop_that_the_network_leaves_out_does_not_take_its_trains_off_the_link():
    railway = _prepare({"1": "A 7:00, h 7:05, B 7:10"}, links("AB"), in_a_row("AhB", 5), "AB")
    assert list(calls(railway, "1")) == ["A", "B"]


def test_a_feed_that_never_touches_the_network_is_refused():
    with pytest.raises(InputError, match="no train can be used"):
        _prepare({"1": "X 7:00, Y 7:10"}, links("AB"), {"X": (0, 50), "Y": (0, 60)}, "AB")
