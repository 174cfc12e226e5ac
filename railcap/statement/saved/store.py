"""The saved statement, ``statement.gpkg``: all that is needed to show it, and to state it again."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from shapely import Point

from railcap.model.columns import Column
from railcap.model.errors import InputError, Problem
from railcap.model.railway import Railway
from railcap.model.way import Section, find_way
from railcap.statement.result import Statement
from railcap.statement.saved.geopackage import SQL_TYPES, Layer, new_geopackage, values_of
from railcap.statement.saved.records import RecordWriter, open_records
from railcap.statement.saved.stored_railway import get_fields, get_railway, put_fields, put_railway
from railcap.statement.tables import STATEMENT_TABLES, Table

SAVED_FILE = "statement.gpkg"

_WITH_GAPS = {"integer": "Int64", "boolean": "boolean"}


def save_statement(statement: Statement, path: Path, layers: Sequence[Layer] = ()) -> None:
    """Write a new file. The ``layers`` are for a GIS to show, and are never read back."""
    with new_geopackage(path, statement.railway.network.schematic) as package:
        for layer in layers:
            package.add_layer(layer)
        records = RecordWriter(package)
        put_railway(records, statement.railway)
        put_fields(records, statement, but=["railway", *(table.name for table in STATEMENT_TABLES)])
        for table in STATEMENT_TABLES:
            types = {column.name: SQL_TYPES[column.type] for column in table.columns}
            values = values_of(getattr(statement, table.name), table.columns)
            records.put_table(_saved_name(table), types, values)
        records.close()


def read_statement(path: str | os.PathLike[str]) -> Statement:
    """Read a saved statement, from its folder or its ``statement.gpkg``. It needs none of its inputs.

    Columns and tables that came after the release that saved it are empty. Raises ``InputError`` for a
    file that is missing, damaged, edited, from a newer release, or no saved statement.
    """
    file = _saved_file(Path(path))
    with open_records(file, str(file)) as records:
        railway, others = get_railway(records), get_fields(records, Statement)
        frames = {}
        for table in STATEMENT_TABLES:
            saved = records.table(_saved_name(table)) if _saved_name(table) in records else {}
            frames[table.name] = _frame(table, saved, railway, others["division"])
        return Statement(railway=railway, **others, **frames)


def is_saved_statement(path: Path) -> bool:
    """Whether the path is meant as a saved statement, and not as a study or a timetable.

    A folder that holds both a study and its statement is the study, which may have been edited since.
    """
    if path.is_dir():
        return (path / SAVED_FILE).exists() and not (path / "study.toml").exists()
    return path.suffix.lower() == ".gpkg"


def _saved_file(path: Path) -> Path:
    file = path / SAVED_FILE if os.path.isdir(path) else path  # noqa: PTH112 - Path's own can raise
    if os.path.isfile(file):  # noqa: PTH113
        return file
    if file == path:
        problem = "there is no such file or folder.", "Name the folder that `railcap statement` wrote."
    elif os.path.isfile(path / "study.toml"):  # noqa: PTH113
        problem = "it is a study, not a statement.", "State it first, with `railcap statement`."
    else:
        problem = f"it holds no {SAVED_FILE}.", "Run `railcap statement` with gpkg among the formats."
    raise InputError(Problem(str(path), *problem))


def _saved_name(table: Table) -> str:
    return f"{table.name}_table"


def _frame(
    table: Table, saved: Mapping[str, Sequence[Any]], railway: Railway, division: Sequence[Section]
) -> pd.DataFrame:
    count = len(next(iter(saved.values()), ()))
    frame = pd.DataFrame({each.name: _series(each, saved.get(each.name), count) for each in table.columns})
    if not table.shape_of:
        return frame
    shapes = _shapes(table, railway, division)
    geometry = [shapes[key] for key in frame[table.shape_of].tolist()]
    return gpd.GeoDataFrame(frame, geometry=geometry, crs="EPSG:4326")


def _series(column: Column, values: Sequence[Any] | None, count: int) -> pd.Series:
    cells = pd.Series(
        ["" if column.type == "text" else None] * count if values is None else values, dtype=object
    )
    gaps = column.type in _WITH_GAPS and cells.isna().any()
    return cells.astype(_WITH_GAPS[column.type] if gaps else column.dtype)


def _shapes(table: Table, railway: Railway, division: Sequence[Section]) -> dict[str, Any]:
    network = railway.network
    if table.shape_of == "point":
        return {point.id: Point(point.lon, point.lat) for point in network.points}
    if table.shape_of == "section":
        return {section.id: section.way.geometry(network) for section in division}
    lines = railway.settings.lines
    return {line.name: find_way(network, line.points, line.name).geometry(network) for line in lines}
