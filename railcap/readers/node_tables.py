"""The tables that a node file names, apart from the layout."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import Problem, raise_problems, suggest
from railcap.model.node import Matrix, NodeTrain, Route
from railcap.readers.table import Dictionary, Field

_ROUTE = Field("route", "text", "A route of the headway matrix", required=True)
_TRAINS = Field("trains", "number", "Trains in the period", minimum=0, left_out="0", aliases=("movements",))
_PRIORITY = Field("priority", "integer", "For DB; 1 is the highest", minimum=1, left_out="The lowest")
_FROM = Field("from", "text", "The line that trains come from", left_out="They start at a platform")
_TO = Field("to", "text", "The line that trains leave by", left_out="They end at a platform")

ROUTES = Dictionary(
    "routes",
    (
        Field("route", "text", _ROUTE.meaning, required=True, unique=True),
        _TRAINS,
        _PRIORITY,
        _FROM,
        _TO,
        Field("platform", "text", "The platform that the route serves", left_out="Any"),
        Field("stop", "boolean", "Only for trains that stop, or only for those that pass", left_out="Both"),
    ),
)
SEQUENCE = Dictionary("sequence", (_ROUTE,))
CASES = Dictionary(
    "cases", (Field("case", "text", "The case's name", required=True), _ROUTE, _TRAINS, _PRIORITY)
)
TRAINS = Dictionary(
    "trains",
    (
        Field("train", "text", "The train's id", required=True, unique=True),
        Field("from", "text", "The line that it comes from", left_out="It starts here"),
        Field("to", "text", "The line that it leaves by", left_out="It ends here"),
        Field("arrival", "time", "When it arrives or passes", left_out="Its departure"),
        Field("departure", "time", "When it leaves", left_out="Its arrival"),
        Field("stop", "boolean", "Whether it stops", default=True),
        Field("platform", "text", "Its platform", left_out="Found"),
        Field("next_train", "text", "The train that it turns into", left_out="Guessed"),
    ),
)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, with None for blank numbers."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def unknown_names(table: pd.DataFrame, column: str, known: Sequence[str], what: str) -> Iterator[Problem]:
    for name, row in zip(table[column], table["row"], strict=True):
        if name and name not in known:
            mend = suggest(name, known, f"Use one of: {', '.join(known[:12])}." if known else "")
            yield Problem(table.attrs["source"], f"{column} {name!r} is not {what}.", mend, row)


def matrix_s(table: pd.DataFrame, names: list[str], unit_s: float) -> Matrix:
    if odd := sorted(set(table.index) ^ set(names)):
        message = f"its routes differ from those of the headway matrix in {', '.join(map(repr, odd))}."
        raise_problems([Problem(table.attrs["source"], message, "Give both matrices the same routes.")])
    return tuple(map(tuple, (table.loc[names, names].to_numpy() * unit_s).tolist()))


def routes_of(table: pd.DataFrame, names: list[str]) -> tuple[Route, ...]:
    """In the matrix's order. Without a column of trains, they are left open."""
    raise_problems(unknown_names(table, "route", names, "in the headway matrix"))
    blank = 0.0 if "trains" in table.attrs["given"] else None
    listed = {
        row["route"]: Route(
            name=row["route"],
            trains=row["trains"] or blank,
            priority=row["priority"],
            origin=row["from"],
            destination=row["to"],
            platform=row["platform"],
            stop=row["stop"],
        )
        for row in records(table)
    }
    return tuple(listed.get(name) or Route(name=name, trains=blank) for name in names)


def sequence_of(table: pd.DataFrame, names: list[str]) -> tuple[int, ...]:
    raise_problems(unknown_names(table, "route", names, "in the headway matrix"))
    place = {name: index for index, name in enumerate(names)}
    return tuple(place[name] for name in table["route"])


def cases_of(table: pd.DataFrame, routes: tuple[Route, ...]) -> dict[str, tuple[Route, ...]]:
    """A case changes only the values that it gives."""
    names = [route.name for route in routes]
    repeated = table[table.duplicated(["case", "route"])]
    raise_problems(
        [
            *unknown_names(table, "route", names, "in the headway matrix"),
            *(
                Problem(table.attrs["source"], f"the case lists {route!r} twice.", "Remove one.", row)
                for route, row in zip(repeated["route"], repeated["row"], strict=True)
            ),
        ]
    )
    cases: dict[str, list[Route]] = {}
    for row in records(table):
        changed, place = cases.setdefault(row["case"], list(routes)), names.index(row["route"])
        values = {key: row[key] for key in ("trains", "priority") if row[key] is not None}
        changed[place] = Route(**changed[place].model_dump() | values)
    return {name: tuple(changed) for name, changed in cases.items()}


def trains_of(table: pd.DataFrame, lines: list[str], platforms: list[str]) -> tuple[NodeTrain, ...]:
    problems = [
        *unknown_names(table, "from", lines, "a line of this node"),
        *unknown_names(table, "to", lines, "a line of this node"),
        *unknown_names(table, "platform", platforms, "a platform of this node"),
        *unknown_names(table, "next_train", list(table["train"]), "a train of this table"),
    ]
    trains = []
    for row in records(table):
        times = [row[key] for key in ("arrival", "departure") if row[key] is not None]
        if fault := _train_fault(row, times):
            problems.append(Problem(table.attrs["source"], *fault, row["row"]))
            continue
        trains.append(
            NodeTrain(
                name=row["train"],
                origin=row["from"],
                destination=row["to"],
                arrival_s=times[0] if row["from"] else times[-1],
                departure_s=times[-1] if row["to"] else times[0],
                stop=row["stop"],
                platform=row["platform"],
                next_train=row["next_train"],
            )
        )
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    return tuple(trains)


def _train_fault(row: dict[str, Any], times: list[float]) -> tuple[str, str] | None:
    train = f"train {row['train']!r}"
    if not times:
        return f"{train} has no time.", "Give its arrival or its departure."
    if times[-1] < times[0]:
        return f"{train} leaves before it arrives.", "Write times after midnight as 24:05."
    if times[-1] - times[0] > DAY_S:
        return f"{train} stands for more than a day.", "Check its times."
    if not (row["from"] or row["to"]):
        return f"{train} has neither `from` nor `to`.", "Name the line that it comes from or leaves by."
    if not row["stop"] and not (row["from"] and row["to"]):
        return f"{train} starts or ends here, but does not stop.", "Give both lines, or let it stop."
    if row["next_train"] and row["to"]:
        return f"{train} runs on, so it cannot turn into another.", "Clear `to` or `next_train`."
    return None
