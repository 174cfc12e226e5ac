"""A network as the two layers of a study, with railcap's own values marked."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely

from railcap.model.network import Link, Network, Point
from railcap.model.way import Way
from railcap.readers.marks import LOOPS, STRAIGHT, marks_text
from railcap.readers.study_tables import LINKS, POINTS


def write_points(network: Network, path: Path) -> None:
    """Loops assumed inside links are left out: they follow from the links, and are assumed afresh."""
    names = [field.name for field in POINTS.fields if field.name not in ("virtual", "assumed")]
    real = (point for point in network.points if not point.virtual)
    _write(
        path, (_feature(point, _values(point, names), shapely.Point(point.lon, point.lat)) for point in real)
    )


def write_links(network: Network, path: Path) -> None:
    names = [field.name for field in LINKS.fields if field.name not in ("id", "from", "to", "assumed")]
    features = []
    for link in _whole_links(network):
        ends = {"id": link.id, "from": network.points[link.start].id, "to": network.points[link.end].id}
        features.append(_feature(link, ends | _values(link, names), link.geometry))
    _write(path, features)


def _whole_links(network: Network) -> Iterator[Link]:
    """The links between real points. The pieces of one run the same way, and are numbered after a slash."""
    for index, link in enumerate(network.links):
        if network.points[link.start].virtual:
            continue
        points, pieces = [link.start, link.end], [index]
        while network.points[points[-1]].virtual:
            pieces.append(next(each for each in network.links_at[points[-1]] if each != pieces[-1]))
            points.append(network.links[pieces[-1]].other(points[-1]))
        if len(pieces) == 1:
            yield link
            continue
        way = Way(tuple(points), tuple(pieces))
        line = way.geometry(network)
        yield replace(
            link,
            id=link.id.rpartition("/")[0],
            end=points[-1],
            length_km=round(float(way.positions_km(network)[-1]), 3),
            geometry=shapely.LineString([line.coords[0], line.coords[-1]])
            if "geometry" in link.assumed
            else line,
        )


def _values(item: Point | Link, names: list[str]) -> dict[str, Any]:
    return {name: getattr(item, name) for name in names}


def _feature(item: Point | Link, values: dict[str, Any], shape: shapely.Geometry) -> dict[str, Any]:
    marked = {
        name: value
        for name, value in (values | {"geometry": STRAIGHT, LOOPS: None}).items()
        if name in item.assumed
    }
    properties = values | {"assumed": marks_text(marked)}
    return {"type": "Feature", "properties": properties, "geometry": shape.__geo_interface__}


def _write(path: Path, features: Iterable[dict[str, Any]]) -> None:
    """A feature to a line, so that an edit shows in a diff."""
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False, allow_nan=False) for feature in features)
    path.write_bytes(f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode())
