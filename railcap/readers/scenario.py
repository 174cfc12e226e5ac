"""A scenario: a study that ``extends`` another with ``[[changes]]``."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field

from railcap.model.changes import CHANGE_TYPES, DEFAULT_MAX_DELAY_S, Change
from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.settings import Category, Keys, LineSpec, Possession, WindowSpec
from railcap.readers.document import FORMAT, Document, FilePath, NodeFile, check_format
from railcap.readers.keys import check_keys

MAX_CHANGES = 1000


class AddedTimetable(Keys):
    """``[[timetables]]`` in a scenario: a table of more trains."""

    path: FilePath


class ScenarioDocument(Keys):
    """A scenario's ``study.toml``. Its lists add to those of the base."""

    format: Annotated[int, Field(ge=1)] = FORMAT
    extends: FilePath
    name: str = ""
    note: str | None = None
    year: int | None = None
    max_delay_s: Annotated[float, Field(gt=0, le=86_400)] = DEFAULT_MAX_DELAY_S
    categories: dict[str, Category] = Field(default_factory=dict)
    windows: tuple[WindowSpec, ...] = ()
    lines: tuple[LineSpec, ...] = ()
    possessions: tuple[Possession, ...] = ()
    timetables: tuple[AddedTimetable, ...] = ()
    nodes: tuple[NodeFile, ...] = ()
    changes: Annotated[tuple[dict[str, Any], ...], Field(max_length=MAX_CHANGES)] = ()


def is_scenario(data: Mapping[str, Any]) -> bool:
    return "extends" in data or "changes" in data


def parse_scenario(data: Mapping[str, Any], where: str) -> tuple[ScenarioDocument, tuple[Change, ...]]:
    check_format(data, where)
    of_base = [
        key for key in data if key in Document.model_fields and key not in ScenarioDocument.model_fields
    ]
    mend = "Set it in the base, or make the difference with [[changes]]."
    problems = [
        Problem(where, f"a scenario takes {key!r} from the study that it extends.", mend) for key in of_base
    ]
    changes: tuple[Change, ...] = ()
    try:
        document = check_keys(ScenarioDocument, {key: data[key] for key in data if key not in of_base}, where)
        changes = parse_changes(document.changes, where)
    except InputError as error:
        problems += error.problems
    raise_problems(problems)
    return document, changes


def parse_changes(tables: Sequence[Mapping[str, Any] | Change], where: str) -> tuple[Change, ...]:
    """Each table is checked against the keys of its ``type``."""
    changes, problems = [], list[Problem]()
    for number, table in enumerate(tables, 1):
        try:
            changes.append(
                _change(table, f"{where}, change {number}") if isinstance(table, Mapping) else table
            )
        except InputError as error:
            problems += error.problems
    raise_problems(problems)
    return tuple(changes)


def _change(table: Mapping[str, Any], where: str) -> Change:
    name, usual = table.get("type"), f"Use one of: {', '.join(CHANGE_TYPES)}."
    if name is None:
        raise InputError(Problem(where, "the key 'type' is missing.", usual))
    if not isinstance(name, str) or name not in CHANGE_TYPES:
        mend = suggest(str(name), CHANGE_TYPES, usual)
        raise InputError(Problem(where, f"there is no type of change {name!r}.", mend))
    return check_keys(CHANGE_TYPES[name], table, where)
