"""From runs to the kernel's claims: legs, the ties between them, and the window that each leg falls in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from railcap.compression.kernel import NO_LEG, Claims, constraints_of
from railcap.lines.stairs import Rule
from railcap.lines.usage import Usage

NO_RUN = -1

# How a leg comes into the piece, which decides its window. Plain numbers, as numpy is slow with an enum's.
AT_END, ON_THE_WAY, CONTINUED = range(3)


@dataclass(frozen=True, eq=False)
class Pattern:
    """The whole day's claims on a piece. Legs are sorted by ``window_s``, so a window is a range of them.

    ``rows`` are the piece's runs, and ``leg`` gives the leg of each on every step of the way.
    Per leg: its ``run`` (``NO_RUN`` for another line's train), its ``train``, and whether a train
    ``enters`` with it. Per resource: its ``rule``, the positions ``place`` that it lies between, and its
    ``column`` in the stairs, or -1. The first ``line_claims`` claims are those of the line alone, without
    junctions and turns.
    """

    claims: Claims
    window_s: np.ndarray
    rows: np.ndarray
    leg: np.ndarray
    track: np.ndarray
    run: np.ndarray
    train: np.ndarray
    enters: np.ndarray
    rule: np.ndarray
    place: np.ndarray
    column: np.ndarray
    line_claims: int

    def legs_in(self, start_s: float, end_s: float) -> tuple[int, int]:
        first, last = self.window_s.searchsorted((start_s, end_s)).tolist()
        return first, last

    def trains_in(self, first: int, last: int) -> np.ndarray:
        """The runs, possessions aside, that enter in a range of legs."""
        trains = self.run[first:last][self.enters[first:last]]
        trains.sort()
        return trains

    def line_alone(self) -> Claims:
        """The claims among the piece's own trains, on the line itself."""
        claims, count = self.claims, self.line_claims
        is_train = np.concatenate((self.train >= 0, (False,)))
        need_leg, release_leg = claims.need_leg[:count], claims.release_leg[:count]
        return replace(
            claims,
            resource=claims.resource[:count],
            need_leg=np.where(is_train[need_leg], need_leg, NO_LEG),
            release_leg=np.where(is_train[release_leg], release_leg, NO_LEG),
        )


class Draft:
    """A pattern in the making, for some runs between two bounds.

    ``track`` gives each run's track on each reach, ``rank`` its order there, and ``waits`` the positions
    where it is divided into legs.
    """

    def __init__(
        self,
        usage: Usage,
        rows: np.ndarray,
        span: tuple[int, int],
        track: np.ndarray,
        rank: np.ndarray,
        waits: np.ndarray,
    ) -> None:
        self.usage, self.rows, self.span, self.track, self.rank = usage, rows, span, track, rank
        runs, (first, last) = usage.runs, span
        self.forward = runs.forward[rows]
        self.first, self.last = np.maximum(runs.first[rows], first), np.minimum(runs.last[rows], last)
        position = np.arange(usage.course.steps + 1)
        waits = waits & (self.first[:, None] < position) & (position < self.last[:, None])
        waited_at = waits.any(axis=0).nonzero()[0].tolist()
        self.leg, opening, counts = _legs(waits if waited_at else None, self.forward, usage.course.steps)

        self._run = [rows.repeat(counts)]
        self._train, legs = [runs.train[self._run[0]]], len(self._run[0])
        origin = np.where(self.forward, self.first, self.last)
        start_s, entry = np.empty(legs), np.full(legs, CONTINUED)
        start_s[opening] = runs.departure[rows, origin]
        entry[opening] = np.where(origin == np.where(self.forward, first, last), AT_END, ON_THE_WAY)
        self._start_s, self._entry, self._opening = [start_s], [entry], opening
        self._claims: list[tuple[np.ndarray, ...]] = []
        self._resources: list[tuple[int, int, int, int]] = []
        self._glued = np.empty((2, 0), dtype=int)
        self._claim_line()
        for at in waited_at:
            for forward in (True, False):
                if len(waiting := (waits[:, at] & (self.forward == forward)).nonzero()[0]):
                    self._tie_stops(waiting, at)
        self._line_claims = sum(len(chunk[0]) for chunk in self._claims)

    def leg_into(self, runs: np.ndarray, position: int) -> np.ndarray:
        """The legs by which some of the piece's runs reach a position."""
        return self._leg_on(runs, position - self.forward[runs])

    def leg_from(self, runs: np.ndarray, position: int) -> np.ndarray:
        return self._leg_on(runs, position - ~self.forward[runs])

    def _leg_on(self, runs: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return self.leg[runs, np.minimum(np.maximum(steps, 0), self.leg.shape[1] - 1)]

    def add_legs(self, trains: np.ndarray, start_s: np.ndarray, entry: int) -> np.ndarray:
        """Legs that are no part of a run on the line."""
        first = sum(map(len, self._run))
        self._run.append(np.full(len(trains), NO_RUN))
        self._train.append(trains)
        self._start_s.append(start_s)
        self._entry.append(np.full(len(trains), entry))
        return first + np.arange(len(trains))

    def add_resource(
        self,
        rule: Rule,
        position: int,
        need: tuple[np.ndarray, ArrayLike],
        release: tuple[np.ndarray, ArrayLike],
        capacity: int = 1,
    ) -> None:
        """``need`` and ``release`` are legs and times, in the claims' order; a time of NaN is no claim."""
        resource = np.full(len(need[0]), len(self._column) + len(self._resources))
        self._claims.append((resource, *map(np.asarray, need), *map(np.asarray, release)))
        self._resources.append((int(rule), position, position, capacity))

    def tie(
        self,
        rule: Rule,
        position: int,
        before: np.ndarray,
        ready_s: np.ndarray,
        after: np.ndarray,
        at_s: np.ndarray,
    ) -> None:
        """Let legs that were to leave ``at_s`` wait for the legs ``before`` them to be ready.

        Ties that follow each other share a resource. Where a window's edge parts two legs, the pattern
        then closes from the leg that is left at its end to the one that is left at its beginning.
        """
        queues: list[list[int]] = []
        ready, leaves = ready_s.tolist(), at_s.tolist()
        for index in ready_s.argsort(kind="stable").tolist():
            queue = next((each for each in queues if leaves[each[-1]] <= ready[index]), None)
            if queue is None:
                queues.append(queue := [])
            queue.append(index)
        for queue in queues:
            legs = np.empty(2 * len(queue), dtype=int)
            legs[::2], legs[1::2] = before[queue], after[queue]
            need_s, release_s = np.full((2, len(legs)), np.nan)
            release_s[::2], need_s[1::2] = ready_s[queue], at_s[queue]
            self.add_resource(rule, position, (legs, need_s), (legs, release_s))

    def glue(self, before: np.ndarray, after: np.ndarray) -> None:
        """Keep tied legs in one window, that of the earlier."""
        self._entry[0][after] = CONTINUED
        self._glued = np.hstack([self._glued, [after, before]])

    def finish(self) -> Pattern:
        stairs, column = self.usage.stairs, self._column
        resource, need_leg, need_s, release_leg, release_s = map(_joined, zip(*self._claims, strict=True))
        start_s, entry, train = _joined(self._start_s), _joined(self._entry), _joined(self._train)
        resources = np.empty((5, len(column) + len(self._resources)), dtype=int)
        rule, low, high, capacity, columns = resources
        capacity[:], columns[:] = 1, -1
        own = slice(len(column))
        rule[own], low[own], high[own] = stairs.rule[column], stairs.low[column], stairs.high[column] + 1
        columns[own] = column
        if self._resources:
            resources[:4, len(column) :].T[:] = self._resources
        claims = Claims.of(resource, need_leg, need_s, release_leg, release_s, start_s, capacity)
        window_s = _window_times(claims, entry, self._glued)

        order = np.lexsort((start_s, window_s))
        renumbered = np.full(len(order) + 1, NO_LEG)
        renumbered[order] = np.arange(len(order))
        opens = np.zeros(len(order), dtype=bool)
        opens[self._opening] = True
        need = renumbered[claims.need_leg], claims.need_s
        release = renumbered[claims.release_leg], claims.release_s
        return Pattern(
            claims=Claims(claims.resource, *need, *release, start_s[order], claims.capacity),
            window_s=window_s[order],
            rows=self.rows,
            leg=renumbered[self.leg],
            track=self.track,
            run=_joined(self._run)[order],
            train=train[order],
            enters=(opens & (train >= 0))[order],
            rule=rule,
            place=resources[1:3].T,
            column=columns,
            line_claims=self._line_claims,
        )

    def _claim_line(self) -> None:
        """Each column of the stairs is a resource on every track, with the order of its reach."""
        stairs = self.usage.stairs
        columns = stairs.columns(*self.span)
        reach = self.usage.course.reach[stairs.low[columns]]
        in_order = self.rank.argsort(axis=0, kind="stable").T[reach]
        cell = self.rows[in_order], columns[:, None]
        need, release = stairs.need[cell], stairs.release[cell]
        index, place = (~np.isnan(np.fmin(need, release))).nonzero()
        run = in_order[index, place]
        key = index * (self.track.max(initial=0) + 1) + self.track[run, reach[index]]
        grouped = key.argsort(kind="stable")
        key, index, place, run = key[grouped], index[grouped], place[grouped], run[grouped]
        opens, column = np.ones(len(key), dtype=bool), columns[index]
        opens[1:] = key[1:] != key[:-1]
        self._column = column[opens]
        low, high, forward = stairs.low[column], stairs.high[column], self.forward[run]
        needing = self.leg[run, np.where(forward, low, high)], need[index, place]
        releasing = self.leg[run, np.where(forward, high, low)], release[index, place]
        self._claims.append((opens.cumsum() - 1, *needing, *releasing))

    def _tie_stops(self, waiting: np.ndarray, position: int) -> None:
        at = self.rows[waiting], position
        runs, onward = self.usage.runs, self.leg_from(waiting, position)
        self._start_s[0][onward] = runs.departure[at]
        ready_s = runs.arrival[at] + self.usage.shortest_dwell_s[at]
        self.tie(Rule.DWELL, position, self.leg_into(waiting, position), ready_s, onward, runs.departure[at])


def _legs(
    waits: np.ndarray | None, forward: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray | int]:
    """Each run's leg on each step, its first leg, and how many it has."""
    if waits is None:
        opening = np.arange(len(forward))
        return opening.repeat(steps).reshape(-1, steps), opening, 1
    passed = waits.cumsum(axis=1)
    counts = passed[:, -1] + 1
    opening = counts.cumsum() - counts
    onward = np.where(forward[:, None], passed[:, :-1], passed[:, -1:] - passed[:, :-1])
    return opening[:, None] + onward, opening, counts


def _joined(chunks: Sequence[np.ndarray]) -> np.ndarray:
    return chunks[0] if len(chunks) == 1 else np.concatenate(chunks)


def _window_times(claims: Claims, entry: np.ndarray, glued: np.ndarray) -> np.ndarray:
    """The time that puts each leg in a window, such that no window's edge cuts across the order.

    A leg that enters at an end has its entry time. One that joins on the way is no later than those
    behind it. An onward run goes with the last of the legs that it waits for.
    """
    constraints = constraints_of(claims)
    inside = constraints.closures == 0
    tail, head = constraints.tail[inside], constraints.head[inside]
    tail, head = np.concatenate((tail, glued[0])), np.concatenate((head, glued[1]))
    continued, loose = entry == CONTINUED, entry[tail] != AT_END
    latest = np.where(continued, np.inf, claims.start_s)
    while (late := loose & (latest[head] < latest[tail])).any():
        np.minimum.at(latest, tail[late], latest[head[late]])
    times = np.where(continued, -np.inf, latest)
    while (early := times[head] < times[tail]).any():
        np.maximum.at(times, head[early], times[tail[early]])
    return times
