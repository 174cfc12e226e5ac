import numpy as np
import pytest

from railcap.lines.stays import Stays


def test_a_station_of_two_tracks_is_full_while_two_stays_and_their_margins_overlap():
    stays = Stays(np.array([0.0, 500, 2000]), np.array([600.0, 900, 2100]), tracks=2, margin_s=60)
    assert stays.full_s() == [(440, 660)]
    assert (stays.freed_s(300, 450), stays.freed_s(700, 2500)) == (660, -np.inf)


@pytest.mark.parametrize("seed", range(20))
def test_a_train_finds_a_track_exactly_when_counting_second_by_second_says_so(seed):
    random = np.random.default_rng(seed)
    arrival = random.integers(10, 200, 8).astype(float)
    departure, tracks = arrival + random.integers(0, 40, 8), 1 + seed % 3
    stays = Stays(arrival[:5], departure[:5], tracks, margin_s=3)
    for each in [(50, 150), *zip(arrival[5:], departure[5:], strict=True)]:
        stays.add(*each)
    stays.remove(50, 150)
    middles = np.arange(260)[:, None] + 0.5
    full = ((arrival - 3 < middles) & (middles < departure + 3)).sum(axis=1) >= tracks
    for first in range(0, 250, 3):
        assert (stays.freed_s(first + 0.5, first + 6.5) > first) == full[first : first + 7].any()
