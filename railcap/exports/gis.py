"""Layers as GeoJSON and as shapefiles."""

import errno
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from railcap.exports.layers import Colouring
from railcap.exports.styles import qgis_style
from railcap.statement.saved.geopackage import Layer, values_of

SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg", "qml")

_DECIMALS = 6
_DBF_TEXT_BYTES = 254
_DRAWING = 'LOCAL_CS["Schematic drawing, not geography",UNIT["Unknown",1.0]]'


def write_geojson(layer: Layer, folder: Path, colouring: Colouring) -> None:
    """RFC 7946, to about 10 cm. Web maps read the colour from ``stroke`` or ``marker-color``."""
    values = values_of(layer.frame, layer.columns)
    if layer.shape == "Point":
        values["marker-color"] = values["stroke"]
    # QGIS gives this file the style of the shapefile beside it, and draws nothing without that style's field.
    values |= {each.short: values[each.name] for each in layer.columns if each.name == colouring.field}
    rows = zip(layer.frame.geometry, zip(*values.values(), strict=True), strict=True)
    features = (
        {
            "type": "Feature",
            "properties": dict(zip(values, row, strict=True)),
            "geometry": _geometry(shape),
        }
        for shape, row in rows
    )
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    text = f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'
    (folder / f"{layer.name}.geojson").write_bytes(text.encode())


def write_shapefile(layer: Layer, folder: Path, colouring: Colouring, schematic: bool) -> None:
    """Only the columns that have a short name."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    columns = [column for column in layer.columns if column.short]
    frame = layer.frame[[*(column.name for column in columns), "geometry"]].copy()
    for column in columns:
        if column.type == "text":
            frame[column.name] = frame[column.name].map(_fitted, na_action="ignore").astype(object)
        elif column.type != "number":
            # Older readers know neither logical fields nor long integers.
            frame[column.name] = frame[column.name].astype("Int32")
    frame["geometry"] = [_cut(shape) for shape in frame.geometry]
    short = {column.name: column.short for column in columns}
    path = folder / f"{layer.name}.shp"
    try:
        pyogrio.write_dataframe(
            frame.rename(columns=short),
            path,
            encoding="UTF-8",
            geometry_type=layer.shape,
            # Fields no wider than their values: ArcGIS allows a record 4,000 bytes.
            layer_options={"RESIZE": "YES"},
        )
    except (DataLayerError, DataSourceError) as error:
        raise OSError(
            errno.EIO, str(error).replace(str(path.with_suffix("")), layer.name), str(path)
        ) from error
    if schematic:
        path.with_suffix(".prj").write_text(_DRAWING, encoding="ascii")
    fields = [replace(column, name=column.short) for column in columns]
    style = qgis_style(layer.shape, short[colouring.field], colouring.colours, fields)
    path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _geometry(shape: Any) -> dict[str, Any]:
    exact = shapely.get_coordinates(shape)
    if len(exact) == 1:
        return {"type": "Point", "coordinates": exact[0].round(_DECIMALS).tolist()}
    parts = [_rounded(part) for part in _cut_at_antimeridian(exact)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut(shape: Any) -> Any:
    west, _, east, _ = shape.bounds
    if east - west <= 180:
        return shape
    return shapely.MultiLineString(_cut_at_antimeridian(shapely.get_coordinates(shape)))


def _cut_at_antimeridian(line: np.ndarray) -> list[np.ndarray]:
    """RFC 7946, 3.1.9. Uncut, a step from 179° E to 179° W is drawn round the whole Earth.

    >>> [part.tolist() for part in _cut_at_antimeridian(np.array([[179.0, 0], [-177, 8]]))]
    [[[179.0, 0.0], [180.0, 2.0]], [[-180.0, 2.0], [-177.0, 8.0]]]
    """
    parts = np.split(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1)
    if len(parts) == 1:
        return parts
    for place in range(1, len(parts)):
        (lon, lat), (next_lon, next_lat) = parts[place - 1][-1], parts[place][0]
        edge, step = np.copysign(180, lon), 360 - abs(next_lon - lon)
        cut_lat = lat + (next_lat - lat) * (abs(edge - lon) / step if step else 0)
        parts[place - 1] = np.vstack([parts[place - 1], (edge, cut_lat)])
        parts[place] = np.vstack([(-edge, cut_lat), parts[place]])
    # A line that starts or ends on the meridian leaves a part without length on its far side.
    return [part for part in parts if np.ptp(part, axis=0).any()] or parts[:1]


def _rounded(exact: np.ndarray) -> list[Any]:
    rounded = exact.round(_DECIMALS)
    return (rounded if np.ptp(rounded, axis=0).any() else exact).tolist()


def _fitted(text: str) -> str:
    """Text too long for the format ends in an ellipsis, and no letter is cut in half.

    >>> _fitted("ø" * 200)[-3:], len(_fitted("ø" * 200).encode())
    ('øø…', 253)
    """
    data = text.encode()
    return text if len(data) <= _DBF_TEXT_BYTES else data[: _DBF_TEXT_BYTES - 3].decode(errors="ignore") + "…"
