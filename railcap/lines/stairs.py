"""What keeps trains apart: each run's claims on the way's resources, which draw as its blocking stairs.

Compression, path search and the successive calculation all read this one table.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby

import numpy as np

from railcap.lines.blocking import blocking_times
from railcap.lines.course import Course
from railcap.lines.runs import Runs
from railcap.model.settings import Defaults


class Rule(IntEnum):
    """Why one train waits for another."""

    ENTRY = 0
    EXIT = 1
    PLATFORM = 2
    BLOCK = 3
    STRETCH = 4
    OPPOSING = 5
    DWELL = 6
    TURN = 7
    JUNCTION = 8
    ORDER = 9


@dataclass(frozen=True, eq=False)
class Stairs:
    """``need`` and ``release`` have a row per run and a column per resource, NaN where there is no claim.

    Per resource, sorted by reach: its ``rule``, the steps ``low`` to ``high`` that it lies on, its extent
    in km, and the ``heading`` of the trains that claim it (1 forward, -1 backward, 0 both).
    """

    need: np.ndarray
    release: np.ndarray
    rule: np.ndarray
    low: np.ndarray
    high: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray
    heading: np.ndarray

    def columns(self, first: int, last: int) -> np.ndarray:
        """The resources between two bounds."""
        return np.arange(*self.low.searchsorted((first, last)).tolist())


def stairs_of(course: Course, runs: Runs, defaults: Defaults) -> Stairs:
    found = list(_single_track(course, runs, defaults))
    for forward in (True, False):
        found += _headways(course, runs, forward, defaults)
        found += _blocks(course, runs, forward, defaults)
    if len(found) == 1:
        return found[0]
    order = np.concatenate([each.low for each in found]).argsort(kind="stable")
    groups = zip(*(vars(each).values() for each in found), strict=True)
    return Stairs(*(np.concatenate(values, axis=-1).take(order, axis=-1) for values in groups))


def headway_s(course: Course, step: int, forward: bool) -> float | None:
    """None where the link has blocks, or is a single track that holds one train at a time."""
    link = course.links[step]
    if link.has_blocks:
        return None
    own, other = link.headway_s, link.headway_back_s
    return (own or other) if course.follows_link(step, forward) else (other or own)


def _group(
    need: np.ndarray,
    release: np.ndarray,
    rule: Rule,
    steps: tuple[np.ndarray, np.ndarray],
    km: tuple[np.ndarray, np.ndarray],
    heading: int,
) -> Stairs:
    count = need.shape[1]
    return Stairs(need, release, np.full(count, int(rule)), *steps, *km, np.full(count, heading))


def _headways(course: Course, runs: Runs, forward: bool, defaults: Defaults) -> Iterator[Stairs]:
    """A following train enters a link, and leaves it, a headway after the one before."""
    headways = np.array([headway_s(course, step, forward) for step in range(course.steps)], dtype=float)
    steps = (~np.isnan(headways)).nonzero()[0]
    if not len(steps):
        return
    own, heading = np.where(runs.forward == forward, 0, np.nan)[:, None], 1 if forward else -1
    near, far = (steps, steps + 1) if forward else (steps + 1, steps)
    for rule, times, at in ((Rule.ENTRY, runs.enter, near), (Rule.EXIT, runs.leave, far)):
        need = times[:, steps] + own
        yield _group(need, need + headways[steps], rule, (steps, steps), (course.km[at],) * 2, heading)

    ends = np.zeros(course.steps + 1, dtype=bool)
    ends[near] = ends[far] = True
    at = (ends & ~course.passing).nonzero()[0]
    beside = np.maximum(at - 1, 0), np.minimum(at, course.steps - 1)
    release = runs.departure[:, at] + defaults.reoccupation_s + own
    yield _group(runs.arrival[:, at] + own, release, Rule.PLATFORM, beside, (course.km[at],) * 2, heading)


def _blocks(course: Course, runs: Runs, forward: bool, defaults: Defaults) -> Iterator[Stairs]:
    for first, last in _unbroken(course, [link.has_blocks for link in course.links]):
        need, release, km = blocking_times(course, runs, first, last, forward, defaults)
        extent = np.minimum(km[:-1], km[1:]), np.maximum(km[:-1], km[1:])
        # A train that stands at the block's last signal holds it until it leaves on the next link.
        nudge_km = 1e-3 if forward else -1e-3
        low, high = (np.clip(np.searchsorted(course.km, at + nudge_km) - 1, first, last - 1) for at in extent)
        yield _group(need, release, Rule.BLOCK, (low, high), extent, 1 if forward else -1)


def _single_track(course: Course, runs: Runs, defaults: Defaults) -> Iterator[Stairs]:
    """Between two stations a track holds one train, or with headways or blocks, one direction."""
    if (course.tracks == 2).all():
        return
    need = runs.at_entry(np.where(course.passing, runs.departure, runs.arrival))
    release = runs.at_exit(_freed(course, runs, defaults))

    def held(spans: list[tuple[int, int]], rule: Rule, needing: np.ndarray, freeing: np.ndarray) -> Stairs:
        first, last = np.array(spans).T
        edges = np.ravel(spans)[: -1 if last[-1] == course.steps else None]
        needs = np.fmin.reduceat(need, edges, axis=1)[:, ::2]
        releases = np.fmax.reduceat(release, edges, axis=1)[:, ::2]
        needs[~needing], releases[~freeing] = np.nan, np.nan
        return _group(needs, releases, rule, (first, last - 1), (course.km[first], course.km[last]), 0)

    every = np.ones(len(runs), dtype=bool)
    bare = [not (link.has_blocks or link.headway_s or link.headway_back_s) for link in course.links]
    stretches = _unbroken(course, bare)
    if stretches:
        yield held(stretches, Rule.STRETCH, every, every)
    if signalled := [
        span for span in _unbroken(course, (course.tracks != 2).tolist()) if span not in stretches
    ]:
        yield held(signalled, Rule.OPPOSING, runs.forward, ~runs.forward)
        yield held(signalled, Rule.OPPOSING, ~runs.forward, runs.forward)


def _freed(course: Course, runs: Runs, defaults: Defaults) -> np.ndarray:
    """Per run and position: when a train may enter the single track that the run has come by."""
    freed = np.where(course.passing, runs.arrival, runs.departure) + defaults.crossing_s
    turning = np.flatnonzero((runs.turns_into >= 0) & ~course.passing[runs.goal])
    freed[turning, runs.goal[turning]] -= defaults.crossing_s
    return freed


def _unbroken(course: Course, chosen: list[bool]) -> list[tuple[int, int]]:
    """The first and last position of each row of chosen steps within one reach."""
    if not any(chosen):
        return []
    kinds = list(zip(chosen, course.reach.tolist(), strict=True))
    rows = groupby(range(course.steps), key=kinds.__getitem__)
    found = [list(steps) for (wanted, _), steps in rows if wanted]
    return [(steps[0], steps[-1] + 1) for steps in found]
