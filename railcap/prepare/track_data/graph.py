"""Track lines as a graph of the moves that a train can make on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

STEP_M = 40.0
"""No two vertices of a line lie further apart, so that a nearest vertex stands for a nearest place."""
TOUCH_M = 3.0
BESIDE_M = 60.0
GAP_M = 500.0
FACING_GAP_M = 2000.0
"""A longer gap is bridged only between two loose ends that point at each other."""
CHANGE_EVERY_M = 2000.0

SWITCH_COS = np.cos(np.radians(40))
PARALLEL_COS = np.cos(np.radians(12))
FACING_COS = np.cos(np.radians(60))
CORNER_COS = np.cos(np.radians(100))

# What a move that the layer does not draw costs, in metres of running.
CHANGE_COST_M = 600.0
GAP_COST_M = 1000.0
CORNER_COST_M = 4000.0


@dataclass(frozen=True, eq=False)
class TrackLines:
    """Lines on a plane in metres, as a run of vertices each.

    Per vertex: ``xy``, its ``feature`` (a row of ``features``), the unit ``heading``, and ``along_m``,
    which rises through all the features. ``features`` has ``geometry, tracks, speed_kmh, line``.
    """

    features: pd.DataFrame
    xy: np.ndarray
    feature: np.ndarray
    heading: np.ndarray
    along_m: np.ndarray

    @cached_property
    def first(self) -> np.ndarray:
        """Whether each vertex begins its feature."""
        return np.r_[True, self.feature[1:] != self.feature[:-1]]

    @cached_property
    def last(self) -> np.ndarray:
        return np.r_[self.first[1:], True]

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xy, balanced_tree=False, compact_nodes=False)

    def near(self, places: np.ndarray, radius_m: float | np.ndarray) -> tuple[np.ndarray, ...]:
        """Each place with the nearest vertex of each line in reach: place, vertex and distance.

        A feature that passes twice, such as a ring or a route out and back, is found twice.
        """
        radius_m = np.broadcast_to(radius_m, len(places))
        pairs = KDTree(places).sparse_distance_matrix(
            self.tree, radius_m.max(initial=0), output_type="ndarray"
        )
        pairs = pairs[pairs["v"] <= radius_m[pairs["i"]]]
        pairs = pairs[np.argsort(pairs["i"] * len(self.xy) + pairs["j"])]
        place, vertex, distance = pairs["i"], pairs["j"], pairs["v"]
        new = (np.diff(place, prepend=-1) != 0) | (np.diff(vertex, prepend=-1) != 1) | self.first[vertex]
        nearest = np.lexsort((distance, np.cumsum(new)))[new]
        return place[nearest], vertex[nearest], distance[nearest]


@dataclass(frozen=True, eq=False)
class Transitions:
    """Steps from one feature to another. A state is ``2 * vertex``, plus 1 against the line's direction."""

    start: np.ndarray
    end: np.ndarray
    cost_m: np.ndarray


def lay_track(features: pd.DataFrame) -> TrackLines:
    """``features`` holds single lines of some length, in metres."""
    lines = shapely.segmentize(shapely.remove_repeated_points(features["geometry"].to_numpy()), STEP_M)
    xy, feature = shapely.get_coordinates(lines, return_index=True)
    step = np.diff(xy, axis=0) * (feature[1:] == feature[:-1])[:, None]
    still = np.zeros((1, 2))
    heading = np.r_[still, step] + np.r_[step, still]
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    return TrackLines(features, xy, feature, heading, np.r_[0, np.cumsum(np.hypot(*step.T))])


def find_transitions(track: TrackLines) -> Transitions:
    """Where a train can leave one feature for another without reversing.

    It can at a switch, where lines touch at a flat angle; between tracks side by side, since layers
    leave crossovers out; and over a gap or round a corner, where a line would otherwise lead nowhere.
    Lines that merely cross are not joined.
    """
    drawn, leads_on = _switches(track)
    ends = np.r_[2 * np.flatnonzero(track.last), 2 * np.flatnonzero(track.first) + 1]
    bridged = _bridges(track, np.setdiff1d(ends, leads_on))
    start, end = np.r_[drawn.start, bridged.start], np.r_[drawn.end, bridged.end]
    cost_m = np.r_[drawn.cost_m, bridged.cost_m]
    return Transitions(np.r_[start, end ^ 1], np.r_[end, start ^ 1], np.r_[cost_m, cost_m])


def _switches(track: TrackLines) -> tuple[Transitions, np.ndarray]:
    """The moves between lines that touch or lie side by side, and the states that a drawn line continues."""
    ports = _ports(track)
    port, there, distance = track.near(track.xy[ports], BESIDE_M)
    here = ports[port]
    cos = (track.heading[here] * track.heading[there]).sum(axis=1)
    gap, heading = track.xy[there] - track.xy[here], track.heading[there]
    aside = np.abs(gap[:, 0] * heading[:, 1] - gap[:, 1] * heading[:, 0])
    touching = (aside <= TOUCH_M) & (distance <= STEP_M / 2 + TOUCH_M) & (np.abs(cos) >= SWITCH_COS)
    keep = (here != there) & (touching | (np.abs(cos) >= PARALLEL_COS))
    cost_m = (2 * distance + np.where(touching, 1, CHANGE_COST_M))[keep]
    start, end = 2 * here[keep], 2 * there[keep] + (cos[keep] < 0)
    moves = Transitions(np.r_[start, start ^ 1], np.r_[end, end ^ 1], np.r_[cost_m, cost_m])
    return moves, moves.start[np.tile(touching[keep], 2) & _runs_on(track, moves.end)]


def _ports(track: TrackLines) -> np.ndarray:
    """The vertices at which to look for another line: ends, shared vertices, and some on the way."""
    decimetres = (track.xy * 10).round().astype(np.int64)
    shared = pd.Series(decimetres[:, 0] * 2**31 + decimetres[:, 1]).duplicated(keep=False).to_numpy()
    # Where two features are drawn on top of each other, only the ends of that stretch are switches.
    shared = shared & ~(np.roll(shared, 1) & np.roll(shared, -1) & np.roll(shared, 2) & np.roll(shared, -2))
    on_the_way = np.diff(track.along_m // CHANGE_EVERY_M, prepend=0) > 0
    return np.flatnonzero(track.first | track.last | shared | on_the_way)


def _bridges(track: TrackLines, loose: np.ndarray) -> Transitions:
    """Moves from the states at which a line leads nowhere to the lines ahead."""
    which, there, distance = track.near(track.xy[loose // 2], FACING_GAP_M)
    start = np.tile(loose[which], 2)
    end, distance = np.r_[2 * there, 2 * there + 1], np.tile(distance, 2)
    leaving, joining = _direction(track, start), _direction(track, end)
    gap = track.xy[end // 2] - track.xy[start // 2]
    cos = (leaving * joining).sum(axis=1)
    ahead_m = np.minimum((gap * leaving).sum(axis=1), (gap * joining).sum(axis=1))
    close = (distance <= GAP_M) & (ahead_m >= -BESIDE_M) & (cos >= CORNER_COS)
    facing = np.isin(end ^ 1, loose) & (ahead_m >= FACING_COS * distance)
    keep = (start // 2 != end // 2) & (close | facing) & _runs_on(track, end)
    cost_m = GAP_COST_M + 4 * distance + CORNER_COST_M * (cos < SWITCH_COS)
    return Transitions(start[keep], end[keep], cost_m[keep])


def _direction(track: TrackLines, states: np.ndarray) -> np.ndarray:
    return track.heading[states // 2] * (1 - 2 * (states % 2))[:, None]


def _runs_on(track: TrackLines, states: np.ndarray) -> np.ndarray:
    return ~np.where(states % 2, track.first[states // 2], track.last[states // 2])
