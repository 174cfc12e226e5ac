"""The file under a saved statement: tables and named records, each sealed with a checksum.

A record is compressed JSON or the bytes of an array, so reading a file never runs anything in it.
"""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely
from shapely.errors import GEOSException

from railcap import __version__
from railcap.model.errors import InputError, Problem
from railcap.statement.saved.geopackage import APPLICATION_ID, GeoPackage, Values, geometry_from, quoted

FORMAT = 1
"""Rises only when an earlier release would misread the file. Added tables, columns and fields leave it."""

MAX_UNPACKED_BYTES = 2**30

_SQLITE = b"SQLite format 3\0"
_ARRAY_TYPES = {"b": "|b1", "i": "<i8", "u": "<i8", "f": "<f8"}
_SIGNS_OF_DAMAGE = (
    *(sqlite3.Error, zlib.error, GEOSException),
    *(ValueError, LookupError, TypeError, AttributeError, RecursionError),
)
_STATE_AGAIN = "Take a copy from a backup, or run `railcap statement` again."


class NewerFileError(Exception):
    """The file holds something that this release does not know, and that bears on the figures."""


class RecordWriter:
    def __init__(self, package: GeoPackage) -> None:
        self._package = package
        self._seals: dict[str, Any] = {}
        # Left out of the GeoPackage's contents, so that a GIS does not offer them as layers.
        package.database.execute("CREATE TABLE railcap_format (format INTEGER, version TEXT)")
        package.database.execute("INSERT INTO railcap_format VALUES (?, ?)", (FORMAT, __version__))
        package.database.execute("CREATE TABLE railcap_records (name TEXT PRIMARY KEY, type TEXT, data BLOB)")

    def put(self, name: str, value: Any) -> None:
        """An array, or anything that JSON holds."""
        if not isinstance(value, np.ndarray):
            kind, data = "json", json.dumps(value).encode()
        elif value.dtype.kind in _ARRAY_TYPES:
            kind = _ARRAY_TYPES[value.dtype.kind]
            data = value.astype(kind).tobytes()
        else:
            kind, data = "texts", json.dumps(value.tolist()).encode()
        row = name, kind, zlib.compress(data, 1)
        self._package.database.execute("INSERT INTO railcap_records VALUES (?, ?, ?)", row)

    def put_table(
        self,
        name: str,
        types: Mapping[str, str],
        values: Values,
        shape: str = "",
        geometry: Sequence[Any] = (),
    ) -> None:
        if shape:
            self._package.add_features(name, types, values, shape, geometry)
        else:
            self._package.add_table(name, types, values)
        self._seals[name] = {"types": dict(types), "checksum": _checksum(types, values, geometry)}

    def close(self) -> None:
        self.put("tables", self._seals)


class RecordReader:
    def __init__(self, database: sqlite3.Connection, where: str) -> None:
        self._database, self._where, self._unpacked = database, where, 0
        # Only plain tables: a view in their place could compute for ever.
        self._tables = {name for (name,) in database.execute(_PLAIN_TABLES)}
        if "railcap_format" not in self._tables:
            raise _foreign(where, "it is a GeoPackage, but no saved statement.")
        ((number, self.version),) = database.execute("SELECT format, version FROM railcap_format")
        if number > FORMAT:
            raise NewerFileError(f"format {number}, by railcap {self.version}")
        rows = self._select("railcap_records", ["name", "type", "data"])
        self._records = {name: (kind, data) for name, kind, data in rows}
        self._seals = self.get("tables")

    def __contains__(self, name: str) -> bool:
        return name in self._records or name in self._seals

    def get(self, name: str) -> Any:
        kind, packed = self._records[name]
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(packed, max(MAX_UNPACKED_BYTES - self._unpacked, 1))
        self._unpacked += len(data)
        if not unpacker.eof:
            raise ValueError(f"the record {name} is cut short or too large")
        if kind in _ARRAY_TYPES.values():
            return np.frombuffer(data, dtype=kind).copy()
        return np.array(json.loads(data), dtype=object) if kind == "texts" else json.loads(data)

    def table(self, name: str, with_geometry: bool = False) -> dict[str, Sequence[Any]]:
        """The columns that were saved. Any that a user has added since are left out."""
        types = self._seals[name]["types"]
        names = [*types, *["geom"] * with_geometry]
        rows = self._select(name, names)
        values: dict[str, Sequence[Any]] = dict.fromkeys(names, ())
        values.update(zip(names, zip(*rows, strict=True), strict=False))
        if with_geometry:
            values["geometry"] = geometry_from(values.pop("geom"))
        if _checksum(types, values, values.get("geometry", ())) != self._seals[name]["checksum"]:
            message = f"its table {name!r} has been edited or damaged since it was saved."
            raise InputError(Problem(self._where, message, f"Make edits in the study. {_STATE_AGAIN}"))
        return values

    def _select(self, table: str, columns: Sequence[str]) -> list[Any]:
        if table not in self._tables:
            raise ValueError(f"the table {table} is missing")
        listed = ", ".join(f"t.{quoted(column)}" for column in columns)
        return self._database.execute(f"SELECT {listed} FROM {quoted(table)} t ORDER BY rowid").fetchall()


_PLAIN_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"


@contextmanager
def open_records(path: Path, where: str) -> Iterator[RecordReader]:
    """Whatever is wrong with the file, now or while it is read, becomes an ``InputError``."""
    _check_header(path, where)
    # Immutable, so that reading needs no lock and leaves no file beside it.
    address = f"file:///{quote(path.absolute().as_posix().removeprefix('/'))}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            yield RecordReader(database, where)
    except NewerFileError as error:
        message = f"it was saved by a newer railcap than this {__version__} ({error})."
        raise InputError(Problem(where, message, "Upgrade railcap to open it.")) from None
    except _SIGNS_OF_DAMAGE as error:
        reason = str(error).partition("\n")[0][:120]
        raise InputError(
            Problem(where, f"the saved statement is damaged ({reason}).", _STATE_AGAIN)
        ) from error


def _check_header(path: Path, where: str) -> None:
    try:
        with path.open("rb") as file:
            header = file.read(72)
    except OSError as error:
        message = f"it cannot be read ({error.strerror})."
        raise InputError(Problem(where, message, "Check that you may read it.")) from None
    if not header:
        raise InputError(Problem(where, "the file is empty.", _STATE_AGAIN))
    if not header.startswith(_SQLITE) or header[68:] != APPLICATION_ID:
        raise _foreign(where, "it is no saved statement.")


def _foreign(where: str, message: str) -> InputError:
    mend = "Name the folder that `railcap statement` wrote, or the statement.gpkg in it."
    return InputError(Problem(where, message, mend))


def _checksum(types: Mapping[str, str], values: Values, geometry: Sequence[Any]) -> str:
    """Of the values as SQLite gives them back, which knows neither truth values nor a negative zero."""
    digest = hashlib.sha256(shapely.get_coordinates(list(geometry)).astype("<f8").tobytes())
    for name, kind in types.items():
        if kind == "TEXT":
            digest.update(json.dumps(values[name]).encode())
        else:
            numbers = np.array(values[name], dtype="<f8") + 0.0
            digest.update(np.where(np.isnan(numbers), -np.inf, numbers).astype("<f8").tobytes())
    return digest.hexdigest()
