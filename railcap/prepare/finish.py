"""From prepared runs to the timetable and the counts of a railway."""

import numpy as np
import pandas as pd

from railcap.model.railway import TrainCounts
from railcap.model.timetable import Timetable
from railcap.prepare.arrays import previous_true
from railcap.prepare.layout import unused_id
from railcap.prepare.notes import Notes
from railcap.prepare.runs import Runs


def timetable(runs: Runs, calls: pd.DataFrame, notes: Notes) -> Timetable:
    """Each run is a train. Where a train was cut into pieces, the later ones get a number: ``12#2``."""
    firsts, lasts = np.flatnonzero(runs.first), np.flatnonzero(~runs.onward)
    trains = runs.trains.iloc[runs.train[firsts]]
    ids, taken = trains["id"].to_numpy(object).copy(), set(runs.trains["id"])
    for piece in np.flatnonzero(trains["id"].duplicated()):
        ids[piece] = unused_id(ids[piece], taken)
    # A train keeps its track over the points that it does not list.
    track = runs.text(calls["track"])[previous_true((runs.listed >= 0) | runs.first)]
    return Timetable(
        ids=ids,
        categories=trains["category"].to_numpy(object),
        day=trains["day"].to_numpy(int),
        next_train=_turns(runs, firsts, lasts, notes),
        offsets=np.r_[firsts, len(runs)],
        point=runs.point,
        link=runs.link,
        arrival=np.where(runs.first, runs.departure, runs.arrival),
        departure=np.where(runs.onward, runs.departure, runs.arrival),
        stop=runs.stop,
        timed=runs.timed,
        track=np.where(runs.onward, track, ""),
        platform=runs.text(calls["platform"]),
    )


def _turns(runs: Runs, firsts: np.ndarray, lasts: np.ndarray, notes: Notes) -> np.ndarray:
    """The run that each run turns into: it must start where that one ends, and no earlier."""
    train = runs.train[firsts]
    named = runs.trains["next_train"].to_numpy(int)[train]
    following = np.minimum(np.searchsorted(train, named), len(train) - 1)
    there = (train[following] == named) & (np.r_[train[1:], -1] != train)
    starts = firsts[following]
    meets = (runs.point[starts] == runs.point[lasts]) & (runs.departure[starts] >= runs.arrival[lasts])
    message = "The next train starts elsewhere or too early, so no turn is counted after trains"
    notes.add_for("info", "turn-ignored", runs.ids(firsts[there & ~meets]), message)
    return np.where(there & meets, following, -1)


def train_counts(runs: Runs, notes: Notes) -> TrainCounts:
    """What became of the trains whose service day is the stated one."""
    day, ids = runs.trains["day"].to_numpy(int), runs.trains["id"]
    used = np.bincount(runs.train, minlength=len(day)) > 0
    unread = len(set(notes.dropped) - set(ids))
    return TrainCounts(
        read=int((day == 0).sum()) + unread,
        used=int((used & (day == 0)).sum()),
        merged=int((ids.isin(notes.merged) & (day == 0)).sum()),
        dropped=int((ids.isin(notes.dropped) & (day == 0)).sum()) + unread,
        carried_over=int((used & (day < 0)).sum()),
    )
