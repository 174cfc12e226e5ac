"""Which line of one year is which of another, though stops and assumed loops come and go along it."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap

from railcap.model.network import Network
from railcap.model.way import Way
from railcap.statement.same_points import same_points

DETOUR, SLACK_KM = 1.3, 1.0
"""Two ways between the same points are one line if their lengths differ by no more than this."""

LEAST_SHARE = 0.5
"""Of a section's length, which must remain for it to be the same section."""

_MOST_SKIPPED = 3


@dataclass(frozen=True)
class Twins:
    """The same stretch of line in two networks, in the same direction."""

    here: Way
    there: Way

    def swapped(self) -> "Twins":
        return Twins(self.there, self.here)


def length_km(network: Network, way: Way) -> float:
    return sum(network.links[link].length_km for link in way.links)


class Counterparts:
    """Finds the points and ways of the network ``here`` in the network ``there``."""

    def __init__(self, here: Network, there: Network, points: Mapping[int, int] | None = None) -> None:
        self.here, self.there = here, there
        self.points = same_points(here, there) if points is None else points
        self._hops: dict[Way, Way | None] = {}

    @cached_property
    def back(self) -> "Counterparts":
        return Counterparts(self.there, self.here, {j: i for i, j in self.points.items()})

    def common(self, way: Way) -> Twins | None:
        """The longest unbroken part of the way that both networks have."""
        runs: list[Twins] = []
        for hop in self.hops(way):
            last = runs[-1] if runs else None
            if last and last.here.points[-1] == hop.here.points[0] and _apart(last.there, hop.there):
                runs[-1] = Twins(_joined(last.here, hop.here), _joined(last.there, hop.there))
            else:
                runs.append(hop)
        return max(runs, key=lambda run: length_km(self.here, run.here), default=None)

    def most_of(self, way: Way) -> Twins | None:
        """The common part, if it is enough to stand for the whole."""
        twins = self.common(way)
        enough = twins and length_km(self.here, twins.here) >= LEAST_SHARE * length_km(self.here, way)
        return twins if enough else None

    def hops(self, way: Way) -> Iterator[Twins]:
        """The way from each point that both networks have to the next, wherever both have the line."""
        anchors = [place for place, point in enumerate(way.points) if point in self.points]
        at = 0
        while at < len(anchors) - 1:
            # A stop may lie on the line in one year, and on a spur beside it in another.
            for to in range(at + 1, min(at + 2 + _MOST_SKIPPED, len(anchors))):
                hop = way.between(anchors[at], anchors[to])
                if hop not in self._hops:
                    self._hops[hop] = self._find(hop)
                if found := self._hops[hop]:
                    yield Twins(hop, found)
                    at = to - 1
                    break
                if any(link in self.twin_links for link in way.links[anchors[to] : anchors[to] + 1]):
                    break
            at += 1

    @cached_property
    def twin_links(self) -> dict[int, int]:
        """Links between the same two points. Parallel ones pair off by id, then by length."""
        candidates = []
        for index, link in enumerate(self.here.links):
            if link.start in self.points and link.end in self.points:
                start, end = self.points[link.start], self.points[link.end]
                for other in self.there.links_at[start]:
                    twin = self.there.links[other]
                    if twin.other(start) == end:
                        rank = twin.id != link.id, abs(twin.length_km - link.length_km), index + other
                        candidates.append((rank, index, other))
        twins: dict[int, int] = {}
        taken = set()
        for _, index, other in sorted(candidates):
            if index not in twins and other not in taken:
                twins[index] = other
                taken.add(other)
        return twins

    def shortcuts(self, ways: Iterable[Way]) -> Iterator[Way]:
        """Lines ``there`` whose trains may run ``here`` on an inferred link beside them, which is no line."""
        for way in ways:
            matched = {link for hop in self.hops(way) for link in hop.here.links}
            real = [i for i, point in enumerate(way.points) if not self.here.points[point].virtual]
            for hop in starmap(way.between, pairwise(real)):
                link, ends = hop.links[0], [self.points.get(hop.points[end], -1) for end in (0, -1)]
                if link not in matched and "tracks" in self.here.links[link].assumed and min(ends) >= 0:
                    beside = similar_way(self.there, ends[0], ends[1], length_km(self.here, hop))
                    yield from [beside] if beside else []

    @cached_property
    def _spoken_for(self) -> frozenset[int]:
        return frozenset(self.twin_links.values())

    def _find(self, hop: Way) -> Way | None:
        start, end = self.points[hop.points[0]], self.points[hop.points[-1]]
        if len(hop.links) == 1 and hop.links[0] in self.twin_links:
            return Way((start, end), (self.twin_links[hop.links[0]],))
        if any(link in self.twin_links for link in hop.links):
            return None
        # A line that has its own twin is not also the twin of a line beside it.
        return similar_way(self.there, start, end, length_km(self.here, hop), self._spoken_for)


def similar_way(
    network: Network, start: int, end: int, km: float, barred: frozenset[int] = frozenset()
) -> Way | None:
    """The shortest way between two points, if it is about this long."""
    queue: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(0.0, (start,), ())]
    reached = set()
    while queue:
        so_far_km, points, links = heapq.heappop(queue)
        if so_far_km > DETOUR * km + SLACK_KM:
            return None
        if points[-1] == end:
            return Way(points, links) if links and km <= DETOUR * so_far_km + SLACK_KM else None
        if points[-1] not in reached:
            reached.add(points[-1])
            for index in set(network.links_at[points[-1]]) - barred:
                link = network.links[index]
                onward = so_far_km + link.length_km, (*points, link.other(points[-1])), (*links, index)
                heapq.heappush(queue, onward)
    return None


def _joined(first: Way, second: Way) -> Way:
    return Way(first.points + second.points[1:], first.links + second.links)


def _apart(first: Way, second: Way) -> bool:
    return set(first.links).isdisjoint(second.links)
