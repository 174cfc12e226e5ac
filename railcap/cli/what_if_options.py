"""What the what-if commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.model.clock import format_clock
from railcap.model.errors import InputError, Problem

if TYPE_CHECKING:
    from railcap.model.study import Study
    from railcap.model.window import Window
    from railcap.statement.result import Statement

Source = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study, a scenario, a bare timetable or a saved statement.")
]
Json = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]


def open_source(
    path: Path,
    date: str | None,
    route_types: list[str] | None,
    points: Path | None = None,
    tracks: Path | None = None,
) -> "Study | Statement":
    from railcap.statement.saved.store import is_saved_statement, read_statement

    if not is_saved_statement(path):
        return options.open_study(path, date, route_types, points, tracks)
    if date or route_types or points or tracks:
        mend = "Name its study, or leave out --date, --route-types, --points and --tracks."
        raise InputError(Problem(str(path), "a saved statement's date and network are fixed.", mend))
    return read_statement(path)


def points_of(text: str) -> list[str]:
    """
    >>> points_of("Køge Nord, RG")
    ['Køge Nord', 'RG']
    """
    return [word.strip() for word in text.split(",") if word.strip()]


def hours_of(window: "Window") -> str:
    return f"{format_clock(window.start_s)}–{format_clock(window.end_s)}"


def minutes(seconds: float) -> str:
    """
    >>> minutes(600), minutes(400)
    ('10 min', '6.7 min')
    """
    return f"{round(seconds / 60, 1):g} min"
