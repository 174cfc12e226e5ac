"""The library's calls for delays: each reads its tables, prepares the railway and calculates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from railcap.delays import columns
from railcap.delays.areas import widening
from railcap.delays.connections import as_planned
from railcap.delays.demand import demand_of
from railcap.delays.fit import DelayFit, fit_slots
from railcap.delays.knock_on import KnockOn, given_delays_s, knock_on
from railcap.delays.passengers import GENERATIONS, PassengerDelay, Passengers, passenger_delay
from railcap.delays.places import PointNames
from railcap.delays.realised import as_realised
from railcap.delays.simulation import Simulation
from railcap.delays.slots import slots_of
from railcap.delays.waiting import Journeys, PassengerWaiting, Waits, passenger_waiting, waits_of
from railcap.lines.traffic import Traffic
from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.settings import Delays
from railcap.model.study import Study
from railcap.model.way import find_way
from railcap.nodes.network import NetworkNodes
from railcap.readers import delay_tables
from railcap.readers.keys import check_keys
from railcap.statement.asking.inputs import GivenTable, Source, names_of, read_optional, read_required
from railcap.statement.asking.preparing import railway_of


def simulate_delays(
    source: Source, *, initial: GivenTable | None = None, progress: Progress = silent, **settings: Any
) -> KnockOn:
    """Let seeded initial delays spread through the timetable of a study or a statement.

    With a table of ``initial`` delays, one day is run with those alone. ``settings`` are keys of
    ``[delays]``, such as ``days=500``, and go before the study's.
    """
    findings: list[Finding] = []
    given = read_optional(delay_tables.read_initial, initial, findings)
    railway, division = railway_of(source, progress=progress)
    simulation = _simulation(
        railway, names_of(railway, source), _delay_settings(railway, settings), given, progress
    )
    result = knock_on(simulation, division, progress)
    return replace(result, findings=(*findings, *result.findings))


def passenger_delays(
    source: Source,
    od: GivenTable | None = None,
    realised: GivenTable | None = None,
    *,
    partial: bool = False,
    initial: GivenTable | None = None,
    generation: int = 3,
    progress: Progress = silent,
    **settings: Any,
) -> PassengerDelay:
    """The delay of an origin-destination table's passengers; by default of the study's own table.

    The day is the ``realised`` one, or else days are simulated as by :func:`simulate_delays`. What a
    realised table leaves out was cancelled, unless it is ``partial``. ``generation`` chooses the model
    of the detailed tables.
    """
    if generation not in GENERATIONS:
        raise InputError(Problem("--generation", f"it cannot be {generation}.", "Choose 0, 1 or 3."))
    if realised is not None and initial is not None:
        raise InputError(
            Problem("--initial", "a realised timetable has its own delays.", "Give one of the two.")
        )
    findings: list[Finding] = []
    wanted = _od(source, od, findings)
    if wanted is None:
        mend = "Give --od FILE, or name it as `od` under [delays] in the study."
        raise InputError(Problem("--od", "there is no origin-destination table.", mend))
    happened = read_optional(delay_tables.read_realised, realised, findings)
    given = read_optional(delay_tables.read_initial, initial, findings)
    railway, division = railway_of(source, progress=progress)
    names, chosen = names_of(railway, source), _delay_settings(railway, settings)
    progress("Planning the journeys", 0)
    passengers = Passengers(railway, chosen, demand_of(wanted, names), generation)
    if happened is None:
        simulation = _simulation(railway, names, chosen, given, progress)
        passengers.simulate(simulation, progress)
        findings += simulation.findings()
    else:
        running, found = as_realised(railway.timetable, passengers.planned, happened, names, partial=partial)
        passengers.add_days([running], 1, progress)
        findings += found
    return passenger_delay(passengers, wanted, division, findings)


@dataclass(frozen=True, eq=False)
class ScheduledWaiting:
    """For the stated day's trains. ``network`` is one row; ``areas`` is empty unless a line is studied."""

    network: pd.Series
    sections: pd.DataFrame
    trains: pd.DataFrame
    areas: pd.DataFrame
    passengers: PassengerWaiting | None
    findings: tuple[Finding, ...]


def scheduled_waiting(
    source: Source,
    *,
    via: Sequence[str] = (),
    od: GivenTable | None = None,
    reference: Source | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> ScheduledWaiting:
    """The time that a timetable takes beyond what its trains would need alone.

    For the trains of the line ``via`` some points, it is also given in ever wider areas. With an
    origin-destination table, passengers' journeys are compared with those in the ``reference``; by default
    with those if every train left as planned and ran unhindered.
    """
    findings: list[Finding] = []
    wanted = _od(source, od, findings)
    if wanted is None and reference is not None:
        mend = "Give --od FILE too."
        raise InputError(Problem("--reference", "passengers need an origin-destination table.", mend))
    railway, division = railway_of(source, progress=progress)
    table, chosen = railway.timetable, _delay_settings(railway, settings)
    line = find_way(railway.network, via, "--via") if via else None
    waits, hops = waits_of(Traffic(railway, NetworkNodes(railway)), progress), np.flatnonzero(table.link >= 0)
    areas = widening(railway.network, division, line) if line else []
    own = hops[np.isin(table.train[hops], table.train[np.isin(table.link, line.links if line else ())])]
    by_area = waits.on_hops([own[np.isin(table.link[own], list(area.links))] for area in areas])
    by_area |= {
        "steps": np.array([each.steps for each in areas]),
        "length_km": np.array([each.length_km for each in areas]),
    }
    progress("Planning the journeys", 0)
    message = (
        "A train's unhindered time is taken from the fastest of its category between the same stops. Time "
        "that all of them lose is missed, and a timetable's rounding to minutes counts as waiting."
    )
    return ScheduledWaiting(
        columns.table_of((columns.TRAINS, *columns.WAITING), waits.on_hops([hops])).iloc[0],
        waits.by_section(division),
        waits.by_train(),
        columns.table_of((*columns.AREA, columns.TRAINS, *columns.WAITING), by_area),
        None if wanted is None else _passenger_waiting(source, waits, wanted, reference, chosen),
        (*findings, Finding("info", "unhindered-estimated", "timetable", message)),
    )


def _passenger_waiting(
    source: Source, waits: Waits, od: pd.DataFrame, reference: Source | None, settings: Delays
) -> PassengerWaiting:
    def journeys(railway: Railway, named_in: Source, event_s: np.ndarray | None = None) -> Journeys:
        planned, demand = as_planned(railway, settings), demand_of(od, names_of(railway, named_in))
        running = planned if event_s is None else planned.at(event_s)
        return Journeys(running, len(railway.network.points), demand, settings.transfer_s)

    own = journeys(waits.traffic.railway, source)
    if reference is None:
        return passenger_waiting(own, journeys(waits.traffic.railway, source, waits.unhindered_s()))
    return passenger_waiting(own, journeys(railway_of(reference)[0], reference))


def fit_delays(
    table: GivenTable,
    source: Source | None = None,
    *,
    levels_s: Sequence[float] = (),
    slot_h: int = 3,
    progress: Progress = silent,
) -> DelayFit:
    """Fit an exponential and a line to measured delay, and find where each reaches the ``levels_s``.

    The table has a row for each slot. With a study or statement it has one for each measured arrival
    instead, and the slots are each section's, ``slot_h`` hours long.
    """
    findings: list[Finding] = []
    if source is None:
        return fit_slots(read_required(delay_tables.read_slots, table, findings), levels_s, findings)
    if slot_h not in (1, 2, 3, 4, 6, 8, 12, 24):
        raise InputError(Problem("--slot-h", f"it cannot be {slot_h}.", "Give hours that divide the day."))
    arrivals = read_required(delay_tables.read_arrivals, table, findings)
    railway, division = railway_of(source, progress=progress)
    traffic, names = Traffic(railway, NetworkNodes(railway)), names_of(railway, source)
    slots, found = slots_of(traffic, division, arrivals, names, 3600 * slot_h, progress)
    return fit_slots(slots, levels_s, findings + found)


def _delay_settings(railway: Railway, changed: Mapping[str, Any]) -> Delays:
    """The study's ``[delays]``, with the values that are not None changed."""
    own = (railway.settings.delays or Delays()).model_dump(exclude_unset=True)
    return check_keys(
        Delays, own | {key: value for key, value in changed.items() if value is not None}, "options"
    )


def _od(source: Source, od: GivenTable | None, findings: list[Finding]) -> pd.DataFrame | None:
    if od is None and isinstance(source, Study):
        return source.od
    return read_optional(delay_tables.read_od, od, findings)


def _simulation(
    railway: Railway, names: PointNames, settings: Delays, given: pd.DataFrame | None, progress: Progress
) -> Simulation:
    given_s = None if given is None else given_delays_s(railway.timetable, given, names)
    return Simulation(Traffic(railway, NetworkNodes(railway)), settings, given_s, progress)
