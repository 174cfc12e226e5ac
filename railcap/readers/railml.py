"""railML 2.x timetables, with the infrastructure that they hold."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

import networkx as nx
import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.study import Schedule
from railcap.readers.railml_calendar import Calendar
from railcap.readers.railml_infrastructure import point_ids, read_links, read_points
from railcap.readers.railml_parts import Part, Train, read_trains
from railcap.readers.railml_xml import read_tree
from railcap.readers.runs import Call, Run, append_call, calls_frame, stops_frame, trains_frame
from railcap.readers.service_days import run_id

MAX_WAIT_S = 12 * 3600
"""A part continues the one before if it leaves from the same point within this time."""
_A_WEDNESDAY = dt.date(2025, 1, 1)


@dataclass
class _Journey:
    """A train as it is put together, leg by leg. Its times count from midnight of ``day``."""

    day: int
    first: Part
    calls: list[Call] = field(default_factory=list)

    def is_continued_by(self, part: Part, day: int) -> bool:
        if not (self.calls and part.calls) or self.calls[-1].point != part.calls[0].point:
            return False
        return 0 <= part.calls[0].departure + (day - self.day) * DAY_S - self.calls[-1].arrival < MAX_WAIT_S

    def extend(self, part: Part, day: int) -> None:
        shift_s = (day - self.day) * DAY_S
        for call in part.calls:
            moved = call._replace(arrival=call.arrival + shift_s, departure=call.departure + shift_s)
            append_call(self.calls, moved)


def read_railml(
    path: Path, date: dt.date | None, *, next_day_until_s: float = 0, points: pd.DataFrame | None = None
) -> tuple[Schedule, list[Finding]]:
    """The trains that move on a date, and those of the next day that start before ``next_day_until_s``.

    In a file with no operating periods every train runs once, whatever the date, which may be None.
    """
    root, source = read_tree(path)
    calendar, ids = Calendar(root, source), point_ids(root, points)
    trains = _trains(root, calendar, ids)
    own_points, findings = read_points(root, ids, source)
    if date is None and _has_calendar(trains):
        date = _undated_day(calendar)
        message = "The file gives days of the week but no dates, so a Wednesday is stated."
        findings.append(Finding("info", "railml-weekday", source, message))
    runs, dropped, not_rail = _runs(trains, _running_days(trains, calendar, date), date, next_day_until_s)
    raise_problems(calendar.problems)
    if not_rail:
        findings.append(Finding("info", "not-rail", source, f"{not_rail:,} buses and ships were left out."))
    calls = calls_frame(runs)
    called = pd.Index(calls["point"].unique(), name="id")
    places = own_points.set_index("id").reindex(called)
    links, found = _usable_links(read_links(root, ids, source), runs, source)
    listed = own_points["id"].isin({*called, *([] if links is None else [*links["from"], *links["to"]])})
    schedule = Schedule(
        source=source,
        trains=trains_frame(runs, {}),
        calls=calls,
        stops=stops_frame(places.assign(name=places["name"].fillna(called.to_series())), points),
        published=True,
        dropped=dropped,
        points=own_points[listed].reset_index(drop=True) if listed.any() else None,
        links=links,
    )
    return schedule, findings + found


def trains_per_date(path: Path) -> pd.Series:
    """The number of trains that start on each date that has any. Empty if the file names no dates."""
    root, source = read_tree(path)
    calendar = Calendar(root, source)
    trains, span = _trains(root, calendar, {}), calendar.span()
    if not (len(span) and _has_calendar(trains)):
        return pd.Series(dtype=int)
    counts = np.zeros(len(span), dtype=int)

    @cache
    def runs(period: str, days_later: int) -> np.ndarray:
        return calendar.holds(period, span - calendar.day_offset(period) - days_later)

    for train in trains:
        for before, leg in pairwise(((), *train.legs)):
            starts = np.zeros(len(span), dtype=bool)
            for part in (part for part in leg if part.is_rail):
                continuing = [runs(other.period, days) for other, days in _continued(before, part)]
                starts |= runs(part.period, 0) & ~np.any(continuing, axis=0)
            counts += starts
    raise_problems(calendar.problems)
    series = pd.Series(counts, index=[dt.date.fromordinal(day) for day in span.tolist()], dtype=int)
    return series[series > 0]


def _trains(root: Element, calendar: Calendar, ids: Mapping[str, str]) -> list[Train]:
    trains = read_trains(root, calendar, ids)
    raise_problems(calendar.problems)
    if not trains:
        mend = "Export the timetable as railML 2, with its train parts."
        raise InputError(Problem(calendar.source, "it holds no trains.", mend))
    return trains


def _has_calendar(trains: Sequence[Train]) -> bool:
    return any(part.period for train in trains for leg in train.legs for part in leg)


def _undated_day(calendar: Calendar) -> dt.date:
    if len(calendar.span()):
        mend = "Give `date` in the study, or --date."
        raise InputError(Problem(calendar.source, "its trains run on certain dates only.", mend))
    return _A_WEDNESDAY


def _continued(before: Sequence[Part], part: Part) -> Iterator[tuple[Part, int]]:
    """The parts of the leg before that this part continues, and how many service days later."""
    for other in before:
        if other.is_rail and other.calls and part.calls:
            days = math.ceil((other.calls[-1].arrival - part.calls[0].departure) / DAY_S)
            if _Journey(0, other, [other.calls[-1]]).is_continued_by(part, days):
                yield other, days


def _running_days(
    trains: Sequence[Train], calendar: Calendar, date: dt.date | None
) -> Callable[[str], list[int]]:
    """For a period, the service days on which it holds, less the stated day."""
    if date is None or not _has_calendar(trains):
        return lambda _: [0]
    ends_s = [part.calls[-1].arrival for train in trains for leg in train.legs for part in leg if part.calls]
    offsets = np.arange(-2 - int(max(ends_s, default=0) // DAY_S), 4)

    @cache
    def days(period: str) -> list[int]:
        return offsets[
            calendar.holds(period, date.toordinal() + offsets - calendar.day_offset(period))
        ].tolist()

    return days


def _journeys(train: Train, days_of: Callable[[str], list[int]]) -> list[_Journey]:
    journeys: list[_Journey] = []
    for leg in train.legs:
        # Of coupled parts, the first runs furthest and stands for them all.
        running = {day: part for part in reversed(leg) for day in days_of(part.period)}
        earlier = list(journeys)
        for day, part in sorted(running.items()):
            same_kind = (j for j in earlier if j.first.is_rail == part.is_rail)
            journey = next((j for j in same_kind if j.is_continued_by(part, day)), None)
            if journey is None:
                journeys.append(journey := _Journey(day, part))
            journey.extend(part, day)
    return journeys


def _runs(
    trains: Sequence[Train],
    days_of: Callable[[str], list[int]],
    date: dt.date | None,
    next_day_until_s: float,
) -> tuple[list[Run], dict[str, str], int]:
    """The trains to state, the reasons for those dropped, and the number of buses and ships."""
    runs: list[Run] = []
    dropped: dict[str, str] = {}
    not_rail = 0
    seen: Counter[tuple[str, int]] = Counter()
    for train in trains:
        for journey in _journeys(train, days_of):
            day, part = journey.day, journey.first
            seen[train.id, day] += 1
            name = train.id if seen[train.id, day] == 1 else f"{train.id}#{seen[train.id, day]}"
            if not part.is_rail:
                not_rail += day == 0
            elif part.fault:
                dropped |= {name: part.fault} if day == 0 else {}
            else:
                run = Run(run_id(name, day), train.number or name, part.category, day, journey.calls)
                runs += [run] if day <= 1 and run.is_wanted(next_day_until_s) else []
    return runs, dropped, not_rail


def _usable_links(
    links: pd.DataFrame, runs: Sequence[Run], source: str
) -> tuple[pd.DataFrame | None, list[Finding]]:
    """Links stand for the whole network, so they are used only if they carry every train."""
    if links.empty:
        return None, []
    graph = nx.Graph(list(zip(links["from"], links["to"], strict=True)))
    piece = {
        point: number for number, points in enumerate(nx.connected_components(graph)) for point in points
    }
    for a, b in ((a.point, b.point) for run in runs for a, b in pairwise(run.calls)):
        if piece.get(a, -1) != piece.get(b, -2):
            message = (
                f"The file's main tracks do not join all the points that trains run between, such as {a} "
                f"and {b}, so the links are inferred from the timetable. Give them in the study's links."
            )
            return None, [Finding("warning", "railml-tracks-incomplete", source, message)]
    return links, []
