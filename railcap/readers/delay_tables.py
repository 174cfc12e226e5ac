"""The data dictionary of the tables for delays and for a plan of operation, and their readers."""

from pathlib import Path

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.readers.dictionary import Dictionary, Field
from railcap.readers.table import MAX_PROBLEMS_PER_COLUMN, read_table

TRAVEL_DAY_S = (6 * 3600, 22 * 3600)

# fmt: off
_TRAIN = Field("train", "text", "The train's id", required=True, aliases=("train_id", "trip_id"))
_POINT_ALIASES = ("point_id", "stop_id", "station")
_DELAY_MIN = Field("delay_min", "number", "The same in minutes. Give one of the two", "min",
                   aliases=("delay_minutes",))

OD = Dictionary("od", (
    Field("from", "text", "The id or name of the origin", required=True, aliases=("origin",)),
    Field("to", "text", "The id or name of the destination", required=True, aliases=("destination",)),
    Field("passengers", "number", "How many travel", required=True, minimum=0, maximum=1e9,
          aliases=("trips", "count")),
    Field("start", "time", "When the first of them want to leave", left_out="06:00, with an `end` of 22:00",
          aliases=("time", "departure")),
    Field("end", "time", "When the last do; they are spread evenly", left_out="All are there at `start`"),
    Field("turn_up", "boolean", "They come at random, and not for a planned train", default=False),
))

REALISED = Dictionary("realised", (
    _TRAIN,
    Field("point", "text", "The id or name of a point", required=True, may_be_blank=True,
          left_out="The whole train is `cancelled`", aliases=_POINT_ALIASES),
    Field("arrival", "time", "When it arrived", left_out="It keeps its delay",
          aliases=("arrival_time", "arr")),
    Field("departure", "time", "When it left", left_out="It keeps its delay",
          aliases=("departure_time", "dep")),
    Field("stop", "boolean", "No for a stop that it skipped, yes for an extra one", left_out="As planned"),
    Field("cancelled", "boolean", "It never came to this point", default=False, aliases=("canceled",)),
))

INITIAL = Dictionary("initial", (
    _TRAIN,
    Field("point", "text", "Where it leaves late", left_out="Its first point", aliases=_POINT_ALIASES),
    Field("delay_s", "number", "The initial delay", "s", required=True, minimum=0, maximum=DAY_S),
))

SLOTS = Dictionary("slots", (
    Field("utilisation_pct", "number", "How full the place was in a time slot", "%", required=True,
          minimum=0, maximum=1000,
          aliases=("utilization_pct", "occupancy_pct", "utilisation", "utilization")),
    Field("delay_s", "number", "The delay of all its trains together", "s"),
    _DELAY_MIN,
    Field("trains", "number", "The number of those trains", positive=True, left_out="No delay per train"),
    Field("label", "text", "A name for the plot", left_out="None", aliases=("slot", "period")),
))

ARRIVALS = Dictionary("arrivals", (
    _TRAIN,
    Field("point", "text", "The id or name of a point", required=True, aliases=_POINT_ALIASES),
    Field("delay_s", "number", "How late it arrived there, on any one day", "s"),
    _DELAY_MIN,
))

PLAN = Dictionary("plan", (
    Field("service", "text", "The service's name. Its rows are in running order", required=True),
    Field("point", "text", "The id or name of a point", required=True, aliases=_POINT_ALIASES),
    Field("per_hour", "number", "Trains an hour. Once is enough", required=True, may_be_blank=True,
          left_out="As in its other rows", minimum=0.04, maximum=60, aliases=("trains_per_hour",)),
    Field("category", "text", "A name in `[categories]`, or any other. Once is enough",
          left_out="`passenger`"),
    Field("both_ways", "boolean", "As many run back, with the same times. Once is enough", left_out="No"),
    Field("run_s", "number", "The running time from the row before", "s", minimum=1, maximum=DAY_S,
          left_out="From the line speed and the category"),
    Field("stop", "boolean", "No for a point that only fixes the route", default=True),
    Field("dwell_s", "number", "How long it stops", "s", minimum=0, maximum=DAY_S,
          left_out="The category's `min_dwell_s`"),
))
# fmt: on

Read = tuple[pd.DataFrame, list[Finding]]


def read_od(path: Path) -> Read:
    """Every row gets a ``start`` and an ``end``. An end before the start lies on the next day."""
    table, findings = _read(path, OD)
    lone = table["start"].isna() & table["end"].notna()
    raise_problems(_faults(table, lone, "it has an end but no start.", "Give the start too."))
    table["end"] = table["end"].fillna(table["start"]).fillna(TRAVEL_DAY_S[1])
    table["start"] = table["start"].fillna(TRAVEL_DAY_S[0])
    table["end"] += DAY_S * np.ceil((table["start"] - table["end"]).clip(lower=0) / DAY_S)
    return table, findings


def read_realised(path: Path) -> Read:
    table, findings = _read(path, REALISED)
    if not {"arrival", "departure", "cancelled"} & set(table.attrs["given"]):
        mend = "Add the column 'arrival' or 'departure'."
        raise InputError(Problem(table.attrs["source"], "it has no times.", mend))
    nowhere = (table["point"] == "") & ~table["cancelled"]
    raise_problems(_faults(table, nowhere, "point is blank.", "Fill it in, or mark the train as cancelled."))
    return table, findings


def read_initial(path: Path) -> Read:
    return _read(path, INITIAL)


def read_slots(path: Path) -> Read:
    table, findings = _in_seconds(*_read(path, SLOTS))
    problems = _faults(table, table["delay_s"] < 0, "the delay is below zero.", "Count early trains as 0.")
    if table["trains"].notna().any():
        problems += _faults(
            table, table["trains"].isna(), "trains is blank.", "Give it in every row, or none."
        )
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    return table, findings


def read_arrivals(path: Path) -> Read:
    return _in_seconds(*_read(path, ARRIVALS))


def read_plan(path: Path) -> Read:
    """Rows are sorted by service, and each has its service's ``per_hour``, ``category`` and ``both_ways``."""
    table, findings = _read(path, PLAN)
    table = table.iloc[np.argsort(pd.factorize(table["service"])[0], kind="stable")].reset_index(drop=True)
    first, last = ~table["service"].duplicated(), ~table["service"].duplicated(keep="last")
    problems = _faults(table, first & last, "the service has only one row.", "Give it a row for each stop.")
    mend = "Move it to the row of the point that the run leads to."
    problems += _faults(table, first & (table["run_s"] > 0), "a service's first row has a run_s.", mend)
    table["category"] = table["category"].mask(table["category"] == "")
    for name, otherwise in (("per_hour", np.nan), ("category", "passenger"), ("both_ways", False)):
        own = table.groupby("service")[name].transform("first")
        other = table[name].notna() & (table[name] != own)
        problems += _faults(
            table, other, f"the service has another {name} above.", "Give one for each service."
        )
        table[name] = own.where(own.notna(), otherwise)
    lacking = first & table["per_hour"].isna()
    problems += _faults(table, lacking, "the service has no per_hour.", "Give its trains an hour.")
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    return table, findings


def _read(path: Path, dictionary: Dictionary) -> Read:
    table, findings = read_table(path, dictionary)
    if table.empty:
        raise InputError(Problem(table.attrs["source"], "it has no rows.", "Add them below the header."))
    return table, findings


def _in_seconds(table: pd.DataFrame, findings: list[Finding]) -> Read:
    if not {"delay_s", "delay_min"} & set(table.attrs["given"]):
        mend = "Add the column 'delay_s' or 'delay_min'."
        raise InputError(Problem(table.attrs["source"], "it has no delays.", mend))
    table["delay_s"] = table["delay_s"].fillna(60 * table.pop("delay_min"))
    raise_problems(
        _faults(table, table["delay_s"].isna(), "the delay is blank.", "Fill it in, or remove the row.")
    )
    return table, findings


def _faults(table: pd.DataFrame, faulty: pd.Series, message: str, mend: str) -> list[Problem]:
    rows = table["row"][faulty].head(MAX_PROBLEMS_PER_COLUMN)
    return [Problem(table.attrs["source"], message, mend, int(row)) for row in rows]
