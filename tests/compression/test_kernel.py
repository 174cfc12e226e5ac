import numpy as np
import pytest

from railcap.compression.kernel import Claims, compress, periods_in_orders_s, periods_s
from tests.compression import programme


def claims_of(legs, resources):
    rows = [(index, *claim) for index, (_, claims) in enumerate(resources) for claim in claims]
    resource, leg, need, release = map(np.array, zip(*rows, strict=True))
    return Claims.of(resource, leg, need, leg, release, np.zeros(legs), [each[0] for each in resources])


def random_case(seed, shuffled=False):
    random = np.random.default_rng(seed)
    legs, resources = int(random.integers(1, 12)), []
    for _ in range(random.integers(1, 8)):
        users = np.sort(random.choice(legs, random.integers(1, legs + 1), replace=False))
        if shuffled and random.random() < 0.3:
            users = random.permutation(users)
        needs = random.uniform(0, 900, len(users))
        claims = list(zip(users, needs, needs + random.uniform(10, 400, len(users)), strict=True))
        resources.append((int(random.choice([1, 1, 1, 2, 3])), claims))
    return legs, resources


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_period_is_that_of_the_linear_programme(shuffled):
    cases = [random_case(seed, shuffled) for seed in range(150)]
    expected = [programme.period_s(*case) for case in cases]
    assert [compress(claims_of(*case)).period_s for case in cases] == pytest.approx(expected, abs=1e-3)
    assert np.isinf(expected).any() == shuffled


def test_the_compressed_times_keep_every_order_and_the_critical_cycle_has_no_slack():
    for seed in range(100):
        legs, resources = random_case(seed)
        result = compress(claims_of(legs, resources))
        for capacity, claims in resources:
            times = [
                (
                    need + result.shift_s[leg] + turn * result.period_s,
                    release + result.shift_s[leg] + turn * result.period_s,
                )
                for turn in range(4)
                for leg, need, release in claims
            ]
            assert all(b[0] >= a[1] - 1e-3 for a, b in zip(times, times[capacity:], strict=False))
        edges, cycle = result.constraints, result.critical
        assert edges.head[cycle].tolist() == np.roll(edges.tail[cycle], -1).tolist()
        assert edges.weight_s[cycle].sum() == pytest.approx(result.period_s * edges.closures[cycle].sum())


def test_rotating_a_cyclic_order_changes_nothing():
    random = np.random.default_rng(1)
    need = np.cumsum(random.uniform(60, 400, (7, 5)), axis=1)
    need[random.random(need.shape) < 0.3] = np.nan
    rotations = np.array([np.roll(np.arange(7), turn) for turn in range(7)])
    assert np.ptp(periods_in_orders_s(need, need + 120, rotations)) < 1e-6


def test_a_range_of_equal_trains_takes_a_headway_for_each():
    claims = claims_of(10, [(1, [(leg, 600 * leg, 600 * leg + 150) for leg in range(10)])])
    assert periods_s(claims, [0, 2, 4, 9], [10, 5, 4, 10]).tolist() == [1500, 450, 0, 150]


def test_trains_that_must_each_be_first_have_no_period():
    resources = [(1, [(0, 0, 100), (1, 0, 100)]), (1, [(1, 200, 300), (0, 200, 300)])]
    result = compress(claims_of(2, resources))
    assert result.period_s == np.inf
    assert sorted(result.constraints.tail[result.critical]) == [0, 1]
