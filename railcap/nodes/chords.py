"""The routes of a node with no data, and how they conflict: tracks round a circle, routes as chords."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import atan2, cos, radians
from typing import NamedTuple

import numpy as np

from railcap.model.network import Network
from railcap.model.settings import Defaults
from railcap.nodes.plan import AreaRoute
from railcap.nodes.visits import PLATFORM
from railcap.prepare.layout import unused_id

_EVERY_ROUND_UP_TO = 6


class _Chord(NamedTuple):
    """``inward`` and ``outward`` are places round the circle, or -1; each has its link's headway."""

    origin: int
    destination: int
    lane: int
    inward: int
    outward: int
    inward_s: float
    outward_s: float


@dataclass(frozen=True, eq=False)
class Chords:
    """``shared_s`` bars routes that share a track. The other two conflicts are masks, and are guesses."""

    routes: tuple[AreaRoute, ...]
    shared_s: np.ndarray
    crossing: np.ndarray
    turning: np.ndarray


def lay_chords(
    network: Network, point: int, movements: Mapping[tuple[int, int], int], defaults: Defaults
) -> Chords:
    """A route for each movement between two links, and a parallel one for each further pair of tracks.

    ``movements`` gives the trains of each. Where the map does not say how the lines lie, they lie so that
    most trains cross: a drawing's chance must neither flatter a node nor change its figure.
    """

    def crossings(chords: Chords) -> int:
        trains = np.array([movements[route.origin, route.destination] for route in chords.routes])
        return int(trains @ chords.crossing @ trains)

    return max(
        (_lay(network, point, each, movements, defaults) for each in _rounds(network, point)), key=crossings
    )


def _lay(
    network: Network,
    point: int,
    links: Sequence[int],
    movements: Iterable[tuple[int, int]],
    defaults: Defaults,
) -> Chords:
    first_track, count = {}, 0
    for link in links:
        first_track[link], count = count, count + network.links[link].tracks

    def track(link: int, lane: int, inward: bool) -> tuple[int, float]:
        if link == PLATFORM:
            return -1, 0.0
        line = network.links[link]
        lane = min(lane, _lanes(network, link) - 1)
        # Seen from the node, trains that keep right leave on the clockwise side.
        place = line.tracks - 1 - lane if inward == (defaults.running_side == "right") else lane
        headway_s = line.headway_s if inward == (line.end == point) else line.headway_back_s or line.headway_s
        return first_track[link] + place, headway_s or defaults.junction_s

    chords = []
    for origin, destination in sorted(movements):
        for lane in range(max(_lanes(network, origin), _lanes(network, destination))):
            (inward, in_s), (outward, out_s) = track(origin, lane, True), track(destination, lane, False)
            chords.append(_Chord(origin, destination, lane, inward, outward, in_s, out_s))

    shape = len(chords), len(chords)
    shared_s = np.array([[_shared_s(a, b, defaults.junction_s) for b in chords] for a in chords]).reshape(
        shape
    )
    crossing = np.array([[_cross(a, b) for b in chords] for a in chords], dtype=bool).reshape(shape)
    turning = np.array([[_turn(a, b) for b in chords] for a in chords], dtype=bool).reshape(shape)
    apart = shared_s == 0
    return Chords(_routes(network, point, chords), shared_s, crossing & apart, (turning | turning.T) & apart)


def _routes(network: Network, point: int, chords: Sequence[_Chord]) -> tuple[AreaRoute, ...]:
    """A second track to "Junction" and the first to "Junction (2)" must not share a name."""
    names, taken, routes = _line_names(network, point) | {PLATFORM: "platform"}, set[str](), []
    for chord in chords:
        name = f"{names[chord.origin]} → {names[chord.destination]}" + f" ({chord.lane + 1})" * bool(
            chord.lane
        )
        routes.append(AreaRoute(unused_id(name, taken), chord.origin, chord.destination))
    return tuple(routes)


def neighbour(network: Network, point: int, link: int) -> int:
    """The next real point along a link, past any assumed loops."""
    there = network.links[link].other(point)
    while network.points[there].virtual:
        link = next(each for each in network.links_at[there] if each != link)
        there = network.links[link].other(there)
    return there


def _line_names(network: Network, point: int) -> dict[int, str]:
    """Each link at a point is named by where it leads, or by its id if that does not tell them apart."""
    names = {link: network.points[neighbour(network, point, link)].name for link in network.links_at[point]}
    taken = ["platform", *names.values()]
    return {link: name if taken.count(name) == 1 else network.links[link].id for link, name in names.items()}


def _rounds(network: Network, point: int) -> list[Sequence[int]]:
    """The orders in which the links may lie round a point, anticlockwise."""
    links, here = network.links_at[point], network.points[point]
    if len(links) < 3:
        return [links]
    if network.schematic and len(links) <= _EVERY_ROUND_UP_TO:
        return [(links[0], *others) for others in permutations(links[1:])]

    def angle(link: int) -> float:
        # Lines leave a junction side by side, so the middle of a link tells its side better than its end.
        middle = network.links[link].geometry.interpolate(0.5, normalized=True)
        return atan2(middle.y - here.lat, (middle.x - here.lon) * cos(radians(here.lat)))

    return [sorted(links, key=angle)]


def _lanes(network: Network, link: int) -> int:
    """Tracks in one direction. The middle one of three serves both."""
    return 1 if link == PLATFORM else (network.links[link].tracks + 1) // 2


def _shared_s(a: _Chord, b: _Chord, junction_s: float) -> float:
    return max(
        a.inward_s if a.inward == b.inward >= 0 else 0.0,
        a.outward_s if a.outward == b.outward >= 0 else 0.0,
        junction_s if a.inward == b.outward >= 0 or a.outward == b.inward >= 0 else 0.0,
    )


def _cross(a: _Chord, b: _Chord) -> bool:
    low, high = sorted((a.inward, a.outward))
    return min(low, b.inward, b.outward) >= 0 and (low < b.inward < high) != (low < b.outward < high)


def _turn(a: _Chord, b: _Chord) -> bool:
    """A train that turns must change sides, across the way in or the way out of its own pair of tracks."""
    return a.destination == b.origin == PLATFORM and a.origin == b.destination and a.lane == b.lane
