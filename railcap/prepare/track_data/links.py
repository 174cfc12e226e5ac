"""Links that follow the real track, with its length, track count and speed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod, Proj
from scipy.spatial import KDTree
from shapely.ops import substring

from railcap.model.findings import Finding
from railcap.prepare.track_data import checks
from railcap.prepare.track_data.bundling import Corridors
from railcap.prepare.track_data.counts import cut_across, line_speed_kmh, stretches, track_count
from railcap.prepare.track_data.graph import TrackLines, lay_track
from railcap.prepare.track_data.routing import MATCH_M, Hop, TrackRouter

MARGIN_M = 100_000.0
"""Lines further than this outside the points' extent are not looked at."""
TRAINS_PER_TRACK = 120
"""With more trains a day than this on each track, a link's trains must use the lines alongside too."""

_LINK_COLUMNS = ["id", "from", "to", "length_km", "tracks", "speed_kmh", "geometry"]
_JUNCTION_COLUMNS = ["id", "name", "lon", "lat"]


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Links for a timetable's hops. A hop is a pair of points that a train lists one after the other.

    ``junctions`` are new points where lines part and no train stops: ``id, name, lon, lat``.
    ``links`` has ``id, from, to, length_km, tracks, speed_kmh, geometry``, with NaN for what is not known.
    ``routes`` gives the link ids of each hop, in order; a hop that found no way is absent.
    """

    junctions: pd.DataFrame
    links: pd.DataFrame
    routes: Mapping[tuple[str, str], tuple[str, ...]]
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class _Stretch:
    """A link before it has names: nodes of the corridors, and a line in metres."""

    start: int
    end: int
    line: shapely.LineString
    tracks: float
    all_tracks: float
    speed_kmh: float
    line_number: float


def links_along_track(points: pd.DataFrame, hops: pd.DataFrame, track_lines: pd.DataFrame) -> Skeleton:
    """Route each hop over the track, and make one link of each stretch between points and junctions.

    ``points`` has ``id, name, lon, lat``. ``hops`` has ``from, to, trains``, and may have the least
    running time ``running_s``. ``track_lines`` has ``geometry, tracks, speed_kmh``, and may have ``line``.
    A hop has no route if one of its points matches no track, or the track offers no believable way.
    """
    points = points[points["id"].isin({*hops["from"], *hops["to"]}) & points["lon"].notna()]
    points = points[points["lat"].notna()].sort_values("id").reset_index(drop=True)
    if points.empty:
        return _nothing("The points have no coordinates, so the track data is not used. Give them some.")
    plane = Proj(proj="aeqd", lon_0=points["lon"].median(), lat_0=points["lat"].median(), ellps="WGS84")
    places = np.column_stack(plane(points["lon"].to_numpy(float), points["lat"].to_numpy(float)))
    features = _features_around(track_lines, plane, places)
    if features.empty:
        return _nothing("The track data lies far from every point, and is not used. Check its area and CRS.")

    router = TrackRouter(lay_track(features), places)
    matched = router.offset_m <= MATCH_M
    traffic = _traffic(hops, points["id"][matched])
    paths = router.paths(list(traffic.index))
    detours = checks.detours(router, paths, traffic["running_s"])
    too_slow = checks.too_slow(router.track, paths, traffic["running_s"]) - detours
    findings = checks.unmatched(points[~matched], router.offset_m[~matched])
    findings += checks.unrouted(points["name"], set(traffic.index) - set(paths), detours, too_slow)
    wrong = detours | too_slow
    paths = {hop: paths[hop] for hop in traffic.index if hop in paths and hop not in wrong}
    if not paths:
        return _nothing("No train could be routed over the track data, so it is not used.", findings)

    corridors = Corridors(router.track.xy, places, paths)
    corridors.simplify()
    by_edge = _measure(router.track, corridors, paths, traffic["trains"])
    pieces = [stretch for its in by_edge.values() for stretch in its]
    nodes = _name_nodes(pieces, corridors.position, points, places, plane)
    links = _links(pieces, nodes["id"], plane)
    curves = checks.single_curves(links.assign(line=[piece.line_number for piece in pieces]))
    links.loc[curves, "tracks"] = np.nan
    wider = links["tracks"] < [piece.all_tracks for piece in pieces]
    findings += checks.bridged(router.track, paths, places, points["name"])
    findings += checks.doubtful_counts(links, nodes.set_index("id")["name"], curves, wider)
    routes = _routes(hops, points["id"], corridors.routes, by_edge, links["id"])
    return Skeleton(nodes[nodes.index >= len(points)].reset_index(drop=True), links, routes, tuple(findings))


def _nothing(why: str, findings: Iterable[Finding] = ()) -> Skeleton:
    unused = Finding("warning", "track-unused", "track data", why)
    frames = pd.DataFrame(columns=_JUNCTION_COLUMNS), pd.DataFrame(columns=_LINK_COLUMNS)
    return Skeleton(*frames, routes={}, findings=(*findings, unused))


def _features_around(track_lines: pd.DataFrame, plane: Proj, places: np.ndarray) -> pd.DataFrame:
    parts, row = shapely.get_parts(np.asarray(track_lines["geometry"]), return_index=True)
    features = track_lines.reindex(columns=["tracks", "speed_kmh", "line"]).iloc[row]
    features = features.astype({"tracks": float, "speed_kmh": float})
    features["line"] = pd.factorize(features["line"])[0]
    features["geometry"] = lines = shapely.transform(parts, plane, interleaved=False)
    around = shapely.box(*places.min(axis=0) - MARGIN_M, *places.max(axis=0) + MARGIN_M)
    return features[shapely.intersects(around, lines) & (shapely.length(lines) > 0)].reset_index(drop=True)


def _traffic(hops: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    """``trains`` and ``running_s`` by pair of points, both directions together, the busiest first."""
    number = pd.Series(ids.index, index=ids.to_numpy())
    a, b = hops["from"].map(number), hops["to"].map(number)
    pairs = hops.reindex(columns=["trains", "running_s"]).assign(a=np.minimum(a, b), b=np.maximum(a, b))
    pairs = pairs[pairs["a"] < pairs["b"]].astype({"a": int, "b": int})
    traffic = pairs.groupby(["a", "b"]).agg(trains=("trains", "sum"), running_s=("running_s", "min"))
    return traffic.sort_values("trains", ascending=False, kind="stable")


def _measure(
    track: TrackLines, corridors: Corridors, paths: Mapping[Hop, np.ndarray], trains: pd.Series
) -> dict[int, list[_Stretch]]:
    """Each edge as one stretch, or as several where single track becomes double."""
    used: dict[int, set[int]] = defaultdict(set)
    load: Counter[int] = Counter()
    for hop, route in corridors.routes.items():
        features, its_trains = set(np.unique(track.feature[paths[hop]]).tolist()), trains[hop]
        for step in route:
            used[abs(step)] |= features
            load[abs(step)] += its_trains
    numbers = list(corridors.edges)
    lines = [corridors.line(number) for number in numbers]
    by_edge = {}
    for index, cuts in cut_across(track, lines, [used[number] for number in numbers]).groupby("edge"):
        number = numbers[index]
        crowded = load[number] > TRAINS_PER_TRACK * cuts["tracks"].median()
        tracks = cuts["all_tracks" if crowded else "tracks"].to_numpy()
        by_edge[number] = _divide(corridors, number, lines[index], tracks, cuts)
    return by_edge


def _divide(
    corridors: Corridors, number: int, line: shapely.LineString, tracks: np.ndarray, cuts: pd.DataFrame
) -> list[_Stretch]:
    edge, runs = corridors.edges[number], stretches(tracks, line.length)
    all_tracks, speeds_kmh = cuts["all_tracks"].to_numpy(), cuts["speed_kmh"].to_numpy()
    pieces, start = [], edge.start
    for run in runs:
        shares = run.start / len(tracks), run.stop / len(tracks)
        piece = substring(line, *shares, normalized=True) if len(runs) > 1 else line
        end = edge.end if run is runs[-1] else corridors.add_node(shapely.get_coordinates(piece)[-1])
        counts = track_count(tracks[run]), track_count(all_tracks[run])
        midway = cuts["line"].iloc[(run.start + run.stop) // 2]
        pieces.append(_Stretch(start, end, piece, *counts, line_speed_kmh(speeds_kmh[run]), midway))
        start = end
    return pieces


def _name_nodes(
    pieces: Sequence[_Stretch],
    position: Sequence[np.ndarray],
    points: pd.DataFrame,
    places: np.ndarray,
    plane: Proj,
) -> pd.DataFrame:
    """The points and the new nodes, by node. An id tells the place, so it outlasts a timetable."""
    degree = Counter(node for piece in pieces for node in (piece.start, piece.end))
    new = sorted((node for node in degree if node >= len(points)), key=lambda node: tuple(position[node]))
    tree, rows = KDTree(places), []
    for node in new:
        lon, lat = plane(position[node][0], position[node][1], inverse=True)
        what = "Junction" if degree[node] > 2 else "End of double track"
        near = points["name"][tree.query(position[node])[1]]
        place = f"{abs(lat):.2f}{'NS'[lat < 0]}{abs(lon):.2f}{'EW'[lon < 0]}"
        rows.append((f"J{place}", f"{what} near {near}", round(lon, 6), round(lat, 6)))
    junctions = pd.DataFrame(rows, index=new, columns=_JUNCTION_COLUMNS).astype({"lon": float, "lat": float})
    junctions["name"] = _numbered(junctions["name"], "{} ({})")
    nodes = pd.concat([points[_JUNCTION_COLUMNS], junctions])
    return nodes.assign(id=_numbered(nodes["id"], "{}_{}"))


def _numbered(names: Iterable[str], pattern: str) -> list[str]:
    """The names, with a number on each that came before."""
    taken: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for name in names:
        free = name
        while free in taken:
            seen[name] += 1
            free = pattern.format(name, seen[name] + 1)
        taken[free] = None
    return list(taken)


def _links(pieces: Sequence[_Stretch], ids: pd.Series, plane: Proj) -> pd.DataFrame:
    earth, rows = Geod(ellps="WGS84"), []
    for piece in pieces:
        x, y = shapely.get_coordinates(piece.line.simplify(2)).T
        lon, lat = plane(x, y, inverse=True)
        length_km = max(round(earth.line_length(lon, lat) / 1000, 3), 0.01)
        start, end = ids[piece.start], ids[piece.end]
        line = shapely.LineString(np.c_[lon, lat].round(6))
        rows.append(
            ("-".join(sorted((start, end))), start, end, length_km, piece.tracks, piece.speed_kmh, line)
        )
    links = pd.DataFrame(rows, columns=_LINK_COLUMNS)
    return links.assign(id=_numbered(links["id"], "{}_{}"))


def _routes(
    hops: pd.DataFrame,
    point_ids: pd.Series,
    steps: Mapping[Hop, list[int]],
    by_edge: Mapping[int, list[_Stretch]],
    link_ids: pd.Series,
) -> dict[tuple[str, str], tuple[str, ...]]:
    remaining = iter(link_ids)
    links = {number: [next(remaining) for _ in pieces] for number, pieces in by_edge.items()}
    links |= {-number: its[::-1] for number, its in links.items()}
    routes = {}
    for (a, b), route in steps.items():
        routes[point_ids[a], point_ids[b]] = way = tuple(link for step in route for link in links[step])
        routes[point_ids[b], point_ids[a]] = way[::-1]
    return {hop: routes[hop] for hop in zip(hops["from"], hops["to"], strict=True) if hop in routes}
