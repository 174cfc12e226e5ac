"""Where a change makes trains conflict, they are re-timed by priority. The rules are railcap's own.

The train of lower priority gives way, and of two equal ones the later. It takes the earliest path that is
nowhere ahead of its plan and disturbs no train of its own priority or higher. Trains of lower priority
that are in its new way give way in the next round.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railcap.lines.course import Course, to_stations
from railcap.lines.traffic import Traffic
from railcap.model.clock import format_clock
from railcap.model.findings import Finding, first_few
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.way import Section
from railcap.whatif.barring import NodeMoves, NodeRoutes
from railcap.whatif.clashes import POSSESSION, TOLERANCE_S, Clash, ClashFinder
from railcap.whatif.journeys import CALL_FIELDS, Journey, taken
from railcap.whatif.lateness import across_midnight, least_dwell_s
from railcap.whatif.placing import CLEAR_S, Placer
from railcap.whatif.touched import touched_points

_MOST_ROUNDS = 30
_NAMES_SHOWN = 10


def retime(
    before: Railway,
    after: Railway,
    division: Sequence[Section],
    max_delay_s: float,
    progress: Progress = silent,
) -> Railway:
    """``after`` without the conflicts that ``before`` did not have, and with a finding for each shift."""
    # The second pass is for trains that the first has pushed across midnight.
    for _ in range(2):
        retiming = _Retiming(before, after, division, max_delay_s)
        retiming.run(progress)
        if not (retiming.causes or retiming.stuck):
            return after
        before = replace(retiming.railway, findings=(*after.findings, *retiming.findings()))
        after = across_midnight(before, retiming.causes)
        if after.timetable is before.timetable:
            break
    return after


class _Retiming:
    """Re-timing changes no train's points, so a private copy of the timetable is written to in place."""

    def __init__(
        self, before: Railway, after: Railway, division: Sequence[Section], max_delay_s: float
    ) -> None:
        self.planned, self.max_delay_s = after.timetable, max_delay_s
        self.table = replace(
            self.planned, **{name: getattr(self.planned, name).copy() for name in CALL_FIELDS}
        )
        self.railway = replace(after, timetable=self.table)
        self.causes: dict[int, Clash] = {}
        self.stuck: dict[int, Clash] = {}
        self._points = touched_points(before, after)
        self._routes = NodeRoutes(after)
        self._moves = NodeMoves(self._routes, self.table)
        self._clashes = ClashFinder(before, division, self._routes)
        priority = Traffic(after).values("priority", np.arange(len(self.table)))
        self._priority = np.nan_to_num(priority, nan=np.inf)

    def run(self, progress: Progress) -> None:
        points = self._points
        for done in range(_MOST_ROUNDS + 1):
            losers = self._losers(self._clashes.new_clashes(self.railway, points))
            if not losers or done == _MOST_ROUNDS:
                self.stuck |= {train: clashes[0] for train, clashes in losers.items()}
                return
            self._moves = NodeMoves(self._routes, self.table)
            # A train that awaits its turn holds its path up to its first conflict.
            holds_until_s = np.full(len(self.table), np.inf)
            holds_until_s[list(losers)] = [min(each.time_s for each in own) for own in losers.values()]
            holds_until_s[list(self.stuck)] = -np.inf
            points = {point for clashes in losers.values() for clash in clashes for point in clash.points}
            for number, (train, clashes) in enumerate(losers.items()):
                progress("Re-timing the trains", number / len(losers))
                points |= self._move(train, clashes, holds_until_s)
                holds_until_s[train] = -np.inf if train in self.stuck else np.inf

    def _losers(self, clashes: list[Clash]) -> dict[int, list[Clash]]:
        """The trains that give way, in their turn, each with its conflicts: first the one that it lost."""
        index, own = self.table.train_index, defaultdict(list)
        lost: dict[int, Clash] = {}
        for clash in sorted(clashes, key=lambda clash: clash.time_s):
            trains = [index[name] for name in (clash.second, clash.first) if name != POSSESSION]
            trains = trains[:1] if clash.kind == "turn" else trains
            if not trains or any(train in self.stuck for train in trains):
                continue
            for train in trains:
                own[train].append(clash)
            if lost.keys().isdisjoint(trains):
                lost[max(trains, key=self._priority.__getitem__)] = clash
        order = sorted(lost, key=lambda train: (self._priority[train], own[train][0].time_s, train))
        return {train: sorted(own[train], key=lost[train].__ne__) for train in order}

    def _move(self, train: int, clashes: list[Clash], holds_until_s: np.ndarray) -> set[int]:
        """Give a train its new path, and return the points where its times changed."""
        calls, journey = self.table.calls_of(train), Journey.of(self.table, train)
        free = np.ones(len(journey.point) - 1, dtype=bool)
        for clash in clashes:
            there = (journey.point[:, None] == clash.points).any(axis=1)
            free &= ~(there[:-1] & there[1:] if clash.kind == "line" else there[:-1] | there[1:])
        turn_s = max([clash.short_s for clash in clashes if clash.kind == "turn"], default=0)
        found = self._path(train, journey, journey.departure[0] + turn_s, free, holds_until_s)
        if found and train in self.causes and not _moved(journey, found).any():
            # The search sees a whole route, and finds no fault where a section on its own does.
            later_s = journey.departure[0] + max(clash.short_s for clash in clashes)
            found = self._path(train, journey, later_s, free, holds_until_s)
        if found is None or (found.departure - self.planned.departure[calls]).max() > self.max_delay_s:
            self.stuck[train] = clashes[0]
            return set()
        self.causes.setdefault(train, clashes[0])
        moved = _moved(journey, found)
        for name in CALL_FIELDS:
            getattr(self.table, name)[calls][moved] = getattr(found, name)[moved]
        return set(journey.point[moved].tolist())

    def _path(
        self, train: int, planned: Journey, earliest_s: float, free: np.ndarray, holds_until_s: np.ndarray
    ) -> Journey | None:
        """Piece by piece, since a train that reverses is on two ways."""
        table, least_s = self.table, least_dwell_s(planned, self.railway.settings)
        hinders = (self._priority <= self._priority[train]) & (np.arange(len(table)) != train)
        counted = hinders[table.train] & (table.arrival <= holds_until_s[table.train])
        found = None
        for first, last in _pieces(planned):
            piece = planned.between(first, last)
            earliest_s = max(earliest_s, piece.departure[0])
            if earliest_s > piece.departure[0] or not free[first:last].all():
                offset = int(table.offsets[train])
                bars = self._moves.bars(slice(offset + first, offset + last + 1), counted)
                tight = piece.with_times(piece.running_s, least_s[first : last + 1])
                placer = Placer(self._others(piece, counted), tight, bars)
                latest_s = piece.departure[0] + self.max_delay_s
                if (path := placer.delayed(piece, earliest_s, latest_s, free[first:last])) is None:
                    return None
                piece = path
            found = found.then(piece) if found else piece
            earliest_s = piece.arrival[-1] + least_s[last]
        return found

    def _others(self, piece: Journey, counted: np.ndarray) -> Railway:
        """The trains that may be in a journey's way, as far as their calls are counted."""
        table, network = self.table, self.railway.network
        course = Course.of(network, to_stations(network, piece.way))
        # A reach may be held as a whole, so at each point the times on the reaches beside it count.
        position, bounds = np.arange(course.steps + 1), course.bounds - course.way.links.index(piece.link[0])
        behind = bounds.take(course.bounds.searchsorted(position) - 1, mode="clip")
        ahead = bounds.take(course.bounds.searchsorted(position, side="right"), mode="clip")
        from_s = piece.arrival.take(behind, mode="clip") - CLEAR_S
        until_s = piece.departure.take(ahead, mode="clip") + self.max_delay_s + CLEAR_S

        there = [table.calls_at(point) for point in course.way.points]
        calls, at = np.concatenate(there), position.repeat([len(each) for each in there])
        trains = table.train[calls]
        near = (table.departure[calls] > from_s[at]) | (table.next_train[trains] >= 0)
        near &= table.arrival[calls] < until_s[at]
        # A train that turns keeps its track until the next one leaves, however late that is.
        wanted = np.zeros(len(table) + 1, dtype=bool)
        wanted[trains[near]] = wanted[table.next_train[trains[near]]] = True
        counts = np.add.reduceat(counted, table.offsets[:-1], dtype=int)
        chosen = (wanted[:-1] & (counts > 1)).nonzero()[0]
        return replace(self.railway, timetable=taken(table, chosen, counts[chosen]))

    def findings(self) -> Iterator[Finding]:
        names = self.railway.network.points
        for train, clash in self.causes.items():
            old, new = Journey.of(self.planned, train), Journey.of(self.table, train)
            late_s = new.departure - old.departure
            if late_s.max() <= 0:
                continue
            held = int(np.argmax(late_s > min(TOLERANCE_S, late_s.max() / 2)))
            message = (
                f"{old.id} {_cause(clash, old.id)}. It is first held at {names[old.point[held]].name}, "
                f"runs up to {_duration(late_s.max())} late, and reaches {names[old.point[-1]].name} "
                + (f"{_duration(late_s[-1])} late." if late_s[-1] >= 0.5 else "on time.")
            )
            yield Finding("info", "retimed", old.id, message)
        if self.stuck:
            listed = [
                f"{self.table.ids[train]} ({format_clock(60 * (clash.time_s // 60))})"
                for train, clash in self.stuck.items()
            ]
            message = (
                f"This timetable cannot run. No path within {_duration(self.max_delay_s)} of their plan was "
                f"found for {first_few(listed, _NAMES_SHOWN)}. They stay in the figures, with their "
                "conflicts. Remove trains, or raise `max_delay_s`."
            )
            yield Finding("error", "no-path", names[next(iter(self.stuck.values())).points[0]].id, message)


def _pieces(journey: Journey) -> Iterator[tuple[int, int]]:
    """The first and last call of each piece that uses no link twice."""
    first, seen = 0, set[int]()
    for call, link in enumerate(journey.link[:-1].tolist()):
        if link in seen:
            yield first, call
            first, seen = call, set()
        seen.add(link)
    yield first, len(journey.link) - 1


def _moved(old: Journey, new: Journey) -> np.ndarray:
    """Per call. A difference in the last bits is none."""
    late_s = np.maximum(new.arrival - old.arrival, new.departure - old.departure)
    return (late_s > 1e-4) | (new.stop != old.stop) | (new.track != old.track)


def _cause(clash: Clash, train: str) -> str:
    other = clash.first if clash.second == train else clash.second
    if clash.kind == "turn":
        return f"waits for its stock from {other}"
    return "waits for a possession to end" if other == POSSESSION else f"gives way to {other}"


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min".replace(".0 ", " ")
