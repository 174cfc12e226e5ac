"""From ways over single tracks to corridors: one edge for tracks side by side, one node for a junction.

The used track is divided into cells, so that ways side by side pass through the same cells. The graph
of cells is then simplified until only points, junctions and the edges between them remain.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count, pairwise

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree

from railcap.prepare.track_data.routing import Hop

CELL_M = 120.0
FOLD_M = 300.0
"""Two ways between the same nodes are one corridor if they never lie further apart."""
CLUSTER_M = 500.0
"""Switches this close are one junction."""
THROAT_M = 900.0
"""A junction this close to a point, whose trains all pass that point, is part of it."""
MAX_ROUNDS = 30


@dataclass(frozen=True, slots=True)
class Edge:
    """``vertices`` are those of the track that one of its trains takes from ``start`` to ``end``."""

    start: int
    end: int
    vertices: np.ndarray


class Corridors:
    """Nodes, edges and each hop's route.

    The first nodes are the points. A route is a list of edge numbers, negative against the edge's
    direction, so that ``-edge`` is the same edge turned round.
    """

    def __init__(self, xy: np.ndarray, places: np.ndarray, paths: Mapping[Hop, np.ndarray]) -> None:
        self.xy, self.n_points = xy, len(places)
        anchors, cell_of = _cells(xy, places, paths)
        self.position: list[np.ndarray] = list(anchors)
        self.edges: dict[int, Edge] = {}
        self._numbers = count(1)
        between: dict[tuple[int, int], int] = {}
        self.routes: dict[Hop, list[int]] = {}
        for hop, path in paths.items():
            self.routes[hop] = route = []
            for (a, first), (b, last) in pairwise(_visits(hop, cell_of[path], xy[path], anchors).items()):
                if (a, b) not in between:
                    between[a, b] = self.add(Edge(a, b, path[first : last + 1]))
                    between[b, a] = -between[a, b]
                route.append(between[a, b])

    def simplify(self) -> None:
        for _ in range(MAX_ROUNDS):
            self._join_chains()
            if not (self._fold() or self._part_flyovers() or self._collapse_clusters()):
                return
        self._join_chains()

    def add(self, edge: Edge) -> int:
        number = next(self._numbers)
        self.edges[number] = edge
        return number

    def add_node(self, position: np.ndarray) -> int:
        self.position.append(position)
        return len(self.position) - 1

    def tail(self, step: int) -> int:
        """The node that a step leaves; ``tail(-step)`` is the one that it reaches."""
        return self.edges[step].start if step > 0 else self.edges[-step].end

    def line(self, number: int) -> shapely.LineString:
        """An edge from node to node, without the track that lies behind either."""
        edge = self.edges[number]
        start, end, xy = self.position[edge.start], self.position[edge.end], self.xy[edge.vertices]
        first, last = np.hypot(*(xy - start).T).argmin(), np.hypot(*(xy - end).T).argmin()
        return shapely.LineString(np.vstack([start, xy[first + 1 : last], end]))

    def replace(self, detours: Mapping[int, list[int]]) -> None:
        """Run other steps in place of these edges, and forget what no route uses any more."""
        both_ways = {**detours, **{-old: [-step for step in new[::-1]] for old, new in detours.items()}}
        for hop, route in self.routes.items():
            waiting, steps = route[::-1], list[int]()
            while waiting:
                step = waiting.pop()
                if step in both_ways:
                    waiting += both_ways[step][::-1]
                elif steps and steps[-1] == -step:
                    steps.pop()
                else:
                    steps.append(step)
            self.routes[hop] = steps
        self._forget_unused()

    def _forget_unused(self) -> None:
        used = {abs(step) for route in self.routes.values() for step in route}
        self.edges = {number: edge for number, edge in self.edges.items() if number in used}

    def _move_tail(self, step: int, node: int) -> None:
        edge = self.edges[abs(step)]
        ends = (node, edge.end) if step > 0 else (edge.start, node)
        self.edges[abs(step)] = Edge(*ends, edge.vertices)

    def _leaving(self) -> dict[int, list[int]]:
        leaving = defaultdict(list)
        for number, edge in self.edges.items():
            leaving[edge.start].append(number)
            leaving[edge.end].append(-number)
        return leaving

    def _turns(self) -> set[tuple[int, int]]:
        """The pairs of steps out of one node that some train runs between."""
        return {(-a, b) for route in self.routes.values() for a, b in pairwise(route)}

    def _join_chains(self) -> None:
        """Make one edge of those that meet where there is neither a point nor a junction."""
        leaving = self._leaving()
        closing = {
            -step
            for node, steps in leaving.items()
            if node < self.n_points or len(steps) != 2
            for step in steps
        }
        joined: dict[int, int] = {}
        for hop, route in self.routes.items():
            cuts = [0, *(place + 1 for place, step in enumerate(route) if step in closing)]
            for first, after in pairwise(cuts):
                if route[first] not in joined:
                    joined[route[first]] = self._join(route[first:after])
                    joined[-route[after - 1]] = -joined[route[first]]
            self.routes[hop] = [joined[route[first]] for first in cuts[:-1]]
        self._forget_unused()

    def _join(self, steps: list[int]) -> int:
        if len(steps) == 1:
            return steps[0]
        pieces = [self.edges[abs(step)].vertices[:: 1 if step > 0 else -1] for step in steps]
        return self.add(Edge(self.tail(steps[0]), self.tail(-steps[-1]), np.concatenate(pieces)))

    def _fold(self) -> bool:
        """Lay each edge on the edges that run beside it from end to end."""
        lines = {number: self.line(number) for number in self.edges}
        graph = nx.MultiGraph()
        for number, edge in self.edges.items():
            graph.add_edge(edge.start, edge.end, number, length=lines[number].length)
        detours = {}
        for number in sorted(lines, key=lambda number: -lines[number].length):
            edge = self.edges[number]
            graph.remove_edge(edge.start, edge.end, number)
            steps = [] if edge.start == edge.end else self._beside(graph, number, lines)
            if steps is None:
                graph.add_edge(edge.start, edge.end, number, length=lines[number].length)
            else:
                detours[number] = steps
        self.replace(detours)
        return bool(detours)

    def _beside(
        self, graph: nx.MultiGraph, number: int, lines: Mapping[int, shapely.LineString]
    ) -> list[int] | None:
        edge, line = self.edges[number], lines[number]
        if not (graph.degree(edge.start) and graph.degree(edge.end)):
            return None
        try:
            _, nodes = nx.single_source_dijkstra(
                graph, edge.start, edge.end, cutoff=1.15 * line.length + FOLD_M, weight="length"
            )
        except nx.NetworkXNoPath:
            return None
        steps = []
        for a, b in pairwise(nodes):
            other = min(graph[a][b], key=lambda key: lines[key].length)
            steps.append(other if self.edges[other].start == a else -other)
        on_the_way = all(0 < line.project(shapely.Point(self.position[n])) < line.length for n in nodes[1:-1])
        corridor = line.simplify(CELL_M / 10).buffer(FOLD_M, quad_segs=3)
        return steps if on_the_way and all(corridor.contains(lines[abs(step)]) for step in steps) else None

    def _part_flyovers(self) -> bool:
        """Lines that exchange no train at a node only cross there, or pass by."""
        connected = nx.utils.UnionFind()
        for turn in self._turns():
            connected.union(*turn)
        for hop, route in self.routes.items():
            connected.union(("point", hop[0]), route[0])
            connected.union(("point", hop[1]), -route[-1])
        parted = False
        for node, steps in self._leaving().items():
            homes = {connected["point", node] if node < self.n_points else connected[steps[0]]: node}
            for step in steps:
                if connected[step] not in homes:
                    homes[connected[step]], parted = self.add_node(self.position[node]), True
                self._move_tail(step, homes[connected[step]])
        return parted

    def _collapse_clusters(self) -> bool:
        """Merge each junction into a point or a junction close by, the closest first."""
        leaving, turns = self._leaving(), self._turns()
        turns_at = Counter(self.tail(a) for a, _ in turns)
        turns_onto = Counter(step for turn in turns for step in turn)
        lengths = {number: self.line(number).length for number in self.edges}
        touched: set[int] = set()
        gone: dict[int, list[int]] = {}
        for number in sorted(lengths, key=lengths.__getitem__):
            # Points have the lowest numbers, so this step leaves the junction if there is one.
            step = max(number, -number, key=self.tail)
            junction, home = self.tail(step), self.tail(-step)
            in_throat = home < self.n_points and turns_onto[step] == turns_at[junction]
            reach = THROAT_M if in_throat else CLUSTER_M
            if junction < self.n_points or lengths[number] > reach or {junction, home} & touched:
                continue
            touched |= {junction, home}
            gone[number] = []
            if home >= self.n_points:
                self.position[home] = self.line(number).interpolate(0.5, normalized=True).coords[0] * np.ones(
                    2
                )
            for other in leaving[junction]:
                self._move_tail(other, home)
        self.replace(gone)
        return bool(gone)


def _cells(
    xy: np.ndarray, places: np.ndarray, paths: Mapping[Hop, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Anchors spread over the used track, the points first, and the nearest one to each used vertex."""
    vertices, seen_first = np.unique(np.concatenate(list(paths.values())), return_index=True)
    vertices = vertices[np.argsort(seen_first)]
    used = xy[vertices]
    tree = KDTree(used, balanced_tree=False)
    anchors = list(_points_on_track(xy, places, paths))
    served = sorted({point for hop in paths for point in hop})
    covered = np.zeros(len(used), dtype=bool)
    for point in served:
        covered[tree.query_ball_point(anchors[point], CELL_M)] = True
    for index in range(len(used)):
        if not covered[index]:
            anchors.append(used[index])
            covered[tree.query_ball_point(used[index], CELL_M)] = True
    live = np.r_[served, np.arange(len(places), len(anchors))]
    cell_of = np.zeros(len(xy), dtype=int)
    cell_of[vertices] = live[KDTree(np.array(anchors)[live]).query(used)[1]]
    return np.array(anchors), cell_of


def _points_on_track(xy: np.ndarray, places: np.ndarray, paths: Mapping[Hop, np.ndarray]) -> np.ndarray:
    """Each point, moved to the nearest vertex at which one of its hops ends."""
    ends = defaultdict(list)
    for hop, path in paths.items():
        ends[hop[0]].append(path[0])
        ends[hop[1]].append(path[-1])
    moved = places.copy()
    for point, vertices in ends.items():
        moved[point] = xy[vertices][np.hypot(*(xy[vertices] - places[point]).T).argmin()]
    return moved


def _visits(hop: Hop, cells: np.ndarray, xy: np.ndarray, anchors: np.ndarray) -> dict[int, int]:
    """The cells of a path in order, each once, with the place in the path that is nearest to its anchor."""
    run = np.cumsum(np.diff(cells, prepend=cells[0]) != 0)
    order = np.lexsort((np.hypot(*(xy - anchors[cells]).T), run))
    nearest = order[np.flatnonzero(np.diff(run, prepend=-1))]
    visits = {hop[0]: 0}
    for cell, place in zip(cells[nearest].tolist(), nearest.tolist(), strict=True):
        if cell == hop[1]:
            break
        if cell in visits:
            # The edge out of this cell then takes in the track since the first visit, such as a spiral.
            while next(reversed(visits)) != cell:
                visits.popitem()
        else:
            visits[cell] = place
    return visits | {hop[1]: len(cells) - 1}
