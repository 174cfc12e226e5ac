"""A prepared study: all that the calculations need."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

from railcap.model.findings import Finding
from railcap.model.network import Network
from railcap.model.node import Node
from railcap.model.settings import Settings
from railcap.model.timetable import Timetable


@dataclass(frozen=True)
class TrainCounts:
    """What became of the trains. ``read`` is those of the stated service day: used + merged + dropped."""

    read: int
    used: int
    merged: int = 0
    dropped: int = 0
    carried_over: int = 0


@dataclass(frozen=True, eq=False)
class Railway:
    """A complete network with a routed timetable on it.

    In a scenario, ``evidence`` is the base's timetable: assumed nodes yield to it, and not to the changes.
    """

    settings: Settings
    date: dt.date | None
    network: Network
    timetable: Timetable
    counts: TrainCounts
    nodes: Mapping[str, Node] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    evidence: Timetable | None = None
