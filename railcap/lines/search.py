"""The search for a path that conflicts with no train. Real trains never move.

It serves the dummy trains, spare capacity and the example timetables.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from railcap.lines.runs import Runs
from railcap.lines.stairs import stairs_of
from railcap.lines.track_names import open_tracks
from railcap.lines.tracks import fitting_tracks
from railcap.lines.usage import Usage

_TOLERANCE_S = 1e-6

Intervals = tuple[list[float], list[float]]
"""Their beginnings in order, and for each the latest end so far."""
Stay = tuple[float, float, float]
"""A train's arrival, departure and length."""


@dataclass(frozen=True, eq=False)
class Template:
    """A train that runs unhindered from time 0: its times per position, and its row of stairs.

    Outside the positions that it runs over, its times are NaN.
    """

    forward: bool
    length_m: float
    arrival: np.ndarray
    departure: np.ndarray
    need: np.ndarray
    release: np.ndarray

    @property
    def travel_s(self) -> float:
        return float(np.nanmax(self.arrival))


@dataclass(frozen=True, eq=False)
class Path:
    """A template's times with waits. Per reach: its shift, and its track (0 where the shift was kept)."""

    template: Template
    shift_s: np.ndarray
    track: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray


def templates_of(usage: Usage, runs: Runs) -> list[Template]:
    """Templates from runs that start at time 0, such as ``Runs.retimed`` gives."""
    stairs = stairs_of(usage.course, runs, usage.defaults)
    rows = zip(
        runs.forward, runs.length_m, runs.arrival, runs.departure, stairs.need, stairs.release, strict=True
    )
    return [Template(*row) for row in rows]


class PathFinder:
    """The trains on a way, and the ``paths`` that have been added to them."""

    def __init__(self, usage: Usage) -> None:
        self.usage, self.course = usage, usage.course
        self.paths: list[Path] = []
        stairs = usage.stairs
        self._reach = self.course.reach[stairs.low]
        self._first_columns = np.searchsorted(self._reach, np.arange(len(self.course.bounds) - 1))
        self._need, self._release, self._track = stairs.need, stairs.release, fitting_tracks(usage)
        counts = self.course.tracks[self.course.bounds[:-1]].tolist()
        choices = (max(counts) + 1) // 2
        # Per direction, choice and reach. A reach with fewer tracks than another repeats them.
        self._open_tracks = {
            forward: np.array([(open_tracks(n, forward) * choices)[:choices] for n in counts]).T
            for forward in (True, False)
        }
        self._standing = {
            position: self._real_stays(position) for position in self.course.bounds[1:-1].tolist()
        }

    def add(self, path: Path) -> None:
        self.paths.append(path)
        shift_s = path.shift_s[self._reach]
        self._need = np.vstack([self._need, path.template.need + shift_s])
        self._release = np.vstack([self._release, path.template.release + shift_s])
        self._track = np.vstack([self._track, path.track])
        arrival, departure = path.arrival.tolist(), path.departure.tolist()
        for position, stays in self._standing.items():
            if not math.isnan(arrival[position]):
                stays.append((arrival[position], departure[position], path.template.length_m))

    def remove_last(self) -> None:
        path = self.paths.pop()
        self._need, self._release, self._track = self._need[:-1], self._release[:-1], self._track[:-1]
        for position, stays in self._standing.items():
            if not math.isnan(path.arrival[position]):
                stays.pop()

    def find(
        self,
        template: Template,
        earliest_s: float,
        latest_s: float,
        longest_wait_s: float = np.inf,
        barred: dict[int, np.ndarray] | None = None,
        *,
        no_wait: Collection[int] = (),
        kept: Mapping[int, float] | None = None,
        whole_seconds: bool = False,
    ) -> Path | None:
        """The path with the earliest departure in ``[earliest_s, latest_s)``, and then the earliest arrival.

        It waits only at stations with a free track, and for ``longest_wait_s`` in all. ``barred`` may give,
        for a reach, rows of (from, to) between which its shift must not lie, as a node demands.
        It never waits at the positions ``no_wait``. A reach may have a shift that is ``kept``, whatever it
        meets there, unless the path comes too late for it. ``whole_seconds`` rounds each push upwards.

        Each hindrance pushes one departure later, by no more than it must. So the times that are left when
        nothing pushes are the earliest of all.
        """
        first, last = np.flatnonzero(~np.isnan(template.arrival))[[0, -1]].tolist()
        bounds = [first, *(at for at in self.course.bounds.tolist() if first < at < last), last]
        reaches = list(range(len(self.course.bounds) - 1)[self.course.reaches(bounds[0], bounds[-1])])
        if not template.forward:
            bounds, reaches = bounds[::-1], reaches[::-1]
        taken = self._taken(template, reaches, barred or {}, whole_seconds)
        full = {at: self.full(at, template.length_m) for at in bounds[1:-1]}
        as_is = [kept.get(reach, -np.inf) + _TOLERANCE_S for reach in reaches] if kept else None
        arrival, departure = template.arrival.tolist(), template.departure.tolist()

        shifts, tracks, hop = [earliest_s] * len(reaches), [0] * len(reaches), 0
        while hop < len(reaches):
            wanted = max(shifts[hop], shifts[hop - 1]) if hop else shifts[0]
            if as_is and wanted <= as_is[hop]:
                shifts[hop], tracks[hop] = as_is[hop] - _TOLERANCE_S, 0
            else:
                shifts[hop], tracks[hop] = min(
                    (_next_free(each, wanted), track) for track, each in taken[hop].items()
                )
            if shifts[0] >= latest_s:
                return None
            if shifts[hop] - shifts[0] > longest_wait_s + _TOLERANCE_S:
                shifts[0], hop = shifts[hop] - longest_wait_s, 0
                continue
            if hop and (tracks[hop] or tracks[hop - 1]):
                at = bounds[hop]
                if at in no_wait and shifts[hop] > shifts[hop - 1] + _TOLERANCE_S:
                    shifts[hop - 1], hop = shifts[hop], hop - 1
                    continue
                freed_s = _last_full(full[at], arrival[at] + shifts[hop - 1], departure[at] + shifts[hop])
                if freed_s is not None:
                    later_s = freed_s - arrival[at]
                    shifts[hop - 1], hop = math.ceil(later_s) if whole_seconds else later_s, hop - 1
                    continue
            hop += 1
        return self._path(template, reaches, shifts, tracks)

    def _path(self, template: Template, reaches: list[int], shifts: list[float], tracks: list[int]) -> Path:
        shift_s, track = np.full(len(self._first_columns), np.nan), np.zeros(len(self._first_columns), int)
        shift_s[reaches], track[reaches] = shifts, tracks
        per_step = shift_s[self.course.reach]
        before, after = np.append(np.nan, per_step), np.append(per_step, np.nan)
        arrival, departure = (
            template.arrival + np.fmin(before, after),
            template.departure + np.fmax(before, after),
        )
        return Path(template, shift_s, track, arrival, departure)

    def _taken(
        self, template: Template, reaches: list[int], barred: dict[int, np.ndarray], whole_seconds: bool
    ) -> list[dict[int, Intervals]]:
        """Per reach and track, the shifts at which the path is neither before nor after some train."""
        before = np.fmin.reduceat(self._need - template.release, self._first_columns, axis=1)
        after = np.fmax.reduceat(self._release - template.need, self._first_columns, axis=1)
        if whole_seconds:
            after = np.where(before < after, np.ceil(after - _TOLERANCE_S), after)
        found: list[dict[int, Intervals]] = [{} for _ in reaches]
        for choice in self._open_tracks[template.forward][:, reaches]:
            on_track = (self._track[:, reaches] == choice) & (before < after)[:, reaches]
            lows, highs = np.where(on_track, [before[:, reaches], after[:, reaches]], np.inf)
            order = lows.argsort(axis=0), np.arange(len(reaches))
            columns = lows[order].T.tolist(), np.maximum.accumulate(highs[order]).T.tolist()
            for own, track, *intervals in zip(found, choice.tolist(), *columns, strict=True):
                own[track] = intervals[0], intervals[1]
        for own, reach in zip(found, reaches, strict=True):
            if reach in barred:
                low, high = barred[reach].T
                extra = list(zip(low, np.ceil(high - _TOLERANCE_S) if whole_seconds else high, strict=True))
                own.update(
                    {track: _sorted([*zip(*each, strict=True), *extra]) for track, each in own.items()}
                )
        return found

    def _real_stays(self, position: int) -> list[Stay]:
        traffic = self.usage.traffic
        calls = traffic.timetable.calls_at(self.course.way.points[position])
        calls = calls[traffic.takes_track[calls]]
        length_m = traffic.values("length_m", traffic.timetable.train[calls])
        times = traffic.timetable.arrival[calls].tolist(), traffic.stands_until[calls].tolist()
        return list(zip(*times, length_m.tolist(), strict=True))

    def full(self, position: int, length_m: float) -> Intervals:
        """When a station has no track for a train. Of those too long for its loop it holds only one."""
        point = self.course.points[position]
        stays = self._standing[position] if position in self._standing else self._real_stays(position)
        # A track is free again some time after a train has left, and is wanted as long before the next.
        margin_s = max(self.usage.defaults.reoccupation_s, 1.0)
        held = _held_by(stays, point.tracks, margin_s)
        if point.loop_m is not None and length_m > point.loop_m:
            through = int(self.course.tracks[max(position - 1, 0) : position + 1].max())
            held += _held_by([stay for stay in stays if stay[2] > point.loop_m], through, margin_s)
        return _sorted(held)


def _held_by(stays: list[Stay], count: int, margin_s: float) -> list[tuple[float, float]]:
    """The times during which at least ``count`` stays overlap."""
    starts_s = sorted([start_s for start_s, _, _ in stays])
    ends_s = sorted([end_s for _, end_s, _ in stays])
    pairs = zip(starts_s[count - 1 :], ends_s, strict=False)
    return [(low - margin_s, high + margin_s) for low, high in pairs if low - high < 2 * margin_s]


def _sorted(intervals: list[tuple[float, float]]) -> Intervals:
    intervals.sort()
    return [low for low, _ in intervals], list(accumulate((high for _, high in intervals), max))


def _next_free(taken: Intervals, time_s: float) -> float:
    lows, highs = taken
    while (index := bisect_left(lows, time_s - _TOLERANCE_S)) and highs[index - 1] > time_s + _TOLERANCE_S:
        time_s = highs[index - 1]
    return time_s


def _last_full(full: Intervals, arrival_s: float, departure_s: float) -> float | None:
    """When a station that is full at some time during a stay has a track again."""
    lows, highs = full
    index = bisect_right(lows, departure_s - _TOLERANCE_S)
    return highs[index - 1] if index and highs[index - 1] > arrival_s + _TOLERANCE_S else None
