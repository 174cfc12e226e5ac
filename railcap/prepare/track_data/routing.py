"""The way that each hop takes over the track."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railcap.prepare.track_data.graph import TrackLines, find_transitions

MATCH_M = 1000.0
"""A point further than this from every line matches no track."""
STATION_M = 300.0
"""Lines this much further from a point than the nearest may serve it too."""
OFFSET_COST = 3.0
SERVED_DISCOUNT = 0.8
"""Long hops prefer the track that shorter hops have shown to be in use."""
HOP_CLASSES_M = (12_000, 40_000)
SPEED_EXPONENT = 0.7
SINGLE_TRACK_COST = 1.15
SEARCH_LIMITS = (1.6, 6.0)
"""How far to look, in straight distances: first cheaply, then for the hops still without a way."""
SEARCH_MARGIN_M = 8000.0

Hop = tuple[int, int]


class TrackRouter:
    """Cheapest ways between points, over a graph of only those vertices at which something can happen.

    Nodes ``2 * i`` and ``2 * i + 1`` are the two directions at ``stops[i]``; a node per point follows,
    with edges out to its platforms and none in, so that no way turns round at a station.
    """

    def __init__(self, track: TrackLines, places: np.ndarray) -> None:
        self.track, self.places = track, places
        self.offset_m, _ = track.tree.query(places)
        reach = np.where(self.offset_m <= MATCH_M, self.offset_m + STATION_M, 0)
        point, vertex, distance = track.near(places, reach)
        moves = find_transitions(track)
        self.stops = np.unique(np.r_[moves.start // 2, moves.end // 2, vertex])
        self.n_states = 2 * len(self.stops)

        point, platform = np.repeat(point, 2), self._node(np.c_[2 * vertex, 2 * vertex + 1].ravel())
        access = 1 + OFFSET_COST * (np.repeat(distance, 2) - self.offset_m[point])
        bounds = np.searchsorted(point, np.arange(1, len(places)))
        self.platforms, self.access = np.split(platform, bounds), np.split(access, bounds)

        run = np.flatnonzero(np.diff(track.feature[self.stops]) == 0)
        run_m = np.diff(track.along_m[self.stops])[run] * _slowness(track)[track.feature[self.stops[run]]]
        start = np.r_[2 * run, 2 * run + 3, self._node(moves.start), self.n_states + point]
        end = np.r_[2 * run + 2, 2 * run + 1, self._node(moves.end), platform]
        cost = np.r_[run_m, run_m, moves.cost_m, access]
        self.graph = _cheapest_edges(start, end, cost, self.n_states + len(places))

    def paths(self, hops: Sequence[Hop]) -> dict[Hop, np.ndarray]:
        """The track's vertices from end to end of each hop that has a way."""
        found: dict[Hop, np.ndarray] = {}
        served = np.zeros(len(self.track.xy), dtype=bool)
        classes = np.searchsorted(HOP_CLASSES_M, [self.straight_m(hop) for hop in hops])
        for size in np.unique(classes):
            graph = self._discounted(served)
            waiting = [hop for hop, its in zip(hops, classes, strict=True) if its == size]
            for limit in SEARCH_LIMITS:
                for hop, path in self._search(graph, [hop for hop in waiting if hop not in found], limit):
                    found[hop] = path
                    served[path] = True
        return found

    def straight_m(self, hop: Hop) -> float:
        return float(np.hypot(*(self.places[hop[0]] - self.places[hop[1]])))

    def _node(self, states: np.ndarray) -> np.ndarray:
        return 2 * np.searchsorted(self.stops, states // 2) + states % 2

    def _discounted(self, served: np.ndarray) -> csr_array:
        graph = self.graph.copy()
        node_served = np.r_[np.repeat(served[self.stops], 2), np.zeros(len(self.places), dtype=bool)]
        both = np.repeat(node_served, np.diff(graph.indptr)) & node_served[graph.indices]
        graph.data[both] *= SERVED_DISCOUNT
        return graph

    def _search(self, graph: csr_array, hops: list[Hop], limit: float) -> Iterator[tuple[Hop, np.ndarray]]:
        for origin, its_hops in _by_busier_end(hops).items():
            reach = limit * max(map(self.straight_m, its_hops)) + SEARCH_MARGIN_M
            cost, before = dijkstra(
                graph, indices=self.n_states + origin, return_predecessors=True, limit=reach
            )
            for hop in its_hops:
                goal = hop[0] + hop[1] - origin
                total = cost[self.platforms[goal]] + self.access[goal]
                if total.min() <= reach:
                    path = self._vertices(before, self.platforms[goal][total.argmin()])
                    yield hop, path if goal == hop[0] else path[::-1]

    def _vertices(self, before: np.ndarray, node: int) -> np.ndarray:
        """Every vertex from a node back to the origin."""
        nodes = []
        while node < self.n_states:
            nodes.append(node)
            node = before[node]
        places = np.array(nodes) // 2
        stops = self.stops[places]
        jumps = (np.diff(self.track.feature[stops]) != 0) | (np.abs(np.diff(places)) != 1)
        runs = np.split(stops, np.flatnonzero(jumps) + 1)
        return np.concatenate([_span(run[0], run[-1]) for run in runs])


def _span(first: int, last: int) -> np.ndarray:
    return np.arange(first, last + 1) if first <= last else np.arange(first, last - 1, -1)


def _slowness(track: TrackLines) -> np.ndarray:
    """The cost of a metre of each feature: through trains keep to fast lines and to double track."""
    speed, tracks = track.features["speed_kmh"], track.features["tracks"]
    slowness = ((speed.median() / speed) ** SPEED_EXPONENT).fillna(1).clip(0.4, 2).to_numpy()
    return slowness * np.where((tracks == 1) & (tracks > 1).any(), SINGLE_TRACK_COST, 1)


def _cheapest_edges(start: np.ndarray, end: np.ndarray, cost: np.ndarray, size: int) -> csr_array:
    """A sparse matrix would add up the costs of an edge that was found twice."""
    order = np.argsort(cost, kind="stable")
    keep = order[np.unique((start * size + end)[order], return_index=True)[1]]
    return csr_array((cost[keep], (start[keep].astype(np.int32), end[keep].astype(np.int32))), (size, size))


def _by_busier_end(hops: list[Hop]) -> dict[int, list[Hop]]:
    """One search from a hub serves all its hops."""
    degree = np.bincount(np.array(hops, dtype=int).ravel())
    grouped = defaultdict(list)
    for hop in hops:
        grouped[max(hop, key=lambda point: degree[point])].append(hop)
    return grouped
