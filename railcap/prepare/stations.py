"""What kind of place each point is, and how many tracks it has."""

import numpy as np
import pandas as pd

from railcap.model.settings import Defaults
from railcap.prepare.layout import Layout, fill
from railcap.prepare.runs import Runs


def evident_stations(layout: Layout, runs: Runs) -> np.ndarray:
    """Points that are stations whatever trains meet there: lines end, meet or change, or trains end."""
    kind, tracks = layout.points["kind"].to_numpy(object), layout.points["tracks"].to_numpy(float)
    narrowest, widest = (layout.at_points(combine, layout.tracks) for combine in (np.fmin, np.fmax))
    ends = np.bincount(runs.point[(runs.first | ~runs.onward) & runs.stop], minlength=len(kind)) > 0
    needed = (layout.degree != 2) | (narrowest != widest) | (tracks > widest) | (ends & np.isnan(tracks))
    return np.where(kind == "", needed, kind != "halt")


def open_to_assumption(layout: Layout) -> np.ndarray:
    """Points that may be given a loop: neither their kind nor their tracks are given."""
    return ((layout.points["kind"] == "") & layout.points["tracks"].isna()).to_numpy(bool)


def can_pass(layout: Layout, station: np.ndarray) -> np.ndarray:
    """As ``Network.can_pass``, for a layout whose stations may still lack their tracks."""
    return station & ~(layout.points["tracks"].to_numpy(float) <= layout.at_points(np.fmin, layout.tracks))


def with_kinds(layout: Layout, runs: Runs, station: np.ndarray) -> Layout:
    """Stations and halts; where lines meet and no train stops, a junction."""
    stops = np.bincount(runs.point[runs.stop], minlength=len(station))
    kind = np.where(station, np.where((layout.degree > 2) & (stops == 0), "junction", "station"), "halt")
    points = fill(layout.points, "kind", kind)
    return Layout(fill(fill(points, "parallel_entry", True), "grade_separated", False), layout.links)


def with_point_tracks(layout: Layout, runs: Runs, calls: pd.DataFrame, defaults: Defaults) -> Layout:
    """A halt has the tracks of its links. A station has one more, or as many as the timetable needs."""
    widest = np.nan_to_num(layout.at_points(np.fmax, layout.tracks), nan=1)
    platform = runs.text(calls["platform"])
    named = pd.Series(platform[platform != ""]).groupby(runs.point[platform != ""]).nunique()
    needed = np.maximum(
        _most_at_once(runs, len(widest), defaults), named.reindex(range(len(widest)), fill_value=0)
    )
    tracks = np.where(layout.points["kind"] == "halt", widest, np.maximum(widest + 1, needed))
    return Layout(fill(layout.points, "tracks", tracks), layout.links)


def _most_at_once(runs: Runs, size: int, defaults: Defaults) -> np.ndarray:
    """The most trains at each point at one time. A train that starts or ends stands for half a turn."""
    half_turn_s = defaults.min_layover_s / 2
    comes = np.where(runs.first, runs.departure - half_turn_s, runs.arrival)
    goes = np.where(runs.onward, runs.departure, runs.arrival + half_turn_s) + 1
    point, change = np.tile(runs.point, 2), np.repeat([-1, 1], len(runs))
    order = np.lexsort((np.r_[goes, comes], point))
    most = np.zeros(size, dtype=int)
    np.maximum.at(most, point[order], np.cumsum(change[order]))
    return most
