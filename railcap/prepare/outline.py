"""The network's outline: its points with their places, and its links with their lines and lengths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from railcap.model.errors import InputError, Problem
from railcap.model.study import Study
from railcap.prepare.earth import apart_km, in_space
from railcap.prepare.folding import fold, fold_by_time
from railcap.prepare.geometry import along_shapes, with_lengths, with_lines
from railcap.prepare.given import Given, with_signals
from railcap.prepare.hops import NOMINAL_KMH, hop_table
from railcap.prepare.layout import LINK_BLANKS, POINT_BLANKS, Layout, fill, is_assumed, link_ids, with_columns
from railcap.prepare.notes import Notes
from railcap.prepare.positions import far_off, stray_calls, with_positions
from railcap.prepare.runs import Runs
from railcap.prepare.stops import on_earth
from railcap.prepare.through import Through
from railcap.prepare.times import without_calls
from railcap.prepare.track_data.links import links_along_track

# A straight link is uncertain if it is this long, or half as long and many times the network's usual link.
SPARSE_KM = 50.0
SPARSE_RATIO = 6.0


def checked_places(points: pd.DataFrame, runs: Runs, given: Given, notes: Notes) -> pd.DataFrame:
    """The points, without the coordinates that cannot be right. Those of the user's own network stay."""
    points = points.copy()
    own = points["id"].isin(given.points["id"][given.points["lon"].notna()]).to_numpy()
    nowhere = ~on_earth(points) & ~(own & (given.links is not None or is_assumed(points, "lon")))
    points.loc[nowhere, ["lon", "lat"]] = np.nan
    off = far_off(points, runs)
    if given.links is None:
        # Places for a public feed's stops come from a long list, which has wrong rows as a feed has.
        own = own & (~off | (np.bincount(runs.point[~runs.published], minlength=len(own)) > 0))
    message = "Trains cannot reach these points in time; check their coordinates"
    notes.add_for("warning", "point-far-off", points["id"][off & own], message)
    message = "Trains cannot reach these stops in time, so they were placed between their neighbours"
    notes.add_for("warning", "stop-far-off", points["id"][off & ~own], message)
    points.loc[off & ~own, ["lon", "lat"]] = np.nan
    if not nowhere.all():
        message = "These points have no usable coordinates, and were placed by their neighbours"
        notes.add_for("warning", "point-placed", points["id"][nowhere], message)
    return points


def without_strays(runs: Runs, places: pd.DataFrame, notes: Notes) -> Runs:
    """The runs without calls at a stop that the train cannot have reached."""
    stray = stray_calls(places, runs)
    message = "A stop far from the train's way, which it cannot reach in time, was left out of trains"
    notes.add_for("warning", "call-far-off", runs.ids(stray), message)
    kept = without_calls(runs, stray)
    notes.drop(kept.lost_since(runs), "its stops are too far apart for its times")
    return kept


def outline(places: pd.DataFrame, runs: Runs, given: Given, study: Study, notes: Notes) -> Layout:
    """The given network, or the one that the trains show. ``runs.point`` indexes ``places``."""
    if given.links is None:
        layout = _inferred(places, runs, study, notes)
    else:
        layout = with_lengths(Layout.sorted(places, given.links), runs)
        layout = _only(layout, places["id"].isin(given.points["id"]).to_numpy())
        points = with_positions(layout.points, layout.start, layout.end, layout.length_km)
        layout = Layout(points, with_signals(layout.links, study.signals))
    layout = with_lines(layout)
    if is_assumed(layout.points, "lon").all():
        notes.add("info", "schematic", "network", "The points have no coordinates: the map is a diagram.")
    elif study.boundary is not None:
        layout = _within(layout, study.boundary)
    return Layout.sorted(layout.points, fill(layout.links, "uncertain", False, assumed=False))


def _inferred(places: pd.DataFrame, runs: Runs, study: Study, notes: Notes) -> Layout:
    hops = hop_table(runs)
    called = np.bincount(runs.point, minlength=len(places)) > 0
    unplaced = places["lon"].isna().to_numpy()
    points = placed_by_time(places, runs, hops)
    if unplaced[called].mean() > 0.5:
        layout = Layout(
            points, links_between(points, fold_by_time(runs, hops, unplaced)[["a", "b"]].to_numpy())
        )
    else:
        layout = Layout(points, with_columns(pd.DataFrame(), LINK_BLANKS))
        if study.track_lines is not None:
            layout, hops = _on_track(layout, hops, study.track_lines, notes)
        pairs = fold(
            in_space(layout.points["lon"], layout.points["lat"]),
            hops,
            Through(runs),
            zip(layout.start, layout.end, strict=True),
        )
        layout = Layout(
            layout.points,
            pd.concat(
                [layout.links, links_between(points=layout.points, pairs=np.array(pairs))], ignore_index=True
            ),
        )
        layout = along_shapes(layout, runs, study.schedules)
    layout = with_lengths(layout, runs)
    links = layout.links.assign(id=link_ids(layout.links))
    long_km = np.clip(SPARSE_RATIO * np.median(layout.length_km), SPARSE_KM / 2, SPARSE_KM)
    links = fill(links, "uncertain", layout.length_km > long_km, assumed=False)
    return _only(Layout(layout.points, links), layout.degree > 0)


def placed_by_time(places: pd.DataFrame, runs: Runs, hops: pd.DataFrame) -> pd.DataFrame:
    """The points, with a place for each that trains list: the running times tell how far it is."""
    called = np.bincount(runs.point, minlength=len(places)) > 0
    unplaced = places["lon"].isna().to_numpy() & called
    if not unplaced.any():
        return places
    direct = fold_by_time(runs, hops, unplaced)
    km = apart_km(in_space(places["lon"], places["lat"]), hops["a"].to_numpy(), hops["b"].to_numpy())
    speeds_kmh = (3600 * km / hops["usual_s"]).dropna()
    speed_kmh = speeds_kmh.median() if len(speeds_kmh) else NOMINAL_KMH
    row = np.cumsum(called) - 1
    placed = with_positions(
        places[called], row[direct["a"]], row[direct["b"]], direct["usual_s"].to_numpy() * speed_kmh / 3600
    )
    return pd.concat([placed, places[~called]]).sort_index()


def links_between(points: pd.DataFrame, pairs: np.ndarray) -> pd.DataFrame:
    ends = points["id"].to_numpy(object)[pairs.reshape(-1, 2).astype(int)]
    return with_columns(pd.DataFrame(ends, columns=["from", "to"]), LINK_BLANKS)


def _on_track(
    layout: Layout, hops: pd.DataFrame, track_lines: pd.DataFrame, notes: Notes
) -> tuple[Layout, pd.DataFrame]:
    """The links and junctions that the track data gives, and the hops that it has no way for."""
    ids = layout.points["id"].to_numpy(object)
    ends = pd.DataFrame({"from": ids[hops["a"]], "to": ids[hops["b"]]})
    traffic = ends.assign(trains=hops["trains"].to_numpy(), running_s=hops["fast_s"].to_numpy())
    skeleton = links_along_track(layout.points[["id", "name", "lon", "lat"]], traffic, track_lines)
    notes.findings += skeleton.findings
    junctions = with_columns(skeleton.junctions, POINT_BLANKS)
    # A layer of lines says nothing of loops, so trains that meet on its single track show one.
    links = with_columns(skeleton.links.assign(uncertain=False, assumed="loops"), LINK_BLANKS)
    links["length_km"] = links["length_km"].round(3).clip(lower=0.001)
    unrouted = [hop not in skeleton.routes for hop in zip(ends["from"], ends["to"], strict=True)]
    return Layout(pd.concat([layout.points, junctions], ignore_index=True), links), hops[unrouted]


def _within(layout: Layout, boundary: shapely.Geometry) -> Layout:
    """The links whose two points lie inside the boundary."""
    inside = shapely.intersects_xy(boundary, layout.points[["lon", "lat"]].to_numpy(float))
    clipped = replace(layout, links=layout.links[inside[layout.start] & inside[layout.end]])
    if clipped.links.empty:
        raise InputError(Problem("boundary", "no link lies inside it.", "Check its area and its CRS."))
    return _only(clipped, clipped.degree > 0)


def _only(layout: Layout, points: np.ndarray) -> Layout:
    return Layout.sorted(layout.points[points], layout.links)
