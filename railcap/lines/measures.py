"""The base of the capacity pyramid: heterogeneity, speed and stability (Landex 4)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railcap.lines.blocking import signals_m
from railcap.lines.pieces import Compressed
from railcap.lines.usage import Usage
from railcap.model.window import Window

# Trains on different tracks can be planned at the same second, and a reciprocal needs a floor.
_SHORTEST_HEADWAY_S = 30.0


@dataclass(frozen=True)
class Measures:
    """NaN is undefined. ``sshr`` and ``sahr`` are per minute."""

    heterogeneity: float = math.nan
    sshr: float = math.nan
    sahr: float = math.nan
    speed_kmh: float = math.nan
    speed_deviation_kmh: float = math.nan


def heterogeneity(departures_s: Iterable[float], arrivals_s: Iterable[float]) -> float:
    """1 − the mean, over pairs of consecutive headways, of r(departures) × r(arrivals) (Landex 4.2).

    r(a, b) = min(a/b, b/a). It is 0 for evenly spaced equal trains, and undefined below three trains.

    >>> heterogeneity([0, 120, 600], [900, 1380, 1500])
    0.9375
    """
    likeness = _likeness(np.array(list(departures_s), dtype=float), np.array(list(arrivals_s), dtype=float))
    return 1 - float(likeness.mean()) if len(likeness) else math.nan


def optimal_speed_kmh(
    braking: np.ndarray, block_m: float, overlap_m: float, length_m: np.ndarray
) -> np.ndarray:
    """The speed that gives the shortest headway: √(2 × braking × (block + overlap + train length))."""
    return 3.6 * np.sqrt(2 * braking * (block_m + overlap_m + length_m))


def stability(complexities: Iterable[float]) -> float:
    """The product of (1 − complexity) over a section's nodes (Landex 4.4).

    >>> round(stability([0.44, 0.66]), 2)
    0.19
    """
    return math.prod(min(max(1 - each, 0.0), 1.0) for each in complexities)


def measures_of(compressed: Compressed) -> Measures:
    """Headways are those of the trains that run the whole part; both directions' pairs count alike."""
    usage, (first, last), rows = compressed.piece.usage, compressed.piece.span, compressed.trains
    if not len(rows):
        return Measures()
    runs = usage.runs
    enter, leave = runs.enter[rows, first:last], runs.leave[rows, first:last]
    departs, arrives = np.fmin.reduce(enter, axis=1), np.fmax.reduce(leave, axis=1)
    speed_kmh = 3600 * (~np.isnan(enter) @ np.diff(usage.course.km)[first:last]) / (arrives - departs)
    deviation_kmh = np.abs(speed_kmh - _optimal_kmh(usage, rows, first, last))

    whole = ~np.isnan(enter).any(axis=1)
    directions = [(whole & (runs.forward[rows] == forward)).nonzero()[0] for forward in (True, False)]
    directions = [own for own in directions if len(own) > 1]
    likeness = np.concatenate([[], *(_likeness(departs[own], arrives[own]) for own in directions)])
    sshr, sahr = math.nan, math.nan
    if directions:
        gaps = [_gaps_s(np.concatenate((enter[own], leave[own]), axis=1)) for own in directions]
        sshr = max(_reciprocals(each.min(axis=1)) for each in gaps)
        sahr = max(_reciprocals(_gaps_s(arrives[own])) for own in directions)
    mixed = 1 - float(likeness.mean()) if len(likeness) else math.nan
    return Measures(mixed, sshr, sahr, float(speed_kmh.mean()), float(deviation_kmh.mean()))


def stability_of(usage: Usage, ends: tuple[int, int], window: Window) -> tuple[float, str]:
    """Over the end nodes and the stations where trains overtake; and the kinds of complexity used."""
    junctions = usage.traffic.junctions
    if junctions is None:
        return math.nan, ""
    passed = np.flatnonzero(usage.overtaken[usage.real].any(axis=0) & usage.course.passing)
    points = dict.fromkeys([*ends, *(usage.course.way.points[position] for position in passed)])
    found = [each for point in points if (each := junctions.complexity(point, window.start_s, window.end_s))]
    if not found:
        return math.nan, ""
    return stability(value for value, _ in found), "|".join(sorted({kind for _, kind in found}))


def _gaps_s(times_s: np.ndarray) -> np.ndarray:
    """Between successive trains, which are the rows."""
    ordered_s = np.sort(times_s, axis=0)
    return ordered_s[1:] - ordered_s[:-1]


def _likeness(departures_s: np.ndarray, arrivals_s: np.ndarray) -> np.ndarray:
    gaps = _gaps_s(np.array([departures_s, arrivals_s]).T).T
    shorter, longer = np.minimum(gaps[:, :-1], gaps[:, 1:]), np.maximum(gaps[:, :-1], gaps[:, 1:])
    return np.divide(shorter, longer, out=np.ones_like(longer), where=longer > 0).prod(axis=0)


def _reciprocals(headways_s: np.ndarray) -> float:
    return float((60 / np.maximum(headways_s, _SHORTEST_HEADWAY_S)).sum())


def _optimal_kmh(usage: Usage, rows: np.ndarray, first: int, last: int) -> np.ndarray:
    course, runs, defaults = usage.course, usage.runs, usage.defaults
    blocks_m = [
        np.diff(signals_m(course, step, step + 1, forward))
        for step in range(first, last)
        for forward in (True, False)
        if course.links[step].has_blocks
    ]
    block_m = float(np.median(np.concatenate(blocks_m))) if blocks_m else defaults.nominal_block_m
    given = usage.traffic.values("optimal_speed_kmh", runs.train[rows])
    worked_out = optimal_speed_kmh(runs.braking[rows], block_m, defaults.overlap_m, runs.length_m[rows])
    return np.where(np.isnan(given), worked_out, given)
