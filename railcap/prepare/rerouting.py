"""Another way for a train whose shortest one would have it reverse where it cannot."""

from dataclasses import dataclass, replace
from functools import cache
from heapq import heappop, heappush
from math import cos, radians

import numpy as np
import shapely

from railcap.prepare.arrays import next_true, previous_true, ranges
from railcap.prepare.earth import in_space
from railcap.prepare.layout import Layout, is_assumed
from railcap.prepare.routing import with_passes
from railcap.prepare.runs import Runs

# Two drawn lines that leave a junction within this angle are the prongs of a fork.
FORK_DEGREES = 60.0
PRONG_KM = 0.5
MOST_DETOUR = 1.3
SLACK_KM = 3.0


@dataclass(frozen=True)
class _Way:
    """The links from one listed point to the next, the points between them, and how much longer it is."""

    links: tuple[int, ...]
    points: tuple[int, ...]
    extra_km: float


def without_reversals(runs: Runs, through: np.ndarray, layout: Layout) -> Runs:
    """Routed runs of public feeds that go round, where a way not much longer spares them a reversal.

    ``through`` holds the rows, among the calls as read, at which a train has no time to reverse.
    """
    listed = runs.listed >= 0
    starts, ends = previous_true(listed), np.roll(next_true(listed), -1)
    came = np.where(runs.first, -1, np.roll(runs.link, 1))
    hurried = runs.published & np.isin(runs.listed, through)
    forks = _forks(layout, np.bincount(runs.point[listed], minlength=len(layout.points)) == 0)
    virtual_so_far = np.cumsum(layout.points["virtual"].to_numpy(bool)[runs.point])
    search = cache(_Search(layout, forks))

    def other_way(start: int) -> _Way | None:
        end = ends[start]
        # Two neighbours mean the link between them.
        if not runs.onward[start] or virtual_so_far[end - 1] - virtual_so_far[start] == end - start - 1:
            return None
        behind, ahead = (came[start] if hurried[start] else -1), (runs.link[end] if hurried[end] else -1)
        km = round(layout.length_km[runs.link[start:end]].sum(), 3)
        return search(runs.point[start], runs.point[end], behind, ahead, km)

    size = len(layout.links)
    at_fork = runs.published & ~listed & np.isin(came * size + runs.link, [a * size + b for a, b in forks])
    ways = {start: way for start in np.unique(starts[at_fork]).tolist() if (way := other_way(start))}
    for call in np.flatnonzero(hurried & (came == runs.link)).tolist():
        sides = [int(starts[call - 1]), call]
        found = {start: way for start in sides if (way := other_way(start))}
        if found and not any(start in ways for start in sides):
            best = min(found, key=lambda start: found[start].extra_km)
            ways[best] = found[best]
    return _on_ways(runs, dict(sorted(ways.items())), starts) if ways else runs


def _forks(layout: Layout, unlisted: np.ndarray) -> set[tuple[int, int]]:
    """Pairs of drawn links that no train can run between, at a junction that no train lists."""
    one, other, point = layout.neighbours
    lines = layout.links["geometry"].to_numpy(object)
    drawn = ~shapely.is_missing(lines) & ~is_assumed(layout.links, "geometry")
    judged = unlisted[point] & (layout.degree[point] > 2) & drawn[one] & drawn[other]
    one, other, point = one[judged], other[judged], point[judged]

    def heading(link: np.ndarray) -> np.ndarray:
        share = np.minimum(PRONG_KM / np.maximum(layout.length_km[link], 1e-3), 1)
        shares = np.where(layout.start[link] == point, [0 * share, share], [1 + 0 * share, 1 - share])
        here, there = (
            in_space(*shapely.get_coordinates(places).T)
            for places in shapely.line_interpolate_point(lines[link], shares, normalized=True)
        )
        return (there - here) / np.maximum(np.linalg.norm(there - here, axis=1, keepdims=True), 1e-9)

    sharp = (heading(one) * heading(other)).sum(axis=1) > cos(radians(FORK_DEGREES))
    pairs = np.c_[one, other][sharp].tolist()
    return {(a, b) for a, b in pairs} | {(b, a) for a, b in pairs}


class _Search:
    """Shortest ways that turn neither back nor through a fork."""

    def __init__(self, layout: Layout, forks: set[tuple[int, int]]) -> None:
        self.forks = forks
        self.leaving: list[list[tuple[int, int, float]]] = [[] for _ in range(len(layout.points))]
        rows = zip(layout.start.tolist(), layout.end.tolist(), layout.length_km.tolist(), strict=True)
        for link, (start, end, km) in enumerate(rows):
            self.leaving[start].append((link, end, km))
            self.leaving[end].append((link, start, km))

    def __call__(self, start: int, goal: int, behind: int, ahead: int, shortest_km: float) -> _Way | None:
        """The train comes over the link ``behind`` and goes on over ``ahead``; -1 where it may reverse."""
        before: dict[tuple[int, int], tuple[int, int]] = {}
        first = (int(behind), int(start))
        queue = [(0.0, first, first)]
        while queue:
            km, state, previous = heappop(queue)
            if state in before:
                continue
            before[state], (came, point) = previous, state
            if point == goal and came != ahead:
                states = [state]
                while before[states[-1]] != first:
                    states.append(before[states[-1]])
                links, points = zip(*states[::-1], strict=True)
                return _Way(links, points[:-1], km - shortest_km)
            for link, other, link_km in self.leaving[point]:
                possible = link != came and other != start and (came, link) not in self.forks
                if possible and point != goal and km + link_km <= MOST_DETOUR * shortest_km + SLACK_KM:
                    heappush(queue, (km + link_km, (link, other), state))
        return None


def _on_ways(runs: Runs, ways: dict[int, _Way], starts: np.ndarray) -> Runs:
    """The runs with these ways from these listed calls, in place of the passes that they had."""
    kept = (runs.listed >= 0) | ~np.isin(starts, list(ways))
    calls = (np.cumsum(kept) - 1)[list(ways)]
    added = np.zeros(kept.sum(), dtype=int)
    added[calls] = [len(way.points) for way in ways.values()]
    passes = np.array([point for way in ways.values() for point in way.points], dtype=int)
    longer = with_passes(runs.take(kept), added, passes)
    link = longer.link.copy()
    link[ranges(calls + (np.cumsum(added) - added)[calls], added[calls] + 1)] = [
        each for way in ways.values() for each in way.links
    ]
    return replace(longer, link=link)
