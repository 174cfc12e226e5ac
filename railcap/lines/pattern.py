"""From runs to the kernel's claims: legs, the ties between them, and the window that each leg falls in."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from railcap.compression.kernel import NO_LEG, Claims, constraints_of
from railcap.lines.stairs import Rule
from railcap.lines.usage import Usage

NO_RUN = -1


class Entry(IntEnum):
    """How a leg comes into the piece, which decides its window."""

    AT_END = 0
    ON_THE_WAY = 1
    CONTINUED = 2


@dataclass(frozen=True, eq=False)
class Pattern:
    """The whole day's claims on a piece. Legs are sorted by ``window_s``, so a window is a range of them.

    ``rows`` are the piece's runs, and ``leg`` gives the leg of each on every step of the way.
    Per leg: its ``run`` (``NO_RUN`` for another line's train), its ``train``, and whether it ``opens`` a run.
    Per resource: its ``rule``, the positions ``place`` that it lies between, and its ``column`` in the
    stairs, or -1. The first ``line_claims`` claims are those of the line alone, without junctions and turns.
    """

    claims: Claims
    window_s: np.ndarray
    rows: np.ndarray
    leg: np.ndarray
    track: np.ndarray
    run: np.ndarray
    train: np.ndarray
    opens: np.ndarray
    rule: np.ndarray
    place: np.ndarray
    column: np.ndarray
    line_claims: int

    def legs_in(self, start_s: float, end_s: float) -> tuple[int, int]:
        first, last = np.searchsorted(self.window_s, [start_s, end_s]).tolist()
        return first, last

    def trains_in(self, first: int, last: int) -> np.ndarray:
        """The runs, possessions aside, that enter in a range of legs."""
        return np.sort(self.run[first:last][self.opens[first:last] & (self.train[first:last] >= 0)])

    def line_alone(self) -> Claims:
        """The claims among the piece's own trains, on the line itself."""
        claims, count = self.claims, self.line_claims
        is_train = np.r_[self.train >= 0, False]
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
        passed = np.cumsum(waits, axis=1)
        counts = passed[:, -1] + 1
        opening = np.cumsum(counts) - counts
        onward = np.where(self.forward[:, None], passed[:, :-1], passed[:, -1:] - passed[:, :-1])
        self.leg = opening[:, None] + onward

        self._run = [np.repeat(rows, counts)]
        self._train = [runs.train[self._run[0]]]
        origin = np.where(self.forward, self.first, self.last)
        start_s, entry = np.empty(counts.sum()), np.full(counts.sum(), Entry.CONTINUED)
        start_s[opening] = runs.departure[rows, origin]
        at_end = origin == np.where(self.forward, first, last)
        entry[opening] = np.where(at_end, Entry.AT_END, Entry.ON_THE_WAY)
        self._start_s, self._entry, self._opening = [start_s], [entry], opening
        self._claims: list[tuple[np.ndarray, ...]] = []
        self._resources: list[tuple[int, int, int, int]] = []
        self._glued = np.empty((2, 0), dtype=int)
        self._claim_line()
        for at in np.flatnonzero(waits.any(axis=0)).tolist():
            for forward in (True, False):
                self._tie_stops(np.flatnonzero(waits[:, at] & (self.forward == forward)), at)
        self._line_claims = sum(len(chunk[0]) for chunk in self._claims)

    def leg_into(self, runs: np.ndarray, position: int) -> np.ndarray:
        """The legs by which some of the piece's runs reach a position."""
        return self.leg[runs, np.clip(position - self.forward[runs], 0, self.leg.shape[1] - 1)]

    def leg_from(self, runs: np.ndarray, position: int) -> np.ndarray:
        return self.leg[runs, np.clip(position - ~self.forward[runs], 0, self.leg.shape[1] - 1)]

    def add_legs(self, trains: np.ndarray, start_s: np.ndarray, entry: Entry) -> np.ndarray:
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
        self._resources.append((rule, position, position, capacity))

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
        for index in np.argsort(ready_s, kind="stable").tolist():
            queue = next((each for each in queues if at_s[each[-1]] <= ready_s[index]), None)
            if queue is None:
                queues.append(queue := [])
            queue.append(index)
        for queue in queues:
            legs = np.column_stack([before[queue], after[queue]]).ravel()
            need_s, release_s = np.full((2, len(legs)), np.nan)
            release_s[::2], need_s[1::2] = ready_s[queue], at_s[queue]
            self.add_resource(rule, position, (legs, need_s), (legs, release_s))

    def glue(self, before: np.ndarray, after: np.ndarray) -> None:
        """Keep tied legs in one window, that of the earlier."""
        self._entry[0][after] = Entry.CONTINUED
        self._glued = np.hstack([self._glued, [after, before]])

    def finish(self) -> Pattern:
        stairs = self.usage.stairs
        resource, need_leg, need_s, release_leg, release_s = map(
            np.concatenate, zip(*self._claims, strict=True)
        )
        start_s, entry = np.concatenate(self._start_s), np.concatenate(self._entry)
        rule, low, high, capacity = np.array(self._resources, dtype=int).reshape(-1, 4).T
        capacity = np.r_[np.ones(len(self._column), dtype=int), capacity]
        claims = Claims.of(resource, need_leg, need_s, release_leg, release_s, start_s, capacity)
        window_s = _window_times(claims, entry, self._glued)

        order = np.lexsort((start_s, window_s))
        renumbered = np.r_[np.argsort(order), NO_LEG]
        opens = np.zeros(len(order), dtype=bool)
        opens[self._opening] = True
        return Pattern(
            claims=replace(
                claims,
                need_leg=renumbered[claims.need_leg],
                release_leg=renumbered[claims.release_leg],
                start_s=start_s[order],
            ),
            window_s=window_s[order],
            rows=self.rows,
            leg=renumbered[self.leg],
            track=self.track,
            run=np.concatenate(self._run)[order],
            train=np.concatenate(self._train)[order],
            opens=opens[order],
            rule=np.r_[stairs.rule[self._column], rule],
            place=np.array(
                [np.r_[stairs.low[self._column], low], np.r_[stairs.high[self._column] + 1, high]]
            ).T,
            column=np.r_[self._column, np.full(len(rule), -1)],
            line_claims=self._line_claims,
        )

    def _claim_line(self) -> None:
        """Each column of the stairs is a resource on every track, with the order of its reach."""
        stairs = self.usage.stairs
        columns = stairs.columns(*self.span)
        reach = self.usage.course.reach[stairs.low[columns]]
        in_order = np.argsort(self.rank, axis=0, kind="stable").T[reach]
        cell = self.rows[in_order], columns[:, None]
        need, release = stairs.need[cell], stairs.release[cell]
        index, place = np.nonzero(~(np.isnan(need) & np.isnan(release)))
        run, column = in_order[index, place], columns[index]
        tracks = self.track.max(initial=0) + 1
        keys, resource = np.unique(column * tracks + self.track[run, reach[index]], return_inverse=True)
        self._column = keys // tracks
        low, high, forward = stairs.low[column], stairs.high[column], self.forward[run]
        need_leg, release_leg = (
            self.leg[run, np.where(forward, low, high)],
            self.leg[run, np.where(forward, high, low)],
        )
        claims = resource, need_leg, need[index, place], release_leg, release[index, place]
        grouped = np.argsort(resource, kind="stable")
        self._claims.append(tuple(values[grouped] for values in claims))

    def _tie_stops(self, waiting: np.ndarray, position: int) -> None:
        at = self.rows[waiting], position
        runs, onward = self.usage.runs, self.leg_from(waiting, position)
        self._start_s[0][onward] = runs.departure[at]
        ready_s = runs.arrival[at] + self.usage.shortest_dwell_s[at]
        self.tie(Rule.DWELL, position, self.leg_into(waiting, position), ready_s, onward, runs.departure[at])


def _window_times(claims: Claims, entry: np.ndarray, glued: np.ndarray) -> np.ndarray:
    """The time that puts each leg in a window, such that no window's edge cuts across the order.

    A leg that enters at an end has its entry time. One that joins on the way is no later than those
    behind it. An onward run goes with the last of the legs that it waits for.
    """
    constraints = constraints_of(claims)
    inside = constraints.closures == 0
    tail, head = np.hstack([[constraints.tail[inside], constraints.head[inside]], glued])
    latest = np.where(entry == Entry.CONTINUED, np.inf, claims.start_s)
    loose = entry[tail] != Entry.AT_END
    while (late := loose & (latest[head] < latest[tail])).any():
        np.minimum.at(latest, tail[late], latest[head[late]])
    times = np.where(entry == Entry.CONTINUED, -np.inf, latest)
    while (early := times[head] < times[tail]).any():
        np.maximum.at(times, head[early], times[tail[early]])
    return times
