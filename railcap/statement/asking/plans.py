"""What can be said of a plan of operation, before it has clock times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from railcap.delays import columns
from railcap.delays.areas import widening
from railcap.delays.draws import Draws, draw_timetables
from railcap.delays.places import hops_on, run_ends
from railcap.delays.services import (
    Service,
    one_after_another,
    services_of,
    stand_in,
    timetable_of,
    with_run_times,
)
from railcap.lines.course import Course
from railcap.lines.division import divide
from railcap.lines.plan import plan_range
from railcap.lines.traffic import Traffic
from railcap.model.changes import AddFlyover, AddLoop, AddTrack, ChangeLink, ChangePoint, CloseTrack
from railcap.model.clock import DAY_S
from railcap.model.columns import Column
from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.scheme import consumption_pct, interval_of
from railcap.model.study import Study
from railcap.model.way import Section, find_way
from railcap.model.window import Window
from railcap.prepare.notes import Notes
from railcap.prepare.railway import prepare
from railcap.readers.delay_tables import read_plan
from railcap.statement.asking.inputs import GivenTable, Source, names_of, read_optional
from railcap.statement.asking.preparing import railway_of
from railcap.statement.check import check_ways
from railcap.statement.columns import SECTION_COLUMNS, frame_of
from railcap.whatif.scenario import Divided, apply_scenario

MAX_DRAWS = 10_000

_HOURS_OF_SERVICE = 16
_OF_THE_NETWORK = (AddTrack, AddLoop, AddFlyover, ChangeLink, ChangePoint, CloseTrack)

_OF_SECTIONS = {column.name: column for column in SECTION_COLUMNS}
_ORDERS = {"min": "best order", "random": "mean of random orders", "max": "worst order"}
PLAN_COLUMNS = (
    *(
        _OF_SECTIONS[name]
        for name in ("section", "from", "to", "from_name", "to_name", "tracks", "length_km")
    ),
    *(_OF_SECTIONS[name] for name in ("basis", "trains", "occupancy_min_s", "occupancy_random_s")),
    *(
        _OF_SECTIONS[name]
        for name in ("occupancy_max_s", "occupancy_p5_s", "occupancy_p95_s", "orders_exact")
    ),
    *(
        Column(f"consumption_{key}_pct", "number", "Consumption", words, "%")
        for key, words in _ORDERS.items()
    ),
    *(Column(f"interval_{key}", "text", "Interval", words) for key, words in _ORDERS.items()),
)


@dataclass(frozen=True, eq=False)
class PlanStatement:
    """``sections`` has a row for each section that the plan uses, for a window of ``hours``."""

    hours: float
    sections: pd.DataFrame
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class PlanWaiting:
    """Waiting time of an hour's trains. It is NaN in a timetable in which some train found no path.

    ``network`` is one row. ``draws`` ranks the timetables, and ``services`` has the waiting time per train in
    that of the 25 % fractile. ``areas`` is empty unless a line is studied.
    """

    network: pd.Series
    services: pd.DataFrame
    draws: pd.DataFrame
    areas: pd.DataFrame
    findings: tuple[Finding, ...]


def state_plan(
    source: Source, plan: GivenTable | None = None, *, hours: float = 2, progress: Progress = silent
) -> PlanStatement:
    """Each section's occupancy in the best, the worst and random orders of a plan's trains (Landex 3.11).

    The plan is by default the study's own. A service's trains in the window are rounded up to a whole number.
    """
    if not 0.25 <= hours <= 24:
        raise InputError(Problem("--hours", f"it cannot be {hours:g}.", "Give 0.25 to 24."))
    railway, division, services, notes = _planned(source, plan, progress)
    counts = {each.name: math.ceil(round(each.per_hour * hours, 2)) for each in services}
    uneven = [each.name for each in services if counts[each.name] != round(each.per_hour * hours, 2)]
    message = f"These services have no whole number of trains in {hours:g} h, and were rounded up"
    notes.add_for("warning", "plan-rounded", uneven, message)
    traffic, window, rows = Traffic(railway), Window("plan", 0, 3600 * hours), []
    for done, section in enumerate(division):
        progress("Trying the orders", done / len(division))
        if len(hops_on(railway.timetable, section)):
            rows.append(_section_row(traffic, section, counts, window))
    return PlanStatement(hours, frame_of(PLAN_COLUMNS, rows), tuple(notes.findings))


def _section_row(
    traffic: Traffic, section: Section, counts: dict[str, int], window: Window
) -> dict[str, Any]:
    course, scheme = Course.of(traffic.network, section.way), traffic.settings.statement
    orders, trains = plan_range(traffic, section, counts)
    tracks, first, last = int(course.tracks.min()), course.points[0], course.points[-1]
    per_track = trains if tracks == 1 else _busier_way(traffic, section, counts) / (tracks // 2)
    row = {
        "section": section.id,
        "from": first.id,
        "to": last.id,
        "from_name": first.name,
        "to_name": last.name,
        "tracks": tracks,
        "length_km": course.km[-1],
        "basis": course.basis(),
        "trains": trains,
        "occupancy_p5_s": orders.random_low_s,
        "occupancy_p95_s": orders.random_high_s,
        "orders_exact": orders.exact,
    }
    for key, occupancy_s in zip(_ORDERS, (orders.min_s, orders.random_s, orders.max_s), strict=True):
        used_pct = consumption_pct(
            scheme, course.line_type(0, course.steps), window, occupancy_s, per_track, tracks == 1
        )
        row |= {f"occupancy_{key}_s": occupancy_s, f"consumption_{key}_pct": used_pct}
        row[f"interval_{key}"] = interval_of(scheme, used_pct)
    return row


def _busier_way(traffic: Traffic, section: Section, counts: dict[str, int]) -> int:
    table, ways = traffic.timetable, [section.way] + [section.way.reversed()] * (not section.one_way)
    hops = (hops_on(table, Section("", way, one_way=True)) for way in ways)
    return max(sum(counts[name] for name in table.ids[table.train[each[run_ends(each)]]]) for each in hops)


def plan_waiting(
    source: Source,
    plan: GivenTable | None = None,
    *,
    via: Sequence[str] = (),
    draws: int = 40,
    seed: int = 0,
    progress: Progress = silent,
) -> PlanWaiting:
    """The scheduled waiting time of a plan of operation: the 25 % fractile of random timetables (Landex 9.3).

    For the services of the line ``via`` some points, it is also worked out in ever wider areas.
    """
    if not 1 <= draws <= MAX_DRAWS or seed < 0:
        mend = f"Give 1 to {MAX_DRAWS} draws, and a seed from 0."
        raise InputError(Problem("options", f"there cannot be {draws} draws with the seed {seed}.", mend))
    railway, division, services, notes = _planned(source, plan, progress)
    line = find_way(railway.network, via, "--via") if via else None
    on_line = np.array([bool(line and set(each.way.links) & set(line.links)) for each in services])
    if line and not on_line.any():
        raise InputError(
            Problem("--via", "no service of the plan runs there.", "Name points on a service's way.")
        )
    whole = draw_timetables(railway, services, draws, seed, progress=progress)
    used, areas = {link for each in services for link in each.way.links}, []
    for area in widening(railway.network, division, line) if line else ():
        within = (
            whole
            if used <= area.links
            else draw_timetables(railway, services, draws, seed, area.links, progress)
        )
        areas.append({"steps": area.steps, "length_km": area.length_km, **_summed_up(within.of(on_line))})
        if within is whole:
            break
    if failed := int(np.isinf(whole.totals_s).sum()):
        names = [
            each.name
            for each, lost in zip(services, np.isinf(whole.waiting_s).any(axis=0), strict=True)
            if lost
        ]
        message = (
            f"In {failed} of {draws} timetables, which rank last, a train of these services found no path"
        )
        notes.add_for(
            "error" if np.isinf(whole.totals_s[whole.fractile]) else "warning", "no-path", names, message
        )
    by_service = {
        "service": [each.name for each in services],
        "category": [each.category for each in services],
        "per_hour": whole.per_hour,
        "unhindered_s": whole.unhindered_s,
        "waiting_s": _finite(whole.waiting_s[whole.fractile]),
    }
    ranked_s = _finite(np.sort(whole.totals_s)).round(1)
    return PlanWaiting(
        frame_of(columns.PLAN_WAITING, [_summed_up(whole)]).iloc[0],
        columns.table_of(columns.SERVICES, by_service),
        pd.DataFrame({"rank": np.arange(1, draws + 1), "waiting_s": ranked_s}),
        frame_of((*columns.AREA, *columns.PLAN_WAITING), areas),
        tuple(notes.findings),
    )


def _summed_up(draws: Draws) -> dict[str, float]:
    ranked_s, unhindered_s = _finite(np.sort(draws.totals_s)), float(draws.unhindered_s @ draws.per_hour)
    waiting_s = float(_finite(draws.totals_s)[draws.fractile])
    return {
        "per_hour": draws.per_hour.sum(),
        "unhindered_s": unhindered_s,
        "waiting_s": waiting_s,
        "waiting_pct": 100 * waiting_s / unhindered_s,
        "best_s": ranked_s[0],
        "median_s": ranked_s[(len(ranked_s) - 1) // 2],
        "worst_s": ranked_s[-1],
    }


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values)


def _planned(
    source: Source, table: GivenTable | None, progress: Progress
) -> tuple[Railway, Sequence[Section], list[Service], Notes]:
    """The railway has one train of each service. A timetable of the source only shapes the network."""
    notes = Notes()
    plan = read_optional(read_plan, table, notes.findings)
    if plan is None and isinstance(source, Study):
        plan = source.plan
    if plan is None:
        mend = "Give --plan FILE, or name it as `plan` in the study."
        raise InputError(Problem("--plan", "there is no plan of operation.", mend))
    if isinstance(source, Study) and has_only_a_plan(source):
        railway, division = _without_a_timetable(source, plan, progress)
        notes.findings += source.findings
    else:
        railway, division = railway_of(source, progress=progress)
    services = services_of(plan, railway, names_of(railway, source))
    message = "A plan takes the place of the timetable, so what these changes do to trains is left out"
    notes.add_for("warning", "plan-change-ignored", _changes_to_trains(source), message)
    links = [railway.network.links[link] for each in services for link in each.way.links]
    message = "The number of tracks is assumed on these links, and the figures stand or fall with it"
    notes.add_for(
        "warning", "plan-tracks-assumed", [link.id for link in links if "tracks" in link.assumed], message
    )
    settings = railway.settings.model_copy(update={"possessions": ()})
    alone = replace(railway, settings=settings, timetable=timetable_of(one_after_another(services)))
    return alone, division, services, notes


def has_only_a_plan(source: Source) -> bool:
    """Whether it is a study with a plan and no timetable, or a scenario of one."""
    return isinstance(source, Study) and not source.schedules and source.saved_base is None


def _changes_to_trains(source: Source) -> Iterator[str]:
    for scenario in source.scenarios if isinstance(source, Study) else ():
        for change in scenario.changes:
            if not isinstance(change, _OF_THE_NETWORK) or getattr(change, "wrong_speed_kmh", None):
                yield change.type
        yield from (schedule.source for schedule in scenario.schedules)


def _without_a_timetable(study: Study, plan: pd.DataFrame, progress: Progress) -> Divided:
    """As ``railway_of``, which needs a timetable: the plan's own trains stand in for one."""
    railway = _completed(study, plan)
    check_ways(railway)
    # Sections end where services regularly do, so the division must see as many trains as a day has.
    daily = [
        each.shifted(-each.arrival[-1] / 2 + DAY_S / 2)
        for each in services_of(plan, railway, names_of(railway, study))
        for _ in range(math.ceil(_HOURS_OF_SERVICE * each.per_hour))
    ]
    division = divide(replace(railway, timetable=timetable_of(daily)))
    for scenario in study.scenarios:
        railway, division = apply_scenario(railway, division, scenario, progress)
    return railway, division


def _completed(study: Study, plan: pd.DataFrame) -> Railway:
    """Running times need the network, and its assumed loops need running times: so it is made twice."""
    if study.links is None:
        mend = "Name its `links` under [network]."
        raise InputError(Problem("study.toml", "a plan without a timetable needs a network.", mend))
    rough = prepare(replace(study, schedules=(stand_in(plan),)))
    names = names_of(rough, study)
    timed = with_run_times(plan, services_of(plan, rough, names), names)
    return prepare(replace(study, schedules=(stand_in(timed),)))
