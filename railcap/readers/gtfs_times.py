"""A feed's stop times and frequencies, as numbers in running order."""

import re

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem
from railcap.readers.feed import Feed, each_distinct, numbers
from railcap.readers.service_days import MAX_CALLS
from railcap.readers.values import MAX_HOURS

MAX_FREQUENCY_RUNS = 1_000_000

_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d))?")
_FILE = "stop_times.txt"


def read_calls(feed: Feed, trips: pd.Index, all_trips: pd.Index, stops: pd.DataFrame) -> pd.DataFrame:
    """The calls of these trips, sorted: ``trip`` (an index), and the columns of a Schedule's calls."""
    orphans: list[pd.Series] = []
    unreadable: list[pd.Series] = []

    def convert(block: pd.DataFrame) -> pd.DataFrame:
        trip = trips.get_indexer(block["trip_id"])
        others = block["trip_id"][trip < 0]
        orphans.append(others[all_trips.get_indexer(others) < 0].drop_duplicates())
        block = block[trip >= 0]
        times = {name: each_distinct(block[f"{name}_time"], _seconds) for name in ("arrival", "departure")}
        for name, values in times.items():
            text = block[f"{name}_time"]
            unreadable.append(text[np.isnan(values) & (text != "")])
        closed = (block["pickup_type"] == "1") & (block["drop_off_type"] == "1")
        return block[["stop_id", "track"]].assign(
            trip=trip[trip >= 0], sequence=numbers(block["stop_sequence"]), closed=closed, **times
        )

    optional = ("arrival_time", "departure_time", "pickup_type", "drop_off_type", "track")
    required = ("trip_id", "stop_id", "stop_sequence")
    calls = feed.read(_FILE, required, optional, convert, ("trip_id", trips), MAX_CALLS)
    what = "Trips whose stop times were left out because trips.txt lacks them"
    feed.report("orphan-rows", _FILE, pd.concat(orphans).drop_duplicates(), what)
    feed.report("unreadable-time", _FILE, pd.concat(unreadable), "Times that are not times, taken as blank")
    unknown = stops.index.get_indexer(calls["stop_id"]) < 0
    what = "Calls left out because stops.txt lacks their stop"
    feed.report("orphan-rows", _FILE, calls["stop_id"][unknown], what)
    calls = _past_midnight(feed, _in_order(feed, calls[~unknown], trips), trips)
    ends = (calls["trip"].diff() != 0) | (calls["trip"].diff(-1) != 0)
    of_stop = stops["platform"].to_numpy(dtype=object)[stops.index.get_indexer(calls["stop_id"])]
    columns = {
        "trip": calls["trip"],
        "point": calls["stop_id"],
        "arrival": calls["arrival"],
        "departure": calls["departure"],
        # A train that stands while nobody may board still stands.
        "stop": ~calls["closed"] | ends | (calls["departure"] > calls["arrival"]),
        "track": "",
        "platform": np.where(calls["track"] != "", calls["track"], of_stop),
        "link": "",
        "row": calls.index,
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def read_frequencies(feed: Feed, trips: pd.Index) -> pd.DataFrame:
    """Each run of the trips that repeat: ``trip`` (an index) and ``start_s``, its first departure."""
    file = "frequencies.txt"
    rows = feed.read(
        file,
        ("trip_id", "start_time", "end_time", "headway_secs"),
        ("exact_times",),
        lambda block: block[trips.get_indexer(block["trip_id"]) >= 0],
        ("trip_id", trips),
        MAX_FREQUENCY_RUNS,
    )
    start, end = (each_distinct(rows[name], _seconds) for name in ("start_time", "end_time"))
    headway = numbers(rows["headway_secs"])
    # Some feeds write a period that passes midnight as 23:00 to 01:00.
    end = np.where(end < start, end + DAY_S, end)
    good = (end >= start) & (headway >= 1)
    feed.report("unreadable-frequency", file, rows["trip_id"][~good], "Periods left out for a faulty value")
    what = "Periods with a frequency and no exact times, whose trains were spaced evenly from the start"
    feed.report("frequency-based", file, rows["trip_id"][good & (rows["exact_times"] != "1")], what)
    start, end, headway = start[good], end[good], headway[good]
    counts = np.maximum(np.ceil((end - start) / headway), 1).astype(int)
    if counts.sum() > MAX_FREQUENCY_RUNS:
        message = f"it makes more than the limit of {MAX_FREQUENCY_RUNS:,} trains."
        raise InputError(Problem(feed.where(file), message, "Check headway_secs, which is in seconds."))
    ids = rows["trip_id"][good]
    what = "Periods that overlap an earlier one of their trip, where the trains of both count"
    feed.report("frequency-overlap", file, ids[_overlapping(ids.to_numpy(), start, end)], what)
    period = np.repeat(np.arange(len(counts)), counts)
    nth = np.arange(len(period)) - (counts.cumsum() - counts)[period]
    trip = trips.get_indexer(ids)[period]
    runs = pd.DataFrame({"trip": trip, "start_s": start[period] + nth * headway[period]})
    return runs.drop_duplicates()


def _overlapping(trip: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    """A period may start just as the one before it ends."""
    periods = pd.DataFrame({"trip": trip, "start_s": start_s, "end_s": end_s}).sort_values("start_s")
    until_s = periods.groupby("trip")["end_s"].cummax().groupby(periods["trip"]).shift()
    return (periods["start_s"] < until_s).sort_index().to_numpy()


def _seconds(text: str) -> float:
    found = _TIME.fullmatch(text)
    if not found or int(found[1]) >= MAX_HOURS:
        return np.nan
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _in_order(feed: Feed, calls: pd.DataFrame, trips: pd.Index) -> pd.DataFrame:
    """By stop_sequence. Where that is missing or repeated, the times decide."""
    again = calls.duplicated(["trip", "sequence", "stop_id", "arrival", "departure"])
    feed.report("repeated-id", _FILE, calls["stop_id"][again], "Calls left out because they repeat a row")
    calls = calls[~again]
    faulty = calls["sequence"].isna() | calls.duplicated(["trip", "sequence"])
    what = "Trips with a missing or repeated stop_sequence, put in order of time"
    feed.report("faulty-sequence", _FILE, _trips_of(calls, faulty, trips), what)
    unnumbered = calls["trip"].isin(calls["trip"][calls["sequence"].isna()])
    time = calls["arrival"].fillna(calls["departure"]).groupby(calls["trip"]).ffill()
    return calls.iloc[np.lexsort((time, calls["sequence"].mask(unnumbered, 0), calls["trip"]))]


def _past_midnight(feed: Feed, calls: pd.DataFrame, trips: pd.Index) -> pd.DataFrame:
    """Read 23:58, 00:03 as 23:58, 24:03. It decides on which days a train moves, so it cannot wait."""
    times = calls[["arrival", "departure"]].to_numpy(dtype=float, copy=True).ravel()
    given = np.flatnonzero(~np.isnan(times))
    trip = np.repeat(calls["trip"].to_numpy(), 2)[given]
    step = np.where(np.diff(trip, prepend=-1) == 0, np.diff(times[given], prepend=0), 0)
    wraps = (step < -DAY_S / 2) & (step >= -DAY_S)
    if not wraps.any():
        return calls
    # A feed that wraps one time alone, as in 23:58, 00:03, 24:10, returns by itself.
    wrapped = pd.Series(wraps).groupby(trip).cummax().to_numpy()
    days = pd.Series(wraps.astype(int) - (wrapped & (step >= DAY_S))).groupby(trip).cumsum()
    times[given] += days.clip(lower=0).to_numpy() * DAY_S
    what = "Trips whose times start again from 00:00, read as passing midnight"
    at = np.isin(np.arange(len(calls)), given[wraps] // 2)
    feed.report("midnight-wrapped", _FILE, _trips_of(calls, at, trips), what, "info")
    return calls.assign(arrival=times[0::2], departure=times[1::2])


def _trips_of(calls: pd.DataFrame, chosen: np.ndarray | pd.Series, trips: pd.Index) -> pd.Series:
    first = calls["trip"][chosen].drop_duplicates()
    return pd.Series(trips[first.to_numpy()], index=first.index)
