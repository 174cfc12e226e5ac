"""The rows of ``delays.csv``, which a statement has if its study has ``[delays]``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S, parse_clock
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.study import Study
from railcap.statement.columns import DELAY_COLUMNS, frame_of
from railcap.statement.result import Statement, findings_frame

if TYPE_CHECKING:
    from railcap.delays.passengers import Passengers


def with_delays(statement: Statement, study: Study, progress: Progress = silent) -> Statement:
    """With a row of delays for each section and window, if the study asks for them."""
    railway, settings = statement.railway, statement.railway.settings.delays
    if settings is None:
        return statement
    # Only a study that asks for delays pays for loading them.
    from railcap.delays.demand import demand_of
    from railcap.delays.knock_on import figures_of, section_groups
    from railcap.delays.passengers import Passengers
    from railcap.delays.places import PointNames, ratio
    from railcap.delays.simulation import Simulation

    demand = None if study.od is None else demand_of(study.od, PointNames(railway, study.schedules))
    simulation, hops = Simulation(statement.traffic, settings, progress=progress), _hops(statement)
    every = np.ones(len(simulation.planned_s), dtype=bool)
    (figures,) = figures_of(simulation, [section_groups(railway.timetable, hops, every)], progress)
    rows = statement.sections[["section", "window"]].assign(
        **figures, knock_on_per_train_s=ratio(figures["knock_on_s"], figures["arrivals"])
    )
    findings = simulation.findings()
    if demand is not None:
        passengers = Passengers(railway, settings, demand)
        passengers.simulate(simulation, progress)
        rows = _with_passengers(rows, passengers, hops, statement.sections["length_km"].to_numpy())
        findings += passengers.findings()
    elif settings.od:
        message = (
            "A saved statement does not hold its origin-destination table, so there is no passenger delay."
        )
        findings.append(Finding("warning", "od-not-saved", settings.od, message))
    delays = frame_of(DELAY_COLUMNS, rows.to_dict("records"))
    return replace(statement, delays=delays, findings=_with_findings(statement.findings, findings))


def _hops(statement: Statement) -> list[np.ndarray]:
    """For each row of the sections: the hops of the trains that enter in its window."""
    from railcap.delays.places import hops_on

    table, found = statement.railway.timetable, []
    on_section = {section.id: hops_on(table, section) for section in statement.division}
    for section, start, end in statement.sections[["section", "start", "end"]].to_numpy():
        hops, start_s = on_section[section], parse_clock(start)
        begins = np.diff(hops, prepend=-2) != 1
        enters_s = table.departure[hops[begins]][np.cumsum(begins) - 1]
        end_s = start_s + ((parse_clock(end) - start_s) % DAY_S or DAY_S)
        found.append(hops[(start_s <= enters_s) & (enters_s < end_s)])
    return found


def _with_passengers(
    rows: pd.DataFrame, passengers: "Passengers", hops: list[np.ndarray], length_km: np.ndarray
) -> pd.DataFrame:
    figures = passengers.on_hops(hops, length_km)
    return rows.assign(
        passengers=figures["passengers"].round(2),
        passenger_delay_s=figures["delay_s"],
        passenger_total_s=figures["total_delay_s"],
        passenger_punctuality_pct=figures["punctuality_pct"],
    )


def _with_findings(findings: pd.DataFrame, more: Iterable[Finding]) -> pd.DataFrame:
    return findings_frame([*(Finding(**row) for row in findings.to_dict("records")), *more])
