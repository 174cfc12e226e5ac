"""Passenger delay by the models of generations 0, 1 and 3 (Landex 8.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from railcap.delays import columns
from railcap.delays.connections import Running, as_planned, connections_of, leaving_by, places_among
from railcap.delays.demand import Bound, Demand, at_platform, planned_journeys
from railcap.delays.knock_on import DayMeans
from railcap.delays.places import groups_by, groups_of, hops_on, in_day, point_names, ratio, section_names
from railcap.delays.scan import NONE, SAME_S, Connections, Day, scan, travel
from railcap.delays.simulation import Simulation
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.settings import Delays
from railcap.model.way import Section

GENERATIONS = (0, 1, 3)

# Passengers are spread over time, so a count can be too small a fraction of one to print.
_WORTH_SAYING = 0.05

# What is summed over passengers. The delay is that of those who arrive.
_PASSENGERS, _STRANDED, _PUNCTUAL, _DELAY_S, _DELAY_PER_KM = range(5)


@dataclass(frozen=True, eq=False)
class PassengerDelay:
    """Delay at the destination, as a mean over ``days``.

    ``generations`` has a row for each model. The other tables are those of one ``generation``: ``od`` by
    row of the origin-destination table, ``stations`` by destination, and ``sections`` by planned route.
    ``no_journey`` counts the passengers whom even the planned timetable does not get there.
    """

    days: int
    generation: int
    no_journey: float
    generations: pd.DataFrame
    od: pd.DataFrame
    stations: pd.DataFrame
    sections: pd.DataFrame
    findings: tuple[Finding, ...]


class Passengers:
    """The demand's planned journeys, and the sums of what becomes of them on the days that are added."""

    def __init__(self, railway: Railway, settings: Delays, demand: Demand, generation: int = 3) -> None:
        self.railway, self.settings, self.demand, self.generation = railway, settings, demand, generation
        self.planned = as_planned(railway, settings)
        self.days, self.totals = 0, DayMeans()
        self._bound = list(planned_journeys(self._connections(self.planned), demand))
        table = railway.timetable
        self.hop_km = np.array([*(link.length_km for link in railway.network.links), 0])[table.link]
        self._km = np.cumsum(self.hop_km) - self.hop_km
        self._by_row = np.zeros((len(demand), 5))
        # Added where passengers board and taken off where they alight, so that the running sum is the load.
        self._boarding = np.zeros((len(table.point), 5))
        self.arrivals = self.planned.stop & (np.roll(table.link, 1) >= 0) & in_day(table.arrival)
        self._punctual = np.zeros(len(table.point))

    def add_days(self, days: Iterable[Running], count: int, progress: Progress = silent) -> None:
        for running in days:
            runs, calls = self._connections(running), len(self._punctual)
            day, totals = self._day(running, runs), np.zeros((len(GENERATIONS), 5))
            served = (running.stop & ~running.cancelled)[:calls]
            late_s = np.where(served, running.arrival[:calls] - self.planned.arrival, np.inf)
            for done, bound in enumerate(self._bound):
                progress("Routing the passengers", (self.days + done / len(self._bound)) / count)
                totals += self._add(bound, runs, day, late_s)
            self._punctual += late_s <= self.settings.punctual_s + SAME_S
            self.totals.add(totals[..., None])
            self.days += 1

    def simulate(self, simulation: Simulation, progress: Progress = silent) -> None:
        """Add its first days."""
        count = min(self.settings.passenger_days, simulation.days)
        self.add_days(map(self.planned.at, simulation.realised_s(count)), count, progress)

    @property
    def by_row(self) -> np.ndarray:
        return self._by_row / self.days

    @property
    def no_journey(self) -> np.ndarray:
        """Per row."""
        return np.maximum(self.demand.passengers - self.by_row[:, _PASSENGERS], 0).round(9)

    def on_hops(self, hops: Sequence[np.ndarray], length_km: np.ndarray) -> dict[str, np.ndarray]:
        """The values of ``columns.PASSENGERS`` for groups of hops. Each passenger weighs by the km there."""
        groups = groups_of(hops, len(self.hop_km))
        load = np.cumsum(self._boarding, axis=0) / self.days
        load[load[:, _PASSENGERS] < 1e-7] = 0
        sums = groups @ (load * self.hop_km[:, None])
        stops = groups_of([each[self.arrivals[each + 1]] + 1 for each in hops], len(self.hop_km))
        return self.figures(sums / length_km[:, None], stops) | {"total_delay_s": sums[:, _DELAY_PER_KM]}

    def figures(self, sums: np.ndarray, stops: csr_array) -> dict[str, np.ndarray]:
        """The values of ``columns.PASSENGERS``, from sums over passengers and from groups of train stops."""
        return {
            "passengers": sums[:, _PASSENGERS],
            "stranded": np.maximum(sums[:, _STRANDED], 0),
            "delay_s": ratio(sums[:, _DELAY_S], (sums[:, _PASSENGERS] - sums[:, _STRANDED]).round(9)),
            "total_delay_s": sums[:, _DELAY_S],
            "punctuality_pct": 100 * ratio(sums[:, _PUNCTUAL], sums[:, _PASSENGERS]),
            "train_punctuality_pct": 100 * ratio(stops @ self._punctual / self.days, stops.sum(axis=1)),
        }

    def findings(self) -> list[Finding]:
        found, total = [], self.demand.passengers.sum()
        if (lacking := self.no_journey.sum()) >= _WORTH_SAYING:
            message = (
                f"Of {total:,.0f} passengers, {lacking:,.1f} have no journey even as planned: no train gets "
                "them there after they want to leave. They are in no other figure."
            )
            found.append(Finding("warning", "no-journey", "passengers", message))
        if (stranded := self.by_row[:, _STRANDED].sum()) >= _WORTH_SAYING:
            message = (
                f"Of {total:,.0f} passengers, {stranded:,.1f} are stranded: their journey fails and no later "
                "train gets them there. They count as not punctual, and have no delay in the totals."
            )
            found.append(Finding("warning", "stranded", "passengers", message))
        return found

    def _connections(self, running: Running) -> Connections:
        return connections_of(running, len(self.railway.network.points), self.settings.transfer_s)

    def _day(self, running: Running, runs: Connections) -> Day:
        """An extra train is expected when it runs."""
        planned, calls = self.planned, len(self.planned.point)
        return Day(
            running.point.astype(np.int64),
            np.r_[planned.arrival, running.arrival[calls:]],
            np.r_[planned.departure, running.departure[calls:]],
            leaving_by(runs.boards, len(running.point)),
            ~running.stop & ~running.cancelled,
        )

    def _add(self, bound: Bound, runs: Connections, day: Day, late_s: np.ndarray) -> np.ndarray:
        """Returns the sums for each generation."""
        demand, settings, legs = self.demand, self.settings, bound.legs
        parties, ready_s = at_platform(demand, bound, runs)
        best, origin = scan(runs, bound.destination), demand.origin[parties.row]
        first = places_among(runs.origin, runs.departure, origin, ready_s - SAME_S)
        foreseen_s = best.arrival[best.take[np.where(first < runs.starts[origin + 1], first, NONE)]]
        times = float(settings.transfer_s), float(settings.replan_s)
        lived_s = travel(runs, best, day, legs, parties.journey, ready_s, *times)
        alighting_s = np.where(day.leaves_by[legs.boards] == NONE, np.inf, late_s[legs.alights])
        counted_s = np.add.reduceat(alighting_s, legs.starts[:-1])[parties.journey]
        delay_s = np.array(
            [counted_s, *(each - bound.arrival_s[parties.journey] for each in (foreseen_s, lived_s))]
        )

        km = np.add.reduceat(self._km[legs.alights] - self._km[legs.boards], legs.starts[:-1])[
            parties.journey
        ]
        stranded, punctual = np.isinf(delay_s), delay_s <= settings.punctual_s + SAME_S
        delay_s[stranded] = 0
        sums = np.stack([np.ones_like(delay_s), stranded, punctual, delay_s, delay_s / km], axis=-1)
        sums *= demand.share(parties.row, parties.from_s, parties.to_s)[:, None]

        chosen, by_journey = sums[GENERATIONS.index(self.generation)], np.zeros((len(bound.arrival_s), 5))
        np.add.at(self._by_row, parties.row, chosen)
        np.add.at(by_journey, parties.journey, chosen)
        by_leg = np.repeat(by_journey, np.diff(legs.starts), axis=0)
        np.add.at(self._boarding, legs.boards, by_leg)
        np.subtract.at(self._boarding, legs.alights, by_leg)
        return sums.sum(axis=1)


def passenger_delay(
    passengers: Passengers, od: pd.DataFrame, sections: Sequence[Section], findings: Iterable[Finding] = ()
) -> PassengerDelay:
    """The tables, once the days have been added."""
    network, table, demand = passengers.railway.network, passengers.railway.timetable, passengers.demand
    every = np.flatnonzero(passengers.arrivals)
    totals = passengers.figures(
        passengers.totals.mean, groups_of([every] * len(GENERATIONS), len(table.point))
    )
    totals |= {"generation": np.array(GENERATIONS), "total_delay_ci_s": passengers.totals.ci[:, _DELAY_S]}

    stops = groups_by(table.point, len(network.points), passengers.arrivals)
    bound_for = groups_by(demand.destination, len(network.points), demand.destination >= 0)
    stations = passengers.figures(bound_for @ passengers.by_row, stops) | point_names(network)
    rows = passengers.figures(passengers.by_row, csr_array((len(demand), len(table.point))))
    rows |= {name: od[name].to_numpy() for name in ("row", "from", "to")} | {
        "no_journey": passengers.no_journey
    }
    length_km = np.array([section.way.positions_km(network)[-1] for section in sections])
    on_sections = passengers.on_hops([hops_on(table, section) for section in sections], length_km)
    by_station = columns.table_of((*columns.POINT, *columns.PASSENGERS), stations)
    return PassengerDelay(
        passengers.days,
        passengers.generation,
        round(float(passengers.no_journey.sum()), 2),
        columns.table_of((columns.GENERATION, *columns.PASSENGERS, columns.TOTAL_CI), totals),
        columns.table_of((*columns.OD, *columns.PASSENGERS[:-1]), rows),
        by_station[stops.sum(axis=1) > 0].reset_index(drop=True),
        columns.table_of(
            (*columns.SECTION, *columns.PASSENGERS), on_sections | section_names(network, sections)
        ),
        (*findings, *passengers.findings()),
    )
