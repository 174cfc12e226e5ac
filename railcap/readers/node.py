"""A node file, with the tables that it names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import pandas as pd
from pydantic import Field

from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.findings import Finding
from railcap.model.node import UNIT_S, Layout, Node, Route, SwitchArea, TrackArea
from railcap.model.settings import Clock, Id, Keys, NotNegative, Percent
from railcap.readers import node_tables as tables
from railcap.readers.confine import Locator
from railcap.readers.keys import check_keys, load_toml
from railcap.readers.layout import TRACKS, tracks_of
from railcap.readers.table import Dictionary, read_matrix, read_table

NODE_FILE = "node.toml"
MAX_ROUTES = 500

Made = TypeVar("Made")
_Size = Annotated[float, Field(gt=0, lt=1e9)]
_Time = Annotated[float, Field(ge=0, lt=1e9)]


class _AreaKeys(Keys):
    name: str = ""
    headways: Id | None = None
    restart_headways: Id | None = None
    routes: Id | None = None
    sequence: Id | None = None
    cases: Id | None = None
    impossible: tuple[tuple[Id, Id], ...] = ()


class _TrackAreaKeys(Keys):
    platforms: tuple[Id, ...] = ()
    tracks: Annotated[int, Field(ge=1, le=500)] | None = None
    before: _Time | None = None
    after: _Time | None = None
    assumed: bool = False


class _LayoutKeys(Keys):
    tracks: Id
    train_length_m: _Size | None = None
    acceleration: _Size | None = None
    braking: _Size | None = None
    approach_m: NotNegative | None = None
    setup_s: _Time | None = None
    sight_s: _Time | None = None
    release_s: _Time | None = None


class _NodeKeys(_AreaKeys):
    format: Literal[1] = 1
    note: str = ""
    unit: Literal["s", "min"]
    period: _Size | None = None
    start: Clock | None = None
    supplement: _Time = 0
    limit_pct: Percent | None = None
    delay_factor: _Size = 1
    platform_headway: _Size | None = None
    min_dwell: _Time | None = None
    min_layover: _Time | None = None
    trains: Id | None = None
    areas: tuple[_AreaKeys, ...] = ()
    track_area: _TrackAreaKeys | None = None
    layout: _LayoutKeys | None = None
    assumed: bool = False
    checksum: str = ""


def read_node(path: str | Path, *, locate: Callable[[Path], Path] | None = None) -> Node:
    """Read a node file, or a folder's ``node.toml``. Raises InputError with the faults of all its tables.

    ``locate`` gets each further path as the file names it, and returns the file to open.
    """
    path = Path(path)
    if path.is_dir():
        path = locate(Path(path.resolve(), NODE_FILE)) if locate else path / NODE_FILE
    data, findings = load_toml(path)
    keys = check_keys(_NodeKeys, data, path.name)
    raise_problems(Problem(path.name, *fault) for fault in _key_faults(keys))
    return _Reading(keys, path.name, locate or Locator(path.parent, path.name), findings).node(path)


def _key_faults(keys: _NodeKeys) -> Iterator[tuple[str, str]]:
    own = sorted(keys.model_fields_set & set(_AreaKeys.model_fields) - {"name"})
    if keys.layout and (own or keys.areas or keys.track_area):
        other = own[0] if own else "areas" if keys.areas else "track_area"
        yield (
            f"it has both a [layout] and {other!r}.",
            "Keep one: a layout gives routes and platforms itself.",
        )
    elif keys.areas and own:
        yield f"it has both [[areas]] and {own[0]!r}.", "Move that key into one of the areas."
    elif not keys.layout and not all(area.headways for area in keys.areas or [keys]):
        yield "the key 'headways' is missing.", "Name each switch area's headway matrix, or give a [layout]."
    names = [area.name for area in keys.areas]
    if len(set(names) - {"", "track area"}) < len(names):
        yield "its [[areas]] do not each have a name of their own.", "Name them, such as north and south."
    if keys.trains and any(area.sequence for area in keys.areas or [keys]):
        yield "it has both 'trains' and a 'sequence'.", "Keep one: the trains give the sequence."
    if keys.start is not None and not keys.trains:
        yield "it has a 'start' but no 'trains' with clock times.", "Remove it, or name the trains."
    if tracks := keys.track_area:
        if bool(tracks.platforms) == bool(tracks.tracks):
            yield "[track_area] needs either 'platforms' or 'tracks'.", "List their names, or count them."
        elif len(set(tracks.platforms)) < len(tracks.platforms):
            yield "[track_area] lists a platform twice.", "Remove one."


@dataclass
class _Reading:
    """Reads on after a faulty table, so that the problems of all the tables come at once."""

    keys: _NodeKeys
    where: str
    locate: Callable[[Path], Path]
    findings: list[Finding]
    problems: list[Problem] = field(default_factory=list)

    def node(self, path: Path) -> Node:
        keys = self.keys
        areas = [] if keys.layout else [self._area(area) for area in keys.areas or [keys]]
        tracks = self._table(keys.layout.tracks if keys.layout else None, TRACKS, tracks_of)
        raise_problems(self.problems)
        layout = keys.layout.model_dump(exclude_none=True) | {"tracks": tracks} if keys.layout else None
        node = Node(
            name=keys.name or (path.resolve().parent.name if path.name == NODE_FILE else path.stem),
            start_s=keys.start,
            areas=tuple(filter(None, areas)),
            track_area=self._track_area(keys.track_area) if keys.track_area else None,
            layout=Layout.model_validate(layout) if layout else None,
            **keys.model_dump(include={"note", "unit", "limit_pct", "delay_factor", "assumed", "checksum"}),
            **self._seconds(keys, "period", "supplement", "platform_headway", "min_dwell", "min_layover"),
        )
        self._check_platforms(node)
        platforms = list(node.platforms)
        trains = self._table(keys.trains, tables.TRAINS, lambda t: tables.trains_of(t, node.lines, platforms))
        raise_problems(self.problems)
        return node.model_copy(update={"trains": trains or (), "findings": tuple(self.findings)})

    def _area(self, keys: _AreaKeys) -> SwitchArea | None:
        headways = self._table(keys.headways, None, self._sized)
        if headways is None:
            return None
        names, unit_s = list(headways.index), UNIT_S[self.keys.unit]
        routes = self._table(keys.routes, tables.ROUTES, lambda table: self._routes(table, names))
        routes = routes or tuple(Route(name=name) for name in names)
        for name in dict.fromkeys(name for pair in keys.impossible for name in pair if name not in names):
            message = f"the impossible route {name!r} is not in the headway matrix."
            self.problems.append(Problem(self.where, message, suggest(name, names, "Check its name.")))
        return SwitchArea(
            name="switch area" if keys is self.keys else keys.name,
            routes=routes,
            headways_s=tables.matrix_s(headways, names, unit_s),
            restart_s=self._table(keys.restart_headways, None, lambda t: tables.matrix_s(t, names, unit_s)),
            sequence=self._table(keys.sequence, tables.SEQUENCE, lambda t: tables.sequence_of(t, names))
            or (),
            impossible=tuple(
                (names.index(a), names.index(b)) for a, b in keys.impossible if {a, b} <= {*names}
            ),
            cases=self._table(keys.cases, tables.CASES, lambda table: tables.cases_of(table, routes)) or {},
        )

    def _sized(self, matrix: pd.DataFrame) -> pd.DataFrame:
        if len(matrix) > MAX_ROUTES:
            message = f"it has more than the limit of {MAX_ROUTES} routes."
            raise InputError(Problem(matrix.attrs["source"], message, "Split the node into areas."))
        return matrix

    def _routes(self, table: pd.DataFrame, names: list[str]) -> tuple[Route, ...]:
        source, listed = table.attrs["source"], set(table["route"])
        if absent := [name for name in names if name not in listed]:
            message = f"These routes of the matrix have no row, and so no trains: {', '.join(absent)}."
            self.findings.append(Finding("warning", "node-route-unlisted", source, message))
        return tables.routes_of(table, names)

    def _track_area(self, keys: _TrackAreaKeys) -> TrackArea:
        platforms = keys.platforms or tuple(str(number + 1) for number in range(keys.tracks or 0))
        return TrackArea(platforms=platforms, assumed=keys.assumed, **self._seconds(keys, "before", "after"))

    def _check_platforms(self, node: Node) -> None:
        for route in (route for area in node.areas for route in area.routes):
            if route.platform and route.platform not in node.platforms:
                message = f"route {route.name!r} serves the platform {route.platform!r}, which is not listed."
                self.problems.append(Problem(self.where, message, "Add it to the [track_area]'s platforms."))

    def _seconds(self, keys: Keys, *names: str) -> dict[str, Any]:
        given = keys.model_dump(include=set(names), exclude_none=True)
        return {f"{name}_s": value * UNIT_S[self.keys.unit] for name, value in given.items()}

    def _table(
        self, named: str | None, dictionary: Dictionary | None, make: Callable[[pd.DataFrame], Made]
    ) -> Made | None:
        """What a table makes, or a matrix if there is no dictionary; None if it is not named or faulty."""
        if named is None:
            return None
        try:
            path = self.locate(Path(named))
            table, findings = read_table(path, dictionary) if dictionary else read_matrix(path)
            self.findings += findings
            return make(table)
        except InputError as error:
            self.problems += error.problems
            return None
