"""Changes to the trains that run: remove, retime and reroute them, even their speeds, or bundle them."""

from dataclasses import replace

import numpy as np

from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.changes import (
    BundleTrains,
    EvenSpeeds,
    Hours,
    RemoveTrains,
    RerouteTrains,
    RetimeTrains,
    Selection,
)
from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.railway import Railway
from railcap.model.way import Way, find_way
from railcap.whatif.journeys import Journey, taken, trip_of
from railcap.whatif.lateness import slowed, with_journeys, with_longer_runs
from railcap.whatif.representative import representative


def selected(railway: Railway, selection: Selection, where: str) -> list[int]:
    """A train's id stands for its runs of every service day."""
    table = railway.timetable
    trips = np.array([trip_of(name) for name in table.ids], dtype=object)
    known, categories = {*trips, *table.ids}, sorted(set(table.categories))
    problems = [
        Problem(where, f"there is no train {name!r}.", suggest(name, known, "Use an id of the timetable."))
        for name in selection.trains
        if name not in known
    ]
    if selection.category and selection.category not in categories:
        mend = suggest(selection.category, categories, f"The trains have: {', '.join(categories[:30])}.")
        problems.append(Problem(where, f"no train has the category {selection.category!r}.", mend))
    raise_problems(problems)
    chosen = selection.hold(table.departure[table.offsets[:-1]])
    if selection.trains:
        chosen &= np.isin(trips, selection.trains) | np.isin(table.ids, selection.trains)
    if selection.category:
        chosen &= table.categories == selection.category
    if not chosen.any():
        mend = "Check the trains, the category, and the hours in which they start."
        raise InputError(Problem(where, "no train meets all its conditions.", mend))
    return np.flatnonzero(chosen).tolist()


def remove_trains(railway: Railway, change: RemoveTrains, where: str) -> Railway:
    left = np.setdiff1d(np.arange(len(railway.timetable)), selected(railway, change, where))
    if not len(left):
        raise InputError(
            Problem(where, "it removes every train.", "Leave some, or add the new trains first.")
        )
    return replace(railway, timetable=taken(railway.timetable, left))


def retime_trains(railway: Railway, change: RetimeTrains, where: str) -> Railway:
    trains = selected(railway, change, where)
    return with_journeys(
        railway, {i: Journey.of(railway.timetable, i).shifted(change.shift_s) for i in trains}
    )


def reroute_trains(railway: Railway, change: RerouteTrains, where: str) -> Railway:
    """A category's trains that do not pass both ends of the new way keep their route."""
    way, table = find_way(railway.network, change.via, where), railway.timetable
    journeys, problems = {}, []
    for train in selected(railway, change, where):
        journey = Journey.of(table, train)
        if rerouted := _rerouted(railway, journey, way, where):
            journeys[train] = rerouted
        elif change.trains:
            message = f"train {journey.id!r} does not pass both {change.via[0]!r} and {change.via[-1]!r}."
            problems.append(Problem(where, message, "Begin and end `via` on the train's route."))
    if not (journeys or problems):
        message = f"none of the trains passes both {change.via[0]!r} and {change.via[-1]!r}."
        problems.append(Problem(where, message, "Begin and end `via` on the trains' route."))
    raise_problems(problems)
    return with_journeys(railway, journeys)


def _rerouted(railway: Railway, journey: Journey, way: Way, where: str) -> Journey | None:
    """It runs the new way like its category. If that is quicker, it waits for its time where it rejoins."""
    here, there = (np.flatnonzero(journey.point == way.points[end]) for end in (0, -1))
    if not (len(here) and len(there)):
        return None
    way = way if here[0] < there[0] else way.reversed()
    first, last = sorted((int(here[0]), int(there[0])))
    detour = representative(railway, way, journey.id, where).journey.shifted(journey.departure[first])
    detour = replace(detour, id=journey.id, day=journey.day, stop=detour.stop.copy())
    detour.stop[[0, -1]] = journey.stop[[first, last]]
    detour.platform[:] = ""
    changed = journey.between(0, first).then(detour) if first else detour
    if last == len(journey.point) - 1:
        return changed
    late_s = detour.arrival[-1] - journey.arrival[last]
    joined = changed.then(journey.between(last, len(journey.point) - 1))
    joint = len(changed.point) - 1
    if late_s <= 0:
        joined.stop[joint] |= late_s < 0
        return joined
    # As if it had been on time there, and is then delayed.
    on_time = replace(
        joined, arrival=np.where(np.arange(len(joined.point)) == joint, journey.arrival[last], joined.arrival)
    )
    return slowed(on_time, late_s * (np.arange(len(joined.point) - 1) == joint - 1), railway.settings)


def _entering(usage: Usage, hours: Hours) -> np.ndarray:
    runs = usage.runs
    return usage.real & hours.hold(runs.departure[np.arange(len(runs)), runs.origin])


def even_speeds(railway: Railway, change: EvenSpeeds, where: str) -> Railway:
    """A faster train runs each link in the time that the slowest takes for the link and the stop after it."""
    usage = Usage(Traffic(railway), find_way(railway.network, change.points, where))
    runs, dwell_s = usage.runs, usage.shortest_dwell_s.copy()
    dwell_s[:, [0, -1]] = 0
    spent_s = np.where(usage.real[:, None], runs.leave - runs.enter + runs.at_exit(dwell_s), np.nan)
    more_s = np.full_like(spent_s, np.nan)
    chosen = _entering(usage, change)
    for own in (runs.forward & chosen, ~runs.forward & chosen):
        whole = np.flatnonzero(own & runs.on.all(axis=1))
        models = whole[[spent_s[whole].sum(axis=1).argmax()]] if len(whole) else np.flatnonzero(own)
        behind_s = np.fmax.reduce(spent_s[models], axis=0, initial=np.nan) - spent_s[own]
        # Time that a train has lost on one link counts towards the next.
        way = slice(None, None, 1 if runs.forward[own].all() else -1)
        needed_s = np.maximum.accumulate(np.maximum(np.nancumsum(behind_s[:, way], axis=1), 0), axis=1)
        more_s[own] = np.diff(needed_s.round(), axis=1, prepend=0)[:, way]
    slower = runs.on & (more_s > 0)
    return with_longer_runs(railway, runs.at_entry(runs.call)[slower].astype(int), more_s[slower])


def bundle_trains(railway: Railway, change: BundleTrains, where: str) -> Railway:
    """The fastest goes first. On single track each direction goes as one bundle, the earlier first."""
    usage = Usage(Traffic(railway), find_way(railway.network, change.points, where))
    runs, table = usage.runs, railway.timetable
    rows = np.flatnonzero(_entering(usage, change) & runs.on.all(axis=1))
    rows = rows[np.sort(np.unique(runs.train[rows], return_index=True)[1])]
    enters_s = runs.departure[rows, runs.origin[rows]]
    running_s = (runs.leave - runs.enter + runs.at_exit(usage.shortest_dwell_s))[rows].sum(axis=1).round(-1)
    track = runs.forward[rows] & (usage.course.tracks.min() > 1)
    group, journeys = 2 * ((enters_s - (change.start or 0)) // change.period_s) + track, {}
    for key in np.unique(group):
        own = np.flatnonzero(group == key)
        opposing = runs.forward[rows[own]] != runs.forward[rows[own[0]]]
        for slot, index in zip(own, own[np.lexsort((running_s[own], opposing))], strict=True):
            if slot != index:
                train = int(runs.train[rows[index]])
                journeys[train] = Journey.of(table, train).shifted(round(enters_s[slot] - enters_s[index]))
    return with_journeys(railway, journeys)
