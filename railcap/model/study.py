"""A study as it was read: checked, but with nothing inferred yet."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd
from shapely.geometry.base import BaseGeometry

from railcap.model.changes import DEFAULT_MAX_DELAY_S, Change
from railcap.model.findings import Finding
from railcap.model.node import Node
from railcap.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Schedule:
    """The trains of one timetable file that move on the stated day, at the stops that it lists.

    Missing text is ``""`` and a missing number NaN.

    ``trains``, indexed 0, 1, ...: ``id`` (unique), ``name`` (the public number), ``category``,
    ``day`` (service day less the stated day), ``next_train`` (an id), ``shape`` (a key of ``shapes``).

    ``calls``, sorted by train and in running order: ``train`` (index into ``trains``), ``point``
    (a stop id), ``arrival`` and ``departure`` (seconds since midnight of the stated day), ``stop``
    (bool), ``track``, ``platform``, ``link`` (a link id, to choose among parallel links) and ``row``
    (in the file ``source``, for messages).

    ``stops``, indexed by stop id: ``name``, ``lon``, ``lat``, ``parent``, ``platform``; a parent is a
    stop too. A timetable table has no stops of its own.

    ``published`` is true for a public feed, whose oddities are repaired, and false for a table that the
    user wrote, whose faults are errors. ``dropped`` gives the reason for each train of the stated day
    that the reader could not use, by id. ``points`` and ``links`` are infrastructure that the file itself
    holds, as in :class:`Study`. ``passenger_only`` says that the format lacks freight and empty runs.
    """

    source: str
    trains: pd.DataFrame
    calls: pd.DataFrame
    stops: pd.DataFrame
    published: bool
    passenger_only: bool = False
    shapes: Mapping[str, BaseGeometry] = field(default_factory=dict)
    dropped: Mapping[str, str] = field(default_factory=dict)
    points: pd.DataFrame | None = None
    links: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    """What one study adds to the one that it extends. ``source`` names its file in messages.

    Of its ``settings``, only those that it sets count. ``schedules`` are its own timetable tables.
    """

    source: str
    changes: tuple[Change, ...] = ()
    settings: Settings = field(default_factory=Settings.model_construct)
    max_delay_s: float = DEFAULT_MAX_DELAY_S
    schedules: tuple[Schedule, ...] = ()
    nodes: Mapping[str, Node] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Study:
    """One network, one timetable, one year. ``railcap.read_study`` makes it.

    The tables have every column of their data dictionary, with ``""``, NaN or None where the user left
    a value out, and ``row`` for messages; ``attrs["source"]`` names their file. Geometry is WGS 84.

    - ``points``: ``id, name, lon, lat, kind, tracks, parallel_entry, grade_separated, loop_m``
    - ``links``: ``id, from, to, tracks, length_km, speed_kmh, line_type, headway_s, headway_back_s,
      block_km, geometry``
    - ``signals``: ``from, to, position_km``
    - ``track_lines``, from a line layer or OpenStreetMap: ``geometry, tracks, speed_kmh``

    ``nodes`` holds the node files, by point id. ``od`` is the origin-destination table of ``[delays]``, and
    ``plan`` the plan of operation; a study with a plan may have no schedules.
    ``date`` is None if no timetable has a calendar and the study names no date.

    For a scenario, all this describes the study at the root of its ``extends``, and ``scenarios`` lead from
    there to it. Where the root is a saved statement, ``saved_base`` holds its file, and the rest is empty.
    """

    settings: Settings
    date: dt.date | None
    schedules: tuple[Schedule, ...]
    points: pd.DataFrame | None = None
    links: pd.DataFrame | None = None
    signals: pd.DataFrame | None = None
    track_lines: pd.DataFrame | None = None
    boundary: BaseGeometry | None = None
    nodes: Mapping[str, Node] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    od: pd.DataFrame | None = None
    plan: pd.DataFrame | None = None
    scenarios: tuple[Scenario, ...] = ()
    saved_base: bytes | None = None

    @property
    def name(self) -> str:
        return (self.scenarios[-1] if self.scenarios else self).settings.name

    @property
    def year(self) -> int | None:
        """The last that a scenario or its base gives, or else that of the date."""
        years = [each.settings.year for each in self.scenarios[::-1]] + [self.settings.year]
        return next(filter(None, years), self.date.year if self.date else None)
