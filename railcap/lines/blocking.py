"""Blocking times from signals or block lengths (UIC 406, 3.3.2).

A train holds a block for: route setup + sighting + approach + its own run + clearing + release.
"""

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import Runs
from railcap.model.motion import time_at
from railcap.model.settings import Defaults

_SAME_PLACE_M = 1.0


def signals_m(course: Course, first: int, last: int, forward: bool) -> np.ndarray:
    """The blocks' limits between two positions, from where the train enters. Both ends have a signal."""
    found, start_m = [0.0], 0.0
    for step in range(first, last)[:: 1 if forward else -1]:
        link = course.links[step]
        own, other = link.signals_km, link.signals_back_km
        if not course.follows_link(step, forward):
            own, other = other, own
        if own:
            places_km = np.array(own)
        elif link.block_km:
            places_km = np.r_[np.arange(0, link.length_km, link.block_km), link.length_km]
        else:
            places_km = link.length_km - np.array(other)
        found += (start_m + 1000 * np.clip(places_km, 0, link.length_km)).tolist()
        start_m += 1000 * link.length_km
    places = np.sort(found)
    places = places[np.r_[True, np.diff(places) > _SAME_PLACE_M]]
    return np.r_[0.0, places[1:][places[1:] < start_m - _SAME_PLACE_M], start_m]


def blocking_times(
    course: Course, runs: Runs, first: int, last: int, forward: bool, defaults: Defaults
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """When each run needs and releases each block between two positions, and the blocks' limits in km."""
    rows = np.flatnonzero(runs.forward == forward)
    journeys = _Journeys(course, runs, rows, forward)
    entry = first if forward else course.steps - last
    signals = journeys.place_m[entry] + signals_m(course, first, last, forward)
    start, end = signals[:-1], signals[1:]

    approach = np.r_[start[0] - _block_before_m(course, first, last, forward, end[0] - start[0]), start[:-1]]
    sighted = np.fmax(journeys.passes(approach[None, :]), journeys.last_start(start))
    cleared = journeys.passes(end + defaults.overlap_m + runs.length_m[rows, None], reaching=True)
    cleared = np.fmin(cleared, journeys.stands_aside(end))

    uses = (journeys.from_m < end - _SAME_PLACE_M) & (journeys.to_m > start + _SAME_PLACE_M)
    need, release = np.full((2, len(runs), len(start)), np.nan)
    need[rows] = np.where(uses, sighted - defaults.sight_s - defaults.setup_s, np.nan)
    release[rows] = np.where(uses, cleared + defaults.release_s, np.nan)
    return need, release, signals / 1000 if forward else course.km[-1] - signals / 1000


def _block_before_m(course: Course, first: int, last: int, forward: bool, otherwise: float) -> float:
    step = first - 1 if forward else last
    if 0 <= step < course.steps and course.links[step].has_blocks:
        return float(np.diff(signals_m(course, step, step + 1, forward))[-1])
    return otherwise


class _Journeys:
    """The runs of one direction, with positions and metres counted the way they run."""

    def __init__(self, course: Course, runs: Runs, rows: np.ndarray, forward: bool) -> None:
        way = slice(None, None, 1 if forward else -1)
        self.place_m = 1000 * (course.km if forward else course.km[-1] - course.km[way])
        self.passing = course.passing[way]
        self.arrival, self.departure = runs.arrival[rows][:, way], runs.departure[rows][:, way]
        self.stop = runs.stop[rows][:, way]
        self.first = (runs.first if forward else course.steps - runs.last)[rows, None]
        self.last = (runs.last if forward else course.steps - runs.first)[rows, None]
        self.from_m, self.to_m = self.place_m[self.first], self.place_m[self.last]
        self.acceleration, self.braking = runs.acceleration[rows, None], runs.braking[rows, None]
        self.row = np.arange(len(rows))[:, None]

    def passes(self, place_m: np.ndarray, reaching: bool = False) -> np.ndarray:
        """When the train's head is at a place. At a stop: when it leaves, unless it is ``reaching`` it."""
        nudge_m = -_SAME_PLACE_M / 2 if reaching else _SAME_PLACE_M / 2
        step = np.clip(np.searchsorted(self.place_m, place_m + nudge_m) - 1, self.first, self.last - 1)
        starts, stops = self.stop[self.row, step], self.stop[self.row, step + 1]
        length_m, leaves = self.place_m[step + 1] - self.place_m[step], self.departure[self.row, step]
        running_s = self.arrival[self.row, step + 1] - leaves
        rates = np.where(starts, self.acceleration, np.inf), np.where(stops, self.braking, np.inf)
        along_m = place_m - self.place_m[step]
        times = leaves + time_at(along_m, length_m, running_s, *rates)

        # Beyond the run, a moving train keeps the speed that it has there, and a standing one starts.
        metre_in_s = time_at(1.0, length_m, running_s, *rates)
        metre_out_s = running_s - time_at(length_m - 1.0, length_m, running_s, *rates)
        times = np.where((along_m < 0) & ~starts, leaves + along_m * metre_in_s, times)
        beyond_m = np.maximum(along_m - length_m, 0)
        onward_s = np.where(stops, np.sqrt(2 * beyond_m / self.acceleration), beyond_m * metre_out_s)
        return np.where(beyond_m > _SAME_PLACE_M / 2, self.departure[self.row, step + 1] + onward_s, times)

    def last_start(self, place_m: np.ndarray) -> np.ndarray:
        """The last departure from a stop at or before each place: a standing train has no approach."""
        starts = np.fmax.accumulate(np.where(self.stop, self.departure, np.nan), axis=1)
        return starts[:, np.searchsorted(self.place_m, place_m + _SAME_PLACE_M / 2) - 1]

    def stands_aside(self, place_m: np.ndarray) -> np.ndarray:
        """The next arrival at a station where others can pass: there it has left the line's blocks."""
        stops = np.where(self.stop & self.passing, self.arrival, np.nan)
        arrivals = np.fmin.accumulate(stops[:, ::-1], axis=1)[:, ::-1]
        return arrivals[:, np.searchsorted(self.place_m, place_m - _SAME_PLACE_M / 2)]
