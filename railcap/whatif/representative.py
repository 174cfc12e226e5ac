"""The representative train of a category along a route (UIC 406, 5.3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.errors import InputError, Problem, suggest
from railcap.model.railway import Railway
from railcap.model.settings import Category
from railcap.model.way import Way
from railcap.whatif.journeys import Journey, interpolated

FREIGHT = "freight"
FREIGHT_SPEED_KMH = 100.0


@dataclass(frozen=True, eq=False)
class Representative:
    """A ``journey`` from time 0 in whole seconds, and in words what its times are based on."""

    journey: Journey
    basis: str


def category_like(railway: Railway, like: str, where: str) -> tuple[str, int | None]:
    """The category that a word means, and the train if it names one. A category goes before a train."""
    table = railway.timetable
    known = sorted({*table.categories.tolist(), *railway.settings.categories})
    if like not in known and like in table.train_index:
        return str(table.categories[table.train_index[like]]), table.train_index[like]
    for name in (like, *known, FREIGHT):
        if name.casefold() == like.casefold() and name in (*known, FREIGHT):
            return name, None
    mend = suggest(like, [*known, *table.ids], f"The categories are: {', '.join(known[:30])}.")
    raise InputError(Problem(where, f"there is no category or train {like!r}.", mend))


def representative(
    railway: Railway, way: Way, like: str, where: str, speed_kmh: float | None = None
) -> Representative:
    """Times are copied from the category's median train, with its waits for others cut to the least.

    Where no such train runs, or a ``speed_kmh`` is asked for, the train runs without stopping at that speed.
    """
    name, train = category_like(railway, like, where)
    category, usage = railway.settings.category(name), Usage(Traffic(railway), way)
    runs, steps = usage.runs, len(way.links)
    running_s, dwell_s, stop = np.full(steps, np.nan), np.zeros(steps + 1), np.zeros(steps + 1, dtype=bool)
    alike = usage.real & (railway.timetable.categories[runs.train] == name) & (speed_kmh is None)
    models = []
    for row, own in _models(usage, [alike & (runs.train == train), alike]):
        at = np.r_[own, False] | np.r_[False, own]
        running_s[own] = (runs.leave - runs.enter)[row, own]
        dwell_s[at] = np.maximum(dwell_s, usage.shortest_dwell_s[row])[at]
        stop[at] |= runs.stop[row, at]
        models.append(usage.name_of(row))
    said = [f"the times of {', '.join(dict.fromkeys(models))}"] if models else []
    if (lacking := np.isnan(running_s)).any():
        top_kmh = speed_kmh or category.max_speed_kmh or _usual_speed_kmh(railway, name, where)
        stop[[0, -1]] |= lacking[[0, -1]]
        running_s[lacking] = _running_s(usage, top_kmh, stop, category)[lacking]
        said.append(f"{top_kmh:.0f} km/h without stops, but nowhere faster than the line's fastest train")
    journey = Journey.along(way, name, running_s, dwell_s, stop)
    return Representative(in_whole_seconds(journey, railway), "; elsewhere ".join(said))


def in_whole_seconds(journey: Journey, railway: Railway) -> Journey:
    """As it is read back from a table, which does not list the assumed loops that it passes."""
    arrival, departure = journey.arrival.round(), journey.departure.round()
    rounded = journey.with_times(np.maximum(arrival[1:] - departure[:-1], 1), departure - arrival)
    known = listed_calls(journey, railway)
    if known.all():
        return rounded
    return interpolated(rounded, known, railway.network, railway.settings.category(journey.category))


def listed_calls(journey: Journey, railway: Railway) -> np.ndarray:
    listed = journey.stop | [not railway.network.points[point].virtual for point in journey.point]
    listed[[0, -1]] = True
    return listed


def _models(usage: Usage, choices: list[np.ndarray]) -> Iterator[tuple[int, np.ndarray]]:
    """Runs, each with the steps that it is the model for: the longest first, and of those the median."""
    runs, open_steps = usage.runs, np.ones(usage.course.steps, dtype=bool)
    spent_s = np.nan_to_num(runs.leave - runs.enter + runs.at_entry(usage.shortest_dwell_s))
    for chosen in (each & heading for each in choices for heading in (runs.forward, ~runs.forward)):
        while (covered := (runs.on & open_steps).sum(axis=1) * chosen).any():
            own = runs.on[covered.argmax()] & open_steps
            rows = np.flatnonzero(chosen & runs.on[:, own].all(axis=1))
            row = rows[np.argsort(spent_s[rows][:, own].sum(axis=1), kind="stable")[len(rows) // 2]]
            yield int(row), own
            open_steps &= ~own


def _usual_speed_kmh(railway: Railway, name: str, where: str) -> float:
    """The mean speed of the category's trains anywhere, while they move."""
    table = railway.timetable
    calls = np.flatnonzero((table.categories == name)[table.train] & (table.link >= 0))
    if len(calls):
        length_km = np.array([link.length_km for link in railway.network.links])[table.link[calls]]
        return float(3600 * length_km.sum() / (table.arrival[calls + 1] - table.departure[calls]).sum())
    if railway.settings.category(name).kind == FREIGHT:
        return FREIGHT_SPEED_KMH
    message = f"no train has the category {name!r}, so its speed is not known."
    raise InputError(Problem(where, message, f"Give `max_speed_kmh` under [categories.{name}]."))


def _running_s(usage: Usage, top_kmh: float, stop: np.ndarray, category: Category) -> np.ndarray:
    """Where the line speed is not known, the fastest real train stands for it."""
    course, runs = usage.course, usage.runs
    speed = np.array([min(top_kmh, link.speed_kmh or top_kmh) for link in course.links]) / 3.6
    running_s = 1000 * np.diff(course.km) / speed + stopping_loss_s(speed, stop, category)
    fastest_s = np.fmin.reduce((runs.leave - runs.enter)[usage.real], axis=0, initial=np.nan)
    return np.fmax(running_s, np.where([link.speed_kmh is None for link in course.links], fastest_s, 0))


def stopping_loss_s(speed: np.ndarray, stop: np.ndarray, category: Category) -> np.ndarray:
    """Per link, run at a speed in m/s: the time lost by starting from one stop and braking for the next.

    >>> stopping_loss_s(np.array([20.0, 20.0]), np.array([False, True, False]), Category(braking=0.5)).round()
    array([20., 17.])
    """
    return speed / 2 * (stop[:-1] / category.acceleration + stop[1:] / category.braking)
