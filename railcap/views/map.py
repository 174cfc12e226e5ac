"""The map that can be panned and clicked: an empty folium page, and the layers that are drawn on it.

No text of the user's enters the page. Layers reach ``assets/map.js`` as data, and it sets them as text.
"""

import base64
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import folium
import numpy as np
import shapely
from xstatic.pkg import leaflet

from railcap.readers.bundled import coast
from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.colouring import Colouring
from railcap.views.markup import asset
from railcap.views.tables import node_rows, per_statement, section_rows

MOST_VERTICES = 30_000
_FINEST_DEGREES = 0.00005
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_TILES_CREDIT = (
    '© <a href="https://www.openstreetmap.org/copyright" target="_blank">OpenStreetMap</a> contributors'
)


@cache
def map_page(tiles: bool) -> str:
    """A page that holds all that it needs, so that only the ``tiles`` come from the internet."""
    page = folium.Map(tiles=None, zoom_snap=0.1, zoom_delta=0.8, min_zoom=2, max_zoom=17, zoom_control=False)
    page.default_js = [
        ("leaflet", _inline("javascript", Path(leaflet.BASE_DIR, "leaflet.js").read_text("utf-8"))),
        ("railcap", _inline("javascript", asset("map_labels.js") + asset("map.js"))),
    ]
    page.default_css = [
        ("leaflet_css", _inline("css", Path(leaflet.BASE_DIR, "leaflet.css").read_text("utf-8"))),
        ("railcap_css", _inline("css", asset("map.css"))),
    ]
    if tiles:
        folium.TileLayer(_TILES, attr=_TILES_CREDIT, referrer_policy="origin").add_to(page)
    # folium names its parts at random, and links an icon font that this map has no use for.
    page._id = "railway"
    return re.sub(r"<style>/\*\s*\* Glyphicons.*?</style>", "", page.get_root().render(), flags=re.DOTALL)


def _inline(kind: str, content: str) -> str:
    return f"data:text/{kind};charset=utf-8;base64,{base64.b64encode(content.encode()).decode()}"


def map_layer(statement: Statement, window: str, colouring: Colouring) -> str:
    """The JSON that ``assets/map.js`` draws. Sections and nodes come fullest first."""
    lines, sections, nodes = (
        drawn_lines(statement),
        section_rows(statement, window),
        node_rows(statement, window),
    )

    def painted(kind: str, key: str, name: str, note: str) -> dict[str, Any]:
        paint = (colouring.sections if kind == "section" else colouring.nodes).get(key)
        band = colouring.bands[paint.band] if paint else None
        return {
            "kind": kind,
            "id": key,
            "name": name,
            "note": note,
            "colour": band and band.colour,
            "figure": paint and paint.figure,
            "band": band and band.label,
            "flagged": bool(paint and paint.flagged),
            "weight": round(float(paint.weight), 2) if paint and paint.flagged else 0,
        }

    layer = {
        "schematic": statement.railway.network.schematic,
        "land": [_latitude_first(ring, 3) for ring in land_rings(statement)],
        "places": places(statement),
        "sections": [
            painted("section", row.section, row.name, _section_note(row))
            | {"line": _latitude_first(lines[row.section]), "tracks": row.tracks, "oneWay": row.one_way}
            | {"assumed": row.estimate}
            for row in sections.itertuples()
        ],
        "nodes": [
            painted("node", row.point, row.name, "Junction or line end")
            | {"at": [row.geometry.y, row.geometry.x], "assumed": row.basis == "assumed"}
            for row in nodes.itertuples()
        ],
    }
    return json.dumps(layer, separators=(",", ":"))


def _section_note(row: Any) -> str:
    estimate = ", estimate" if row.estimate else ""
    return f"{words.track_words(row.tracks)}, {words.counted(row.trains, 'train')}{estimate}"


def _latitude_first(vertices: np.ndarray, decimals: int = 5) -> list[list[float]]:
    return vertices[:, ::-1].round(decimals).tolist()


@per_statement
def drawn_lines(statement: Statement) -> dict[str, np.ndarray]:
    """Each section's longitudes and latitudes, simplified until a browser draws them at once."""
    rows, tolerance = section_rows(statement, "day"), _FINEST_DEGREES
    lines = shapely.simplify(rows["geometry"].to_numpy(), tolerance)
    while shapely.get_num_coordinates(lines).sum() > MOST_VERTICES + 4 * len(lines):
        tolerance *= 2
        lines = shapely.simplify(lines, tolerance)
    return dict(zip(rows.index, map(shapely.get_coordinates, lines), strict=True))


@per_statement
def places(statement: Statement) -> list[tuple[str, float, float]]:
    """Name, latitude and longitude of each point: ends of sections first, then by their trains."""
    railway = statement.railway
    points, timetable = railway.network.points, railway.timetable
    calls = np.bincount(timetable.point[timetable.stop.astype(bool)], minlength=len(points))
    ends = {section.way.points[end] for section in statement.division for end in (0, -1)}
    order = sorted(range(len(points)), key=lambda point: (point not in ends, -calls[point]))
    real = (points[index] for index in order if not points[index].virtual)
    return [(point.name, round(point.lat, 5), round(point.lon, 5)) for point in real]


@per_statement
def land_rings(statement: Statement) -> list[np.ndarray]:
    """The bundled coast, if the railway lies on it."""
    network, land = statement.railway.network, _land()
    spots = shapely.points([(point.lon, point.lat) for point in network.points])
    if network.schematic or not shapely.within(spots, shapely.box(*shapely.total_bounds(land))).all():
        return []
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(land))]


@cache
def _land() -> np.ndarray:
    return shapely.get_parts(shapely.from_geojson(coast().read_text("utf-8")))
