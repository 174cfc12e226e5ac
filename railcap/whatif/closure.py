"""A closed track and a speed restriction, as changes to a railway (Landex 6.1)."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from railcap.lines.traffic import Traffic
from railcap.model.changes import CloseTrack, RestrictSpeed
from railcap.model.errors import InputError, Problem
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.way import Way, find_point, find_way
from railcap.whatif.infrastructure import given, with_network
from railcap.whatif.lateness import with_longer_runs


def closed_stretch(network: Network, change: CloseTrack, where: str) -> Way:
    """The named way, lengthened to the next crossover at each end.

    Unless the crossovers are listed, every station has them. So has any place where lines end or meet.
    """
    way = find_way(network, change.points, where)
    if single := [network.links[link].id for link in way.links if network.links[link].tracks < 2]:
        mend = "Give a possession instead, or remove or reroute its trains."
        raise InputError(Problem(where, f"the link {single[0]!r} has only one track.", mend))
    crossovers = _crossovers(network, change, where)
    for _ in range(2):
        points, links = list(way.points), list(way.links)
        while points[-1] not in crossovers:
            onward = [link for link in network.links_at[points[-1]] if link not in links]
            if len(onward) != 1 or network.links[onward[0]].tracks != network.links[links[-1]].tracks:
                break
            links.append(onward[0])
            points.append(network.links[onward[0]].other(points[-1]))
        way = Way(tuple(points), tuple(links)).reversed()
    return way


def _crossovers(network: Network, change: CloseTrack, where: str) -> Collection[int]:
    if change.crossovers:
        return {find_point(network, name, where) for name in change.crossovers}
    return {index for index, point in enumerate(network.points) if point.kind != "halt"}


def close_track(railway: Railway, change: CloseTrack, where: str) -> Railway:
    """The signals stay, so trains still follow each other, in both directions."""
    network = railway.network
    way, crossovers = closed_stretch(network, change, where), _crossovers(network, change, where)
    links, points = {}, {}
    for index, start in zip(way.links, way.points, strict=False):
        link = given(network.links[index], tracks=network.links[index].tracks - 1)
        if change.wrong_headway_s and link.has_blocks:
            message = f"the link {link.id!r} has blocks, so it takes no `wrong_headway_s`."
            raise InputError(Problem(where, message, "Move its signals with a `change-link`."))
        if change.wrong_headway_s:
            headways_s = [link.headway_s, link.headway_back_s or link.headway_s]
            headways_s[link.start != start] = change.wrong_headway_s
            link = replace(link, headway_s=headways_s[0], headway_back_s=headways_s[1])
        links[index] = link
    for step, index in enumerate(way.points[1:-1]):
        point, left = network.points[index], links[way.links[step]].tracks
        reachable = index in crossovers or len(network.links_at[index]) > 2
        points[index] = replace(point, tracks=max(point.tracks - 1, left) if reachable else left)
    closed = with_network(railway, links, points)
    return _slowed_on(closed, [way], change.wrong_speed_kmh) if change.wrong_speed_kmh else closed


def restrict_speed(railway: Railway, change: RestrictSpeed, where: str) -> Railway:
    network = railway.network
    way = find_way(network, change.points, where)
    if change.length_km and (len(way.links) > 1 or change.length_km > network.links[way.links[0]].length_km):
        message = f"a restriction of {change.length_km:g} km must lie within one link."
        raise InputError(Problem(where, message, "Name two neighbouring points, or leave out `length_km`."))
    if not (change.length_km or change.one_way):
        old = {index: network.links[index] for index in way.links}
        links = {
            i: given(each, speed_kmh=min(each.speed_kmh or np.inf, change.speed_kmh))
            for i, each in old.items()
        }
        railway = with_network(railway, links)
    ways = [way] if change.one_way else [way, way.reversed()]
    return _slowed_on(railway, ways, change.speed_kmh, change.length_km)


def _slowed_on(
    railway: Railway, ways: list[Way], speed_kmh: float, length_km: float | None = None
) -> Railway:
    """Each train brakes to the speed, runs the restriction, and regains its own cruising speed."""
    table, traffic, limit = railway.timetable, Traffic(railway), speed_kmh / 3.6
    restricted = np.zeros(len(table.point), dtype=bool)
    for link, start in (step for way in ways for step in zip(way.links, way.points, strict=False)):
        restricted[table.calls_onto(link)] |= table.point[table.calls_onto(link)] == start
    calls = np.flatnonzero(restricted)
    starting_s, braking_s = (
        0.5 / traffic.values(name, table.train[calls]) for name in ("acceleration", "braking")
    )
    starts, stops = table.stop[calls], table.stop[calls + 1]
    link_m = np.array([1000 * railway.network.links[link].length_km for link in table.link[calls]])
    # A run takes length / speed + k × speed, where k holds the start and the stop that it has.
    k = starts * starting_s + stops * braking_s
    running_s = table.arrival[calls + 1] - table.departure[calls]
    speed = 2 * link_m / (running_s + np.sqrt(np.maximum(running_s**2 - 4 * k * link_m, 0)))
    slower = np.minimum(speed, limit)
    change_s = (speed - slower) ** 2 / speed
    if length_km:
        more_s = 1000 * length_km * (1 / slower - 1 / speed) + change_s * (starting_s + braking_s)
    else:
        enters, leaves = ~starts & ~restricted[calls - 1], ~stops & ~restricted[calls + 1]
        more_s = link_m * (1 / slower - 1 / speed) - k * (speed - slower)
        more_s += change_s * (enters * braking_s + leaves * starting_s)
    return with_longer_runs(railway, calls, np.ceil(more_s.round(3)))
