from itertools import permutations

import numpy as np
import pytest

from railcap.lines.plan import plan_range
from railcap.lines.successive import order_range, range_of
from railcap.lines.traffic import Traffic
from tests.build import network, railway
from tests.compression import programme
from tests.lines.paper import calculation, every, hours, run

FAST, SLOW = run("AB", 0, 10), run("AB", 0, 16)


def orders(line):
    return order_range(calculation(line).state(hours()).worst)


def period_by_programme_s(need, release, order):
    resources = [
        (
            1,
            [
                (leg, need[leg, column], release[leg, column])
                for leg in order
                if not np.isnan(need[leg, column])
            ],
        )
        for column in range(need.shape[1])
    ]
    return programme.period_s(len(order), resources)


def period_by_pushing_s(need, release, order):
    """For trains that all use every resource: each is pushed up to the one before."""
    return sum((release[a] - need[b]).max() for a, b in zip(order, [*order[1:], order[0]], strict=True))


def random_stairs(random, trains, kinds):
    need = np.cumsum(random.uniform(100, 400, (kinds, 4)), axis=1).round()
    rows = random.integers(kinds, size=trains)
    return (need - need[:, :1])[rows], (need - need[:, :1] + random.uniform(90, 300, (kinds, 4)).round())[
        rows
    ]


@pytest.mark.parametrize("trains", range(1, 8))
def test_best_and_worst_are_those_of_trying_every_order(trains):
    for seed in range(6):
        random = np.random.default_rng(seed)
        need, release = random_stairs(random, trains, random.integers(1, 9))
        periods = [period_by_pushing_s(need, release, (0, *rest)) for rest in permutations(range(1, trains))]
        found = range_of(need, release)
        assert (found.min_s, found.max_s, found.exact) == pytest.approx((min(periods), max(periods), True))
        assert found.min_s <= found.random_low_s <= found.random_high_s <= found.max_s


@pytest.mark.parametrize("trains", [3, 4, 5, 6])
def test_so_they_are_where_trains_use_only_part_of_the_line(trains):
    random = np.random.default_rng(trains)
    need, release = random_stairs(random, trains, 8)
    for row in range(trains - 1):
        unused = slice(None, random.integers(3)) if row % 2 else slice(random.integers(1, 4), None)
        need[row, unused] = release[row, unused] = np.nan
    periods = [period_by_programme_s(need, release, (0, *rest)) for rest in permutations(range(1, trains))]
    found = range_of(need, release)
    assert (found.min_s, found.max_s, found.exact) == pytest.approx((min(periods), max(periods), True))


def test_many_trains_of_few_kinds_are_exact():
    trains = every(3, 30, {"F": FAST}) | every(3, 9, {"S": run("AB", 90, 106)})
    found = orders(railway(network("AB"), trains))
    # 39 headways, and 360 s each time that a fast train follows a slow one; by chance, 9 × 30 / 38 times.
    assert (found.min_s, found.max_s, found.exact) == (39 * 180 + 360, 39 * 180 + 9 * 360, True)
    assert found.random_s == pytest.approx(39 * 180 + 360 * 9 * 30 / 38, rel=0.01)


def test_many_kinds_give_a_bound_that_some_order_reaches():
    need, release = random_stairs(np.random.default_rng(0), 40, 40)
    found = range_of(need, release)
    assert not found.exact
    assert found.min_s < found.random_low_s < found.random_high_s < found.max_s


def test_the_wait_to_be_overtaken_shrinks_in_every_other_order():
    trains = every(60, 2, {"S": run("ABC", 0, (12, 27), 39), "F": run("ABC", 14, 20, 26)})
    found = orders(railway(network("ABC"), trains))
    # Without overtaking, S takes 25 minutes and F 12: four headways and 780 s, once or twice.
    assert (found.min_s, found.max_s) == (1440, 720 + 2 * 780)


def test_a_plan_of_operation_needs_no_clock_times():
    line = railway(network("AB"), every(0, 1, {"F": FAST, "S": SLOW}))
    found, trains = plan_range(Traffic(line), calculation(line).section, {"F0": 4, "S0": 4})
    assert (found.min_s, found.max_s, found.exact, trains) == (1800, 2880, True, 8)


def test_a_plan_on_single_track_may_cross_at_every_station():
    line = railway(
        network("ABC", tracks=1), every(0, 1, {"U": run("ABC", 0, 10, 24), "D": run("CBA", 0, 14, 24)})
    )
    found, _ = plan_range(Traffic(line), calculation(line).section, {"U0": 2, "D0": 2})
    assert found.min_s == found.max_s == 4 * (840 + 60)
