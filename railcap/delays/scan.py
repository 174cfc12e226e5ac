"""The passenger router's inner loops, compiled: the profile connection scan, and one journey as it is lived.

Only the passenger calculations import this module, so a statement without them never compiles it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

NONE = -1
# Sums of seconds differ in their last bits.
SAME_S = 1e-6


class Connections(NamedTuple):
    """Each run of a train from one stop to its next, sorted by ``origin`` and then by ``departure``.

    ``boards`` and ``alights`` are the two calls. ``onward`` is the train's next connection, and ``change``
    the first that leaves its ``goal`` in time for a transfer. The connections from point p begin at
    ``starts[p]``. ``latest_first`` is the order of the scan.
    """

    origin: np.ndarray
    goal: np.ndarray
    departure: np.ndarray
    arrival: np.ndarray
    boards: np.ndarray
    alights: np.ndarray
    onward: np.ndarray
    change: np.ndarray
    starts: np.ndarray
    latest_first: np.ndarray


class Profile(NamedTuple):
    """The best journeys to one destination, per connection. Each array has one more place, for ``NONE``.

    On board it, the earliest ``arrival``, by leaving the train after the connection ``leave``. On the
    platform in time for it, the connection to ``take``.
    """

    arrival: np.ndarray
    leave: np.ndarray
    take: np.ndarray


class Legs(NamedTuple):
    """Planned journeys, train by train. Those of journey j are ``starts[j]`` to ``starts[j + 1]``."""

    starts: np.ndarray
    boards: np.ndarray
    alights: np.ndarray


class Day(NamedTuple):
    """Per call: its ``point``, the times that passengers expect, and what became of it.

    ``leaves_by`` is the realised connection from the call. At a ``skipped`` call the train does not stop.
    """

    point: np.ndarray
    due_in: np.ndarray
    due_out: np.ndarray
    leaves_by: np.ndarray
    skipped: np.ndarray


@njit(cache=True, nogil=True)
def scan(runs: Connections, destination: int) -> Profile:
    """Connection scan, backwards in time (Dibbelt, Pajor, Strasser and Wagner).

    Best is the earliest arrival, then the fewest transfers, then the latest departure.
    """
    count = len(runs.origin)
    arrival, transfers = np.full(count + 1, np.inf), np.zeros(count + 1, np.int64)
    leave, take = np.full(count + 1, NONE), np.full(count + 1, NONE)
    for this in runs.latest_first:
        stay, change = runs.onward[this], take[runs.change[this]]
        if runs.goal[this] == destination:
            arrival[this], leave[this] = runs.arrival[this], this
        elif (arrival[change], transfers[change] + 1) < (arrival[stay], transfers[stay]):
            arrival[this], transfers[this], leave[this] = arrival[change], transfers[change] + 1, this
        else:
            arrival[this], transfers[this], leave[this] = arrival[stay], transfers[stay], leave[stay]
        later = take[this + 1] if this + 1 < runs.starts[runs.origin[this] + 1] else NONE
        take[this] = this if (arrival[this], transfers[this]) < (arrival[later], transfers[later]) else later
    return Profile(arrival, leave, take)


@njit(cache=True, nogil=True)
def first_from(runs: Connections, point: int, time_s: float) -> int:
    """The first connection that leaves a point at or after a time."""
    low, high = runs.starts[point], runs.starts[point + 1]
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if runs.departure[middle] < time_s - SAME_S else (low, middle)
    return low if low < runs.starts[point + 1] else NONE


@njit(cache=True, nogil=True)
def travel(
    runs: Connections,
    best: Profile,
    day: Day,
    legs: Legs,
    journeys: np.ndarray,
    ready_s: np.ndarray,
    transfer_s: float,
    replan_s: float,
) -> np.ndarray:
    """When passengers who keep to their planned stations arrive (Landex 8.2.5); infinity if they never do.

    Once they are more than ``replan_s`` late, or their train is cancelled, they take the best way from there.
    """
    arrival = np.empty(len(journeys))
    for each, journey in enumerate(journeys):
        time_s = ready_s[each]
        for leg in range(legs.starts[journey], legs.starts[journey + 1]):
            boards, alights = legs.boards[leg], legs.alights[leg]
            cancelled = day.leaves_by[boards] == NONE or day.skipped[alights]
            until_s = time_s if cancelled else max(time_s, day.due_out[boards] + replan_s)
            first, due = NONE, alights
            if not cancelled:
                first, due = _suitable(runs, day, boards, alights, time_s, until_s)
            if first == NONE:
                arrival[each] = best.arrival[best.take[first_from(runs, day.point[boards], until_s)]]
                break
            # How long after the train's own planned times the passenger gives up.
            patience_s = replan_s + day.due_in[alights] - day.due_in[due]
            arrival[each], as_planned = _ride(runs, best, day, first, due, patience_s, transfer_s)
            if not as_planned:
                break
            time_s = arrival[each] + transfer_s
    return arrival


@njit(cache=True, nogil=True)
def _suitable(
    runs: Connections, day: Day, boards: int, alights: int, time_s: float, until_s: float
) -> tuple[int, int]:
    """The first train to the planned station that is no slower than the planned one, or due there as early.

    Returns its connection, and its call at that station.
    """
    here, there = day.point[boards], day.point[alights]
    planned_s = day.due_in[alights] - day.due_out[boards]
    first = first_from(runs, here, time_s)
    for this in range(first, runs.starts[here + 1] if first != NONE else first):
        if runs.departure[this] > until_s + SAME_S:
            break
        if runs.boards[this] == boards:
            return this, alights
        last = this
        while last != NONE and runs.goal[last] != there:
            last = runs.onward[last]
        if last != NONE:
            due_s = runs.departure[this] + day.due_in[runs.alights[last]] - day.due_out[runs.boards[this]]
            if due_s <= max(day.due_in[alights], runs.departure[this] + planned_s) + SAME_S:
                return this, runs.alights[last]
    return NONE, alights


@njit(cache=True, nogil=True)
def _ride(
    runs: Connections, best: Profile, day: Day, this: int, due: int, patience_s: float, transfer_s: float
) -> tuple[float, bool]:
    """The arrival at the call ``due``; or else that at the destination, after planning afresh on the way."""
    while True:
        call, onward = runs.alights[this], runs.onward[this]
        if runs.arrival[this] > day.due_in[call] + patience_s + SAME_S:
            return best.arrival[this], False
        if call == due:
            return runs.arrival[this], True
        gives_up_s = day.due_out[call] + patience_s
        if onward == NONE or runs.departure[onward] > gives_up_s + SAME_S:
            other = first_from(runs, runs.goal[this], max(gives_up_s, runs.arrival[this] + transfer_s))
            return min(best.arrival[onward], best.arrival[best.take[other]]), False
        this = onward
