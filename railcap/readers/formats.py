"""What kind of timetable a file is, and one way to ask each kind for its dates and trains."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal
from zoneinfo import ZoneInfo

import pandas as pd

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.model.study import Schedule
from railcap.readers import cif, railml
from railcap.readers.archive import Archive
from railcap.readers.cells import WORKBOOK_SUFFIXES
from railcap.readers.feed import NEEDED_FILES
from railcap.readers.gtfs import Gtfs
from railcap.readers.text import marked_encoding
from railcap.readers.timetable import read_timetable

Format = Literal["gtfs", "cif", "railml", "table"]

_BY_SUFFIX: dict[str, Format] = {".cif": "cif", ".mca": "cif", ".railml": "railml"}
_CIF_START = re.compile(r"/!!|HDTPS\.|(HD|TI|TA|TD|AA|BS)[^,;\t\r\n]{78}[\r\n]")
_MEMBERS_LOOKED_AT = 20


@dataclass(frozen=True, eq=False)
class Source:
    """A timetable file. ``counts`` is its trains per date, or None if it has no calendar."""

    path: Path
    format: Format
    counts: pd.Series | None = None
    feed: Gtfs | None = None

    def read(
        self, date: dt.date | None, next_day_until_s: int, points: pd.DataFrame | None, zone: ZoneInfo | None
    ) -> tuple[Schedule, list[Finding]]:
        if self.format == "table":
            return read_timetable(self.path, next_day_until_s=next_day_until_s)
        if self.feed and date:
            return self.feed.read(date, next_day_until_s=next_day_until_s, zone=zone)
        if self.format == "cif" and date:
            return cif.read_cif(self.path, date, next_day_until_s=next_day_until_s, points=points)
        return railml.read_railml(self.path, date, next_day_until_s=next_day_until_s, points=points)


def open_source(path: Path, route_types: Collection[int] | None) -> Source:
    kind = format_of(path)
    if kind == "table":
        return Source(path, kind)
    if kind == "gtfs":
        feed = Gtfs(path, route_types)
        return Source(path, kind, feed.trains_per_date(), feed)
    if kind == "cif":
        return Source(path, kind, cif.trains_per_date(path))
    counts = railml.trains_per_date(path)
    return Source(path, kind, counts if len(counts) else None)


def format_of(path: Path) -> Format:
    """By the names in it, and else by how it begins."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return "table"
    archive = Archive(path)
    several = archive.kind in ("zip", "folder")
    if several and any(archive.find(name) for name in NEEDED_FILES):
        return "gtfs"
    for name in archive.names:
        if kind := _BY_SUFFIX.get(PurePosixPath(name).suffix.lower()):
            return kind
    for name in archive.names[:_MEMBERS_LOOKED_AT]:
        with archive.open(name) as stream:
            start = stream.read(4096)
        text = start.decode(marked_encoding(start) or "latin-1", errors="replace").lstrip()
        if _CIF_START.match(text):
            return "cif"
        if text.startswith("<") and (not several or "railml" in text.lower()):
            return "railml"
    if archive.find("statement.gpkg"):
        mend = "Name the study or the timetable that it was made from."
        raise InputError(Problem(path.name, "it is a saved statement, not a study.", mend))
    if several:
        held = f" It holds {', '.join(archive.names[:5])}." if archive.names else " It is empty."
        message = f"it holds no study.toml, and no GTFS, CIF or railML timetable.{held}"
        raise InputError(Problem(path.name, message, "Name a study or a timetable file itself."))
    return "table"
