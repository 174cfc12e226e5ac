"""Ties each train at a node to its routes over a switch area."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railcap.nodes.plan import Area
from railcap.nodes.visits import PLATFORM, Visits


@dataclass(frozen=True, eq=False)
class Sequenced:
    """The moves over an area, in order of time: each one's ``route``, ``visit`` and planned ``time``."""

    area: Area
    route: np.ndarray
    visit: np.ndarray
    time: np.ndarray

    def within(self, start_s: float, end_s: float) -> slice:
        first, last = self.time.searchsorted((start_s, end_s))
        return slice(int(first), int(last))

    def trains(self, start_s: float, end_s: float) -> np.ndarray:
        """The number of moves on each route."""
        return np.bincount(self.route[self.within(start_s, end_s)], minlength=len(self.area.routes))


def sequence_moves(area: Area, visits: Visits, platforms: np.ndarray | None = None) -> Sequenced:
    """A train takes a route from its line to its next; failing that, one to a platform and one from it.

    Where several routes suit a train, it takes one that is free at its planned time, and among those the
    one on which it can start first after compression.
    """
    options: list[list[int]] = []
    rows, times = [np.zeros(0, dtype=int)], [np.zeros(0)]
    for routes, members, time in _movements(area, visits, platforms):
        options.append(routes)
        rows.append(members)
        times.append(time - area.routes[routes[0]].lead_s)
    time = np.concatenate(times)
    order = time.argsort(kind="stable")
    kind = np.repeat(np.arange(len(options)), [len(each) for each in rows[1:]])[order]
    route = np.array([routes[0] for routes in options], dtype=int)[kind]
    if any(len(routes) > 1 for routes in options):
        route = _choose(area.headways_s, [options[each] for each in kind.tolist()], time[order])
    return Sequenced(area, route, np.concatenate(rows)[order], time[order])


def _movements(
    area: Area, visits: Visits, platforms: np.ndarray | None
) -> Iterator[tuple[list[int], np.ndarray, np.ndarray]]:
    """For each kind of move: the routes that suit it, its visits and their times."""
    between = defaultdict(list)
    for place, route in enumerate(area.routes):
        between[route.origin, route.destination].append(place)
    between.pop((PLATFORM, PLATFORM), None)
    origins, destinations = visits.origin.tolist(), visits.destination.tolist()
    stops = visits.stop.tolist() if any(r.stop is not None for r in area.routes) else [None] * len(visits)
    names = [""] * len(visits) if platforms is None else platforms
    kinds = defaultdict(list)
    for visit, kind in enumerate(zip(origins, destinations, names, stops, strict=True)):
        kinds[kind].append(visit)
    load = Counter(origins + destinations)

    def suiting(origin: int, destination: int, platform: str, stop: bool | None) -> list[int]:
        routes = [i for i in between.get((origin, destination), ()) if area.routes[i].stop in (None, stop)]
        exact = [i for i in routes if area.routes[i].platform == platform]
        return exact or [i for i in routes if not area.routes[i].platform]

    for (origin, destination, platform, stop), listed in sorted(kinds.items()):
        members = np.array(listed)
        if PLATFORM not in (origin, destination) and (routes := suiting(origin, destination, platform, stop)):
            # Lines part on the side of the quieter one, so a train from a branch crosses before it stops.
            times = visits.arrival if load[origin] < load[destination] else visits.departure
            yield routes, members, times[members]
            continue
        if routes := suiting(origin, PLATFORM, platform, stop):
            yield routes, members, visits.arrival[members]
        if routes := suiting(PLATFORM, destination, platform, stop):
            yield routes, members, visits.departure[members]


def _choose(headways_s: np.ndarray, options: list[list[int]], times: np.ndarray) -> np.ndarray:
    barred = [[(other, bar_s) for other, bar_s in enumerate(row) if bar_s > 0] for row in headways_s.tolist()]
    planned_free_s, compressed_free_s = [-np.inf] * len(barred), [0.0] * len(barred)
    chosen = []
    for routes, time in zip(options, times.tolist(), strict=True):
        _, start_s, route = min([(max(planned_free_s[r], time), compressed_free_s[r], r) for r in routes])
        for other, bar_s in barred[route]:
            if bar_s + time > planned_free_s[other]:
                planned_free_s[other] = bar_s + time
            if bar_s + start_s > compressed_free_s[other]:
                compressed_free_s[other] = bar_s + start_s
        chosen.append(route)
    return np.array(chosen, dtype=int)
