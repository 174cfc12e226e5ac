"""The days on which a railML operating period holds. Days are ordinals."""

import datetime as dt
from collections import defaultdict
from xml.etree.ElementTree import Element

import numpy as np

from railcap.model.errors import Problem
from railcap.readers.railml_xml import row_of

MAX_CALENDAR_DAYS = 1100
_FAR_FUTURE = dt.date.max.toordinal()


class Calendar:
    """A file's operating periods. Their faults gather in ``problems``."""

    def __init__(self, root: Element, source: str) -> None:
        self.source = source
        self.problems: dict[Problem, None] = {}
        self._references: dict[str, Element] = {}
        self.periods = {period.get("id", ""): period for period in root.iter("operatingPeriod")}
        self._timetable_periods = {period.get("id", ""): period for period in root.iter("timetablePeriod")}

    def period_of(self, reference: Element) -> str:
        """The id of the period that a train part names; a new one if its own dates change that period."""
        named = reference.get("ref", "")
        if named not in self.periods:
            self.fault(
                reference, f"there is no operatingPeriod {named!r}.", "Export the operating periods too."
            )
            return ""
        if not (reference.get("startDate") or reference.get("endDate") or len(reference)):
            return named
        own = f"{named} {len(self._references)}"
        self._references[own] = reference
        return own

    def span(self) -> np.ndarray:
        """The days that the file names, for three years at most. Empty if it names no date."""
        named = [
            day
            for group in (self.periods, self._timetable_periods, self._references)
            for period in group.values()
            for element in period.iter()
            for key in ("startDate", "endDate", "singleDate")
            if (day := self._day(element, key))
        ]
        for period in self.periods.values():
            if start := self._bounds(period)[0]:
                named.append(start + max(len(period.get("bitMask", "").strip()) - 1, 0))
        return (
            np.arange(min(named), min(max(named) + 1, min(named) + MAX_CALENDAR_DAYS))
            if named
            else np.arange(0)
        )

    def day_offset(self, period_id: str) -> int:
        """How many days after the days of its period a train part runs."""
        if period_id in self._references:
            period_id = self._references[period_id].get("ref", "")
        return self.integer(self.periods[period_id], "dayOffset") if period_id else 0

    def holds(self, period_id: str, days: np.ndarray) -> np.ndarray:
        """On which of these days a period holds. No period at all holds on every day."""
        if not period_id:
            return np.ones(len(days), dtype=bool)
        if (reference := self._references.get(period_id)) is not None:
            runs = self.holds(reference.get("ref", ""), days) & self._within(reference, days)
            return self._with_specials(reference, runs, days)
        period = self.periods[period_id]
        first, last = self._bounds(period)
        mask = period.get("bitMask", "").strip()
        # The mask is the result of all the rules beside it.
        if mask and first:
            flags = np.r_[self._flags(period, "bitMask"), False]
            return flags[np.where((days >= first) & (days < first + len(mask)), days - first, -1)]
        rules, specials = period.findall("operatingDay"), period.findall("specialService")
        if mask and not rules:
            self.fault(period, "this operating period has a bitMask but no start.", "Give it a startDate.")
        only_listed = bool(rules) or any(special.get("type") == "include" for special in specials)
        runs = np.full(len(days), not only_listed)
        for rule in rules:
            runs |= self._weekly(rule, self._holidays(period), days)
        runs &= (days >= first) & (days <= (last or _FAR_FUTURE))
        return self._with_specials(period, runs, days)

    def integer(self, element: Element, key: str) -> int:
        text = element.get(key, "0").strip()
        try:
            return int(np.int32(text))
        except (ValueError, OverflowError):
            self.fault(element, f"{key} is {text!r}.", "Give a whole number.")
            return 0

    def fault(self, element: Element, message: str, mend: str) -> None:
        self.problems[Problem(self.source, message, mend, row_of(element))] = None

    def _with_specials(self, element: Element, runs: np.ndarray, days: np.ndarray) -> np.ndarray:
        for special in element.findall("specialService"):
            runs[self._within(special, days)] = special.get("type") == "include"
        return runs

    def _timetable_period(self, period: Element) -> Element | None:
        only = next(iter(self._timetable_periods.values())) if len(self._timetable_periods) == 1 else None
        return self._timetable_periods.get(period.get("timetablePeriodRef", ""), only)

    def _bounds(self, period: Element) -> tuple[int, int]:
        """The first and last day, or 0. A mask as long as the timetable period starts with that period."""
        first, last = self._day(period, "startDate"), self._day(period, "endDate")
        outer = self._timetable_period(period)
        if outer is None:
            return first, last
        outer_first, outer_last = self._day(outer, "startDate"), self._day(outer, "endDate")
        if outer_first and len(period.get("bitMask", "").strip()) == outer_last - outer_first + 1:
            return outer_first, outer_last
        return first or outer_first, last or outer_last

    def _holidays(self, period: Element) -> np.ndarray:
        outer = self._timetable_period(period)
        holidays = [] if outer is None else outer.iter("holiday")
        return np.array([self._day(holiday, "holidayDate") for holiday in holidays], dtype=int)

    def _weekly(self, rule: Element, holidays: np.ndarray, days: np.ndarray) -> np.ndarray:
        runs = self._by_weekday(rule, days)
        ranked = defaultdict(list)
        for deviance in rule.findall("operatingDayDeviance"):
            ranked[self.integer(deviance, "ranking")].append(deviance)
        # Ranking 1 goes before the others, so it is applied last. Those of one ranking must all allow a day.
        for _, equals in sorted(ranked.items(), reverse=True):
            deviates = np.array([np.isin(days - self.integer(d, "holidayOffset"), holidays) for d in equals])
            allows = np.array([self._by_weekday(deviance, days) for deviance in equals])
            runs = np.where(deviates.any(axis=0), (allows | ~deviates).all(axis=0), runs)
        return runs & self._within(rule, days)

    def _by_weekday(self, rule: Element, days: np.ndarray) -> np.ndarray:
        flags = self._flags(rule, "operatingCode")
        if len(flags) != 7:
            message = f"operatingCode is {rule.get('operatingCode', '')!r}."
            self.fault(rule, message, "Give seven digits 0 or 1, from Monday to Sunday.")
            return np.zeros(len(days), dtype=bool)
        return flags[(days - 1) % 7]

    def _flags(self, element: Element, key: str) -> np.ndarray:
        text = element.get(key, "").strip()
        if text.strip("01"):
            self.fault(element, f"{key} holds {text.strip('01')[:10]!r}.", "Use only the digits 0 and 1.")
        return np.array([flag == "1" for flag in text], dtype=bool)

    def _within(self, element: Element, days: np.ndarray) -> np.ndarray:
        if single := self._day(element, "singleDate"):
            return days == single
        return (days >= self._day(element, "startDate")) & (
            days <= (self._day(element, "endDate") or _FAR_FUTURE)
        )

    def _day(self, element: Element, key: str) -> int:
        text = element.get(key, "").strip()
        try:
            return dt.date.fromisoformat(text[:10]).toordinal() if text else 0
        except ValueError:
            self.fault(element, f"{key} is {text!r}.", "Write the date as 2026-03-11.")
            return 0
