"""One train at a time: taking it out of a timetable, changing it, and putting it in."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.motion import time_at
from railcap.model.network import Network
from railcap.model.settings import Category, Settings
from railcap.model.timetable import Timetable
from railcap.model.way import Way

CALL_FIELDS = ("point", "link", "arrival", "departure", "stop", "timed", "track", "platform")
_OTHER_DAY = re.compile(r"@[+-]\d+'*\Z")


@dataclass(frozen=True, eq=False)
class Journey:
    """A train with its calls, whose columns are those of a ``Timetable``."""

    id: str
    category: str
    point: np.ndarray
    link: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    timed: np.ndarray
    track: np.ndarray
    platform: np.ndarray
    day: int = 0

    @classmethod
    def of(cls, table: Timetable, train: int) -> "Journey":
        calls = {name: getattr(table, name)[table.calls_of(train)].copy() for name in CALL_FIELDS}
        return cls(str(table.ids[train]), str(table.categories[train]), day=int(table.day[train]), **calls)

    @classmethod
    def along(
        cls, way: Way, category: str, running_s: np.ndarray, dwell_s: np.ndarray, stop: np.ndarray
    ) -> "Journey":
        """A train without a name that leaves at time 0."""
        blank, none = np.full(len(stop), "", dtype=object), np.zeros(len(stop))
        calls = np.array(way.points), np.array([*way.links, -1]), none, none, stop, none == 0, blank, blank
        return cls("", category, *calls).with_times(running_s, dwell_s)

    @property
    def way(self) -> Way:
        return Way(tuple(self.point.tolist()), tuple(self.link[:-1].tolist()))

    @property
    def running_s(self) -> np.ndarray:
        return self.arrival[1:] - self.departure[:-1]

    @property
    def dwell_s(self) -> np.ndarray:
        return self.departure - self.arrival

    @property
    def travel_s(self) -> float:
        return float(self.arrival[-1] - self.departure[0])

    def shifted(self, shift_s: float) -> "Journey":
        return replace(self, arrival=self.arrival + shift_s, departure=self.departure + shift_s)

    def with_times(self, running_s: np.ndarray, dwell_s: np.ndarray) -> "Journey":
        """From the same first departure. A train stands neither at its first call nor at its last."""
        dwell_s = np.r_[0, dwell_s[1:-1], 0]
        departure = self.departure[0] + np.cumsum(np.r_[0, running_s] + dwell_s)
        return replace(self, arrival=departure - dwell_s, departure=departure)

    def later(self, running_s: np.ndarray, dwell_s: np.ndarray | float = 0.0) -> "Journey":
        """With time added to its runs and stops. The calls before the first addition stay to the last bit."""
        dwell_s = np.r_[0, np.broadcast_to(dwell_s, self.point.shape)[1:-1], 0]
        late_s = np.cumsum(np.r_[0, running_s] + dwell_s)
        return replace(self, arrival=self.arrival + (late_s - dwell_s), departure=self.departure + late_s)

    def between(self, first: int, last: int) -> "Journey":
        """The piece from one call to another."""
        calls = {name: getattr(self, name)[first : last + 1].copy() for name in CALL_FIELDS}
        calls["link"][-1], calls["track"][-1] = -1, ""
        calls["arrival"][0], calls["departure"][-1] = calls["departure"][0], calls["arrival"][-1]
        return replace(self, **calls)

    def then(self, onward: "Journey") -> "Journey":
        """Joined to a piece that begins where this one ends."""
        calls = {name: np.r_[getattr(self, name)[:-1], getattr(onward, name)] for name in CALL_FIELDS}
        joint = len(self.point) - 1
        calls["arrival"][joint] = self.arrival[-1]
        calls["stop"][joint] |= self.stop[-1]
        return replace(self, **calls)

    def on_day(self, day: int) -> "Journey":
        """The same train of another service day."""
        name = f"{trip_of(self.id)}@{day:+d}" if day else trip_of(self.id)
        return replace(self.shifted((day - self.day) * DAY_S), id=name, day=day)


def trip_of(train_id: str) -> str:
    """A train's id without the mark of its service day.

    >>> trip_of("IC 5@-1")
    'IC 5'
    """
    return _OTHER_DAY.sub("", train_id)


def stated_until_s(settings: Settings) -> float:
    """Midnight, or the end of a window or possession that passes it."""
    return max([DAY_S, *(each.end_s for each in (*settings.windows, *settings.possessions))])


def other_days(journey: Journey, settings: Settings) -> list[Journey]:
    """A daily train's runs of other service days, as far as they move in the day or one of its windows."""
    until_s = stated_until_s(settings)
    days = range(-int(journey.arrival[-1] // DAY_S), math.ceil((until_s - journey.departure[0]) / DAY_S))
    return [journey.on_day(journey.day + day) for day in days if day]


def interpolated(journey: Journey, known: np.ndarray, network: Network, category: Category) -> Journey:
    """With a passing time at each call that is not ``known``, from starting, cruising and braking."""
    index = np.arange(len(known))
    left = np.maximum.accumulate(np.where(known, index, 0))[~known]
    reached = np.minimum.accumulate(np.where(known, index, index[-1])[::-1])[::-1][~known]
    place_m = 1000 * journey.way.positions_km(network)
    passing_s = journey.departure[left] + time_at(
        place_m[~known] - place_m[left],
        place_m[reached] - place_m[left],
        journey.arrival[reached] - journey.departure[left],
        np.where(journey.stop[left], category.acceleration, np.inf),
        np.where(journey.stop[reached], category.braking, np.inf),
    )
    arrival, departure = journey.arrival.copy(), journey.departure.copy()
    arrival[~known] = departure[~known] = passing_s
    return replace(journey, arrival=arrival, departure=departure, timed=journey.timed & known)


def timetable_of(journeys: Sequence[Journey]) -> Timetable:
    return Timetable(
        ids=np.array([each.id for each in journeys], dtype=object),
        categories=np.array([each.category for each in journeys], dtype=object),
        day=np.array([each.day for each in journeys], dtype=int),
        next_train=np.full(len(journeys), -1),
        offsets=np.cumsum([0, *(len(each.point) for each in journeys)]),
        **{name: np.concatenate([getattr(each, name) for each in journeys]) for name in CALL_FIELDS},
    )


def with_added(table: Timetable, journeys: Sequence[Journey]) -> Timetable:
    """The new trains come last, so that the others keep their indices."""
    if not journeys:
        return table
    more = timetable_of(journeys)
    names = ("ids", "categories", "day", "next_train", *CALL_FIELDS)
    columns = {name: np.concatenate([getattr(table, name), getattr(more, name)]) for name in names}
    return Timetable(offsets=np.r_[table.offsets, table.offsets[-1] + more.offsets[1:]], **columns)


def with_replaced(table: Timetable, journeys: dict[int, Journey]) -> Timetable:
    """Each train keeps its index and its turn."""
    order = np.arange(len(table))
    order[list(journeys)] = len(table) + np.arange(len(journeys))
    return replace(taken(with_added(table, list(journeys.values())), order), next_train=table.next_train)


def taken(table: Timetable, trains: np.ndarray, calls: np.ndarray | None = None) -> Timetable:
    """Some trains, by index; with ``calls``, only so many of the first calls of each."""
    whole = np.diff(table.offsets)[trains]
    counts = whole if calls is None else calls
    offsets = np.r_[0, np.cumsum(counts)].astype(int)
    rows = np.arange(offsets[-1]) + np.repeat(table.offsets[trains] - offsets[:-1], counts)
    columns = {name: getattr(table, name)[rows] for name in CALL_FIELDS}
    columns["link"][offsets[1:] - 1] = -1
    renumbered = np.full(len(table) + 1, -1)
    renumbered[trains] = np.arange(len(trains))
    next_train = np.where(counts == whole, renumbered[table.next_train[trains]], -1)
    own = table.ids[trains], table.categories[trains], table.day[trains]
    return Timetable(*own, next_train, offsets, **columns)


def calls_at(table: Timetable, points: Iterable[int]) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype=int), *(table.calls_at(point) for point in set(points))])


def trains_at(table: Timetable, points: Iterable[int]) -> np.ndarray:
    """The trains that stop at or pass any of the points."""
    return np.unique(table.train[calls_at(table, points)])
