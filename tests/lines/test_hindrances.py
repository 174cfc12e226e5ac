import numpy as np
import pytest

from railcap.lines.hindrances import Held, Hindrances

REACH = np.array([0, 0, 1, 2, 2, 2])


def random_stairs(random, trains):
    """In whole seconds. Some claims are missing, and each train is on one of two tracks of each reach."""
    need = random.integers(0, 3000, (trains, 1)) + random.integers(20, 90, (trains, len(REACH))).cumsum(
        axis=1
    )
    need = np.where(random.random(need.shape) < 0.2, np.nan, need)
    return (
        need,
        need + random.integers(30, 200, need.shape),
        2 * np.arange(3) + random.integers(0, 2, (trains, 3)),
    )


def first_free_s(own, trains, lane, shift_s):
    """Second by second, until the train is wholly before or wholly after each of the others."""
    columns = lane // 2 == REACH
    while not all(
        not (own[1] + shift_s > need)[columns].any() or not (own[0] + shift_s < release)[columns].any()
        for need, release, lanes in trains
        if lane in lanes
    ):
        shift_s += 1
    return shift_s


@pytest.mark.parametrize("seed", range(5))
def test_the_next_free_shift_is_that_of_a_search_by_seconds_while_paths_come_and_go(seed):
    random = np.random.default_rng(seed)
    need, release, lanes = random_stairs(random, 8)
    own = [each[0] for each in random_stairs(random, 1)]
    hindrances = Hindrances(*own[:2], Held.of(need, release, REACH, lanes), 6)
    trains, paths, pushed = list(zip(need, release, lanes, strict=True)), [], 0
    for _ in range(12):
        for _ in range(random.integers(len(paths) + 1) // 2):
            del paths[-1], trains[-1]
        for _ in range(random.integers(3)):
            need, release, lanes = random_stairs(random, 1)
            paths.append(Held.of(need, release, REACH, lanes))
            trains.append((need[0], release[0], lanes[0]))
        hindrances.follow(paths)
        for lane in range(6):
            wanted_s = int(random.integers(3000) - np.nanmin(own[0]))
            found_s = hindrances.on(lane).next_free(wanted_s)
            assert found_s == first_free_s(own, trains, lane, wanted_s)
            pushed += found_s > wanted_s
    assert pushed > 5
