"""What ``study.toml`` says, before any of the files that it names is read."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from railcap.model.errors import InputError, Problem
from railcap.model.settings import Id, Keys, Settings
from railcap.readers.dates import YEARS
from railcap.readers.keys import check_keys

FORMAT = 1

FilePath = Annotated[str, Field(min_length=1)]
Year = Annotated[int, Field(ge=YEARS[0], le=YEARS[-1])]


class NetworkFiles(Keys):
    """``[network]``."""

    points: FilePath | None = None
    links: FilePath | None = None
    signals: FilePath | None = None
    tracks: FilePath | None = None
    track_columns: dict[str, str] = Field(default_factory=dict)
    track_values: dict[str, float] = Field(default_factory=dict)
    boundary: FilePath | None = None


class TimetableFile(Keys):
    """``[[timetables]]``."""

    path: FilePath
    route_types: Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)] | None = None


class NodeFile(Keys):
    """``[[nodes]]``."""

    point: Id
    path: FilePath


class Document(Settings):
    """A study's settings and paths. Paths start from the study's folder."""

    format: Annotated[int, Field(ge=1)] = FORMAT
    year: Year | None = None
    network: NetworkFiles = NetworkFiles()
    timetables: tuple[TimetableFile, ...] = ()
    plan: FilePath | None = None
    nodes: tuple[NodeFile, ...] = ()

    @model_validator(mode="after")
    def _has_trains(self) -> Self:
        if not self.timetables and not self.plan:
            raise ValueError("the key 'timetables' is missing. Add [[timetables]] with a `path`, or a `plan`")
        return self

    @model_validator(mode="after")
    def _one_file_per_node(self) -> Self:
        points = [node.point for node in self.nodes]
        if twice := [point for point in points if points.count(point) > 1]:
            raise ValueError(f"the point {twice[0]!r} has two node files; keep one")
        return self

    @model_validator(mode="after")
    def _maintenance_has_windows(self) -> Self:
        known, times_s = ["day", "peak", *(each.name for each in self.windows)], self.statement.maintenance_s
        for name in times_s if isinstance(times_s, dict) else ():
            if name not in known:
                raise ValueError(
                    f"statement.maintenance_s: there is no window {name!r}. Use one of: {', '.join(known)}"
                )
        return self

    def settings(self) -> Settings:
        """The settings alone, still knowing which of them the user set."""
        given = self.model_fields_set & set(Settings.model_fields)
        return Settings(**{name: getattr(self, name) for name in given})


def parse_document(data: Mapping[str, Any], where: str) -> Document:
    """Check a study's keys."""
    check_format(data, where)
    return check_keys(Document, data, where)


def check_format(data: Mapping[str, Any], where: str) -> None:
    """A newer format is refused first, since its keys would only confuse."""
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        message = f"it has format {version}, and this railcap reads format {FORMAT}."
        raise InputError(Problem(where, message, "Install a newer railcap."))
