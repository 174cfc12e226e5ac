"""Where trains meet or change order, and how sure their times are there."""

from dataclasses import dataclass

import numpy as np

from railcap.model.clock import DAY_S
from railcap.prepare.arrays import group_quantile, next_true, overlapping, previous_true
from railcap.prepare.runs import Runs

ROUNDED_S = 30.0
# An interpolated time may be off by this share of the run from the nearest published times.
INTERPOLATED_SHARE = 0.3
FARTHEST_PLACE = 12
LONG_WAIT_S = 300.0


@dataclass(frozen=True, eq=False)
class Doubt:
    """How little the times say, by call.

    ``spare_s`` is how much longer than is usual the train takes between the published times around the
    hop from this call: it may be waiting at a place that it does not list. ``leeway_s`` is how far the
    call's true time may lie from the one it has.
    """

    spare_s: np.ndarray
    leeway_s: np.ndarray


def doubt_about(runs: Runs) -> Doubt:
    hops, left = runs.hops, previous_true(runs.timed | runs.first)
    # Like is compared with like: one direction, and the same stops at the link's ends.
    kind = 8 * runs.link[hops] + 4 * rising(runs, hops) + 2 * runs.stop[hops] + runs.stop[hops + 1]
    running_s = runs.arrival[hops + 1] - runs.departure[hops]
    over_s = running_s - group_quantile(kind, running_s, 0.4, kind.max(initial=0) + 1)[kind]
    spare_s = np.maximum(np.bincount(left[hops], over_s, len(runs)), 0)[left]
    since_s = np.maximum(runs.arrival - runs.departure[left], 0)
    until_s = np.maximum(runs.arrival[next_true(runs.timed | ~runs.onward)] - runs.departure, 0)
    away_s = since_s * until_s / np.maximum(since_s + until_s, 1)
    return Doubt(spare_s, ROUNDED_S + INTERPOLATED_SHARE * away_s + 0.5 * spare_s * (away_s > 0))


def hops_of_the_day(runs: Runs) -> np.ndarray:
    """The hops within the 24 hours for which all trains are known.

    A table without a calendar may count its hours from any midnight, so its hops are all taken.
    """
    hops = runs.hops
    return hops[~runs.published[hops] | ((runs.departure[hops] >= 0) & (runs.departure[hops] < DAY_S))]


def rising(runs: Runs, hops: np.ndarray) -> np.ndarray:
    """Which of a link's two directions each hop takes."""
    return runs.point[hops] < runs.point[hops + 1]


def meets_in_links(runs: Runs, hops: np.ndarray, shift_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of opposing hops that are on a link together, with the first of each shifted in time."""
    up = rising(runs, hops)
    enter, leave = runs.departure[hops] + shift_s * up, runs.arrival[hops + 1] + shift_s * up
    first, second = overlapping(runs.link[hops], enter, leave)
    meet = (up[first] != up[second]) & (enter[second] < leave[first])
    first, second = first[meet], second[meet]
    return hops[np.where(up[first], first, second)], hops[np.where(up[first], second, first)]


def passes_in_links(runs: Runs, hops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of hops of which the second enters a link behind the first and leaves it ahead."""
    way = 2 * runs.link[hops] + rising(runs, hops)
    slow, fast = (hops[each] for each in overlapping(way, runs.departure[hops], runs.arrival[hops + 1]))
    passes = (runs.departure[slow] < runs.departure[fast]) & (runs.arrival[fast + 1] < runs.arrival[slow + 1])
    return slow[passes], fast[passes]


@dataclass(frozen=True, eq=False)
class Encounters:
    """Pairs of calls at one point, at or just after which two trains meet, or ``other`` passes ``one``."""

    one: np.ndarray
    other: np.ndarray
    opposing: np.ndarray

    def __len__(self) -> int:
        return len(self.one)

    def take(self, rows: np.ndarray) -> "Encounters":
        return Encounters(self.one[rows], self.other[rows], self.opposing[rows])

    def gap_s(self, runs: Runs) -> np.ndarray:
        """By how much the times must change for the encounter to take place at the point itself."""
        early = runs.arrival[self.one] - np.where(
            self.opposing, runs.departure[self.other], runs.arrival[self.other]
        )
        late = (
            np.where(self.opposing, runs.arrival[self.other], runs.departure[self.other])
            - runs.departure[self.one]
        )
        return np.maximum(early, 0) + np.maximum(late, 0)

    def margin(self, runs: Runs, doubt: Doubt) -> np.ndarray:
        """That change, as a multiple of the two trains' leeway."""
        return self.gap_s(runs) / (doubt.leeway_s[self.one] + doubt.leeway_s[self.other])

    def cost(self, runs: Runs, doubt: Doubt) -> np.ndarray:
        """How unlikely the point is as the place: the margin, less up to 1 if a train waits there."""
        dwell_s, other_s = (runs.departure[calls] - runs.arrival[calls] for calls in (self.one, self.other))
        return self.margin(runs, doubt) - np.minimum(
            np.maximum(dwell_s, other_s * self.opposing) / LONG_WAIT_S, 1
        )

    def places(self, runs: Runs) -> tuple[np.ndarray, "Encounters"]:
        """Each encounter moved to every point near it that both trains pass, with the row it came from."""
        rows, ones, others = [np.arange(len(self))], [self.one], [self.other]
        for step in (1, -1):
            row, one, other = rows[0], self.one, self.other
            for _ in range(FARTHEST_PLACE):
                other_step = np.where(self.opposing[row], -step, step)
                link = runs.link[one - (step < 0)]
                shared = (link >= 0) & (link == runs.link[other - (other_step < 0)])
                row, one, other = row[shared], one[shared] + step, (other + other_step)[shared]
                rows.append(row)
                ones.append(one)
                others.append(other)
        row = np.concatenate(rows)
        return row, Encounters(np.concatenate(ones), np.concatenate(others), self.opposing[row])


def encounters(runs: Runs, hops: np.ndarray, tracks: np.ndarray) -> Encounters:
    """Every meet on single track, and every change of order on one or two tracks, among these hops."""
    up, down = meets_in_links(runs, hops[tracks[runs.link[hops]] == 1])
    narrow = hops[tracks[runs.link[hops]] <= 2]
    slow, fast = passes_in_links(runs, narrow)
    through = narrow[~runs.first[narrow]]
    through = through[tracks[runs.link[through - 1]] <= 2]
    pairs = overlapping(runs.point[through], runs.arrival[through], runs.departure[through])
    one, other = through[pairs[0]], through[pairs[1]]
    came, goes = runs.link[one - 1], runs.link[one]
    meet = (came == runs.link[other]) & (goes == runs.link[other - 1])
    meet &= (tracks[came] == 1) | (tracks[goes] == 1)
    passes = (came == runs.link[other - 1]) & (goes == runs.link[other])
    passes &= (runs.arrival[one] < runs.arrival[other]) & (runs.departure[other] < runs.departure[one])
    there = meet | passes
    return Encounters(
        np.r_[up, slow, one[there]],
        np.r_[down + 1, fast, other[there]],
        np.r_[np.ones(len(up), dtype=bool), np.zeros(len(slow), dtype=bool), meet[there]],
    )
