"""Where a study's paths lead, and how an uploaded study is kept inside its folder."""

import json
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from railcap.model.errors import InputError, Problem, suggest
from railcap.readers.text import decode

PLAIN_LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".fgb")
"""Formats that hold their own data. Others, such as VRT and GML, can name further files and addresses."""

READ_WITHOUT_GDAL = (
    *(".csv", ".tsv", ".txt", ".dat", ".psv", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".toml", ".zip", ".gz", ".cif", ".mca", ".railml", ".xml", ".osm", ".pbf", ""),
)
"""Files with these endings never reach GDAL, so their content need not be checked."""

_STARTS = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a", ".fgb": b"fgb\x03fgb"}
_PLAIN_FORMATS = "Use CSV, xlsx, GeoJSON, GeoPackage, FlatGeobuf or a shapefile."


@dataclass(frozen=True)
class Locator:
    """Resolves the paths that the file ``where`` names, from its ``folder`` and never out of ``confine``."""

    folder: Path
    where: str
    confine: Path | None = None

    def __call__(self, named: str | Path) -> Path:
        text = str(named)
        # A study written on Windows should open anywhere.
        path = self.folder / text.replace("\\", "/")
        try:
            if self.confine is not None:
                self._refuse_outside(path, text)
            found = path.exists()
        except (OSError, ValueError, RuntimeError):
            found = False
        if not found:
            raise InputError(Problem(self.where, f"there is no file {text!r}.", self._nearest(path)))
        if self.confine is not None:
            self._check_confined(path, text)
        return path

    def _inside(self, path: Path) -> bool:
        return self.confine is None or path.resolve().is_relative_to(self.confine.resolve())

    def _refuse_outside(self, path: Path, text: str) -> None:
        # Merely resolving a network path would make Windows call that host.
        remote = PureWindowsPath(text).drive.startswith("\\\\") or "://" in text
        if remote or not self._inside(path):
            message = f"the path {text!r} leads out of the study's folder."
            raise InputError(Problem(self.where, message, "Put the file in the study, and name it there."))

    def _check_confined(self, path: Path, text: str) -> None:
        # A folder's files and a shapefile's companions are read with it.
        beside = path.rglob("*") if path.is_dir() else path.parent.iterdir()
        for other in beside:
            if path.is_dir() or other.stem.lower() == path.stem.lower():
                self._refuse_outside(other, text)
        if path.suffix.lower() not in READ_WITHOUT_GDAL and (path.is_file() or path.suffix.lower() == ".gdb"):
            refuse_references(path, text)

    def _nearest(self, path: Path) -> str:
        otherwise = "Check the name; a path starts from the folder of the file that names it."
        try:
            names = [each.name for each in path.parent.iterdir()] if self._inside(path.parent) else []
        except (OSError, ValueError, RuntimeError):
            names = []
        return suggest(path.name, names, otherwise)


def refuse_references(path: Path, where: str) -> None:
    """Refuse a layer unless it holds its own data. GDAL goes by content, so the ending proves nothing."""
    suffix = path.suffix.lower()
    if path.is_dir():
        plain = False
    elif suffix in (".geojson", ".json"):
        plain = _is_plain_geojson(path, where)
    else:
        with path.open("rb") as stream:
            plain = suffix in _STARTS and stream.read(16).startswith(_STARTS[suffix])
    if not plain:
        message = "it is damaged, or can name other files, which a zipped or uploaded layer may not."
        raise InputError(Problem(where, message, _PLAIN_FORMATS))


def _is_plain_geojson(path: Path, where: str) -> bool:
    text, _ = decode(path.read_bytes(), where)
    if re.search("<OGRVRT|gdal_streamed_alg", text[: 2**16], re.IGNORECASE):
        return False
    linked = False

    def outline(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        """Keeps an object's type alone, and notes a coordinate system that is given by its address."""
        nonlocal linked
        for key, value in pairs:
            if key.lower() == "crs" and isinstance(value, dict):
                linked |= str(value.get("type")).lower() not in ("name", "epsg")
        return {"type": next((value for key, value in pairs if key.lower() == "type"), None)}

    try:
        top = json.loads(text, object_pairs_hook=outline)
    except (ValueError, RecursionError):
        return False
    kinds = ("FeatureCollection", "Feature", "Polygon", "MultiPolygon")
    return isinstance(top, dict) and top["type"] in kinds and not linked
