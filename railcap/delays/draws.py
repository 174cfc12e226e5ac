"""Scheduled waiting time of a plan of operation, from random timetables (Landex 9.3, after Kaas)."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railcap.delays.services import Service, timetable_of
from railcap.lines.course import to_stations
from railcap.lines.search import PathFinder, templates_of
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.clock import DAY_S
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway

FRACTILE = 0.25
COUNTED_S = 7200.0
LONGEST_WAIT_S = 3600.0


@dataclass(frozen=True, eq=False)
class Draws:
    """``waiting_s`` is that of one train, per draw and service; infinite if a train found no path.

    ``unhindered_s`` is a train's time alone, per service.
    """

    per_hour: np.ndarray
    unhindered_s: np.ndarray
    waiting_s: np.ndarray

    @property
    def totals_s(self) -> np.ndarray:
        """Per draw, for an hour's trains."""
        return self.waiting_s @ self.per_hour

    @property
    def fractile(self) -> int:
        """The draw that a quarter of them are at least as good as."""
        return int(np.argsort(self.totals_s, kind="stable")[math.ceil(FRACTILE * len(self.waiting_s)) - 1])

    def of(self, chosen: np.ndarray) -> "Draws":
        """For some of the services."""
        return Draws(self.per_hour[chosen], self.unhindered_s[chosen], self.waiting_s[:, chosen])


class _Route:
    """A service, or a piece of one, made ready for the path search. ``owner`` counts the services."""

    def __init__(self, railway: Railway, owner: int, service: Service) -> None:
        self.owner, self.start_s = owner, float(service.departure[0])
        self.service = service.shifted(-self.start_s)
        self.way = to_stations(railway.network, service.way)
        first = self.way.links.index(service.way.links[0])
        self.points = slice(first, first + len(service.stop))
        alone = self.usage(railway, [self.service])
        (self.template,) = templates_of(alone, alone.runs)

    def usage(self, railway: Railway, trains: Sequence[Service]) -> Usage:
        return Usage(Traffic(replace(railway, timetable=timetable_of(trains))), self.way)


def draw_timetables(
    railway: Railway,
    services: Sequence[Service],
    draws: int,
    seed: int,
    links: Collection[int] | None = None,
    progress: Progress = silent,
) -> Draws:
    """Each service gets a random first departure; its trains then find their paths, by priority.

    Services of one priority go in random order. Only what runs on the given ``links`` takes part.
    """
    railway = replace(railway, settings=railway.settings.model_copy(update={"possessions": ()}))
    links = range(len(railway.network.links)) if links is None else links
    routes = [
        _Route(railway, owner, piece) for owner, each in enumerate(services) for piece in each.within(links)
    ]
    priority = [railway.settings.category(each.category).priority or math.inf for each in services]
    waiting_s = np.zeros((draws, len(services)))
    for draw in range(draws):
        progress("Drawing timetables", draw / draws)
        phase, turn = np.random.default_rng([seed, draw]).random((2, len(services)))
        ranked = sorted(routes, key=lambda route: (priority[route.owner], turn[route.owner]))
        waiting_s[draw] = resolve(railway, ranked, phase)
    owners, travel_s = [route.owner for route in routes], [route.service.travel_s for route in routes]
    unhindered_s = np.bincount(owners, travel_s, minlength=len(services))
    return Draws(np.array([each.per_hour for each in services]), unhindered_s, waiting_s)


def resolve(railway: Railway, routes: Sequence[_Route], phase: np.ndarray) -> np.ndarray:
    """The mean waiting time of each service's trains. ``phase`` is a share of its interval.

    Trains run before and after those that are counted, so that these meet a railway in full operation.
    """
    travel_s = max(route.service.travel_s for route in routes)
    counted_s = max(COUNTED_S, *(route.service.interval_s for route in routes))
    waiting_s, placed = np.zeros(len(phase)), list[Service]()
    for route in routes:
        service, interval_s = route.service, route.service.interval_s
        # The search needs some train on the way, so the service's own stands there long before.
        sharing = [train for train in placed if not set(train.way.links).isdisjoint(route.way.links)]
        finder = PathFinder(route.usage(railway, [service.shifted(-30 * DAY_S), *sharing]))
        first_s = (phase[route.owner] * interval_s + route.start_s) % interval_s
        counted = max(round(counted_s / interval_s), 1)
        before, after = (
            math.ceil(each / interval_s) for each in (travel_s, counted_s + travel_s + LONGEST_WAIT_S)
        )
        for number in range(-before, after):
            wanted_s = first_s + number * interval_s
            latest_s = wanted_s + min(interval_s, LONGEST_WAIT_S)
            lost_s = math.inf
            if path := finder.find(route.template, wanted_s, latest_s, LONGEST_WAIT_S):
                finder.add(path)
                arrival, departure = path.arrival[route.points], path.departure[route.points]
                placed.append(replace(service, arrival=arrival, departure=departure))
                lost_s = max(arrival[-1] - wanted_s - service.travel_s, 0)
            if 0 <= number < counted:
                waiting_s[route.owner] += lost_s / counted
    return waiting_s
