"""What the trains at a node did not fit, and what railcap filled in for them."""

from collections.abc import Iterator

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.findings import Finding, first_few
from railcap.nodes.assumed import NO_DATA
from railcap.nodes.operation import Operation
from railcap.nodes.platforms import NO_TRACK
from railcap.nodes.stays import NO_VISIT
from railcap.nodes.visits import PLATFORM, Visits

NAMES_SHOWN = 5
ZIGZAG_S = 1800
ZIGZAG_TRAINS = 4


def check_operation(operation: Operation, where: str) -> list[Finding]:
    findings = list(_zigzags(operation.visits, where))
    if operation.plan.node is NO_DATA:
        return findings
    findings += _unrouted(operation, where)
    if operation.plan.track_area is not None and not operation.plan.track_area.assumed:
        findings += [*_platforms(operation, where), *_turns(operation, where)]
    return findings


def _zigzags(visits: Visits, where: str) -> Iterator[Finding]:
    """Trains that are routed over a node twice in quick succession point to a wrongly inferred network."""
    again = (visits.train[1:] == visits.train[:-1]) & (visits.arrival[1:] - visits.departure[:-1] < ZIGZAG_S)
    names = list(dict.fromkeys(visits.name[1:][again & ~(visits.timed[1:] & visits.timed[:-1])]))
    if len(names) >= ZIGZAG_TRAINS:
        message = (
            f"Trains are routed over this node twice within half an hour, and count twice: {_some(names)}. "
            "Unless they reverse nearby, the network is wrong here and the figure too high."
        )
        yield Finding("warning", "node-passed-twice", where, message)


def _unrouted(operation: Operation, where: str) -> Iterator[Finding]:
    """A file may leave a whole side of the station out, but not a train's move on a line that it has."""
    visits = operation.visits
    lacking, routed = np.zeros(len(visits), dtype=bool), np.zeros(len(visits), dtype=bool)
    lines = {line for area in operation.plan.areas for r in area.routes for line in (r.origin, r.destination)}
    for side in ("origin", "destination"):
        served = np.zeros(len(visits), dtype=bool)
        for moves in operation.areas:
            on_line = np.array([getattr(route, side) != PLATFORM for route in moves.area.routes], dtype=bool)
            served[moves.visit[on_line[moves.route]]] = True
        lacking |= np.isin(getattr(visits, side), list(lines - {PLATFORM})) & ~served
        routed |= served
    if lacking.any():
        message = (
            f"The figures are too low, since no route suits these trains: {_some(visits.name[lacking])}."
        )
        yield Finding("error", "node-route-missing", where, message)
    if (elsewhere := ~routed & ~lacking).any():
        message = (
            f"Trains on lines that the node file leaves out are not counted: {_some(visits.name[elsewhere])}."
        )
        yield Finding("warning", "node-line-missing", where, message)


def _platforms(operation: Operation, where: str) -> Iterator[Finding]:
    assert operation.plan.track_area is not None
    visits, stays, placed = operation.visits, operation.stays, operation.platforming
    names = visits.name[np.maximum(stays.inward, stays.outward)]
    if unknown := sorted(set(visits.platform.tolist()) - {"", *operation.plan.track_area.platforms}):
        message = (
            f"The timetable names platforms that the node lacks, so others were found: {_some(unknown)}."
        )
        yield Finding("warning", "node-platform-unknown", where, message)
    if (found := placed.found & (placed.track != NO_TRACK)).any():
        message = f"A platform was found for trains that have none: {_some(names[found])}."
        yield Finding("info", "node-platform-found", where, message)
    clashes = []
    for track in range(len(operation.plan.track_area.platforms)):
        on = np.flatnonzero(placed.track == track)
        clashes += on[1:][stays.start[on[1:]] < np.maximum.accumulate(stays.end[on])[:-1]].tolist()
    if clashes:
        message = f"Trains arrive at a track where another still stands: {_some(names[sorted(clashes)])}."
        yield Finding("warning", "node-platform-clash", where, message)


def _turns(operation: Operation, where: str) -> Iterator[Finding]:
    names, stays = operation.visits.name, operation.stays
    today = (stays.end >= 0) & (stays.start < DAY_S)
    sidings = "Each holds its track for the least layover; its move to or from the sidings is not counted"
    for code, chosen, visit, what in (
        ("node-arrival-unmatched", stays.outward == NO_VISIT, stays.inward, "Arrivals with no departure"),
        ("node-departure-unmatched", stays.inward == NO_VISIT, stays.outward, "Departures with no arrival"),
    ):
        if (chosen & today).any():
            yield Finding(
                "warning", code, where, f"{what}: {_some(names[visit[chosen & today]])}. {sidings}."
            )
    if (stays.guessed & today).any():
        trains = _some(names[stays.inward[stays.guessed & today]])
        yield Finding(
            "info", "node-turn-guessed", where, f"Arrivals were turned first in, first out: {trains}."
        )


def _some(names: np.ndarray | list[str]) -> str:
    return first_few(names, NAMES_SHOWN)
