"""Where trains run through a point: with no time to reverse, they do not leave the way they came."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from railcap.prepare.runs import Runs

# No train changes ends in a stop this short.
NO_REVERSAL_S = 150.0
# A timetable that gives one time for each stop hides a reversal in a run, which is then longer than this.
NO_HIDDEN_REVERSAL_S = 240.0
SHOWS_DWELLS_SHARE = 0.05


def runs_through(runs: Runs) -> np.ndarray:
    """The calls at which a train goes on with no time to reverse."""
    inner = runs.onward & ~runs.first
    dwell_s = runs.departure - runs.arrival
    schedule = runs.trains["schedule"].to_numpy(int)
    dwells = np.bincount(runs.train[inner & (dwell_s > 0)], minlength=len(schedule)) > 0
    shown = (np.bincount(schedule, dwells) >= SHOWS_DWELLS_SHARE * np.bincount(schedule))[schedule]
    onward_s = np.roll(runs.arrival, -1) - runs.departure
    brisk = np.maximum(onward_s, np.roll(onward_s, 1)) <= NO_HIDDEN_REVERSAL_S
    return inner & (~runs.stop | ((dwell_s <= NO_REVERSAL_S) & (shown[runs.train] | brisk)))


class Through:
    """The orders of three points that trains list, running through the middle one."""

    def __init__(self, runs: Runs) -> None:
        calls = np.flatnonzero(runs_through(runs))
        before, at, after = runs.point[calls - 1], runs.point[calls], runs.point[calls + 1]
        size = int(runs.point.max(initial=0)) + 1
        keys = (at * size + np.minimum(before, after)) * size + np.maximum(before, after)
        keys, counts = np.unique(keys[before != after], return_counts=True)
        self._beyond: defaultdict[tuple[int, int], Counter[int]] = defaultdict(Counter)
        for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
            middle, (one, other) = key // size**2, divmod(key % size**2, size)
            self._beyond[one, middle][other] = self._beyond[other, middle][one] = count

    def beyond(self, start: int, middle: int) -> Counter[int]:
        """How many trains, in either direction, list each point on the far side of ``middle``."""
        return self._beyond.get((start, middle)) or Counter()

    def orders(self) -> Iterator[tuple[int, int, int]]:
        """Each order that more trains list than any other order of the same three points."""
        for (one, middle), others in self._beyond.items():
            for other, count in others.items():
                if one < other and count > max(
                    self.beyond(one, other)[middle], self.beyond(other, one)[middle]
                ):
                    yield one, middle, other
