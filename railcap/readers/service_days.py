"""Which runs of a timetable's trips bear on the stated day, and their calls."""

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem

MAX_CALLS = 10_000_000


def spans(calls: pd.DataFrame, trips: int) -> pd.DataFrame:
    """Per trip: ``first_s``, ``last_s``, its first ``departure_s``, and its ``calls`` and ``timed`` calls."""
    early, late = np.fmin(calls["arrival"], calls["departure"]), np.fmax(calls["arrival"], calls["departure"])
    by = calls["trip"]
    columns = {
        "first_s": early.groupby(by).min(),
        "last_s": late.groupby(by).max(),
        "departure_s": late.groupby(by).first(),
        "calls": by.groupby(by).size(),
        "timed": early.groupby(by).count(),
    }
    return pd.DataFrame(columns).reindex(range(trips)).fillna({"calls": 0, "timed": 0})


def bears_on_day(day: int, first_s: np.ndarray, last_s: np.ndarray, next_day_until_s: float) -> np.ndarray:
    """All the stated service day's runs do, and another day's that move in it or in a window past its end."""
    return (day == 0) | ((last_s >= 0) & (first_s < DAY_S + next_day_until_s))


def run_id(trip: str, day: int) -> str:
    """A train of another service day carries the difference in days.

    >>> run_id("IC 5", 0), run_id("IC 5", -1)
    ('IC 5', 'IC 5@-1')
    """
    return f"{trip}@{day:+d}" if day else trip


def made_unique(ids: list[str]) -> list[str]:
    """Ids with a suffix can collide with the file's own. The earlier one keeps its id."""
    taken: dict[str, None] = {}
    for each in ids:
        while each in taken:
            each += "'"
        taken[each] = None
    return list(taken)


def refuse_many_calls(runs: pd.DataFrame, where: str) -> None:
    """``runs`` has the columns of ``spans``."""
    if runs["calls"].sum() > MAX_CALLS:
        message = f"its trains make more than the limit of {MAX_CALLS:,} calls in a day."
        raise InputError(Problem(where, message, "Keep only what the study needs."))


def calls_of_runs(calls: pd.DataFrame, trip: np.ndarray, shift_s: np.ndarray) -> pd.DataFrame:
    """For each run, a copy of its trip's calls, moved in time. ``calls`` is sorted by ``trip``."""
    begin, end = np.searchsorted(calls["trip"], trip), np.searchsorted(calls["trip"], trip, "right")
    counts = end - begin
    train = np.repeat(np.arange(len(trip)), counts)
    rows = np.arange(len(train)) + (end - counts.cumsum())[train]
    copied = calls.iloc[rows].drop(columns="trip").reset_index(drop=True)
    copied[["arrival", "departure"]] += shift_s[train, None]
    copied.insert(0, "train", train)
    return copied
