"""A plan of operation on a network: services with running times and frequencies, but no clock times."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from railcap.delays.places import PointNames
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.motion import time_at
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.settings import Category
from railcap.model.study import Schedule
from railcap.model.timetable import Timetable
from railcap.model.way import Way, find_way
from railcap.prepare.layout import unused_id

# Trains that stand for their services run this far apart, so that none seems to wait for another.
APART_S = 1800.0
_PLACEHOLDER_RUN_S = 600.0


@dataclass(frozen=True, eq=False)
class Service:
    """One direction of a service. The times, per point of its way, are those of one of its trains."""

    name: str
    category: str
    per_hour: float
    way: Way
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray

    @property
    def interval_s(self) -> float:
        return 3600 / self.per_hour

    @property
    def travel_s(self) -> float:
        return float(self.arrival[-1] - self.departure[0])

    def shifted(self, shift_s: float) -> "Service":
        return replace(self, arrival=self.arrival + shift_s, departure=self.departure + shift_s)

    def back(self, name: str) -> "Service":
        end_s = self.arrival[-1]
        times = {"arrival": end_s - self.departure[::-1], "departure": end_s - self.arrival[::-1]}
        return replace(self, name=name, way=self.way.reversed(), stop=self.stop[::-1], **times)

    def within(self, links: Collection[int]) -> Iterator["Service"]:
        """Its unbroken pieces on some links, with the times that they have in the whole."""
        for inside, steps in groupby(range(len(self.way.links)), lambda step: self.way.links[step] in links):
            first, *others = steps
            if inside:
                at = slice(first, first + len(others) + 2)
                arrival, departure = self.arrival[at].copy(), self.departure[at].copy()
                arrival[0], departure[-1] = departure[0], arrival[-1]
                way = self.way.between(first, at.stop - 1)
                yield replace(self, way=way, arrival=arrival, departure=departure, stop=self.stop[at])


def services_of(plan: pd.DataFrame, railway: Railway, names: PointNames) -> list[Service]:
    """Each from time 0. The way back of a service that runs both ways is named ``NAME back``."""
    raise_problems(names.problems(plan, "point"))
    plan, taken = plan.assign(at=names.of(plan["point"])), set(plan["service"])
    services, problems = [], list[Problem]()
    for name, rows in plan.groupby("service", sort=False):
        try:
            services.append(_service(rows, railway, f"{plan.attrs['source']}, service {name!r}"))
        except InputError as error:
            problems += error.problems
            continue
        if rows["both_ways"].iloc[0]:
            services.append(services[-1].back(unused_id(f"{name} back", taken)))
    raise_problems(problems)
    return services


def _service(rows: pd.DataFrame, railway: Railway, where: str) -> Service:
    network, first = railway.network, rows.iloc[0]
    category, ids = railway.settings.category(first["category"]), [network.points[at].id for at in rows["at"]]
    way = find_way(network, ids, where)
    listed = np.cumsum([0, *(len(find_way(network, pair, where).links) for pair in pairwise(ids))])
    stop, dwell_s = np.zeros(len(way.points), dtype=bool), np.zeros(len(way.points))
    stop[listed] = rows["stop"]
    dwell_s[listed[1:-1]] = (rows["dwell_s"].fillna(category.min_dwell_s) * rows["stop"]).to_numpy()[1:-1]
    running_s, metres = _fastest_s(network, way, stop, category), 1000 * way.positions_km(network)
    for (start, end), run_s in zip(pairwise(listed), rows["run_s"].iloc[1:], strict=True):
        if not np.isnan(run_s):
            rates = (
                category.acceleration if stop[start] else np.inf,
                category.braking if stop[end] else np.inf,
            )
            along_m = metres[start : end + 1] - metres[start]
            running_s[start:end] = np.diff(time_at(along_m, along_m[-1], run_s, *rates))
    if np.isnan(running_s).any():
        link = network.links[way.links[int(np.isnan(running_s).argmax())]]
        mend = "Give `run_s`, the link's `speed_kmh`, or the category's `max_speed_kmh`."
        raise InputError(Problem(where, f"its running time over the link {link.id!r} is not known.", mend))
    departure = np.cumsum(np.r_[0, running_s] + dwell_s)
    return Service(
        first["service"], first["category"], first["per_hour"], way, departure - dwell_s, departure, stop
    )


def _fastest_s(network: Network, way: Way, stop: np.ndarray, category: Category) -> np.ndarray:
    """Per link, at the lower of the line's and the train's speed; NaN where neither is known."""
    links = [network.links[link] for link in way.links]
    line_kmh = np.array([link.speed_kmh for link in links], dtype=float)
    length_m = 1000 * np.array([link.length_km for link in links])
    loss = stop[:-1] / category.acceleration + stop[1:] / category.braking
    reached = np.sqrt(2 * length_m / np.maximum(loss, 1e-12))
    speed = np.minimum(np.fmin(line_kmh, category.max_speed_kmh or np.nan) / 3.6, reached)
    return length_m / speed + speed * loss / 2


def timetable_of(trains: Sequence[Service]) -> Timetable:
    offsets = np.cumsum([0, *(len(train.stop) for train in trains)])
    blank = np.full(offsets[-1], "", dtype=object)
    return Timetable(
        ids=np.array([train.name for train in trains], dtype=object),
        categories=np.array([train.category for train in trains], dtype=object),
        day=np.zeros(len(trains), dtype=int),
        next_train=np.full(len(trains), -1),
        offsets=offsets,
        point=np.concatenate([train.way.points for train in trains]),
        link=np.concatenate([(*train.way.links, -1) for train in trains]),
        arrival=np.concatenate([train.arrival for train in trains]),
        departure=np.concatenate([train.departure for train in trains]),
        stop=np.concatenate([train.stop for train in trains]),
        timed=np.ones(offsets[-1], dtype=bool),
        track=blank,
        platform=blank,
    )


def one_after_another(services: Sequence[Service]) -> list[Service]:
    starts_s = np.cumsum([0, *(service.travel_s + APART_S for service in services)])
    return [service.shifted(start_s) for service, start_s in zip(services, starts_s, strict=False)]


def with_run_times(plan: pd.DataFrame, services: Sequence[Service], names: PointNames) -> pd.DataFrame:
    """The plan with every ``run_s`` filled in from its services."""
    run_s, by_name = plan["run_s"].to_numpy(copy=True), {service.name: service for service in services}
    for name, rows in plan.groupby("service").indices.items():
        at = [-1]
        for point in names.of(plan["point"].iloc[rows]):
            at.append(by_name[name].way.points.index(point, at[-1] + 1))
        run_s[rows[1:]] = by_name[name].arrival[at[2:]] - by_name[name].departure[at[1:-1]]
    return plan.assign(run_s=run_s)


def stand_in(plan: pd.DataFrame) -> Schedule:
    """One train for each service, so that a network can be completed without a timetable."""
    run_s = plan["run_s"].fillna(_PLACEHOLDER_RUN_S).to_numpy()
    first = ~plan["service"].duplicated()
    time_s, blank = (
        np.cumsum(np.where(first, APART_S, run_s)),
        dict.fromkeys(("track", "platform", "link"), ""),
    )
    trains = plan.loc[first, ["service", "category"]].reset_index(drop=True).rename(columns={"service": "id"})
    calls = plan[["point", "stop", "row"]].assign(
        train=first.cumsum() - 1, arrival=time_s, departure=time_s, **blank
    )
    return Schedule(
        source=plan.attrs["source"],
        trains=trains.assign(name=trains["id"], day=0, next_train="", shape=""),
        calls=calls,
        stops=pd.DataFrame(
            {"name": "", "lon": np.nan, "lat": np.nan, "parent": "", "platform": ""}, index=[]
        ),
        published=False,
    )
