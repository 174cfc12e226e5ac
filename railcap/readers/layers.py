"""Vector layers in any coordinate system, brought to WGS 84."""

import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.readers.archive import Archive, kind_of, unpack
from railcap.readers.confine import PLAIN_LAYER_SUFFIXES, READ_WITHOUT_GDAL, refuse_references
from railcap.readers.text import decode

MAX_FEATURES = 5_000_000
MAX_GEOJSON_BYTES = 2**29

# Otherwise GDAL takes "07:05" in GeoJSON for a type that pyogrio leaves out.
_OPTIONS = {"DATE_AS_STRING": "YES"}
_SET_CRS = "Set its coordinate system in a GIS and save it again; a shapefile needs its .prj file."


@dataclass(frozen=True)
class Layer:
    """One layer of a file. ``source`` names it in messages."""

    path: Path
    name: str
    source: str
    fields: tuple[str, ...]
    findings: tuple[Finding, ...] = ()

    def read(self) -> tuple[pd.DataFrame, np.ndarray | None, list[Finding]]:
        """The attributes, the shapes in WGS 84 (None for a plain table) and what was assumed."""
        with _gdal(self.source):
            frame = pyogrio.read_dataframe(
                self.path,
                layer=self.name,
                force_2d=True,
                datetime_as_string=True,
                on_invalid="ignore",
                **_OPTIONS,
            )
            if not hasattr(frame, "crs"):
                return frame, None, list(self.findings)
            findings = list(self.findings)
            placed = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
            shapes = (frame.geometry.to_crs(4326) if placed else frame.geometry).to_numpy()
        coordinates = shapely.get_coordinates(shapes)
        if not (np.abs(coordinates) <= (180, 90)).all():
            message = "its coordinates are not degrees, and it names no coordinate system that fits them."
            raise InputError(Problem(self.source, message, _SET_CRS))
        if not placed and len(coordinates):
            message = "It names no coordinate system, so its coordinates were read as WGS 84 degrees."
            findings.append(Finding("warning", "crs-assumed", self.source, message))
        return pd.DataFrame(frame.drop(columns=frame.geometry.name)), shapes, findings


@contextmanager
def open_layers(path: Path) -> Iterator[dict[str, Layer]]:
    """The layers of a file, or of the files in a zip, by name. Read them before leaving the block."""
    with TemporaryDirectory(prefix="railcap-") as scratch:
        found = []
        for number, original in enumerate(_layer_files(path, Path(scratch, "unpacked"))):
            file, findings = _for_gdal(original, Path(scratch, str(number)))
            names = _layer_names(file, path.name)
            found += [(file, name, name if len(names) > 1 else original.stem, findings) for name in names]
        layers: dict[str, Layer] = {}
        for file, name, title, findings in found:
            key = f"{title} ({len(layers) + 1})" if title in layers else title
            source = path.name if len(found) == 1 else f"{path.name}, layer {key}"
            with _gdal(source):
                info = pyogrio.read_info(file, layer=name, **_OPTIONS)
            _refuse_many(source, info["features"])
            layers[key] = Layer(file, name, source, tuple(info["fields"]), tuple(findings))
        yield layers


def read_boundary(path: Path) -> tuple[BaseGeometry, list[Finding]]:
    """All the polygons of a file, as one area."""
    areas, findings = [], []
    with open_layers(path) as layers:
        for layer in layers.values():
            _, shapes, found = layer.read()
            if shapes is not None:
                areas += [shapely.make_valid(s) for s in shapes if s and s.geom_type.endswith("Polygon")]
                findings += found
    if not areas:
        raise InputError(Problem(path.name, "it holds no polygon.", "A boundary is a layer of areas."))
    return shapely.union_all(areas), findings


def _layer_files(path: Path, scratch: Path) -> list[Path]:
    kind = kind_of(path)
    if kind == "zip":
        unpack(path, scratch)
        files = sorted(f for f in scratch.rglob("*") if f.suffix.lower() in PLAIN_LAYER_SUFFIXES)
        for file in files:
            refuse_references(file, f"{path.name}/{file.name}")
        return files
    if path.suffix.lower() in READ_WITHOUT_GDAL or (kind == "folder" and path.suffix.lower() != ".gdb"):
        message = "it is not a layer, or not named as one."
        raise InputError(Problem(path.name, message, "Name a file such as .geojson, .gpkg or .shp."))
    return [path]


def _for_gdal(path: Path, stem: Path) -> tuple[Path, list[Finding]]:
    """The file itself, or a copy at ``stem`` where GDAL would misread its encoding or its path."""
    if path.suffix.lower() in (".geojson", ".json") and kind_of(path) == "file":
        data = Archive(path).read(path.name, MAX_GEOJSON_BYTES)
        # GDAL parses the whole file to count its features.
        _refuse_many(path.name, data.count(b'"Feature"'))
        text, findings = decode(data, path.name)
        del data
        stem.with_suffix(".geojson").write_text(text, encoding="utf-8")
        return stem.with_suffix(".geojson"), findings
    # pyogrio parses a path as an address, in which "a!b" means the file b inside a.
    if path.is_file() and re.search(r"[!;?\t\r\n]", str(path)):
        for part in path.parent.iterdir():
            if part.stem == path.stem and part.is_file():
                shutil.copyfile(part, stem.with_suffix(part.suffix))
        return stem.with_suffix(path.suffix), []
    return path, []


def _refuse_many(source: str, features: int) -> None:
    if features > MAX_FEATURES:
        message = f"it has more than the limit of {MAX_FEATURES:,} features."
        raise InputError(Problem(source, message, "Keep only what the study needs."))


def _layer_names(file: Path, source: str) -> list[str]:
    with _gdal(source):
        return [name for name, _ in pyogrio.list_layers(file)]


@contextmanager
def _gdal(source: str) -> Iterator[None]:
    """GDAL's errors as a problem for the user. Its warnings are about what railcap checks itself."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ProjError:
        raise InputError(Problem(source, "its coordinate system is unknown.", _SET_CRS)) from None
    except (DataSourceError, DataLayerError, GEOSException, UnicodeError, ValueError) as error:
        # GDAL starts with the path, which may be that of a scratch copy.
        reason = re.sub(r"^'.*' (?=not recognized)", "", str(error)).split(";")[0].rstrip(".")
        message = f"it cannot be read as a table or a layer ({reason})."
        mend = "Save it as CSV, xlsx, GeoJSON or GeoPackage. A shapefile needs its .shx and .dbf beside it."
        raise InputError(Problem(source, message, mend)) from None
