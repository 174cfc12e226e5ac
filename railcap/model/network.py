"""The railway as points joined by links. Every value is filled in, and those not given are marked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import networkx as nx
from shapely import LineString
from shapely.ops import substring

PointKind = Literal["halt", "station", "junction"]
LineType = Literal["mixed", "suburban", "high-speed"]
Basis = Literal["blocks", "headway", "assumed"]


@dataclass(frozen=True, slots=True)
class Point:
    """A place on the railway.

    ``assumed`` names the fields that railcap filled in. A ``virtual`` point is a loop assumed inside a
    long link: it is not counted or listed among the points. ``loop_m`` is the longest train that can
    wait clear of the through track.
    """

    id: str
    name: str
    lon: float
    lat: float
    kind: PointKind
    tracks: int
    parallel_entry: bool = True
    grade_separated: bool = False
    loop_m: float | None = None
    virtual: bool = False
    assumed: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Link:
    """The line between two neighbouring points, which ``start`` and ``end`` index.

    ``geometry`` runs from start to end, in WGS 84. ``headway_back_s`` and ``signals_back_km`` hold for
    trains from end to start; a signal's position is measured from where the train enters the link.
    On two or more tracks a link without blocks has both headways, given or assumed; a single track has
    them only if they are given. ``assumed`` names the fields that railcap filled in, ``confidence`` is
    the chance that ``tracks`` is right, and an ``uncertain`` link is too long to be one real link.
    """

    id: str
    start: int
    end: int
    tracks: int
    length_km: float
    geometry: LineString
    line_type: LineType = "mixed"
    speed_kmh: float | None = None
    headway_s: float | None = None
    headway_back_s: float | None = None
    block_km: float | None = None
    signals_km: tuple[float, ...] = ()
    signals_back_km: tuple[float, ...] = ()
    confidence: float = 1.0
    uncertain: bool = False
    assumed: frozenset[str] = frozenset()

    @property
    def has_blocks(self) -> bool:
        return bool(self.block_km or self.signals_km or self.signals_back_km)

    @property
    def basis(self) -> Basis:
        if self.has_blocks:
            return "blocks"
        return "headway" if self.headway_s is not None and "headway_s" not in self.assumed else "assumed"

    def other(self, point: int) -> int:
        return self.end if point == self.start else self.start

    def piece(self, start: int, end: int, from_km: float, to_km: float) -> "Link":
        """A length of it, between two points. Signals stay where they are."""
        whole_km = self.length_km

        def within(signals_km: tuple[float, ...], low: float, high: float) -> tuple[float, ...]:
            return tuple(km - low for km in signals_km if low <= km and (km < high or high == whole_km))

        line = substring(self.geometry, from_km / whole_km, to_km / whole_km, normalized=True)
        return replace(
            self,
            start=start,
            end=end,
            length_km=to_km - from_km,
            geometry=line if line.geom_type == "LineString" else self.geometry,
            signals_km=within(self.signals_km, from_km, to_km),
            signals_back_km=within(self.signals_back_km, whole_km - to_km, whole_km - from_km),
        )

    def halt_at(self, km: float, id: str) -> Point:
        """A new point on it, at which no train can pass another."""
        place = self.geometry.interpolate(km / self.length_km, normalized=True)
        return Point(id, id, place.x, place.y, "halt", self.tracks)


@dataclass(frozen=True, eq=False)
class Network:
    """Points and links. Timetables and ways refer to them by their place in these tuples.

    A ``schematic`` network had no coordinates: its positions are a drawing, not places on Earth.
    """

    points: tuple[Point, ...]
    links: tuple[Link, ...]
    schematic: bool = False

    @cached_property
    def point_index(self) -> dict[str, int]:
        return {point.id: index for index, point in enumerate(self.points)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link.id: index for index, link in enumerate(self.links)}

    @cached_property
    def links_at(self) -> tuple[tuple[int, ...], ...]:
        """The links that touch each point."""
        touching: list[list[int]] = [[] for _ in self.points]
        for index, link in enumerate(self.links):
            touching[link.start].append(index)
            touching[link.end].append(index)
        return tuple(map(tuple, touching))

    @cached_property
    def graph(self) -> nx.MultiGraph:
        """Nodes are point ids with a ``point``; edges are keyed by link index, with a ``link``."""
        graph = nx.MultiGraph()
        graph.add_nodes_from((point.id, {"point": point}) for point in self.points)
        for index, link in enumerate(self.links):
            ends = self.points[link.start].id, self.points[link.end].id
            graph.add_edge(*ends, key=index, link=link, length_km=link.length_km, geometry=link.geometry)
        return graph

    def can_pass(self, point: int) -> bool:
        """Whether trains can cross or overtake here: a station with a track more than its narrowest line."""
        place = self.points[point]
        if place.kind == "halt":
            return False
        return place.tracks > min([self.links[link].tracks for link in self.links_at[point]], default=0)

    def names(self, points: Iterable[int]) -> list[str]:
        return [self.points[point].name for point in points]
