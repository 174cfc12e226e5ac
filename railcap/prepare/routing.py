"""The links that each train runs over between the points that it lists."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from railcap.prepare.arrays import ranges
from railcap.prepare.layout import Layout
from railcap.prepare.runs import Runs

# Most hops are short, so a search looks near first.
SEARCH_LIMITS_KM = (60.0, 400.0, np.inf)
ORIGINS_AT_ONCE = 256


class Router:
    """Shortest ways through a layout. Two neighbours mean the link between them, even if it winds."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.size = len(layout.points)
        tails, heads = np.r_[layout.start, layout.end], np.r_[layout.end, layout.start]
        costs = np.tile(np.maximum(layout.length_km, 1e-3), 2)
        order = np.lexsort((np.tile(np.arange(len(layout.links)), 2), costs, tails * self.size + heads))
        self._keys, first = np.unique((tails * self.size + heads)[order], return_index=True)
        best = order[first]
        self._links = best % max(len(layout.links), 1)
        self._graph = csr_array((costs[best], (tails[best], heads[best])), shape=(self.size, self.size))
        self._part = connected_components(self._graph, directed=False)[1]

    def connects(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return self._part[here] == self._part[there]

    def link_between(self, here: np.ndarray, there: np.ndarray) -> np.ndarray:
        """The shortest link that joins each pair of points, or -1."""
        place = pd.Index(self._keys).get_indexer(here * self.size + there)
        return np.r_[self._links, -1][place]

    def route(self, runs: Runs) -> Runs:
        """The runs with a call, untimed, at every point on the way. A hop that has its ``link`` keeps it."""
        hops = runs.hops
        here, there = runs.point[hops], runs.point[hops + 1]
        far = (runs.link[hops] < 0) & (self.link_between(here, there) < 0)
        low, high = np.minimum(here, there)[far], np.maximum(here, there)[far]
        pairs, pair = np.unique(low * self.size + high, return_inverse=True)
        counts, passed = self._passed(pairs // self.size, pairs % self.size)
        added = np.zeros(len(runs), dtype=int)
        added[hops[far]] = counts[pair]
        # Both directions take one way, which is held from the higher point to the lower.
        steps = ranges(np.zeros(len(pair), dtype=int), counts[pair])
        rising = np.repeat(here[far] < there[far], counts[pair])
        steps = np.where(rising, np.repeat(counts[pair], counts[pair]) - 1 - steps, steps)
        starts = np.repeat((np.cumsum(counts) - counts)[pair], counts[pair])
        routed = with_passes(runs, added, passed[starts + steps])
        link, blank = routed.link.copy(), routed.hops[routed.link[routed.hops] < 0]
        link[blank] = self.link_between(routed.point[blank], routed.point[blank + 1])
        return replace(routed, link=link)

    def _passed(self, origins: np.ndarray, goals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many points lie between each pair, and those points, from goal to origin, pair after pair."""
        pairs, points = [origins[:0]], [origins[:0]]
        waiting = np.ones(len(origins), dtype=bool)
        for limit_km in SEARCH_LIMITS_KM:
            sources = np.unique(origins[waiting])
            for first in range(0, len(sources), ORIGINS_AT_ONCE):
                some = sources[first : first + ORIGINS_AT_ONCE]
                before = dijkstra(self._graph, indices=some, return_predecessors=True, limit=limit_km)[1]
                pair = np.flatnonzero(waiting & np.isin(origins, some))
                row = np.searchsorted(some, origins[pair])
                point = before[row, goals[pair]]
                waiting[pair[point >= 0]] = False
                while (going := (point >= 0) & (point != origins[pair])).any():
                    pair, row, point = pair[going], row[going], point[going]
                    pairs.append(pair)
                    points.append(point)
                    point = before[row, point]
        pair = np.concatenate(pairs)
        return np.bincount(pair, minlength=len(origins)), np.concatenate(points)[
            np.argsort(pair, kind="stable")
        ]


def with_passes(runs: Runs, added: np.ndarray, points: np.ndarray) -> Runs:
    """The runs with ``added[i]`` untimed passes after call ``i``, at these points."""
    longer = runs.take(np.repeat(np.arange(len(runs)), added + 1))
    new = np.ones(len(longer), dtype=bool)
    new[np.cumsum(added + 1) - added - 1] = False
    longer.point[new] = points
    longer.arrival[new] = longer.departure[new] = np.nan
    longer.stop[new] = longer.timed[new] = False
    longer.listed[new] = -1
    return longer
