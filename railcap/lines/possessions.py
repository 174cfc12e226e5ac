"""A possession is a train that cannot be shortened (UIC 406, 5.2.2.1)."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import NO_TRAIN, Runs
from railcap.lines.stairs import Stairs
from railcap.lines.traffic import Traffic
from railcap.model.clock import DAY_S
from railcap.model.settings import Possession
from railcap.model.way import Way
from railcap.model.window import PEAK_STARTS_S, given_windows


@dataclass(frozen=True)
class Closure:
    """One track, closed between two positions for a time that no window's edge divides."""

    first: int
    last: int
    track: int
    start_s: float
    end_s: float


def closures_on(traffic: Traffic, course: Course) -> list[Closure]:
    """The possessions on a way. They recur each day, like the timetable."""
    closures = []
    for possession, way in traffic.possessions:
        for first, last, track in _closed_tracks(course, possession, way):
            closures += [Closure(first, last, track, *times) for times in _slices(traffic, possession)]
    return closures


def as_runs(closures: list[Closure], course: Course) -> Runs:
    """Runs that are everywhere at their start, so that the trains fall in order before and after them."""
    first, last, track, start_s = (
        np.array([getattr(each, name) for each in closures]) for name in ("first", "last", "track", "start_s")
    )
    position = np.arange(course.steps + 1)
    times = np.where((first[:, None] <= position) & (position <= last[:, None]), start_s[:, None], np.nan)
    ones = np.ones(len(closures))
    return Runs(
        train=np.full(len(closures), NO_TRAIN),
        forward=track % 2 == 1,
        first=first,
        last=last,
        length_m=ones,
        acceleration=ones,
        braking=ones,
        turns_into=np.full(len(closures), -1),
        layover_s=0 * ones,
        call=np.full(times.shape, -1),
        arrival=times,
        departure=times,
        stop=np.zeros(times.shape, dtype=bool),
        least_dwell_s=0 * times,
    )


def close(closures: list[Closure], course: Course, stairs: Stairs) -> None:
    """Let the last rows of the stairs hold every resource of their tracks from start to end."""
    for row, closure in enumerate(closures, start=len(stairs.need) - len(closures)):
        held = (stairs.high >= closure.first) & (stairs.low < closure.last)
        if closure.track != course.tracks[closure.first] or closure.track % 2 == 0:
            held &= stairs.heading != (-1 if closure.track % 2 else 1)
        stairs.need[row] = np.where(held, closure.start_s, np.nan)
        stairs.release[row] = np.where(held, closure.end_s, np.nan)


def _closed_tracks(course: Course, possession: Possession, way: Way) -> list[tuple[int, int, int]]:
    """Tracks are renumbered as the course has them: odd ones carry its forward trains."""
    enters_at = dict(zip(way.links, way.points, strict=False))
    closed = []
    steps = range(course.steps)
    for (hit, count), row in groupby(steps, lambda i: (course.way.links[i] in enters_at, course.tracks[i])):
        first, *others = row
        if not hit:
            continue
        tracks = list(range(1, count + 1))
        if possession.track is not None:
            track = min(possession.track, count)
            against = enters_at[course.way.links[first]] != course.way.points[first]
            tracks = [min(track + (1 if track % 2 else -1), count) if against else track]
        closed += [(first, first + len(others) + 1, int(track)) for track in tracks]
    return closed


def _slices(traffic: Traffic, possession: Possession) -> list[tuple[float, float]]:
    edges = {edge for each in given_windows(traffic.settings) for edge in (each.start_s, each.end_s)}
    edges |= set(range(0, 2 * DAY_S, PEAK_STARTS_S[1]))
    slices: list[tuple[float, float]] = []
    for day in (-1, 0, 1):
        start_s, end_s = max(possession.start + day * DAY_S, 0), possession.end_s + day * DAY_S
        if end_s > start_s:
            slices += pairwise([start_s, *sorted(edge for edge in edges if start_s < edge < end_s), end_s])
    return slices
