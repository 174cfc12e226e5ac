"""When a train may not arrive at or leave a point, whatever the line allows: nodes and stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railcap.lines.search import PathFinder
from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.nodes.routing import Sequenced
from railcap.nodes.visits import visits_at
from railcap.whatif.journeys import Journey

# Added to a train's departures, this shows which of its two times a move over a node follows.
_MARK_S = 1e-3


@dataclass(frozen=True, eq=False)
class Bar:
    """At a journey's ``call``, its departure (if ``leaving``) or arrival lies in no row of (from, to)."""

    call: int
    leaving: bool
    times_s: np.ndarray


class NodeRoutes:
    """The routes of a railway's nodes, worked out once and then used with changing timetables."""

    def __init__(self, railway: Railway) -> None:
        self._nodes = NetworkNodes(railway)

    def operation(self, point: int, table: Timetable) -> Operation | None:
        """None if the point is no node."""
        known = self._nodes.operation(point)
        return known and replace(known, visits=visits_at(table, point))

    def bars(self, table: Timetable, calls: slice, counted: np.ndarray) -> list[Bar]:
        """For some calls of one train, from the moves of the timetable's calls that are ``counted``."""
        bars = []
        for call in range(calls.start, calls.stop):
            if (operation := self.operation(int(table.point[call]), table)) is None:
                continue
            visits = operation.visits
            marked = replace(visits, departure=visits.departure + _MARK_S * (visits.call == call))
            for moves in replace(operation, visits=marked).areas:
                others = counted[visits.call[moves.visit]]
                for move in np.flatnonzero(visits.call[moves.visit] == call).tolist():
                    lead_s = moves.area.routes[moves.route[move]].lead_s
                    leaving = abs(moves.time[move] + lead_s - table.arrival[call]) > _MARK_S / 2
                    bars.append(Bar(call - calls.start, leaving, _barred_s(moves, move, others) + lead_s))
        return bars


def _barred_s(moves: Sequenced, move: int, others: np.ndarray) -> np.ndarray:
    """The times at which every route that would serve a move is barred."""
    routes, route, time = moves.area.routes, moves.route[others], moves.time[others]
    own, headways_s = routes[moves.route[move]], moves.area.headways_s
    alike = [
        index
        for index, each in enumerate(routes)
        if (each.origin, each.destination, each.platform, each.stop)
        == (own.origin, own.destination, own.platform, own.stop)
    ]
    barred = [_merged(time - headways_s[each, route], time + headways_s[route, each]) for each in alike]
    lows, highs = np.sort(np.concatenate(barred), axis=0).T
    lows = lows[len(alike) - 1 :]
    together = np.column_stack([lows, highs[: len(lows)]])
    return together[together[:, 0] < together[:, 1]]


def _merged(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    """Open intervals that do not overlap. Two that touch stay apart, as a train fits between them."""
    lows, highs = np.sort(lows[lows < highs]), np.sort(highs[lows < highs])
    if not len(lows):
        return np.empty((0, 2))
    apart = lows[1:] >= highs[:-1]
    return np.column_stack([lows[np.r_[True, apart]], highs[np.r_[apart, True]]])


def station_bars(finder: PathFinder, journey: Journey, first: int) -> Iterator[Bar]:
    """For a journey that begins at the position ``first`` of the finder's course."""
    course, traffic, last = finder.course, finder.usage.traffic, len(journey.point) - 1
    length_m = traffic.settings.category(journey.category).length_m
    for call in (0, last):
        if course.points[first + call].kind != "halt":
            yield Bar(call, call == 0, np.column_stack(finder.full(first + call, length_m)))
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
