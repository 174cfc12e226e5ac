"""Trains' stays on a station's tracks: which arrival turns into which departure, and on which track."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.node import Node
from railcap.model.settings import Settings
from railcap.nodes.plan import AreaRoute, Plan
from railcap.nodes.visits import PLATFORM, Visits

MIN_GUESSED_TURN_S = 60
MAX_GUESSED_TURN_S = 3600
NO_VISIT = -1


@dataclass(frozen=True, eq=False)
class Stays:
    """In order of ``start``. A stay begins with the visit ``inward`` and ends with ``outward``.

    Either is ``NO_VISIT`` for stock that comes from or goes to sidings; it stands for the least layover.
    ``least_s`` is the standing time after compression, and ``guessed`` marks turns that railcap paired.
    """

    inward: np.ndarray
    outward: np.ndarray
    start: np.ndarray
    end: np.ndarray
    least_s: np.ndarray
    turns: np.ndarray
    guessed: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def within(self, start_s: float, end_s: float) -> slice:
        first, last = self.start.searchsorted((start_s, end_s))
        return slice(int(first), int(last))


def find_stays(visits: Visits, settings: Settings, node: Node | None = None) -> Stays:
    """A turn shrinks to the least layover, and a stop to ``long_dwell_s``; shorter ones stay as planned."""
    ends, starts = (visits.destination == PLATFORM) & visits.stop, (visits.origin == PLATFORM) & visits.stop
    given, guesses = _turns(visits, ends, starts)
    own = np.arange(len(visits))
    inward, outward = np.where(starts, NO_VISIT, own), np.where(ends, NO_VISIT, own)
    kept, guessed = np.ones(len(visits), dtype=bool), np.zeros(len(visits), dtype=bool)
    for arriving, leaving in (given | guesses).items():
        outward[arriving], kept[leaving], guessed[arriving] = leaving, False, arriving in guesses

    if node and node.min_layover_s is not None:
        layover_s = np.full(len(visits), node.min_layover_s)
    else:
        least = {name: settings.category(name).min_layover_s for name in set(visits.category.tolist())}
        layover_s = np.array([least[name] for name in visits.category], dtype=float)
    start = np.where(inward == NO_VISIT, visits.departure - layover_s, visits.arrival)
    end = np.where(outward == NO_VISIT, visits.arrival + layover_s, visits.departure[outward])
    turns = visits.stop & ~visits.through
    least_s = np.minimum(end - start, np.where(turns, layover_s, settings.defaults.long_dwell_s))
    order = own[kept][start[kept].argsort(kind="stable")]
    return Stays(*(column[order] for column in (inward, outward, start, end, least_s, turns, guessed)))


def _turns(visits: Visits, ends: np.ndarray, starts: np.ndarray) -> tuple[dict[int, int], dict[int, int]]:
    """Arrivals with their departures: those that the input gives, and the rest first in, first out."""

    def can_turn(arriving: int, leaving: int, least_s: float) -> bool:
        platforms = {visits.platform[arriving], visits.platform[leaving]} - {""}
        return len(platforms) < 2 and visits.departure[leaving] - visits.arrival[arriving] >= least_s

    unpaired = {int(visits.train[visit]): int(visit) for visit in np.flatnonzero(starts)}
    given, spoken_for = {}, set()
    for arriving in np.flatnonzero(ends & (visits.next_train >= 0)).tolist():
        if (leaving := unpaired.pop(int(visits.next_train[arriving]), None)) is not None:
            spoken_for.add(arriving)
            if can_turn(arriving, leaving, 0):
                given[arriving] = leaving
    guesses = {}
    waiting = deque(sorted(set(np.flatnonzero(ends).tolist()) - spoken_for, key=visits.arrival.__getitem__))
    for leaving in sorted(unpaired.values(), key=visits.departure.__getitem__):
        while waiting and visits.arrival[waiting[0]] < visits.departure[leaving] - MAX_GUESSED_TURN_S:
            waiting.popleft()
        for arriving in waiting:
            if visits.arrival[arriving] > visits.departure[leaving]:
                break
            if can_turn(arriving, leaving, MIN_GUESSED_TURN_S):
                guesses[arriving] = leaving
                waiting.remove(arriving)
                break
    return given, guesses


def most_at_once(stays: Stays) -> int:
    """The most trains that stand in the station at one time in the day."""
    today = stays.start < DAY_S
    start, end = stays.start[today], np.sort(np.maximum(stays.end, stays.start + 1)[today])
    return int((np.arange(1, len(start) + 1) - end.searchsorted(start, side="right")).max(initial=0))


@dataclass(frozen=True, eq=False)
class Platforming:
    """Per stay: its ``track``, whether railcap ``found`` it, and the time it is held before and after."""

    track: np.ndarray
    found: np.ndarray
    before_s: np.ndarray
    after_s: np.ndarray


NO_TRACK = -1
"""For a train that passes the station by, or has no route to any of its tracks."""


def find_platforms(plan: Plan, visits: Visits, stays: Stays) -> Platforming:
    """Trains keep the platform that they are given. Each other one takes a free one that its routes reach.

    Among those it takes the one with the shortest routes, and then the one that has been free for longest.
    """
    assert plan.track_area is not None
    reach = _Reach(plan)
    place = {name: number for number, name in enumerate(plan.track_area.platforms)}
    wanted = [
        {visits.platform[visit] for visit in ends if visit != NO_VISIT} & place.keys()
        for ends in zip(stays.inward, stays.outward, strict=True)
    ]
    found = np.array([not names for names in wanted], dtype=bool)
    track, margins_s = np.full(len(stays), NO_TRACK), np.zeros((len(stays), 2))
    for stay in found.argsort(kind="stable"):
        choices = reach.choices(visits, stays.inward[stay], stays.outward[stay])
        if wanted[stay]:
            number = place[wanted[stay].pop()]
            choices = {number: choices.get(number, reach.anywhere)}
        ranks = {}
        for number, (length_m, before_s, after_s) in choices.items():
            others = np.flatnonzero(track == number)
            gaps_s = np.maximum(
                stays.start[stay] - before_s - stays.end[others] - margins_s[others, 1],
                stays.start[others] - margins_s[others, 0] - stays.end[stay] - after_s,
            )
            gap_s = gaps_s.min(initial=np.inf)
            ranks[number] = (max(-gap_s, 0), length_m, -gap_s)
        if ranks:
            track[stay] = min(ranks, key=ranks.__getitem__)
            margins_s[stay] = choices[track[stay]][1:]
    return Platforming(track, found, margins_s[:, 0], margins_s[:, 1])


_Choice = tuple[float, float, float]
"""The length of a stay's routes, and the time that it holds the track before and after it stands."""


class _Reach:
    """The tracks that a train can use, given where it comes from and goes to."""

    def __init__(self, plan: Plan) -> None:
        assert plan.track_area is not None
        self._tracks = plan.track_area
        self._routes = [route for area in plan.areas for route in area.routes]
        self._derived = plan.node.layout is not None
        self._known: dict[tuple[int, int, bool], dict[int, _Choice]] = {}
        self.anywhere: _Choice = (0.0, self._tracks.before_s, self._tracks.after_s)

    def choices(self, visits: Visits, inward: int, outward: int) -> dict[int, _Choice]:
        origin = PLATFORM if inward == NO_VISIT else int(visits.origin[inward])
        destination = PLATFORM if outward == NO_VISIT else int(visits.destination[outward])
        key = origin, destination, bool(visits.stop[max(inward, outward)])
        if key not in self._known:
            self._known[key] = self._work_out(*key)
        return self._known[key]

    def _work_out(self, origin: int, destination: int, stop: bool) -> dict[int, _Choice]:
        routes = [route for route in self._routes if route.stop in (None, stop)]
        direct = [route for route in routes if (route.origin, route.destination) == (origin, destination)]
        if PLATFORM in (origin, destination):
            direct = []
        if direct and self._derived:
            return {}
        entries = direct or [r for r in routes if origin != PLATFORM == r.destination and r.origin == origin]
        exits = direct or [
            r for r in routes if destination != PLATFORM == r.origin and r.destination == destination
        ]
        if self._derived and (
            (origin != PLATFORM and not entries) or (destination != PLATFORM and not exits)
        ):
            return {}
        choices = {}
        for number, name in enumerate(self._tracks.platforms):
            way_in, way_out = _route_at(entries, name), _route_at(exits, name)
            if way_in and way_out:
                choices[number] = (
                    way_in.length_m + way_out.length_m,
                    self._tracks.before_s if way_in.hold_s is None else way_in.hold_s,
                    self._tracks.after_s if way_out.hold_s is None else way_out.hold_s,
                )
        return choices


def _route_at(routes: list[AreaRoute], platform: str) -> AreaRoute | None:
    """A side of the station that has no routes restricts nothing."""
    if not routes:
        return AreaRoute("", PLATFORM, PLATFORM)
    return next((route for route in routes if route.platform in ("", platform)), None)
