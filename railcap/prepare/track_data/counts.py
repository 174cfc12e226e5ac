"""How many tracks a corridor has and how fast it is, from cuts across it."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
import shapely

from railcap.prepare.track_data.bundling import FOLD_M
from railcap.prepare.track_data.graph import BESIDE_M, TrackLines

CUT_EVERY_M = 200.0
MIN_CUTS = 5
SAME_TRACK_M = 1.5
ALONGSIDE_COS = np.cos(np.radians(25))
MIN_SINGLE_M = 600.0
"""A shorter single track within double track is a curve or a throat drawn as one line."""
MIN_DOUBLE_M = 2500.0
"""A shorter second track is a loop, or another line that has yet to turn away."""
NARROW_SHARE = 0.25


def cut_across(
    track: TrackLines, lines: Sequence[shapely.LineString], used: Sequence[set[int]]
) -> pd.DataFrame:
    """A row per cut, in order along each line; ``used`` holds the features that its trains run on.

    Columns: ``edge`` (an index into ``lines``), ``at_m``, ``tracks`` (of the lines that the trains use),
    ``all_tracks`` (with the other lines alongside), ``speed_kmh`` and a used ``line``.
    """
    cuts, centre, heading = _cuts(lines)
    met = _features_met(track, centre, heading)
    edge = cuts["edge"].to_numpy()[met["cut"]]
    met["used"] = np.array([f in used[e] for e, f in zip(edge, met["feature"], strict=True)], dtype=bool)
    met = met[met["used"] | (met["aside_m"].abs() <= BESIDE_M)]
    met = met.join(track.features[["tracks", "speed_kmh", "line"]], on="feature")
    cuts["speed_kmh"] = met[met["used"]].groupby("cut")["speed_kmh"].max()
    cuts["line"] = met[met["used"]].groupby("cut")["line"].max()
    per_line = _tracks_per_line(met)
    cuts["tracks"] = per_line[per_line["used"]].groupby("cut")["tracks"].sum(min_count=1)
    cuts["all_tracks"] = per_line.groupby("cut")["tracks"].sum(min_count=1).where(cuts["tracks"].notna())
    return cuts


def _cuts(lines: Sequence[shapely.LineString]) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    frames, centres, headings = [], [], []
    for index, line in enumerate(lines):
        xy = shapely.get_coordinates(line)
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
        number = max(MIN_CUTS, round(along[-1] / CUT_EVERY_M))
        at_m = (np.arange(number) + 0.5) * along[-1] / number
        behind, centre, ahead = (
            np.c_[np.interp(at_m + shift, along, xy[:, 0]), np.interp(at_m + shift, along, xy[:, 1])]
            for shift in (-BESIDE_M, 0, BESIDE_M)
        )
        frames.append(np.c_[np.full(number, index), at_m])
        centres.append(centre)
        headings.append(ahead - behind)
    heading = np.concatenate(headings)
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    cuts = pd.DataFrame(np.concatenate(frames), columns=["edge", "at_m"]).astype({"edge": int})
    return cuts, np.concatenate(centres), heading


def _features_met(track: TrackLines, centre: np.ndarray, heading: np.ndarray) -> pd.DataFrame:
    """The features that run through each cut, and how far to the side."""
    cut, vertex, _ = track.near(centre, FOLD_M)
    met = []
    # A feature meets the cut on one of the two segments at its nearest vertex.
    for first in (vertex - 1, vertex):
        exists = (first >= 0) & ~track.last[first]
        its_cut, first = cut[exists], first[exists]
        a, b = track.xy[first] - centre[its_cut], track.xy[first + 1] - centre[its_cut]
        forward = heading[its_cut]
        a_m, b_m = (a * forward).sum(axis=1), (b * forward).sum(axis=1)
        through = ((a_m < 0) != (b_m < 0)) & (np.abs(b_m - a_m) >= ALONGSIDE_COS * np.hypot(*(b - a).T))
        share = a_m[through] / (a_m - b_m)[through]
        where, forward = a[through] + share[:, None] * (b - a)[through], forward[through]
        aside_m = forward[:, 0] * where[:, 1] - forward[:, 1] * where[:, 0]
        feature = track.feature[first[through]]
        met.append(pd.DataFrame({"cut": its_cut[through], "feature": feature, "aside_m": aside_m}))
    return pd.concat(met, ignore_index=True)


def _tracks_per_line(met: pd.DataFrame) -> pd.DataFrame:
    """A line has as many tracks as its features state, or as are drawn side by side, but never the sum."""
    met = met[met["tracks"].notna()].sort_values(["cut", "line", "aside_m"])
    met = met.assign(drawn=~(met.groupby(["cut", "line"])["aside_m"].diff() < SAME_TRACK_M))
    per_line = met.groupby(["cut", "line"]).agg(
        stated=("tracks", "max"), drawn=("drawn", "sum"), used=("used", "any")
    )
    return per_line.assign(tracks=per_line[["stated", "drawn"]].max(axis=1)).reset_index()


def stretches(tracks: np.ndarray, length_m: float) -> list[slice]:
    """The cuts of one edge, divided where single track becomes double for long enough to matter.

    >>> stretches(np.array([1.0] * 20 + [2.0] * 3 + [1.0] * 7 + [2.0] * 20), 10_000)
    [slice(0, 30, None), slice(30, 50, None)]
    """
    if np.isnan(tracks).mean() > 0.5:
        return [slice(0, len(tracks))]
    single = pd.Series(tracks).ffill().bfill().to_numpy() == 1
    step_m = length_m / len(tracks)
    least_m: Mapping[bool, float] = {True: MIN_SINGLE_M, False: MIN_DOUBLE_M}
    for kind in (True, False):
        for run in _runs(single):
            if single[run.start] == kind and (run.stop - run.start) * step_m < least_m[kind]:
                single[run] = not kind
    return _runs(single)


def _runs(values: np.ndarray) -> list[slice]:
    runs, start = [], 0
    for _, run in groupby(values.tolist()):
        runs.append(slice(start, start := start + len(list(run))))
    return runs


def track_count(tracks: np.ndarray) -> float:
    """The count that a stretch keeps to: its narrow part decides, but not one odd cut."""
    known = tracks[~np.isnan(tracks)]
    if 2 * len(known) < len(tracks):
        return np.nan
    return float(np.quantile(known, NARROW_SHARE, method="lower"))


def line_speed_kmh(speeds_kmh: np.ndarray) -> float:
    """The one speed that gives the same running time as the stretch's limits.

    >>> line_speed_kmh(np.array([60.0, 120.0, np.nan]))
    80.0
    """
    known = speeds_kmh[~np.isnan(speeds_kmh)]
    return round(len(known) / float((1 / known).sum()), 1) if 2 * len(known) >= len(speeds_kmh) else np.nan
