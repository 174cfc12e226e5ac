"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.model.errors import InputError, Problem

if TYPE_CHECKING:
    from railcap.model.study import Study

StudyPath = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study's folder, study.toml or zip, or a bare timetable.")
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The day to state. Default: a typical busy weekday."),
]
RouteTypes = Annotated[
    list[str] | None,
    typer.Option("--route-types", metavar="N,N", help="GTFS route types to read. Default: rail."),
]
Points = Annotated[
    Path | None, typer.Option("--points", metavar="FILE", help="A table of points, with their positions.")
]
Tracks = Annotated[
    Path | None, typer.Option("--tracks", metavar="LAYER", help="Track lines: a GIS layer or OpenStreetMap.")
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write into.")]
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="LIST", help="Any of csv,geojson,shp,gpkg,xlsx,html. Default: all."),
]


def open_study(
    path: Path,
    date: str | None = None,
    route_types: list[str] | None = None,
    points: Path | None = None,
    tracks: Path | None = None,
) -> "Study":
    """Read a study with the options above."""
    from railcap.readers.study import read_study

    return read_study(path, date=date, route_types=_numbers(route_types), points=points, tracks=tracks)


def listed(values: list[str] | None) -> list[str] | None:
    """The words of an option that may be repeated, or given once with commas.

    >>> listed(["csv, shp", "gpkg"])
    ['csv', 'shp', 'gpkg']
    """
    return [word for value in values for word in value.replace(",", " ").split()] if values else None


def _numbers(route_types: list[str] | None) -> list[int] | None:
    words = listed(route_types)
    if words is None:
        return None
    if not words or not all(word.isdecimal() and len(word) < 6 for word in words):
        message = f"{','.join(route_types or ())!r} is not a list of GTFS route types."
        raise InputError(Problem("--route-types", message, "Give numbers, such as 1,2 for metro and rail."))
    return [int(word) for word in words]
