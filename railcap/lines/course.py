"""A way as its trains meet it: distances, tracks, and the places where their order can change."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from railcap.model.network import Basis, LineType, Link, Network, Point
from railcap.model.way import Way

_WEAKEST_FIRST: tuple[Basis, ...] = ("assumed", "headway", "blocks")


@dataclass(frozen=True, eq=False)
class Course:
    """A *position* counts the way's points from 0, and a *step* its links. *Forward* is from 0 upwards.

    Trains can change order only at a ``passing`` position. These and the two ends are the ``bounds``,
    and between two neighbouring bounds lies a *reach*; ``reach`` gives each step's.
    """

    network: Network
    way: Way
    points: tuple[Point, ...]
    links: tuple[Link, ...]
    km: np.ndarray
    tracks: np.ndarray
    passing: np.ndarray
    bounds: np.ndarray
    reach: np.ndarray

    @classmethod
    def of(cls, network: Network, way: Way) -> "Course":
        links = tuple(network.links[link] for link in way.links)
        passing = np.array([is_passing_place(network, point) for point in way.points])
        bounds = np.concatenate(((True,), passing[1:-1], (True,))).nonzero()[0]
        return cls(
            network,
            way,
            tuple(network.points[point] for point in way.points),
            links,
            way.positions_km(network),
            np.array([link.tracks for link in links]),
            passing,
            bounds,
            np.arange(len(bounds) - 1).repeat(bounds[1:] - bounds[:-1]),
        )

    @property
    def steps(self) -> int:
        return len(self.links)

    @cached_property
    def reach_tracks(self) -> np.ndarray:
        return self.tracks[self.bounds[:-1]]

    def most_tracks(self, first: int, last: int) -> int:
        return max([link.tracks for link in self.links[first:last]])

    def reaches(self, first: int, last: int) -> slice:
        """The reaches between two bounds."""
        return slice(int(self.reach[first]), int(self.reach[last - 1]) + 1)

    def follows_link(self, step: int, forward: bool) -> bool:
        """Whether such a train runs from the link's start to its end."""
        return (self.links[step].start == self.way.points[step]) == forward

    def is_line_end(self, position: int) -> bool:
        return len(self.network.links_at[self.way.points[position]]) == 1

    def spans(self) -> list[tuple[int, int]]:
        """The way, cut where the number of tracks changes."""
        return list(pairwise([0, *(np.flatnonzero(np.diff(self.tracks)) + 1).tolist(), self.steps]))

    def line_type(self, first: int, last: int) -> LineType:
        """That of most of the kilometres."""
        links = self.links[first:last]
        kinds = sorted({link.line_type for link in links})
        if len(kinds) == 1:
            return kinds[0]
        return max(kinds, key=lambda kind: sum(link.length_km for link in links if link.line_type == kind))

    def basis(self) -> Basis:
        return min((link.basis for link in self.links), key=_WEAKEST_FIRST.index)


def is_passing_place(network: Network, point: int) -> bool:
    """A station with a spare track, or the end of a second track."""
    return network.can_pass(point) or len({network.links[i].tracks for i in network.links_at[point]}) > 1


def to_stations(network: Network, way: Way) -> Way:
    """The way, lengthened where it ends inside a single-track stretch: a stretch is held as a whole."""
    for _ in range(2):
        points, links = list(way.points), list(way.links)
        while network.links[links[-1]].tracks == 1 and not is_passing_place(network, points[-1]):
            onward = [link for link in network.links_at[points[-1]] if link != links[-1]]
            if len(onward) != 1 or onward[0] in links or network.points[points[-1]].kind == "junction":
                break
            links.append(onward[0])
            points.append(network.links[onward[0]].other(points[-1]))
        way = Way(tuple(points), tuple(links)).reversed()
    return way
