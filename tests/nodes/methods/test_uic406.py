from dataclasses import replace

import numpy as np
import pytest

from railcap.nodes.methods.uic406 import uic406
from railcap.nodes.traffic import Traffic
from tests.nodes.samples import period_by_linear_programme, published, random_traffic


@pytest.mark.parametrize("seed", range(30))
def test_the_cyclic_occupancy_is_the_shortest_period_that_repeats(seed):
    traffic = random_traffic(seed)
    result = uic406(traffic)
    assert result.occupancy_cyclic_s == pytest.approx(
        period_by_linear_programme(traffic.spacing_s, traffic.sequence)
    )
    assert result.occupancy_s >= result.occupancy_cyclic_s - 1e-6


def test_the_sheet_depends_on_the_first_train_but_the_cyclic_value_does_not():
    traffic = published("uic-switch-area")
    results = [uic406(replace(traffic, sequence=np.roll(traffic.sequence, by))) for by in range(24)]
    assert {round(result.occupancy_cyclic_s / 60, 6) for result in results} == {24.6}
    assert len({round(result.occupancy_s) for result in results}) > 1


def test_a_last_train_on_a_route_of_its_own_does_not_hide_the_busy_route():
    result = uic406(Traffic.of([[180, 0], [0, 60]], period_s=3600, sequence=[0, 0, 0, 0, 1]))
    assert (result.occupancy_s, result.occupancy_open_s, result.concatenations) == (720, 540, 4)


def test_a_route_that_cannot_follow_itself_still_waits_for_what_barred_it():
    result = uic406(Traffic.of([[0, 100], [200, 0]], period_s=3600, sequence=[0, 1, 1]))
    assert result.occupancy_cyclic_s == 300
