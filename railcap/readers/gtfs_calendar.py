"""On which dates a feed's services run, and where each service day begins."""

import datetime as dt
from dataclasses import dataclass
from functools import partial
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import Problem, raise_problems
from railcap.readers.dates import YEARS
from railcap.readers.feed import Feed, each_distinct

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Some calendars run to the year 9999. Such a one is counted for 20 years after its last change.
_OPEN_END_DAYS = 20 * 365
_MAX_COUNTED_DAYS = 60 * 365
_EARLIEST, _LATEST = (dt.date(year, 1, 1).toordinal() for year in (YEARS[0], YEARS[-1]))


@dataclass(frozen=True, eq=False)
class Calendar:
    """Per service: the ``weekdays`` it runs on from ``first`` to ``last``. Dates are ordinals.

    ``exceptions`` has ``service`` (an index), ``date`` and ``runs``, once for each service and date.
    """

    weekdays: np.ndarray
    first: np.ndarray
    last: np.ndarray
    exceptions: pd.DataFrame
    known: np.ndarray

    def runs_on(self, ordinal: int) -> np.ndarray:
        """Whether each service runs on a date."""
        runs = self._regular(np.arange(len(self.first)), ordinal)
        changed = self.exceptions[self.exceptions["date"] == ordinal]
        runs[changed["service"]] = changed["runs"]
        return runs

    def count(self, trains: np.ndarray) -> pd.Series:
        """The trains on each date that has any, from the number in each service."""
        service, date, runs = (self.exceptions[name].to_numpy() for name in ("service", "date", "runs"))
        regular = self.weekdays.any(axis=1) & (self.first <= self.last)
        starts = np.r_[self.first[regular], date[runs]].clip(_EARLIEST, _LATEST)
        if not len(starts):
            return pd.Series([], dtype=int)
        end = min(np.r_[self.last[regular], starts].max(), starts.max() + _OPEN_END_DAYS) + 1
        days = np.arange(max(starts.min(), end - _MAX_COUNTED_DAYS), end)
        steps = np.zeros((len(days) + 1, 7), dtype=int)
        weekly = (self.weekdays * trains[:, None])[regular]
        np.add.at(steps, np.searchsorted(days, self.first[regular]), weekly)
        np.add.at(steps, np.searchsorted(days, self.last[regular] + 1), -weekly)
        counts = steps.cumsum(axis=0)[np.arange(len(days)), _weekday(days)]
        change = (runs.astype(int) - self._regular(service, date)) * trains[service]
        inside = (date >= days[0]) & (date < end)
        np.add.at(counts, date[inside] - days[0], change[inside])
        return pd.Series(counts[counts > 0], index=[dt.date.fromordinal(day) for day in days[counts > 0]])

    def _regular(self, service: np.ndarray, ordinal: np.ndarray | int) -> np.ndarray:
        within = (self.first[service] <= ordinal) & (ordinal <= self.last[service])
        return within & self.weekdays[service, _weekday(ordinal)]


def read_calendar(feed: Feed, services: pd.Index) -> Calendar:
    """The calendar of these services, in their order."""

    def numbered(block: pd.DataFrame) -> pd.DataFrame:
        service = services.get_indexer(block["service_id"])
        return block.assign(service=service)[service >= 0]

    read = partial(feed.read, reduce=numbered, in_use=("service_id", services))
    weeks = read("calendar.txt", ("service_id", *_WEEKDAYS, "start_date", "end_date")).drop_duplicates()
    dates = read("calendar_dates.txt", ("service_id", "date", "exception_type"))
    start, end, date = (
        each_distinct(column, _ordinal, int)
        for column in (weeks["start_date"], weeks["end_date"], dates["date"])
    )
    as_date, weekly, dated = "Write it as 20260311.", "calendar.txt", "calendar_dates.txt"
    checks = [
        (weekly, weeks["start_date"][start == 0], "is not a date", as_date),
        (weekly, weeks["end_date"][end == 0], "is not a date", as_date),
        (weekly, weeks["service_id"][weeks["service"].duplicated()], "has two calendars", "Keep one."),
        *(
            (weekly, _other_than(weeks[day], "", "0", "1"), "is not known", "Write 0 or 1.")
            for day in _WEEKDAYS
        ),
        (dated, dates["date"][date == 0], "is not a date", as_date),
        (dated, _other_than(dates["exception_type"], "1", "2"), "is not known", "Write 1 or 2."),
    ]
    raise_problems(
        Problem(feed.where(file), f"{values.name} {value[:40]!r} {fault}.", mend, row)
        for file, values, fault, mend in checks
        for row, value in values.head(100).items()
    )
    service = weeks["service"].to_numpy()
    weekdays = np.zeros((len(services), 7), dtype=bool)
    first, last = np.zeros((2, len(services)), dtype=int)
    weekdays[service], first[service], last[service] = weeks[list(_WEEKDAYS)] == "1", start, end
    runs = dates["exception_type"] == "1"
    exceptions = pd.DataFrame({"service": dates["service"], "date": date, "runs": runs}).drop_duplicates()
    twice = exceptions.duplicated(["service", "date"], keep="last")
    what = "Dates both added to and removed from a service, where the later row was taken"
    feed.report("calendar-contradiction", dated, dates["service_id"][twice.index[twice]], what)
    known = np.isin(np.arange(len(services)), np.r_[service, dates["service"]])
    return Calendar(weekdays, first, last, exceptions[~twice], known)


def read_zone(feed: Feed) -> ZoneInfo | None:
    """The time zone that all of a feed's times are in."""
    names = feed.read("agency.txt", (), ("agency_name", "agency_timezone"))["agency_timezone"]
    names = names[names != ""].drop_duplicates()
    what = "Other time zones than the first agency's, whose times were not moved"
    feed.report("several-time-zones", "agency.txt", names.iloc[1:], what)
    names = names.head(1)
    try:
        return ZoneInfo(names.iloc[0]) if len(names) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        feed.report("unknown-time-zone", "agency.txt", names, "Unknown time zones, whose clocks never change")
        return None


def day_start_s(date: dt.date, day: int, zone: ZoneInfo | None, stated_zone: ZoneInfo | None) -> float:
    """Where a service day's times begin, from where the stated day's do: each at noon less 12 hours.

    >>> berlin = ZoneInfo("Europe/Berlin")
    >>> day_start_s(dt.date(2026, 3, 29), -1, berlin, berlin) / 3600
    -23.0
    """
    if zone is None:
        return float(day * DAY_S)
    noon = dt.datetime.combine(date + dt.timedelta(days=day), dt.time(12), zone)
    return noon.timestamp() - dt.datetime.combine(date, dt.time(12), stated_zone or zone).timestamp()


def _other_than(column: pd.Series, *allowed: str) -> pd.Series:
    return column[~column.isin(allowed)]


def _weekday(ordinal: np.ndarray | int) -> np.ndarray | int:
    return (ordinal - 1) % 7


def _ordinal(text: str) -> int:
    try:
        return dt.date.fromisoformat(text).toordinal()
    except ValueError:
        return 0
