"""Figures in plain words. Everything here is text, for the caller to escape."""

import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from railcap.model.clock import DAY_S, format_clock, parse_clock
from railcap.model.scheme import interval_of, intervals, occupancy_limit_pct
from railcap.model.settings import Scheme
from railcap.statement.result import Statement
from railcap.views.tables import per_statement, scheme_of, section_rows

UNDEFINED = "undefined"

_MEANINGS = {
    "free": "room for more trains",
    "balance": "within its means",
    "problem": "nearly full",
    "shortage": "too full to run reliably",
}
_ASSUMED = {"tracks": "track count", "headway": "signalling", "stations": "passing places"}
_SLIGHT_SHARE = 0.05
_FREIGHT_MISSING = "passenger-only"


def number(value: float, decimals: int = 0, unit: str = "") -> str:
    """
    >>> number(1234.5678, 1, "km"), number(float("nan"))
    ('1,234.6\\xa0km', 'undefined')
    """
    if math.isnan(value):
        return UNDEFINED
    return f"{value:,.{decimals}f}" + (f"\N{NO-BREAK SPACE}{unit}" if unit else "")


def percent(consumption_pct: float, scheme: Scheme) -> str:
    """Whole, unless rounding would carry the figure into another interval than its colour's.

    >>> [percent(each, Scheme()).split()[0] for each in (86.4, 100.3, 100.04)]
    ['86', '100.3', '100.04']
    """
    own = interval_of(scheme, consumption_pct)
    decimals = next((n for n in (0, 1) if interval_of(scheme, round(consumption_pct, n)) == own), 2)
    return number(consumption_pct, decimals, "%")


def points(change: float) -> str:
    """A change in whole percentage points.

    >>> points(14.2), points(-4.25), points(-0.2), points(float("nan"))
    ('+14', '−4', '0', '–')
    """
    if math.isnan(change):
        return "–"
    return f"{round(change):+,}".replace("-", "−") if round(change) else "0"


def duration(seconds: float) -> str:
    """
    >>> duration(5400).split(), duration(54_000).split()
    (['90', 'min'], ['15.0', 'h'])
    """
    return number(seconds / 60, 0, "min") if seconds < 4 * 3600 else number(seconds / 3600, 1, "h")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def track_words(tracks: int) -> str:
    return {1: "Single track", 2: "Double track"}.get(tracks, f"{tracks} tracks")


def interval_meaning(name: str) -> str:
    """Empty for an interval that the user named."""
    return _MEANINGS.get(name, "")


def interval_limits(scheme: Scheme) -> dict[str, str]:
    """
    >>> interval_limits(Scheme(scheme="sweden"))
    {'balance': 'up to 60 %', 'problem': '60–80 %', 'shortage': 'over 80 %'}
    """
    said, below = {}, None
    for each in intervals(scheme):
        if each.up_to is None:
            said[each.name] = f"over {below:g} %"
        else:
            said[each.name] = f"up to {each.up_to:g} %" if below is None else f"{below:g}–{each.up_to:g} %"
        below = each.up_to
    return said


def consumption_meaning(scheme: Scheme, at_length: bool = False) -> str:
    if scheme.scheme == "uic" and at_length:
        return (
            "UIC recommends that trains need at most 75 % of the peak hours and 60 % of the day (85 % and "
            "70 % on suburban lines), so that delays can die out. Here, 100 % of the capacity is that limit."
        )
    return {
        "uic": "100 % is the limit that UIC, the international union of railways, recommends.",
        "sweden": "It is the share of the time that the trains need.",
        "quality-factor": "It is the share of the time that the trains need, with a margin for punctuality.",
    }[scheme.scheme]


def window_label(statement: Statement, window: str) -> str:
    for own in statement.railway.settings.windows:
        if own.name == window:
            return f"{capital(window)}, {format_clock(own.start)}–{format_clock(own.end)}"
    return {"day": "Whole day", "peak": "Busiest two hours"}[window]


def window_phrase(window: str, single: bool = False) -> str:
    if window == "peak":
        return f"in {'its' if single else 'their'} busiest two hours"
    return "across the whole day" if window == "day" else f"in the hours “{window}”"


def date_words(statement: Statement, short: bool = False) -> str:
    date = statement.railway.date
    if date is None:
        return ""
    return f"{date:%a} {date.day} {date:%b %Y}" if short else f"{date:%A} {date.day} {date:%B %Y}"


def window_length_s(row: pd.Series) -> int:
    return (parse_clock(row["end"]) - parse_clock(row["start"])) % DAY_S or DAY_S


def recommended_s(statement: Statement, row: pd.Series) -> float | None:
    """The time that a section's trains should need at most. Only UIC's scheme has such a limit."""
    scheme, length_s = scheme_of(statement), window_length_s(row)
    if scheme.scheme != "uic":
        return None
    return length_s * occupancy_limit_pct(scheme, row["line_type"], length_s) / 100


def section_sentence(statement: Statement, row: pd.Series) -> str:
    """How full a section is, and why."""
    when = "Over the day" if row["window"] == "day" else f"From {row['start']} to {row['end']}"
    if not row["trains"] and not row["occupancy_s"]:
        return f"{when}, no train runs here."
    trains = "1 train needs" if row["trains"] == 1 else f"{row['trains']:,} trains need"
    said, length_s = f"{when}, {trains} the track for {duration(row['occupancy_s'])}", window_length_s(row)
    if (limit_s := recommended_s(statement, row)) is not None:
        said += f", where the recommended limit is {duration(limit_s)}"
    else:
        said += f" out of {duration(length_s)}"
    if row["limit"]:
        said += f". The tightest spot is {re.sub('^the headway', 'the spacing of trains', row['limit'])}"
    return said if said.endswith(".") else f"{said}."


@per_statement
def lacks_freight(statement: Statement) -> bool:
    return bool((statement.findings["code"] == _FREIGHT_MISSING).any())


def section_caveat(statement: Statement, row: pd.Series) -> str:
    """What the figure rests on and what it leaves out; empty if all was given."""
    said = []
    if row["estimate"]:
        what = [_ASSUMED.get(each, each) for each in (row["assumed"] or "headway").split("|")]
        spread = plausible_range(row)
        said.append(f"An estimate{f' (plausibly {spread})' if spread else ''}, with assumed {listed(what)}.")
    if row["uncertain"]:
        said.append("The timetable has too few stops here to tell the real line.")
    if row["window"] != "day" and row["occupancy_pct"] > 100:
        said.append("Each train counts for its whole run, so these hours could not be repeated back to back.")
    return " ".join([*said, *_left_out(statement)])


def node_caveat(statement: Statement, row: pd.Series) -> str:
    said = ["An estimate, with an assumed track layout."] if row["basis"] == "assumed" else []
    return " ".join([*said, *_left_out(statement)])


def statement_caveat(statement: Statement) -> str:
    estimates = section_rows(statement, "day")["estimate"]
    some = "every section" if estimates.all() else f"{estimates.sum():,} of the {len(estimates):,} sections"
    said = (
        f"Assumptions stand behind {some}. Where the study gives no tracks, signalling or passing places, "
        "railcap drew them from the timetable."
    )
    return " ".join([said] * int(estimates.any()) + _left_out(statement))


def map_note(statement: Statement) -> str:
    """What must be known before the colours are believed."""
    return " ".join(filter(None, [statement.railway.settings.note, *_left_out(statement)]))


def _left_out(statement: Statement) -> list[str]:
    return ["Freight and empty trains are not counted."] if lacks_freight(statement) else []


def plausible_range(row: pd.Series) -> str:
    """An end that was not worked out is left open. Empty if the assumptions make little difference."""
    own, low, high = row["consumption_pct"], row["consumption_low_pct"], row["consumption_high_pct"]
    lower, higher = own - low >= _SLIGHT_SHARE * own > 0, high - own >= _SLIGHT_SHARE * own > 0
    if (lower or higher) and not math.isnan(low + high):
        return f"{low:.0f} to {number(high, 0, '%')}"
    if higher:
        return f"up to {number(high, 0, '%')}"
    return f"as little as {number(low, 0, '%')}" if lower else ""


def alternative_sentence(assumption: Any) -> str:
    """From a row of ``assumptions.csv``."""
    then, now = (number(each, 0, "%") for each in (assumption.alternative_pct, assumption.consumption_pct))
    return (
        f"Assumed: {assumption.assumed}; alternative: {assumption.alternative}, which would give {then} "
        f"in place of {now} {window_phrase(assumption.window, single=True)}."
    )
