"""Coupled portions, through coaches and repeats are one train where they run together."""

import numpy as np
import pandas as pd

from railcap.prepare.arrays import next_true, overlapping, previous_true, ranges
from railcap.prepare.notes import Notes
from railcap.prepare.runs import Runs

SAME_TIME_S = 30.0
# Two feeds may round one time differently.
OTHER_FEED_S = 60.0
# Trains that mostly keep the same times are still together where they differ by this much.
NEAR_TIME_S = 90.0


def uncouple(runs: Runs, calls: pd.DataFrame, notes: Notes) -> Runs:
    """The runs without the stretches on which a train of a public feed is part of another.

    The train with more timed calls stays. The other keeps whatever it runs alone.
    """
    stays, goes, steps = _together(runs, runs.text(calls["track"]), runs.text(calls["point"]))
    cut = np.zeros(len(runs), dtype=bool)
    cut[ranges(goes, steps)] = True
    alone = runs.cutting(cut)
    ids = runs.trains["id"].to_numpy(object)
    part_of = dict(zip(ids[runs.train[goes]], ids[runs.train[stays]], strict=True))
    merged = {train: part_of[train] for train in alone.lost_since(runs)}
    notes.merged |= merged
    message = "These trains run as part of another all the way, and are counted with it"
    notes.add_for("info", "trains-merged", merged, message)
    message = "These trains run part of the way with another, and count as one train there"
    notes.add_for("info", "trains-coupled", set(part_of) - set(merged), message)
    return alone


def _together(runs: Runs, tracks: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of calls from which two trains run together, and over how many links."""
    starts = np.flatnonzero(runs.onward & runs.timed & runs.published)
    way = 2 * runs.link[starts] + (runs.point[starts] < runs.point[starts + 1])
    pairs = overlapping(way, runs.departure[starts], runs.departure[starts] + NEAR_TIME_S)
    one, other = starts[pairs[0]], starts[pairs[1]]
    track, other_track = tracks[one], tracks[other]
    possible = (runs.train[one] != runs.train[other]) & (
        (track == other_track) | (track == "") | (other_track == "")
    )
    one, other = one[possible], other[possible]
    steps = _until_both_timed(runs, one, other)
    apart_s = np.maximum(
        np.abs(runs.departure[one] - runs.departure[other]),
        np.abs(runs.arrival[one + steps] - runs.arrival[other + steps]),
    )
    near = (steps > 0) & (apart_s <= NEAR_TIME_S) & ~_side_by_side(runs, stops, one, other, steps)
    one, other, steps, apart_s = one[near], other[near], steps[near], apart_s[near]
    rank = np.bincount(runs.train[runs.timed], minlength=len(runs.trains)) - np.arange(
        len(runs.trains)
    ) / len(runs.trains)
    swap = rank[runs.train[one]] < rank[runs.train[other]]
    stays, goes = np.where(swap, other, one), np.where(swap, one, other)
    schedule = runs.trains["schedule"].to_numpy(int)[runs.train]
    same = apart_s <= np.where(schedule[one] == schedule[other], SAME_TIME_S, OTHER_FEED_S)
    pair = pd.factorize(runs.train[stays] * len(runs.trains) + runs.train[goes])[0]
    together = same | (2 * np.bincount(pair, same) >= np.bincount(pair))[pair]
    return stays[together], goes[together], steps[together]


def _side_by_side(
    runs: Runs, stops: np.ndarray, one: np.ndarray, other: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """Pairs on two lines: they have their own platforms in one feed, and share neither end."""
    schedule = runs.trains["schedule"].to_numpy(int)[runs.train]
    apart = (stops[one] != stops[other]) & (stops[one + steps] != stops[other + steps])
    for end in (previous_true(runs.first), next_true(~runs.onward)):
        apart &= runs.point[end[one]] != runs.point[end[other]]
    return apart & (schedule[one] == schedule[other])


def _until_both_timed(runs: Runs, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The links from each pair of calls to the next point where both are timed; 0 if they part before."""
    steps = np.zeros(len(one), dtype=int)
    pair, step = np.arange(len(one)), 0
    while len(pair):
        step += 1
        here, there = one[pair] + step, other[pair] + step
        timed = runs.timed[here] & runs.timed[there]
        steps[pair[timed]] = step
        pair = pair[~timed & runs.onward[here] & (runs.link[here] == runs.link[there])]
    return steps
