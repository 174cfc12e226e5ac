"""The shifts at which a train would be neither before nor after another, on each reach and track."""

import math
from bisect import bisect_left, insort
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

TOLERANCE_S = 1e-6

Interval = tuple[float, float]


class Taken:
    """Open intervals, which may overlap, in the order of their beginnings."""

    def __init__(self, intervals: list[Interval], longest_s: float) -> None:
        self._intervals, self._longest_s = intervals, longest_s

    def add(self, interval: Interval) -> None:
        insort(self._intervals, interval)
        self._longest_s = max(self._longest_s, interval[1] - interval[0])

    def remove(self, interval: Interval) -> None:
        del self._intervals[bisect_left(self._intervals, interval)]

    def together_with(self, more: np.ndarray) -> "Taken":
        return Taken(sorted([*self._intervals, *zip(*more.T.tolist(), strict=True)]), math.inf)

    def next_free(self, time_s: float, whole_seconds: bool = False) -> float:
        """The first time from this one on that lies in none. ``whole_seconds`` rounds their ends upwards.

        >>> taken = Taken([(0, 60), (30, 90.5), (120, 180)], 60.5)
        >>> taken.next_free(0), taken.next_free(10), taken.next_free(10, True), taken.next_free(150)
        (0, 90.5, 91.0, 180)
        """
        intervals = self._intervals
        for index in range(bisect_left(intervals, (time_s - self._longest_s - 2,)), len(intervals)):
            from_s, until_s = intervals[index]
            if from_s >= time_s - TOLERANCE_S:
                break
            if whole_seconds and math.isfinite(until_s):
                until_s = float(math.ceil(until_s - TOLERANCE_S))
            if until_s > time_s + TOLERANCE_S:
                time_s = until_s
        return time_s


@dataclass(frozen=True, eq=False)
class Held:
    """What some trains claim, without the blanks of their stairs: ``need`` and ``release`` by ``column``.

    The claims of one train on one reach lie together. Each such group has its ``first``, and a ``lane``
    that stands for its reach and track.
    """

    column: np.ndarray
    need: np.ndarray
    release: np.ndarray
    first: np.ndarray
    lane: np.ndarray

    @classmethod
    def of(cls, need: np.ndarray, release: np.ndarray, reach: np.ndarray, lane: np.ndarray) -> "Held":
        """From stairs, the ``reach`` of each column, and the ``lane`` of each train on each reach."""
        claimed = ~np.isnan(np.fmin(need, release))
        row, column = claimed.nonzero()
        group = row * lane.shape[1] + reach[column]
        opens = np.ones(len(group), dtype=bool)
        opens[1:] = group[1:] != group[:-1]
        return cls(column, need[claimed], release[claimed], opens.nonzero()[0], lane.ravel()[group[opens]])

    def barring(self, need: np.ndarray, release: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per group: the shifts between which another train's row of stairs meets it, or NaN."""
        return (
            np.fmin.reduceat(self.need - release[self.column], self.first),
            np.fmax.reduceat(self.release - need[self.column], self.first),
        )


class Hindrances:
    """For one train's row of stairs: what the ``planned`` trains bar, and the paths added to them."""

    def __init__(self, need: np.ndarray, release: np.ndarray, planned: Held, lanes: int) -> None:
        self._stairs = need, release
        from_s, until_s = planned.barring(need, release)
        order = (from_s < until_s).nonzero()[0]
        order = order[planned.lane[order].argsort(kind="stable")]
        self._firsts: list[int] = planned.lane[order].searchsorted(np.arange(lanes + 1)).tolist()
        self._from_s, self._until_s = from_s[order], until_s[order]
        self._longest_s = float((self._until_s - self._from_s).max(initial=0))
        self._taken: dict[int, Taken] = {}
        self._added: list[tuple[Held, list[tuple[Taken, Interval]]]] = []

    def on(self, lane: int) -> Taken:
        if lane not in self._taken:
            own = slice(self._firsts[lane], self._firsts[lane + 1])
            intervals = zip(self._from_s[own].tolist(), self._until_s[own].tolist(), strict=True)
            self._taken[lane] = Taken(sorted(intervals), self._longest_s)
        return self._taken[lane]

    def follow(self, paths: Sequence[Held]) -> None:
        """Count these paths, and no others. Paths come and go at the end of the list."""
        added = self._added
        while len(added) > len(paths) or (added and added[-1][0] is not paths[len(added) - 1]):
            for taken, interval in added.pop()[1]:
                taken.remove(interval)
        for path in paths[len(added) :]:
            from_s, until_s = path.barring(*self._stairs)
            groups = zip(path.lane.tolist(), from_s.tolist(), until_s.tolist(), strict=True)
            added.append((path, [(self.on(lane), (low, high)) for lane, low, high in groups if low < high]))
            for taken, interval in added[-1][1]:
                taken.add(interval)
