"""The search for a path that conflicts with no train. Real trains never move.

It serves the dummy trains, spare capacity and the example timetables.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from railcap.lines.runs import Runs
from railcap.lines.stairs import stairs_of
from railcap.lines.stays import Station, Stays
from railcap.lines.track_names import open_tracks
from railcap.lines.tracks import fitting_tracks
from railcap.lines.usage import Usage

_TOLERANCE_S = 1e-6

Intervals = list[list[float]]
"""Pairs of a beginning and an end, in the order of their beginnings."""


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
        self._tracks: list[int] = self.course.tracks[self.course.bounds[:-1]].tolist()
        self._stations: dict[int, Station] = {}

    def add(self, path: Path) -> None:
        self.paths.append(path)
        shift_s = path.shift_s[self._reach]
        self._need = np.vstack([self._need, path.template.need + shift_s])
        self._release = np.vstack([self._release, path.template.release + shift_s])
        self._track = np.vstack([self._track, path.track])
        for stays, times_s in self._stays_of(path):
            stays.add(*times_s)

    def remove_last(self) -> None:
        path = self.paths.pop()
        self._need, self._release, self._track = self._need[:-1], self._release[:-1], self._track[:-1]
        for stays, times_s in self._stays_of(path):
            stays.remove(*times_s)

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
        taken = self._taken(template, earliest_s, barred or {}, whole_seconds)
        tracks_open = {count: open_tracks(count, template.forward) for count in set(self._tracks)}
        as_is = [kept.get(reach, -np.inf) + _TOLERANCE_S for reach in reaches] if kept else None
        arrival, departure = template.arrival.tolist(), template.departure.tolist()

        shifts, tracks, hop = [earliest_s] * len(reaches), [0] * len(reaches), 0
        while hop < len(reaches):
            wanted = max(shifts[hop], shifts[hop - 1]) if hop else shifts[0]
            if as_is and wanted <= as_is[hop]:
                shifts[hop], tracks[hop] = as_is[hop] - _TOLERANCE_S, 0
            else:
                reach = reaches[hop]
                shifts[hop], tracks[hop] = min(
                    (_next_free(taken(reach, track), wanted), track)
                    for track in tracks_open[self._tracks[reach]]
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
                stay_s = (
                    arrival[at] + shifts[hop - 1] + _TOLERANCE_S,
                    departure[at] + shifts[hop] - _TOLERANCE_S,
                )
                freed_s = max([each.freed_s(*stay_s) for each in self._stays(at, template.length_m)])
                if freed_s > -np.inf:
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
        self, template: Template, earliest_s: float, barred: Mapping[int, np.ndarray], whole_seconds: bool
    ) -> Callable[[int, int], Intervals]:
        """By reach and track, the shifts at which the path is barred, or neither before nor after a train."""
        before = np.fmin.reduceat(self._need - template.release, self._first_columns, axis=1)
        after = np.fmax.reduceat(self._release - template.need, self._first_columns, axis=1)
        row, reach = np.nonzero((before < after) & (after > earliest_s - 1))
        times_s = np.array([before[row, reach], after[row, reach]]).T
        most = max(self._tracks) + 1
        key = reach * most + self._track[row, reach]
        order = np.lexsort((times_s[:, 0], key))
        firsts = np.searchsorted(key[order], np.arange(most * len(self._tracks) + 1)).tolist()
        times_s, known = times_s[order], dict[int, Intervals]()

        def taken(reach: int, track: int) -> Intervals:
            if (at := reach * most + track) not in known:
                own = times_s[firsts[at] : firsts[at + 1]]
                if reach in barred:
                    own = np.concatenate([own, barred[reach]])
                    own = own[own[:, 0].argsort()]
                if whole_seconds:
                    own[:, 1] = np.ceil(own[:, 1] - _TOLERANCE_S)
                known[at] = own.tolist()
            return known[at]

        return taken

    def full_s(self, position: int, length_m: float) -> np.ndarray:
        """When a station has no track for a train, as rows of (from, to)."""
        return np.reshape(
            [times for each in self._stays(position, length_m) for times in each.full_s()], (-1, 2)
        )

    def _stays(self, position: int, length_m: float) -> list[Stays]:
        if position not in self._stations:
            self._stations[position] = Station(self.usage, position)
        return self._stations[position].stays(length_m)

    def _stays_of(self, path: Path) -> Iterator[tuple[Stays, tuple[float, float]]]:
        arrival, departure = path.arrival.tolist(), path.departure.tolist()
        for position in self.course.bounds[1:-1].tolist():
            if not math.isnan(arrival[position]):
                for stays in self._stays(position, path.template.length_m):
                    yield stays, (arrival[position], departure[position])


def _next_free(taken: Intervals, time_s: float) -> float:
    for from_s, until_s in taken:
        if from_s >= time_s - _TOLERANCE_S:
            break
        if until_s > time_s + _TOLERANCE_S:
            time_s = until_s
    return time_s
