"""A table of what happened, laid over the planned timetable."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from railcap.delays.connections import Running
from railcap.delays.places import NOWHERE, PointNames
from railcap.model.clock import DAY_S, format_clock
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.timetable import Timetable
from railcap.prepare.notes import Notes

NO_CALL = -1


def calls_by_train(table: Timetable) -> dict[str, np.ndarray]:
    """The calls that go by each id. Where a train runs coupled on the way, its later pieces are ``id#2``."""
    pieces = defaultdict(list)
    for train, name in enumerate(table.ids):
        calls = np.arange(table.offsets[train], table.offsets[train + 1])
        pieces[name].append(calls)
        stem, _, number = name.rpartition("#")
        if number.isdecimal() and stem in table.train_index:
            pieces[stem].append(calls)
    return {name: np.sort(np.concatenate(calls)) for name, calls in pieces.items()}


def as_realised(
    table: Timetable, planned: Running, rows: pd.DataFrame, names: PointNames, *, partial: bool = False
) -> tuple[Running, list[Finding]]:
    """What the table leaves out was cancelled; or, if it is ``partial``, ran with the last known delay."""
    source, notes = rows.attrs["source"], Notes()
    raise_problems(names.problems(rows, "point", idle_stops=True))
    rows = rows.assign(at=names.of(rows["point"]))
    known = calls_by_train(table)
    is_planned = rows["train"].isin(known)
    if not is_planned.any():
        mend = f"Use the ids of the stated day's trains, such as {table.ids[0]!r}."
        raise InputError(Problem(source, "none of its trains is in the planned timetable.", mend))
    whole = is_planned & (rows["point"] == "")
    listed = rows[is_planned & ~whole]
    listed = listed.assign(call=_calls_of(listed, known, table))
    message = "These trains list points that are not on their planned way, and those rows were not used"
    notes.add_for("warning", "realised-off-route", listed["train"][listed["call"] == NO_CALL], message)
    listed = listed[listed["call"] != NO_CALL].sort_values("call")

    cancelled = np.zeros(len(table.point), dtype=bool)
    cancelled[listed["call"][listed["cancelled"]]] = True
    for name in rows["train"][whole]:
        cancelled[known[name]] = True
    unlisted = _unlisted(table, listed["call"].to_numpy()) & (table.day[table.train] == 0) & ~cancelled
    fate = "ran with their last known delay, or on time" if partial else "count as cancelled (see --partial)"
    message = f"The table leaves out these trains, or the start or end of their run, which {fate}"
    left_out = table.ids[table.train[unlisted & planned.stop]]
    notes.add_for("warning", "realised-unlisted", left_out, message)

    stop, said = planned.stop.copy(), listed[listed["stop"].notna()]
    carries = np.bincount(table.train, planned.stop) > 0
    stop[said["call"]] = said["stop"].to_numpy(bool) & carries[table.train[said["call"]]]
    timed = planned.at(_event_times(table, listed[~listed["cancelled"]], source))
    running = replace(timed, stop=stop, cancelled=cancelled | (unlisted & (not partial)))
    extra = rows[~is_planned & ~rows["cancelled"] & (rows["at"] != NOWHERE)]
    message = "These trains are not in the planned timetable, and were taken as extra trains"
    notes.add_for("warning", "realised-extra", extra["train"], message)
    return _with_extra(running, extra, source), notes.findings


def _calls_of(rows: pd.DataFrame, known: dict[str, np.ndarray], table: Timetable) -> np.ndarray:
    """A train that passes a point twice has a row for each time, or one for the call that is nearest."""
    found, point = np.full(len(rows), NO_CALL), rows["at"].to_numpy()
    time_s, problems = rows["arrival"].fillna(rows["departure"]).to_numpy(), []
    for name, places in rows.groupby("train").indices.items():
        at = defaultdict(list)
        for call in known[name].tolist():
            at[table.point[call]].append(call)
        for left, place in _with_rest(places, point):
            if len(calls := at.get(point[place], [])) > left:
                calls.sort(key=lambda call: abs(np.nan_to_num(table.arrival[call] - time_s[place])))
            if calls:
                found[place] = calls.pop(0)
            elif point[place] in at:
                message = f"train {name!r} is at {rows['point'].iat[place]!r} more often than planned."
                mend = "Give one day, with one row for each train and point."
                problems.append(Problem(rows.attrs["source"], message, mend, int(rows["row"].iat[place])))
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    return found


def _with_rest(places: np.ndarray, point: np.ndarray) -> Iterator[tuple[int, int]]:
    """Each row, after the number of rows from it on that have its point."""
    own = point[places].tolist()
    return ((own[done:].count(own[done]), place) for done, place in enumerate(places.tolist()))


def _unlisted(table: Timetable, calls: np.ndarray) -> np.ndarray:
    """The calls before a train's first listed one and after its last."""
    first, last = np.full(len(table), len(table.point)), np.full(len(table), -1)
    np.minimum.at(first, table.train[calls], calls)
    np.maximum.at(last, table.train[calls], calls)
    call = np.arange(len(table.point))
    return (call < first[table.train]) | (call > last[table.train])


def _event_times(table: Timetable, listed: pd.DataFrame, source: str) -> np.ndarray:
    """An event with no time keeps the train's last delay, as far as the next given time allows."""
    planned_s = np.column_stack([table.arrival, table.departure])
    given_s = np.full_like(planned_s, np.nan)
    given_s[listed["call"]] = listed[["arrival", "departure"]].to_numpy()
    # Logs write 00:05 where the timetable has 24:05.
    given_s += DAY_S * np.maximum(np.round((planned_s - given_s) / DAY_S), 0)
    given, train = pd.Series(given_s.ravel()), np.repeat(table.train, 2)
    row = pd.Series(listed["row"].to_numpy(), index=listed["call"].to_numpy())
    backwards = np.flatnonzero(given < given.groupby(train).cummax())
    raise_problems(
        _backwards(source, table.ids[train[each]], given[each], row[each // 2]) for each in backwards
    )
    delay = (given - planned_s.ravel()).groupby(train)
    # A train that is early waits for its time, and one that is first seen late was as late before.
    guessed_s = planned_s.ravel() + delay.ffill().fillna(delay.bfill()).fillna(0).clip(lower=0)
    time = given.fillna(np.fmin(guessed_s, given.groupby(train).bfill()))
    return time.groupby(train).cummax().to_numpy()


def _backwards(source: str, train: str, time_s: float, row: int) -> Problem:
    message = f"the times of train {train!r} run backwards, to {format_clock(time_s)}."
    return Problem(source, message, "Correct the time, or leave it blank.", int(row))


def _with_extra(running: Running, rows: pd.DataFrame, source: str) -> Running:
    rows = rows.dropna(subset=["arrival", "departure"], how="all").sort_values("train", kind="stable")
    train = running.train[-1] + 1 + pd.factorize(rows["train"])[0]
    arrival = rows["arrival"].fillna(rows["departure"]).to_numpy()
    departure = rows["departure"].fillna(rows["arrival"]).to_numpy()
    wrong = (departure < arrival) | ((np.diff(train, prepend=-1) == 0) & (arrival < np.roll(departure, 1)))
    raise_problems(
        _backwards(source, rows["train"].iat[at], min(arrival[at], departure[at]), rows["row"].iat[at])
        for at in np.flatnonzero(wrong)
    )
    stop = np.array([said is not False for said in rows["stop"].tolist()], dtype=bool)
    extra = Running(train, rows["at"].to_numpy(int), arrival, departure, stop, np.zeros_like(stop))
    return Running(
        *(np.r_[getattr(running, each.name), getattr(extra, each.name)] for each in fields(Running))
    )
