"""A chain of links through the network, and the sections that are stated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
from shapely import LineString, get_coordinates

from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.network import Network
from railcap.model.node import Node


@dataclass(frozen=True)
class Way:
    """Indices into the network: ``links[i]`` joins ``points[i]`` and ``points[i + 1]``."""

    points: tuple[int, ...]
    links: tuple[int, ...]

    def reversed(self) -> "Way":
        return Way(self.points[::-1], self.links[::-1])

    def between(self, first: int, last: int) -> "Way":
        """The piece from one place in ``points`` to another."""
        return Way(self.points[first : last + 1], self.links[first:last])

    def over(self, pieces: Mapping[int, "Way"]) -> "Way":
        """The same way after links were split. ``pieces`` has the way that each has become."""
        points, links = [self.points[0]], list[int]()
        for (here, there), link in zip(pairwise(self.points), self.links, strict=True):
            piece = pieces.get(link, Way((here, there), (link,)))
            piece = piece if piece.points[0] == here else piece.reversed()
            points += piece.points[1:]
            links += piece.links
        return Way(tuple(points), tuple(links))

    def positions_km(self, network: Network) -> np.ndarray:
        return np.cumsum([0.0, *(network.links[link].length_km for link in self.links)])

    def geometry(self, network: Network) -> LineString:
        pieces = []
        for point, index in zip(self.points, self.links, strict=False):
            link = network.links[index]
            pieces.append(get_coordinates(link.geometry)[:: 1 if link.start == point else -1])
        vertices = np.concatenate(pieces)
        moved = np.r_[True, (np.diff(vertices, axis=0) != 0).any(axis=1)]
        return LineString(vertices[moved] if moved.sum() > 1 else vertices)


@dataclass(frozen=True)
class Section:
    """A way that gets a figure, with the reason for the cut at each end."""

    id: str
    way: Way
    one_way: bool = False
    from_reason: str = ""
    to_reason: str = ""


def find_way(network: Network, via: Sequence[str], where: str) -> Way:
    """The shortest way through the named points, by id or by a name that only one point has."""
    stops = _resolve(network, via, where)
    points, links = [stops[0]], []
    for origin, goal in pairwise(stops):
        ends = network.points[origin].id, network.points[goal].id
        try:
            _, path = nx.bidirectional_dijkstra(network.graph, *ends, weight="length_km")
        except nx.NetworkXNoPath:
            message = f"no line connects {ends[0]!r} and {ends[1]!r}."
            raise InputError(Problem(where, message, "Check the points, or add the link.")) from None
        # Two neighbours mean the link between them, even if a way round is shorter.
        for here, there in pairwise(ends if network.graph.has_edge(*ends) else path):
            links.append(min(network.graph[here][there], key=lambda key: network.links[key].length_km))
            points.append(network.point_index[there])
    if not links or len(set(links)) < len(links):
        message = f"the points {', '.join(via)} do not lie in order along one line."
        raise InputError(Problem(where, message, "List different points, in the order that a train passes."))
    return Way(tuple(points), tuple(links))


def find_point(network: Network, word: str, where: str) -> int:
    """By id, or by a name that only one point has."""
    return _resolve(network, [word], where)[0]


def nodes_by_id(network: Network, nodes: Mapping[str, Node], where: str) -> dict[str, Node]:
    """Node files under the ids of the points that they name.

    One that is still as railcap wrote it goes when its point does, since it says nothing new.
    """
    kept = {word: node for word, node in nodes.items() if word in network.point_index or not node.unedited}
    ids = [network.points[point].id for point in _resolve(network, list(kept), where)]
    twice = sorted({id for id in ids if ids.count(id) > 1})
    raise_problems(Problem(where, f"the point {id!r} has two node files.", "Keep one.") for id in twice)
    return dict(zip(ids, kept.values(), strict=True))


def _resolve(network: Network, via: Sequence[str], where: str) -> list[int]:
    found, problems = [], []
    for word in via:
        if word in network.point_index:
            found.append(network.point_index[word])
            continue
        named = [i for i, point in enumerate(network.points) if point.name.casefold() == word.casefold()]
        if len(named) == 1:
            found.append(named[0])
        elif named:
            ids = ", ".join(network.points[i].id for i in named)
            problems.append(Problem(where, f"several points are named {word!r}.", f"Use an id: {ids}."))
        else:
            known = [*network.point_index, *(point.name for point in network.points)]
            mend = suggest(word, known, "Use the id or name of a point in the network.")
            problems.append(Problem(where, f"there is no point {word!r}.", mend))
    raise_problems(problems)
    return found
