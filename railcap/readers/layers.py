"""Vector layers in any coordinate system, brought to WGS 84."""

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
from railcap.readers.archive import kind_of, unpack
from railcap.readers.confine import PLAIN_LAYER_SUFFIXES, refuse_references
from railcap.readers.text import decode

MAX_FEATURES = 5_000_000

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
                self.path, layer=self.name, force_2d=True, datetime_as_string=True, on_invalid="ignore"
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
        files, findings = [path], []
        if kind_of(path) == "zip":
            unpack(path, Path(scratch))
            files = sorted(f for f in Path(scratch).rglob("*") if f.suffix.lower() in PLAIN_LAYER_SUFFIXES)
            for file in files:
                refuse_references(file, f"{path.name}/{file.name}")
        elif path.suffix.lower() in (".geojson", ".json"):
            files, findings = _as_utf8(path, Path(scratch))
        found = [(file, str(name)) for file in files for name in _layer_names(file, path.name)]
        layers = {}
        for file, name in found:
            source = path.name if len(found) == 1 else f"{path.name}, layer {name}"
            with _gdal(source):
                info = pyogrio.read_info(file, layer=name)
            if info["features"] > MAX_FEATURES:
                message = f"it has more than the limit of {MAX_FEATURES:,} features."
                raise InputError(Problem(source, message, "Keep only what the study needs."))
            layers[name] = Layer(file, name, source, tuple(info["fields"]), tuple(findings))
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


def _as_utf8(path: Path, scratch: Path) -> tuple[list[Path], list[Finding]]:
    """GDAL reads GeoJSON in UTF-8 alone, and Windows editors save it otherwise."""
    text, findings = decode(path.read_bytes(), path.name)
    copy = scratch / "layer.geojson"
    copy.write_text(text, encoding="utf-8")
    return [copy], findings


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
        message = f"it cannot be read as a table or a layer ({str(error).split(';')[0].rstrip('.')})."
        mend = "Save it as CSV, xlsx, GeoJSON or GeoPackage. A shapefile needs its .shx and .dbf beside it."
        raise InputError(Problem(source, message, mend)) from None
