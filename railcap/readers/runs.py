"""Trains as lists of calls, and the frames of a Schedule made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from railcap.model.clock import DAY_S

ROLLOVER_S = 6 * 3600
"""A clock that runs back by more than this has passed midnight. Less is a fault, left to be repaired."""


class Call(NamedTuple):
    """Times are seconds since midnight of the train's own service day, or NaN."""

    point: str
    arrival: float
    departure: float
    stop: bool
    track: str
    platform: str
    row: int


@dataclass(frozen=True)
class Run:
    """One train on one service day; ``day`` is that day less the stated day."""

    id: str
    name: str
    category: str
    day: int
    calls: Sequence[Call]

    @property
    def start_s(self) -> float:
        return self.calls[0].departure + self.day * DAY_S

    @property
    def end_s(self) -> float:
        return self.calls[-1].arrival + self.day * DAY_S

    def is_wanted(self, next_day_until_s: float) -> bool:
        """Whether it belongs to the stated day, still moves on it, or starts early enough on the next."""
        if self.day < 0:
            return self.end_s > 0
        return self.day == 0 or self.start_s < DAY_S + next_day_until_s


def after(time_s: float, before_s: float) -> float:
    """A clock time, moved on by whole days if midnight has passed since the time before it.

    >>> after(120, 86_340), after(3600, 3630)
    (86520, 3600)
    """
    while time_s < before_s - ROLLOVER_S:
        time_s += DAY_S
    return time_s


def append_call(calls: list[Call], call: Call) -> None:
    """Two calls in a row at one point, as when a train shunts or changes its number, are one stop."""
    if not calls or calls[-1].point != call.point:
        calls.append(call)
        return
    before = calls[-1]
    times = [time for time in (before.arrival, call.departure) if not pd.isna(time)] or [call.arrival]
    calls[-1] = before._replace(
        arrival=times[0],
        departure=times[-1],
        stop=before.stop or call.stop or times[0] < times[-1],
        track=call.track,
        platform=call.platform or before.platform,
    )


def trains_frame(runs: Sequence[Run], next_train: Mapping[str, str]) -> pd.DataFrame:
    rows = [(run.id, run.name, run.category, run.day, next_train.get(run.id, ""), "") for run in runs]
    frame = pd.DataFrame(rows, columns=["id", "name", "category", "day", "next_train", "shape"])
    return frame.astype({"day": int})


def calls_frame(runs: Sequence[Run]) -> pd.DataFrame:
    calls = pd.DataFrame([call for run in runs for call in run.calls], columns=list(Call._fields))
    calls = calls.astype({"arrival": float, "departure": float, "stop": bool, "row": int})
    train = pd.RangeIndex(len(runs)).repeat([len(run.calls) for run in runs]).to_numpy()
    shift_s = pd.Series([run.day * DAY_S for run in runs], dtype=float).to_numpy()[train]
    calls.insert(0, "train", train)
    calls.insert(len(calls.columns) - 1, "link", "")
    return calls.assign(arrival=calls["arrival"] + shift_s, departure=calls["departure"] + shift_s)


def stops_frame(own: pd.DataFrame, points: pd.DataFrame | None) -> pd.DataFrame:
    """``own`` has the file's ``name, lon, lat`` by id. What the study's points give goes before it."""
    stops = own[["name", "lon", "lat"]].astype({"lon": float, "lat": float})
    if points is not None:
        given = points.drop_duplicates("id").set_index("id").reindex(index=own.index, columns=stops.columns)
        named = given["name"].fillna("").ne("") & given["name"].ne(given.index)
        stops["name"] = given["name"].where(named, stops["name"])
        for axis in ("lon", "lat"):
            stops[axis] = given[axis].astype(float).fillna(stops[axis])
    return stops.assign(parent="", platform="")
