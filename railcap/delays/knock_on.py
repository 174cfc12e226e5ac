"""Simulated delay, summed up by section, point and train."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack
from scipy.special import stdtrit

from railcap.delays import columns
from railcap.delays.places import (
    NOWHERE,
    PointNames,
    groups_by,
    groups_of,
    hops_on,
    in_day,
    point_names,
    ratio,
    run_ends,
    section_names,
)
from railcap.delays.simulation import Simulation
from railcap.model.clock import format_clock
from railcap.model.errors import Problem, raise_problems, suggest
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.timetable import Timetable
from railcap.model.way import Section

_ROUNDING_S = 1e-6


@dataclass(frozen=True, eq=False)
class KnockOn:
    """Delay on the stated day, as a mean over the simulated ``days``.

    ``network`` is one row, for the arrivals at all stops. In ``sections`` the arrivals are those by which
    trains leave the section, in ``nodes`` all at the point, and in ``trains`` that at the destination.
    ``realised`` is the first day, as a timetable table.
    """

    days: int
    network: pd.Series
    sections: pd.DataFrame
    nodes: pd.DataFrame
    trains: pd.DataFrame
    realised: pd.DataFrame
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Groups:
    """Per group: its ``events``, and the ``arrivals`` that its delay and punctuality are measured at."""

    events: csr_array
    arrivals: csr_array


class DayMeans:
    """The mean over days of some figures, with half the width of its 95 % confidence interval."""

    def __init__(self) -> None:
        self._days = 0
        self._sum = self._squares = np.zeros(1)

    def add(self, values: np.ndarray) -> None:
        """The last axis has the days."""
        self._days += values.shape[-1]
        self._sum, self._squares = self._sum + values.sum(axis=-1), self._squares + (values**2).sum(axis=-1)

    @property
    def mean(self) -> np.ndarray:
        return self._sum / self._days

    @property
    def ci(self) -> np.ndarray:
        """By Student's t; NaN for one day."""
        if self._days < 2:
            return np.full_like(self._sum, np.nan)
        variance = np.maximum(self._squares - self._days * self.mean**2, 0) / (self._days - 1)
        return stdtrit(self._days - 1, 0.975) * np.sqrt(variance / self._days)


def knock_on(simulation: Simulation, sections: Sequence[Section], progress: Progress = silent) -> KnockOn:
    table, network = simulation.traffic.timetable, simulation.traffic.network
    today = in_day(simulation.planned_s)
    call = np.arange(len(today)) // 2
    train, everywhere = table.train[call], np.zeros_like(call)
    arrives = (np.arange(len(today)) % 2 == 0) & (table.link[call - 1] >= 0)
    groups = [
        Groups(groups_by(everywhere, 1, today), groups_by(everywhere, 1, today & arrives & table.stop[call])),
        section_groups(table, [hops_on(table, section) for section in sections], today),
        Groups(
            *(groups_by(table.point[call], len(network.points), each) for each in (today, today & arrives))
        ),
        Groups(*(groups_by(train, len(table), each) for each in (today, arrives & (table.link[call] < 0)))),
    ]
    whole, by_section, by_point, by_train = figures_of(simulation, groups, progress)
    by_section |= section_names(network, sections)
    by_point |= point_names(network)
    by_train |= {"train": table.ids, "category": table.categories}
    trains = columns.table_of((*columns.TRAIN, *columns.KNOCK_ON), by_train)
    return KnockOn(
        simulation.days,
        columns.table_of(columns.KNOCK_ON, whole).iloc[0],
        columns.table_of((*columns.SECTION, *columns.KNOCK_ON), by_section),
        columns.table_of((*columns.POINT, *columns.KNOCK_ON), by_point),
        trains[table.day <= 0].reset_index(drop=True),
        realised_table(simulation),
        tuple(simulation.findings()),
    )


def section_groups(table: Timetable, hops: Iterable[np.ndarray], counted: np.ndarray) -> Groups:
    """A wait to enter a section counts for that section. Only the ``counted`` events take part."""
    events, arrivals = [], []
    for own in hops:
        starts = own[table.link[own - 1] < 0]
        events.append(np.r_[2 * starts, 2 * own + 1, 2 * own + 2])
        arrivals.append(2 * own[run_ends(own)] + 2)
    return Groups(
        *(groups_of([each[counted[each]] for each in kind], len(counted)) for kind in (events, arrivals))
    )


def figures_of(
    simulation: Simulation, groups: Sequence[Groups], progress: Progress = silent
) -> list[dict[str, Any]]:
    """For each set of groups, the values of ``columns.KNOCK_ON``."""
    events, arrivals = vstack([each.events for each in groups]), vstack([each.arrivals for each in groups])
    propagation, count = simulation.propagation, arrivals.sum(axis=1)
    today, means, done = in_day(simulation.planned_s)[:, None], DayMeans(), 0
    for initial_s, delay_s in simulation.batches():
        progress("Simulating the days", done / simulation.days)
        knock_on_s = propagation.knock_on_s(initial_s, delay_s)
        caused_s = propagation.caused_s(initial_s, delay_s, knock_on_s * today)
        punctual = delay_s <= simulation.settings.punctual_s + _ROUNDING_S
        sums = [events @ each for each in (initial_s, knock_on_s, caused_s)]
        means.add(
            np.array(
                [*sums, *(ratio(arrivals @ each, count[:, None]) for each in (delay_s, 100.0 * punctual))]
            )
        )
        done += initial_s.shape[1]
    names = ("initial_s", "knock_on_s", "caused_s", "delay_s", "punctuality_pct")
    values = {"arrivals": count, **dict(zip(names, means.mean, strict=True))}
    values |= {"_ci_".join(name.rsplit("_", 1)): ci for name, ci in zip(names, means.ci, strict=True)}
    ends = np.cumsum([each.events.shape[0] for each in groups])
    return [
        {name: value[end - each.events.shape[0] : end] for name, value in values.items()}
        for each, end in zip(groups, ends, strict=True)
    ]


def realised_table(simulation: Simulation) -> pd.DataFrame:
    """The first simulated day of the stated day's trains."""
    table, points = simulation.traffic.timetable, simulation.traffic.network.points
    time_s = next(simulation.realised_s(1)).round().clip(0).reshape(-1, 2)
    starts = np.roll(table.link, 1) < 0
    frame = pd.DataFrame(
        {
            "train": table.ids[table.train],
            "point": np.array([point.id for point in points], dtype=object)[table.point],
            "arrival": list(map(format_clock, np.where(starts, time_s[:, 1], time_s[:, 0]).tolist())),
            "departure": list(map(format_clock, time_s[:, 1].tolist())),
            "stop": table.stop,
            "category": table.categories[table.train],
        }
    )
    virtual = np.array([point.virtual for point in points])[table.point]
    return frame[(table.day[table.train] == 0) & ~virtual].reset_index(drop=True)


def given_delays_s(table: Timetable, given: pd.DataFrame, names: PointNames) -> np.ndarray:
    """Per event, from a table of ``train, point, delay_s``. With no point a train starts late."""
    source, problems = given.attrs["source"], names.problems(given, "point")
    initial_s, at = np.zeros(2 * len(table.point)), names.of(given["point"])
    for (name, word, delay_s, row), point in zip(
        given[["train", "point", "delay_s", "row"]].to_numpy(), at, strict=True
    ):
        if name not in table.train_index:
            known = table.ids if len(problems) < 5 else ()
            mend = suggest(name, known, f"Name a train of the stated day, such as {table.ids[0]!r}.")
            problems.append(Problem(source, f"there is no train {name!r}.", mend, row))
            continue
        calls = np.arange(len(table.point))[table.calls_of(table.train_index[name])][:-1]
        calls = calls[table.point[calls] == point] if word else calls
        if len(calls):
            initial_s[2 * calls[0] + 1] += delay_s
        elif point != NOWHERE:
            message = f"train {name!r} does not leave {word!r}."
            problems.append(
                Problem(source, message, "Name a point that it starts at, stops at or passes.", row)
            )
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    return initial_s
