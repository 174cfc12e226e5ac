"""A GTFS feed's trains on one day."""

import datetime as dt
from collections.abc import Collection
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from railcap.model.clock import DAY_S, format_clock
from railcap.model.findings import Finding
from railcap.model.study import Schedule
from railcap.readers.feed import Feed, numbers
from railcap.readers.gtfs_calendar import day_start_s, read_calendar, read_zone
from railcap.readers.gtfs_routes import first_of_each, read_trips
from railcap.readers.gtfs_times import read_calls, read_frequencies
from railcap.readers.service_days import (
    bears_on_day,
    calls_of_runs,
    made_unique,
    refuse_many_calls,
    run_id,
    spans,
)
from railcap.readers.values import MAX_HOURS

# The stated day comes first, so that its trains keep their ids.
_DAYS = (0, *range(-1, -MAX_HOURS // 24 - 1, -1), 1, 2)


class Gtfs:
    """A feed with its trips and calendar read, which is enough to choose a date."""

    def __init__(self, path: Path, route_types: Collection[int] | None = None) -> None:
        self._feed = feed = Feed(path)
        self._trips, self._all_trips = read_trips(feed, route_types)
        self._service, services = pd.factorize(self._trips["service_id"])
        self._calendar = read_calendar(feed, pd.Index(services, dtype=object))
        undated = self._trips["trip_id"][~self._calendar.known[self._service]]
        feed.report(
            "orphan-rows", "trips.txt", undated, "Trips left out because no calendar has their service"
        )
        self._ids = pd.Index(self._trips["trip_id"], dtype=object)
        repeats = read_frequencies(feed, self._ids)
        once = pd.DataFrame({"trip": np.setdiff1d(np.arange(len(self._ids)), repeats["trip"])})
        self._starts = pd.concat([once, repeats]).sort_values(["trip", "start_s"], ignore_index=True)
        self.zone = read_zone(feed)

    def trains_per_date(self) -> pd.Series:
        """The number of trains on each service day that has any."""
        service = self._service[self._starts["trip"]]
        return self._calendar.count(np.bincount(service, minlength=len(self._calendar.known)))

    def read(
        self, date: dt.date, *, next_day_until_s: float = 0, zone: ZoneInfo | None = None
    ) -> tuple[Schedule, list[Finding]]:
        """The trains that move on a date, with their times in ``zone`` if that is not the feed's own."""
        feed = self._feed
        running = {day: self._calendar.runs_on(date.toordinal() + day)[self._service] for day in _DAYS}
        near = np.flatnonzero(np.any(list(running.values()), axis=0))
        stops = _read_stops(feed)
        calls = read_calls(feed, self._ids[near], self._all_trips, stops)
        calls["trip"] = near[calls["trip"]]
        starts = self._starts.join(spans(calls, len(self._ids)), on="trip")
        starts["shift_s"] = (starts["start_s"] - starts["departure_s"]).fillna(0)
        days, origins = [], {day: day_start_s(date, day, self.zone, zone) for day in _DAYS}
        for day, origin_s in origins.items():
            runs = starts[running[day][starts["trip"]]]
            runs = runs.assign(day=day, shift_s=runs["shift_s"] + origin_s)
            first_s, last_s = ((runs[end] + runs["shift_s"]).to_numpy() for end in ("first_s", "last_s"))
            days.append(runs[bears_on_day(day, first_s, last_s, next_day_until_s)])
        runs = pd.concat(days, ignore_index=True)
        refuse_many_calls(runs, feed.name)
        runs = self._named(runs)
        dropped = _unusable(runs[runs["day"] == 0])
        runs = runs[runs["timed"] >= 2].reset_index(drop=True)
        calls = calls_of_runs(calls, runs["trip"].to_numpy(), runs["shift_s"].to_numpy())
        shapes = _read_shapes(feed, runs)
        trains = runs[["id", "name", "category", "day"]].assign(
            next_train=_turns(runs, calls, stops),
            shape=runs["shape_id"].where(runs["shape_id"].isin(shapes), ""),
        )
        schedule = Schedule(
            source=feed.name,
            trains=trains,
            calls=calls,
            stops=_in_use(stops, calls),
            published=True,
            passenger_only=True,
            shapes=shapes,
            dropped=dropped,
        )
        used = {day: origins[day] for day in (0, -1, *runs["day"].unique())}
        return schedule, list(dict.fromkeys(feed.findings)) + _clock_findings(feed.name, used)

    def _named(self, runs: pd.DataFrame) -> pd.DataFrame:
        runs = runs.join(self._trips.reset_index(drop=True), on="trip")
        own = [
            trip if np.isnan(start_s) else f"{trip}#{format_clock(start_s)}"
            for trip, start_s in zip(runs["trip_id"], runs["start_s"], strict=True)
        ]
        ids = made_unique([run_id(trip, day) for trip, day in zip(own, runs["day"], strict=True)])
        # Some feeds put the kind of train where its number belongs.
        numbered = runs["trip_short_name"].str.contains(r"\d")
        return runs.assign(id=ids, name=runs["trip_short_name"].where(numbered, pd.Series(own, dtype=object)))


def _unusable(runs: pd.DataFrame) -> dict[str, str]:
    reasons = dict.fromkeys(runs["id"][runs["timed"] < 2], "fewer than two of its stops have a time")
    return reasons | dict.fromkeys(runs["id"][runs["calls"] < 2], "it has fewer than two stops")


def _read_stops(feed: Feed) -> pd.DataFrame:
    optional = ("stop_name", "stop_lon", "stop_lat", "parent_station", "platform_code")
    rows = first_of_each(feed, "stops.txt", feed.read("stops.txt", ("stop_id",), optional), "stop_id")
    rows = rows[rows["stop_id"] != ""]
    parent = rows["parent_station"]
    orphan = (parent != "") & ~parent.isin(rows["stop_id"])
    what = "Stops taken alone because stops.txt lacks their parent station"
    feed.report("orphan-rows", "stops.txt", rows["stop_id"][orphan], what, "info")
    lon, lat = numbers(rows["stop_lon"]), numbers(rows["stop_lat"])
    placed = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    faulty = rows["stop_id"][~placed & ((rows["stop_lon"] != "") | (rows["stop_lat"] != ""))]
    feed.report("unreadable-position", "stops.txt", faulty, "Positions that are not degrees, taken as blank")
    columns = {
        "name": rows["stop_name"],
        "lon": np.where(placed, lon, np.nan),
        "lat": np.where(placed, lat, np.nan),
        "parent": parent.mask(orphan | (parent == rows["stop_id"]), ""),
        "platform": rows["platform_code"],
    }
    return pd.DataFrame(columns).set_axis(pd.Index(rows["stop_id"], dtype=object, name="id"))


def _in_use(stops: pd.DataFrame, calls: pd.DataFrame) -> pd.DataFrame:
    """The stops that trains call at, with their parents."""
    used = stops.index.isin(calls["point"].unique())
    while (more := stops.index.isin(stops["parent"][used]) & ~used).any():
        used |= more
    return stops[used]


def _read_shapes(feed: Feed, runs: pd.DataFrame) -> dict[str, BaseGeometry]:
    wanted = pd.Index(runs["shape_id"][runs["shape_id"] != ""].unique(), dtype=object)
    if wanted.empty:
        return {}
    names = ("shape_pt_sequence", "shape_pt_lon", "shape_pt_lat")

    def convert(block: pd.DataFrame) -> pd.DataFrame:
        shape = wanted.get_indexer(block["shape_id"])
        block = block[shape >= 0]
        return pd.DataFrame({"shape": shape[shape >= 0]} | {n: numbers(block[n]) for n in names}, block.index)

    rows = feed.read("shapes.txt", ("shape_id", *names), reduce=convert, in_use=("shape_id", wanted))
    order, lon, lat = (rows[name] for name in names)
    good = order.notna() & (lon.abs() <= 180) & (lat.abs() <= 90) & ((lon != 0) | (lat != 0))
    faulty = pd.Series(wanted[rows["shape"][~good]], index=rows.index[~good])
    feed.report("unreadable-position", "shapes.txt", faulty, "Points left out of their shape", "info")
    rows = rows[good].sort_values(["shape", "shape_pt_sequence"])
    rows = rows[rows["shape"].duplicated(keep=False)]
    if lacking := len(wanted) - rows["shape"].nunique():
        message = f"Shapes that trips name and that have no line here, so were not used: {lacking:,}."
        feed.findings.append(Finding("info", "orphan-rows", feed.where("shapes.txt"), message))
    if rows.empty:
        return {}
    codes, found = pd.factorize(rows["shape"])
    lines = shapely.linestrings(rows[list(names[1:])].to_numpy(), indices=codes)
    return dict(zip(wanted[found], lines, strict=True))


def _turns(runs: pd.DataFrame, calls: pd.DataFrame, stops: pd.DataFrame) -> pd.Series:
    """The next trip of each block, where it begins at the station where this one ends, and not before."""
    stop_ids = stops.index.to_series()
    # Without a parent, the platforms of one station have only their name in common.
    station = stops["parent"].where(stops["parent"] != "", stops["name"].where(stops["name"] != "", stop_ids))
    ends = calls.groupby("train")["point"]
    chain = runs.assign(origin=ends.first().map(station), destination=ends.last().map(station))
    chain = chain[(chain["block_id"] != "") & chain["start_s"].isna()].sort_values(
        "departure_s", kind="stable"
    )
    following = chain.groupby(["block_id", "day"])[["id", "origin", "departure_s"]].shift(-1)
    turns = (following["origin"] == chain["destination"]) & (following["departure_s"] >= chain["last_s"])
    return following["id"][turns].reindex(runs.index, fill_value="")


def _clock_findings(where: str, origins_s: dict[int, float]) -> list[Finding]:
    findings = []
    if origins_s[0]:
        message = f"Its times were moved by {origins_s[0] / 3600:+g} h, into the time zone of the first feed."
        findings.append(Finding("info", "time-zone-moved", where, message))
    if any(origin_s - origins_s[0] != day * DAY_S for day, origin_s in origins_s.items()):
        message = (
            "The clocks change on or near this date. Times are by the clock at noon of the stated day, "
            "and other days' trains keep their true distance in time."
        )
        findings.append(Finding("info", "clock-change", where, message))
    return findings
