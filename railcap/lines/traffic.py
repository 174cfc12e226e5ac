"""A railway made ready for the calculation of many ways."""

from functools import cached_property
from typing import Protocol

import numpy as np

from railcap.model.moves import Moves
from railcap.model.railway import Railway
from railcap.model.settings import Category, Possession
from railcap.model.way import Way, find_way


class Junctions(Protocol):
    """What lines need to know of nodes. Points are network indices."""

    def moves(self, point: int) -> tuple[Moves, ...]: ...

    def complexity(self, point: int, start_s: float, end_s: float) -> tuple[float, str] | None: ...


class Traffic:
    """Without ``junctions``, no other line's trains take part and stability is undefined."""

    def __init__(self, railway: Railway, junctions: Junctions | None = None) -> None:
        self.railway = railway
        self.network = railway.network
        self.timetable = railway.timetable
        self.settings = railway.settings
        self.junctions = junctions
        used = self.timetable.categories.tolist()
        names = {name: place for place, name in enumerate(sorted(set(used)))}
        self.category = np.array([names[name] for name in used], dtype=int)
        self._values: dict[str, np.ndarray] = {}
        self.categories: list[Category] = [self.settings.category(name) for name in names]

    def values(self, field: str, trains: np.ndarray) -> np.ndarray:
        """A value of each train's category; NaN where it has none."""
        if field not in self._values:
            self._values[field] = np.array([getattr(each, field) for each in self.categories], dtype=float)
        return self._values[field][self.category[trains]]

    @cached_property
    def possessions(self) -> list[tuple[Possession, Way]]:
        return [
            (possession, find_way(self.network, possession.points, "[[possessions]]"))
            for possession in self.settings.possessions
        ]

    @cached_property
    def stands_until(self) -> np.ndarray:
        """When each call leaves its track free: a train that turns stays until its next one departs."""
        table = self.timetable
        until = table.departure.copy()
        turning = np.flatnonzero(table.next_train >= 0)
        ends, starts = table.offsets[turning + 1] - 1, table.offsets[table.next_train[turning]]
        here = table.point[ends] == table.point[starts]
        until[ends[here]] = np.maximum(until[ends[here]], table.departure[starts[here]])
        return until

    @cached_property
    def takes_track(self) -> np.ndarray:
        """False for the first call of a train that is already standing there as another."""
        table = self.timetable
        takes = np.ones(len(table.point), dtype=bool)
        turning = np.flatnonzero(table.next_train >= 0)
        ends, starts = table.offsets[turning + 1] - 1, table.offsets[table.next_train[turning]]
        takes[starts[table.point[ends] == table.point[starts]]] = False
        return takes
