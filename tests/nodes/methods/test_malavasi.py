"""Potthoff, DB and Corazza–Musso against the tables of Malavasi et al. (2014)."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from railcap.nodes.methods.corazza_musso import corazza_musso
from railcap.nodes.methods.db import db
from railcap.nodes.methods.potthoff import potthoff
from railcap.nodes.traffic import DeclinedError, Traffic
from tests.nodes.samples import published, random_traffic

# Trains by tracks II and IV (table 5); Σnᵢnⱼ, B, R, x and daily capacity (7, 9); U, n and t (8).
FRATTAMAGGIORE = [
    (55, 7, 97756, 292.10, 122.15, 2.39, 1365.29, 796.68, 1.31, 2.20),
    (98, 7, 134908, 336.63, 160.60, 2.09, 1407.06, 875.96, 1.36, 2.13),
    (70, 7, 109036, 305.46, 134.23, 2.29, 1391.22, 824.33, 1.33, 2.17),
    (40, 7, 88276, 281.68, 111.50, 2.47, 1322.81, 769.02, 1.29, 2.23),
    (20, 7, 78436, 273.48, 99.52, 2.53, 1234.71, 732.14, 1.26, 2.27),
    (0, 7, 71796, 273.73, 90.09, 2.52, 1106.25, 695.27, 1.23, 2.33),
    (55, 33, 126356, 363.46, 177.10, 1.93, 1222.98, 916.24, 1.35, 2.33),
    (55, 24, 115844, 337.48, 155.99, 2.08, 1270.78, 874.85, 1.33, 2.29),
    (55, 15, 105980, 312.81, 137.09, 2.24, 1320.46, 833.47, 1.32, 2.24),
    (55, 0, 90980, 275.02, 110.51, 2.53, 1404.00, 764.48, 1.30, 2.15),
]


@pytest.mark.parametrize("row", FRATTAMAGGIORE)
def test_frattamaggiores_ten_traffic_cases_give_the_printed_tables(row):
    second, fourth, pairs, busy, delay, x, capacity, in_use, n_mean, t_mean = row
    trains = np.array([56, second, fourth, 112, 8, 112, 8, 56, second, fourth], dtype=float)
    traffic = replace(published("frattamaggiore"), trains=trains)
    assert potthoff(traffic).n_mean == pytest.approx(trains.sum() ** 2 / pairs)
    for result in (potthoff(traffic), db(traffic)):
        assert (result.occupancy_s / 60, result.total_delay_s / 60) == pytest.approx((busy, delay), rel=0.002)
    assert db(traffic).x == pytest.approx(x, abs=0.01)
    assert db(traffic).daily_capacity == pytest.approx(capacity, rel=0.002)
    result = corazza_musso(traffic)
    assert result.occupancy_pct / 100 == pytest.approx(in_use / 1200, abs=0.01)
    assert (result.n_mean, result.t_mean_s / 60) == pytest.approx((n_mean, t_mean), abs=0.015)


@pytest.mark.parametrize(
    ("running", "stopping", "loop", "printed"),
    [
        (1, 2, 3, 75.93),
        (1, 3, 2, 74.10),
        (2, 1, 3, 193.06),
        (3, 1, 2, 217.50),
        (2, 3, 1, 98.54),
        (3, 2, 1, 215.67),
    ],
)
def test_uherskos_priority_cases_differ_as_in_table_17(running, stopping, loop, printed):
    ranks = [running, loop, stopping, stopping, running, stopping, running, running, loop, stopping]
    result = db(replace(published("uhersko"), priorities=np.array(ranks)))
    # The table prints each of the six 21.2 above what its own formula gives.
    assert result.total_delay_s / 60 == pytest.approx(printed - 21.2, abs=0.15)


def test_each_method_reaches_its_limit_at_its_own_traffic_factor():
    traffic = published("frattamaggiore")

    def times(factor):
        return replace(traffic, trains=traffic.trains * factor)

    assert potthoff(times(potthoff(traffic).traffic_factor)).with_delay_pct == pytest.approx(100)
    assert db(times(db(traffic).x)).queue == pytest.approx(0.6)
    assert _by_listing_every_set(times(corazza_musso(traffic).traffic_factor)) == pytest.approx(1)


def test_a_supplement_adds_to_occupancy_and_never_to_delay():
    plain = Traffic.of([[120, 60], [0, 120]], period_s=3600, trains=[5, 5])
    padded = replace(plain, supplement_s=30)
    for method in (potthoff, db):
        assert method(padded).occupancy_s == pytest.approx(method(plain).occupancy_s + 10 * 30)
        assert method(padded).total_delay_s == method(plain).total_delay_s


def _by_listing_every_set(traffic):
    shares = traffic.trains * traffic.spacing_s.diagonal() / traffic.period_s
    return sum(
        (-1) ** (size + 1) * shares[list(routes)].prod()
        for size in range(1, len(shares) + 1)
        for routes in combinations(range(len(shares)), size)
        if not any(traffic.headways_s[i, j] or traffic.headways_s[j, i] for i, j in combinations(routes, 2))
    )


@pytest.mark.parametrize("seed", range(20))
def test_corazza_musso_equals_the_sum_over_every_compatible_set(seed):
    traffic = random_traffic(seed, routes=9)
    assert corazza_musso(traffic).occupancy_pct == pytest.approx(100 * _by_listing_every_set(traffic))


def test_two_parallel_routes_with_twice_what_fits_are_not_called_empty():
    traffic = Traffic.of([[180, 0], [0, 180]], period_s=3600, trains=[40, 40])
    assert _by_listing_every_set(traffic) == 0
    assert corazza_musso(traffic).occupancy_pct == pytest.approx(200)


def test_corazza_musso_declines_a_node_with_too_many_sets():
    bars = (np.random.default_rng(1).random((120, 120)) < 0.04) | np.eye(120, dtype=bool)
    with pytest.raises(DeclinedError, match="limited to 30,000 subsets"):
        corazza_musso(Traffic.of(60 * bars, period_s=86400, trains=np.ones(120)))
