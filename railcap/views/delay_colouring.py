"""The map by knock-on delay and by passenger delay, for a study that has ``[delays]``."""

import math
from dataclasses import replace

from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.colouring import Colouring, Measure, graded
from railcap.views.delay_words import ASSUMED, delay_rows, lateness

# Fixed, so that a colour means the same in every year and window.
KNOCK_ON_LIMITS_S = (15, 60, 120)
PASSENGER_LIMITS_S = (150, 300, 600)


def delay_measures(statement: Statement) -> list[Measure]:
    """Those that the statement's study asks for."""
    asked = statement.railway.settings.delays
    measures = [Measure("knock-on", "Knock-on delay", by_knock_on)] if asked else []
    return measures + [Measure("passenger-delay", "Passenger delay", by_passenger_delay)] * bool(
        asked and asked.od
    )


def by_knock_on(statement: Statement, window: str) -> Colouring:
    meaning = "Colours show the time that a train loses on a section by waiting for other, late trains."
    headline = f"Knock-on delay per train on the sections {words.window_phrase(window)}"
    return _graded(
        statement, window, "knock_on_per_train_s", headline, meaning, KNOCK_ON_LIMITS_S, "No trains"
    )


def by_passenger_delay(statement: Statement, window: str) -> Colouring:
    meaning = "Colours show how late the passengers who use a section are at the end of their journey."
    headline = f"Delay per passenger on the sections {words.window_phrase(window)}"
    return _graded(
        statement, window, "passenger_delay_s", headline, meaning, PASSENGER_LIMITS_S, "No passengers"
    )


def _graded(
    statement: Statement,
    window: str,
    column: str,
    headline: str,
    meaning: str,
    limits_s: tuple[int, ...],
    none: str,
) -> Colouring:
    if statement.delays.empty:
        headline, none = "The delays of this view have not been worked out yet", "Not worked out"

    def said(seconds: float) -> str:
        return none.lower() if math.isnan(seconds) else lateness(seconds)

    found = graded(headline, f"{meaning} {ASSUMED}", delay_rows(statement, window)[column], said, limits_s)
    known = len(limits_s) + 1
    return replace(
        found, bands=(*found.bands[:known], *(replace(each, label=none) for each in found.bands[known:]))
    )
