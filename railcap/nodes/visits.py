"""The trains at one node, from a study's timetable or from a node file's own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railcap.model.node import NodeTrain
from railcap.model.timetable import Timetable

PLATFORM = -1
"""In place of a line, for a train or route that starts or ends at the node."""


@dataclass(frozen=True, eq=False)
class Visits:
    """A row for each train's call. ``origin`` and ``destination`` number the lines that it comes and goes by.

    The other columns are as in :class:`~railcap.model.timetable.Timetable`.
    """

    call: np.ndarray
    train: np.ndarray
    name: np.ndarray
    category: np.ndarray
    next_train: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    timed: np.ndarray
    platform: np.ndarray

    def __len__(self) -> int:
        return len(self.call)

    @property
    def through(self) -> np.ndarray:
        return runs_through(self.origin, self.destination)


def runs_through(origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    """Trains that neither start, end nor reverse here."""
    return (origin != PLATFORM) & (destination != PLATFORM) & (origin != destination)


def visits_at(timetable: Timetable, point: int) -> Visits:
    """Lines are numbered as the network's links."""
    calls = timetable.calls_at(point)
    trains = timetable.train[calls]
    return Visits(
        call=calls,
        train=trains,
        name=timetable.ids[trains],
        category=timetable.categories[trains],
        next_train=timetable.next_train[trains],
        # The call before a train's first is another train's last, which has no link.
        origin=timetable.link[calls - 1],
        destination=timetable.link[calls],
        arrival=timetable.arrival[calls],
        departure=timetable.departure[calls],
        stop=timetable.stop[calls],
        timed=timetable.timed[calls],
        platform=timetable.platform[calls],
    )


def visits_of(trains: Sequence[NodeTrain], lines: Sequence[str]) -> Visits:
    """Lines are numbered by their place in ``lines``."""
    number = {"": PLATFORM} | {line: place for place, line in enumerate(lines)}
    index = {train.name: place for place, train in enumerate(trains)}
    return Visits(
        call=np.arange(len(trains)),
        train=np.arange(len(trains)),
        name=np.array([train.name for train in trains], dtype=object),
        category=np.full(len(trains), "", dtype=object),
        next_train=np.array([index.get(train.next_train, -1) for train in trains], dtype=int),
        origin=np.array([number[train.origin] for train in trains], dtype=int),
        destination=np.array([number[train.destination] for train in trains], dtype=int),
        arrival=np.array([train.arrival_s for train in trains]),
        departure=np.array([train.departure_s for train in trains]),
        stop=np.array([train.stop for train in trains], dtype=bool),
        timed=np.ones(len(trains), dtype=bool),
        platform=np.array([train.platform for train in trains], dtype=object),
    )
