import pytest
from shapely import LineString

from railcap.prepare.railway import prepare
from tests.prepare.studies import calls, links, lon_lat, points, schedule, study


def _way(train, places, lengths_km):
    rows = [
        (pair, {"length_km": km, "geometry": LineString([lon_lat(*places[end]) for end in pair])})
        for pair, km in lengths_km.items()
    ]
    other = "A 5:00, B 5:10-5:11, A 5:30"
    feed = schedule({"1": train, "other": other}, places)
    return list(calls(prepare(study(feed, points=points(places), links=links(rows, tracks=2))), "1"))


@pytest.mark.parametrize(("at_b", "way"), [("7:10-7:11", "ABXC"), ("7:10-7:16", "ABC")])
def test_a_train_with_no_time_to_reverse_takes_the_slightly_longer_way_on(at_b, way):
    places = {"A": (0, 0), "B": (3, 0), "X": (6, 10), "C": (0, 20)}
    lengths_km = {"AB": 3, "AC": 20, "BX": 12, "XC": 13}
    assert _way(f"A 7:00, B {at_b}, C 7:40", places, lengths_km) == list(way)


@pytest.mark.parametrize(("round_km", "way"), [(12, "AXC"), (30, "AJC")])
def test_a_train_does_not_run_from_one_prong_of_a_fork_to_the_other_if_it_can_go_round(round_km, way):
    places = {"B": (-10, 0), "J": (0, 0), "A": (10, 2), "C": (10, -2), "X": (20, 0)}
    lengths_km = {"BJ": 10, "JA": 10.2, "JC": 10.2, "AX": round_km, "XC": round_km}
    assert _way("A 7:00, C 7:30", places, lengths_km) == list(way)
