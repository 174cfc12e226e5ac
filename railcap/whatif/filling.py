"""Adds paths to a timetable, one after another, until no more fit (UIC 406, 5.3.2 and C.1)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from railcap.lines.course import to_stations
from railcap.model.clock import DAY_S
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from railcap.model.way import Section
from railcap.model.window import Window
from railcap.whatif.barring import NodeMoves, NodeRoutes
from railcap.whatif.clashes import Clash, ClashFinder
from railcap.whatif.journeys import Journey, other_days, taken, trains_at, with_added
from railcap.whatif.loads import Limits, Overload
from railcap.whatif.placing import CLEAR_S, Placer
from railcap.whatif.touched import touched_sections

# Long before any window: there a journey shows the nodes its routes, and hinders no train.
_PROBE_S = -100 * DAY_S
# After a path that a limit refuses, the window is tried at so many later times at most.
_TRIES_PER_WINDOW = 48
_LONGEST_BATCH = 32


@dataclass(frozen=True, eq=False)
class Demand:
    """Paths like ``journeys`` (one, or one each way) are wanted: ``share`` of them in each turn.

    ``extension`` is the share by which their travel time may grow. ``most`` limits their number, and
    ``interval_s`` allows one in each such interval.
    """

    journeys: tuple[Journey, ...]
    extension: float
    share: int = 1
    most: int | None = None
    interval_s: float | None = None


@dataclass(frozen=True, eq=False)
class Progression:
    """How far a demand has come. ``from_s`` is where the search goes on, for each of its journeys."""

    from_s: tuple[float, ...]
    paths: tuple[tuple[Journey, ...], ...] = ()
    refusal: Overload | Clash | None = None
    done: bool = False
    filling_gaps: bool = False


State = tuple[Progression, ...]


class Filling:
    """Judging a timetable costs more than finding a path. So paths are found in growing batches, and a
    batch that fails is halved until its first faulty path is known.

    Without ``limits``, paths need only be free of conflict.
    """

    def __init__(
        self,
        railway: Railway,
        division: Sequence[Section],
        demands: Sequence[Demand],
        window: Window,
        limits: bool = True,
    ) -> None:
        network, self.demands, self.window = railway.network, demands, window
        journeys = [journey for demand in demands for journey in demand.journeys]
        self.points = {point for journey in journeys for point in journey.point.tolist()}
        self.sections = touched_sections(network, division, self.points)
        ways = [*(each.way for each in self.sections), *(each.way for each in journeys)]
        near = {point for way in ways for point in to_stations(network, way).points}
        table = taken(railway.timetable, trains_at(railway.timetable, near))
        self.railway = replace(railway, timetable=table, evidence=railway.evidence or railway.timetable)
        self._taken_ids = set(railway.timetable.ids.tolist())
        probes = [each.shifted(_PROBE_S) for each in journeys]
        self._routes = NodeRoutes(replace(self.railway, timetable=with_added(table, probes)))
        self._clashes = ClashFinder(self.railway, self.sections, self._routes)
        self._limits = Limits(self.railway, self.sections, self.points, window) if limits else None
        longest_s = max(
            each.travel_s * (1 + demand.extension) for demand in demands for each in demand.journeys
        )
        self._until_s = window.end_s + longest_s
        self._around = with_added(table, _tomorrow(table, self._until_s))

    def run(self, in_turns: bool = False, progress: Progress = silent) -> State:
        """Each demand is met in full before the next, unless they are to take turns."""
        state: State = tuple(
            Progression((self.window.start_s,) * len(each.journeys)) for each in self.demands
        )
        size = 1 if self._limits else _LONGEST_BATCH
        while not all(each.done for each in state):
            done_s = sum(self.window.end_s if each.done else each.from_s[0] for each in state) / len(state)
            progress("Finding paths", (done_s - self.window.start_s) / self.window.length_s)
            states, turns = [state], list[int]()
            while len(turns) < size and (turn := self._whose_turn(states[-1], in_turns)) is not None:
                states.append(_with(states[-1], turn, self._advanced(states[-1], turn)))
                turns.append(turn)
            good, refusal = self._last_good(states)
            state, size = states[good], min(2 * size, _LONGEST_BATCH) if refusal is None else 1
            if refusal is not None:
                turn = turns[good]
                state = _with(state, turn, self._refused(state[turn], states[good + 1][turn], refusal))
        return state

    def paths(self, state: State) -> list[list[Journey]]:
        """Each demand's paths in order of departure, with ids that no train has."""
        numbers = count(1)
        return [
            [
                replace(path, id=next(self._free_ids(path.category, numbers)))
                for path in sorted(
                    (path for both in each.paths for path in both), key=lambda p: p.departure[0]
                )
            ]
            for each in state
        ]

    def with_paths(self, railway: Railway, state: State) -> Railway:
        paths = [path for own in self.paths(state) for path in own]
        copies = [copy for path in paths for copy in other_days(path, railway.settings)]
        return replace(railway, timetable=with_added(railway.timetable, paths + copies))

    def _free_ids(self, category: str, numbers: Iterator[int]) -> Iterator[str]:
        return (name for number in numbers if (name := f"{category}+{number}") not in self._taken_ids)

    def _whose_turn(self, state: State, in_turns: bool) -> int | None:
        waiting = [index for index, each in enumerate(state) if not each.done]
        if not (waiting and in_turns):
            return next(iter(waiting), None)
        return min(waiting, key=lambda index: len(state[index].paths) // self.demands[index].share)

    def _advanced(self, state: State, turn: int) -> Progression:
        """With the demand's next path or pair, or done."""
        demand, own, window = self.demands[turn], state[turn], self.window
        placed = [path for each in state for both in each.paths for path in both]
        while len(own.paths) != demand.most:
            from_s, until_s = self._slot(demand, own)
            found: list[Journey] = []
            for journey, start_s in zip(demand.journeys, from_s, strict=True):
                extension_s = demand.extension * journey.travel_s
                path = self._placer(journey, placed + found).earliest(start_s, until_s, extension_s)
                if path is None:
                    break
                found.append(path)
            else:
                from_s = tuple(path.departure[0] for path in found)
                from_s = (until_s,) * len(found) if demand.interval_s else from_s
                return replace(own, from_s=from_s, paths=(*own.paths, tuple(found)))
            if until_s < window.end_s:
                own = replace(own, from_s=(until_s,) * len(from_s))
            elif demand.most and not demand.interval_s and not own.filling_gaps:
                own = replace(own, from_s=(window.start_s,) * len(from_s), filling_gaps=True)
            else:
                break
        return replace(own, done=True)

    def _slot(self, demand: Demand, own: Progression) -> tuple[tuple[float, ...], float]:
        """When the next paths may leave. A given number is spread over the window, as far as they fit so."""
        window = self.window
        if demand.interval_s:
            slots = math.floor((max(own.from_s) - window.start_s) / demand.interval_s + 1e-9)
            start_s = window.start_s + slots * demand.interval_s
            until_s = min(start_s + demand.interval_s, window.end_s)
            return tuple(max(each, start_s) for each in own.from_s), until_s
        spread = len(own.paths) / demand.most if demand.most and not own.filling_gaps else 0
        return tuple(
            max(each, window.start_s + spread * window.length_s) for each in own.from_s
        ), window.end_s

    def _placer(self, journey: Journey, placed: list[Journey]) -> Placer:
        """A path runs every day, so it also meets the other paths of the days before and after."""
        copies = [
            path.on_day(day) if day else path
            for path in placed
            for day in range(-int(path.arrival[-1] // DAY_S), int(self._until_s // DAY_S) + 1)
            if path.departure[0] + day * DAY_S < self._until_s + CLEAR_S
        ]
        others = with_added(self._around, copies)
        table = with_added(others, [journey.shifted(_PROBE_S)])
        bars = NodeMoves(self._routes, table).bars(table.calls_of(len(others)), table.train < len(others))
        return Placer(replace(self.railway, timetable=others), journey, bars)

    def _last_good(self, states: list[State]) -> tuple[int, Overload | Clash | None]:
        """The last of the states that is in order, and what is wrong with the next."""
        good, bad = 0, len(states) - 1
        refusal = self._fault(states[bad]) if _count(states[bad]) > _count(states[0]) else None
        if refusal is None:
            return bad, None
        while bad - good > 1:
            middle = (good + bad) // 2
            if fault := self._fault(states[middle]):
                bad, refusal = middle, fault
            else:
                good = middle
        return good, refusal

    def _fault(self, state: State) -> Overload | Clash | None:
        """The search sees a whole route, and a statement its sections; the statement has the last word."""
        after = self.with_paths(self.railway, state)
        overload = self._limits.overload(after) if self._limits else None
        clashes = () if overload else self._clashes.new_clashes(after, self.points)
        return overload or max(clashes, key=lambda clash: clash.short_s, default=None)

    def _refused(self, own: Progression, tried: Progression, refusal: Overload | Clash) -> Progression:
        step_s = max(self.window.length_s / _TRIES_PER_WINDOW, 60)
        if isinstance(refusal, Clash):
            step_s = min(step_s, math.ceil(refusal.short_s) * (4 if isinstance(own.refusal, Clash) else 1))
        from_s = tuple(path.departure[0] + step_s for path in tried.paths[-1])
        kept = own.refusal if isinstance(own.refusal, Overload) and isinstance(refusal, Clash) else refusal
        return replace(own, from_s=from_s, refusal=kept, filling_gaps=tried.filling_gaps)


def _with(state: State, turn: int, progression: Progression) -> State:
    return (*state[:turn], progression, *state[turn + 1 :])


def _count(state: State) -> int:
    return sum(len(each.paths) for each in state)


def _tomorrow(table: Timetable, until_s: float) -> list[Journey]:
    """The day's trains again on the next days, which a path meets once it has passed midnight."""
    first, last = table.offsets[:-1], table.offsets[1:] - 1
    keys = np.column_stack([table.point[first], table.departure[first].round(), table.arrival[last].round()])
    there, copies = set(map(tuple, keys.tolist())), []
    for day in range(1, int((until_s + CLEAR_S) // DAY_S) + 1):
        for train in np.flatnonzero(table.departure[first] + day * DAY_S < until_s + CLEAR_S).tolist():
            key = tuple((keys[train] + [0, day * DAY_S, day * DAY_S]).tolist())
            if key not in there:
                there.add(key)
                copies.append(Journey.of(table, train).on_day(table.day[train] + day))
    return copies
