"""Two years' railways, brought under one definition: the earlier year's settings and assumptions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.settings import Settings
from railcap.model.timetable import Timetable
from railcap.model.way import Way
from railcap.statement.years.common_values import (
    LINK_VALUES,
    POINT_VALUES,
    Item,
    common_links,
    common_points,
    turned,
)
from railcap.statement.years.same_ways import Counterparts, Twins
from railcap.statement.years.splitting import Split, split_links

OF_THE_YEAR = frozenset({"name", "year", "date", "note", "sections", "lines", "possessions"})
"""The settings that say what is stated, and not how."""

_SAME_PLACE_KM = 0.5


@dataclass(frozen=True)
class Difference:
    """A value that differs between the years on a ``hop`` of the later network, or at a point of it.

    It is ``real`` if both years gave it. Otherwise it has been taken out of the comparison.
    """

    hop: Way
    name: str
    before: Any
    after: Any
    real: bool
    point: str = ""


@dataclass(frozen=True, eq=False)
class CommonGround:
    """``hops`` are the lines that both years have, in the networks as they were stated."""

    before: Split
    after: Split
    differences: tuple[Difference, ...]
    hops: tuple[Twins, ...]


def common_ground(
    before: Railway, after: Railway, forward: Counterparts, ways: Iterable[Way]
) -> CommonGround:
    """``ways`` cover the earlier network, and ``forward`` finds them in the later one."""
    hops = _once(hop for way in ways for hop in forward.hops(way))
    splits = _with_the_same_points(before, after, hops)
    ground = _Ground(*(split.railway.network for split in splits))
    fine = [(hop.there, Twins(splits[0].way(hop.here), splits[1].way(hop.there))) for hop in hops]
    for hop, twins in fine:
        ground.match_links(hop, twins)
    for hop, twins in fine:
        ground.match_points(hop, twins)
    first, second = (
        replace(split, railway=replace(split.railway, network=network, nodes=nodes, settings=settings))
        for split, network, nodes, settings in zip(
            splits,
            ground.networks(),
            _common_nodes(before, after, forward),
            (before.settings, _as_before(before, after)),
            strict=True,
        )
    )
    evidence = _moved(first.railway, second.railway.network, [twins for _, twins in fine])
    second = replace(second, railway=replace(second.railway, evidence=evidence))
    return CommonGround(first, second, tuple(ground.differences), tuple(hops))


def method_of(settings: Settings) -> dict[str, Any]:
    """The settings that define the figures."""
    categories = {name: settings.category(name).model_dump(mode="json") for name in settings.categories}
    return settings.model_dump(mode="json", exclude=set(OF_THE_YEAR)) | {"categories": categories}


def _as_before(before: Railway, after: Railway) -> Settings:
    old, new = before.settings, after.settings
    known = set(before.timetable.categories)
    categories = {name: each for name, each in new.categories.items() if name not in known} | old.categories
    # The later timetable holds the next day's trains only as far as its own study needed them.
    reach_s = max([DAY_S, *(period.end_s for period in (*new.windows, *new.possessions))])
    windows = tuple(window for window in old.windows if window.end_s <= reach_s)
    own = {name: getattr(new, name) for name in OF_THE_YEAR}
    return old.model_copy(update=own | {"categories": categories, "windows": windows})


def _common_nodes(before: Railway, after: Railway, forward: Counterparts) -> list[dict[str, Any]]:
    """A node file that only one year has is better knowledge, not another node: neither year uses it."""
    files = [{id: node for id, node in each.nodes.items() if not node.unedited} for each in (before, after)]
    nodes = [dict(before.nodes), dict(after.nodes)]
    for here, there in forward.points.items():
        ids = before.network.points[here].id, after.network.points[there].id
        if (ids[0] in files[0]) != (ids[1] in files[1]):
            for own, id in zip(nodes, ids, strict=True):
                own.pop(id, None)
    return nodes


def _moved(before: Railway, onto: Network, hops: Iterable[Twins]) -> Timetable:
    """The earlier timetable as evidence for the later year's assumed nodes.

    What the later network lacks gets an index beyond it.
    """
    points = np.full(len(before.network.points), len(onto.points))
    links = np.r_[np.full(len(before.network.links), len(onto.links)), -1]
    for hop in hops:
        points[list(hop.here.points)] = hop.there.points
        links[list(hop.here.links)] = hop.there.links
    table = before.evidence or before.timetable
    return replace(table, point=points[table.point], link=links[table.link])


def _once(hops: Iterable[Twins]) -> list[Twins]:
    """Sections may overlap, but no link may be matched twice."""
    found, here, there = [], set[int](), set[int]()
    for hop in hops:
        if here.isdisjoint(hop.here.links) and there.isdisjoint(hop.there.links):
            found.append(hop)
            here.update(hop.here.links)
            there.update(hop.there.links)
    return found


def _with_the_same_points(before: Railway, after: Railway, hops: Sequence[Twins]) -> list[Split]:
    """Each year gets a halt wherever only the other has a point, so that their links pair off."""
    networks = before.network, after.network
    shares: list[dict[int, list[float]]] = [defaultdict(list), defaultdict(list)]
    for hop in hops:
        ways = hop.here, hop.there
        if len(hop.here.links) == len(hop.there.links) == 1:
            continue
        km = [way.positions_km(network) for way, network in zip(ways, networks, strict=True)]
        along = [each / each[-1] for each in km]
        for side, share in _lacking(along[0][1:-1], along[1][1:-1], _SAME_PLACE_KM / km[0][-1]):
            step = int(np.searchsorted(along[side], share)) - 1
            within = float((share - along[side][step]) / (along[side][step + 1] - along[side][step]))
            link = ways[side].links[step]
            forward = networks[side].links[link].start == ways[side].points[step]
            shares[side][link].append(np.clip(within if forward else 1 - within, 1e-4, 1 - 1e-4).item())
    return [
        split_links(railway, {link: sorted(cuts) for link, cuts in own.items()})
        for railway, own in zip((before, after), shares, strict=True)
    ]


def _lacking(first: np.ndarray, second: np.ndarray, near: float) -> Iterator[tuple[int, float]]:
    """Of two rising lists, each value that has none near it in the other, with the side that lacks it."""
    i = j = 0
    while i < len(first) or j < len(second):
        here, there = first[i] if i < len(first) else np.inf, second[j] if j < len(second) else np.inf
        if abs(here - there) <= near:
            i, j = i + 1, j + 1
        elif here < there:
            yield 1, here
            i += 1
        else:
            yield 0, there
            j += 1


class _Ground:
    """The two networks while their values are matched, links first."""

    def __init__(self, before: Network, after: Network) -> None:
        self._stated = before, after
        self._links = list(before.links), list(after.links)
        self._points = list(before.points), list(after.points)
        self._matched_links = set[int](), set[int]()
        self._matched_points = set[int](), set[int]()
        self.differences: list[Difference] = []

    def networks(self) -> list[Network]:
        return [
            replace(network, points=tuple(points), links=tuple(links))
            for network, points, links in zip(self._stated, self._points, self._links, strict=True)
        ]

    def match_links(self, hop: Way, twins: Twins) -> None:
        for step, (i, j) in enumerate(zip(twins.here.links, twins.there.links, strict=True)):
            old, new = self._links[0][i], self._links[1][j]
            against = (old.start == twins.here.points[step]) != (new.start == twins.there.points[step])
            new = turned(new) if against else new
            first, second = common_links(old, new)
            self._note(hop, LINK_VALUES, (old, new), (first, second))
            self._links[0][i], self._links[1][j] = first, turned(second) if against else second
            self._matched_links[0].add(i)
            self._matched_links[1].add(j)

    def match_points(self, hop: Way, twins: Twins) -> None:
        for i, j in zip(twins.here.points, twins.there.points, strict=True):
            if i in self._matched_points[0] or j in self._matched_points[1]:
                continue
            self._matched_points[0].add(i)
            self._matched_points[1].add(j)
            old, new = self._point(0, i), self._point(1, j)
            stated = (
                self._narrowest(0, i, self._stated[0].links),
                self._narrowest(1, j, self._stated[1].links),
            )
            common = (self._narrowest(0, i, self._links[0]), self._narrowest(1, j, self._links[1]))
            pair = self._points[0][i], self._points[1][j] = common_points(old, new, stated, common)
            name = next((point.name for point in (new, old) if not point.virtual), "an assumed loop")
            self._note(hop, POINT_VALUES, (old, new), pair, name)

    def _point(self, side: int, index: int) -> Any:
        """An added halt says that there is no loop only if the line around it was given."""
        network = self._stated[side]
        point = network.points[index]
        guessed = any("tracks" in network.links[link].assumed for link in network.links_at[index])
        if point.virtual and (guessed or point.kind != "halt"):
            return replace(point, assumed=frozenset(POINT_VALUES))
        return point

    def _narrowest(self, side: int, point: int, links: Sequence[Any]) -> int:
        """Among the lines that both years have."""
        shared = self._matched_links[side].intersection(self._stated[side].links_at[point])
        return min(links[link].tracks for link in shared)

    def _note(
        self,
        hop: Way,
        names: Sequence[str],
        stated: tuple[Item, Item],
        common: tuple[Item, Item],
        point: str = "",
    ) -> None:
        for name in names:
            before, after = (getattr(each, name) for each in stated)
            if _differ(before, after):
                given = not any(name in each.assumed for each in stated)
                real = given and _differ(*(getattr(each, name) for each in common))
                self.differences.append(Difference(hop, name, before, after, real, point))


def _differ(before: Any, after: Any) -> bool:
    if isinstance(before, float) and isinstance(after, float):
        return not isclose(before, after, rel_tol=0.01)
    return bool(before != after)
