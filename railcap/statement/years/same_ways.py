"""Which line of one year is which of another, though stops and assumed loops come and go along it."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap

from railcap.model.network import Network
from railcap.model.way import Way
from railcap.statement.years.same_points import same_points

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
                if found := self._direct.get(hop) or self._indirect(hop):
                    yield Twins(hop, found)
                    at = to - 1
                    break
            at += 1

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
    def _direct(self) -> dict[Way, Way]:
        """Plain line between the same two points in both. Parallel lines pair off by id or length."""
        between = defaultdict(list)
        for way in _plain_lines(self.there, set(self.points.values())):
            between[way.points[0], way.points[-1]].append(way)
        candidates = []
        for hop in _plain_lines(self.here, self.points):
            km, id = length_km(self.here, hop), self.here.links[hop.links[0]].id
            for way in between[self.points[hop.points[0]], self.points[hop.points[-1]]]:
                other_km = length_km(self.there, way)
                both_bare = _is_bare(self.here, hop) and _is_bare(self.there, way)
                if both_bare or _similar(km, other_km):
                    rank = self.there.links[way.links[0]].id != id, abs(km - other_km)
                    candidates.append((rank, hop, way))
        direct: dict[Way, Way] = {}
        taken = set[Way]()
        for _, hop, way in sorted(candidates, key=lambda each: each[0]):
            if hop not in direct and way not in taken:
                direct |= {hop: way, hop.reversed(): way.reversed()}
                taken |= {way, way.reversed()}
        return direct

    @cached_property
    def _spoken_for(self) -> list[frozenset[int]]:
        """The links of each network that have a direct twin."""
        sides = self._direct.keys(), self._direct.values()
        return [frozenset(link for way in ways for link in way.links) for ways in sides]

    def _indirect(self, hop: Way) -> Way | None:
        """Past junctions, or stops that the hop lacks. A line that has a twin is not also another's."""
        here, there = self._spoken_for
        if not here.isdisjoint(hop.links):
            return None
        start, end = self.points[hop.points[0]], self.points[hop.points[-1]]
        return similar_way(self.there, start, end, length_km(self.here, hop), there)


def similar_way(
    network: Network, start: int, end: int, km: float, barred: frozenset[int] = frozenset()
) -> Way | None:
    """The shortest way between two points, if it is about this long."""
    queue: list[tuple[float, tuple[int, ...], tuple[int, ...]]] = [(0.0, (start,), ())]
    reached = set()
    while queue:
        so_far_km, points, links = heapq.heappop(queue)
        if so_far_km > km and not _similar(km, so_far_km):
            return None
        if points[-1] == end:
            return Way(points, links) if links and _similar(km, so_far_km) else None
        if points[-1] not in reached:
            reached.add(points[-1])
            for index in set(network.links_at[points[-1]]) - barred:
                link = network.links[index]
                onward = so_far_km + link.length_km, (*points, link.other(points[-1])), (*links, index)
                heapq.heappush(queue, onward)
    return None


def _similar(one_km: float, other_km: float) -> bool:
    return max(one_km, other_km) <= DETOUR * min(one_km, other_km) + SLACK_KM


def _plain_lines(network: Network, ends: Collection[int]) -> Iterator[Way]:
    """Each unbranched way from one of these points to the next, in both directions."""
    for start in sorted(ends):
        for link in network.links_at[start]:
            points, links = [start, network.links[link].other(start)], [link]
            while points[-1] not in ends and len(network.links_at[points[-1]]) == 2:
                links.append(next(each for each in network.links_at[points[-1]] if each != links[-1]))
                points.append(network.links[links[-1]].other(points[-1]))
            if points[-1] in ends:
                yield Way(tuple(points), tuple(links))


def _is_bare(network: Network, way: Way) -> bool:
    """With no stop on it. Its length may be anything, since only one year may know how the track winds."""
    return all(network.points[point].virtual for point in way.points[1:-1])


def _joined(first: Way, second: Way) -> Way:
    return Way(first.points + second.points[1:], first.links + second.links)


def _apart(first: Way, second: Way) -> bool:
    return set(first.links).isdisjoint(second.links)
