"""Ever wider areas round a studied line, to show network effects (Landex 11.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

from railcap.model.network import Network
from railcap.model.way import Section, Way


@dataclass(frozen=True)
class Surroundings:
    """The ``links`` within ``steps`` sections of the studied line."""

    steps: int
    links: frozenset[int]
    length_km: float


def widening(network: Network, sections: Sequence[Section], line: Way) -> list[Surroundings]:
    """The line alone, then 1, 2, 4, ... sections further, and last all that is connected to it."""
    links, points, areas = set(line.links), set(line.points), list[Surroundings]()
    while True:
        length_km = sum(network.links[link].length_km for link in links)
        areas.append(Surroundings(len(areas), frozenset(links), length_km))
        ways = [each.way for each in sections if points.intersection(each.way.points)]
        if all(links.issuperset(way.links) for way in ways):
            return [area for area in areas if area.steps.bit_count() < 2 or area is areas[-1]]
        links.update(link for way in ways for link in way.links)
        points.update(point for way in ways for point in way.points)
