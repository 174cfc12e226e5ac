"""The cheapest round trip through all trains, where each pair has a cost: a travelling salesman's problem."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

# Steps of work allowed for an exact answer. Few kinds of train are worth more, as they are seldom hard.
_STEPS, _STEPS_FOR_FEW_KINDS, _FEW_KINDS = 200_000, 20_000_000, 5
_TOLERANCE_S = 1e-3


def cheapest_s(cost_s: np.ndarray, kind: np.ndarray) -> tuple[float, bool]:
    """The least total, and whether it is proven. If it is not, it is that of the best order found.

    ``cost_s`` is between kinds, and ``kind`` gives each train's.

    >>> cheapest_s(np.array([[180.0, 180], [540, 180]]), np.array([0, 1, 0, 1]))
    (1080.0, True)
    """
    order, least_s = good_order(cost_s[np.ix_(kind, kind)])
    found_s = float(cost_s[kind[order], kind[np.roll(order, -1)]].sum())
    if found_s <= least_s + _TOLERANCE_S:
        return found_s, True
    counts = np.bincount(kind)
    steps = math.prod((counts + 1).tolist()) // int(counts[0] + 1) * int(counts[0]) * len(counts) ** 2
    if steps <= (_STEPS_FOR_FEW_KINDS if len(counts) <= _FEW_KINDS else _STEPS):
        return _by_counts(cost_s, counts), True
    return found_s, False


def good_order(cost_s: np.ndarray) -> tuple[np.ndarray, float]:
    """A cheap order of two or more trains, and a total that no order can beat.

    Each train is given its cheapest follower, which may make several rings; these are then joined where it
    costs least (Karp's patching).
    """
    trains, following = linear_sum_assignment(np.where(np.eye(len(cost_s), dtype=bool), np.inf, cost_s))
    least_s = float(cost_s[trains, following].sum())
    rings = sorted(_rings(following), key=len, reverse=True)
    joined = np.array(rings[0])
    for ring in map(np.array, rings[1:]):
        now = cost_s[joined, following[joined]][:, None] + cost_s[ring, following[ring]]
        swapped = cost_s[joined[:, None], following[ring]] + cost_s[ring, following[joined][:, None]]
        one, other = divmod(int((swapped - now).argmin()), len(ring))
        following[[joined[one], ring[other]]] = following[[ring[other], joined[one]]]
        joined = np.append(joined, ring)
    return np.array(_rings(following)[0]), least_s


def _rings(following: np.ndarray) -> list[list[int]]:
    left, rings = dict(enumerate(following.tolist())), []
    while left:
        ring, train = [], next(iter(left))
        while train in left:
            ring.append(train)
            train = left.pop(train)
        rings.append(ring)
    return rings


def _by_counts(cost_s: np.ndarray, counts: np.ndarray) -> float:
    """Dynamic programming over how many trains of each kind have run, and the kind of the last."""
    shape = counts + 1
    shape[0] -= 1  # A ring may as well begin with a train of the first kind.
    done = np.indices(shape, dtype=np.int16).reshape(len(shape), -1)
    strides = np.cumprod(np.r_[1, shape[:0:-1]])[::-1, None]
    total = done.sum(axis=0, dtype=np.int16)
    # Per kind and state: the least cost so far, with the step to a next train of that kind.
    onward_s = np.empty(done.shape)
    onward_s[:, 0] = cost_s[0]
    kinds = np.arange(len(shape))[:, None]
    for states in np.split(np.argsort(total, kind="stable"), np.cumsum(np.bincount(total)))[1:-1]:
        reached_s = np.where(done[:, states] > 0, onward_s[kinds, states - strides], np.inf)
        onward_s[:, states] = (reached_s[:, None, :] + cost_s[:, :, None]).min(axis=0)
    return float(onward_s[0, -1])
