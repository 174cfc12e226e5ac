"""A service's way, its stops, and the times of a train that nothing hinders."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railcap.lines.course import Course
from railcap.model.motion import time_at
from railcap.model.network import Network
from railcap.model.settings import Category
from railcap.model.way import find_way
from scripts.denmark.tables import Service

GRID_S = 30
SUPPLEMENT = 1.06
DWELL_S = {"suburban": 30, "local": 30}
USUAL_DWELL_S = 60


@dataclass(frozen=True, eq=False)
class Train:
    """Values for each point of its course, in running order. The timetable has the ``listed`` ones."""

    id: str
    category: str
    course: Course
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    listed: np.ndarray
    track: np.ndarray


def model_train(network: Network, service: Service, category: Category, outward: bool) -> Train:
    """It leaves at time 0. Its times are whole half minutes, except at the halts that it passes."""
    course, stop = _route(network, service)
    if not outward:
        course, stop = Course.of(network, course.way.reversed()), stop[::-1]
    speeds = np.array(
        [min(link.speed_kmh or np.inf, category.max_speed_kmh or np.inf) for link in course.links]
    )
    speeds, lengths_m = speeds / 3.6, 1000 * np.diff(course.km)
    lost_s = speeds / 2 * (stop[:-1] / category.acceleration + stop[1:] / category.braking)
    fastest_s = np.r_[0, np.cumsum(lengths_m / speeds + lost_s)]
    moving_s = np.zeros(len(stop))
    listed = stop | np.array([point.kind != "halt" for point in course.points])
    for first, last in pairwise(np.flatnonzero(listed)):
        running_s = GRID_S * round(SUPPLEMENT * (fastest_s[last] - fastest_s[first]) / GRID_S)
        moving_s[last] = moving_s[first] + running_s
        # As railcap interpolates them, so that these times need not be listed.
        metres = 1000 * (course.km[first : last + 1] - course.km[first])
        rates = category.acceleration if stop[first] else np.inf, category.braking if stop[last] else np.inf
        passing_s = time_at(metres[1:-1], metres[-1], running_s, *rates)
        moving_s[first + 1 : last] = moving_s[first] + passing_s
    dwell_s = np.r_[0, stop[1:-1], 0] * DWELL_S.get(service.category, USUAL_DWELL_S)
    departure = moving_s + np.cumsum(dwell_s)
    track = np.full(len(stop), "1" if outward else "2", dtype=object)
    return Train(service.name, service.category, course, departure - dwell_s, departure, stop, listed, track)


def timed_s(service: Service, model: Train) -> float:
    """When the model leaves the point at which the service's minutes hold."""
    marked = re.search(r"@(\w+)", service.route)
    ids = [point.id for point in model.course.points]
    return float(model.departure[ids.index(marked[1])]) if marked else 0.0


def _route(network: Network, service: Service) -> tuple[Course, np.ndarray]:
    course = Course.of(network, find_way(network, re.findall(r"\w+", service.route), service.name))
    ids, stop = [point.id for point in course.points], np.zeros(len(course.points), dtype=bool)
    for word in service.route.split():
        if not word.startswith("~"):
            named = re.findall(r"\w+", word)
            stop[ids.index(named[0]) : ids.index(named[-1]) + 1] = True
    return course, stop & np.array([point.kind != "junction" for point in course.points])
