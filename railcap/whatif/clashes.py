"""The conflicts that a change brings: those that the railway did not have before it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from railcap.lines.course import to_stations
from railcap.lines.tracks import fitting_tracks
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.railway import Railway
from railcap.model.way import Section, Way
from railcap.nodes.operation import Operation
from railcap.nodes.platforms import NO_TRACK
from railcap.whatif.barring import NodeRoutes
from railcap.whatif.touched import changed_calls, touched_sections

# Times in a timetable are whole seconds at best.
TOLERANCE_S = 1.0
POSSESSION = ""


@dataclass(frozen=True)
class Clash:
    """``second`` comes ``short_s`` too soon after ``first``, at about ``time_s``. Both are train ids."""

    kind: Literal["line", "node", "station", "turn"]
    first: str
    second: str
    points: tuple[int, ...]
    time_s: float
    short_s: float


class ClashFinder:
    """Compares changed railways with the one ``before``. ``routes`` must cover the changed trains' moves."""

    def __init__(self, before: Railway, division: Sequence[Section], routes: NodeRoutes) -> None:
        self._before, self._division, self._routes = before, division, routes
        self._traffic = Traffic(before)
        self._old: dict[Way | int, dict[tuple[str, frozenset[str]], list[Clash]]] = {}

    def new_clashes(self, after: Railway, points: Collection[int]) -> list[Clash]:
        """On the sections and at the stations and nodes of some points."""
        traffic, table, found = Traffic(after), after.timetable, []
        moved = changed_calls(self._before.timetable, table)
        # Where only trains have changed, a line that they merely cross has no new conflict of its own.
        same_lines = after.network is self._before.network and after.settings == self._before.settings
        links = set(table.link[moved | np.roll(moved, -1)].tolist())
        for section in touched_sections(after.network, self._division, points):
            if not (same_lines and links.isdisjoint(to_stations(after.network, section.way).links)):
                found += self._new(section.way, list(_on_line(traffic, section.way)))
        for point in sorted(points):
            clashes = list(_in_station(traffic, point))
            # Assumed routes are too rough a ground on which to move a train that the change left alone.
            if moved[table.calls_at(point)].any() and (operation := self._routes.operation(point, table)):
                names = set(operation.visits.name[moved[operation.visits.call]])
                clashes += [each for each in _at_node(operation, point) if names & {each.first, each.second}]
            found += self._new(point, clashes)
        return found + list(self._turns(after))

    def _new(self, place: Way | int, clashes: list[Clash]) -> list[Clash]:
        if clashes and place not in self._old:
            self._old[place] = defaultdict(list)
            for clash in self._clashes_before(place):
                self._old[place][_key(clash)].append(clash)
        return [
            clash
            for clash in clashes
            if not any(
                old.short_s >= clash.short_s - TOLERANCE_S and set(old.points) & set(clash.points)
                for old in self._old[place][_key(clash)]
            )
        ]

    def _clashes_before(self, place: Way | int) -> Iterator[Clash]:
        if isinstance(place, Way):
            yield from _on_line(self._traffic, place)
            return
        yield from _in_station(self._traffic, place)
        if operation := self._routes.operation(place, self._before.timetable):
            yield from _at_node(operation, place)

    def _turns(self, after: Railway) -> Iterator[Clash]:
        """A train leaves no sooner than its least layover after its stock came, or as soon as it did."""
        table, old = after.timetable, self._before.timetable
        turning = np.flatnonzero(table.next_train >= 0)
        ends, starts = table.offsets[turning + 1] - 1, table.offsets[table.next_train[turning]]
        layover_s = table.departure[starts] - table.arrival[ends]
        least_s = Traffic(after).values("min_layover_s", turning)
        for index in np.flatnonzero(layover_s < least_s - TOLERANCE_S):
            names = table.ids[turning[index]], table.ids[table.next_train[turning[index]]]
            needed_s = least_s[index]
            if all(name in old.train_index for name in names):
                coming, going = (old.train_index[name] for name in names)
                planned_s = old.departure[old.offsets[going]] - old.arrival[old.offsets[coming + 1] - 1]
                needed_s = min(needed_s, planned_s)
            if (short_s := needed_s - layover_s[index]) > TOLERANCE_S:
                at = (int(table.point[starts[index]]),)
                yield Clash("turn", *names, at, float(table.departure[starts[index]]), float(short_s))


def _key(clash: Clash) -> tuple[str, frozenset[str]]:
    return clash.kind, frozenset((clash.first, clash.second))


def _on_line(traffic: Traffic, way: Way) -> Iterator[Clash]:
    """Two runs on one track of a reach conflict if, by their stairs, neither is before the other."""
    usage = Usage(traffic, to_stations(traffic.network, way))
    course, runs, tracks = usage.course, usage.runs, fitting_tracks(usage)
    names = np.append(traffic.timetable.ids, POSSESSION)[runs.train]
    for reach, (first, last) in enumerate(pairwise(course.bounds.tolist())):
        columns = usage.stairs.columns(first, last)
        need, release = usage.stairs.need[:, columns], usage.stairs.release[:, columns]
        start_s = np.fmin.reduce(need, axis=1, initial=np.nan)
        a, b = overlapping(start_s, np.fmax.reduce(release, axis=1, initial=np.nan))
        together = tracks[a, reach] == tracks[b, reach]
        if not together.any():
            continue
        a, b = a[together], b[together]
        ahead_s, behind_s = (
            np.fmax.reduce(release[one] - need[other], axis=1, initial=np.nan)
            for one, other in ((a, b), (b, a))
        )
        short_s = np.minimum(ahead_s, behind_s)
        apart = (names[a] == names[b]) | (runs.turns_into[a] == b) | (runs.turns_into[b] == a)
        for pair in np.flatnonzero((short_s > TOLERANCE_S) & ~apart):
            one, other = (a[pair], b[pair]) if ahead_s[pair] <= behind_s[pair] else (b[pair], a[pair])
            points = course.way.points[first : last + 1]
            yield Clash("line", names[one], names[other], points, start_s[b[pair]], short_s[pair])


def _in_station(traffic: Traffic, point: int) -> Iterator[Clash]:
    """A train that finds every track taken conflicts with the one that leaves first."""
    network, table = traffic.network, traffic.timetable
    if not network.can_pass(point):
        return
    calls = table.calls_at(point)
    calls = calls[traffic.takes_track[calls]]
    start_s, end_s, names = table.arrival[calls], traffic.stands_until[calls], table.ids[table.train[calls]]
    there, coming = overlapping(start_s, end_s - TOLERANCE_S)
    for late in np.flatnonzero(np.bincount(coming) >= network.points[point].tracks):
        first = min(there[coming == late], key=end_s.__getitem__)
        yield Clash(
            "station", names[first], names[late], (point,), start_s[late], end_s[first] - start_s[late]
        )


def _at_node(operation: Operation, point: int) -> Iterator[Clash]:
    visits = operation.visits
    for moves in operation.areas:
        headways_s, time, names = moves.area.headways_s, moves.time, visits.name[moves.visit]
        a, b = overlapping(time, time + headways_s.max(initial=0))
        short_s = time[a] + headways_s[moves.route[a], moves.route[b]] - time[b]
        for pair in np.flatnonzero((short_s > TOLERANCE_S) & (names[a] != names[b])):
            yield Clash("node", names[a[pair]], names[b[pair]], (point,), time[b[pair]], short_s[pair])
    if operation.plan.basis != "assumed" and operation.plan.track_area is not None:
        stays, track = operation.stays, operation.platforming.track
        names = visits.name[np.maximum(stays.inward, stays.outward)]
        for a, b in zip(*overlapping(stays.start, stays.end - TOLERANCE_S), strict=True):
            if track[a] == track[b] != NO_TRACK:
                yield Clash(
                    "station", names[a], names[b], (point,), stays.start[b], stays.end[a] - stays.start[b]
                )


def overlapping(start_s: np.ndarray, end_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of indices of which the second starts while the first lasts. NaN takes no part.

    >>> overlapping(np.array([0.0, 50, 5]), np.array([10.0, 60, 55]))
    (array([0, 2]), array([2, 1]))
    """
    order = (~np.isnan(start_s + end_s)).nonzero()[0]
    order = order[start_s[order].argsort(kind="stable")]
    place = np.arange(len(order))
    counts = np.maximum(start_s[order].searchsorted(end_s[order]) - place - 1, 0)
    first = place.repeat(counts)
    second = first + 1 + np.arange(len(first)) - (counts.cumsum() - counts).repeat(counts)
    return order[first], order[second]
