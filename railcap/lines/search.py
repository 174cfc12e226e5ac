"""The search for a path that conflicts with no train. Real trains never move.

It serves the dummy trains, spare capacity and the example timetables.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railcap.lines.hindrances import TOLERANCE_S, Held, Hindrances, Taken
from railcap.lines.runs import Runs
from railcap.lines.stairs import stairs_of
from railcap.lines.stays import Station, Stays
from railcap.lines.track_names import open_tracks
from railcap.lines.tracks import fitting_tracks
from railcap.lines.usage import Usage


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

    @cached_property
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


@dataclass(frozen=True, eq=False)
class _Route:
    """What every search for one template shares. ``bounds`` and ``reaches`` are in the order that it runs.

    It takes a station's track at the positions ``standing``. ``held`` is its claims, as if on track 0.
    """

    bounds: list[int]
    reaches: list[int]
    standing: list[int]
    arrival: list[float]
    departure: list[float]
    held: Held
    column_reach: np.ndarray
    group_reach: np.ndarray
    hindrances: Hindrances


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
        course, stairs = self.course, usage.stairs
        self._reach = course.reach[stairs.low]
        tracks: list[int] = course.reach_tracks.tolist()
        # A lane is a reach's track, numbered through the whole way.
        self._lanes_each = max(tracks) + 1
        self._first_lane = self._lanes_each * np.arange(len(tracks))
        self._open = {
            (count, forward): open_tracks(count, forward)
            for count in set(tracks)
            for forward in (True, False)
        }
        self._tracks = tracks
        self._planned = Held.of(
            stairs.need, stairs.release, self._reach, self._first_lane + fitting_tracks(usage)
        )
        self._held: list[Held] = []
        self._standing: list[list[tuple[Stays, float, float]]] = []
        self._routes: dict[Template, _Route] = {}
        self._stations: dict[int, Station] = {}

    def add(self, path: Path) -> None:
        route = self._route(path.template)
        own, shift_s = route.held, path.shift_s[route.column_reach]
        lane = own.lane + path.track[route.group_reach]
        arrival, departure = path.arrival.tolist(), path.departure.tolist()
        standing = [
            (stays, arrival[at], departure[at])
            for at in route.standing
            for stays in self._stays(at, path.template.length_m)
        ]
        for stays, arrival_s, departure_s in standing:
            stays.add(arrival_s, departure_s)
        self.paths.append(path)
        self._held.append(Held(own.column, own.need + shift_s, own.release + shift_s, own.first, lane))
        self._standing.append(standing)

    def remove_last(self) -> None:
        del self.paths[-1], self._held[-1]
        for stays, arrival_s, departure_s in self._standing.pop():
            stays.remove(arrival_s, departure_s)

    def find(
        self,
        template: Template,
        earliest_s: float,
        latest_s: float,
        longest_wait_s: float = np.inf,
        barred: Mapping[int, np.ndarray] | None = None,
        *,
        no_wait: Collection[int] = (),
        floors: Mapping[int, float] | None = None,
        kept: Collection[int] = (),
        whole_seconds: bool = False,
    ) -> Path | None:
        """The path with the earliest departure in ``[earliest_s, latest_s)``, and then the earliest arrival.

        It waits only at stations with a free track, and for ``longest_wait_s`` in all. ``barred`` may give,
        for a reach, rows of (from, to) between which its shift must not lie, as a node demands.
        It never waits at the positions ``no_wait``. ``floors`` may give each reach's least shift. On the
        reaches that are ``kept`` it has that shift, whatever it meets there, unless it comes too late for it.
        ``whole_seconds`` rounds each push upwards.

        Each hindrance pushes one departure later, by no more than it must. So the times that are left when
        nothing pushes are the earliest of all.
        """
        route = self._route(template)
        bounds, reaches, arrival, departure = route.bounds, route.reaches, route.arrival, route.departure
        route.hindrances.follow(self._held)
        least = [floors[reach] for reach in reaches] if floors else [-math.inf] * len(reaches)
        options: list[list[tuple[int, Taken]] | None] = [None] * len(reaches)

        shifts, tracks, hop = [earliest_s] * len(reaches), [0] * len(reaches), 0
        while hop < len(reaches):
            wanted = max(shifts[hop], shifts[hop - 1]) if hop else shifts[0]
            if reaches[hop] in kept and wanted <= least[hop] + TOLERANCE_S:
                shifts[hop], tracks[hop] = least[hop], 0
            else:
                if least[hop] > wanted + TOLERANCE_S:
                    wanted = least[hop]
                if (open_here := options[hop]) is None:
                    open_here = options[hop] = self._options(template, reaches[hop], barred or {})
                shifts[hop], tracks[hop] = min(
                    [(taken.next_free(wanted, whole_seconds), track) for track, taken in open_here]
                )
            if shifts[0] >= latest_s:
                return None
            if shifts[hop] - shifts[0] > longest_wait_s + TOLERANCE_S:
                shifts[0], hop = shifts[hop] - longest_wait_s, 0
                continue
            if hop and (tracks[hop] or tracks[hop - 1]):
                at = bounds[hop]
                if at in no_wait and shifts[hop] > shifts[hop - 1] + TOLERANCE_S:
                    shifts[hop - 1], hop = shifts[hop], hop - 1
                    continue
                comes_s = arrival[at] + shifts[hop - 1] + TOLERANCE_S
                goes_s = departure[at] + shifts[hop] - TOLERANCE_S
                freed_s = max([each.freed_s(comes_s, goes_s) for each in self._stays(at, template.length_m)])
                if freed_s > -math.inf:
                    later_s = freed_s - arrival[at]
                    shifts[hop - 1], hop = math.ceil(later_s) if whole_seconds else later_s, hop - 1
                    continue
            hop += 1
        return self._path(template, reaches, shifts, tracks)

    def _options(
        self, template: Template, reach: int, barred: Mapping[int, np.ndarray]
    ) -> list[tuple[int, Taken]]:
        """The tracks of a reach that are open to a train, each with the shifts at which it is not."""
        hindrances, found = self._routes[template].hindrances, []
        for track in self._open[self._tracks[reach], template.forward]:
            taken = hindrances.on(reach * self._lanes_each + track)
            found.append((track, taken.together_with(barred[reach]) if reach in barred else taken))
        return found

    def _path(self, template: Template, reaches: list[int], shifts: list[float], tracks: list[int]) -> Path:
        shift_s, track = np.full(len(self._tracks), np.nan), np.zeros(len(self._tracks), int)
        own, order = slice(min(reaches), max(reaches) + 1), 1 if template.forward else -1
        shift_s[own], track[own] = shifts[::order], tracks[::order]
        per_step = np.concatenate(((np.nan,), shift_s[self.course.reach], (np.nan,)))
        before, after = per_step[:-1], per_step[1:]
        arrival = template.arrival + np.fmin(before, after)
        return Path(template, shift_s, track, arrival, template.departure + np.fmax(before, after))

    def _route(self, template: Template) -> _Route:
        if template not in self._routes:
            first, last = (~np.isnan(template.arrival)).nonzero()[0][[0, -1]].tolist()
            inner = self.course.bounds[1:-1].tolist()
            bounds = [first, *(at for at in inner if first < at < last), last]
            reaches = list(range(len(self._tracks))[self.course.reaches(first, last)])
            order, lanes = 1 if template.forward else -1, self._lanes_each * len(self._tracks)
            held = Held.of(template.need[None], template.release[None], self._reach, self._first_lane[None])
            self._routes[template] = _Route(
                bounds=bounds[::order],
                reaches=reaches[::order],
                standing=[at for at in inner if first <= at <= last],
                arrival=template.arrival.tolist(),
                departure=template.departure.tolist(),
                held=held,
                column_reach=self._reach[held.column],
                group_reach=held.lane // self._lanes_each,
                hindrances=Hindrances(template.need, template.release, self._planned, lanes),
            )
        return self._routes[template]

    def full_s(self, position: int, length_m: float) -> np.ndarray:
        """When a station has no track for a train, as rows of (from, to)."""
        return np.reshape(
            [times for each in self._stays(position, length_m) for times in each.full_s()], (-1, 2)
        )

    def _stays(self, position: int, length_m: float) -> list[Stays]:
        if position not in self._stations:
            self._stations[position] = Station(self.usage, position)
        return self._stations[position].stays(length_m)
