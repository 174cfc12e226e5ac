"""One cell as people write it, turned into text, a number, a time or yes and no."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from railcap.model.clock import DAY_S, parse_clock
from railcap.model.errors import suggest
from railcap.readers.dictionary import Field, fold

MAX_HOURS = 480

_YES = {"yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "sí", "sì", "wahr", "vrai", "sand", "sant"}
_NO = {"no", "n", "false", "f", "0", "nein", "nej", "nee", "non", "falsch", "faux", "falsk", "falskt"}
_NO_VALUE = {"", "-", "–", "—", "na", "n/a", "nan", "null", "none"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ .,'’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_DAY_FRACTION = re.compile(r"\d[.,]\d{5,}")
# Excel shows a time past 24:00 as a day in January 1900.
_EXCEL_EPOCH = dt.datetime(1899, 12, 31)


class BadValue(ValueError):
    """Its arguments are what is wrong with the value, and the mend."""


@dataclass(frozen=True)
class Habits:
    """What the rest of a table shows about cells that could be read in two ways.

    ``decimal_marks`` are those it plainly uses, ``day_fractions`` says that its times are Excel's
    unformatted fractions of a day, and ``dates`` are those written with its times.
    """

    decimal_marks: frozenset[str]
    day_fractions: bool
    dates: frozenset[dt.date]

    @classmethod
    def of(cls, numbers: Iterable[Any], times: Iterable[Any], delimiter: str) -> "Habits":
        texts = (as_text(cell) for cell in numbers if isinstance(cell, str))
        plain = [text for text in texts if _PLAIN_NUMBER.fullmatch(text) and not _EITHER_WAY.fullmatch(text)]
        marks = {mark for mark in ".," if any(mark in text for text in plain)}
        # Spreadsheets part cells by semicolons where the comma is the decimal mark.
        usual = {";": {","}, ",": {"."}}.get(delimiter, set())
        clocks = [as_text(cell) for cell in times]
        moments = (_moment(text) for text in clocks)
        dates = {moment.date() for moment in moments if moment and moment.year > 1904}
        return cls(frozenset(marks or usual), any(map(_DAY_FRACTION.fullmatch, clocks)), frozenset(dates))


def as_text(cell: Any) -> str:
    """A cell as the user typed it.

    >>> as_text(7.0), as_text(" 007 "), as_text("'=1"), as_text("'t Harde")
    ('7', '007', '=1', "'t Harde")
    """
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(float(cell))
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ")
    text = text.strip()
    if text.startswith('="') and (kept := re.fullmatch(r'="([^"]*)"', text)):
        return kept[1]
    # railcap's own CSV files put an apostrophe before text that a spreadsheet would run as a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def read_value(cell: Any, field: Field, habits: Habits) -> Any:
    """The value of a cell, or None if it is blank. Raises BadValue."""
    text = as_text(cell)
    if field.type == "text":
        return _choice(text, field) if text and field.choices else text or None
    if text.casefold() in _NO_VALUE:
        return None
    if field.type == "boolean":
        if text.casefold() not in _YES | _NO:
            raise BadValue("is neither yes nor no", "Write yes or no.")
        return text.casefold() in _YES
    if field.type == "time":
        return _time(cell, text, habits)
    exact = isinstance(cell, int | float) and not isinstance(cell, bool)
    return _in_range(float(cell) if exact else _number(text, field, habits), field)


def _choice(text: str, field: Field) -> str:
    for choice in field.choices:
        if fold(choice) == fold(text):
            return choice
    listed = f"Write one of: {', '.join(field.choices)}."
    raise BadValue("is not known", f"{suggest(text, field.choices)} {listed}".strip())


def _number(text: str, field: Field, habits: Habits) -> float:
    text = " ".join(text.replace("−", "-").removesuffix(field.unit).split())
    if _EITHER_WAY.fullmatch(text):
        return _decimal_or_thousands(text, field, habits)
    if _PLAIN_NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    unit = f", in {field.unit}" if field.unit else ""
    raise BadValue("is not a number", f"Write the number alone{unit}.")


def _decimal_or_thousands(text: str, field: Field, habits: Habits) -> float:
    mark = text[-4]
    decimal, thousands = float(text.replace(",", ".")), float(text.replace(mark, ""))
    if field.maximum is not None and abs(thousands) > field.maximum:
        return decimal
    if field.type == "number" and (habits.decimal_marks or {"."}) == {mark}:
        return decimal
    spelt = text.rstrip("0").rstrip(mark) if text.endswith("0") else f"{text}0"
    raise BadValue(f"could mean {decimal:g} or {thousands:g}", f"Write {spelt} or {thousands:g}.")


def _in_range(number: float, field: Field) -> float:
    unit = f" The unit is {field.unit}." if field.unit else ""
    if not abs(number) < 1e15:
        raise BadValue("is too large", f"Check the value.{unit}")
    if field.positive and 0 < number < 1e-6:
        raise BadValue("is too near zero", f"Check the value.{unit}")
    if field.type == "integer" and not number.is_integer():
        raise BadValue("is not a whole number", "Write a whole number.")
    if field.positive and number <= 0:
        blank = "" if field.required else ", or leave the cell blank"
        raise BadValue("is not above zero", f"Write a number above zero{blank}.")
    if field.minimum is not None and number < field.minimum:
        raise BadValue(f"is below {field.minimum:g}", f"Write {field.minimum:g} or more.{unit}")
    if field.maximum is not None and number > field.maximum:
        raise BadValue(f"is above {field.maximum:g}", f"Write {field.maximum:g} or less.{unit}")
    return number


def _time(cell: Any, text: str, habits: Habits) -> float:
    if isinstance(cell, dt.timedelta):
        seconds = cell.total_seconds()
    elif isinstance(cell, dt.time):
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    elif moment := _moment(text):
        seconds = _since_midnight(moment, habits)
    elif habits.day_fractions and re.fullmatch(r"[0-2]([.,]\d+)?|\d[.,]\d{3,}", text):
        seconds = float(text.replace(",", ".")) * DAY_S
    elif isinstance(cell, int | float):
        raise BadValue("is a number, which could mean several times", "Write it with a colon, as 07:05.")
    else:
        seconds = _clock(text)
    if not 0 <= seconds <= MAX_HOURS * 3600:
        raise BadValue(f"is not from 00:00 to {MAX_HOURS}:00", "Check the hours.")
    return round(seconds)


def _moment(text: str) -> dt.datetime | None:
    try:
        return dt.datetime.fromisoformat(text).replace(tzinfo=None) if text[4:5] == "-" else None
    except ValueError:
        return None


def _since_midnight(moment: dt.datetime, habits: Habits) -> float:
    if moment.year <= 1900 and moment >= _EXCEL_EPOCH:
        return (moment - _EXCEL_EPOCH).total_seconds()
    if len(habits.dates) > 1:
        raise BadValue("is on one of several dates", "Give one day's times, with 24:05 after midnight.")
    return (moment - dt.datetime.combine(moment.date(), dt.time())).total_seconds()


def _clock(text: str) -> int:
    """
    >>> [_clock(text) for text in ("7h05", "0705", "07:05:00.000", "12:05 a.m.", "7:05 PM")]
    [25500, 25500, 25500, 300, 68700]
    """
    half_day = re.fullmatch(r"(.*?)\s*([ap])\.?m\.?", text, re.IGNORECASE)
    clock = re.sub(r"(:\d\d:\d\d)[.,]0+$", r"\1", half_day[1] if half_day else text)
    clock = re.sub(r"^(\d\d?)\s?h\s?(?=\d\d$)|^(\d\d)(?=\d\d½?$)", r"\1\2:", clock)
    try:
        seconds = parse_clock(clock)
    except ValueError:
        raise BadValue("is not a time", "Write it as 07:05 or 07:05:30.") from None
    if not half_day:
        return seconds
    if seconds >= 13 * 3600:
        raise BadValue("is not a time", "Leave out AM and PM on a 24-hour clock.")
    return seconds % (DAY_S // 2) + (DAY_S // 2 if half_day[2] in "pP" else 0)
