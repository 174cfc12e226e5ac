"""Write a GeoPackage (OGC 12-128, version 1.2), which is an SQLite database with a few tables of its own.

Plain SQLite keeps results, layers and styles in one transaction, and lets a saved statement be read
without handing a stranger's file to GDAL.
"""

import errno
import sqlite3
import struct
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import shapely

from railcap.model.columns import Column

APPLICATION_ID = b"GPKG"
SQL_TYPES = {"text": "TEXT", "integer": "INTEGER", "number": "REAL", "boolean": "BOOLEAN"}

_WGS84, _NO_CRS = 4326, -1
_WGS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
_SCHEMA = f"""
PRAGMA journal_mode = OFF;
PRAGMA synchronous = OFF;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', {_NO_CRS}, 'NONE', {_NO_CRS}, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
    ('WGS 84', {_WGS84}, 'EPSG', {_WGS84}, '{_WGS84_WKT}', NULL);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""
_STYLE_TYPES = {
    **dict.fromkeys(("f_table_catalog", "f_table_schema", "f_table_name", "f_geometry_column"), "TEXT"),
    **dict.fromkeys(("styleName", "styleQML", "styleSLD", "description", "owner", "ui"), "TEXT"),
    "useAsDefault": "BOOLEAN",
    "update_time": "DATETIME",
}

Values = Mapping[str, Sequence[Any]]
"""A table as a list for each column, with None where a value is missing."""


@dataclass(frozen=True, eq=False)
class Layer:
    """A GeoDataFrame with one feature for each section, node or line, and its QGIS ``style``."""

    name: str
    shape: str
    columns: tuple[Column, ...]
    frame: pd.DataFrame
    style: str


def values_of(frame: pd.DataFrame, columns: Sequence[Column]) -> dict[str, list[Any]]:
    """Plain Python values, as SQLite, JSON and workbooks take them."""
    return {each.name: frame[each.name].to_numpy(object, na_value=None).tolist() for each in columns}


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class GeoPackage:
    """A new file. The layers of a ``schematic`` one have no place on Earth."""

    def __init__(self, database: sqlite3.Connection, schematic: bool) -> None:
        self.database = database
        self._srs = _NO_CRS if schematic else _WGS84
        self.styles: dict[str, str] = {}

    def add_frame(self, name: str, columns: Sequence[Column], frame: pd.DataFrame) -> None:
        self.add_table(name, _types(columns), values_of(frame, columns))

    def add_layer(self, layer: Layer) -> None:
        values, geometry = values_of(layer.frame, layer.columns), layer.frame["geometry"].tolist()
        self.add_features(layer.name, _types(layer.columns), values, layer.shape, geometry)
        self.styles[layer.name] = layer.style

    def add_table(self, name: str, types: Mapping[str, str], values: Values) -> None:
        self._create(name, types, values)
        row = "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)"
        self.database.execute(row, (name, name))

    def add_features(
        self, name: str, types: Mapping[str, str], values: Values, shape: str, geometry: Sequence[Any]
    ) -> None:
        """``shape`` is ``Point`` or ``LineString``."""
        header = struct.pack("<2sBBi", b"GP", 0, 1, self._srs)
        blobs = [header + wkb for wkb in shapely.to_wkb(geometry, output_dimension=2, byte_order=1)]
        self._create(name, {"geom": shape.upper(), **types}, {"geom": blobs, **values})
        bounds = shapely.total_bounds(geometry).tolist() if geometry else [None] * 4
        self.database.execute(
            "INSERT INTO gpkg_contents"
            " (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id)"
            " VALUES (?, 'features', ?, ?, ?, ?, ?, ?)",
            (name, name, *bounds, self._srs),
        )
        self.database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
            (name, shape.upper(), self._srs),
        )

    def _create(self, name: str, types: Mapping[str, str], values: Values) -> None:
        declared = ", ".join(f"{quoted(column)} {kind}" for column, kind in types.items())
        self.database.execute(
            f"CREATE TABLE {quoted(name)} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, {declared})"
        )
        self.database.executemany(
            f"INSERT INTO {quoted(name)} VALUES (NULL{', ?' * len(types)})",
            zip(*(values[column] for column in types), strict=True),
        )


@contextmanager
def new_geopackage(path: Path, schematic: bool) -> Iterator[GeoPackage]:
    """``path`` must not exist. A failure to write is an ``OSError``, as for any other file."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(_SCHEMA + "BEGIN;")
            package = GeoPackage(database, schematic)
            yield package
            package.add_table("layer_styles", _STYLE_TYPES, _style_values(package.styles))
            database.commit()
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_ERROR:
            raise
        full = error.sqlite_errorcode == sqlite3.SQLITE_FULL
        raise OSError(errno.ENOSPC if full else errno.EIO, str(error), str(path)) from error


def geometry_from(blobs: Sequence[bytes]) -> list[Any]:
    """The header's flags tell how long its envelope is."""
    starts = (8 + (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] for blob in blobs)
    return list(shapely.from_wkb([blob[start:] for blob, start in zip(blobs, starts, strict=True)]))


def _types(columns: Sequence[Column]) -> dict[str, str]:
    return {column.name: SQL_TYPES[column.type] for column in columns}


def _style_values(styles: Mapping[str, str]) -> Values:
    """The table in which QGIS looks for each layer's default style."""
    count = len(styles)
    return {name: [""] * count for name in _STYLE_TYPES} | {
        "f_table_name": list(styles),
        "f_geometry_column": ["geom"] * count,
        "styleName": list(styles),
        "styleQML": list(styles.values()),
        "useAsDefault": [True] * count,
        "update_time": [None] * count,
    }
