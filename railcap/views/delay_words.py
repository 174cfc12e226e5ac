"""Delays in plain words. Everything here is text, for the caller to escape."""

import math

import pandas as pd

from railcap.delays.probe import DelayCost, delay_cost
from railcap.model.clock import parse_clock
from railcap.model.window import Window
from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.tables import per_statement, section_rows

ASSUMED = "Simulated, from assumed initial delays."


@per_statement
def delay_rows(statement: Statement, window: str) -> pd.DataFrame:
    """The window's rows of ``delays.csv``, indexed by section. All is NaN if the statement has none."""
    rows = statement.delays[statement.delays["window"] == window].set_index("section").drop(columns="window")
    return rows.reindex(section_rows(statement, window).index)


@per_statement
def cost_of_delay(statement: Statement, section: str, window: str) -> DelayCost:
    row = section_rows(statement, window).loc[section]
    start_s, chosen = (
        parse_clock(row["start"]),
        next(each for each in statement.division if each.id == section),
    )
    return delay_cost(
        statement.traffic, chosen, Window(window, start_s, start_s + words.window_length_s(row))
    )


def cost_sentence(statement: Statement, row: pd.Series) -> str:
    """What a five-minute delay costs the trains behind, as a mean over the window's trains."""
    cost = cost_of_delay(statement, row["section"], row["window"])
    if not cost.tried:
        return "No train runs here then, so a five-minute delay would hold up nobody."
    if cost.worst_s < 1:
        return "A five-minute delay here holds up no other train on this section."
    total = lateness(cost.knock_on_s)
    if cost.trains_delayed < 1:
        worst = lateness(cost.worst_s)
        return f"A five-minute delay here costs the trains behind {total} on average, and at worst {worst}."
    trains = words.counted(round(cost.trains_delayed), "train")
    return f"A five-minute delay here holds up about {trains} behind, by {total} in all."


def lateness(seconds: float) -> str:
    """
    >>> [lateness(each).split() for each in (42, 150, 1500)]
    [['42', 's'], ['2.5', 'min'], ['25', 'min']]
    """
    if math.isnan(seconds):
        return words.UNDEFINED
    if abs(seconds) < 59.5:
        return words.number(round(seconds) + 0.0, 0, "s")
    minutes = round(seconds / 60, 1 if seconds < 600 else 0)
    return words.number(minutes, int(minutes % 1 > 0), "min")
