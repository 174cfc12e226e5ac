"""The points and links that a railML file holds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from xml.etree.ElementTree import Element

import networkx as nx
import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from railcap.model.findings import Finding
from railcap.readers.railml_xml import row_of

_KINDS = {
    **dict.fromkeys(("station", "passingLoop"), "station"),
    **dict.fromkeys(("stoppingPoint", "blockPost", "blockSignal"), "halt"),
    **dict.fromkeys(("junction", "crossover"), "junction"),
}
_SIDE_TRACKS = ("sidingTrack", "stationTrack", "secondaryTrack", "connectingTrack")
_UNUSABLE = ("conceptual", "planned", "disabled", "closed")
# Before railML 2.3, which writes "end", this speed marks the end of a restriction.
_END_KMH = 999
_LINK_COLUMNS = ["id", "from", "to", "tracks", "length_km", "speed_kmh", "row"]


def point_ids(root: Element, points: pd.DataFrame | None) -> dict[str, str]:
    """Each ocp's id for railcap: its code, which outlasts an export, if codes tell all ocps apart.

    If the study's points use the XML ids, those stay.
    """
    codes = {ocp.get("id", ""): _code(ocp) for ocp in root.iter("ocp")}
    given = set() if points is None else set(points["id"])
    distinct = set(codes.values()) - {""}
    if len(distinct) < len(codes) or len(given & set(codes)) > len(given & distinct):
        return {xml_id: xml_id for xml_id in codes}
    return codes


def _code(ocp: Element) -> str:
    designator = ocp.find("designator")
    entry = "" if designator is None else designator.get("entry", "")
    # railML 2.0 and 2.1 spell the attribute this way.
    return (ocp.get("code") or ocp.get("abbrevation") or entry).strip()


def read_points(root: Element, ids: Mapping[str, str], source: str) -> tuple[pd.DataFrame, list[Finding]]:
    """The ocps, with the columns of a study's points."""
    default = next((each.get("default", "") for each in root.iter("epsgCode")), "")
    rows, unplaced = [], []
    for ocp in root.iter("ocp"):
        point, name = ids[ocp.get("id", "")], ocp.get("name", "").strip()
        if name in ("", _code(ocp)):
            name = ocp.get("description", "").strip() or name or point
        operational, coordinates = ocp.find("propOperational"), ocp.find("geoCoord")
        kind = "" if operational is None else _KINDS.get(operational.get("operationalType", ""), "")
        lon, lat = (math.nan, math.nan) if coordinates is None else _lon_lat(coordinates, default)
        unplaced += [point] if coordinates is not None and math.isnan(lon) else []
        rows.append((point, name, lon, lat, kind, math.nan, None, None, math.nan, row_of(ocp)))
    columns = [
        "id",
        "name",
        "lon",
        "lat",
        "kind",
        "tracks",
        "parallel_entry",
        "grade_separated",
        "loop_m",
        "row",
    ]
    frame = pd.DataFrame(rows, columns=columns).drop_duplicates("id")
    frame.attrs["source"] = source
    message = (
        f"The geoCoord of {len(unplaced)} point(s), such as {', '.join(unplaced[:3])}, is no place on Earth "
        "and was not used. Give its epsgCode, or the coordinates in the study's points."
    )
    return frame, [Finding("warning", "railml-coordinates", source, message)] if unplaced else []


def _lon_lat(coordinates: Element, default_epsg: str) -> tuple[float, float]:
    """The axes come in the order of their EPSG code: latitude first for WGS 84, which is the default."""
    code = (coordinates.get("epsgCode") or default_epsg or "4326").replace("/", ":").rpartition(":")[2]
    try:
        first, second = map(float, coordinates.get("coord", "").split()[:2])
        lat, lon = _to_wgs84(int(code)).transform(first, second)
    except (ValueError, ProjError):
        return math.nan, math.nan
    if abs(lat) > 90:
        lat, lon = lon, lat
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 and (first or second) else (math.nan, math.nan)


@cache
def _to_wgs84(epsg: int) -> Transformer:
    return Transformer.from_crs(CRS.from_epsg(epsg), 4326)


@dataclass(frozen=True)
class _Run:
    """One track from a point to the next."""

    length_m: float
    speed_kmh: float
    row: int


def read_links(root: Element, ids: Mapping[str, str], source: str) -> pd.DataFrame:
    """A link for each two ocps that follow one another on a main track, with a track for each such run."""
    runs = defaultdict(list)
    graph = _track_graph(root, ids)
    for chain in _chains(graph):
        marks = [place for place, node in enumerate(chain) if graph.nodes[node].get("point")]
        for first, last in pairwise(marks):
            ends = sorted(graph.nodes[chain[place]]["point"] for place in (first, last))
            if ends[0] != ends[1]:
                runs[ends[0], ends[1]].append(
                    _run([graph.edges[e] for e in pairwise(chain[first : last + 1])])
                )
    rows = []
    for (a, b), its in runs.items():
        length_km = float(np.mean([run.length_m for run in its])) / 1000 or math.nan
        speed_kmh = pd.Series([run.speed_kmh for run in its]).max()
        rows.append((f"{a}-{b}", a, b, float(len(its)), length_km, speed_kmh, its[0].row))
    unknown = dict.fromkeys(("headway_s", "headway_back_s", "block_km"), math.nan)
    links = pd.DataFrame(rows, columns=_LINK_COLUMNS).assign(line_type="", geometry=None, **unknown)
    links.attrs["source"] = source
    return links


def _run(edges: list[dict[str, float]]) -> _Run:
    length_m = sum(edge["length_m"] for edge in edges)
    time = sum(edge["length_m"] / edge["speed_kmh"] for edge in edges if edge["length_m"])
    return _Run(length_m, round(length_m / time, 1) if time else math.nan, int(edges[0]["row"]))


def _track_graph(root: Element, ids: Mapping[str, str]) -> nx.Graph:
    """Each main track as a path through its marks, joined to the tracks that continue it end to end."""
    graph, connections = nx.Graph(), {}
    for number, track in enumerate(root.iterfind(".//tracks/track")):
        begin, end = track.find("trackTopology/trackBegin"), track.find("trackTopology/trackEnd")
        if begin is None or end is None or track.get("type") in _SIDE_TRACKS or _is_out_of_use(track):
            continue
        changes = [change for change in track.iter("speedChange") if change.get("dir") != "down"]
        inside = [mark for mark in (*track.iter("crossSection"), *changes) if _number(mark, "pos") >= 0]
        marks = [begin, *sorted(inside, key=lambda mark: _number(mark, "pos")), end]
        speed_kmh, by_profile = math.nan, {}
        for place, mark in enumerate(marks):
            node = mark if mark.tag == "crossSection" else mark.find("macroscopicNode")
            graph.add_node((number, place), point="" if node is None else ids.get(node.get("ocpRef", ""), ""))
            if place:
                length_m = abs(_number(mark, "pos") - _number(marks[place - 1], "pos"))
                values = {"length_m": length_m, "speed_kmh": speed_kmh, "row": row_of(track)}
                graph.add_edge((number, place - 1), (number, place), **values)
            if mark.tag == "speedChange":
                # Profiles lie over one another, each for some trains. The line's speed is the highest.
                by_profile[mark.get("profileRef") or mark.get("trainCategory")] = _number(mark, "vMax")
                speed_kmh = max((kmh for kmh in by_profile.values() if 0 < kmh < _END_KMH), default=math.nan)
            if (connection := mark.find("connection")) is not None:
                connections[connection.get("id"), connection.get("ref")] = (number, place), row_of(track)
    for (own, ref), (track_end, row) in connections.items():
        if own != ref and (ref, own) in connections:
            graph.add_edge(track_end, connections[ref, own][0], length_m=0.0, speed_kmh=math.nan, row=row)
    return graph


def _is_out_of_use(track: Element) -> bool:
    """Not built or closed, with no time set. A closure for a time is a possession, which the study gives."""
    return any(
        (state.get("disabled") in ("true", "1") or state.get("status") in _UNUSABLE)
        and not any(state.get(key) for key in ("operatingPeriodRef", "startTime", "endTime"))
        for state in track.iterfind("states/state")
    )


def _chains(graph: nx.Graph) -> Iterator[list[tuple[int, int]]]:
    """Each chain of tracks from end to end. A ring starts and ends at one of its points."""
    for nodes in nx.connected_components(graph):
        ends = sorted(node for node in nodes if graph.degree(node) < 2)
        start = ends[0] if ends else max(sorted(nodes), key=lambda node: graph.nodes[node]["point"])
        yield [*nx.dfs_preorder_nodes(graph, start), *([] if ends else [start])]


def _number(element: Element, key: str) -> float:
    try:
        number = float(element.get(key, "nan"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
