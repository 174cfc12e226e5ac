"""A railway in a saved statement. It follows the model's fields: one that a file lacks takes its default."""

import json
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import shapely
from pydantic import TypeAdapter, ValidationError

from railcap.model.network import Link, Network, Point
from railcap.model.railway import Railway
from railcap.model.settings import Keys, Settings
from railcap.model.timetable import Timetable
from railcap.statement.saved.records import NewerFileError, RecordReader, RecordWriter

_SQL_TYPES = {bool: "BOOLEAN", int: "INTEGER", float: "REAL", str: "TEXT"}
_TIMETABLES = ("timetable", "evidence")


def put_railway(records: RecordWriter, railway: Railway) -> None:
    network, points = railway.network, railway.network.points
    places = shapely.points([(point.lon, point.lat) for point in points]).tolist()
    records.put_table("points", *_columns(Point, points), "Point", places)
    types, values = _columns(Link, network.links)
    ends = {"from": [points[i].id for i in values["start"]], "to": [points[i].id for i in values["end"]]}
    lines = [link.geometry for link in network.links]
    records.put_table("links", types | dict.fromkeys(ends, "TEXT"), values | ends, "LineString", lines)
    for name in _TIMETABLES:
        for field in fields(Timetable) if getattr(railway, name) else ():
            records.put(f"{name}.{field.name}", getattr(getattr(railway, name), field.name))
    records.put("settings.given", json.loads(railway.settings.to_json()))
    records.put("settings.all", railway.settings.model_dump(mode="json"))
    put_fields(records, network, but=("points", "links"))
    put_fields(records, railway, but=("settings", "network", *_TIMETABLES))


def get_railway(records: RecordReader) -> Railway:
    points, links = (
        _objects(kind, records.table(name, with_geometry=True))
        for kind, name in ((Point, "points"), (Link, "links"))
    )
    network = Network(points, links, **get_fields(records, Network))
    settings = _settings(records.get("settings.given"), records.get("settings.all"))
    timetable = _timetable(records, "timetable")
    evidence = _timetable(records, "evidence") if "evidence.ids" in records else None
    for table in filter(None, (timetable, evidence)):
        _check_indices(table, network)
    others = get_fields(records, Railway)
    return Railway(settings=settings, network=network, timetable=timetable, evidence=evidence, **others)


def _timetable(records: RecordReader, prefix: str) -> Timetable:
    saved = [field.name for field in fields(Timetable) if f"{prefix}.{field.name}" in records]
    return Timetable(**{name: records.get(f"{prefix}.{name}") for name in saved})


def _check_indices(table: Timetable, network: Network) -> None:
    """The compiled loops trust them."""
    calls, ends = len(table.point), np.array([(link.start, link.end) for link in network.links])
    ranges = (
        (ends, 0, len(network.points)),
        (table.point, 0, len(network.points)),
        (table.link, -1, len(network.links)),
        (table.next_train, -1, len(table)),
        (np.diff(table.offsets), 2, calls + 1),
    )
    within = all(((low <= values) & (values < high)).all() for values, low, high in ranges)
    if not within or table.offsets[[0, -1]].tolist() != [0, calls]:
        raise ValueError("its timetable does not fit its network")


def put_fields(records: RecordWriter, whole: Any, but: Sequence[str]) -> None:
    """A JSON record for each of a dataclass's other fields."""
    for name, hint in get_type_hints(type(whole)).items():
        if name not in but:
            value = TypeAdapter(hint).dump_python(getattr(whole, name), mode="json")
            records.put(f"{type(whole).__name__.lower()}.{name}", value)


def get_fields(records: RecordReader, kind: type) -> dict[str, Any]:
    found = {}
    for name, hint in get_type_hints(kind).items():
        if (record := f"{kind.__name__.lower()}.{name}") in records:
            found[name] = _validated(TypeAdapter(hint).validate_python, records.get(record))
    return found


def _validated(validate: Callable[[Any], Any], value: Any) -> Any:
    try:
        return validate(value)
    except ValidationError as error:
        for fault in error.errors():
            if fault["type"] == "extra_forbidden":
                raise NewerFileError(f"it sets {'.'.join(map(str, fault['loc']))}") from None
        raise


def _settings(given: dict[str, Any], in_force: dict[str, Any]) -> Settings:
    """What the user set, and any default that has changed since, so that restating gives the same figures."""
    today = Settings.model_validate({}).model_dump(mode="json")
    for table, field in Settings.model_fields.items():
        if isinstance(field.default, Keys):
            then = in_force.get(table, {})
            changed = {key: then[key] for key, now in today[table].items() if then.get(key, now) != now}
            if changed:
                given[table] = changed | given.get(table, {})
    return _validated(Settings.model_validate, given)


def _kinds(kind: type) -> dict[str, type]:
    """The Python type of each field but the geometry, leaving aside that it may be None."""
    kinds = {}
    for name, hint in get_type_hints(kind).items():
        if get_origin(hint) in (tuple, frozenset):
            kinds[name] = get_origin(hint)
        elif name != "geometry":
            first = (get_args(hint) or (hint,))[0]
            kinds[name] = first if isinstance(first, type) else str
    return kinds


def _columns(kind: type, objects: Sequence[Any]) -> tuple[dict[str, str], dict[str, list[Any]]]:
    types, values = {}, {}
    for name, held in _kinds(kind).items():
        cells = [getattr(each, name) for each in objects]
        if held in _SQL_TYPES:
            values[name] = [None if cell is None else held(cell) for cell in cells]
        else:
            texts = {cell: json.dumps(sorted(cell) if held is frozenset else cell) for cell in set(cells)}
            values[name] = [texts[cell] for cell in cells]
        types[name] = _SQL_TYPES.get(held, "TEXT")
    return types, values


def _objects(kind: type, values: dict[str, Sequence[Any]]) -> tuple[Any, ...]:
    kinds = _kinds(kind)
    columns = {field.name: values[field.name] for field in fields(kind) if field.name in values}
    for name, cells in columns.items():
        if kinds.get(name) in (tuple, frozenset):
            read = {cell: kinds[name](json.loads(cell)) for cell in set(cells)}
            columns[name] = [read[cell] for cell in cells]
        elif kinds.get(name) is bool:
            columns[name] = [None if cell is None else bool(cell) for cell in cells]
    return tuple(kind(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True))
