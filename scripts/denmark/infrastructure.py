"""A year's points, links and signals, and its ``study.toml``."""

import csv
import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from pyproj import Geod
from shapely import LineString

from scripts.denmark import tables
from scripts.denmark.tables import LineSection, Place

BLOCK_KM = 1.1
FLYOVERS = frozenset({"SLB", "VAL", "SAM", "SHL", "KH", "KLV", "VIG", "HIF"})

_EARTH = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Laid:
    """A link, with the section that gives its values."""

    start: str
    end: str
    length_km: float
    geometry: LineString
    section: LineSection


def write_infrastructure(year: int, folder: Path) -> None:
    places = tables.places()
    sections = [each for each in tables.line_sections() if each.years.start <= year]
    links = _lay(sections, places)
    folder.mkdir(parents=True, exist_ok=True)
    _write_points(folder / "points.csv", places, links)
    _write_links(folder / "links.geojson", links)
    write_csv(folder / "signals.csv", ("from", "to", "position_km"), _signals(links))
    shutil.copytree(tables.HERE / "nodes", folder / "nodes", dirs_exist_ok=True)
    text = (tables.HERE / "study.toml").read_text("utf-8").replace("YEAR", str(year))
    text += "".join(_section_keys(each, places) for each in sections if year in each.years)
    (folder / "study.toml").write_text(text, "utf-8", newline="\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _lay(sections: list[LineSection], places: dict[str, Place]) -> list[Laid]:
    """A section's published length is shared among its links by their drawn lengths."""
    links: dict[frozenset[str], Laid] = {}
    for section in sections:
        vertices = [_position(word, places) for word in section.route]
        at = [index for index, word in enumerate(section.route) if word in places]
        lines = [LineString(vertices[first : last + 1]) for first, last in pairwise(at)]
        drawn_m = np.cumsum([0, *map(_EARTH.geometry_length, lines)])
        lengths_km = np.diff((section.km * drawn_m / drawn_m[-1]).round(2)).round(2).tolist()
        for (start, end), length_km, line in zip(pairwise(section.points), lengths_km, lines, strict=True):
            links.setdefault(frozenset((start, end)), Laid(start, end, length_km, line, section))
    return list(links.values())


def _position(word: str, places: dict[str, Place]) -> tuple[float, float]:
    if word in places:
        return places[word].lon, places[word].lat
    lat, lon = word.split("/")
    return float(lon), float(lat)


def _write_points(path: Path, places: dict[str, Place], links: list[Laid]) -> None:
    tracks = {end: link.section.tracks for link in links for end in (link.start, link.end)}
    rows = (
        (p.id, p.name, p.lon, p.lat, p.kind, p.tracks or tracks[p.id], "yes" if p.id in FLYOVERS else "")
        for p in places.values()
        if p.id in tracks
    )
    write_csv(path, ("id", "name", "lon", "lat", "kind", "tracks", "grade_separated"), rows)


def _write_links(path: Path, links: list[Laid]) -> None:
    """One feature to a line, so that a change shows in a diff."""
    features = []
    for link in links:
        values = {"from": link.start, "to": link.end, "length_km": link.length_km}
        values |= {
            key: getattr(link.section, key) for key in ("tracks", "speed_kmh", "headway_s", "line_type")
        }
        features.append(
            {"type": "Feature", "properties": values, "geometry": link.geometry.__geo_interface__}
        )
    body = ",\n".join(map(json.dumps, features))
    path.write_text(f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n', "utf-8", newline="\n")


def _signals(links: list[Laid]) -> Iterator[tuple[str, str, float]]:
    """An exit signal at each point, and block signals evenly spaced from there."""
    for link in links:
        if link.section.tracks > 1 and link.section.headway_s is None:
            blocks = max(round(link.length_km / BLOCK_KM), 1)
            for ends in ((link.start, link.end), (link.end, link.start)):
                yield from ((*ends, round(block * link.length_km / blocks, 2)) for block in range(blocks))


def _section_keys(section: LineSection, places: dict[str, Place]) -> str:
    ends = section.points[0], section.points[-1]
    name = (" → " if section.one_way else " – ").join(places[end].name for end in ends)
    keys = f'\n[[sections]]\nid = "{name}"\npoints = {json.dumps(section.points)}\n'
    return keys + "one_way = true\n" * section.one_way
