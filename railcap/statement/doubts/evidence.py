"""What the timetable shows of a section, and so which other infrastructure it could run on."""

from functools import cached_property

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import runs_along
from railcap.lines.traffic import Traffic
from railcap.model.clock import DAY_S
from railcap.model.way import Way
from railcap.prepare.headways import GAP_QUANTILE

# Errors in the times explain two trains that share a single track for this long.
OVERLAP_S = 90.0


class Evidence:
    """Positions and steps are those of ``course``."""

    def __init__(self, traffic: Traffic, way: Way) -> None:
        self.defaults = traffic.settings.defaults
        self.course = Course.of(traffic.network, way)
        self.runs = runs_along(traffic, self.course)
        self._gaps_s: dict[int, np.ndarray] = {}

    @cached_property
    def trains(self) -> np.ndarray:
        """Per step, on the stated day."""
        return ((self.runs.enter >= 0) & (self.runs.enter < DAY_S)).sum(axis=0)

    @cached_property
    def clock_s(self) -> np.ndarray:
        """Per position: the mean running time from the first."""
        running_s = np.nansum(self.runs.leave - self.runs.enter, axis=0)
        return np.r_[0, np.cumsum(running_s / np.maximum(self.runs.on.sum(axis=0), 1))]

    def stays_s(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """When each run enters and leaves the line between two positions; NaN if it does not."""
        enter, leave = self.runs.enter[:, first:last], self.runs.leave[:, first:last]
        return np.fmin.reduce(enter, axis=1), np.fmax.reduce(leave, axis=1)

    def may_be_one_stretch(self, first: int, last: int) -> bool:
        """Whether the line between two positions never clearly holds two trains, and no run ends in it."""
        ends = np.r_[self.runs.first, self.runs.last]
        enters_s, leaves_s = self.stays_s(first, last)
        order = np.argsort(enters_s)[: np.count_nonzero(~np.isnan(enters_s))]
        overlaps_s = np.maximum.accumulate(leaves_s[order])[:-1] - enters_s[order][1:]
        return not ((overlaps_s > OVERLAP_S).any() or ((first < ends) & (ends < last)).any())

    def longest_headways_s(self, step: int, tracks: int) -> list[float]:
        """What the planned gaps allow on so many tracks, along the link and against it."""
        abreast = (tracks + 1) // 2
        if abreast not in self._gaps_s:
            self._gaps_s[abreast] = np.maximum(self._short_gaps_s(abreast), self.defaults.min_headway_s)
        return self._gaps_s[abreast][:: 1 if self.course.follows_link(step, True) else -1, step].tolist()

    def _short_gaps_s(self, abreast: int) -> np.ndarray:
        """Per direction and step: the low quantile of the gaps between trains that follow on one track."""
        runs, found = self.runs, np.full((2, self.course.steps), np.inf)
        for heading, own in enumerate((runs.forward, ~runs.forward)):
            if own.sum() > abreast:
                times = np.sort([runs.enter[own], runs.leave[own]], axis=1)
                gaps_s = np.sort(np.concatenate(times[:, abreast:] - times[:, :-abreast]), axis=0)
                place = (GAP_QUANTILE * np.isfinite(gaps_s).sum(axis=0)).astype(int)
                found[heading] = np.fmin(np.floor(gaps_s[place, np.arange(len(place))]), np.inf)
        return found
