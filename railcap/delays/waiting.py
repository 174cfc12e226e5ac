"""Scheduled waiting time in a timetable, for trains and for passengers (Landex 9)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from railcap.delays import columns
from railcap.delays.connections import Running, connections_of
from railcap.delays.demand import Demand, planned_journeys
from railcap.delays.holds import event_times, network_separation
from railcap.delays.places import groups_by, groups_of, hops_on, ratio, section_names
from railcap.lines.traffic import Traffic
from railcap.model.progress import Progress, silent
from railcap.model.way import Section


@dataclass(frozen=True, eq=False)
class Waits:
    """Per call: the time lost ``standing_s`` there, and ``running_s`` on to the next point."""

    traffic: Traffic
    standing_s: np.ndarray
    running_s: np.ndarray

    def unhindered_s(self) -> np.ndarray:
        """The time of each event, if every train left as planned and then lost no time."""
        table = self.traffic.timetable
        lost_s = np.column_stack([self.standing_s, self.running_s]).ravel()
        before_s = np.cumsum(lost_s) - lost_s
        return event_times(table) - (before_s - np.repeat(before_s[2 * table.offsets[table.train]], 2))

    def by_section(self, sections: Sequence[Section]) -> pd.DataFrame:
        table = self.traffic.timetable
        values = self.on_hops([hops_on(table, section) for section in sections])
        names = section_names(self.traffic.network, sections)
        return columns.table_of((*columns.SECTION, columns.TRAINS, *columns.WAITING), values | names)

    def by_train(self) -> pd.DataFrame:
        table = self.traffic.timetable
        values = self._sums(groups_by(table.train, len(table), table.link >= 0))
        values |= {"train": table.ids, "category": table.categories}
        frame = columns.table_of((*columns.TRAIN, *columns.WAITING), values)
        return frame[table.day == 0].reset_index(drop=True)

    def on_hops(self, hops: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
        """The values of ``columns.WAITING`` and the number of ``trains``, for the stated day's trains."""
        table = self.traffic.timetable
        hops = [each[table.day[table.train[each]] == 0] for each in hops]
        trains = np.array([len(np.unique(table.train[each])) for each in hops])
        return self._sums(groups_of(hops, len(table.point))) | {"trains": trains}

    def _sums(self, groups: csr_array) -> dict[str, np.ndarray]:
        table = self.traffic.timetable
        planned_s = groups @ np.diff(table.arrival, append=0)
        running_s, standing_s = groups @ self.running_s, groups @ self.standing_s
        return {
            "planned_s": planned_s,
            "waiting_s": running_s + standing_s,
            "running_s": running_s,
            "standing_s": standing_s,
            "waiting_pct": 100 * ratio(running_s + standing_s, planned_s - running_s - standing_s),
        }


def waits_of(traffic: Traffic, progress: Progress = silent) -> Waits:
    """A timetable does not say what a train could do alone, so the best of its like stands for that."""
    return Waits(traffic, _standing_s(traffic, progress), _running_s(traffic))


def _standing_s(traffic: Traffic, progress: Progress) -> np.ndarray:
    """Beyond the category's shortest stop there; beyond its least dwell, if it must let another train by."""
    table, times = traffic.timetable, event_times(traffic.timetable)
    dwell_s = pd.Series(table.departure - table.arrival)
    alike = [traffic.category[table.train], table.point, np.roll(table.link, 1), table.link, table.stop]
    least_s = dwell_s.groupby(alike).transform("min").to_numpy(copy=True)
    holds = network_separation(traffic, progress).holds
    gives_way = (holds.head % 2 == 1) & (times[holds.tail] >= times[holds.head - 1])
    held = holds.head[gives_way] // 2
    least_s[held] = np.minimum(least_s[held], traffic.values("min_dwell_s", table.train[held]))
    return dwell_s.to_numpy() - least_s * table.stop


def _running_s(traffic: Traffic) -> np.ndarray:
    """Beyond the category's fastest run over the same links between the same two stops."""
    table = traffic.timetable
    hop_s = np.where(table.link >= 0, np.roll(table.arrival, -1) - table.departure, 0)
    begins = table.stop | (table.link < 0) | (np.roll(table.link, 1) < 0)
    firsts = np.flatnonzero(begins)
    run_s = np.add.reduceat(hop_s, firsts)
    ways = [links.tobytes() for links in np.split(table.link, firsts[1:])]
    lasts = np.minimum(np.append(firsts[1:], len(begins)), len(begins) - 1)
    alike = [
        traffic.category[table.train[firsts]],
        table.point[firsts],
        table.stop[firsts],
        table.stop[lasts],
    ]
    fastest_s = (
        pd.Series(run_s).groupby([*alike, pd.factorize(np.array(ways, dtype=object))[0]]).transform("min")
    )
    return hop_s * np.nan_to_num(ratio(run_s - fastest_s.to_numpy(), run_s))[np.cumsum(begins) - 1]


@dataclass(frozen=True)
class PassengerWaiting:
    """Journey times from when passengers want to leave, of those whom both timetables get there.

    ``first_wait_s`` is the part of ``journey_s`` before their first train. ``waiting_s`` is ``journey_s``
    less ``reference_s``, and may be negative. The other passengers have a journey ``only_here``, in the
    reference alone, or in ``neither``.
    """

    passengers: float
    journey_s: float
    first_wait_s: float
    reference_s: float
    waiting_s: float
    only_here: float
    only_reference: float
    neither: float


class Journeys:
    """The planned journeys of a demand in one timetable."""

    def __init__(self, running: Running, points: int, demand: Demand, transfer_s: float) -> None:
        self.demand = demand
        found = [np.zeros((5, 0))]
        for bound in planned_journeys(connections_of(running, points, transfer_s), demand):
            each = bound.parties
            times = bound.departure_s[each.journey], bound.arrival_s[each.journey]
            found.append(np.array([each.row, each.from_s, each.to_s, *times]))
        row, self._from_s, self._to_s, self._departure_s, self._arrival_s = np.hstack(found)
        self._row = row.astype(int)
        # Whoever can get there can also do so by waiting, so each row is served until some time.
        self.until_s = np.full(len(demand), -np.inf)
        np.maximum.at(self.until_s, self._row, self._to_s)

    def sums(self, until_s: np.ndarray) -> tuple[float, float, float]:
        """Passengers, their journey time and their first wait, if they want to leave by a time per row."""
        to_s = np.minimum(self._to_s, until_s[self._row])
        at = to_s >= self._from_s
        from_s, to_s = self._from_s[at], to_s[at]
        count, wanted_s = self.demand.share(self._row[at], from_s, to_s), (from_s + to_s) / 2
        journey_s, wait_s = (
            count @ (time_s[at] - wanted_s) for time_s in (self._arrival_s, self._departure_s)
        )
        return float(count.sum()), float(journey_s), float(wait_s)


def passenger_waiting(own: Journeys, reference: Journeys) -> PassengerWaiting:
    until_s = np.minimum(own.until_s, reference.until_s)
    (both, journey_s, wait_s), reference_s = own.sums(until_s), reference.sums(until_s)[1]
    here, there = (each.sums(each.until_s)[0] - both for each in (own, reference))
    neither = own.demand.passengers.sum() - both - here - there
    values = both, journey_s, wait_s, reference_s, journey_s - reference_s, here, there, neither
    return PassengerWaiting(*(round(float(value), 2) + 0.0 for value in values))
