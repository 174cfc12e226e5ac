"""When a train may not arrive at or leave a point, whatever the line allows: nodes and stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railcap.lines.search import PathFinder
from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.nodes.plan import Area
from railcap.nodes.visits import visits_at
from railcap.whatif.infrastructure import has_node_file
from railcap.whatif.journeys import Journey

# Added to the departures, this shows which of a call's two times a move over a node follows.
_MARK_S = 1e-3


@dataclass(frozen=True, eq=False)
class Bar:
    """At a journey's ``call``, its departure (if ``leaving``) or arrival lies in no row of (from, to)."""

    call: int
    leaving: bool
    times_s: np.ndarray


@dataclass(frozen=True, eq=False)
class _Moves:
    """The moves over an area. Each is timed ``lead_s`` before its call's departure or arrival."""

    area: Area
    route: np.ndarray
    call: np.ndarray
    leaving: np.ndarray
    lead_s: np.ndarray


class NodeRoutes:
    """The routes of a railway's nodes, worked out once and then used with changing timetables."""

    def __init__(self, railway: Railway) -> None:
        self._nodes = NetworkNodes(railway)

    def operation(self, point: int, table: Timetable) -> Operation | None:
        """None unless lines meet here or a node file gives its routes, as for a section's junctions.

        Elsewhere the only assumed conflicts are those of turns that nobody has given.
        """
        railway = self._nodes.railway
        if len(railway.network.links_at[point]) < 3 and not has_node_file(railway, point):
            return None
        known = self._nodes.operation(point)
        return known and replace(known, visits=visits_at(table, point))


class NodeMoves:
    """A timetable's moves over the nodes. They keep their routes while its times are changed in place."""

    def __init__(self, routes: NodeRoutes, table: Timetable) -> None:
        self._routes, self._table = routes, table
        self._known: dict[int, list[_Moves]] = {}

    def bars(self, calls: slice, counted: np.ndarray) -> list[Bar]:
        """For some calls of one train, from the moves of the calls that are ``counted``."""
        table, bars = self._table, []
        for call in range(calls.start, calls.stop):
            for moves in self._at(int(table.point[call])):
                if not len(own := (moves.call == call).nonzero()[0]):
                    continue
                others = counted[moves.call]
                time = np.where(moves.leaving, table.departure[moves.call], table.arrival[moves.call])
                time -= moves.lead_s
                for move in own.tolist():
                    barred_s = _barred_s(moves.area, moves.route[move], moves.route[others], time[others])
                    bars.append(Bar(call - calls.start, moves.leaving[move], barred_s + moves.lead_s[move]))
        return bars

    def _at(self, point: int) -> list[_Moves]:
        if point not in self._known:
            operation = self._routes.operation(point, self._table)
            self._known[point] = list(_moves_of(operation)) if operation else []
        return self._known[point]


def _moves_of(operation: Operation) -> Iterator[_Moves]:
    visits = operation.visits
    for moves in replace(operation, visits=replace(visits, departure=visits.departure + _MARK_S)).areas:
        lead_s = np.array([route.lead_s for route in moves.area.routes], dtype=float)[moves.route]
        leaving = moves.time + lead_s - visits.arrival[moves.visit] > _MARK_S / 2
        yield _Moves(moves.area, moves.route, visits.call[moves.visit], leaving, lead_s)


def _barred_s(area: Area, wanted: int, route: np.ndarray, time: np.ndarray) -> np.ndarray:
    """The times at which other moves bar a route, and every other that would serve as well."""
    own, headways_s = area.routes[wanted], area.headways_s
    alike = [
        index
        for index, each in enumerate(area.routes)
        if (each.origin, each.destination, each.platform, each.stop)
        == (own.origin, own.destination, own.platform, own.stop)
    ]
    barred = [_merged(time - headways_s[each, route], time + headways_s[route, each]) for each in alike]
    if len(barred) == 1:
        return barred[0]
    lows, highs = np.sort(np.concatenate(barred), axis=0).T
    lows = lows[len(alike) - 1 :]
    together = np.column_stack([lows, highs[: len(lows)]])
    return together[together[:, 0] < together[:, 1]]


def _merged(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """Open intervals that do not overlap. Two that touch stay apart, as a train fits between them."""
    real = lows < highs
    lows, highs = np.sort(lows[real]), np.sort(highs[real])
    apart = np.ones(len(lows) + 1, dtype=bool)
    apart[1:-1] = lows[1:] >= highs[:-1]
    return np.array([lows[apart[:-1]], highs[apart[1:]]]).T


def station_bars(finder: PathFinder, journey: Journey, first: int) -> Iterator[Bar]:
    """For a journey that begins at the position ``first`` of the finder's course."""
    course, traffic, last = finder.course, finder.usage.traffic, len(journey.point) - 1
    length_m = traffic.settings.category(journey.category).length_m
    for call in (0, last):
        if course.points[first + call].kind != "halt":
            yield Bar(call, call == 0, finder.full_s(first + call, length_m))
    for call in range(1, last):
        position = first + call
        if course.passing[position] and not course.points[position].parallel_entry:
            yield _one_by_one(finder, call, position)
        if course.passing[position] and course.points[position].loop_m is not None:
            yield _too_long(finder, journey, call, position)


def _one_by_one(finder: PathFinder, call: int, position: int) -> Bar:
    """Without parallel entry, two crossing trains arrive ``entry_s`` apart (Landex 3.3)."""
    usage, runs = finder.usage, finder.usage.runs
    single = usage.course.tracks[position - 1 : position + 1].min() == 1
    opposing = usage.real & ~runs.forward & runs.on[:, position] & single
    arrival_s = runs.arrival[opposing, position]
    return Bar(call, False, arrival_s[:, None] + usage.defaults.entry_s * np.array([-1, 1]))


def _too_long(finder: PathFinder, journey: Journey, call: int, position: int) -> Bar:
    """A train that is too long for the loop stands on the through track, and none can pass it at speed."""
    usage, runs = finder.usage, finder.usage.runs
    loop_m = usage.course.points[position].loop_m or np.inf
    is_long = usage.traffic.settings.category(journey.category).length_m > loop_m
    arrival_s, departure_s = runs.arrival[:, position], runs.departure[:, position]
    same_track = runs.forward | (usage.course.tracks[position] == 1)
    blocks_it = (runs.length_m > loop_m) & (is_long or not journey.stop[call])
    blocked = is_long & journey.stop[call] & ~runs.stop[:, position]
    rows = usage.real & same_track & (blocks_it | blocked) & ~np.isnan(arrival_s)
    margin_s = usage.defaults.reoccupation_s
    times_s = arrival_s[rows] - journey.dwell_s[call] - margin_s, departure_s[rows] + margin_s
    return Bar(call, False, np.column_stack(times_s))
