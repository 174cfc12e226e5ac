import math

import pytest

from railcap.lines.measures import heterogeneity, measures_of, stability, stability_of
from tests.build import network, railway
from tests.lines.paper import calculation, every, hours, run


def measures(line):
    return measures_of(calculation(line).state(hours()).worst)


@pytest.mark.parametrize(
    ("fast_arrives", "slow_arrives", "expected"), [(21, 29, 0.9375), (18.5, 25.5, 0.8929)]
)
def test_the_koege_bay_line_has_the_heterogeneity_of_landex_table_5_5(fast_arrives, slow_arrives, expected):
    departures = [10 * turn + minute for turn in range(6) for minute in (5, 7)]
    arrivals = [10 * turn + minute for turn in range(6) for minute in (fast_arrives, slow_arrives)]
    assert heterogeneity(departures, arrivals) == pytest.approx(expected, abs=1e-4)


def test_heterogeneity_is_undefined_below_three_trains():
    assert math.isnan(measures(railway(network("AB"), every(10, 2, {"U": run("AB", 0, 5)}))).heterogeneity)
    assert measures(railway(network("AB"), every(10, 3, {"U": run("AB", 0, 5)}))).heterogeneity == 0


def test_sshr_takes_the_shortest_headways_and_sahr_those_at_arrival():
    found = measures(
        railway(network("AB"), {"F": "A 7:00, B 7:06", "S": "A 7:04, B 7:16", "G": "A 7:15, B 7:21"})
    )
    assert (found.sshr, found.sahr) == pytest.approx((1 / 4 + 1 / 5, 1 / 10 + 1 / 5))


def test_the_speed_deviation_is_that_of_landex():
    trains = every(20, 6, {"A": run("AB", 0, 600 / 47.5), "E": run("AB", 10, 10 + 600 / 65.3)})
    found = measures(
        railway(network("AB"), trains, kinds={"A": {"optimal_speed_kmh": 61}, "E": {"optimal_speed_kmh": 50}})
    )
    assert (found.speed_kmh, found.speed_deviation_kmh) == pytest.approx((56.4, 14.4))


def test_the_optimal_speed_follows_from_braking_block_and_train_length():
    # √(2 × 0.5 × (1200 + 200 + 200)) = 40 m/s, which is 144 km/h; the train makes 120.
    line = railway(
        network("AB", length_km=6, block_km=1.2), {"P": "A 7:00, B 7:03"}, kinds={"P": {"braking": 0.5}}
    )
    assert measures(line).speed_deviation_kmh == pytest.approx(24)


@pytest.mark.parametrize(
    ("complexities", "expected"), [((0.81, 0.95), 0.01), ((0.44, 0.66), 0.19), ((1.3, 1.2), 0)]
)
def test_stability_is_that_of_landex_with_each_factor_held_within_0_and_1(complexities, expected):
    assert stability(complexities) == pytest.approx(expected, abs=0.005)


def test_stability_counts_the_ends_and_the_stations_where_trains_overtake():
    class Halving:
        def complexity(self, point, start_s, end_s):
            return 0.5, "operation"

    trains = every(60, 1, {"S": run("ABCD", 0, (12, 27), 39, 50), "F": run("ABCD", 14, 20, 26, 32)})
    usage = calculation(railway(network("ABCD"), trains), junctions=Halving()).usage
    assert stability_of(usage, (0, 3), hours()) == (0.125, "operation")
