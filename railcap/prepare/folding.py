"""Links from hops: a stretch that an express skips is no new line."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from math import dist, inf
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from railcap.prepare.earth import apart_km
from railcap.prepare.runs import Runs
from railcap.prepare.through import Through

# A way over known links is the hop's own if it is at most this much longer than the straight line ...
SURE_DETOUR = 1.2
# ... or up to this much longer, if the hop takes long enough for it.
WINDING_DETOUR = 3.0
SLACK_KM = 0.5
# Fewer of a hop's many trains than this may be wrongly listed, and show no line.
ENOUGH_TRAINS = 4
# An express takes at least this share of the time that stopping trains take over the same links.
EXPRESS_SHARE = 0.5
TOP_SPEED_KMH = 250.0
# A long hop this fast, from stop to stop, has a line of its own unless the known links are fast too.
HIGH_SPEED_KMH = 165.0
FASTEST_KMH = 330.0
HIGH_SPEED_KM = 40.0
# A new line leaves the known ones as late as a detour allows: the first for a hop as long as the usual
# link, the second for one so much longer that it can hardly be a line with no stop on it.
BRANCH_DETOURS = (1.08, 1.4)
BRANCH_RATIOS = (8.0, 20.0)
# With only times to go by, a hop must take this share of the time of a way to be folded onto it.
UNPLACED_SHARE = 0.7
MOST_SKIPPED = 60
FASTEST_SHARE = 0.3


class _Reached(NamedTuple):
    """The way to a point: its length, its time, its first point after the start and its last before this."""

    km: float
    seconds: float
    first: int
    last: int


class _Lines:
    """The links found so far, each with its straight length and the time that trains take over it.

    No way leads over a point that is ``barred``.
    """

    def __init__(self, xyz: np.ndarray) -> None:
        self.xyz = [tuple(place) for place in xyz.tolist()]
        self.links: defaultdict[int, dict[int, tuple[float, float]]] = defaultdict(dict)
        self.barred: set[int] = set()

    def add(self, a: int, b: int, seconds: float) -> None:
        self.links[a][b] = self.links[b][a] = (dist(self.xyz[a], self.xyz[b]), seconds)

    def search(self, start: int, goal: int, limit_km: float) -> dict[int, _Reached]:
        """Each point on a way towards the goal within the limit, until it is reached."""
        xyz, target, links, barred = self.xyz, self.xyz[goal], self.links, self.barred
        reached: dict[int, _Reached] = {}
        queue = [(0.0, 0.0, 0.0, start, start, start)]
        while queue and goal not in reached:
            _, km, seconds, point, first, last = heappop(queue)
            if point in reached:
                continue
            reached[point] = _Reached(km, seconds, first, last)
            for other, (link_km, link_s) in links[point].items():
                if other in reached or other in barred:
                    continue
                if (least := km + link_km + dist(xyz[other], target)) <= limit_km:
                    step = other if point == start else first
                    heappush(queue, (least, km + link_km, seconds + link_s, other, step, point))
        return reached

    def last_on_the_way(self, start: int, goal: int, detour: float, slowest_s_per_km: float) -> int:
        """The point nearest the goal that known links lead to with little detour, and fast enough."""
        reached = self.search(start, goal, detour * dist(self.xyz[start], self.xyz[goal]))
        in_time = (point for point, way in reached.items() if way.seconds <= slowest_s_per_km * (way.km + 5))
        return min(in_time, key=lambda point: (dist(self.xyz[point], self.xyz[goal]), point))


def fold(
    xyz: np.ndarray, hops: pd.DataFrame, through: Through, known: Iterable[tuple[int, int]] = ()
) -> list[tuple[int, int]]:
    """The links that the hops need beside the ``known`` ones, found from the shortest hop up."""
    lines, found = _Lines(xyz), []
    for a, b in known:
        lines.add(a, b, 0.0)
    # For each end of a hop that has its way: the first point on it from there.
    leaves_by: dict[tuple[int, int], int] = {}
    hops = _in_order(xyz, hops, through)[["a", "b", "trains", "km", "usual_s", "detour"]]
    for a, b, trains, km, seconds, detour in hops.itertuples(index=False):
        lines.barred = _behind(a, b, trains, through, leaves_by) | _behind(b, a, trains, through, leaves_by)
        high_speed = km >= HIGH_SPEED_KM and HIGH_SPEED_KMH <= 3600 * km / seconds <= FASTEST_KMH
        way = lines.search(a, b, WINDING_DETOUR * km + SLACK_KM).get(b)
        if not (way and _fits(km, seconds, way.km, way.seconds, high_speed=high_speed)):
            slowest_s_per_km = seconds / km / EXPRESS_SHARE if high_speed else inf
            start, end = _missing_piece(lines, a, b, detour, slowest_s_per_km)
            if start != end and end not in lines.links[start]:
                lines.add(start, end, seconds * dist(lines.xyz[start], lines.xyz[end]) / max(km, 1e-3))
                found.append((min(start, end), max(start, end)))
            way = lines.search(a, b, WINDING_DETOUR * km + SLACK_KM).get(b)
        if way:
            leaves_by[a, b], leaves_by[b, a] = way.first, way.last
    return found


def _in_order(xyz: np.ndarray, hops: pd.DataFrame, through: Through) -> pd.DataFrame:
    """The hops with ``km`` and ``detour``. One that skips a point comes after the two that list it."""
    hops = hops.assign(km=apart_km(xyz, hops["a"].to_numpy(), hops["b"].to_numpy()))
    usual_km = hops.melt("km", ["a", "b"]).groupby("value")["km"].min().median()
    hops["detour"] = np.interp(hops["km"] / max(usual_km, SLACK_KM), BRANCH_RATIOS, BRANCH_DETOURS)
    one, middle, other = np.array(list(through.orders()), dtype=int).reshape(-1, 3).T
    longer_km = pd.Series(np.maximum(apart_km(xyz, one, middle), apart_km(xyz, middle, other)))
    after_km = longer_km.groupby([one, other]).max().reindex(pd.MultiIndex.from_frame(hops[["a", "b"]]))
    hops["turn_km"] = np.fmax(hops["km"], after_km.to_numpy() + 1e-6)
    return hops.sort_values(["turn_km", "a", "b"])


def _behind(
    start: int, end: int, trains: int, through: Through, leaves_by: dict[tuple[int, int], int]
) -> set[int]:
    """The points that a hop's trains have just come over, with no time to reverse at ``start``."""
    votes: Counter[int] = Counter()
    for listed, count in through.beyond(end, start).items():
        for point in {listed, leaves_by.get((start, listed), listed)} - {end}:
            votes[point] += count
    enough = [point for point, count in votes.items() if count >= min(trains / 2, ENOUGH_TRAINS)]
    # Where as many trains list such a point between the two, it may be these that are wrong.
    return {point for point in enough if votes[point] > through.beyond(start, point)[end]}


def _fits(straight_km: float, seconds: float, way_km: float, way_s: float, *, high_speed: bool) -> bool:
    """Whether a hop can have run over a way of known links."""
    if way_km <= SURE_DETOUR * straight_km + SLACK_KM and not high_speed:
        return True
    possible = way_km / (FASTEST_KMH if high_speed else TOP_SPEED_KMH) * 3600 <= seconds + 60
    return possible and seconds >= EXPRESS_SHARE * way_s


def _missing_piece(lines: _Lines, a: int, b: int, detour: float, slowest_s_per_km: float) -> tuple[int, int]:
    """Where a hop leaves the known lines and where it joins them again: only that piece is new."""
    pieces = []
    for start, end in ((a, b), (b, a)):
        leaves = lines.last_on_the_way(start, end, detour, slowest_s_per_km)
        joins = lines.last_on_the_way(end, leaves, detour, slowest_s_per_km)
        pieces.append((dist(lines.xyz[leaves], lines.xyz[joins]), leaves, joins))
    _, leaves, joins = min(pieces)
    return leaves, joins


def fold_by_time(runs: Runs, hops: pd.DataFrame, unplaced: np.ndarray) -> pd.DataFrame:
    """The hops that are links, going by times and the order of stops where points have no coordinates."""
    hops = hops.assign(skips=_run_with_stops_too(runs, hops)).sort_values(["skips", "usual_s", "a", "b"])
    lines, connected, kept = nx.Graph(), DisjointSet(range(len(unplaced))), []
    for row, a, b, seconds, skips in hops[["a", "b", "usual_s", "skips"]].itertuples():
        if connected.merge(a, b) or not (
            skips or (unplaced[[a, b]].any() and _has_way(lines, a, b, seconds))
        ):
            lines.add_edge(a, b, weight=seconds)
            kept.append(row)
    return hops.loc[sorted(kept)]


def _has_way(lines: nx.Graph, a: int, b: int, seconds: float) -> bool:
    return b in nx.single_source_dijkstra_path_length(lines, a, cutoff=seconds / UNPLACED_SHARE)


def _run_with_stops_too(runs: Runs, hops: pd.DataFrame) -> np.ndarray:
    """The hops that some train covers in a like time while listing points on the way."""
    size = runs.point.max() + 1
    keys = pd.Index(hops["a"] * size + hops["b"])
    longest_s = hops["usual_s"].to_numpy() / FASTEST_SHARE + 300
    found = np.zeros(len(hops), dtype=bool)
    left, steps = runs.hops, 1
    while len(left := left[runs.onward[left + steps]]) and (steps := steps + 1) <= MOST_SKIPPED:
        here, there = runs.point[left], runs.point[left + steps]
        hop = keys.get_indexer(np.minimum(here, there) * size + np.maximum(here, there))
        too_long = runs.arrival[left + steps] - runs.departure[left] > longest_s[hop]
        found[hop[(hop >= 0) & ~too_long]] = True
    return found
