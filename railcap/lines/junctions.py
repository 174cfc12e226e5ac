"""Trains that cross a piece's path at a flat junction take part (UIC 406, 4.5.2; Landex 3.4).

They hold up the piece's trains and are held up by them, but not by each other: how full their own
line is does not make this one fuller.
"""

import numpy as np

from railcap.lines.pattern import Draft, Entry
from railcap.lines.stairs import Rule
from railcap.model.moves import Moves


def add_junctions(draft: Draft) -> None:
    usage, (first, last) = draft.usage, draft.span
    junctions, course = usage.traffic.junctions, usage.course
    if junctions is None:
        return
    for position in range(first, last + 1):
        point = course.way.points[position]
        lines_meet = len(course.network.links_at[point]) > 2
        if not lines_meet and course.points[position].id not in usage.traffic.railway.nodes:
            continue
        if course.tracks[max(position - 1, first) : min(position + 1, last)].max() > 2:
            continue
        for moves in junctions.moves(point):
            if lines_meet or moves.given:
                _add_area(draft, position, moves)


def _add_area(draft: Draft, position: int, moves: Moves) -> None:
    own, legs, own_s, turn = _own_moves(draft, position, moves)
    if not len(own):
        return
    routes = np.unique(moves.route[own])
    others = ((moves.bars_s[routes] > 0).any(axis=0) | (moves.bars_s[:, routes] > 0).any(axis=1))[moves.route]
    # A later move of one of the piece's own trains, as when it leaves the platform, crosses nothing.
    others &= ~np.isin(moves.call, moves.call[own])
    others[own] = False
    trains = draft.usage.traffic.timetable.train[moves.call[others]]
    legs = np.r_[legs, draft.add_legs(trains, moves.time[others], Entry.ON_THE_WAY)]
    route, time = np.r_[moves.route[own], moves.route[others]], np.r_[own_s, moves.time[others]]
    order = np.argsort(np.r_[turn, moves.time[others]], kind="stable")
    legs, route, time, foreign = legs[order], route[order], time[order], order >= len(own)

    for each in routes:
        ours = ~foreign & (route == each)
        before_s, after_s = moves.bars_s[route, each], moves.bars_s[each, route]
        release = np.where((foreign | moves.given) & (before_s > 0), time + before_s, np.nan)
        need = np.where(foreign & (after_s > 0), time - after_s, np.nan)
        own_time = np.where(ours, time, np.nan)
        if not moves.given:
            # The timetable does run, so an assumed bar is no longer than the gap that it has there.
            release = np.minimum(release, np.minimum.accumulate(np.where(ours, time, np.inf)[::-1])[::-1])
            need = np.maximum(need, np.maximum.accumulate(np.where(ours, time, -np.inf)))
        draft.add_resource(Rule.JUNCTION, position, (legs, own_time), (legs, release))
        draft.add_resource(Rule.JUNCTION, position, (legs, need), (legs, own_time))


def _own_moves(draft: Draft, position: int, moves: Moves) -> tuple[np.ndarray, ...]:
    """The moves of the piece's runs, with their legs, their times, and times that keep their order."""
    runs, course, (first, last) = draft.usage.runs, draft.usage.course, draft.span
    taken = np.zeros(len(moves.call), dtype=bool)
    found = []
    for step in range(max(position - 1, first), min(position + 1, last)):
        reach, link = course.reach[step], course.way.links[step]
        on_link = np.flatnonzero(runs.on[draft.rows, step] & draft.usage.real[draft.rows])
        if not len(on_link):
            continue
        calls = runs.call[draft.rows[on_link], position]
        arriving = draft.forward[on_link] == (step < position)
        # A train that reverses is one call but two runs, so calls are told apart by direction.
        keys, by_key = 2 * calls + arriving, np.argsort(2 * calls + arriving)
        move = np.full(len(on_link), -1)
        for inward, ends in ((1, moves.from_link), (0, moves.to_link)):
            over = np.flatnonzero((ends[moves.route] == link) & ~taken)
            wanted = 2 * moves.call[over] + inward
            run = by_key[np.minimum(np.searchsorted(keys[by_key], wanted), len(keys) - 1)]
            hit = keys[run] == wanted
            move[run[hit]], taken[over[hit]] = over[hit], True
        chosen = np.flatnonzero(move >= 0)
        chosen = chosen[np.argsort(draft.rank[on_link[chosen], reach])]
        run = on_link[chosen]
        at = draft.rows[run], position
        time = np.where(arriving[chosen], runs.arrival[at], runs.departure[at])
        found.append((move[chosen], draft.leg[run, step], time, np.maximum.accumulate(time)))
    return tuple(map(np.concatenate, zip(*found, strict=True))) if found else (np.empty(0),) * 4
