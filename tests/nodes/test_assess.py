import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from railcap.model.errors import InputError
from railcap.nodes.assess import assess
from railcap.nodes.traffic import Traffic
from tests.nodes.samples import published, random_traffic


def figures(traffic):
    results = assess(traffic).results
    return {(method, key): value for method in results for key, value in asdict(results[method]).items()}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("symmetric", [False, True])
def test_reordering_the_routes_changes_no_figure(seed, symmetric):
    traffic = random_traffic(seed)
    if symmetric:
        ring = 120.0 * sum(np.roll(np.eye(6), by, axis=1) for by in (-1, 0, 1))
        traffic = Traffic.of(ring, restart_s=ring, period_s=7200, trains=[4] * 6, priorities=[1] * 6)
    order = np.random.default_rng(seed).permutation(6)
    shuffled = replace(
        traffic,
        headways_s=traffic.headways_s[np.ix_(order, order)],
        restart_s=traffic.restart_s[np.ix_(order, order)],
        trains=traffic.trains[order],
        priorities=traffic.priorities[order],
        sequence=order.argsort()[traffic.sequence],
    )
    assert figures(shuffled) == pytest.approx(figures(traffic))


@pytest.mark.parametrize("period_s", [5, 600])
def test_an_overloaded_node_is_over_every_limit_and_says_so(period_s):
    found = assess(random_traffic(3, period_s=period_s))
    assert not found.missing
    assert all(rating.over_limit and 0 < rating.traffic_factor < 1 for rating in found.ratings)
    assert any("overloaded" in remark for remark in found.remarks)
    json.dumps([asdict(result) for result in found.results.values()], allow_nan=False)


@pytest.mark.parametrize(
    ("headways_s", "trains"),
    [
        ([[0]], [5]),
        ([[60]], [0]),
        ([[60]], [1]),
        ([[60]], [0.4]),
        ([[60, 0], [0, 60]], [1, 1]),
        ([[60]], [1e9]),
    ],
)
def test_each_method_answers_or_says_why_not_at_the_edges(headways_s, trains):
    found = assess(Traffic.of(headways_s, restart_s=headways_s, period_s=3600, trains=trains))
    assert len(found.results) + len(found.missing) == 10
    json.dumps([asdict(result) for result in found.results.values()], allow_nan=False)


def test_the_other_methods_answer_where_corazza_musso_declines():
    found = assess(published("line-end-a"))
    assert "diagonal" in found.missing["corazza_musso"]
    assert {"potthoff", "db", "random_order", "sncf", "complexity"} <= set(found.results)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"headways_s": [[1, 2]]}, "shape"),
        ({"headways_s": [[1, 2], [1]]}, "rows of one length"),
        ({"headways_s": [[-1]]}, "not negative"),
        ({"period_s": 0}, "period_s"),
        ({"sequence": [1]}, "numbered from 0"),
    ],
)
def test_the_library_refuses_traffic_that_cannot_be(wrong, said):
    with pytest.raises(InputError, match=said):
        Traffic.of(**{"headways_s": [[60]], "period_s": 3600} | wrong)
