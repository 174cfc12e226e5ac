"""A timetable that the user wrote as a table. It has no calendar, and repeats every day."""

from pathlib import Path

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S, format_clock
from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.findings import Finding
from railcap.model.study import Schedule
from railcap.readers.service_days import (
    bears_on_day,
    calls_of_runs,
    made_unique,
    refuse_many_calls,
    run_id,
    spans,
)
from railcap.readers.study_tables import TIMETABLE
from railcap.readers.table import MAX_PROBLEMS_PER_COLUMN, read_table

_CALL_COLUMNS = ["trip", "point", "arrival", "departure", "stop", "track", "platform", "link", "row"]
_MAX_SUGGESTIONS = 30


def read_timetable(path: Path, *, next_day_until_s: float = 0) -> tuple[Schedule, list[Finding]]:
    """The table's trains, with yesterday's that still run and tomorrow's as far as a window reaches."""
    table, findings = read_table(path, TIMETABLE)
    source = table.attrs["source"]
    if table.empty:
        raise InputError(
            Problem(source, "it has no trains.", "Add a row for each point that a train passes.")
        )
    table["trip"], ids = pd.factorize(table["train"])
    table = table.sort_values("trip", kind="stable", ignore_index=True)
    problems = _incomplete(table, source) + _backwards(table, source) + _bad_turns(table, source)
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    trips = spans(table, len(ids)).assign(
        name=ids,
        category=_of_train(table, "category").replace("", "passenger"),
        next_trip=ids.get_indexer(_of_train(table, "next_train")),
    )
    first_s, last_s = trips["first_s"].to_numpy(), trips["last_s"].to_numpy()
    days = []
    for day in (0, *range(-1, -int(last_s.max() // DAY_S) - 1, -1), 1):
        bears = bears_on_day(day, first_s + day * DAY_S, last_s + day * DAY_S, next_day_until_s)
        days.append(trips[bears].assign(day=day))
    runs = pd.concat(days).rename_axis("trip").reset_index()
    refuse_many_calls(runs, source)
    runs["id"] = made_unique([run_id(name, day) for name, day in zip(runs["name"], runs["day"], strict=True)])
    turns, overnight = _turns(runs, trips, source)
    schedule = Schedule(
        source=source,
        trains=runs[["id", "name", "category", "day"]].assign(next_train=turns, shape=""),
        calls=calls_of_runs(table[_CALL_COLUMNS], runs["trip"].to_numpy(), runs["day"].to_numpy() * DAY_S),
        stops=pd.DataFrame(
            {"name": "", "lon": np.nan, "lat": np.nan, "parent": "", "platform": ""}, index=[]
        ),
        published=False,
    )
    return schedule, findings + _mixed_categories(table, source) + _shared_ids(table, source) + overnight


def _of_train(table: pd.DataFrame, column: str) -> pd.Series:
    """Each train's first value that is not blank."""
    return table[column].mask(table[column] == "").groupby(table["trip"]).first().fillna("")


def _incomplete(table: pd.DataFrame, source: str) -> list[Problem]:
    first, last = table["trip"].diff() != 0, table["trip"].diff(-1) != 0
    untimed = table["arrival"].isna() & table["departure"].isna()
    checks = (
        (first & last, "has only one row", "Give it a row for each point, with the same id in each."),
        ((first ^ last) & untimed, "has no time where it starts or ends", "Give its arrival or departure."),
    )
    return [
        Problem(source, f"train {call.train!r} {fault}, at {call.point!r}.", mend, call.row)
        for faulty, fault, mend in checks
        for call in table[faulty].head(MAX_PROBLEMS_PER_COLUMN).itertuples()
    ]


def _backwards(table: pd.DataFrame, source: str) -> list[Problem]:
    times = table[["arrival", "departure"]].to_numpy().ravel()
    given = np.flatnonzero(~np.isnan(times))
    trip = table["trip"].to_numpy()[given // 2]
    problems = []
    for step in np.flatnonzero((np.diff(times[given]) < 0) & (np.diff(trip) == 0))[:MAX_PROBLEMS_PER_COLUMN]:
        before, after = given[step], given[step + 1]
        was, call = table.iloc[before // 2], table.iloc[after // 2]
        message = (
            f"the times of train {call['train']!r} run backwards, from {format_clock(times[before])} at "
            f"{was['point']!r} to {format_clock(times[after])} at {call['point']!r}."
        )
        past_midnight = times[before] - times[after] > DAY_S / 2
        mend = (
            f"After midnight, write {format_clock(times[after] + DAY_S)}."
            if past_midnight
            else "Correct the time, or put the rows in running order. After midnight, write 24:05."
        )
        problems.append(Problem(source, message, mend, int(call["row"])))
    return problems


def _bad_turns(table: pd.DataFrame, source: str) -> list[Problem]:
    turns = table[table["next_train"] != ""].drop_duplicates(["trip", "next_train"])
    ids = table["train"].unique()
    problems: list[Problem] = []
    for call in turns[~turns["next_train"].isin(ids)].head(MAX_PROBLEMS_PER_COLUMN).itertuples():
        known = ids if len(problems) < _MAX_SUGGESTIONS else ()
        mend = suggest(call.next_train, known, "Name a train of this table, or leave it blank.")
        problems.append(Problem(source, f"next_train {call.next_train!r} is not a train.", mend, call.row))
    for call in turns[turns["trip"].duplicated()].head(MAX_PROBLEMS_PER_COLUMN).itertuples():
        message = f"train {call.train!r} has a second next_train, {call.next_train!r}."
        problems.append(Problem(source, message, "Name one.", call.row))
    return problems


def _turns(runs: pd.DataFrame, trips: pd.DataFrame, source: str) -> tuple[list[str], list[Finding]]:
    """A train turns into the first run of its next train that leaves once it has arrived."""
    turning = trips[trips["next_trip"] >= 0]
    leaves_s = trips["departure_s"].to_numpy()[turning["next_trip"]]
    days_later = np.ceil((turning["last_s"] - leaves_s) / DAY_S).clip(lower=0).astype(int)
    later = days_later.to_dict()
    id_of = dict(zip(zip(runs["trip"], runs["day"], strict=True), runs["id"], strict=True))
    turns = [id_of.get((run.next_trip, run.day + later.get(run.trip, 0)), "") for run in runs.itertuples()]
    overnight = turning["name"][days_later > 0]
    if overnight.empty:
        return turns, []
    message = (
        "Trains whose next_train leaves before they arrive, taken to turn into the next day's: "
        f"{len(overnight):,} (the first: {overnight.iloc[0]!r})."
    )
    return turns, [Finding("warning", "turn-overnight", source, message)]


def _mixed_categories(table: pd.DataFrame, source: str) -> list[Finding]:
    named = table[table["category"] != ""].drop_duplicates(["trip", "category"])
    mixed = named["train"][named["trip"].duplicated()].unique()
    if not len(mixed):
        return []
    message = (
        f"Trains with several categories, which keep their first: {len(mixed):,} (such as {mixed[0]!r})."
    )
    return [Finding("warning", "several-categories", source, message)]


def _shared_ids(table: pd.DataFrame, source: str) -> list[Finding]:
    """In a table that is written train by train, an id that comes back is probably another train's."""
    written = table.sort_values("row")
    starts = written[written["trip"].diff() != 0]
    again = starts[starts["trip"].duplicated()]
    if again.empty or 2 * again["trip"].nunique() > starts["trip"].nunique():
        return []
    message = (
        f"Ids that come again after other trains' rows, each read as one train: {again['trip'].nunique():,} "
        f"(the first: row {again['row'].iloc[0]}, {again['train'].iloc[0]!r}). Give each train its own id."
    )
    return [Finding("warning", "shared-id", source, message)]
