"""Random order, SNCF and the three delay methods against the Lyon thesis and against enumeration."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import hypergeom

from railcap.nodes.methods.delays import fit_delay_factor, potthoff_delay, sncf_delay, uic_delay
from railcap.nodes.methods.potthoff import potthoff
from railcap.nodes.methods.random_order import random_order
from railcap.nodes.methods.sncf import expected_conflicts, no_conflict_chance, sncf
from railcap.nodes.traffic import Traffic
from tests.nodes.samples import lyon_cases, published


def test_potthoff_lies_a_sixth_below_random_order_and_sncf_lower_still():
    shares = np.array(
        [[method(case).occupancy_pct for method in (random_order, potthoff, sncf)] for case in lyon_cases()]
    )
    below = 1 - shares[:, 1:] / shares[:, :-1]
    assert below[:, 0].mean() == pytest.approx(0.166, abs=0.01)
    # Table 4.4.2.1 has 37.1 % with a standard deviation of 10.6; the formula behind it is not printed.
    assert below[:, 1].mean() == pytest.approx(0.371, abs=0.106)


def test_the_uic_adapted_delay_runs_from_about_20_to_somewhat_over_30_minutes():
    minutes = [uic_delay(case).total_delay_s / 60 for case in lyon_cases()]
    assert 19 < min(minutes) < 24
    assert 30 < max(minutes) < 36


def test_random_order_finds_the_mean_over_all_orders():
    headways_s = [[100, 50, 0], [80, 120, 200], [0, 60, 90]]
    latest_s = []
    for order in set(permutations([0, 0, 1, 1, 2, 2, 2])):
        starts = []
        for route in order:
            bars = [(start, headways_s[before][route]) for start, before in zip(starts, order, strict=False)]
            starts.append(max((start + bar for start, bar in bars if bar), default=0))
        latest_s.append(max(starts))
    result = random_order(Traffic.of(headways_s, period_s=1000, trains=[2, 2, 3]))
    assert result.occupancy_pct == pytest.approx(np.mean(latest_s) / 10, abs=4 * result.standard_error_pct)
    assert min(latest_s) / 10 <= result.p5_pct < result.p50_pct < result.p95_pct <= max(latest_s) / 10


def test_two_routes_conflict_by_the_hypergeometric_distribution():
    # The weighted headway is (4 · 180 + 6 · 80) / 10 = 120 s, which gives 30 slots.
    given = np.array([[0, 180.0], [80, 0]]), np.array([4.0, 6.0]), 3600
    assert expected_conflicts(*given)[0, 1] == pytest.approx(hypergeom(30, 4, 6).mean())
    assert no_conflict_chance(*given)[0, 1] == pytest.approx(hypergeom(30, 4, 6).pmf(0))


@pytest.mark.parametrize(("trains", "slots"), [(1, 30), (6, 30), (12, 80.7), (9, 18.5)])
def test_a_route_conflicts_with_itself_as_appendix_b_draws_it(trains, slots):
    chances = {0: 1.0}
    for draw in range(trains):
        after = dict.fromkeys(range(draw + 2), 0.0)
        for conflicts, chance in chances.items():
            hit = max(trains - draw - conflicts, 0) / (slots - 2 * draw)
            after[conflicts] += chance * (1 - hit)
            after[conflicts + 1] += chance * hit
        chances = after
    given = np.array([[3600 / slots]]), np.array([float(trains)]), 3600
    assert expected_conflicts(*given)[0, 0] == pytest.approx(sum(k * p for k, p in chances.items()))
    assert no_conflict_chance(*given)[0, 0] == pytest.approx(chances[0])


def test_sncf_reaches_its_limit_at_its_traffic_factor():
    traffic = published("lyon-saint-clair")
    fuller = replace(traffic, trains=traffic.trains * sncf(traffic).traffic_factor)
    assert sncf(fuller).occupancy_pct == pytest.approx(70)


def test_a_train_is_stopped_by_the_routes_that_bar_it():
    # Route 1 is barred for 10 · 180 s of the hour, so half its trains restart: 60 s become 90 s.
    traffic = Traffic.of([[0, 180], [60, 0]], restart_s=[[0, 180], [120, 0]], period_s=3600, trains=[10, 4])
    assert potthoff_delay(traffic).total_delay_s == pytest.approx(40 * (180**2 + 90**2) / 7200)


def test_the_fitted_factor_gives_back_the_measured_delay():
    traffic = published("lyon-saint-clair")
    assert sncf_delay(traffic, factor=fit_delay_factor([traffic], [2400])).total_delay_s == pytest.approx(
        2400
    )


def test_a_supplement_of_three_headways_still_lets_some_delay_through():
    # Spaced 400 s apart, with the first up to 400 s late and the second up to 200 s early, the push is
    # max(0, late + early − 300), whose mean is (300³ − 100³) / (6 · 400 · 200).
    traffic = Traffic.of([[100]], restart_s=[[100]], supplement_s=300, period_s=3600, sequence=[0, 0])
    assert uic_delay(traffic).total_delay_s == pytest.approx((300**3 - 100**3) / 480_000, rel=0.06)
