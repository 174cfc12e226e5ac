"""Where one year knows the railway better than the other, in a way that restating cannot take out.

A value that only one year gives is replaced by a common one. But each year's trains were routed, and their
missing times filled in, on that year's own network, and a saved statement cannot lay them again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from railcap.lines.course import to_stations
from railcap.model.network import Link, Network
from railcap.model.railway import Railway
from railcap.model.way import Way
from railcap.prepare.arrays import previous_true
from railcap.statement.years.same_ways import Twins, length_km

SAME_LENGTH_SHARE = 0.01
REMEASURED_SHARE = 0.1
"""Two measured lengths that differ by more than this are of different track data."""

# The findings which say that published times were moved, as they are only beside assumed tracks.
_TIMES_MOVED = frozenset({"encounter-moved", "arrival-early"})


@dataclass(frozen=True)
class Uneven:
    """The links and points of one year at which the figures depend on what only one of the years knows."""

    network: Network
    links: frozenset[int]
    points: frozenset[int]

    def __bool__(self) -> bool:
        return bool(self.links or self.points)

    def on(self, way: Way) -> bool:
        reach = to_stations(self.network, way) if self else way
        return not (self.links.isdisjoint(reach.links) and self.points.isdisjoint(reach.points))

    def at(self, point: int) -> bool:
        return point in self.points or not self.links.isdisjoint(self.network.links_at[point])


def uneven_places(before: Railway, after: Railway, hops: Sequence[Twins]) -> tuple[Uneven, Uneven]:
    """In the earlier and in the later network. ``hops`` are the lines that both have."""
    swapped = [hop.swapped() for hop in hops]
    return _uneven(before, after.network, hops), _uneven(after, before.network, swapped)


def has_track_data(network: Network) -> bool:
    """Only links from track data have this mark."""
    return any("loops" in link.assumed for link in network.links)


def _uneven(railway: Railway, other: Network, hops: Sequence[Twins]) -> Uneven:
    network, table = railway.network, railway.timetable
    if has_track_data(network) == has_track_data(other):
        measured = [link for hop in hops if _other_measures(network, other, hop) for link in hop.here.links]
    else:
        measured = list(range(len(network.links)))
    equipped = [link for hop in hops if _other_tracks(network, other, hop) for link in hop.here.links]
    # The conflicts that are assumed at a junction follow from the bearings of its lines.
    redrawn = (hop.here for hop in hops if _drawing(network, hop.here) != _drawing(other, hop.there))
    points = {point for way in redrawn for point in way.points if len(network.links_at[point]) > 2}
    links = set[int]()
    if measured or equipped:
        # Calls from one published time up to the next are routed and filled in together.
        span = previous_true(table.timed | (np.roll(table.link, 1) < 0))
        filled = np.isin(span, span[~table.timed]) & (table.link >= 0)
        shifted = filled & np.isin(span, span[np.isin(table.link, measured)])
        links.update(table.link[shifted | (filled & np.isin(table.link, equipped))].tolist())
        points.update(table.point[shifted & ~table.timed].tolist())
    if any(finding.code in _TIMES_MOVED for finding in railway.findings):
        links.update(link for link in (*measured, *equipped) if "tracks" in network.links[link].assumed)
    return Uneven(network, frozenset(links), frozenset(points))


def _other_measures(here: Network, there: Network, hop: Twins) -> bool:
    """Lengths and speeds choose a train's way, and share out its time along all of it."""
    own, other = _links(here, hop.here), _links(there, hop.there)
    years = _give(own, "length_km") + _give(other, "length_km")
    share = REMEASURED_SHARE if years == 2 else SAME_LENGTH_SHARE
    if years and not isclose(length_km(here, hop.here), length_km(there, hop.there), rel_tol=share):
        return True
    return _give(own, "speed_kmh") != _give(other, "speed_kmh")


def _other_tracks(here: Network, there: Network, hop: Twins) -> bool:
    """Tracks, loops and headways move the times at which trains meet and follow each other on the link."""
    own, other = _links(here, hop.here), _links(there, hop.there)
    if _give(own, "tracks") != _give(other, "tracks"):
        return True
    if own[0].basis != other[0].basis and _spacing(own[0]) != _spacing(other[0]):
        return True
    ends = ((hop.here.points[end], hop.there.points[end]) for end in (0, -1))
    return any(
        _gives_loop(here, i) != _gives_loop(there, j) and here.can_pass(i) != there.can_pass(j)
        for i, j in ends
    )


def _links(network: Network, way: Way) -> list[Link]:
    return [network.links[link] for link in way.links]


def _give(links: Iterable[Link], name: str) -> bool:
    return all(name not in link.assumed and getattr(link, name) is not None for link in links)


def _spacing(link: Link) -> tuple[bool, set[float | None]]:
    return link.has_blocks, {link.headway_s, link.headway_back_s}


def _gives_loop(network: Network, point: int) -> bool:
    """Whether the study says if trains can pass there."""
    return not {"kind", "tracks"} <= network.points[point].assumed


def _drawing(network: Network, way: Way) -> tuple[bool, bool]:
    return network.schematic, _give(_links(network, way), "geometry")
