"""A node file on its own, with the traffic that it gives: what ``railcap node`` prints."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from railcap.model.clock import DAY_S, format_clock
from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.node import UNIT_S, Node, Route, SwitchArea
from railcap.model.settings import Settings
from railcap.model.window import Window
from railcap.nodes.assess import Assessment, assess
from railcap.nodes.checks import check_operation
from railcap.nodes.given import given_plan
from railcap.nodes.methods.cui import Cui, cui
from railcap.nodes.methods.track_area import TrackOccupancy
from railcap.nodes.operation import Operation
from railcap.nodes.plan import priorities_of
from railcap.nodes.traffic import Traffic
from railcap.nodes.visits import visits_of


@dataclass(frozen=True)
class AreaReport:
    """A switch area with the file's own traffic, and with each of its traffic ``cases``."""

    name: str
    routes: tuple[str, ...]
    traffic: Traffic
    assessment: Assessment
    cases: Mapping[str, tuple[Traffic, Assessment]]


@dataclass(frozen=True)
class NodeReport:
    """``missing`` says what the track area and the indices lack, where they have no figures."""

    node: Node
    window: Window
    areas: tuple[AreaReport, ...]
    track_area: TrackOccupancy | None
    track_limit_pct: float
    platforms: Mapping[str, Cui]
    switches: Mapping[str, Cui]
    missing: Mapping[str, str]
    findings: tuple[Finding, ...]

    @property
    def fullest(self) -> AreaReport:
        """The switch area that is nearest the limit of its first method."""
        return max(self.areas, key=lambda a: next((r.value or 0 for r in a.assessment.ratings), 0))

    def as_json(self) -> dict[str, Any]:
        """A key per method, for the fullest switch area, with times in the file's unit."""
        unit_s, fullest = UNIT_S[self.node.unit], _area_json(self.fullest, UNIT_S[self.node.unit])
        result = {"name": self.node.name, "unit": self.node.unit, "period": self.window.length_s / unit_s}
        result |= {"area": self.fullest.name, **fullest, "missing": {**fullest["missing"], **self.missing}}
        if len(self.areas) > 1:
            result["areas"] = {area.name: _area_json(area, unit_s) for area in self.areas}
        if self.track_area:
            tracks_pct = dict(zip(self.node.platforms, self.track_area.tracks_pct, strict=True))
            result["track_area"] = _in_unit(self.track_area, unit_s) | {"tracks_pct": tracks_pct}
        if self.platforms or self.switches:
            result["cui"] = {
                kind: {name: asdict(index) for name, index in indices.items()}
                for kind, indices in (("platforms", self.platforms), ("switches", self.switches))
            }
        return result | {"findings": [asdict(finding) for finding in self.findings]}


def report_node(node: Node) -> NodeReport:
    """Every method that a node's own data allows."""
    lines, window = node.lines, _window(node)
    operation = Operation(
        given_plan(node, lines.index), visits_of(node.trains, lines), Settings.model_validate({})
    )
    areas = tuple(_report_area(operation, place, window) for place in range(len(operation.areas)))
    timed, tracks = bool(node.trains), operation.plan.track_area
    missing = {}
    if not (timed and tracks):
        needs = ["`trains`, a timetable"] * (not timed) + ["a [track_area] or platforms"] * (not tracks)
        missing["track_area"] = f"needs {', and '.join(needs)}"
        if not (timed and node.layout):
            missing["cui"] = missing["track_area"]
    platforms, switches = (
        {name: cui(uses, operation.cui_times) for name, uses in places.items() if timed}
        for places in (operation.platform_uses, operation.switch_uses)
    )
    checked = [*check_operation(operation, node.name), *_outside(node, window)] if timed else []
    return NodeReport(
        node=node,
        window=window,
        areas=areas,
        track_area=operation.track_occupancy(window) if timed and tracks else None,
        track_limit_pct=operation.settings.statement.track_area_limit_pct,
        platforms=platforms,
        switches=switches,
        missing=missing,
        findings=(*node.findings, *checked),
    )


def _window(node: Node) -> Window:
    """Without a start, a period shorter than a day begins on the hour before the first train."""
    if node.period_s is None and not node.trains and not node.layout:
        message = "the key 'period' is missing."
        raise InputError(Problem(node.name, message, "Give the time in which the trains run."))
    period_s = node.period_s or DAY_S
    first_s = min((train.arrival_s for train in node.trains), default=0) if period_s < DAY_S else 0
    start_s = first_s // 3600 * 3600 if node.start_s is None else node.start_s
    return Window("period", start_s, start_s + period_s)


def _outside(node: Node, window: Window) -> list[Finding]:
    outside = sum(not window.start_s <= train.arrival_s < window.end_s for train in node.trains)
    message = (
        f"{outside} of {len(node.trains)} trains lie outside {format_clock(window.start_s)}–"
        f"{format_clock(window.end_s)}, and count only in the hourly indices."
    )
    return [Finding("info", "node-trains-outside", node.name, message)] if outside else []


def _report_area(operation: Operation, place: int, window: Window) -> AreaReport:
    node, moves = operation.plan.node, operation.areas[place]
    traffic, cases = operation.traffic(moves, window), {}
    if not node.layout:
        area = node.areas[place]
        if not node.trains:
            traffic = _listed_traffic(traffic, area)
        for name, routes in area.cases.items():
            other = _with_routes(traffic, routes)
            same = np.array_equal(other.trains, traffic.trains)
            other = other if same else replace(other, sequence=other.sequence[:0])
            cases[name] = other, assess(other, delay_factor=node.delay_factor)
    names = tuple(route.name for route in moves.area.routes)
    return AreaReport(moves.area.name, names, traffic, assess(traffic, delay_factor=node.delay_factor), cases)


def _listed_traffic(empty: Traffic, area: SwitchArea) -> Traffic:
    sequence = np.array(area.sequence, dtype=int)
    counted = np.bincount(sequence, minlength=len(area.routes))
    return _with_routes(replace(empty, sequence=sequence, trains=counted), area.routes)


def _with_routes(traffic: Traffic, routes: tuple[Route, ...]) -> Traffic:
    trains = [
        n if route.trains is None else route.trains for route, n in zip(routes, traffic.trains, strict=True)
    ]
    return replace(traffic, trains=np.array(trains, dtype=float), priorities=priorities_of(routes))


def _area_json(area: AreaReport, unit_s: float) -> dict[str, Any]:
    result = _assessment_json(area.traffic, area.assessment, unit_s)
    result["routes"] = dict(zip(area.routes, area.traffic.trains.tolist(), strict=True))
    result["headways"] = (area.traffic.headways_s / unit_s).tolist()
    if area.cases:
        result["cases"] = {name: _assessment_json(*case, unit_s) for name, case in area.cases.items()}
    return result


def _assessment_json(traffic: Traffic, assessment: Assessment, unit_s: float) -> dict[str, Any]:
    return {
        "moves": traffic.total,
        **{method: _in_unit(result, unit_s) for method, result in assessment.results.items()},
        "limits": [asdict(rating) | {"over_limit": rating.over_limit} for rating in assessment.ratings],
        "missing": dict(assessment.missing),
        "remarks": list(assessment.remarks),
    }


def _in_unit(result: Any, unit_s: float) -> dict[str, Any]:
    return {
        key.removesuffix("_s"): value / unit_s if key.endswith("_s") else value
        for key, value in asdict(result).items()
    }
