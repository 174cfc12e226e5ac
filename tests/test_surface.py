"""What programs and stored studies may rely on. A line of surface.txt is never changed or removed.

To make something public, add the lines that `python -m tests.test_surface` prints.
"""

import inspect
import re
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

import railcap
from railcap.cli.commands import app
from railcap.dashboard.view import View
from railcap.readers import delay_tables, layout, node_tables, study_tables
from railcap.readers.dictionary import Dictionary
from railcap.readers.document import Document
from railcap.statement.comparison import COMPARISON_TABLES
from railcap.statement.tables import STATEMENT_TABLES
from railcap.statement.years.history_columns import HISTORY_TABLES

PINNED = Path(__file__).with_name("surface.txt")
LIBRARY_PAGE = Path(__file__).parents[1] / "docs" / "library.md"
# railcap makes these; a program only reads them.
RESULTS = ("History", "InputError", "Statement", "Study")

# What the manual says of results, by the class or the function that gives them.
ATTRIBUTES = {
    "Statement": "sections parts nodes lines assumptions delays findings summary name year graph",
    "History": "trend overlap steps changes node_trend node_overlap statements years series change_since",
    "line_knock_on": "total_delay_s trains_delayed knock_on_s buffer_s factor",
    "simulate_delays": "network sections nodes trains realised findings",
    "passenger_delays": "generations od stations sections no_journey findings",
    "scheduled_waiting": "network sections trains areas passengers findings",
    "state_plan": "sections findings",
    "plan_waiting": "network services draws areas findings",
    "fit_delays": "curves best levels slots scheme findings",
    "find_paths": "timetable",
    "compare_statements": "section_changes",
}


def attributes():
    for name, documented in ATTRIBUTES.items():
        found = getattr(railcap, name)
        result = found if isinstance(found, type) else get_type_hints(found)["return"]
        present = {*dir(result), *(field.name for field in fields(result))}
        yield from (f"attribute railcap.{name} {each}" for each in documented.split() if each in present)


def calls():
    page = LIBRARY_PAGE.read_text(encoding="utf-8")
    node_methods = re.findall(r"`(railcap\.nodes\.[\w.]+)`", page)
    for name in [f"railcap.{name}" for name in railcap.__all__] + node_methods:
        found = import_module("railcap")
        for step in name.split(".")[1:]:
            found = getattr(found, step, None) or import_module(f"{found.__name__}.{step}")
        yield f"name {name}"
        parameters = [] if name.split(".")[-1] in RESULTS else inspect.signature(found).parameters.values()
        for place, parameter in enumerate(parameters):
            by_place = f" at {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
            yield f"argument {name} {parameter.name}{by_place}"


def commands(command, path="railcap"):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"flag {path} {flag}" for flag in parameter.opts if flag.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def keys(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"key {path}.{field.alias or name}"
            yield from keys(field.annotation, f"{path}.{field.alias or name}")
    for inner in get_args(annotation):
        yield from keys(inner, path)


def columns():
    for table in (*STATEMENT_TABLES, *HISTORY_TABLES, *COMPARISON_TABLES):
        yield from (f"output {table.name} {column.name} {column.short}".strip() for column in table.columns)
    for module in (study_tables, node_tables, layout, delay_tables):
        for table in (each for each in vars(module).values() if isinstance(each, Dictionary)):
            yield from (f"input {table.name} {field.name}" for field in table.fields)


def surface():
    address = (f"address {field.name}" for field in fields(View))
    return {
        *calls(),
        *attributes(),
        *commands(typer.main.get_command(app)),
        *keys(Document, "study"),
        *columns(),
        *address,
    }


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_public_has_gone():
    assert sorted(pinned() - surface()) == []


def test_nothing_has_become_public_by_accident():
    assert sorted(surface() - pinned()) == []


def test_the_manual_names_every_public_name():
    page = LIBRARY_PAGE.read_text(encoding="utf-8")
    assert [name for name in railcap.__all__ if not re.search(rf"`{name}\b", page)] == []


if __name__ == "__main__":
    print("\n".join(sorted(surface() - pinned())))
