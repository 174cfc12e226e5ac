"""Links from hops: a stretch that an express skips is no new line."""

from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from math import dist, inf

import networkx as nx
import numpy as np
import pandas as pd

from railcap.prepare.earth import apart_km
from railcap.prepare.runs import Runs

# A way over known links is the hop's own if it is at most this much longer than the straight line ...
SURE_DETOUR = 1.2
# ... or up to this much longer, if the hop takes long enough for it.
WINDING_DETOUR = 3.0
SLACK_KM = 0.5
# An express takes at least this share of the time that stopping trains take over the same links.
EXPRESS_SHARE = 0.5
# No train on the same track takes less than this share, or it has a line of its own.
OWN_LINE_SHARE = 0.3
TOP_SPEED_KMH = 250.0
# A new line leaves the known ones as late as this detour allows.
BRANCH_DETOUR = 1.08
# With only times to go by, a hop must take this share of the time of a way to be folded onto it.
UNPLACED_SHARE = 0.7
MOST_SKIPPED = 60


class _Lines:
    """The links found so far, each with its straight length and the time that trains take over it."""

    def __init__(self, xyz: np.ndarray) -> None:
        self.xyz = [tuple(place) for place in xyz.tolist()]
        self.links: defaultdict[int, dict[int, tuple[float, float]]] = defaultdict(dict)

    def add(self, a: int, b: int, seconds: float) -> None:
        self.links[a][b] = self.links[b][a] = (dist(self.xyz[a], self.xyz[b]), seconds)

    def search(self, start: int, goal: int, limit_km: float) -> dict[int, tuple[float, float]]:
        """Km and seconds to each point on a way towards the goal within the limit, until it is reached."""
        xyz, target, links = self.xyz, self.xyz[goal], self.links
        reached: dict[int, tuple[float, float]] = {}
        queue = [(0.0, 0.0, 0.0, start)]
        while queue and goal not in reached:
            _, km, seconds, point = heappop(queue)
            if point in reached:
                continue
            reached[point] = km, seconds
            for other, (link_km, link_s) in links[point].items():
                if other not in reached and (least := km + link_km + dist(xyz[other], target)) <= limit_km:
                    heappush(queue, (least, km + link_km, seconds + link_s, other))
        return reached

    def last_on_the_way(self, start: int, goal: int) -> int:
        """The point nearest the goal that known links lead to with hardly a detour."""
        reached = self.search(start, goal, BRANCH_DETOUR * dist(self.xyz[start], self.xyz[goal]))
        return min(reached, key=lambda point: (dist(self.xyz[point], self.xyz[goal]), point))


def fold(xyz: np.ndarray, hops: pd.DataFrame, known: Iterable[tuple[int, int]] = ()) -> list[tuple[int, int]]:
    """The links that the hops need beside the ``known`` ones, found from the shortest hop up."""
    lines, found = _Lines(xyz), []
    for a, b in known:
        lines.add(a, b, 0.0)
    hops = hops.assign(km=apart_km(xyz, hops["a"].to_numpy(), hops["b"].to_numpy()))
    for a, b, km, seconds in hops.sort_values(["km", "a", "b"])[["a", "b", "km", "usual_s"]].itertuples(
        False
    ):
        way = lines.search(a, b, WINDING_DETOUR * km + SLACK_KM).get(b)
        if way and _fits(km, seconds, *way):
            continue
        start, end = a, b
        if not way or way[0] > SURE_DETOUR * km + SLACK_KM:
            start, end = _missing_piece(lines, a, b)
        if end not in lines.links[start]:
            lines.add(start, end, seconds * dist(lines.xyz[start], lines.xyz[end]) / max(km, 1e-3))
            found.append((min(start, end), max(start, end)))
    return found


def _fits(straight_km: float, seconds: float, way_km: float, way_s: float) -> bool:
    """Whether a hop can have run over a way of known links."""
    if way_km <= SURE_DETOUR * straight_km + SLACK_KM:
        return True
    possible = way_km / TOP_SPEED_KMH * 3600 <= seconds + 60
    return possible and seconds >= EXPRESS_SHARE * way_s


def _missing_piece(lines: _Lines, a: int, b: int) -> tuple[int, int]:
    """Where a hop leaves the known lines and where it joins them again: only that piece is new."""
    pieces = []
    for start, end in ((a, b), (b, a)):
        leaves = lines.last_on_the_way(start, end)
        joins = lines.last_on_the_way(end, leaves)
        if leaves != joins:
            pieces.append((dist(lines.xyz[leaves], lines.xyz[joins]), leaves, joins))
    return min(pieces, default=(inf, a, b))[1:]


def fold_by_time(runs: Runs, hops: pd.DataFrame) -> pd.DataFrame:
    """The hops that are links, where there are no coordinates to go by."""
    hops = hops.assign(skips=_run_with_stops_too(runs, hops)).sort_values(["skips", "usual_s", "a", "b"])
    lines, kept = nx.Graph(), []
    lines.add_nodes_from({*hops["a"], *hops["b"]})
    for hop in hops.itertuples():
        limit_s = inf if hop.skips else hop.usual_s / UNPLACED_SHARE
        try:
            nx.single_source_dijkstra(lines, hop.a, hop.b, cutoff=limit_s)
        except nx.NetworkXNoPath:
            lines.add_edge(hop.a, hop.b, weight=hop.usual_s)
            kept.append(hop.Index)
    return hops.loc[sorted(kept)]


def _run_with_stops_too(runs: Runs, hops: pd.DataFrame) -> np.ndarray:
    """The hops that some train covers in a like time while listing points on the way."""
    size = runs.point.max() + 1
    keys = pd.Index(hops["a"] * size + hops["b"])
    longest_s = hops["usual_s"].to_numpy() / OWN_LINE_SHARE + 300
    found = np.zeros(len(hops), dtype=bool)
    left, steps = runs.hops, 1
    while len(left := left[runs.onward[left + steps]]) and (steps := steps + 1) <= MOST_SKIPPED:
        here, there = runs.point[left], runs.point[left + steps]
        hop = keys.get_indexer(np.minimum(here, there) * size + np.maximum(here, there))
        too_long = runs.arrival[left + steps] - runs.departure[left] > longest_s[hop]
        found[hop[(hop >= 0) & ~too_long]] = True
    return found
