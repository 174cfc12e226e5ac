"""A routed timetable, held in columns: a country has a million passing times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class Timetable:
    """Trains, and a call for every point that each one stops at or passes.

    Per train:

    - ``ids``, ``categories``: text. Ids are unique.
    - ``day``: its service day less the stated day. Below 0 it is carried over; 1 only fills windows
      that pass midnight.
    - ``next_train``: the index of the train that the input says it turns into, or -1.
    - ``offsets``: the calls of train ``i`` are rows ``offsets[i]`` to ``offsets[i + 1]``, two or more.

    Per call:

    - ``point``: an index into the network's points.
    - ``link``: the index of the link to the train's next call, or -1 at its last.
    - ``arrival``, ``departure``: float seconds since midnight of the stated day. They never run
      backwards, each link takes more than zero, and they are equal at a train's first and last call.
    - ``stop``: the train stands here. ``timed``: the input gave this time.
    - ``track`` (on the link to the next call) and ``platform``: text, empty if not given.
    """

    ids: np.ndarray
    categories: np.ndarray
    day: np.ndarray
    next_train: np.ndarray
    offsets: np.ndarray
    point: np.ndarray
    link: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    timed: np.ndarray
    track: np.ndarray
    platform: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def train(self) -> np.ndarray:
        """The train of each call."""
        return np.repeat(np.arange(len(self.ids)), np.diff(self.offsets))

    @cached_property
    def train_index(self) -> dict[str, int]:
        return {train: index for index, train in enumerate(self.ids)}

    def calls_of(self, train: int) -> slice:
        return slice(int(self.offsets[train]), int(self.offsets[train + 1]))

    def calls_onto(self, link: int) -> np.ndarray:
        """The calls from which a train enters this link, in either direction."""
        return _rows_with(self._by_link, link)

    def calls_at(self, point: int) -> np.ndarray:
        return _rows_with(self._by_point, point)

    @cached_property
    def _by_link(self) -> tuple[np.ndarray, np.ndarray]:
        return _grouped(self.link)

    @cached_property
    def _by_point(self) -> tuple[np.ndarray, np.ndarray]:
        return _grouped(self.point)


def _grouped(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    most = keys.max(initial=0)
    # Short integers are sorted by their digits, which is several times faster.
    order = (keys.astype(np.int16) if most < 2**15 else keys).argsort(kind="stable")
    return order, keys[order].searchsorted(np.arange(most + 2))


def _rows_with(groups: tuple[np.ndarray, np.ndarray], key: int) -> np.ndarray:
    order, bounds = groups
    return order[bounds[key] : bounds[key + 1]] if key + 1 < len(bounds) else order[:0]
