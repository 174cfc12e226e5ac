"""British timetables in the Common Interface File format, by their working times."""

import datetime as dt
import math
import re
import string
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.study import Schedule
from railcap.readers.cif_records import Association, Plan, Records, Validity, in_force, read_records
from railcap.readers.runs import Call, Run, after, append_call, calls_frame, stops_frame, trains_frame
from railcap.readers.service_days import run_id

DAYS_BACK = 2
MAX_CALENDAR_DAYS = 1100

_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)([H ])")
_DAYS_APART = {"N": 1, "P": -1}
_BY_CODE = {
    "OL": "suburban metro",
    **dict.fromkeys(("OO", "OU", "OS", "OW"), "ordinary passenger"),
    **dict.fromkeys(("XC", "XD", "XI", "XR", "XU", "XX", "XZ"), "express passenger"),
    **dict.fromkeys(("EE", "EL", "ES"), "empty stock"),
    **dict.fromkeys(("JJ", "PM", "PP", "PV"), "parcels"),
    **dict.fromkeys(("DD", "DH", "DI", "DQ", "DT", "DY"), "departmental freight"),
    **dict.fromkeys(("ZB", "ZZ"), "light locomotive"),
}
_BY_CLASS = {"0": "light locomotive", "1": "express passenger", "5": "empty stock"}
_PASSENGER = {"suburban metro", "ordinary passenger", "express passenger"}


def read_cif(
    path: Path, date: dt.date, *, next_day_until_s: float = 0, points: pd.DataFrame | None = None
) -> tuple[Schedule, list[Finding]]:
    """The trains that move on a date, and those of the next day that start before ``next_day_until_s``.

    The file has no coordinates: they come from ``points``, whose ids are TIPLOCs.
    """
    today = date.toordinal()
    offsets = range(-DAYS_BACK, 2 if next_day_until_s > 0 else 1)
    records = read_records(path, [today + offset for offset in offsets])
    by_train = records.plans_by_train()
    runs: dict[tuple[str, int], Run] = {}
    dropped: dict[str, str] = {}
    todays = []
    for uid, day in ((uid, day) for day in offsets for uid in sorted(by_train)):
        plan = in_force(by_train[uid], today + day)
        todays += [plan] if plan and day == 0 else []
        if plan is None or not plan.is_train or (day < 0 and not _passes_midnight(plan)):
            continue
        try:
            run = Run(run_id(uid, day), plan.headcode or uid, category(plan), day, _calls(plan))
        except ValueError as error:
            dropped |= {uid: str(error)} if day == 0 else {}
            continue
        if run.is_wanted(next_day_until_s):
            runs[uid, day] = run
    next_train, portions = _turns(records, runs, today, offsets)
    ordered = list(runs.values())
    calls = calls_frame(ordered)
    schedule = Schedule(
        source=records.source,
        trains=trains_frame(ordered, next_train),
        calls=calls,
        stops=stops_frame(_places(records, calls["point"].unique()), points),
        published=True,
        passenger_only=all(run.category in _PASSENGER for run in ordered),
        dropped=dropped,
    )
    return schedule, [*_file_findings(records), *_day_findings(records.source, todays, portions)]


def trains_per_date(path: Path) -> pd.Series:
    """The number of trains that start on each date that has any, for three years at most."""
    records = read_records(path)
    trains = [plan.validity for plan in records.plans.values() if plan.is_train]
    if not trains:
        mend = "Use a full extract: buses, ships and cancellations are left out."
        raise InputError(Problem(records.source, "it holds no trains.", mend))
    typical = int(np.median([validity.first for validity in trains]))
    first = max(min(validity.first for validity in trains), typical - MAX_CALENDAR_DAYS // 2)
    days = np.arange(first, min(max(validity.last for validity in trains) + 1, first + MAX_CALENDAR_DAYS))

    @cache
    def holds(validity: Validity) -> np.ndarray:
        weekdays = np.array([flag == "1" for flag in validity.weekdays])
        return (days >= validity.first) & (days <= validity.last) & weekdays[(days - 1) % 7]

    counts = np.zeros(len(days), dtype=int)
    for plans in records.plans_by_train().values():
        runs = np.zeros(len(days), dtype=bool)
        for plan in sorted(plans, key=lambda plan: plan.validity.stp, reverse=True):
            runs[holds(plan.validity)] = plan.is_train
        counts += runs
    series = pd.Series(counts, index=[dt.date.fromordinal(day) for day in days.tolist()])
    return series[series > 0]


def category(plan: Plan) -> str:
    """By the category code; where open data blanks that, by the status and the headcode's class."""
    if plan.category in _BY_CODE:
        return _BY_CODE[plan.category]
    train_class = plan.headcode[:1]
    if plan.category or plan.status in ("F", "2", "T", "3") or train_class in ("4", "6", "7", "8"):
        return "freight"
    return _BY_CLASS.get(train_class, "ordinary passenger")


def _passes_midnight(plan: Plan) -> bool:
    """A glance at the hours, which spares reading the many trains of earlier days that are long done."""
    hours = [line[10:12].strip() or line[15:17].strip() or line[20:22].strip() for _, line in plan.locations]
    return any(later < earlier for earlier, later in pairwise(filter(None, hours)))


def _calls(plan: Plan) -> list[Call]:
    """Raises ValueError with the reason why the train cannot be used."""
    kinds = [line[:2] for _, line in plan.locations]
    if kinds != [b"LO", *[b"LI"] * (len(kinds) - 2), b"LT"]:
        raise ValueError(f"its schedule at row {plan.row} does not run from an LO record to an LT record")
    calls: list[Call] = []
    clock_s = 0.0
    for row, line in plan.locations:
        call, path = _location(line.decode("latin-1").rstrip("\r\n").ljust(80), row)
        if not math.isnan(call.arrival):
            arrival = after(call.arrival, clock_s)
            clock_s = after(call.departure, arrival)
            if clock_s != call.departure:
                call = call._replace(arrival=arrival, departure=clock_s)
        if path and calls and not calls[-1].track:
            calls[-1] = calls[-1]._replace(track=path)
        append_call(calls, call)
    if math.isnan(calls[0].departure + calls[-1].arrival):
        raise ValueError(f"its schedule at row {plan.row} has no time at its origin or its destination")
    if len(calls) < 2:
        raise ValueError("it never leaves its origin")
    # A code such as FL names the fast line of either direction, which are two tracks.
    for place, (call, onward) in enumerate(pairwise(calls)):
        if call.track:
            calls[place] = call._replace(track=f"{call.track} to {onward.point}")
    return calls


def _location(text: str, row: int) -> tuple[Call, str]:
    """A call with its clock times, and the running line that the train arrives on."""
    point = text[2:9].strip()
    try:
        first = _clock_s(text[10:15])
        if text[1] == "O":
            return Call(point, first, first, True, text[22:25].strip(), text[19:22].strip(), row), ""
        if text[1] == "T":
            return Call(point, first, first, True, "", text[19:22].strip(), row), text[22:25].strip()
        times = [time for time in (first, _clock_s(text[15:20])) if not math.isnan(time)]
        stop = bool(times)
        times = times or [_clock_s(text[20:25])]
    except ValueError as error:
        raise ValueError(f"row {row} has {error}") from None
    call = Call(point, times[0], times[-1], stop, text[36:39].strip(), text[33:36].strip(), row)
    return call, text[39:42].strip()


@cache
def _clock_s(text: str) -> float:
    """
    >>> _clock_s("0705H"), _clock_s("     ")
    (25530.0, nan)
    """
    if text.isspace():
        return math.nan
    found = _TIME.fullmatch(text)
    if not found:
        raise ValueError(f"{text.strip()!r}, which is not a time such as 0705 or 0705H")
    return int(found[1]) * 3600.0 + int(found[2]) * 60 + (30 if found[3] == "H" else 0)


def _associations(records: Records, today: int, offsets: range) -> Iterator[tuple[Association, int, int]]:
    """Those in force, with the service days of the main train and the other."""
    grouped = defaultdict(list)
    for association in records.associations.values():
        grouped[association.main, association.other, association.place].append(association)
    for group in grouped.values():
        for day in offsets:
            found = in_force(group, today + day)
            if found is None or found.validity.stp == "C":
                continue
            # An overlay leaves blank what it does not change.
            base = in_force([each for each in group if each.kind], today + day) or found
            yield base if not found.kind else found, day, day + _DAYS_APART.get(found.days or base.days, 0)


def _turns(
    records: Records, runs: Mapping[tuple[str, int], Run], today: int, offsets: range
) -> tuple[dict[str, str], int]:
    """The train that each one turns into, and how many portions join or leave a train on the stated day."""
    next_train: dict[str, str] = {}
    formed: set[str] = set()
    portions = 0
    for association, main_day, other_day in _associations(records, today, offsets):
        main, other = runs.get((association.main, main_day)), runs.get((association.other, other_day))
        if main is None or other is None:
            continue
        portions += association.kind in ("JJ", "VV") and 0 in (main_day, other_day)
        arriving, leaving = (other, main) if association.kind == "JJ" else (main, other)
        meet = arriving.calls[-1].point == leaving.calls[0].point == association.place
        if (
            meet
            and arriving.end_s <= leaving.start_s
            and arriving.id not in next_train
            and leaving.id not in formed
        ):
            next_train[arriving.id] = leaving.id
            formed.add(leaving.id)
    return next_train, portions


def _places(records: Records, tiplocs: Sequence[str]) -> pd.DataFrame:
    names = [string.capwords(records.names.get(tiploc, "")) or tiploc for tiploc in tiplocs]
    return pd.DataFrame({"name": names, "lon": math.nan, "lat": math.nan}, index=pd.Index(tiplocs, name="id"))


def _file_findings(records: Records) -> Iterator[Finding]:
    if records.is_update:
        message = (
            "This is an update extract: it holds only the schedules that changed, so most trains are "
            "missing and every figure is too low. Use a full extract."
        )
        yield Finding("error", "cif-update-only", records.source, message)
    for continued, before in records.breaks[:1]:
        message = (
            f"An update continues the extract {continued}, but comes after {before}. One is missing or out "
            "of order, so some trains are out of date. Use every update since the full extract, or a new one."
        )
        yield Finding("warning", "cif-update-missing", records.source, message)
    if records.has_header and not records.has_trailer:
        message = "The file has a header but no ZZ record at its end, so it may be cut short. Fetch it again."
        yield Finding("warning", "cif-cut-short", records.source, message)
    if records.skipped:
        kinds = ", ".join(repr(kind) for kind, _ in records.skipped.most_common(5))
        message = (
            f"{records.skipped.total():,} lines are no CIF records and were skipped. They start {kinds}."
        )
        yield Finding("warning", "cif-unknown-records", records.source, message)


def _day_findings(source: str, plans: Sequence[Plan], portions: int) -> Iterator[Finding]:
    stp = Counter(plan.validity.stp for plan in plans if plan.is_train or plan.validity.stp == "C")
    not_rail = len(plans) - stp.total()
    as_required = sum(plan.as_required for plan in plans if plan.is_train)
    if stp.keys() - {"P"}:
        message = (
            f"On this date {stp['P']:,} trains run to their permanent schedule, {stp['O']:,} to an overlay "
            f"and {stp['N']:,} to a short-term schedule; {stp['C']:,} are cancelled."
        )
        yield Finding("info", "cif-short-term", source, message)
    if not_rail:
        yield Finding("info", "not-rail", source, f"{not_rail:,} buses and ships were left out.")
    if as_required:
        message = f"{as_required:,} trains run only as required. Their paths are booked, so they are counted."
        yield Finding("info", "cif-as-required", source, message)
    if portions:
        message = f"{portions:,} portions join or leave a train. Each counts only where it runs on its own."
        yield Finding("info", "cif-portions", source, message)
