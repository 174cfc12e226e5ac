"""The date to state: the user's, checked against the calendars, or a typical busy weekday."""

import datetime as dt
from collections.abc import Mapping

import pandas as pd

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding

# A date is busy if it has this share of the trains of the fullest one.
BUSY_SHARE = 0.8
# Below this share of a usual day's trains, a date probably lies at the edge of a timetable.
THIN_SHARE = 0.5
YEARS = range(1800, 3000)

_SETTLED_DATES = 10
_MIDWEEK, _WORKING_WEEK = (1, 2, 3), (0, 1, 2, 3, 4)


def as_date(date: dt.date | str, where: str = "--date") -> dt.date:
    try:
        day = dt.date.fromisoformat(date.strip()) if isinstance(date, str) else date
    except ValueError:
        day = None
    if not isinstance(day, dt.date) or day.year not in YEARS:
        raise InputError(Problem(where, f"{str(date)!r} is not a date.", "Write it as 2026-03-11."))
    return dt.date(day.year, day.month, day.day)


def typical_date(counts: Mapping[str, pd.Series], year: int | None = None) -> dt.date:
    """The median among the busy Tuesdays to Thursdays on which all timetables run, in ``year`` if any is."""
    for name, each in counts.items():
        if not each.any():
            raise InputError(Problem(name, "no train runs on any date.", "Check its calendar."))
    table = pd.DataFrame(dict(counts)).fillna(0).sort_index()
    table = table[(table > 0).all(axis=1)]
    if table.empty:
        periods = "; ".join(f"{name} has trains {_period(each)}" for name, each in counts.items())
        message = f"there is no date on which they all run: {periods}."
        raise InputError(Problem("timetables", message, "Use timetables of the same period."))
    table = _prefer(table, [day.year == year for day in table.index])
    # A timetable's days of full service count for more than the day of the week.
    fullness = (table / table.max()).min(axis=1)
    table = table[fullness >= THIN_SHARE * fullness.max()]
    table = _prefer(table, [(1, 6) < (day.month, day.day) < (12, 20) for day in table.index])
    for weekdays in (_WORKING_WEEK, _MIDWEEK):
        table = _prefer(table, [day.weekday() in weekdays for day in table.index])
    fullness = (table / table.max()).min(axis=1)
    busy = table[fullness >= BUSY_SHARE * fullness.max()].sum(axis=1)
    usual = busy.index[busy == busy.quantile(0.5, interpolation="higher")]
    # The first days of a calendar lack the trains that set out before it.
    return usual[min(len(usual) // 2, _SETTLED_DATES)]


def chosen_finding(date: dt.date, counts: Mapping[str, pd.Series]) -> Finding:
    trains = sum(int(each[date]) for each in counts.values())
    message = (
        f"No date was given, so {date:%A} {date} is stated: a typical busy day, with {trains:,} trains. "
        "Choose another with --date."
    )
    return Finding("info", "date-chosen", ", ".join(counts), message)


def no_trains(name: str, date: dt.date, counts: pd.Series) -> Problem:
    """The problem of a date without trains, naming those that have some."""
    days = sorted(counts.index[counts > 0])
    if not days:
        return Problem(name, "no train runs on any date.", "Check its calendar.")
    nearest = sorted(sorted(days, key=lambda day: abs(day - date))[:2])
    message = f"no train runs on {date}. It has trains {_period(counts)}."
    others = f"The nearest are {' and '.join(map(str, nearest))}. " if days[0] < date < days[-1] else ""
    return Problem(
        name, message, f"{others}Try --date {typical_date({name: counts})}, or leave the date out."
    )


def thin_findings(name: str, date: dt.date, counts: pd.Series) -> list[Finding]:
    """A warning if a date has far fewer trains than a typical one, since its figures will flatter."""
    if not counts.any():
        return []
    typical = typical_date({name: counts})
    if date not in counts.index or counts[date] >= THIN_SHARE * counts[typical]:
        return []
    message = f"{date:%A} {date} has {counts[date]:,} trains, against {counts[typical]:,} on {typical}."
    return [Finding("warning", "quiet-date", name, f"{message} A busy day fills the lines more.")]


def _prefer(table: pd.DataFrame, wanted: list[bool]) -> pd.DataFrame:
    return table[wanted] if any(wanted) else table


def _period(counts: pd.Series) -> str:
    days = counts.index[counts > 0]
    return (
        f"on {days[0]} only" if len(days) == 1 else f"on {len(days):,} dates from {min(days)} to {max(days)}"
    )
