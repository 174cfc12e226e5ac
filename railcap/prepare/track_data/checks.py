"""What not to believe of a way over track data, and the findings that say so."""

from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from railcap.model.findings import Finding, first_few
from railcap.prepare.track_data.graph import TrackLines
from railcap.prepare.track_data.routing import Hop, TrackRouter

DIRECT_RATIO = 1.35
DETOUR_RATIO = 3.0
TIMED_DETOUR_RATIO = 4.5
DETOUR_MARGIN_M = 2000.0
LEAST_TOP_SPEED_KMH = 100.0
ROUNDING_S = 60.0
OVERSPEED = 1.35
"""Speeds in track data are often out of date, so only a train this much too fast is on another line."""
OVERSPEED_MARGIN_S = 300.0
CURVE_KM = 5.0
REPORTED_GAP_M = 100.0
MAX_NAMED = 8
MAX_POINT_FINDINGS = 20

_WHERE = "track data"


def detours(router: TrackRouter, paths: Mapping[Hop, np.ndarray], running_s: pd.Series) -> set[Hop]:
    """The hops whose way is too roundabout to believe: the track data lacks their line.

    A roundabout way is believed if the train has time for it, at a speed that direct hops show.
    """
    hops = list(paths)
    length_m = np.array([_steps_m(router.track, paths[hop]).sum() for hop in hops])
    straight_m = np.array([router.straight_m(hop) for hop in hops])
    speed_kmh = 3.6 * length_m / (np.array([running_s[hop] for hop in hops], dtype=float) + ROUNDING_S)
    timed = ~np.isnan(speed_kmh)
    direct = length_m <= DIRECT_RATIO * straight_m + DETOUR_MARGIN_M
    shown_kmh = np.quantile(speed_kmh[direct & timed], 0.98) if (direct & timed).any() else 0
    wrong = ~direct & (speed_kmh > max(LEAST_TOP_SPEED_KMH, shown_kmh))
    wrong |= length_m > np.where(timed, TIMED_DETOUR_RATIO, DETOUR_RATIO) * straight_m + DETOUR_MARGIN_M
    return {hop for hop, is_wrong in zip(hops, wrong, strict=True) if is_wrong}


def too_slow(track: TrackLines, paths: Mapping[Hop, np.ndarray], running_s: pd.Series) -> set[Hop]:
    """The hops that are run far faster than their way allows, as on a new line that the data lacks."""
    speed_ms = track.features["speed_kmh"].to_numpy() / 3.6
    allowed_s = (OVERSPEED * running_s + OVERSPEED_MARGIN_S).to_dict()
    return {
        hop
        for hop, path in paths.items()
        if np.nansum(_steps_m(track, path) / speed_ms[track.feature[path[1:]]]) > allowed_s[hop]
    }


def single_curves(links: pd.DataFrame) -> pd.Series:
    """Which links are a short single track between wider lines, at a junction or a change of ``line``.

    A flying junction has such a curve for each direction, and both directions were routed over one.
    """
    single, wider = links[links["tracks"] == 1], links[links["tracks"] > 1]
    degree = pd.concat([links["from"], links["to"]]).value_counts().to_dict()
    on_wider = {*wider["from"], *wider["to"]}
    graph = nx.MultiGraph()
    graph.add_edges_from((a, b, row) for row, a, b in single[["from", "to"]].itertuples())
    curves = []
    for nodes in nx.connected_components(graph):
        rows = [row for _, _, row in graph.edges(nodes, keys=True)]
        if len(nodes & on_wider) < 2 or links["length_km"][rows].sum() >= CURVE_KM:
            continue
        adjoining = wider["line"][wider["from"].isin(nodes) | wider["to"].isin(nodes)].dropna()
        lines = {*adjoining, *links["line"][rows].dropna()}
        if len(lines) > 1 or any(degree[node] > 2 for node in nodes):
            curves += rows
    return pd.Series(links.index.isin(curves), index=links.index)


def unmatched(points: pd.DataFrame, offset_m: np.ndarray) -> list[Finding]:
    """A finding each for the nearest, which are the likeliest mistakes, and one for all the rest."""
    points = points.assign(km=offset_m / 1000).sort_values("km", kind="stable")
    findings = []
    for point, name, km in points[["id", "name", "km"]].head(MAX_POINT_FINDINGS).to_numpy():
        message = (
            f"{name} lies {km:.1f} km from the nearest line of the track data, so its links do not follow "
            "the track. Correct its coordinates, or add its line."
        )
        findings.append(Finding("warning", "point-off-track", point, message))
    if rest := points["name"].tolist()[MAX_POINT_FINDINGS:]:
        message = f"{len(rest)} more points lie further still from the track data: {_some(rest)}."
        findings.append(Finding("warning", "point-off-track", _WHERE, message))
    return findings


def unrouted(names: pd.Series, no_way: set[Hop], roundabout: set[Hop], slow: set[Hop]) -> list[Finding]:
    findings = []
    for code, hops, fault in (
        ("track-no-route", no_way, "no way without reversing"),
        ("track-detour", roundabout, "only a detour too long to believe"),
        ("track-too-slow", slow, "only lines too slow for the running time"),
    ):
        if hops:
            listed = _some([f"{names[a]} – {names[b]}" for a, b in sorted(hops)])
            message = (
                f"The track data offers {fault} between {len(hops)} pair(s) of points: {listed}. "
                "These runs are placed as if there were no track data. Look for a gap or a missing line."
            )
            findings.append(Finding("warning", code, _WHERE, message))
    return findings


def bridged(
    track: TrackLines, paths: Mapping[Hop, np.ndarray], places: np.ndarray, names: pd.Series
) -> list[Finding]:
    gaps: dict[int, float] = {}
    for path in paths.values():
        steps_m = _steps_m(track, path)
        gaps |= {path[i : i + 2].min(): steps_m[i] for i in np.flatnonzero(steps_m > REPORTED_GAP_M)}
    if not gaps:
        return []
    tree = KDTree(places)
    longest_first = sorted(gaps, key=lambda vertex: -gaps[vertex])
    listed = [f"{gaps[v]:.0f} m near {names[tree.query(track.xy[v])[1]]}" for v in longest_first]
    message = f"{len(gaps)} gap(s) in the track data were bridged with a straight line: {_some(listed)}."
    return [Finding("info", "track-gap", _WHERE, message)]


def doubtful_counts(
    links: pd.DataFrame, names: pd.Series, curves: pd.Series, wider: pd.Series
) -> list[Finding]:
    def listed(which: pd.Series) -> str:
        longest_first = links[which].sort_values("length_km", ascending=False, kind="stable")
        return _some([f"{names[a]} – {names[b]}" for a, b in longest_first[["from", "to"]].to_numpy()])

    findings = []
    if curves.any():
        message = (
            f"{curves.sum()} link(s) follow a short single track at a junction: {listed(curves)}. The other "
            "direction may have a curve of its own, so the timetable tells their number of tracks."
        )
        findings.append(Finding("info", "track-single-curve", _WHERE, message))
    if wider.any():
        message = (
            f"Another line runs beside {wider.sum()} link(s): {listed(wider)}. No train was routed over it, "
            "so its tracks are not counted. If the trains do use it, give these links their `tracks`."
        )
        findings.append(Finding("info", "track-alongside", _WHERE, message))
    return findings


def _steps_m(track: TrackLines, path: np.ndarray) -> np.ndarray:
    return np.hypot(*np.diff(track.xy[path], axis=0).T)


def _some(names: Sequence[str]) -> str:
    return first_few(names, MAX_NAMED, "; ")
