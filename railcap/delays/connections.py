"""A timetable as passengers meet it: as planned, or as it ran on one day."""

from dataclasses import dataclass, replace

import numpy as np

from railcap.delays.scan import NONE, SAME_S, Connections
from railcap.model.railway import Railway
from railcap.model.settings import Delays

_WITHOUT_PASSENGERS = ("empty", "light locomotive", "parcels")


@dataclass(frozen=True, eq=False)
class Running:
    """Per call of the planned timetable, and then per call of any extra trains.

    Passengers board and alight at a ``stop``. A ``cancelled`` call is not reached at all.
    """

    train: np.ndarray
    point: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    cancelled: np.ndarray

    def at(self, event_s: np.ndarray) -> "Running":
        """With another time for each arrival and departure."""
        return replace(self, arrival=event_s[::2], departure=event_s[1::2])


def as_planned(railway: Railway, settings: Delays) -> Running:
    table = railway.timetable
    carrying = [name for name in set(table.categories) if _carries(railway, name, settings)]
    virtual = np.array([point.virtual for point in railway.network.points])
    # Where railcap has made a train stand to let another by, its doors stay shut.
    only_waits = virtual[table.point] | (~table.timed & (table.departure > table.arrival))
    stop = table.stop & np.isin(table.categories, carrying)[table.train] & ~only_waits
    return Running(table.train, table.point, table.arrival, table.departure, stop, np.zeros_like(stop))


def _carries(railway: Railway, category: str, settings: Delays) -> bool:
    return not (
        railway.settings.category(category).kind == "freight"
        or category in settings.no_passengers
        or any(word in category.casefold() for word in _WITHOUT_PASSENGERS)
    )


def connections_of(running: Running, points: int, transfer_s: float) -> Connections:
    stops = np.flatnonzero(running.stop & ~running.cancelled)
    piece = running.train + np.cumsum(running.cancelled)
    goes_on = np.diff(piece[stops]) == 0
    boards, alights = stops[:-1][goes_on], stops[1:][goes_on]
    # Of a train's connections that leave at one instant, the later ones are scanned first.
    order = np.lexsort((boards, running.departure[boards], running.point[boards]))
    boards, alights = boards[order], alights[order]
    origin, departure = running.point[boards].astype(np.int64), running.departure[boards]
    goal, arrival = running.point[alights].astype(np.int64), running.arrival[alights]
    starts = np.searchsorted(origin, np.arange(points + 1))
    change = places_among(origin, departure, goal, arrival + transfer_s - SAME_S)
    return Connections(
        origin=origin,
        goal=goal,
        departure=departure,
        arrival=arrival,
        boards=boards,
        alights=alights,
        onward=leaving_by(boards, len(running.point))[alights],
        change=np.where(change < starts[goal + 1], change, NONE),
        starts=starts,
        latest_first=np.lexsort((boards, departure))[::-1].copy(),
    )


def leaving_by(boards: np.ndarray, calls: int) -> np.ndarray:
    """The connection from each call."""
    found = np.full(calls, NONE)
    found[boards] = np.arange(len(boards))
    return found


def places_among(
    origin: np.ndarray, departure: np.ndarray, point: np.ndarray, time_s: np.ndarray
) -> np.ndarray:
    """Among departures sorted by point and time, the first from each point at or after a time."""
    # Complex numbers sort by their real part first, with no loss of precision.
    return np.searchsorted(origin + 1j * departure, point + 1j * time_s)
