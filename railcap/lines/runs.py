"""The trains on a way, as a table with a row for each run and a column for each position."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from railcap.lines.course import Course
from railcap.lines.traffic import Traffic

NO_TRAIN = -1


@dataclass(frozen=True, eq=False)
class Runs:
    """A *run* is a train's unbroken journey in one direction over the positions ``first`` to ``last``.

    Per run: its ``train`` (``NO_TRAIN`` for a possession), its category's values, the run that it
    ``turns_into`` on this way (or -1) and the least ``layover_s`` of that turn.

    Per run and position, NaN or -1 outside the run: ``arrival``, ``departure``, ``stop``, its ``call`` in
    the timetable, and the ``least_dwell_s`` that the stop has wherever it may be compressed.
    """

    train: np.ndarray
    forward: np.ndarray
    first: np.ndarray
    last: np.ndarray
    length_m: np.ndarray
    acceleration: np.ndarray
    braking: np.ndarray
    turns_into: np.ndarray
    layover_s: np.ndarray
    call: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    least_dwell_s: np.ndarray

    def __len__(self) -> int:
        return len(self.train)

    @cached_property
    def on(self) -> np.ndarray:
        """Per run and step: whether it runs there."""
        step = np.arange(self.arrival.shape[1] - 1)
        return (self.first[:, None] <= step) & (step < self.last[:, None])

    @cached_property
    def enter(self) -> np.ndarray:
        return self.at_entry(self.departure)

    @cached_property
    def leave(self) -> np.ndarray:
        return self.at_exit(self.arrival)

    @cached_property
    def origin(self) -> np.ndarray:
        """The position where each run begins."""
        return np.where(self.forward, self.first, self.last)

    @cached_property
    def goal(self) -> np.ndarray:
        return np.where(self.forward, self.last, self.first)

    def at_entry(self, values: np.ndarray) -> np.ndarray:
        """From a value per position to that at each step's near end."""
        return np.where(self.on, np.where(self.forward[:, None], values[:, :-1], values[:, 1:]), np.nan)

    def at_exit(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.on, np.where(self.forward[:, None], values[:, 1:], values[:, :-1]), np.nan)

    def take(self, rows: np.ndarray) -> "Runs":
        """Copies of some runs, without their turns."""
        taken = Runs(*(getattr(self, field.name)[rows] for field in fields(self)))
        return replace(taken, turns_into=np.full(len(taken), -1))

    def joined(self, other: "Runs") -> "Runs":
        """With more runs after these, which must have no turns."""
        return Runs(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def retimed(self, dwell_s: np.ndarray, forward: np.ndarray | None = None) -> "Runs":
        """The same running times from time 0, with other dwell times and perhaps the other way."""
        forward = self.forward if forward is None else forward
        position = np.arange(self.arrival.shape[1])
        inner = (self.first[:, None] < position) & (position < self.last[:, None])
        dwell_s = np.where(inner, dwell_s, 0.0)
        spent_s, running_s = dwell_s.copy(), self.leave - self.enter
        spent_s[:, 1:] += np.where(np.isnan(running_s), 0.0, running_s)
        onward = spent_s.cumsum(axis=1)
        departure = np.where(forward[:, None], onward, onward[:, -1:] - onward + dwell_s)
        departure[np.isnan(self.arrival)] = np.nan
        return replace(self, forward=forward, arrival=departure - dwell_s, departure=departure)


def runs_along(traffic: Traffic, course: Course) -> Runs:
    """Every run of the timetable on a way, in order of entry."""
    table = traffic.timetable
    onto = [table.calls_onto(link) for link in course.way.links]
    calls = np.concatenate(onto)
    order = calls.argsort()
    calls, step = calls[order], np.arange(course.steps).repeat([len(each) for each in onto])[order]
    along = table.point[calls] == np.asarray(course.way.points)[step]
    heading = np.where(along, 1, -1)
    edges = np.ones(len(calls) + 1, dtype=bool)
    edges[1:-1] = (
        (calls[1:] != calls[:-1] + 1) | (step[1:] != step[:-1] + heading[1:]) | (along[1:] != along[:-1])
    )
    begins, ends = edges[:-1], edges[1:]
    by_entry = np.lexsort((table.arrival[calls[ends] + 1], table.departure[calls[begins]]))
    row = by_entry.argsort()[begins.cumsum() - 1]

    call = np.full((len(by_entry), course.steps + 1), -1)
    call[row, step + ~along], call[row, step + along] = calls, calls + 1
    there = call >= 0
    arrival, departure = (np.where(there, times[call], np.nan) for times in (table.arrival, table.departure))
    train = table.train[calls[begins]][by_entry]
    first_step, last_step = step[begins][by_entry], step[ends][by_entry]
    runs = Runs(
        train=train,
        forward=along[begins][by_entry],
        first=np.minimum(first_step, last_step),
        last=np.maximum(first_step, last_step) + 1,
        length_m=traffic.values("length_m", train),
        acceleration=traffic.values("acceleration", train),
        braking=traffic.values("braking", train),
        turns_into=np.full(len(train), -1),
        layover_s=np.zeros(len(train)),
        call=call,
        arrival=arrival,
        departure=departure,
        stop=there & table.stop[call],
        least_dwell_s=np.minimum(departure - arrival, traffic.values("min_dwell_s", train)[:, None]),
    )
    _shorten_end_stops(traffic, course, runs)
    _link_turns(traffic, course, runs)
    return runs


def stands_long(traffic: Traffic, course: Course, runs: Runs) -> np.ndarray:
    """Per run and position: a stop at a station that is long enough to be compressed."""
    station = np.array([point.kind != "halt" for point in course.points])
    return station & (runs.departure - runs.arrival > traffic.settings.defaults.long_dwell_s)


def _shorten_end_stops(traffic: Traffic, course: Course, runs: Runs) -> None:
    """A long stop just before or after a run has no second leg to move, so it is shortened at once."""
    rows, long = np.arange(len(runs)), stands_long(traffic, course, runs)
    if not long.any():
        return
    before = rows[long[rows, runs.origin]]
    at = before, runs.origin[before]
    runs.arrival[at] = runs.departure[at] - runs.least_dwell_s[at]
    after = rows[long[rows, runs.goal]]
    at = after, runs.goal[after]
    runs.departure[at] = runs.arrival[at] + runs.least_dwell_s[at]


def _link_turns(traffic: Traffic, course: Course, runs: Runs) -> None:
    """Find the runs that go back the way they came, as the same train or as its given next one."""
    table, rows = traffic.timetable, np.arange(len(runs))
    if not len(runs):
        return
    first_call, last_call = runs.call[rows, runs.origin], runs.call[rows, runs.goal]
    following = table.next_train[runs.train]
    onward = np.where(following >= 0, table.offsets[following], -1)
    onward = np.where(table.link[last_call] >= 0, last_call, onward)
    order = np.argsort(first_call)
    other = order[np.minimum(np.searchsorted(first_call[order], onward), len(runs) - 1)]
    planned_s = runs.departure[other, runs.origin[other]] - runs.arrival[rows, runs.goal]
    turns = (first_call[other] == onward) & (runs.origin[other] == runs.goal) & (planned_s >= 0)
    turns &= runs.forward[other] != runs.forward
    if not turns.any():
        return
    coming, going, at = rows[turns], other[turns], runs.goal[turns]
    runs.turns_into[coming] = going
    runs.layover_s[coming] = np.minimum(planned_s, traffic.values("min_layover_s", runs.train))[turns]
    # With no track to turn on, the train stands on the line. A double-track line end has its platforms.
    on_line = ~course.passing[at] & np.array([not has_platform_tracks(course, each) for each in at], bool)
    runs.departure[coming, at] = runs.arrival[coming, at] + np.where(on_line, runs.layover_s[coming], 0)
    runs.arrival[going, at] = runs.departure[going, at]


def has_platform_tracks(course: Course, position: int) -> bool:
    """The end of a line of two or more tracks, where a train may turn on any free track."""
    return course.is_line_end(position) and bool(course.tracks[min(position, course.steps - 1)] > 1)
