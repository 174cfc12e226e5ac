"""The trains of all timetables in one set of columns, while they are being prepared."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd

from railcap.model.study import Schedule
from railcap.prepare.notes import Notes


@dataclass(frozen=True, eq=False)
class Runs:
    """Calls, sorted by train and in running order. The columns are those of a ``Timetable``.

    ``trains`` never changes: ``id, category, day, next_train`` (an index or -1), ``shape``, ``schedule``
    (an index), ``source`` and ``published``. A train that was dropped simply has no calls.

    ``onward`` says that the train goes on from this call to the next row. It is false at a train's last
    call, and where a piece is cut out of its run. ``listed`` is the call's row in the schedules' calls,
    laid end to end, or -1 for a point that the train does not list.
    """

    trains: pd.DataFrame
    train: np.ndarray
    point: np.ndarray
    link: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    stop: np.ndarray
    timed: np.ndarray
    onward: np.ndarray
    listed: np.ndarray

    def __len__(self) -> int:
        return len(self.train)

    @cached_property
    def hops(self) -> np.ndarray:
        """The calls from which a train goes on."""
        return np.flatnonzero(self.onward)

    @cached_property
    def first(self) -> np.ndarray:
        """Whether a run begins at each call."""
        return np.r_[True, ~self.onward][:-1]

    @cached_property
    def published(self) -> np.ndarray:
        """Whether each call is of a public feed."""
        return self.trains["published"].to_numpy(bool)[self.train]

    def ids(self, calls: np.ndarray) -> list[str]:
        """The trains that these calls belong to, once each."""
        return self.trains["id"].iloc[np.unique(self.train[calls])].tolist()

    def text(self, column: pd.Series) -> np.ndarray:
        """A text column of the calls as read, for each call; empty where the train lists none."""
        return np.append(column.to_numpy(object), "")[self.listed]

    def take(self, calls: np.ndarray) -> "Runs":
        columns = (each.name for each in fields(self) if each.name != "trains")
        return replace(self, **{name: getattr(self, name)[calls] for name in columns})

    def skipping(self, skipped: np.ndarray) -> "Runs":
        """Without these calls: a train goes straight on to its next one."""
        run = np.cumsum(self.first)[~skipped]
        return replace(self.take(~skipped), onward=np.r_[run[1:], -1][: len(run)] == run).cutting()

    def cutting(self, cut: np.ndarray | None = None) -> "Runs":
        """Without the hops that start at these calls, and without calls that are left alone."""
        onward = self.onward if cut is None else self.onward & ~cut
        reached = np.r_[False, onward][:-1]
        return replace(self, onward=onward, link=np.where(onward, self.link, -1)).take(onward | reached)

    def lost_since(self, before: "Runs") -> list[str]:
        """The trains that had calls before, and have none now."""
        return before.ids(np.bincount(self.train, minlength=len(self.trains))[before.train] == 0)


def gather(schedules: Sequence[Schedule], notes: Notes) -> tuple[Runs, pd.DataFrame]:
    """All trains, sorted by id, and the calls as read, to which ``Runs.listed`` refers.

    The runs' ``point`` is not yet known. The calls gain ``schedule``, an index.
    """
    trains = _trains(schedules, notes)
    starts = np.cumsum([0, *(len(each.trains) for each in schedules)])
    calls = pd.concat(
        [each.calls.assign(schedule=place) for place, each in enumerate(schedules)], ignore_index=True
    )
    place_now = np.argsort(trains.pop("place").to_numpy())
    train = place_now[calls["train"].to_numpy(int) + starts[calls["schedule"].to_numpy(int)]]
    listed = np.argsort(train, kind="stable")
    train = train[listed]
    arrival, departure = (calls[name].to_numpy(float)[listed] for name in ("arrival", "departure"))
    runs = Runs(
        trains=trains,
        train=train,
        point=np.full(len(train), -1),
        link=np.full(len(train), -1),
        arrival=np.where(np.isnan(arrival), departure, arrival),
        departure=np.where(np.isnan(departure), arrival, departure),
        stop=calls["stop"].to_numpy(bool)[listed],
        timed=~(np.isnan(arrival) & np.isnan(departure)),
        onward=np.r_[train[1:], -1][: len(train)] == train,
        listed=listed,
    )
    return runs, calls


def _trains(schedules: Sequence[Schedule], notes: Notes) -> pd.DataFrame:
    uses = Counter(train for each in schedules for train in {*each.trains["id"], *each.dropped})
    tables = []
    for place, (schedule, label) in enumerate(zip(schedules, labels(schedules), strict=True)):
        own = {*schedule.trains["id"], *schedule.dropped}
        renamed = {train: f"{label}:{train}" for train in own if uses[train] > 1}
        notes.dropped |= {renamed.get(train, train): why for train, why in schedule.dropped.items()}
        table = schedule.trains[["category", "day", "shape"]].assign(
            schedule=place, source=schedule.source, published=schedule.published
        )
        for name in ("id", "next_train"):
            table[name] = [renamed.get(train, train) for train in schedule.trains[name]]
        tables.append(table)
    trains = pd.concat(tables, ignore_index=True).rename_axis("place").sort_values("id").reset_index()
    return trains.assign(next_train=pd.Index(trains["id"]).get_indexer(trains["next_train"]))


def labels(schedules: Sequence[Schedule]) -> list[str]:
    """A short name for each timetable, which tells apart ids that several of them use."""
    stems = [PurePath(each.source).stem for each in schedules]
    return [stem if stems.count(stem) == 1 else f"{stem}{place + 1}" for place, stem in enumerate(stems)]
