"""Where a single track is cut into parts: wherever trains cross once it is filled (Landex 3.12)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railcap.lines.runs import Runs
from railcap.lines.search import Path, PathFinder, Template, templates_of
from railcap.lines.usage import Usage
from railcap.model.window import Window

# On a long line, dummies that enter within the window meet only half way, and leave the loops near its ends
# unused: a few trains would then paint it red. So there they need only be under way in the window.
LONG_RUN_S = 3600

Passages = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Each train's direction, and its arrival and departure at each station."""


@dataclass(frozen=True, eq=False)
class Division:
    """The positions where a span is cut, and the dummy trains of the first of the two fillings."""

    cuts: tuple[int, ...]
    dummies: tuple[Path, ...] = ()


class Divider:
    """Divides one single-track span of a way, afresh for each window."""

    def __init__(self, usage: Usage, span: tuple[int, int]) -> None:
        self.usage, self.span = usage, span
        bounds = usage.course.bounds
        self.stations = bounds[(span[0] < bounds) & (bounds < span[1])]

    def divide(self, window: Window, keep_dummies: bool = False) -> Division:
        """Unless the dummies are to be kept, filling stops as soon as every station is a cut."""
        if not (len(self.stations) or keep_dummies):
            return Division(())
        runs, steps = self.usage.runs, slice(*self.span)
        enters, leaves = (
            np.fmin.reduce(runs.enter[:, steps], axis=1),
            np.fmax.reduce(runs.leave[:, steps], axis=1),
        )
        present = np.flatnonzero(self.usage.real & (enters < window.end_s) & (leaves > window.start_s))
        if not len(present):
            return Division(())
        real = self._passages(present, window)
        arrival, departure = real[1:]
        in_window = (departure >= window.start_s) & (arrival < window.end_s)
        timely = real[0], np.where(in_window, arrival, np.nan), np.where(in_window, departure, np.nan)
        crossed = _cross(timely, timely)
        among_real, dummies = _cross(real, real), list[Path]()
        for forward_first in (True, False):
            if crossed.all() and (dummies or not keep_dummies):
                break
            placed = real
            for pair in self._fill(present, window, forward_first):
                new = self._passages_of(pair)
                placed = _joined(placed, new)
                crossed |= _cross(new, placed) | _cross(placed, new) | among_real
                if crossed.all() and not (keep_dummies and forward_first):
                    break
            dummies = dummies or list(self._finder.paths)
        return Division(tuple(self.stations[crossed].tolist()), tuple(dummies) if keep_dummies else ())

    def _passages(self, rows: np.ndarray, window: Window) -> Passages:
        """Of the runs, at each station that they run through."""
        runs, at = self.usage.runs, np.ix_(rows, self.stations)
        through = (runs.first[rows, None] < self.stations) & (self.stations < runs.last[rows, None])
        # A train that stands in a loop for the whole window is not crossed there: it blocks the loop.
        through &= ~((runs.arrival[at] <= window.start_s) & (runs.departure[at] >= window.end_s))
        arrival, departure = np.where(through, [runs.arrival[at], runs.departure[at]], np.nan)
        return runs.forward[rows], arrival, departure

    def _passages_of(self, paths: list[Path]) -> Passages:
        times = np.array([(path.arrival, path.departure) for path in paths])[:, :, self.stations]
        return np.array([path.template.forward for path in paths]), times[:, 0], times[:, 1]

    def _fill(self, present: np.ndarray, window: Window, forward_first: bool) -> Iterator[list[Path]]:
        """Add pairs like the slowest train until none fits, then like the next. Yields each pair."""
        finder = self._finder
        while finder.paths:
            finder.remove_last()
        for pair in self._templates(present):
            first, second = pair if forward_first else pair[::-1]
            long_run = first.travel_s > min(window.length_s, LONG_RUN_S)
            first_s = second_s = window.start_s - (first.travel_s if long_run else 0)
            while one := finder.find(first, first_s, window.end_s):
                finder.add(one)
                other = finder.find(second, second_s, window.end_s)
                if other is None:
                    finder.remove_last()
                    break
                finder.add(other)
                first_s, second_s = float(np.fmin.reduce(one.shift_s)), float(np.fmin.reduce(other.shift_s))
                yield [one, other]

    @cached_property
    def _finder(self) -> PathFinder:
        return PathFinder(self.usage)

    def _templates(self, present: np.ndarray) -> Iterator[tuple[Template, Template]]:
        """A pair for each real train, slowest first.

        One that is nowhere faster than an earlier one, and fits no more loops, could add nothing.
        """
        rows, pairs = self._models
        here = set(present.tolist())
        chosen = [index for index, row in enumerate(rows.tolist()) if row in here]
        loops_m = np.array([self.usage.course.points[at].loop_m or np.inf for at in self.stations])
        tried: list[np.ndarray] = []
        for index in chosen or range(len(pairs)):
            model = pairs[index][0]
            running_s = np.diff(model.departure[self.span[0] : self.span[1] + 1])
            demands = np.concatenate((running_s, model.length_m > loops_m))
            if not any((demands >= earlier - 1e-6).all() for earlier in tried):
                tried.append(demands)
                yield pairs[index]

    @cached_property
    def _models(self) -> tuple[np.ndarray, list[tuple[Template, Template]]]:
        """The runs over the whole span, slowest first, each as a template in both directions."""
        usage, (first, last) = self.usage, self.span
        rows = np.flatnonzero(usage.real & (usage.runs.first <= first) & (usage.runs.last >= last))
        models, dwell_s = usage.runs.take(rows), usage.shortest_dwell_s[rows]
        if not len(rows):
            rows, models = np.array([-1]), self._patchwork()
            dwell_s = np.zeros_like(models.arrival)
        position = np.arange(usage.course.steps + 1)
        inside = np.where((first <= position) & (position <= last), 0, np.nan)
        models = replace(
            models,
            first=np.full(len(rows), first),
            last=np.full(len(rows), last),
            arrival=models.arrival + inside,
            departure=models.departure + inside,
        )
        forward = models.retimed(dwell_s, np.ones(len(rows), dtype=bool))
        both = templates_of(usage, forward.joined(models.retimed(dwell_s, np.zeros(len(rows), dtype=bool))))
        slowest = np.argsort(-forward.arrival[:, last].round(3), kind="stable")
        return rows[slowest], [(both[row], both[row + len(rows)]) for row in slowest]

    def _patchwork(self) -> Runs:
        """Where no train runs the whole span: one as slow as the slowest on each link."""
        runs, course = self.usage.runs, self.usage.course
        rows = np.flatnonzero(self.usage.real)
        running_s = np.fmax.reduce((runs.leave - runs.enter)[rows], axis=0)
        length_km = np.diff(course.km)
        running_s = np.where(np.isnan(running_s), length_km * np.nanmax(running_s / length_km), running_s)
        times = np.r_[0, np.cumsum(running_s)][None, :]
        longest = runs.take(rows[[runs.length_m[rows].argmax()]])
        return replace(longest, forward=np.array([True]), arrival=times, departure=times)


def _joined(some: Passages, more: Passages) -> Passages:
    forward, arrival, departure = map(np.concatenate, zip(some, more, strict=True))
    return forward, arrival, departure


def _cross(some: Passages, others: Passages) -> np.ndarray:
    """Per station: a forward train of some is there at the same time as a backward one of the others."""
    (forward, arrival, departure), (others_forward, comes, goes) = some, others
    backward = ~others_forward
    meet = (arrival[forward, None] <= goes[backward]) & (comes[backward] <= departure[forward, None])
    return np.logical_or.reduce(meet, axis=(0, 1))
