"""A train that takes hours too long between two published times waits on the way; it does not crawl."""

from dataclasses import replace

import numpy as np

from railcap.prepare.arrays import group_quantile, next_true, previous_true
from railcap.prepare.notes import Notes
from railcap.prepare.runs import Runs

# Such a train is taken to run this much longer than the link's median, and to stand for the rest ...
SLOW_RUN = 1.25
# ... if the rest comes to this much. It stands for about this long at a time.
LEAST_REST_S = 1800.0
WAIT_S = 1200.0
# Less time than that is recovery time too, if it is most of the run.
LEAST_RECOVERY_S = 600.0


def _rest_so_far_s(runs: Runs) -> np.ndarray:
    """A running total, at each call, of the time beyond a slow run."""
    hops = runs.hops
    link, running_s = runs.link[hops], runs.arrival[hops + 1] - runs.departure[hops]
    rest_s = np.zeros(len(runs))
    rest_s[hops + 1] = np.maximum(
        running_s - SLOW_RUN * group_quantile(link, running_s, 0.5, link.max() + 1)[link], 0
    )
    return np.cumsum(rest_s)


def with_waits(runs: Runs, passing: np.ndarray, notes: Notes) -> Runs:
    """The runs with such time spent at ``passing`` points. Published times stay."""
    fixed, total_s = runs.timed | runs.first | ~runs.onward, _rest_so_far_s(runs)
    left, reached = previous_true(fixed), next_true(fixed)
    slack = runs.published & (total_s[reached] - total_s[left] >= LEAST_REST_S)
    places = np.flatnonzero(slack & passing[runs.point])
    if not len(places):
        return runs
    waits_due = (total_s[places] - total_s[left[places]]) // WAIT_S
    first = np.r_[True, np.diff(left[places]) > 0]
    waits = np.zeros(len(runs), dtype=bool)
    waits[places] = (waits_due > np.where(first, 0, np.roll(waits_due, 1))) | np.roll(first, -1)
    # A train is early by all that it has saved since it last stood, if it has a wait still to come.
    stood = np.roll(previous_true(waits | fixed), 1)
    early_s = np.where(slack & waits[next_true(waits | fixed)], total_s - total_s[stood], 0)
    waits &= early_s > 0
    message = "Far more time than the run needs is taken as waits at stations in trains"
    notes.add_for("info", "waits-assumed", runs.ids(waits), message)
    departure = runs.departure - np.where(waits, 0, early_s)
    return replace(runs, arrival=runs.arrival - early_s, departure=departure, stop=runs.stop | waits)


def recovery_s(runs: Runs) -> np.ndarray:
    """The time that each train has to spare since it last stood, at the stops before which it would crawl."""
    total_s, stood = _rest_so_far_s(runs), np.roll(previous_true(runs.timed | runs.stop | runs.first), 1)
    rest_s = np.where(runs.published & runs.stop & ~runs.first, total_s - total_s[stood], 0)
    crawls = (rest_s >= LEAST_RECOVERY_S) & (2 * rest_s >= runs.arrival - runs.departure[stood])
    return np.where(crawls | (rest_s >= LEAST_REST_S), rest_s, 0)


def arriving_early(runs: Runs, allowed: np.ndarray, notes: Notes) -> Runs:
    """The runs with recovery time spent at the next stop, if that point is ``allowed``. Departures stay."""
    early = (recovery_s(runs) > 0) & allowed[runs.point]
    if not early.any():
        return runs
    total_s, stands = _rest_so_far_s(runs), runs.timed | runs.stop | runs.first
    early_s = np.where(early[next_true(stands)], total_s - total_s[np.roll(previous_true(stands), 1)], 0)
    message = "Far more time than the run needs is taken as an early arrival at the next station in trains"
    notes.add_for("info", "arrival-early", runs.ids(early), message)
    departure = runs.departure - np.where(early & runs.onward, 0, early_s)
    return replace(runs, arrival=runs.arrival - early_s, departure=departure)
