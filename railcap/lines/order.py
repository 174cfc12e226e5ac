"""The order of trains on each reach, and the stations where it changes."""

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import Runs

_JUST_BEFORE_S = 1e-3


def ranks(course: Course, runs: Runs) -> np.ndarray:
    """Per run and reach: its place in the order, or NaN where it does not run.

    Trains cannot pass within a reach, so they keep the order in which they enter it. A timetable that
    says otherwise has its overtaking or crossing moved to a station, and shows a conflict.
    """
    enters = np.fmin.reduceat(runs.enter, course.bounds[:-1], axis=1)
    leaves = np.fmax.reduceat(runs.leave, course.bounds[:-1], axis=1)
    joining = (course.bounds[course.bounds.searchsorted(runs.origin)] != runs.origin).nonzero()[0].tolist()
    travelled = np.where(runs.forward, runs.first, -runs.last)
    for row in sorted(joining, key=lambda row: (travelled[row], -runs.departure[row, runs.origin[row]])):
        step = runs.first[row] if runs.forward[row] else runs.last[row] - 1
        behind = (runs.forward == runs.forward[row]) & (runs.enter[:, step] > runs.enter[row, step])
        on_reach = enters[:, course.reach[step]]
        on_reach[row] = min(on_reach[row], on_reach[behind].min(initial=np.inf) - _JUST_BEFORE_S)
    places = np.argsort(np.lexsort((leaves, enters), axis=0), axis=0)
    return np.where(np.isnan(enters), np.nan, places)


def gives_way(rank: np.ndarray, forward: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Per run and inner bound: another train is behind it on the reach before, and ahead on the next.

    That is being overtaken, or on one track, crossing. ``others`` says which runs count at each bound.
    """
    waits = np.zeros((len(rank), rank.shape[1] - 1), dtype=bool)
    counted, bound = ~np.isnan(rank[:, :-1] + rank[:, 1:]) & others, np.arange(waits.shape[1])
    for own, before, after in ((forward, rank[:, :-1], rank[:, 1:]), (~forward, rank[:, 1:], rank[:, :-1])):
        if not (judged := own[:, None] & counted).any():
            continue
        last_first = (-before).argsort(axis=0), bound
        earliest = np.empty(waits.shape)
        earliest[last_first] = np.minimum.accumulate(np.where(counted, after, np.inf)[last_first], axis=0)
        waits |= judged & (earliest < after)
    return waits


def overtaken(rank: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """Per run and inner bound."""
    return gives_way(rank, forward, forward[:, None]) | gives_way(rank, forward, ~forward[:, None])
