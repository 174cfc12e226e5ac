"""A statement's tables, cut to one window and ranked, as the screens need them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import pandas as pd

from railcap.model.scheme import intervals
from railcap.model.settings import Scheme
from railcap.statement.result import Statement
from railcap.views.colours import interval_colours

Function = TypeVar("Function", bound=Callable[..., Any])


def per_statement(function: Function) -> Function:
    """Remember a function of a statement for as long as that statement lives, and no longer."""
    known: WeakKeyDictionary[Statement, dict[Hashable, Any]] = WeakKeyDictionary()

    @wraps(function)
    def remembering(statement: Statement, *arguments: Hashable) -> Any:
        own = known.setdefault(statement, {})
        if arguments not in own:
            own[arguments] = function(statement, *arguments)
        return own[arguments]

    return cast(Function, remembering)


def scheme_of(statement: Statement) -> Scheme:
    return statement.railway.settings.statement


def window_names(statement: Statement) -> list[str]:
    return ["peak", "day", *(window.name for window in statement.railway.settings.windows)]


@per_statement
def section_rows(statement: Statement, window: str) -> pd.DataFrame:
    """The window's rows of ``sections.csv``, indexed by section, fullest first.

    Each gains a ``name``, and ``estimate``, which is true if anything behind it was assumed.
    """
    rows = _ranked(statement.sections, window, "section")
    joint = rows["one_way"].map({True: " → ", False: " – "})
    return rows.assign(
        name=rows["from_name"] + joint.astype(str) + rows["to_name"],
        estimate=(rows["assumed"] != "") | (rows["basis"] == "assumed"),
    )


@per_statement
def node_rows(statement: Statement, window: str) -> pd.DataFrame:
    """The rows of ``nodes.csv`` that colour the map, indexed by point, fullest first."""
    return _ranked(statement.nodes[statement.nodes["on_map"]], window, "point")


@per_statement
def line_rows(statement: Statement, window: str) -> pd.DataFrame:
    """The window's rows of ``lines.csv``, indexed by line, fullest first, with a ``name``."""
    rows = _ranked(statement.lines, window, "line")
    return rows.assign(name=rows["line"])


def _ranked(table: pd.DataFrame, window: str, key: str) -> pd.DataFrame:
    rows = pd.DataFrame(table[table["window"] == window])
    ranked = rows.sort_values("consumption_pct", ascending=False, kind="stable")
    return ranked.set_index(key, drop=False).rename_axis(index=None)


@per_statement
def passed_names(statement: Statement) -> dict[str, str]:
    """The names of the points inside each section, for a search to find it by."""
    network = statement.railway.network
    return {each.id: " ".join(network.names(each.way.points[1:-1])) for each in statement.division}


@dataclass(frozen=True)
class Tally:
    """How much of the railway lies in one interval."""

    interval: str
    colour: str
    sections: int
    length_km: float
    nodes: int


@per_statement
def tallies(statement: Statement, window: str) -> tuple[Tally, ...]:
    """From emptiest to fullest."""
    sections, nodes = section_rows(statement, window), node_rows(statement, window)
    return tuple(
        Tally(
            name,
            colour,
            int((sections["interval"] == name).sum()),
            float(sections.loc[sections["interval"] == name, "length_km"].sum()),
            int((nodes["interval"] == name).sum()),
        )
        for name, colour in interval_colours(scheme_of(statement)).items()
    )


def tight_intervals(scheme: Scheme) -> list[str]:
    """The intervals that call for attention: the fullest two, but never the emptiest."""
    return [each.name for each in intervals(scheme)[1:][-2:]]
