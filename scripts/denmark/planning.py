"""Conflict-free paths for the services, one after the other, from railcap's own path search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from railcap.lines.search import Path, PathFinder, Template, templates_of
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.clock import DAY_S, format_clock
from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from scripts.denmark.running import GRID_S, Train, model_train, timed_s
from scripts.denmark.tables import Service

LATEST_SLIP_S = 3600
# Tried in turn: a train would rather leave later than stand on the way.
WAIT_SHARES = (0.05, 0.15, 0.3, 0.6)
SLIP_PER_WAIT = 6000
NIGHT_ENDS_S = 5 * 3600


def plan(railway: Railway, services: Sequence[Service]) -> list[Train]:
    """The trains of all the services, on the railway's network. Its own timetable is ignored."""
    trains: list[Train] = []
    for service in services:
        trains += _plan_service(railway, service, trains)
    return trains


def _plan_service(railway: Railway, service: Service, earlier: list[Train]) -> Iterator[Train]:
    category = railway.settings.category(service.category)
    models = [model_train(railway.network, service, category, outward) for outward in (True, False)]
    way = models[0].course.way
    alone = Usage(Traffic(replace(railway, timetable=_timetable(models))), way)
    templates = {bool(each.forward): each for each in templates_of(alone, alone.runs.take(np.arange(2)))}
    # The search needs a timetable that is not empty, so the models stand in it two days ahead.
    others = [*earlier, *_across_midnight(earlier), *(_shifted(model, 2 * DAY_S) for model in models)]
    finder = PathFinder(Usage(Traffic(replace(railway, timetable=_timetable(others))), way))
    for outward, model in zip((True, False), models, strict=True):
        for wanted_s in service.wanted_s(outward):
            name = f"{service.name}{'' if outward else 'r'}{format_clock(wanted_s).replace(':', '')}"
            path = _find(finder, templates[outward], wanted_s - timed_s(service, model), name)
            finder.add(path)
            arrival, departure = (times[:: 1 if outward else -1] for times in (path.arrival, path.departure))
            stop = model.stop | (departure > arrival)
            listed = model.listed | _beside(stop & ~model.stop, model.listed)
            yield Train(
                name, model.category, model.course, arrival, departure, stop, listed, _tracks(finder, path)
            )


def _find(finder: PathFinder, template: Template, earliest_s: float, name: str) -> Path:
    """Barring all that lies between two half minutes keeps the departures on them."""
    grid_s = np.arange(earliest_s, earliest_s + LATEST_SLIP_S + template.travel_s, GRID_S)
    between = np.column_stack([grid_s, grid_s + GRID_S])
    barred = dict.fromkeys(range(len(finder.course.bounds) - 1), between)
    for share in WAIT_SHARES:
        wait_s = GRID_S * np.ceil(share * template.travel_s / GRID_S)
        if path := finder.find(template, earliest_s, earliest_s + share * SLIP_PER_WAIT, wait_s, barred):
            return path
    raise SystemExit(f"Train {name} finds no path. Change its minutes in services.csv.")


def _tracks(finder: PathFinder, path: Path) -> np.ndarray:
    """The track from each point on, where there is a choice."""
    course = finder.course
    names = np.where(course.tracks > 2, path.track[course.reach].astype(str), "")
    return np.append(names[:: 1 if path.template.forward else -1], "").astype(object)


def _beside(waits: np.ndarray, listed: np.ndarray) -> np.ndarray:
    """The halts next to a stop that the model lacks: railcap would interpolate other times there."""
    places, position = np.flatnonzero(listed), np.arange(len(listed))
    after = np.searchsorted(places, position)
    return waits[places[after]] | waits[places[after - 1]]


def _across_midnight(trains: list[Train]) -> list[Train]:
    """The timetable repeats, so yesterday's late trains and tomorrow's early ones are in the way too."""
    late = [_shifted(train, -DAY_S) for train in trains if train.arrival[-1] > DAY_S]
    return late + [_shifted(train, DAY_S) for train in trains if train.departure[0] < NIGHT_ENDS_S]


def _shifted(train: Train, seconds: float) -> Train:
    return replace(train, arrival=train.arrival + seconds, departure=train.departure + seconds)


def _timetable(trains: list[Train]) -> Timetable:
    offsets = np.cumsum([0, *(len(train.stop) for train in trains)])
    return Timetable(
        ids=np.array([train.id for train in trains], dtype=object),
        categories=np.array([train.category for train in trains], dtype=object),
        day=np.zeros(len(trains), dtype=int),
        next_train=np.full(len(trains), -1),
        offsets=offsets,
        point=np.concatenate([train.course.way.points for train in trains]),
        link=np.concatenate([(*train.course.way.links, -1) for train in trains]),
        arrival=np.concatenate([train.arrival for train in trains]),
        departure=np.concatenate([train.departure for train in trains]),
        stop=np.concatenate([train.stop for train in trains]),
        timed=np.ones(offsets[-1], dtype=bool),
        track=np.concatenate([train.track for train in trains]),
        platform=np.full(offsets[-1], "", dtype=object),
    )
