from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import dist

import numpy as np
import pytest

import railcap
from railcap.prepare.railway import prepare
from tests.prepare.studies import (
    assert_same,
    finding,
    in_a_row,
    run,
    schedule,
    study,
    written_out,
)

FEEDS = {
    "caltrain-2024": "2024-10-16",
    "caltrain-2017": "2017-07-26",
    "sk-2025": "2025-03-12",
    "ro-2025": "2025-03-12",
}


@pytest.fixture(scope="module")
def prepared(real_data):
    @cache
    def read(feed):
        source = railcap.read_study(real_data / "gtfs" / f"{feed}.zip", date=FEEDS[feed])
        return source, prepare(source)

    return read


def _shuffled(source):
    """The same study, with its trains and stops in another order."""
    (feed,) = source.schedules
    order = np.random.default_rng(0).permutation(len(feed.trains))
    renumbered = feed.calls.assign(train=np.argsort(order)[feed.calls["train"]])
    other = replace(
        feed,
        trains=feed.trains.iloc[order].reset_index(drop=True),
        calls=renumbered.sort_values("train", kind="stable", ignore_index=True),
        stops=feed.stops.sample(frac=1, random_state=0),
    )
    return replace(source, schedules=(other,))


def _invented(seed, located):
    """A main line and a branch, with trains at random times that skip stops at random."""
    rng = np.random.default_rng(seed)
    places = in_a_row("ABCDEFG", 6) | {"X": (22, 7), "Y": (24, 14), "Z": (30, 40)}
    trains = {}
    for number in range(40):
        way = ("ABCDEFG", "ABCDXYZ")[number % 4 == 0][:: rng.choice([1, -1])]
        start, pace = rng.integers(300, 1300) * 60, rng.integers(40, 90)
        km = np.r_[0, np.cumsum([dist(places[a], places[b]) for a, b in pairwise(way)])]
        kept = [i for i in range(7) if i in (0, 6) or rng.random() < 0.7]
        trains[str(number)] = ", ".join(run(way[i], start + km[i] * pace // 60 * 60, 0) for i in kept)
    return study(replace(schedule(trains, places if located else None), published=True))


@pytest.mark.parametrize("located", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_an_inferred_network_written_out_or_read_in_another_order_gives_the_same_railway(seed, located):
    source = _invented(seed, located)
    railway = prepare(source)
    assert_same(railway, prepare(written_out(railway, source)))
    assert_same(railway, prepare(_shuffled(source)))


@pytest.mark.real_data
@pytest.mark.parametrize("feed", ["caltrain-2017", "sk-2025"])
def test_a_real_feed_written_out_or_read_in_another_order_gives_the_same_railway(prepared, feed):
    source, railway = prepared(feed)
    assert_same(railway, prepare(written_out(railway, source)))
    assert_same(railway, prepare(_shuffled(source)))


@pytest.mark.real_data
@pytest.mark.parametrize(("feed", "trains"), [("caltrain-2024", 112), ("caltrain-2017", 92)])
def test_caltrain_is_one_line_of_29_points_and_124_km(prepared, feed, trains):
    _, railway = prepared(feed)
    assert sorted(map(len, railway.network.links_at)) == [1] * 2 + [2] * 27
    assert sum(link.length_km for link in railway.network.links) == pytest.approx(124, abs=1.5)
    assert railway.counts.read == railway.counts.used == trains


@pytest.mark.real_data
def test_romania_is_a_national_network_with_every_train_accounted_for(prepared):
    _, railway = prepared("ro-2025")
    counts, timetable = railway.counts, railway.timetable
    hops = np.flatnonzero(timetable.link >= 0)
    assert 7500 < sum(link.length_km for link in railway.network.links) < 10_500
    assert counts.read == counts.used + counts.merged + counts.dropped
    assert counts.dropped < 0.02 * counts.read
    assert (timetable.arrival[hops + 1] > timetable.departure[hops]).all()


@pytest.mark.real_data
def test_in_slovakia_no_two_trains_run_a_link_at_the_very_same_times(prepared):
    timetable = prepared("sk-2025")[1].timetable
    hops = np.flatnonzero(timetable.link >= 0)
    runs = np.c_[
        timetable.link[hops], timetable.point[hops], timetable.departure[hops], timetable.arrival[hops + 1]
    ]
    assert len(np.unique(runs, axis=0)) == len(runs)


def test_a_passenger_feed_is_said_to_lack_freight_until_a_table_adds_trains():
    feed = schedule({"1": "A 7:00, B 7:10"}, in_a_row("AB", 10), passenger_only=True)
    assert "freight" in finding(prepare(study(feed)), "passenger-only")
    freight = schedule({"F": "A 9:00, B 9:15"}, source="freight.csv")
    assert not finding(prepare(study(feed, freight)), "passenger-only")
