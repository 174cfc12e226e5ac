"""Put points into a railway's links, so that it can have the loops that another year assumes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from railcap.model.way import Way


@dataclass(frozen=True, eq=False)
class Split:
    """The railway with its new points. Every old point and link keeps its index.

    ``pieces`` has the way that each split link has become, from its start.
    """

    railway: Railway
    pieces: Mapping[int, Way]

    def way(self, old: Way) -> Way:
        return old.over(self.pieces)


def split_links(railway: Railway, shares: Mapping[int, Sequence[float]]) -> Split:
    """``shares`` of each link's length, from its start, rise. Trains pass the new halts at even speed."""
    if not shares:
        return Split(railway, {})
    points, links = list(railway.network.points), list(railway.network.links)
    pieces = {}
    for index, cuts in shares.items():
        link = links[index]
        way = Way(
            (link.start, *range(len(points), len(points) + len(cuts)), link.end),
            (index, *range(len(links), len(links) + len(cuts))),
        )
        for share in cuts:
            halt = link.halt_at(share * link.length_km, f"{link.id} at {share:.1%} ({index})")
            points.append(replace(halt, virtual=True))
        spans_km = pairwise(share * link.length_km for share in (0.0, *cuts, 1.0))
        bounds = zip(pairwise(way.points), spans_km, strict=True)
        links[index], *others = [link.piece(*ends, *span_km) for ends, span_km in bounds]
        links += others
        pieces[index] = way
    network = replace(railway.network, points=tuple(points), links=tuple(links))
    timetable = _through(railway.timetable, pieces, shares)
    evidence = railway.evidence and _through(railway.evidence, pieces, shares)
    return Split(replace(railway, network=network, timetable=timetable, evidence=evidence), pieces)


def _through(table: Timetable, pieces: Mapping[int, Way], shares: Mapping[int, Sequence[float]]) -> Timetable:
    """Each call onto a split link is repeated for its new points, and the copies are then filled in."""
    copies = np.ones(len(table.point), dtype=int)
    for link, cuts in shares.items():
        copies[table.calls_onto(link)] += len(cuts)
    starts = np.r_[0, np.cumsum(copies)]
    per_call = (
        each.name
        for each in fields(table)
        if each.name != "offsets" and len(getattr(table, each.name)) == len(copies)
    )
    calls = {name: np.repeat(getattr(table, name), copies) for name in per_call}
    for link, piece in pieces.items():
        onto, ahead = table.calls_onto(link), np.array(shares[link])
        for way, along in ((piece, ahead), (piece.reversed(), 1 - ahead[::-1])):
            old = onto[table.point[onto] == way.points[0]]
            rows = starts[old, None] + np.arange(len(way.links))
            new, leaves_s = rows[:, 1:], table.departure[old, None]
            passes_s = leaves_s + along * (table.arrival[old + 1, None] - leaves_s)
            calls["link"][rows], calls["point"][new] = way.links, way.points[1:-1]
            calls["arrival"][new] = calls["departure"][new] = passes_s
            calls["stop"][new] = calls["timed"][new] = False
            calls["platform"][new] = ""
    return replace(table, offsets=starts[table.offsets], **calls)
