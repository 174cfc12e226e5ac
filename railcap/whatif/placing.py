"""One train's path among the others, from the path search: on links, in stations and over nodes."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from railcap.lines.course import to_stations
from railcap.lines.runs import runs_along
from railcap.lines.search import Path, PathFinder, Template, templates_of
from railcap.lines.tracks import given_tracks
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.railway import Railway
from railcap.whatif.barring import Bar, station_bars
from railcap.whatif.journeys import Journey, timetable_of
from railcap.whatif.representative import in_whole_seconds, stopping_loss_s

CLEAR_S = 3600
"""Two trains that are this far apart in time cannot hinder each other."""

_SAME_S = 1e-3
# A path that stopping would put off by more than this belongs in another gap, where it may need no stop.
_SAME_GAP_S = 300
_RETRY_S = 60

Stops = frozenset[int]
"""The calls at which a train that would pass must stop, in order to wait."""


class Placer:
    """Finds times for a ``journey`` among the trains of ``others``. It must use no link twice.

    A train that waits where it would have passed loses the time to brake and start, and holds other blocks.
    So the search is repeated with that stop, until the path waits only where its template stops.
    """

    def __init__(self, others: Railway, journey: Journey, node_bars: Sequence[Bar]) -> None:
        self.others, self.journey = others, journey.shifted(-journey.departure[0])
        self.category = others.settings.category(journey.category)
        way = to_stations(others.network, journey.way)
        self.finder = PathFinder(Usage(Traffic(others), way))
        self.course, self.first = self.finder.course, way.links.index(journey.link[0])
        self._calls = slice(self.first, self.first + len(journey.point))
        self._reach = self.course.reach[self.first : self._calls.stop - 1]
        self._node_bars = node_bars
        self._no_wait = {
            position
            for position, point in enumerate(self.course.points)
            if self.category.length_m > (point.loop_m or np.inf)
        }
        self._variants: dict[Stops, tuple[Journey, Template, dict[int, np.ndarray]]] = {}

    def earliest(self, earliest_s: float, latest_s: float, extension_s: float) -> Journey | None:
        """A new path that leaves in ``[earliest_s, latest_s)`` and arrives as early as it can.

        It takes at most ``extension_s`` more than the journey.
        """
        start_s, extension_s = math.ceil(earliest_s), math.floor(extension_s)
        unhindered = self._find(Stops(), start_s, latest_s, 0)
        until_s = unhindered.departure[0] if unhindered else latest_s
        while start_s < until_s and (rough := self._find(Stops(), start_s, until_s, extension_s)):
            leaves_s = round(rough.departure[0])
            same_gap_s = min(leaves_s + _SAME_GAP_S, until_s)
            find = partial(self._find, earliest_s=leaves_s, latest_s=same_gap_s, extension_s=extension_s)
            found = self._with_stops(find, rough)
            if found and not (unhindered and unhindered.arrival[-1] <= found.arrival[-1] + _SAME_S):
                return found
            if found:
                break
            start_s = leaves_s + _RETRY_S
        return unhindered

    def delayed(
        self, planned: Journey, earliest_s: float, latest_s: float, free: np.ndarray
    ) -> Journey | None:
        """The earliest path that is nowhere ahead of ``planned``.

        On the links that are marked ``free`` its planned times hold as they are, if it is in time for them.
        """
        entries = np.flatnonzero(np.diff(self._reach, prepend=-1))
        is_free = np.logical_and.reduceat(free, entries)

        def find(stops: Stops) -> Journey | None:
            journey, template, barred = self._variant(stops)
            planned_s = np.maximum.reduceat(planned.departure[:-1] - journey.departure[:-1], entries)
            same = np.maximum.reduceat(abs(journey.running_s - planned.running_s), entries) < _SAME_S
            floors = dict(zip(self._reach[entries].tolist(), planned_s.tolist(), strict=True))
            kept = set(self._reach[entries[is_free & same]].tolist())
            path = self.finder.find(
                template, earliest_s, latest_s, barred=barred, no_wait=self._no_wait, floors=floors, kept=kept
            )
            return self._journey(journey, path) if path else None

        rough = find(Stops())
        return rough and self._with_stops(find, rough)

    def _with_stops(self, find: Callable[[Stops], Journey | None], rough: Journey) -> Journey | None:
        """Stops are added one by one, since the time that one costs may make the next needless."""
        stops, found = Stops(), rough
        while lacking := self._waits(found) - stops:
            stops |= {min(lacking)}
            if (again := find(stops)) is None:
                return None
            found = again
        needed = self._waits(found)
        fewer = find(needed) if needed < stops else None
        is_better = fewer and self._waits(fewer) <= needed and fewer.arrival[-1] <= found.arrival[-1]
        return fewer if is_better else found

    def _waits(self, found: Journey) -> Stops:
        return Stops(np.flatnonzero(~self.journey.stop & (found.dwell_s > _SAME_S)).tolist())

    def _find(self, stops: Stops, earliest_s: float, latest_s: float, extension_s: float) -> Journey | None:
        journey, template, barred = self._variant(stops, whole_seconds=True)
        wait_s = extension_s - round(journey.travel_s - self.journey.travel_s)

        def find(start_s: float) -> Journey | None:
            path = self.finder.find(
                template, start_s, latest_s, wait_s, barred, no_wait=self._no_wait, whole_seconds=True
            )
            return self._journey(journey, path) if path else None

        found = find(earliest_s) if wait_s >= 0 else None
        # A train that leaves later and arrives no later takes less of the line.
        while found and len(waits_s := (extra := found.dwell_s - journey.dwell_s)[extra > _SAME_S]):
            later = find(round(found.departure[0] + waits_s[0]))
            if later is None or later.arrival[-1] > found.arrival[-1] + _SAME_S:
                break
            found = later
        return found

    def _variant(
        self, stops: Stops, whole_seconds: bool = False
    ) -> tuple[Journey, Template, dict[int, np.ndarray]]:
        """The journey with more stops, its template, and the shifts that are barred to it on each reach."""
        if stops not in self._variants:
            journey = self._stopping(stops)
            if whole_seconds:
                journey = in_whole_seconds(journey, self.others)
            alone = Traffic(replace(self.others, timetable=timetable_of([journey])))
            (template,) = templates_of(self.finder.usage, runs_along(alone, self.course))
            barred, reaches = defaultdict[int, list[np.ndarray]](list), self._reach.tolist()
            for bar in (*self._node_bars, *station_bars(self.finder, journey, self.first)):
                reach = reaches[min(max(bar.call - (not bar.leaving), 0), len(reaches) - 1)]
                at_s = (journey.departure if bar.leaving else journey.arrival)[bar.call]
                barred[reach].append(bar.times_s - at_s)
            joined = {reach: np.concatenate(each) for reach, each in barred.items()}
            self._variants[stops] = journey, template, joined
        return self._variants[stops]

    def _stopping(self, stops: Stops) -> Journey:
        added = np.zeros(len(self.journey.point), dtype=bool)
        added[list(stops)] = True
        speed = 1000 * np.diff(self.course.km[self._calls]) / self.journey.running_s
        slower = self.journey.later(np.ceil(stopping_loss_s(speed, added, self.category)))
        return replace(slower, stop=slower.stop | added)

    def _journey(self, journey: Journey, path: Path) -> Journey:
        arrival, departure = path.arrival[self._calls], path.departure[self._calls]
        return replace(journey, arrival=arrival, departure=departure, track=self._track_names(journey, path))

    def _track_names(self, journey: Journey, path: Path) -> np.ndarray:
        """Where the timetable names every train's track, the path names the one that was found for it."""
        usage, names = self.finder.usage, journey.track.copy()
        several = np.flatnonzero(self.course.tracks[self.first : self._calls.stop - 1] > 2)
        for call in several[path.track[self._reach[several]] > 0]:
            reach, step = self._reach[call], self.first + call
            span = self.course.bounds[reach], self.course.bounds[reach + 1]
            rows = np.flatnonzero(usage.real & usage.runs.on[:, step])
            if len(rows) and (given := given_tracks(usage, rows, span)) is not None:
                same = rows[given[:, reach] == path.track[reach]]
                calls = usage.runs.at_entry(usage.runs.call)[same, step].astype(int)
                names[call] = self.others.timetable.track[calls[0]] if len(same) else str(path.track[reach])
        return names
