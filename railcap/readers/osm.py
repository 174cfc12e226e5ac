"""The running lines of an OpenStreetMap extract."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import osmium
import pandas as pd
import shapely

from railcap.model.errors import InputError, Problem
from railcap.model.findings import Finding
from railcap.readers.track_values import parse_speed_kmh, parse_tracks

MAIN_LINE = ("rail", "narrow_gauge")
URBAN = ("light_rail", "subway", "tram", "monorail")
"""Read only where the extract has no main line; but light rail with a third rail is an S-Bahn."""
INDEX_UP_TO_BYTES = 500 * 2**20
"""An index of all nodes grows with the file; a filter on ids takes about 1.5 GB whatever the file."""
_NOT_RUNNING_SERVICE = ("siding", "yard", "spur")
_NOT_RUNNING_USAGE = ("industrial", "military", "test", "science")


def is_osm(path: Path) -> bool:
    return path.name.lower().endswith((".pbf", ".osm", ".osm.gz", ".osm.bz2"))


def is_running_line(tags: Mapping[str, Any]) -> bool:
    return tags.get("service") not in _NOT_RUNNING_SERVICE and tags.get("usage") not in _NOT_RUNNING_USAGE


def way_tracks(tags: Mapping[str, Any]) -> float:
    """A way is one track unless it says otherwise. A crossover joins tracks and adds none.

    >>> way_tracks({}), way_tracks({"passenger_lines": "2"}), way_tracks({"service": "crossover"})
    (1.0, 2.0, nan)
    """
    if tags.get("service") == "crossover":
        return math.nan
    stated = (parse_tracks(tags.get(key) or "") for key in ("tracks", "passenger_lines"))
    return max((count for count in stated if not math.isnan(count)), default=1.0)


def read_osm_lines(path: Path) -> tuple[pd.DataFrame, list[Finding]]:
    """``geometry, tracks, speed_kmh``: a row per way, or per piece of a way that the extract cuts."""
    try:
        ways = _ways(path)
        places = _places(path, {node for _, nodes in ways for node in nodes})
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        message = f"it cannot be read as an OpenStreetMap extract ({error})."
        raise InputError(Problem(path.name, message, "Download it again, as .osm.pbf or .osm.")) from None
    running = [(tags, nodes) for tags, nodes in ways if is_running_line(tags)]
    main = [way for way in running if _is_main_line(way[0])]
    kept = main or running
    rows = [
        (shapely.LineString(piece), way_tracks(tags), _speed_kmh(tags))
        for tags, nodes in kept
        for piece in _pieces(nodes, places)
    ]
    if not rows:
        mend = "Use an extract that holds the ways tagged railway=rail, with their nodes."
        raise InputError(Problem(path.name, "it holds no running line of a railway.", mend))
    message = (
        f"{len(kept):,} ways were read as running lines, and {len(ways) - len(kept):,} left out as sidings, "
        f"yards, industrial lines{' or urban rail' if main else ''}. Ways side by side give the number of "
        "tracks, and `maxspeed` the speed."
    )
    frame = pd.DataFrame(rows, columns=["geometry", "tracks", "speed_kmh"])
    return frame, [Finding("info", "track-columns", path.name, message)]


def _is_main_line(tags: Mapping[str, str]) -> bool:
    on_main_line = tags["railway"] == "light_rail" and tags.get("electrified") == "rail"
    return tags["railway"] in MAIN_LINE or on_main_line


def _ways(path: Path) -> list[tuple[dict[str, str], list[int]]]:
    wanted = osmium.filter.TagFilter(*(("railway", kind) for kind in MAIN_LINE + URBAN))
    ways: Any = osmium.FileProcessor(path.resolve(), osmium.osm.WAY).with_filter(wanted)
    return [(dict(way.tags), [node.ref for node in way.nodes]) for way in ways]


def _places(path: Path, ids: set[int]) -> dict[int, tuple[float, float]]:
    """Where these nodes lie. Those that the extract lacks are left out."""
    # An editor numbers new nodes below zero, which neither osmium's index nor its filter can hold.
    plain_ids = min(ids, default=0) >= 0
    if plain_ids and path.stat().st_size <= INDEX_UP_TO_BYTES:
        index = osmium.index.create_map("flex_mem")
        with osmium.io.Reader(path.resolve(), osmium.osm.NODE) as reader:
            osmium.apply(reader, osmium.NodeLocationsForWays(index))
        return {node: place for node in ids if (place := _look_up(index, node))}
    nodes: Any = osmium.FileProcessor(path.resolve(), osmium.osm.NODE)
    if plain_ids:
        nodes = nodes.with_filter(osmium.filter.IdFilter(ids))
    return {node.id: (node.lon, node.lat) for node in nodes if node.id in ids and node.location.valid()}


def _look_up(index: Any, node: int) -> tuple[float, float] | None:
    try:
        location = index.get(node)
    except KeyError:
        return None
    return location.lon, location.lat


def _pieces(nodes: list[int], places: Mapping[int, tuple[float, float]]) -> list[list[tuple[float, float]]]:
    pieces: list[list[tuple[float, float]]] = [[]]
    for node in nodes:
        if node in places:
            pieces[-1].append(places[node])
        else:
            pieces.append([])
    return [piece for piece in pieces if len(piece) > 1]


def _speed_kmh(tags: Mapping[str, str]) -> float:
    keys = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
    return parse_speed_kmh(next((tags[key] for key in keys if key in tags), ""))
