"""New trains in a scenario: like those that run, or from a timetable table."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pandas as pd

from railcap.model.changes import AddTrains
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.railway import Railway
from railcap.model.study import Schedule
from railcap.model.way import Section, Way, find_way
from railcap.whatif.filling import Demand, Filling
from railcap.whatif.journeys import Journey, interpolated, other_days, stated_until_s, with_added
from railcap.whatif.spare import Corridor, demand_of, window_named


def add_trains(railway: Railway, division: Sequence[Section], change: AddTrains, where: str) -> Railway:
    """They are added whatever the consumption becomes. Without a ``departure`` they take free paths."""
    asked = change.model_dump(exclude={"type", "window", "departure"})
    demand, basis = demand_of(railway, Corridor(**asked), where)
    if change.departure is None:
        ways = [journey.way for journey in demand.journeys]
        window = window_named(railway, division, ways, change.window or "day", where)
        filling = Filling(railway, division, [demand], window, limits=False)
        (paths,) = filling.paths(filling.run())
        slots = np.ceil(window.length_s / demand.interval_s - 1e-9) if demand.interval_s else np.inf
        wanted = int(min(slots, change.count or np.inf)) * len(demand.journeys)
    else:
        paths = _at_fixed_times(railway, demand, change.departure)
        wanted = len(paths)
    findings = [Finding("info", "trains-added", where, f"{len(paths)} trains were added, with {basis}.")]
    if len(paths) < wanted:
        message = (
            f"Of {wanted} new trains, {len(paths) or 'none'} found a free path, and the rest are left out. "
            "Allow a larger `extension_pct`, or give a `departure`, so that other trains may give way."
        )
        findings = [*findings[: len(paths)], Finding("warning", "too-few-paths", where, message)]
    copies = [copy for path in paths for copy in other_days(path, railway.settings)]
    table = with_added(railway.timetable, paths + copies)
    return replace(railway, timetable=table, findings=(*railway.findings, *findings))


def _at_fixed_times(railway: Railway, demand: Demand, departure_s: float) -> list[Journey]:
    """The second of a pair leaves its category's least layover after the first has arrived."""
    out = demand.journeys[0]
    back_s = out.travel_s + railway.settings.category(out.category).min_layover_s
    names = (f"{out.category}+{number}" for number in count(1))
    free = (name for name in names if name not in railway.timetable.train_index)
    return [
        replace(
            journey.shifted(round(departure_s + number * (demand.interval_s or 0) + later_s)), id=next(free)
        )
        for number in range(demand.most or 1)
        for journey, later_s in zip(demand.journeys, (0, back_s), strict=False)
    ]


def add_schedule(railway: Railway, schedule: Schedule) -> Railway:
    """A table's trains over the shortest ways between their points. They change nothing in the network."""
    journeys, problems = [], []
    for train, calls in schedule.calls.groupby("train"):
        about = schedule.trains.iloc[train]
        if about["day"] > 0 and calls[["arrival", "departure"]].min(axis=None) >= stated_until_s(
            railway.settings
        ):
            continue
        try:
            if about["id"] in railway.timetable.train_index:
                message = f"the base has a train {about['id']!r} already."
                raise InputError(Problem(schedule.source, message, "Give the new train another id."))
            journeys.append(_laid(railway, calls, about, schedule.source))
        except InputError as error:
            problems += [replace(each, row=each.row or int(calls["row"].iloc[0])) for each in error.problems]
    raise_problems(dict.fromkeys(problems))
    table = with_added(railway.timetable, journeys)
    turn_of = dict(zip(schedule.trains["id"], schedule.trains["next_train"], strict=True))
    turns = np.array([table.train_index.get(turn_of[each.id], -1) for each in journeys], dtype=int)
    return replace(railway, timetable=replace(table, next_train=np.r_[railway.timetable.next_train, turns]))


def _laid(railway: Railway, calls: pd.DataFrame, about: pd.Series, source: str) -> Journey:
    hops = [_hop(railway, here, there, source) for here, there in pairwise(calls.itertuples())]
    point = np.array([hops[0].points[0], *(point for hop in hops for point in hop.points[1:])])
    link = np.array([*(link for hop in hops for link in hop.links), -1])
    listed = np.isin(np.arange(len(point)), np.cumsum([0, *(len(hop.links) for hop in hops)]))
    row = np.cumsum(listed) - 1
    arrival = calls["arrival"].fillna(calls["departure"]).to_numpy(float)[row]
    departure = calls["departure"].fillna(calls["arrival"]).to_numpy(float)[row]
    timed = listed & ~np.isnan(arrival)
    stop = listed & calls["stop"].to_numpy(bool)[row]
    names = (
        calls["track"].to_numpy(object)[row],
        np.where(listed, calls["platform"].to_numpy(object)[row], ""),
    )
    journey = Journey(
        about["id"], about["category"], point, link, arrival, departure, stop, timed, *names, about["day"]
    )
    journey = interpolated(journey, timed, railway.network, railway.settings.category(journey.category))
    if (journey.running_s <= 0).any():
        at = railway.network.points[point[(journey.running_s <= 0).argmax() + 1]].id
        raise InputError(
            Problem(source, f"train {journey.id!r} reaches {at!r} in no time.", "Give it longer.")
        )
    return journey.between(0, len(point) - 1)


def _hop(railway: Railway, here: pd.Series, there: pd.Series, source: str) -> Way:
    network = railway.network
    try:
        way = find_way(network, [here.point, there.point], source)
    except InputError as error:
        raise InputError(*(replace(each, row=int(there.row)) for each in error.problems)) from None
    if not here.link:
        return way
    link = network.link_index.get(here.link)
    if link is None or way.points[0] not in (network.links[link].start, network.links[link].end):
        message = f"no link {here.link!r} leaves {here.point!r}."
        raise InputError(Problem(source, message, "Use a link's id, or leave it blank.", int(here.row)))
    beyond = network.links[link].other(way.points[0])
    if beyond == way.points[-1]:
        return Way((way.points[0], beyond), (link,))
    rest = find_way(network, [network.points[beyond].id, there.point], source)
    return Way((way.points[0], *rest.points), (link, *rest.links))
