"""Changes to the network. Points and links keep their indices, and new ones come last."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from railcap.model.changes import AddFlyover, AddLoop, AddTrack, ChangeLink, ChangePoint
from railcap.model.errors import InputError, Problem
from railcap.model.network import Link, Network, Point
from railcap.model.railway import Railway
from railcap.model.settings import Settings
from railcap.model.timetable import Timetable
from railcap.model.way import Section, Way, find_point, find_way
from railcap.whatif.journeys import Journey, interpolated, with_replaced

_LEAST_PIECE_KM = 0.05
_NO_BASIS: dict[str, Any] = {
    "headway_s": None,
    "headway_back_s": None,
    "block_km": None,
    "signals_km": (),
    "signals_back_km": (),
}


def with_network(
    railway: Railway, links: dict[int, Link] | None = None, points: dict[int, Point] | None = None
) -> Railway:
    """With some links and points replaced, by index. Where tracks change, trains lose their named track."""
    old, table = railway.network, railway.timetable
    network = Network(
        tuple((dict(enumerate(old.points)) | (points or {})).values()),
        tuple((dict(enumerate(old.links)) | (links or {})).values()),
        old.schematic,
    )
    rebuilt = [index for index, link in enumerate(old.links) if link.tracks != network.links[index].tracks]
    if (named := np.isin(table.link, rebuilt) & (table.track != "")).any():
        table = replace(table, track=np.where(named, "", table.track))
    return replace(railway, network=network, timetable=table)


def given(thing: Any, **values: Any) -> Any:
    """A point or link with new values, which are no longer assumed."""
    return replace(thing, assumed=thing.assumed - set(values), **values)


def add_track(railway: Railway, change: AddTrack, where: str) -> Railway:
    way = find_way(railway.network, change.points, where)
    links = railway.network.links
    return _with_links(railway, {i: _with_tracks(links[i], links[i].tracks + 1, railway) for i in way.links})


def change_link(railway: Railway, change: ChangeLink, where: str) -> Railway:
    network = railway.network
    way = find_way(network, change.points, where)
    km, links = way.positions_km(network), {}
    if beyond := [at for at in (*change.signals_km, *change.signals_back_km) if at > km[-1] + 1e-6]:
        message = f"a signal at {beyond[0]:g} km is not on the line, which is {km[-1]:g} km long."
        raise InputError(Problem(where, message, "Measure it from where the trains that it faces enter."))
    for step, index in enumerate(way.links):
        link = network.links[index]
        if basis := _basis(change, link, link.start == way.points[step], km[step : step + 2], km[-1], where):
            link = given(link, **_NO_BASIS | basis)
        if change.line_type:
            link = given(link, line_type=change.line_type)
        links[index] = _with_tracks(link, change.tracks, railway) if change.tracks else link
    return _with_links(railway, links)


def _basis(
    change: ChangeLink, link: Link, along: bool, km: np.ndarray, length_km: float, where: str
) -> dict[str, Any]:
    """What keeps trains apart on a link that lies from ``km[0]`` to ``km[1]`` of the changed way."""
    way = slice(None, None, 1 if along else -1)
    if change.block_km:
        return {"block_km": change.block_km}
    if change.signals_km or change.signals_back_km:
        places = [
            tuple(sorted(float(at - start) for at in signals if start <= at <= start + link.length_km))
            for signals, start in ((change.signals_km, km[0]), (change.signals_back_km, length_km - km[1]))
        ]
        # A link without a signal of its own is one block.
        places = places if any(places) else [(0.0,), (0.0,)]
        return dict(zip(("signals_km", "signals_back_km")[way], places, strict=True))
    if not (change.headway_s or change.headway_back_s):
        return {}
    onward_s = change.headway_s or (link.headway_s if along else link.headway_back_s)
    if onward_s is None:
        message = f"the link {link.id!r} has no headway in the other direction."
        raise InputError(Problem(where, message, "Give `headway_s` too."))
    names = ("headway_s", "headway_back_s")[way]
    return dict(zip(names, (onward_s, change.headway_back_s or onward_s), strict=True))


def _with_tracks(link: Link, tracks: int, railway: Railway) -> Link:
    """A second track comes with the assumed headway, and a single one loses it."""
    link = given(link, tracks=tracks, confidence=1.0)
    if tracks == 1 and link.basis == "assumed":
        return given(link, headway_s=None, headway_back_s=None)
    if tracks == 1 or link.has_blocks or link.headway_s:
        return link
    headway_s = railway.settings.defaults.assumed_headway_s(link.line_type)
    assumed = link.assumed | {"headway_s", "headway_back_s"}
    return replace(
        link, headway_s=headway_s, headway_back_s=link.headway_back_s or headway_s, assumed=assumed
    )


def _with_links(railway: Railway, links: dict[int, Link]) -> Railway:
    """The points along them gain or lose the same tracks, so that a station keeps its loops."""
    network, points = railway.network, {}
    for index in {end for link in links.values() for end in (link.start, link.end)}:
        old = max(network.links[each].tracks for each in network.links_at[index])
        new = max(links.get(each, network.links[each]).tracks for each in network.links_at[index])
        if new != old:
            point = network.points[index]
            tracks = new if point.kind == "halt" else max(point.tracks + new - old, new)
            points[index] = replace(point, tracks=tracks)
    return with_network(railway, links, points)


def change_point(railway: Railway, change: ChangePoint, where: str) -> Railway:
    network = railway.network
    index = find_point(network, change.point, where)
    values = change.model_dump(exclude={"type", "point"}, exclude_none=True)
    point, widest = network.points[index], _widest(network, index)
    if change.kind and not change.tracks:
        values["tracks"] = (
            widest if change.kind == "halt" else max(point.tracks, widest + (point.kind == "halt"))
        )
    if point.kind == "halt" and not change.kind and values.get("tracks", 0) > widest:
        values["kind"] = "station"
    if change.grade_separated is not None:
        _require_assumed_routes(railway, index, where)
    return with_network(railway, points={index: given(point, **values)})


def add_flyover(railway: Railway, change: AddFlyover, where: str) -> Railway:
    index = find_point(railway.network, change.point, where)
    point = railway.network.points[index]
    if len(railway.network.links_at[index]) < 3:
        raise InputError(Problem(where, f"no lines meet at {point.id!r}.", "Name a junction."))
    _require_assumed_routes(railway, index, where)
    return with_network(railway, points={index: given(point, grade_separated=True)})


def has_node_file(railway: Railway, point: int) -> bool:
    node = railway.nodes.get(railway.network.points[point].id)
    return node is not None and not node.unedited and bool(node.lines)


def _require_assumed_routes(railway: Railway, point: int, where: str) -> None:
    if has_node_file(railway, point):
        message = f"the conflicts at {railway.network.points[point].id!r} are those of its node file."
        raise InputError(
            Problem(where, message, "Give the scenario a node file of its own, under [[nodes]].")
        )


def add_loop(railway: Railway, change: AddLoop, where: str) -> Railway:
    """At a point that exists. ``with_halt`` makes a new one first."""
    index = find_point(railway.network, change.point, where)
    point = railway.network.points[index]
    tracks = max(point.tracks if point.kind != "halt" else 0, _widest(railway.network, index)) + 1
    kind = "station" if point.kind == "halt" else point.kind
    changed = given(point, kind=kind, tracks=tracks, loop_m=change.loop_m or point.loop_m)
    return with_network(railway, points={index: changed})


def _widest(network: Network, point: int) -> int:
    return max((network.links[link].tracks for link in network.links_at[point]), default=1)


def with_halt(
    railway: Railway, division: Sequence[Section], change: AddLoop, where: str
) -> tuple[Railway, tuple[Section, ...]]:
    """With a new point inside a link, which every train passes; and the same sections through it."""
    network = railway.network
    if change.point in network.point_index:
        message = f"there is a point {change.point!r} already."
        raise InputError(Problem(where, message, "Give the new loop another id, or leave out `between`."))
    way = find_way(network, change.between or (), where)
    km = way.positions_km(network)
    at_km = change.at_km or km[-1] / 2
    if at_km > km[-1] or abs(km - at_km).min() < _LEAST_PIECE_KM:
        message = f"{at_km:g} km from {change.between[0] if change.between else ''!r} is not inside a link."
        mend = f"The line is {km[-1]:g} km long. For a loop at a point, name it and leave out `between`."
        raise InputError(Problem(where, message, mend))
    step = int(np.searchsorted(km, at_km)) - 1
    index, new_point, new_link = way.links[step], len(network.points), len(network.links)
    link = network.links[index]
    first_km = float(at_km - km[step] if link.start == way.points[step] else km[step + 1] - at_km)
    first, second = _halves(link, first_km, new_point, f"{link.id}/{change.point}")
    halt = link.halt_at(first_km, change.point)
    changed = with_network(railway, {index: first, new_link: second}, {new_point: halt})
    halves = Way((link.start, new_point, link.end), (index, new_link))
    tables = [
        table and _through(table, halves, changed.network, railway.settings)
        for table in (railway.timetable, railway.evidence)
    ]
    sections = tuple(replace(each, way=each.way.over({index: halves})) for each in division)
    return replace(changed, timetable=tables[0] or railway.timetable, evidence=tables[1]), sections


def _halves(link: Link, first_km: float, point: int, second_id: str) -> tuple[Link, Link]:
    """In a direction that has signals, the new point gets one, and no half is left without."""
    first, second = (
        link.piece(link.start, point, 0, first_km),
        link.piece(point, link.end, first_km, link.length_km),
    )
    if link.signals_km:
        first = replace(first, signals_km=first.signals_km or (0.0,))
        second = replace(second, signals_km=tuple(sorted({0.0, *second.signals_km})))
    if link.signals_back_km:
        first = replace(first, signals_back_km=tuple(sorted({0.0, *first.signals_back_km})))
        second = replace(second, signals_back_km=second.signals_back_km or (0.0,))
    return first, replace(second, id=second_id)


def _through(table: Timetable, halves: Way, network: Network, settings: Settings) -> Timetable:
    link, journeys = halves.links[0], {}
    for train in np.unique(table.train[table.calls_onto(link)]).tolist():
        old = Journey.of(table, train)
        way = old.way.over({link: halves})
        known = np.array(way.points) != halves.points[1]
        call = np.cumsum(known) - 1
        times = old.arrival[call], old.departure[call], old.stop[call] & known, old.timed[call]
        names = old.track[call], np.where(known, old.platform[call], "")
        new = Journey(
            old.id, old.category, np.array(way.points), np.array([*way.links, -1]), *times, *names, old.day
        )
        journeys[train] = interpolated(new, known, network, settings.category(old.category))
    return with_replaced(table, journeys) if journeys else table
