"""Which point of one year is which of another. Feeds renumber, rename and move their stops."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable
from math import dist

import numpy as np
from scipy.spatial import KDTree

from railcap.model.network import Network, Point
from railcap.prepare.earth import in_space

NAMESAKE_KM = 5.0
RENAMED_KM = 2.0
SAME_PLACE_KM = 0.3


def same_points(one: Network, other: Network) -> dict[int, int]:
    """Indices in ``other``, by index in ``one``. A loop that is only assumed has no match.

    An id alone proves nothing, since a renumbered feed may give it to another stop.
    """
    rules: tuple[tuple[Callable[[Point], Hashable], float], ...] = (
        (lambda point: (point.id, _name(point)), NAMESAKE_KM),
        (_name, NAMESAKE_KM),
        (lambda point: point.id, RENAMED_KM),
        (lambda point: "lon" not in point.assumed, SAME_PLACE_KM),
        (lambda point: (point.id, _letters(point.name)), float("inf")),
    )
    left, right = ({i: p for i, p in enumerate(each.points) if not p.virtual} for each in (one, other))
    matched: dict[int, int] = {}
    for key, within_km in rules:
        groups: dict[Hashable, tuple[dict[int, Point], dict[int, Point]]] = defaultdict(lambda: ({}, {}))
        for side, points in enumerate((left, right)):
            for index, point in points.items():
                groups[key(point)][side][index] = point
        for value, (ones, others) in groups.items():
            for i, j in _nearest_pairs(ones, others, within_km) if _says_something(value) else ():
                matched[i] = j
                del left[i], right[j]
    return matched


def _letters(name: str) -> str:
    """Without case, accents and punctuation.

    >>> _letters("Timişoara Nord") == _letters("TIMIȘOARA-NORD")
    True
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def _name(point: Point) -> str:
    """A number that stands in for a missing name is renumbered with the ids."""
    return "" if point.name == point.id and point.id.isdecimal() else _letters(point.name)


def _says_something(key: Hashable) -> bool:
    return all(key) if isinstance(key, tuple) else bool(key)


def _nearest_pairs(
    ones: dict[int, Point], others: dict[int, Point], within_km: float
) -> list[tuple[int, int]]:
    """The nearest first. Without a position, only a pair that has no rival."""
    if any("lon" in point.assumed for point in (*ones.values(), *others.values())):
        return list(zip(ones, others, strict=True)) if len(ones) == len(others) == 1 else []
    firsts, seconds = list(ones), list(others)
    if not firsts or not seconds:
        return []
    here, there = (_in_space(points) for points in (ones, others))
    if len(firsts) == len(seconds) == 1:
        return [(firsts[0], seconds[0])] if dist(here[0], there[0]) <= within_km else []
    near = KDTree(there).query_ball_point(here, within_km)
    pairs: dict[int, int] = {}
    taken = set()
    for _, i, j in sorted((dist(here[i], there[j]), i, j) for i, found in enumerate(near) for j in found):
        if firsts[i] not in pairs and j not in taken:
            pairs[firsts[i]] = seconds[j]
            taken.add(j)
    return list(pairs.items())


def _in_space(points: dict[int, Point]) -> np.ndarray:
    return in_space([point.lon for point in points.values()], [point.lat for point in points.values()])
