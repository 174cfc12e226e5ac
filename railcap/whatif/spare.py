"""Spare capacity: how many more trains fit along a route, and when (UIC 406, 5.3; Landex 3.10)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from railcap.lines.section import SectionCalculation, Stated
from railcap.lines.traffic import Traffic
from railcap.model.clock import DAY_S, format_clock, parse_clock
from railcap.model.errors import InputError, Problem, suggest
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.scheme import consumption_limit_pct
from railcap.model.way import Section, Way, find_way
from railcap.model.window import DAY, Window, given_windows
from railcap.nodes.figures import NodeFigures
from railcap.nodes.network import NetworkNodes
from railcap.nodes.operation import Operation
from railcap.whatif.excess import trains_to_remove
from railcap.whatif.filling import Demand, Filling, Progression
from railcap.whatif.journeys import Journey
from railcap.whatif.loads import Overload, traffic_of
from railcap.whatif.representative import category_like, representative
from railcap.whatif.spare_result import (
    CorridorPaths,
    Excess,
    SpareCapacity,
    Stop,
    UnusedCapacity,
)

FREIGHT_EXTENSION_PCT, PASSENGER_EXTENSION_PCT = 50.0, 10.0


@dataclass(frozen=True)
class Corridor:
    """More trains ``like`` a category or a train, ``via`` the points that fix their route.

    A train's own route needs no ``via``. With ``pairs``, each path has one the other way, and ``count``
    and ``per_hour`` count pairs. ``ratio`` is its number of paths in each turn among several corridors.
    ``extension_pct`` is how much waiting may lengthen a path: 50 for freight, else 10. With ``speed_kmh``
    it runs at that speed without stopping, whatever the category's trains do.
    """

    like: str
    via: Sequence[str] = ()
    pairs: bool = False
    count: int | None = None
    per_hour: float | None = None
    ratio: int | None = None
    extension_pct: float | None = None
    speed_kmh: float | None = None


def spare_capacity(
    railway: Railway,
    division: Sequence[Section],
    corridors: Sequence[Corridor],
    window: str = "day",
    in_order: bool = False,
    progress: Progress = silent,
) -> SpareCapacity:
    """The longest corridor is filled first, unless they have ratios or are to go ``in_order``."""
    if not corridors:
        raise InputError(Problem("paths", "no route is named.", "Name a corridor."))
    asked = [(corridor, *demand_of(railway, corridor, "paths")) for corridor in corridors]
    if not in_order:
        asked.sort(key=lambda each: -each[1].journeys[0].way.positions_km(railway.network)[-1])
    demands = [demand for _, demand, _ in asked]
    ways = [journey.way for demand in demands for journey in demand.journeys]
    hours = window_named(railway, division, ways, window, "--window")
    filling = Filling(railway, division, demands, hours)
    state = filling.run(any(corridor.ratio for corridor in corridors), progress)

    progress("Stating the sections", 0)
    found = [
        CorridorPaths(
            corridor.like,
            tuple(railway.network.points[point].id for point in demand.journeys[0].point[[0, -1]]),
            corridor.pairs,
            basis,
            demand.journeys[0].travel_s,
            100 * demand.extension,
            tuple(paths),
            _stop(railway, demand, own, hours),
        )
        for (corridor, demand, basis), own, paths in zip(asked, state, filling.paths(state), strict=True)
    ]
    before, after = filling.railway, filling.with_paths(filling.railway, state)
    on_route = [
        (section, headings)
        for section in sections_along(filling.sections, ways)
        if (headings := _headings(section, ways))
    ]
    saturated = not any(each.stop.reason in ("count", "rate") for each in found)
    old, new = traffic_of(before), traffic_of(after)
    return SpareCapacity(
        railway,
        hours,
        consumption_limit_pct(railway.settings.statement),
        tuple(found),
        tuple(_unused(old, new, section, headings, hours, saturated) for section, headings in on_route),
        tuple(each for section, _ in on_route for each in _excess(old, section, hours)),
        tuple(_node_notes(before, after, filling.points, hours)),
    )


def demand_of(railway: Railway, corridor: Corridor, where: str) -> tuple[Demand, str]:
    """With what its times are based on, in words."""
    for name in ("count", "per_hour", "ratio", "speed_kmh", "extension_pct"):
        value, least = getattr(corridor, name), 0 if name == "extension_pct" else 1e-3
        if value is not None and not least <= value <= 10_000:
            mend = "Give a number above 0, and at most 10,000."
            raise InputError(Problem(where, f"{name} cannot be {value:g}.", mend))
    way = _route(railway, corridor, where)
    ways = [way, way.reversed()] if corridor.pairs else [way]
    models = [representative(railway, each, corridor.like, where, corridor.speed_kmh) for each in ways]
    is_freight = railway.settings.category(models[0].journey.category).kind == "freight"
    usual_pct = FREIGHT_EXTENSION_PCT if is_freight else PASSENGER_EXTENSION_PCT
    demand = Demand(
        tuple(model.journey for model in models),
        (usual_pct if corridor.extension_pct is None else corridor.extension_pct) / 100,
        corridor.ratio or 1,
        corridor.count,
        3600 / corridor.per_hour if corridor.per_hour else None,
    )
    return demand, "; back, ".join(dict.fromkeys(model.basis for model in models))


def window_named(
    railway: Railway, division: Sequence[Section], ways: Sequence[Way], name: str, where: str
) -> Window:
    """``day``, a window of the study, hours such as ``07:00-09:00``, or the route's fullest ``peak``."""
    known = {window.name: window for window in (DAY, *given_windows(railway.settings))}
    if name in known:
        return known[name]
    if name == "peak":
        traffic = traffic_of(railway)
        calculations = [SectionCalculation(traffic, section) for section in sections_along(division, ways)]
        return max(calculations, key=lambda each: each.state(each.peak).worst.consumption_pct).peak
    try:
        start_s, end_s = map(parse_clock, re.split("[-–]", name))
    except ValueError:
        usual = f"Use {', '.join(['peak', *known])}, or hours such as 07:00-09:00."
        mend = suggest(name, ["peak", *known], usual)
        raise InputError(Problem(where, f"there is no window {name!r}.", mend)) from None
    end_s += DAY_S * (end_s < start_s)
    if start_s >= DAY_S or not 0 < end_s - start_s <= DAY_S:
        mend = "Start before 24:00, and end after the start, within 24 hours."
        raise InputError(Problem(where, f"the hours {name!r} are no window.", mend))
    if end_s > max(window.end_s for window in known.values()):
        message = f"the hours {name!r} pass midnight, and the next day's trains were not read."
        raise InputError(Problem(where, message, "Add them to the study as one of its [[windows]]."))
    return Window(name, start_s, end_s)


def sections_along(division: Sequence[Section], ways: Sequence[Way]) -> list[Section]:
    """The sections that share a link with the ways, in the order of the ways."""
    order = {link: place for place, link in enumerate(dict.fromkeys(k for way in ways for k in way.links))}
    first = {each: min(order.get(link, math.inf) for link in each.way.links) for each in division}
    return sorted((each for each in division if first[each] < math.inf), key=first.__getitem__)


def _route(railway: Railway, corridor: Corridor, where: str) -> Way:
    _, train = category_like(railway, corridor.like, where)
    if len(corridor.via) > 1:
        return find_way(railway.network, corridor.via, where)
    if corridor.via or train is None:
        raise InputError(Problem(where, "a route needs two points or more.", "List them, as in A,B,C."))
    way = Journey.of(railway.timetable, train).way
    if len(set(way.links)) < len(way.links):
        message = f"train {corridor.like!r} runs over a link twice."
        raise InputError(Problem(where, message, "Name the points of one piece of its route."))
    return way


def _headings(section: Section, ways: Sequence[Way]) -> set[bool]:
    """Whether paths run over a section forward, backward or both."""
    entered_at = dict(zip(section.way.links, section.way.points, strict=False))
    steps = (step for way in ways for step in zip(way.links, way.points, strict=False))
    headings = {entered_at[link] == point for link, point in steps if link in entered_at}
    return headings - {False} if section.one_way else headings


def _stop(railway: Railway, demand: Demand, own: Progression, window: Window) -> Stop:
    if len(own.paths) == demand.most:
        return Stop("count", "As many were found as were asked for.")
    if demand.interval_s and len(own.paths) == math.ceil(window.length_s / demand.interval_s - 1e-9):
        return Stop("rate", "Every interval of the rate has its path.")
    if not isinstance(own.refusal, Overload):
        both = " each way" * (len(demand.journeys) > 1)
        extension = f"{100 * demand.extension:g} %"
        return Stop("no-gap", f"No gap is left for a path{both} that takes at most {extension} longer.")
    over, points = own.refusal, railway.network.points
    if isinstance(over.place, Section):
        ends = railway.network.names([over.place.way.points[0], over.place.way.points[-1]])
        place, words = over.place.id, f"a track of the section {' – '.join(ends)}"
    else:
        place, words = points[over.place].id, f"the node {points[over.place].name}"
    hours = f"{format_clock(over.window.start_s)}–{format_clock(over.window.end_s)}"
    if round(over.before_pct, 2) > consumption_limit_pct(railway.settings.statement):
        message = f"In the hours {hours}, {words} is above its limit already, at {over.before_pct:.1f} %."
    else:
        message = f"One more would lift {words} to {over.after_pct:.1f} % in the hours {hours}."
    return Stop("limit" if isinstance(over.place, Section) else "node-limit", message, place)


def _unused(
    before: Traffic, after: Traffic, section: Section, headings: set[bool], window: Window, saturated: bool
) -> UnusedCapacity:
    old, new = (
        round(_on_tracks_pct(SectionCalculation(each, section).state(window), headings), 2)
        for each in (before, after)
    )
    limit_pct = consumption_limit_pct(before.settings.statement)
    unused_pct = max(limit_pct - old, 0)
    usable_pct = float(np.clip(new - old, 0, unused_pct))
    lost_pct = round(unused_pct - usable_pct, 2) if saturated else None
    ends = before.network.names([section.way.points[0], section.way.points[-1]])
    return UnusedCapacity(
        section.id, " – ".join(ends), old, new, round(unused_pct, 2), round(usable_pct, 2), lost_pct
    )


def _on_tracks_pct(stated: Stated, headings: set[bool]) -> float:
    """Of the tracks that the paths use: odd ones carry forward trains, and a single one all."""
    used = []
    for part in stated.parts:
        piece = part.piece
        one_way = (
            piece.line_end is None and piece.track.count("+") + 1 < piece.usage.course.tracks[piece.span[0]]
        )
        if not one_way or piece.track.startswith("1") in headings:
            used.append(part.consumption_pct)
    return max(used)


def _excess(traffic: Traffic, section: Section, searched: Window) -> Iterator[Excess]:
    calculation, railway = SectionCalculation(traffic, section), traffic.railway
    windows = [searched, calculation.peak] if searched == DAY else [searched, DAY]
    for window in windows:
        before_pct = round(calculation.state(window).worst.consumption_pct, 2)
        if before_pct > consumption_limit_pct(railway.settings.statement):
            trains, after_pct = trains_to_remove(railway, section, window)
            name = " – ".join(railway.network.names([section.way.points[0], section.way.points[-1]]))
            yield Excess(section.id, name, window, before_pct, tuple(trains), round(after_pct, 2))


def _unrouted(operations: list[Operation], name: str) -> Iterator[str]:
    routed = [{visit for moves in each.areas for visit in moves.visit.tolist()} for each in operations]
    if len(routed[1]) - len(routed[0]) < len(operations[1].visits) - len(operations[0].visits):
        yield f"The node file of {name} has no route for some of the paths, so they may conflict there."


def _node_notes(before: Railway, after: Railway, points: set[int], window: Window) -> Iterator[str]:
    """The limit of a node with assumed routes stops no path, but passing it is worth knowing."""
    nodes, limit_pct = (
        (NetworkNodes(before), NetworkNodes(after)),
        consumption_limit_pct(after.settings.statement),
    )
    for point in sorted(points):
        operations = [operation for each in nodes if (operation := each.operation(point))]
        if len(operations) < 2:
            continue
        if operations[0].plan.basis != "assumed":
            yield from _unrouted(operations, after.network.points[point].name)
            continue
        old, new = (
            next(figure for figure in NodeFigures(each).headline(window) if figure.on_map)
            for each in operations
        )
        if new.consumption_pct > max(limit_pct, old.consumption_pct):
            yield (
                f"The paths lift the {new.area} at {after.network.points[point].name} to "
                f"{new.consumption_pct:.0f} %. Its routes are assumed, so its limit stopped no path."
            )
