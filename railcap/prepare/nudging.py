"""Times moved as little as it takes for some events to come after others.

The events are the calls' arrivals and departures: call ``c`` has events ``2c`` and ``2c + 1``.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railcap.prepare.arrays import ranges
from railcap.prepare.runs import Runs

# A run may be this much quicker than it was, and a stop shrink to this.
LEAST_RUN_SHARE = 0.7
LEAST_DWELL_S = 30.0
TOLERANCE_S = 0.01
MOST_ROUNDS = 400
STOP_S = 20.0


@dataclass(frozen=True, eq=False)
class Rules:
    """Each ``later`` event comes at least ``gap_s`` after its ``earlier`` one."""

    earlier: np.ndarray
    later: np.ndarray
    gap_s: np.ndarray

    @classmethod
    def of(cls, earlier: np.ndarray, later: np.ndarray, gap_s: np.ndarray | float) -> "Rules":
        return cls(earlier, later, np.broadcast_to(np.asarray(gap_s, dtype=float), len(earlier)))

    @classmethod
    def all_of(cls, several: Sequence["Rules"]) -> "Rules":
        return cls(
            *(np.concatenate([getattr(each, name) for each in several]) for name in cls.__match_args__)
        )

    def broken(self, times: np.ndarray) -> np.ndarray:
        return times[self.earlier] + self.gap_s > times[self.later] + TOLERANCE_S


def arrivals(calls: np.ndarray) -> np.ndarray:
    return 2 * calls


def departures(calls: np.ndarray) -> np.ndarray:
    return 2 * calls + 1


class Nudger:
    """Holds the times of all events. Whatever it is asked, each train's own run stays possible."""

    def __init__(self, runs: Runs) -> None:
        self.runs = runs
        self.planned = np.c_[runs.arrival, runs.departure].ravel()
        self.times = self.planned.copy()
        # The least time from each event to the next of its train.
        steps_s = np.diff(self.planned, append=0)
        self._least_s = np.c_[
            np.minimum(steps_s[::2], LEAST_DWELL_S),
            np.where(runs.onward, LEAST_RUN_SHARE * steps_s[1::2], -np.inf),
        ].ravel()
        self.allow(np.zeros(len(runs)))

    def allow(self, shift_s: np.ndarray) -> None:
        """Let each call that is timed, or ends a run, move by this much. All others are free."""
        runs = self.runs
        free_s = np.repeat(np.where(runs.timed | runs.first | ~runs.onward, shift_s, np.inf), 2)
        # Counted from the quickest possible run, and with each run far after the last, bounds only rise.
        apart_s = np.ptp(self.planned) + 2 * shift_s.max() + 1
        quickest = np.r_[0, np.cumsum(np.maximum(self._least_s, -apart_s))][:-1]
        spare_s = self.planned - quickest
        self._earliest = np.minimum(np.maximum.accumulate(spare_s - free_s) + quickest, self.planned)
        self._latest = np.maximum(
            np.minimum.accumulate((spare_s + free_s)[::-1])[::-1] + quickest, self.planned
        )

    def obey(self, rules: Rules) -> None:
        """Keep the rules as far as the bounds allow. Two trains share a change where both can move."""
        if not rules.broken(self.times).any():
            return
        size = len(self.times)
        forwards = _Push(rules, self._least_s, self._latest)
        mirrored = Rules(size - 1 - rules.later, size - 1 - rules.earlier, rules.gap_s)
        backwards = _Push(mirrored, np.roll(self._least_s[::-1], -1), -self._earliest[::-1])

        def earlier(times: np.ndarray) -> np.ndarray:
            return -backwards(-times[::-1])[::-1]

        self.times = earlier(forwards((forwards(self.times) + earlier(self.times)) / 2))

    def result(self, rules: Rules) -> Runs:
        """The runs at the new times. A passing train stands only where the rules make it wait."""
        times, runs = self.times, self.runs
        passes = np.flatnonzero(~runs.stop & (times[1::2] > times[::2]) & (runs.arrival == runs.departure))
        comes, goes = arrivals(passes), departures(passes)
        bound = np.full(len(times), np.inf)
        np.minimum.at(bound, rules.earlier, times[rules.later] - rules.gap_s)
        times[comes] = np.clip(bound[comes], times[comes], times[goes])
        bound = np.full(len(times), -np.inf)
        np.maximum.at(bound, rules.later, times[rules.earlier] + rules.gap_s)
        times[goes] = np.clip(bound[goes], times[comes], times[goes])
        stop = runs.stop.copy()
        stop[passes] = times[goes] - times[comes] >= STOP_S
        times = np.where(np.abs(times - self.planned) > TOLERANCE_S, times, self.planned)
        return replace(
            runs, arrival=times[::2].copy(), departure=np.maximum(times[::2], times[1::2]), stop=stop
        )


class _Push:
    """Delays events, up to their limits, until rules and least times hold. Only what moves is looked at."""

    def __init__(self, rules: Rules, least_s: np.ndarray, limits: np.ndarray) -> None:
        self.rules, self.least_s, self.limits = rules, least_s, limits
        self.order = np.argsort(rules.earlier)
        self.counts = np.bincount(rules.earlier, minlength=len(limits))
        self.starts = np.cumsum(self.counts) - self.counts

    def __call__(self, times: np.ndarray) -> np.ndarray:
        times, rules = times.copy(), self.rules
        moved = np.unique(rules.earlier[rules.broken(times)])
        for _ in range(MOST_ROUNDS):
            rule = self.order[ranges(self.starts[moved], self.counts[moved])]
            events = np.r_[rules.later[rule], np.minimum(moved + 1, len(times) - 1)]
            wanted = np.r_[times[rules.earlier[rule]] + rules.gap_s[rule], times[moved] + self.least_s[moved]]
            wanted = np.minimum(wanted, self.limits[events])
            late = wanted > times[events] + TOLERANCE_S
            if not late.any():
                return times
            np.maximum.at(times, events[late], wanted[late])
            moved = np.unique(events[late])
        # Rules that contradict each other push for ever. Each train's own run must hold all the same.
        while len(moved := np.flatnonzero(times[:-1] + self.least_s[:-1] > times[1:] + 2 * TOLERANCE_S)):
            times[moved + 1] = times[moved] + self.least_s[moved]
        return times
