"""How the whole timetable uses a way. Windows and parts are cut from this."""

from functools import cached_property

import numpy as np

from railcap.lines import possessions
from railcap.lines.course import Course
from railcap.lines.order import gives_way, overtaken, ranks
from railcap.lines.runs import NO_TRAIN, runs_along, stands_long
from railcap.lines.stairs import Rule, stairs_of
from railcap.lines.track_names import named_tracks
from railcap.lines.traffic import Traffic
from railcap.model.way import Way


class Usage:
    """The ``runs`` on a way with their ``stairs``, and their ``rank`` on each reach.

    Possessions are the last runs; ``closed_track`` gives the track of each, and 0 for a train.
    """

    def __init__(self, traffic: Traffic, way: Way) -> None:
        self.traffic = traffic
        self.defaults = traffic.settings.defaults
        self.course = course = Course.of(traffic.network, way)
        self.runs = runs_along(traffic, course)
        closures = possessions.closures_on(traffic, course)
        self.closed_track = np.array([0] * len(self.runs) + [each.track for each in closures], dtype=int)
        if closures:
            self.runs = self.runs.joined(possessions.as_runs(closures, course))
        self.real = self.runs.train != NO_TRAIN
        self.stairs = stairs_of(course, self.runs, self.defaults)
        possessions.close(closures, course, self.stairs)
        for position in course.bounds.tolist():
            if not course.points[position].parallel_entry and course.passing[position]:
                self._enter_one_by_one(position)

    @cached_property
    def rank(self) -> np.ndarray:
        return ranks(self.course, self.runs)

    @cached_property
    def fixed_track(self) -> np.ndarray:
        """Per run and reach: the track that a possession closes or the timetable gives, else 0."""
        return named_tracks(self.traffic.timetable, self.course, self.runs) + self.closed_track[:, None]

    @cached_property
    def overtaken(self) -> np.ndarray:
        """Per run and position."""
        return self.at_bounds(overtaken(self.rank, self.runs.forward))

    @cached_property
    def may_wait(self) -> np.ndarray:
        """Per run and position: its dwell is compressed, as it is overtaken, crosses or stands long."""
        single = self.course.reach_tracks == 1
        waits = stands_long(self.traffic, self.course, self.runs)
        if len(single) > 1:
            waits |= self.overtaken
        if (on_one_track := single[:-1] & single[1:]).any():
            waits |= self.at_bounds(gives_way(self.rank, self.runs.forward, on_one_track))
        return waits

    @cached_property
    def leg_ends(self) -> np.ndarray:
        """Per run and position: compression may move what follows apart from what went before."""
        tracks, ends = self.course.tracks, self.may_wait.copy()
        # Trains that are free of each other on one side may have to wait for their turn on the other.
        ends[:, 1:-1] |= tracks[1:] != tracks[:-1]
        return ends

    @cached_property
    def usual_track(self) -> np.ndarray:
        """Per run and reach: its fixed track, or else the first of its direction."""
        track = np.where(self.fixed_track > 0, self.fixed_track, np.where(self.runs.forward[:, None], 1, 2))
        return np.minimum(track, self.course.reach_tracks)

    @cached_property
    def shortest_dwell_s(self) -> np.ndarray:
        """Per run and position: the dwell that compression cannot take away."""
        return np.where(self.may_wait, self.runs.least_dwell_s, self.runs.departure - self.runs.arrival)

    def at_bounds(self, values: np.ndarray) -> np.ndarray:
        """From a flag per inner bound to one per position."""
        spread = np.zeros((len(values), self.course.steps + 1), dtype=bool)
        spread[:, self.course.bounds[1:-1]] = values
        return spread

    def name_of(self, row: int) -> str:
        return str(self.traffic.timetable.ids[self.runs.train[row]]) if self.real[row] else "a possession"

    def _enter_one_by_one(self, position: int) -> None:
        """Without parallel entry, the second of two crossing trains arrives ``entry_s`` after the first.

        So the first frees the stretch behind it only then, and after the second's stop (Landex 3.3).
        """
        table, runs, stairs = self.traffic.timetable, self.runs, self.stairs
        call = runs.call[:, position]
        through = (call > 0) & (table.link[call] >= 0) & (table.link[call - 1] >= 0)
        arrives, departs = table.arrival[call], table.departure[call]
        for step, inward in ((position - 1, runs.forward), (position, ~runs.forward)):
            if not 0 <= step < self.course.steps or self.course.tracks[step] != 1:
                continue
            firsts = np.flatnonzero(through & runs.on[:, step] & inward)[:, None]
            seconds = np.flatnonzero(through & runs.on[:, step] & ~inward)
            later = (arrives[firsts] < arrives[seconds]) | (
                (arrives[firsts] == arrives[seconds]) & (departs[firsts] >= departs[seconds])
            )
            crossing = later & (arrives[seconds] <= departs[firsts]) & (call[firsts] != call[seconds])
            wait_s = np.where(
                crossing, self.defaults.entry_s + runs.least_dwell_s[seconds, position], -np.inf
            )
            freed = arrives[firsts] + wait_s.max(axis=1, initial=-np.inf, keepdims=True)
            on_track = np.isin(stairs.rule, (Rule.STRETCH, Rule.OPPOSING))
            columns = np.flatnonzero(on_track & (stairs.low <= step) & (step <= stairs.high))
            stairs.release[firsts, columns] = np.maximum(stairs.release[firsts, columns], freed)
