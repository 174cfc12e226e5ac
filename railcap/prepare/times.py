"""Times that can be run: repairs of the listed ones, and passing times between them."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np
import pandas as pd

from railcap.model.errors import Problem, raise_problems
from railcap.model.motion import time_at
from railcap.model.settings import Settings
from railcap.prepare.arrays import next_true, previous_true
from railcap.prepare.layout import Layout, is_assumed
from railcap.prepare.notes import Notes
from railcap.prepare.runs import Runs

ROUNDING_S = 60.0
ZERO_RUN_S = 30.0
# No hop is run faster than three times its train's average speed, held within these limits.
TOP_SPEEDS_KMH = (180.0, 380.0)
REPAIR_ROUNDS = 12


def tidy(runs: Runs, calls: pd.DataFrame, notes: Notes) -> Runs:
    """Runs that start and end with a time, never go back in time, and list no point twice running."""
    raise_problems(_problems(runs, calls))
    before = runs
    backwards = _out_of_order(runs)
    message = "Times that run backwards were replaced by interpolation in trains"
    notes.add_for("warning", "time-backwards", runs.ids(backwards), message)
    runs = _without_times(replace(runs, departure=np.maximum(runs.arrival, runs.departure)), backwards)
    loose = _beyond_the_times(runs)
    message = "Stops before the first time or after the last were left out of trains"
    notes.add_for("warning", "untimed-end", runs.ids(loose), message)
    runs = without_calls(runs, loose)
    notes.drop(runs.lost_since(before), "fewer than two different points have a usable time")
    notes.drop(
        runs.trains["id"][np.bincount(before.train, minlength=len(runs.trains)) == 0], "it has no calls"
    )
    message = "Stops without a time were interpolated in trains"
    notes.add_for("info", "time-blank", runs.ids(runs.stop & ~runs.timed), message)
    return runs


def _problems(runs: Runs, calls: pd.DataFrame) -> list[Problem]:
    faults = (
        (_backwards(runs), "goes back in time at", "Correct it; after midnight, count on from 24:00."),
        (~runs.timed & (runs.first ^ ~runs.onward), "starts or ends without a time at", "Give that time."),
        (runs.first & ~runs.onward, "lists only the point", "List two points or more, or remove it."),
    )
    problems = []
    for faulty, fault, mend in faults:
        for call in np.flatnonzero(faulty & ~runs.published):
            train, read = runs.trains.iloc[runs.train[call]], calls.iloc[runs.listed[call]]
            message = f"train {train['id']!r} {fault} {read['point']!r}."
            problems.append(Problem(train["source"], message, mend, int(read["row"])))
    return problems


def _backwards(runs: Runs) -> np.ndarray:
    """Calls that are earlier than the timed call before them, or that leave before they arrive."""
    before = np.r_[0, previous_true(runs.timed)][:-1]
    follows = (runs.train[before] == runs.train) & (before < np.arange(len(runs)))
    return (follows & (runs.arrival < runs.departure[before])) | (runs.departure < runs.arrival)


def _out_of_order(runs: Runs) -> np.ndarray:
    """The fewest calls whose times must go for the rest to rise."""
    wrong = np.zeros(len(runs), dtype=bool)
    for train in np.unique(runs.train[_backwards(runs)]):
        calls = np.arange(*np.searchsorted(runs.train, [train, train + 1]))
        calls = calls[runs.timed[calls]]
        # ends[n] is the earliest that a rising chain of n + 1 calls can leave its last call.
        ends: list[float] = []
        chains: list[tuple[int, ...]] = []
        for call in calls.tolist():
            length = bisect_right(ends, runs.arrival[call])
            leaves = max(runs.arrival[call], runs.departure[call])
            if length == len(ends) or leaves < ends[length]:
                ends[length : length + 1] = [leaves]
                chains[length : length + 1] = [(*(chains[length - 1] if length else ()), call)]
        wrong[calls] = ~np.isin(calls, chains[-1])
    return wrong


def _without_times(runs: Runs, calls: np.ndarray) -> Runs:
    arrival, departure = (np.where(calls, np.nan, times) for times in (runs.arrival, runs.departure))
    return replace(runs, arrival=arrival, departure=departure, timed=runs.timed & ~calls)


def without_calls(runs: Runs, skipped: np.ndarray) -> Runs:
    """The runs without these calls, still starting and ending with a time and listing no point twice."""
    runs = runs.skipping(skipped)
    return _joined(runs.skipping(_beyond_the_times(runs)))


def _beyond_the_times(runs: Runs) -> np.ndarray:
    return (
        ~runs.timed[previous_true(runs.timed | runs.first)]
        | ~runs.timed[next_true(runs.timed | ~runs.onward)]
    )


def _joined(runs: Runs) -> Runs:
    """Calls at one point, one after the other, become one stay."""
    new = runs.first | (runs.point != np.roll(runs.point, 1))
    if new.all():
        return runs
    starts = np.flatnonzero(new)
    return replace(
        runs.take(starts),
        arrival=np.fmin.reduceat(runs.arrival, starts),
        departure=np.fmax.reduceat(runs.departure, starts),
        stop=np.logical_or.reduceat(runs.stop, starts),
        timed=np.logical_or.reduceat(runs.timed, starts),
        onward=np.logical_and.reduceat(runs.onward, starts),
    ).cutting()


def along(runs: Runs, of_links: np.ndarray) -> np.ndarray:
    """A running total of a value of the links, at each call. Only differences within a run mean anything."""
    return np.r_[0, np.cumsum(np.r_[of_links, 0][runs.link])][:-1]


def repair(runs: Runs, layout: Layout, notes: Notes) -> Runs:
    """Routed runs in which no hop takes no time, and no hop of a public feed is impossibly fast."""
    position_m = along(runs, np.round(np.where(_guessed(layout), 0, layout.length_km) * 1000))
    pace = _least_pace(runs, position_m)
    message = "The running time is too short for the distance; check the times and lengths of trains"
    notes.add_for("warning", "speed-impossible", runs.ids(_too_fast(runs, position_m, pace)[0]), message)
    pace = np.where(runs.published, pace, 0)
    for _ in range(REPAIR_ROUNDS):
        left, reached = _too_fast(runs, position_m, pace)
        wrong = _likelier_wrong(runs, position_m, left, reached)
        if not wrong.any():
            break
        runs = _without_times(runs, wrong)
    return _spread(runs, position_m, pace, notes)


def _guessed(layout: Layout) -> np.ndarray:
    """Links whose length was itself guessed from running times, and so cannot judge them."""
    placed = is_assumed(layout.points, "lon")
    placed &= placed.all() | ~layout.points["virtual"].to_numpy(bool)
    return is_assumed(layout.links, "length_km") & (placed[layout.start] | placed[layout.end])


def _least_pace(runs: Runs, position_m: np.ndarray) -> np.ndarray:
    """Seconds per metre at the highest speed that is believed of each call's train."""
    first, last = previous_true(runs.first), next_true(~runs.onward)
    seconds = np.maximum(runs.arrival[last] - runs.departure[first], 1)
    return 3.6 / np.clip(3 * 3.6 * (position_m[last] - position_m[first]) / seconds, *TOP_SPEEDS_KMH)


def _timed_hops(runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """Each timed call that a train goes on from, and its next timed call."""
    timed = np.flatnonzero(runs.timed)
    goes_on = runs.onward[timed[:-1]]
    return timed[:-1][goes_on], timed[1:][goes_on]


def _too_fast(runs: Runs, position_m: np.ndarray, pace: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    left, reached = _timed_hops(runs)
    least_s = (position_m[reached] - position_m[left]) * pace[left]
    fast = runs.arrival[reached] - runs.departure[left] + ROUNDING_S < least_s
    return left[fast], reached[fast]


def _likelier_wrong(runs: Runs, position_m: np.ndarray, left: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """Of each impossible hop, the end beyond which the train seems slower: its time is the likelier fault."""
    starts, ends = _timed_hops(runs)
    pace = (runs.arrival[ends] - runs.departure[starts]) / np.maximum(
        position_m[ends] - position_m[starts], 1
    )
    pace_in, pace_out = np.full((2, len(runs)), -1.0)
    pace_in[ends], pace_out[starts] = pace, pace
    wrong = np.zeros(len(runs), dtype=bool)
    wrong[np.where(pace_in[left] > pace_out[reached], left, reached)] = True
    return wrong & runs.onward & ~runs.first


def _spread(runs: Runs, position_m: np.ndarray, pace: np.ndarray, notes: Notes) -> Runs:
    """Give hops that rounding made too short their least time, half from each end."""
    left, reached = _timed_hops(runs)
    planned_s = runs.arrival[reached] - runs.departure[left]
    least_s = np.minimum((position_m[reached] - position_m[left]) * pace[left], planned_s + ROUNDING_S)
    least_s = np.where(planned_s > 0, np.floor(least_s), np.maximum(np.floor(least_s), ZERO_RUN_S))
    short = left[planned_s < least_s]
    if not len(short):
        return runs
    message = "Running times that rounding made zero or too short were lengthened by up to a minute in trains"
    notes.add_for("info", "time-rounded", runs.ids(short), message)
    calls = np.flatnonzero(runs.timed & np.isin(runs.train, runs.train[short]))
    needed_s = np.zeros(len(runs))
    needed_s[reached] = least_s
    least = np.repeat(np.cumsum(needed_s[calls]), 2)
    spare = pd.Series(np.c_[runs.arrival[calls], runs.departure[calls]].ravel() - least)
    run = np.repeat(np.cumsum(runs.first[calls]), 2)
    late, early = spare.groupby(run).cummax(), spare[::-1].groupby(run[::-1]).cummin()[::-1]
    arrival, departure = runs.arrival.copy(), runs.departure.copy()
    arrival[calls], departure[calls] = ((late + early).to_numpy() / 2 + least).reshape(-1, 2).T
    return replace(runs, arrival=arrival, departure=departure)


def interpolate(runs: Runs, layout: Layout, settings: Settings) -> Runs:
    """The runs with a time at every call, from starting, cruising and braking between the timed ones."""
    calls = np.flatnonzero(~runs.timed)
    left, reached = previous_true(runs.timed)[calls], next_true(runs.timed)[calls]
    length_m = np.maximum(np.round(layout.length_km * 1000), 1)
    position_m = along(runs, length_m)
    span_m = position_m[reached] - position_m[left]
    share = (position_m[calls] - position_m[left]) / span_m
    speeds_kmh = layout.links["speed_kmh"].to_numpy(float)
    if not np.isnan(speeds_kmh).all():
        # Where every link of a hop has a line speed, the slower links take more of its time.
        unknown = along(runs, np.isnan(speeds_kmh))
        least = along(runs, np.round(np.nan_to_num(1000 * length_m / speeds_kmh)) + 1)
        by_speed = (least[calls] - least[left]) / (least[reached] - least[left])
        share = np.where(unknown[reached] == unknown[left], by_speed, share)
    codes, names = pd.factorize(runs.trains["category"])
    kinds = [settings.category(name) for name in names]
    kind = codes[runs.train[calls]]
    acceleration = np.where(runs.stop[left], np.array([each.acceleration for each in kinds])[kind], np.inf)
    braking = np.where(runs.stop[reached], np.array([each.braking for each in kinds])[kind], np.inf)
    running_s = runs.arrival[reached] - runs.departure[left]
    arrival, departure = runs.arrival.copy(), runs.departure.copy()
    passing_s = time_at(share * span_m, span_m, running_s, acceleration, braking)
    arrival[calls] = departure[calls] = runs.departure[left] + passing_s
    return replace(runs, arrival=arrival, departure=departure)
