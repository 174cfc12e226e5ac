"""Who holds up whom: the rules of compression, as waits between the timetable's events.

Call c has two *events*: its arrival is number 2c and its departure 2c + 1.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railcap.compression.kernel import Claims, constraints_of
from railcap.lines.course import to_stations
from railcap.lines.division import divide
from railcap.lines.stairs import Rule
from railcap.lines.tracks import fitting_tracks
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.moves import Moves
from railcap.model.progress import Progress, silent
from railcap.model.timetable import Timetable

# Times in a timetable are whole seconds at best.
_TOLERANCE_S = 1.0
_SAME_S = 1e-3


@dataclass(frozen=True, eq=False)
class Holds:
    """The ``head`` event is at least as late as the ``tail`` event, less the ``slack_s`` between them."""

    tail: np.ndarray
    head: np.ndarray
    slack_s: np.ndarray

    def __len__(self) -> int:
        return len(self.tail)

    def take(self, rows: np.ndarray) -> "Holds":
        return Holds(self.tail[rows], self.head[rows], self.slack_s[rows])

    @classmethod
    def joined(cls, parts: Iterable["Holds"]) -> "Holds":
        every = [cls(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)), *parts]
        return cls(*(np.concatenate([getattr(each, field.name) for each in every]) for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class Separation:
    """The ``holds`` between trains. They form no ring, and none has less than no slack.

    The timetable does run. So where it has less than the rules ask, a train waits only for the planned gap
    (``shortened``), and where it has the events the other way round, not at all (``ignored``).
    """

    holds: Holds
    shortened: int
    ignored: int


def event_times(table: Timetable) -> np.ndarray:
    return np.column_stack([table.arrival, table.departure]).ravel()


def own_holds(traffic: Traffic, calls: np.ndarray, supplement_pct: float) -> Holds:
    """A train's delay goes on from these calls, less what it wins back on its runs and at its stops."""
    table = traffic.timetable
    dwell_s = table.departure[calls] - table.arrival[calls]
    spare_s = np.maximum(dwell_s - traffic.values("min_dwell_s", table.train[calls]), 0)
    onward = calls[table.link[calls] >= 0]
    running_s = table.arrival[onward + 1] - table.departure[onward]
    runs = Holds(2 * onward + 1, 2 * onward + 2, running_s * supplement_pct / 100)
    return Holds.joined([Holds(2 * calls, 2 * calls + 1, spare_s), runs])


def turn_holds(traffic: Traffic) -> Holds:
    """Where the input gives a turn, the next train leaves its least layover after this one came."""
    table = traffic.timetable
    turning = np.flatnonzero(table.next_train >= 0)
    ends, starts = table.offsets[turning + 1] - 1, table.offsets[table.next_train[turning]]
    spare_s = table.departure[starts] - table.arrival[ends] - traffic.values("min_layover_s", turning)
    return Holds(2 * ends, 2 * starts + 1, spare_s)


def line_holds(usage: Usage) -> Holds:
    """Each train waits for the one before it on every resource of the way's stairs."""
    stairs, course = usage.stairs, usage.course
    claimed = ~(np.isnan(stairs.need) & np.isnan(stairs.release)) & usage.real[:, None]
    row, column = np.nonzero(claimed)
    if not len(row):
        return Holds.joined([])
    reach = course.reach[stairs.low[column]]
    resource = column * (course.tracks.max() + 1) + fitting_tracks(usage)[row, reach]
    order = np.lexsort((usage.rank[row, reach], resource))
    row, column, resource = row[order], column[order], np.unique(resource[order], return_inverse=True)[1]
    need, release = _claim_events(usage, row, column)
    # Each claim is a leg of its own, so that the constraints come back as pairs of claims.
    claim = np.arange(len(row))
    need_s, release_s = stairs.need[row, column], stairs.release[row, column]
    found = constraints_of(Claims.of(resource, claim, need_s, claim, release_s, np.zeros(len(claim))))
    return Holds(release[found.tail], need[found.head], -found.weight_s).take(found.closures == 0)


def node_holds(table: Timetable, moves: Moves) -> Iterator[Holds]:
    """A move waits for the last move before it on each route that bars its own."""
    call, time = moves.call, moves.time
    inward, outward = moves.to_link[moves.route] < 0, moves.from_link[moves.route] < 0
    stands = table.departure[call] > table.arrival[call]
    event = 2 * call + (outward | ~(inward | (stands & (time <= table.arrival[call]))))
    for route in np.unique(moves.route):
        earlier, bar_s = np.flatnonzero(moves.route == route), moves.bars_s[route, moves.route]
        # Two moves that are planned at the same instant plainly do not bar each other.
        last = np.searchsorted(time[earlier], time - _SAME_S) - 1
        held = np.flatnonzero((last >= 0) & (bar_s > 0))
        before = earlier[last[held]]
        yield Holds(event[before], event[held], time[held] - time[before] - bar_s[held])


def network_separation(traffic: Traffic, progress: Progress = silent) -> Separation:
    """On all lines, over nodes and at given turns. It does not depend on the study's own sections."""
    railway, table = traffic.railway, traffic.timetable
    sections = divide(replace(railway, settings=railway.settings.model_copy(update={"sections": ()})))
    found = [turn_holds(traffic)]
    for done, section in enumerate(sections):
        progress("Finding who waits for whom", done / len(sections))
        found.append(line_holds(Usage(traffic, to_stations(traffic.network, section.way))))
    for moves in _switch_areas(traffic):
        found += node_holds(table, moves)
    return separation_of(traffic, Holds.joined(found))


def _switch_areas(traffic: Traffic) -> Iterator[Moves]:
    """Those of node files, and as in compression the assumed ones where lines of one or two tracks meet.

    The routes that are guessed for a terminus, in a fixed order, would tie each departure to the arrivals.
    """
    network = traffic.network
    for point, links in enumerate(network.links_at):
        plain = len(links) > 2 and all(network.links[link].tracks <= 2 for link in links)
        if traffic.junctions and (plain or network.points[point].id in traffic.railway.nodes):
            yield from (moves for moves in traffic.junctions.moves(point) if plain or moves.given)


def separation_of(traffic: Traffic, holds: Holds) -> Separation:
    """Holds as the rules give them, made to fit the timetable."""
    table, times = traffic.timetable, event_times(traffic.timetable)
    holds = _tightest(holds.take(table.train[holds.tail // 2] != table.train[holds.head // 2]))
    kept = times[holds.head] >= times[holds.tail]
    at_once = np.flatnonzero(times[holds.head] == times[holds.tail])
    kept[at_once[_closes_ring(holds.take(at_once), times)]] = False
    holds, ignored = holds.take(kept), int((~kept).sum())
    shortened = int((holds.slack_s < -_TOLERANCE_S).sum())
    return Separation(replace(holds, slack_s=np.maximum(holds.slack_s, 0)), shortened, ignored)


def _tightest(holds: Holds) -> Holds:
    """One hold for each pair of events."""
    holds = holds.take(np.lexsort((holds.slack_s, holds.tail, holds.head)))
    return holds.take((np.diff(holds.head, prepend=-1) != 0) | (np.diff(holds.tail, prepend=-1) != 0))


def _closes_ring(holds: Holds, times: np.ndarray) -> np.ndarray:
    """Events of one instant can wait for each other in a ring. There only arrivals hold up departures."""
    calls = np.unique(np.r_[holds.tail, holds.head] // 2)
    passing = calls[times[2 * calls] == times[2 * calls + 1]]
    tail, head = np.r_[holds.tail, 2 * passing], np.r_[holds.head, 2 * passing + 1]
    graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(len(times), len(times)))
    ring = connected_components(graph, connection="strong")[1]
    return (ring[holds.tail] == ring[holds.head]) & (holds.tail % 2 >= holds.head % 2)


def _claim_events(usage: Usage, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The event that each claim's need holds up, and the event that its release moves with."""
    runs, stairs, course = usage.runs, usage.stairs, usage.course
    rule, forward = stairs.rule[column], runs.forward[row]
    low, high = (
        np.clip(at, runs.first[row], runs.last[row]) for at in (stairs.low[column], stairs.high[column] + 1)
    )
    near, far = np.where(forward, low, high), np.where(forward, high, low)
    enters, leaves = 2 * runs.call[row, near] + 1, 2 * runs.call[row, far]
    # With no track to stand aside on, a train holds the single track for as long as it stands.
    need, release = enters - ~course.passing[near], leaves + ~course.passing[far]
    for kind, event in ((Rule.ENTRY, enters), (Rule.EXIT, leaves)):
        need, release = np.where(rule == kind, event, need), np.where(rule == kind, event, release)

    own = np.flatnonzero(rule == Rule.PLATFORM)
    step = stairs.low[column[own]]
    need[own] = 2 * runs.call[row[own], step + (stairs.from_km[column[own]] > course.km[step])]
    release[own] = need[own] + 1

    own = np.flatnonzero(rule == Rule.BLOCK)
    cell = row[own], column[own]
    cleared_s = stairs.release[cell] - usage.defaults.release_s
    # A train can be held until it needs the block, and frees it as late as it was when it last had a time.
    need[own] = _event_by(usage, row[own], stairs.need[cell] - _SAME_S, later=True)
    release[own] = _event_by(usage, row[own], cleared_s + _SAME_S, later=False)
    return need, release


def _event_by(usage: Usage, row: np.ndarray, time_s: np.ndarray, *, later: bool) -> np.ndarray:
    """Each run's last event before a time, or its first after it, as far as the run goes."""
    runs, table = usage.runs, usage.traffic.timetable
    first, last = 2 * runs.call[row, runs.origin[row]], 2 * runs.call[row, runs.goal[row]] + 1
    low, high = first, last + 1
    while (low < high).any():
        middle = np.minimum((low + high) // 2, last)
        before = np.where(middle % 2, table.departure[middle // 2], table.arrival[middle // 2]) < time_s
        low, high = np.where(before, middle + 1, low), np.where(before, high, middle)
    return np.clip(low - (not later), first, last)
