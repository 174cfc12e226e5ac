"""A plan of operation: services and frequencies, but no clock times (Landex 3.11)."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from railcap.lines.course import to_stations
from railcap.lines.pieces import Piece, pieces_of
from railcap.lines.successive import OrderRange, range_of, rigid_stairs
from railcap.lines.tracks import open_tracks
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.way import Section


def plan_range(traffic: Traffic, section: Section, counts: Mapping[str, int]) -> tuple[OrderRange, int]:
    """The occupancy over all orders of a plan's trains, and how many trains run on the section.

    The timetable holds one train for each service, at any time, and ``counts`` says how many of each run.
    With no clock times trains may cross at any station, so single track is cut at each. Where a direction
    has several tracks, each service's trains take them in turn.
    """
    usage = Usage(traffic, to_stations(traffic.network, section.way))
    course, ids = usage.course, traffic.timetable.ids
    copies = np.array(
        [counts.get(ids[train], 0) if train >= 0 else 0 for train in usage.runs.train], dtype=int
    )
    spans: list[tuple[int, int]] = []
    for first, last in course.spans():
        bounds = (
            [at for at in course.bounds.tolist() if first <= at <= last] if course.tracks[first] == 1 else []
        )
        spans += list(pairwise(bounds)) or [(first, last)]
    pieces = [
        piece for span in spans for piece in pieces_of(usage, span, section.one_way) if piece.line_end is None
    ]
    ranges = [each for piece in pieces for each in _ranges(piece, copies)] or [OrderRange()]
    values = [(r.min_s, r.max_s, r.random_low_s, r.random_s, r.random_high_s) for r in ranges]
    least, most, low, mean, high = np.max(values, axis=0).tolist()
    exact = all(each.exact for each in ranges) and course.tracks.max() < 3
    counted = usage.runs.forward | (not section.one_way)
    return OrderRange(least, most, low, mean, high, bool(exact)), int(copies[counted].sum())


def _ranges(piece: Piece, copies: np.ndarray) -> list[OrderRange]:
    rows = np.repeat(piece.rows, copies[piece.rows])
    count, forward = int(piece.usage.course.tracks[piece.span[0]]), piece.usage.runs.forward[rows]
    track = np.zeros(len(rows), dtype=int)
    for heading in (True, False):
        # The shared track of three is left out: without clock times it cannot be shared out.
        own = open_tracks(count - count % 2 or 1, heading)
        track[forward == heading] = np.resize(own, np.count_nonzero(forward == heading))
    return [
        range_of(*rigid_stairs(piece.usage, rows[track == each], piece.span)) for each in np.unique(track)
    ]
