"""Trains' stays on a station's tracks, and which arrival turns into which departure."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.settings import Settings
from railcap.nodes.visits import PLATFORM, Visits

MIN_GUESSED_TURN_S = 60
MAX_GUESSED_TURN_S = 3600
NO_VISIT = -1


@dataclass(frozen=True, eq=False)
class Stays:
    """In order of ``start``. A stay begins with the visit ``inward`` and ends with ``outward``.

    Either is ``NO_VISIT`` for stock that comes from or goes to sidings; it stands for the least layover.
    ``least_s`` is the standing time after compression, and ``guessed`` marks turns that railcap paired.
    """

    inward: np.ndarray
    outward: np.ndarray
    start: np.ndarray
    end: np.ndarray
    least_s: np.ndarray
    turns: np.ndarray
    guessed: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    def within(self, start_s: float, end_s: float) -> slice:
        first, last = self.start.searchsorted((start_s, end_s))
        return slice(int(first), int(last))


Joinable = Callable[[int, int], bool]
"""Whether one track can serve an arriving visit and a leaving one."""


def find_stays(
    visits: Visits, settings: Settings, min_layover_s: float | None = None, joinable: Joinable | None = None
) -> Stays:
    """A turn shrinks to the least layover, and a stop to ``long_dwell_s``; shorter ones stay as planned.

    The least layover is that of the train's category, unless ``min_layover_s`` is given.
    """
    ends, starts = (visits.destination == PLATFORM) & visits.stop, (visits.origin == PLATFORM) & visits.stop
    given, guesses = _turns(visits, ends, starts, joinable)
    own = np.arange(len(visits))
    inward, outward = np.where(starts, NO_VISIT, own), np.where(ends, NO_VISIT, own)
    kept, guessed = np.ones(len(visits), dtype=bool), np.zeros(len(visits), dtype=bool)
    for arriving, leaving in (given | guesses).items():
        outward[arriving], kept[leaving], guessed[arriving] = leaving, False, arriving in guesses

    if min_layover_s is not None:
        layover_s = np.full(len(visits), min_layover_s)
    else:
        least = {name: settings.category(name).min_layover_s for name in set(visits.category.tolist())}
        layover_s = np.array([least[name] for name in visits.category], dtype=float)
    start = np.where(inward == NO_VISIT, visits.departure - layover_s, visits.arrival)
    end = np.where(outward == NO_VISIT, visits.arrival + layover_s, visits.departure[outward])
    turns = visits.stop & ~visits.through
    least_s = np.minimum(end - start, np.where(turns, layover_s, settings.defaults.long_dwell_s))
    order = own[kept][start[kept].argsort(kind="stable")]
    return Stays(*(column[order] for column in (inward, outward, start, end, least_s, turns, guessed)))


def _turns(
    visits: Visits, ends: np.ndarray, starts: np.ndarray, joinable: Joinable | None
) -> tuple[dict[int, int], dict[int, int]]:
    """Arrivals with their departures: those that the input gives, and the rest first in, first out."""

    def can_turn(arriving: int, leaving: int, least_s: float) -> bool:
        platforms = {visits.platform[arriving], visits.platform[leaving]} - {""}
        if len(platforms) > 1 or visits.departure[leaving] - visits.arrival[arriving] < least_s:
            return False
        return joinable is None or joinable(arriving, leaving)

    unpaired = {int(visits.train[visit]): int(visit) for visit in np.flatnonzero(starts)}
    given, spoken_for = {}, set()
    for arriving in np.flatnonzero(ends & (visits.next_train >= 0)).tolist():
        if (leaving := unpaired.pop(int(visits.next_train[arriving]), None)) is not None:
            spoken_for.add(arriving)
            if can_turn(arriving, leaving, 0):
                given[arriving] = leaving
    guesses = {}
    waiting = deque(sorted(set(np.flatnonzero(ends).tolist()) - spoken_for, key=visits.arrival.__getitem__))
    for leaving in sorted(unpaired.values(), key=visits.departure.__getitem__):
        while waiting and visits.arrival[waiting[0]] < visits.departure[leaving] - MAX_GUESSED_TURN_S:
            waiting.popleft()
        for arriving in waiting:
            if visits.arrival[arriving] > visits.departure[leaving]:
                break
            if can_turn(arriving, leaving, MIN_GUESSED_TURN_S):
                guesses[arriving] = leaving
                waiting.remove(arriving)
                break
    return given, guesses


def most_at_once(stays: Stays) -> int:
    """The most trains that stand in the station at one time in the day."""
    today = stays.start < DAY_S
    start, end = stays.start[today], np.sort(np.maximum(stays.end, stays.start + 1)[today])
    return int((np.arange(1, len(start) + 1) - end.searchsorted(start, side="right")).max(initial=0))
