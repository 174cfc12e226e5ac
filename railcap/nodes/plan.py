"""A node's routes and tracks, ready for its trains, whether they were given, derived or assumed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railcap.model.network import Basis
from railcap.model.node import Node, Route, SwitchArea, TrackArea
from railcap.nodes.visits import PLATFORM

LineNumber = Callable[[str], int]
"""Gives the number of the line that a node file names."""


class AreaRoute(NamedTuple):
    """A route between numbered lines. An empty ``platform``, or a ``stop`` of None, suits any train.

    Only a layout tells the rest: ``lead_s`` is the run from the route's signal to the place that the
    timetable's time is for, and ``hold_s`` how long the route adds to the occupation of its platform.
    """

    name: str
    origin: int
    destination: int
    platform: str = ""
    stop: bool | None = None
    lead_s: float = 0.0
    hold_s: float | None = None
    length_m: float = 0.0
    switches: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Area:
    """A switch area. The fields after ``routes`` are those of :class:`~railcap.nodes.traffic.Traffic`."""

    name: str
    routes: tuple[AreaRoute, ...]
    headways_s: np.ndarray
    restart_s: np.ndarray | None = None
    priorities: np.ndarray | None = None
    impossible: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """``node`` holds the settings. ``assumptions`` are sentences for the reader."""

    areas: tuple[Area, ...]
    track_area: TrackArea | None
    node: Node
    basis: Basis
    assumptions: tuple[str, ...] = ()


def given_area(area: SwitchArea, line_number: LineNumber) -> Area:
    def number(line: str) -> int:
        return line_number(line) if line else PLATFORM

    routes = tuple(
        AreaRoute(route.name, number(route.origin), number(route.destination), route.platform, route.stop)
        for route in area.routes
    )
    return Area(
        area.name,
        routes,
        np.array(area.headways_s),
        None if area.restart_s is None else np.array(area.restart_s),
        priorities_of(area.routes),
        area.impossible,
    )


def priorities_of(routes: tuple[Route, ...]) -> np.ndarray:
    """A route without a priority comes after those that have one."""
    lowest = max(route.priority or 0 for route in routes) + 1
    return np.array([route.priority or lowest for route in routes], dtype=float)
