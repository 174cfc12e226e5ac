"""The values that two years' versions of a link or a point are compared on.

What both years *give* is real, and each year keeps its own. Anything else is a definition, and both years
get the earlier year's; but the greater number of tracks, since both timetables must be able to run.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import TypeVar

from railcap.model.network import Link, Point

Item = TypeVar("Item", Link, Point)

SIGNALLING = ("headway_s", "headway_back_s", "block_km", "signals_km", "signals_back_km")

_NO_BEARING = {"id", "name", "lon", "lat", "virtual", "start", "end", "geometry", "confidence", "uncertain"}
LINK_VALUES = tuple(each.name for each in fields(Link) if each.name not in {*_NO_BEARING, "assumed"})
POINT_VALUES = tuple(each.name for each in fields(Point) if each.name not in {*_NO_BEARING, "assumed"})


def turned(link: Link) -> Link:
    """The same link, seen from its end. Its geometry is left as it is."""
    swap = {"headway_s": "headway_back_s", "headway_back_s": "headway_s"}
    return replace(
        link,
        start=link.end,
        end=link.start,
        headway_s=link.headway_back_s,
        headway_back_s=link.headway_s,
        signals_km=link.signals_back_km,
        signals_back_km=link.signals_km,
        assumed=frozenset(swap.get(name, name) for name in link.assumed),
    )


def common_links(before: Link, after: Link) -> tuple[Link, Link]:
    """Both run the same way."""
    plain = [name for name in LINK_VALUES if name not in {"tracks", *SIGNALLING}]
    own_blocks = before.has_blocks and after.has_blocks
    # A line that has another length has been measured again, and not rebuilt.
    shared = [name for name in plain if name == "length_km" or not _both_give(before, after, name)]
    if _both_give(before, after, "tracks") and before.tracks != after.tracks:
        return before, _with(after, before, set(shared) - ({"length_km"} if after.has_blocks else set()))
    wider = max(before, after, key=lambda link: link.tracks)
    donor = before if before.has_blocks or before.headway_s or wider.tracks == 1 else after
    if own_blocks:
        signalling = []
        shared = [name for name in shared if name != "length_km"]
    elif before.has_blocks or after.has_blocks:
        # Signals are placed by their distance along the link.
        signalling = [*SIGNALLING, "length_km"]
    else:
        signalling = [name for name in SIGNALLING if not _both_give(before, after, name)]
    first, second = (
        _with(_with(_with(link, before, shared), donor, signalling), wider, ["tracks"])
        for link in (before, after)
    )
    return first, second


def common_points(
    before: Point, after: Point, lines: tuple[int, int], common_lines: tuple[int, int]
) -> tuple[Point, Point]:
    """``lines`` are the tracks of the narrowest line there in each year, as stated and as compared."""
    shared = [name for name in POINT_VALUES if not _both_give(before, after, name)]
    pair = [before, _with(after, before, set(shared) - {"kind", "tracks"})]
    if _both_give(before, after, "kind") and (before.kind == "halt") != (after.kind == "halt"):
        return pair[0], pair[1]
    if "kind" in shared:
        donor = after if before.kind == "halt" != after.kind else before
        pair = [_with(point, donor, ["kind"]) for point in pair]
    if "tracks" in shared:
        spare = max(point.tracks - line for point, line in zip((before, after), lines, strict=True))
        pair = [
            replace(_with(point, before, ["tracks"]), tracks=max(point.tracks, line + spare))
            for point, line in zip(pair, common_lines, strict=True)
        ]
    return pair[0], pair[1]


def _both_give(before: Item, after: Item, name: str) -> bool:
    return all(name not in each.assumed and getattr(each, name) is not None for each in (before, after))


def _with(item: Item, donor: Item, names: Iterable[str]) -> Item:
    """With the donor's values, each assumed or given as it is there."""
    taken = set(names)
    if item is donor or not taken:
        return item
    assumed = item.assumed - taken | donor.assumed & taken
    return replace(item, assumed=assumed, **{name: getattr(donor, name) for name in taken})
