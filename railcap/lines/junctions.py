"""Trains that cross a piece's path at a flat junction take part (UIC 406, 4.5.2; Landex 3.4).

They hold up the piece's trains and are held up by them, but not by each other: how full their own
line is does not make this one fuller.
"""

import numpy as np

from railcap.lines.pattern import ON_THE_WAY, Draft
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
        if course.most_tracks(max(position - 1, first), min(position + 1, last)) > 2:
            continue
        for moves in junctions.moves(point):
            if lines_meet or moves.given:
                _add_area(draft, position, moves)


def _add_area(draft: Draft, position: int, moves: Moves) -> None:
    own, legs, own_s, turn = _own_moves(draft, position, moves)
    if not len(own):
        return
    routes, barring = sorted(set(moves.route[own].tolist())), moves.bars_s > 0
    others = np.logical_or.reduce((barring | barring.T)[routes])[moves.route]
    # A later move of one of the piece's own trains, as when it leaves the platform, crosses nothing.
    own_calls = np.sort(moves.call[own])
    others &= own_calls.take(own_calls.searchsorted(moves.call), mode="clip") != moves.call
    trains, others_s = draft.usage.traffic.timetable.train[moves.call[others]], moves.time[others]
    order = np.concatenate((turn, others_s)).argsort(kind="stable")
    legs = np.concatenate((legs, draft.add_legs(trains, others_s, ON_THE_WAY)))[order]
    route = np.concatenate((moves.route[own], moves.route[others]))[order]
    time, foreign = np.concatenate((own_s, others_s))[order], order >= len(own)

    # From here on there is a row for each of the piece's routes.
    ours = ~foreign & (route == np.array(routes)[:, None])
    before_s, after_s = moves.bars_s.T[routes][:, route], moves.bars_s[routes][:, route]
    release = np.where((foreign | moves.given) & (before_s > 0), time + before_s, np.nan)
    need = np.where(foreign & (after_s > 0), time - after_s, np.nan)
    if not moves.given:
        # The timetable does run, so an assumed bar is no longer than the gap that it has there.
        next_s = np.minimum.accumulate(np.where(ours, time, np.inf)[:, ::-1], axis=1)[:, ::-1]
        last_s = np.maximum.accumulate(np.where(ours, time, -np.inf), axis=1)
        release, need = np.minimum(release, next_s), np.maximum(need, last_s)
    for own_time, release_s, need_s in zip(np.where(ours, time, np.nan), release, need, strict=True):
        draft.add_resource(Rule.JUNCTION, position, (legs, own_time), (legs, release_s))
        draft.add_resource(Rule.JUNCTION, position, (legs, need_s), (legs, own_time))


def _own_moves(draft: Draft, position: int, moves: Moves) -> tuple[np.ndarray, ...]:
    """The moves of the piece's runs, with their legs, their times, and times that keep their order."""
    runs, course, (first, last) = draft.usage.runs, draft.usage.course, draft.span
    taken = np.zeros(len(moves.call), dtype=bool)
    found = []
    for step in range(max(position - 1, first), min(position + 1, last)):
        reach, link = course.reach[step], course.way.links[step]
        on_link = (runs.on[:, step] & draft.usage.real)[draft.rows].nonzero()[0]
        if not len(on_link):
            continue
        calls = runs.call[draft.rows[on_link], position]
        arriving = draft.forward[on_link] == (step < position)
        # A train that reverses is one call but two runs, so calls are told apart by direction.
        keys = 2 * calls + arriving
        by_key = keys.argsort()
        move = np.full(len(on_link), -1)
        for inward, ends in ((1, moves.from_link), (0, moves.to_link)):
            over = ((ends == link)[moves.route] & ~taken).nonzero()[0]
            wanted = 2 * moves.call[over] + inward
            run = by_key.take(keys.searchsorted(wanted, sorter=by_key), mode="clip")
            hit = keys[run] == wanted
            move[run[hit]], taken[over[hit]] = over[hit], True
        chosen = (move >= 0).nonzero()[0]
        chosen = chosen[draft.rank[on_link[chosen], reach].argsort()]
        run = on_link[chosen]
        at = draft.rows[run], position
        time = np.where(arriving[chosen], runs.arrival[at], runs.departure[at])
        found.append((move[chosen], draft.leg[run, step], time, np.maximum.accumulate(time)))
    return tuple(map(np.concatenate, zip(*found, strict=True))) if found else (np.empty(0),) * 4
