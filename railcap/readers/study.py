"""A study's files, read and checked."""

import datetime as dt
import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding
from railcap.model.node import Node
from railcap.model.settings import Settings
from railcap.model.study import Scenario, Schedule, Study
from railcap.readers import dates
from railcap.readers.archive import Archive, kind_of, unpack
from railcap.readers.confine import Locator
from railcap.readers.delay_tables import read_od, read_plan
from railcap.readers.document import Document, parse_document
from railcap.readers.doubts import doubts
from railcap.readers.formats import Source, open_source
from railcap.readers.keys import load_toml
from railcap.readers.node import NODE_FILE, read_node
from railcap.readers.scenario import is_scenario, parse_scenario
from railcap.readers.study_tables import read_links, read_points, read_signals
from railcap.readers.timetable import read_timetable

STUDY_FILE = "study.toml"
MAX_SCENARIO_DEPTH = 20

PathLike = str | os.PathLike[str]

_SAVED_FILE = "statement.gpkg"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Options:
    """What the caller says, which goes before what the study says."""

    date: dt.date | None = None
    route_types: tuple[int, ...] | None = None
    points: Path | None = None
    tracks: Path | None = None


def read_study(
    path: PathLike,
    *,
    date: dt.date | str | None = None,
    route_types: Sequence[int] | None = None,
    points: PathLike | None = None,
    tracks: PathLike | None = None,
    confine: PathLike | None = None,
) -> Study:
    """Read a study (its folder, its ``study.toml`` or a zip of it) or a bare timetable.

    A bare timetable is a GTFS feed, a CIF or railML file, or a table. ``date``, GTFS ``route_types``,
    a ``points`` table and a ``tracks`` layer replace what the study says. Without any date, a typical
    busy weekday is taken. No path in the study may leave the folder ``confine``, and none in a zipped
    study may leave the zip. Raises :class:`InputError` with every problem found.
    """
    options = Options(
        date=None if date is None else dates.as_date(date),
        route_types=tuple(route_types) if route_types else None,
        points=None if points is None else _absolute(points),
        tracks=None if tracks is None else _absolute(tracks),
    )
    return _read_path(_absolute(path), None if confine is None else _absolute(confine), options)


def _read_path(
    path: Path, confine: Path | None, options: Options, extended_by: tuple[Path, ...] = ()
) -> Study:
    with _opened(path, confine) as (file, locate):
        reading = _Reading(locate)
        if file.suffix.lower() == ".toml":
            data, reading.findings = load_toml(reading.file(file.name))
        else:
            data = {"name": file.stem, "timetables": [{"path": file.name}]}
        if is_scenario(data):
            return reading.scenario(data, options, (*extended_by, file.resolve()))
        return reading.study(parse_document(data, file.name), options)


def _absolute(path: PathLike) -> Path:
    given = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111 - Path's own raises on "~$book.xlsx"
    return given.resolve() if given.name == ".." else given


@contextmanager
def _opened(path: Path, confine: Path | None) -> Iterator[tuple[Path, Locator]]:
    """The study file or bare timetable, and how to find the files that it names."""
    if confine is not None:
        Locator(path.parent, path.name, confine)(path.name)
    kind = kind_of(path)
    if kind == "folder" and (path / STUDY_FILE).exists():
        yield path / STUDY_FILE, Locator(path, STUDY_FILE, confine)
        return
    archive = Archive(path)
    # A feed's folder stays a feed though a study was written into it.
    is_feed = kind == "folder" and "stop_times.txt" in archive.names
    found = archive.find(STUDY_FILE) if kind in ("zip", "folder") and not is_feed else []
    if len(found) > 1:
        message = f"it holds several studies ({', '.join(found[:5])})."
        raise InputError(Problem(path.name, message, "Open one of them."))
    if not found:
        yield path, Locator(path.parent, path.name, confine)
    elif kind == "folder":
        yield path / found[0], Locator((path / found[0]).parent, STUDY_FILE, confine)
    else:
        with TemporaryDirectory(prefix="railcap-") as scratch:
            unpack(path, Path(scratch))
            file = Path(scratch, found[0])
            yield file, Locator(file.parent, f"{path.name}/{found[0]}", Path(scratch))


@dataclass
class _Reading:
    """Reads on after a faulty file, so that the problems of all the files come at once."""

    locate: Locator
    problems: list[Problem] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    inputs: dict[str, Path] = field(default_factory=dict)

    def study(self, document: Document, options: Options) -> Study:
        network = document.network
        points = self._read(read_points, network.points, options.points)
        links = self._read(read_links, network.links)
        signals = self._read(read_signals, network.signals)
        boundary = self._read(_read_boundary, network.boundary)
        track_lines = self._read(lambda path: self._tracks(path, document), network.tracks, options.tracks)
        nodes = {}
        for node in document.nodes:
            with self._gathering():
                nodes[node.point] = self._node(self.locate(node.path))
        date, schedules = self._timetables(document, options, points)
        od = self._read(read_od, document.delays.od if document.delays else None)
        plan = self._read(read_plan, document.plan)
        raise_problems(dict.fromkeys(self.problems))
        settings = document.settings()
        return Study(
            settings=settings.model_copy(update={"date": options.date}) if options.date else settings,
            date=date,
            schedules=schedules,
            points=points,
            links=links,
            signals=signals,
            track_lines=track_lines,
            boundary=boundary,
            nodes=nodes,
            findings=(*self.findings, *doubts(settings, _categories_of(schedules, plan), self.locate.where)),
            checksums=self._checksums(),
            od=od,
            plan=plan,
        )

    def scenario(self, data: dict[str, Any], options: Options, chain: tuple[Path, ...]) -> Study:
        """``chain`` holds the files of the scenarios that extend this one, and then its own."""
        names = [f"{file.parent.name}/{file.name}" for file in chain]
        if chain[-1] in chain[:-1] or len(chain) > MAX_SCENARIO_DEPTH:
            message = f"scenarios extend each other: {' → '.join(names)}."
            raise InputError(Problem(names[0], message, "Let `extends` lead to a study that extends none."))
        where = names[-1] if len(chain) > 1 else chain[-1].name
        document, changes = parse_scenario(data, where)
        nodes, schedules = {}, []
        for node in document.nodes:
            with self._gathering():
                nodes[node.point] = self._node(self.locate(node.path))
        for entry in document.timetables:
            schedules.append(
                self._read(lambda path: read_timetable(path, next_day_until_s=DAY_S), entry.path)
            )
        with self._gathering():
            base = self._base(self.locate(document.extends), options, chain)
        raise_problems(dict.fromkeys(self.problems))
        given = {
            name: getattr(document, name) for name in document.model_fields_set & set(Settings.model_fields)
        }
        label = chain[-1].parent.name if chain[-1].name == STUDY_FILE else chain[-1].stem
        values: dict[str, Any] = {"name": label} | given
        settings = Settings.model_construct(None, **values)
        own = Scenario(
            where,
            changes,
            settings,
            document.max_delay_s,
            tuple(schedules),
            nodes,
            tuple(self.findings),
            self._checksums(f"scenario {len(base.scenarios) + 1}: "),
        )
        return replace(base, scenarios=(*base.scenarios, own))

    def _base(self, path: Path, options: Options, chain: tuple[Path, ...]) -> Study:
        if path.is_dir() and not (path / STUDY_FILE).exists() and (path / _SAVED_FILE).exists():
            path = Locator(path, self.locate.where, self.locate.confine)(_SAVED_FILE)
        if path.suffix.lower() != ".gpkg":
            return _read_path(_absolute(path), self.locate.confine, options, chain)
        if options != Options():
            message = f"it extends the saved statement {path.name!r}, whose date and network are fixed."
            raise InputError(
                Problem(self.locate.where, message, "Leave out the options that would change them.")
            )
        return Study(Settings.model_construct(), None, (), saved_base=self.file(path).read_bytes())

    def file(self, named: str | Path, locate: Locator | None = None) -> Path:
        """Find an input, and note it for the checksums."""
        path = (locate or self.locate)(named)
        for part in _parts(path):
            inside = part.is_relative_to(self.locate.folder)
            name = part.relative_to(self.locate.folder).as_posix() if inside else part.name
            kind_of(part)
            self.inputs[name] = part
        return path

    def _checksums(self, prefix: str = "") -> dict[str, str]:
        """Taken last, so that a file past the limits is refused without being read through."""
        return {prefix + name: _sha256(path) for name, path in self.inputs.items()}

    @contextmanager
    def _gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def _read(
        self, read: Callable[[Path], tuple[Any, list[Finding]]], named: str | None, option: Path | None = None
    ) -> Any:
        with self._gathering():
            if option is not None:
                kind_of(option)
                path = self.file(option.name, Locator(option.parent, option.name))
            elif named is not None:
                path = self.file(named)
            else:
                return None
            result, findings = read(path)
            self.findings += findings
            return result
        return None

    def _tracks(self, path: Path, document: Document) -> tuple[pd.DataFrame, list[Finding]]:
        from railcap.readers.track import read_track_lines

        lines = read_track_lines(path, document.network.track_columns, document.network.track_values)
        return lines, list(lines.attrs.pop("findings"))

    def _node(self, path: Path) -> Node:
        if path.is_dir():
            path = Locator(path, self.locate.where, self.locate.confine)(NODE_FILE)
        beside = Locator(path.parent, path.name, self.locate.confine)
        node = read_node(self.file(path.name, beside), locate=lambda named: self.file(named, beside))
        self.findings += node.findings
        return node

    def _timetables(
        self, document: Document, options: Options, points: pd.DataFrame | None
    ) -> tuple[dt.date | None, tuple[Schedule, ...]]:
        sources = self._sources(document, options)
        date = options.date or (document.date and dates.as_date(document.date, self.locate.where))
        counts = {str(source.path): source.counts for source in sources if source.counts is not None}
        if date is None and counts:
            with self._gathering():
                named = {self._name(Path(path)): each for path, each in counts.items()}
                date = dates.typical_date(named, document.year)
                self.findings.append(dates.chosen_finding(date, named))
        periods = (*document.windows, *document.possessions)
        until_s = max([0, *(period.end_s - DAY_S for period in periods)])
        zone = next((source.feed.zone for source in sources if source.feed and source.feed.zone), None)
        read = []
        for source in sources:
            with self._gathering():
                if date or source.counts is None:
                    schedule, findings = source.read(date, until_s, points, zone)
                    read.append((source, schedule))
                    self.findings += findings
        self._check_trains(date, read)
        return date, tuple(schedule for _, schedule in read)

    def _sources(self, document: Document, options: Options) -> list[Source]:
        sources = []
        for entry in document.timetables:
            with self._gathering():
                route_types = options.route_types or entry.route_types
                sources.append(open_source(self.file(entry.path), route_types))
        self.problems += self._listed_twice(document)
        chosen = options.route_types or any(entry.route_types for entry in document.timetables)
        if chosen and not any(source.feed for source in sources):
            message = "Route types were given, but only a GTFS feed has any, so all trains were read."
            self.findings.append(Finding("warning", "route-types-unused", self.locate.where, message))
        return sources

    def _listed_twice(self, document: Document) -> Iterator[Problem]:
        """Timetables add up, so each of its trains would count twice."""
        entries = [(os.path.normpath(each.path), each.route_types) for each in document.timetables]
        for path, _ in (entry for entry, count in Counter(entries).items() if count > 1):
            yield Problem(self.locate.where, f"the timetable {path!r} is listed twice.", "Keep one.")

    def _check_trains(self, date: dt.date | None, read: list[tuple[Source, Schedule]]) -> None:
        """A timetable may rest on the date beside another that runs, but it must cover that date."""
        any_runs = any(_runs(schedule) for source, schedule in read if source.counts is not None)
        for source, schedule in read:
            name, counts = self._name(source.path), source.counts
            if _runs(schedule):
                self.findings += (
                    dates.thin_findings(name, date, counts) if date and counts is not None else []
                )
            elif schedule.dropped:
                train, reason = next(iter(schedule.dropped.items()))
                message = f"none of its {len(schedule.dropped):,} trains can be used."
                self.problems.append(Problem(name, message, f"Take {train!r}: {reason}."))
            elif date is None or counts is None:
                message = f"no train runs on {date or 'any date'}."
                self.problems.append(Problem(name, message, "Check on which days its trains run."))
            elif any_runs and len(counts) and min(counts.index) < date < max(counts.index):
                message = f"It has no trains on {date}, so the figures are those of the other timetables."
                self.findings.append(Finding("warning", "no-trains-on-date", name, message))
            else:
                self.problems.append(dates.no_trains(name, date, counts))

    def _name(self, path: Path) -> str:
        inside = path.is_relative_to(self.locate.folder) and path != self.locate.folder
        return path.relative_to(self.locate.folder).as_posix() if inside else path.name


def _runs(schedule: Schedule) -> bool:
    return bool((schedule.trains["day"] == 0).any())


def _categories_of(schedules: Sequence[Schedule], plan: pd.DataFrame | None) -> set[str]:
    used = {category for schedule in schedules for category in schedule.trains["category"].unique()}
    return used.union(() if plan is None else plan["category"])


def _read_boundary(path: Path) -> tuple[Any, list[Finding]]:
    # GDAL takes a while to load, and most studies do without it.
    from railcap.readers.layers import read_boundary

    return read_boundary(path)


def _parts(path: Path) -> list[Path]:
    """The files that make up one input."""
    if path.is_dir():
        return [path / name for name in Archive(path).names]
    if path.suffix.lower() == ".shp":
        beside = sorted(path.parent.iterdir())
        return [part for part in beside if part.stem == path.stem and part.suffix.lower() in _SHAPEFILE_PARTS]
    return [path]


def _sha256(path: Path) -> str:
    kind_of(path)
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
