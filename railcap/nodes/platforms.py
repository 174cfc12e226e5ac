"""Which of a station's tracks each train stands on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railcap.nodes.plan import AreaRoute, Plan
from railcap.nodes.stays import NO_VISIT, Stays
from railcap.nodes.visits import PLATFORM, Visits

NO_TRACK = -1
"""For a train that passes the station by, or has no route to any of its tracks."""


class Choice(NamedTuple):
    """The length of a stay's routes, and how long it holds the track before and after it stands."""

    length_m: float
    before_s: float
    after_s: float


class Reach:
    """The tracks that a stay can use, given its visits: where it comes from and goes to."""

    def __init__(self, plan: Plan, visits: Visits) -> None:
        assert plan.track_area is not None
        self._tracks, self._visits = plan.track_area, visits
        self._numbers = {name: number for number, name in enumerate(self._tracks.platforms)}
        self._routes = [route for area in plan.areas for route in area.routes]
        self._derived = plan.node.layout is not None
        self._known: dict[tuple[int, int, bool], dict[int, Choice]] = {}

    def given(self, inward: int, outward: int) -> int | None:
        """The track that the timetable names, if the station has it."""
        names = (self._visits.platform[visit] for visit in (inward, outward) if visit != NO_VISIT)
        return next((self._numbers[name] for name in names if name in self._numbers), None)

    def choices(self, inward: int, outward: int) -> dict[int, Choice]:
        """By track number. A given track holds its train even if no route leads there."""
        reached, given = self._reached(inward, outward), self.given(inward, outward)
        if given is None:
            return reached
        return {given: reached.get(given) or Choice(0.0, self._tracks.before_s, self._tracks.after_s)}

    def joinable(self, inward: int, outward: int) -> bool:
        reached, given = self._reached(inward, outward), self.given(inward, outward)
        return bool(reached) if given is None else given in reached

    def _reached(self, inward: int, outward: int) -> dict[int, Choice]:
        origin = PLATFORM if inward == NO_VISIT else int(self._visits.origin[inward])
        destination = PLATFORM if outward == NO_VISIT else int(self._visits.destination[outward])
        key = origin, destination, bool(self._visits.stop[max(inward, outward)])
        if key not in self._known:
            self._known[key] = self._work_out(*key)
        return self._known[key]

    def _work_out(self, origin: int, destination: int, stop: bool) -> dict[int, Choice]:
        direct = [] if PLATFORM in (origin, destination) else self._between(origin, destination, stop)
        if direct and self._derived:
            return {}
        entries = direct or self._side(origin, PLATFORM, stop)
        exits = direct or self._side(PLATFORM, destination, stop)
        choices = {}
        for name, number in self._numbers.items():
            way_in = next((route for route in entries if route.platform in ("", name)), None)
            way_out = next((route for route in exits if route.platform in ("", name)), None)
            if way_in and way_out:
                choices[number] = Choice(
                    way_in.length_m + way_out.length_m,
                    self._tracks.before_s if way_in.hold_s is None else way_in.hold_s,
                    self._tracks.after_s if way_out.hold_s is None else way_out.hold_s,
                )
        return choices

    def _side(self, origin: int, destination: int, stop: bool) -> list[AreaRoute]:
        """The sidings reach every track, and so does a side of the station that a matrix leaves out."""
        anywhere = [AreaRoute("", PLATFORM, PLATFORM)]
        if origin == destination:
            return anywhere
        return self._between(origin, destination, stop) or ([] if self._derived else anywhere)

    def _between(self, origin: int, destination: int, stop: bool) -> list[AreaRoute]:
        return [
            route
            for route in self._routes
            if (route.origin, route.destination) == (origin, destination) and route.stop in (None, stop)
        ]


@dataclass(frozen=True, eq=False)
class Platforming:
    """Per stay: its ``track``, whether railcap ``found`` it, and the time it is held before and after."""

    track: np.ndarray
    found: np.ndarray
    before_s: np.ndarray
    after_s: np.ndarray


def find_platforms(reach: Reach, stays: Stays) -> Platforming:
    """Trains keep the platform that they are given. Each other one takes a free one that its routes reach.

    Among those it takes the one with the shortest routes, and then the one with most time to spare.
    If none is free, it takes the one where it overlaps least.
    """
    ends = list(zip(stays.inward.tolist(), stays.outward.tolist(), strict=True))
    found = np.array([reach.given(*pair) is None for pair in ends], dtype=bool)
    track, before_s, after_s = np.full(len(stays), NO_TRACK), np.zeros(len(stays)), np.zeros(len(stays))
    for stay in found.argsort(kind="stable"):
        choices, ranks = reach.choices(*ends[stay]), {}
        for number, choice in choices.items():
            others = np.flatnonzero(track == number)
            gap_s = np.maximum(
                stays.start[stay] - choice.before_s - stays.end[others] - after_s[others],
                stays.start[others] - before_s[others] - stays.end[stay] - choice.after_s,
            ).min(initial=np.inf)
            ranks[number] = (max(-gap_s, 0), choice.length_m, -gap_s)
        if ranks:
            track[stay] = min(ranks, key=ranks.__getitem__)
            _, before_s[stay], after_s[stay] = choices[track[stay]]
    return Platforming(track, found, before_s, after_s)
