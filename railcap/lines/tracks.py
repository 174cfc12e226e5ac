"""Which track each train takes. With three or more, trains move until the load is even (Landex 3.8).

Odd tracks carry forward trains and even ones backward trains. The last of an odd number serves both.
"""

from collections.abc import Iterator

import numpy as np

from railcap.lines.pattern import Draft, Entry
from railcap.lines.stairs import Rule
from railcap.lines.usage import Usage


def open_tracks(count: int, forward: bool) -> list[int]:
    """The tracks that a train may take.

    >>> open_tracks(1, False), open_tracks(3, False), open_tracks(4, True)
    ([1], [2, 3], [1, 3])
    """
    return [min(track, count) for track in range(1 if forward else 2, count + 1 + count % 2, 2)]


def usual_tracks(usage: Usage, rows: np.ndarray, pair: np.ndarray | int = 0) -> np.ndarray:
    """Per run and reach: its direction's track of the first pair, or of a later one where there is one."""
    counts = usage.course.tracks[usage.course.bounds[:-1]]
    pair = np.minimum(np.reshape(pair, (-1, 1)), (counts - 1) // 2)
    track = 2 * pair + np.where(usage.runs.forward[rows], 1, 2)[:, None]
    closed = usage.closed_track[rows, None]
    return np.minimum(np.where(closed > 0, closed, track), counts)


def given_tracks(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> np.ndarray | None:
    """Per run and reach, if the timetable names every train's track and no more of them than there are."""
    runs, course = usage.runs, usage.course
    track = usual_tracks(usage, rows)
    for reach in range(len(course.bounds) - 1)[course.reaches(*span)]:
        first, last = course.bounds[reach : reach + 2]
        here = usage.real[rows] & ~np.isnan(usage.rank[rows, reach])
        if course.tracks[first] < 3:
            continue
        own = rows[here]
        entry = np.where(
            runs.forward[own], np.maximum(runs.first[own], first), np.minimum(runs.last[own], last)
        )
        names, index = np.unique(usage.traffic.timetable.track[runs.call[own, entry]], return_inverse=True)
        if "" in names or len(names) > course.tracks[first]:
            return None
        numbers = [int(name) if name.isdecimal() else 0 for name in names]
        numbered = all(1 <= number <= course.tracks[first] for number in numbers)
        track[here, reach] = np.array(numbers, dtype=int)[index] if numbered else index + 1
    return track


def track_choices(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> list[np.ndarray]:
    """The ways of sharing out the trains that are tried. Each window takes the one that needs least time."""
    count = int(usage.course.tracks[span[0] : span[1]].max())
    if count < 3 or not len(rows):
        return [usual_tracks(usage, rows)]
    if (given := given_tracks(usage, rows, span)) is not None:
        return [given]
    choices = [usual_tracks(usage, rows, pair) for pair in _pairs(usage, rows, span, count)]
    return list({each.tobytes(): each for each in [_reach_by_reach(usage, rows, span), *choices]}.values())


def fitting_tracks(usage: Usage) -> np.ndarray:
    """Per run and reach: tracks on which the timetable runs as planned, as far as it can."""
    rows, span = np.arange(len(usage.runs)), (0, usage.course.steps)
    given = given_tracks(usage, rows, span)
    return _reach_by_reach(usage, rows, span) if given is None else given


def _reach_by_reach(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    course, track = usage.course, usual_tracks(usage, rows)
    for reach in range(len(course.bounds) - 1)[course.reaches(*span)]:
        first, last = course.bounds[reach : reach + 2]
        if course.tracks[first] > 2:
            pair = _one_by_one(usage, rows, (first, last), course.tracks[first], pushed=False)
            track[:, reach] = usual_tracks(usage, rows, pair)[:, reach]
    return track


def _pairs(usage: Usage, rows: np.ndarray, span: tuple[int, int], count: int) -> Iterator[np.ndarray]:
    runs, pairs = usage.runs, (count + 1) // 2
    if np.ptp(usage.course.reach[slice(*span)]):
        yield _one_by_one(usage, rows, span, count, pushed=False)
    yield _one_by_one(usage, rows, span, count, pushed=True)
    yield np.zeros(len(rows), dtype=int)
    steps = slice(*span)
    running_s = np.nanmax(runs.leave[rows, steps], axis=1) - np.nanmin(runs.enter[rows, steps], axis=1)
    pace = running_s / (runs.on[rows, steps] * np.diff(usage.course.km)[steps]).sum(axis=1)
    by_speed = np.minimum((pairs * (pace - pace.min()) / (np.ptp(pace) or 1)).astype(int), pairs - 1)
    in_turn = (
        np.where(runs.forward[rows], np.cumsum(runs.forward[rows]), np.cumsum(~runs.forward[rows])) % pairs
    )
    for choice in (by_speed, in_turn):
        if count % 2 == 0:
            yield choice
            continue
        for own in (runs.forward[rows], ~runs.forward[rows]):
            yield np.where(own, choice, np.minimum(choice, pairs - 2))


def _one_by_one(
    usage: Usage, rows: np.ndarray, span: tuple[int, int], count: int, pushed: bool
) -> np.ndarray:
    """Each train takes the track that is free first: as planned, or with the trains pushed together."""
    columns = usage.stairs.columns(*span)
    need = np.nan_to_num(usage.stairs.need[rows][:, columns], nan=np.inf)
    release = np.nan_to_num(usage.stairs.release[rows][:, columns], nan=-np.inf)
    enters_s = np.fmin.reduce(usage.runs.enter[rows, span[0] : span[1]], axis=1)
    free_s = np.full((count + 1, len(columns)), -np.inf)
    last_entry_s, pair = {True: 0.0, False: 0.0}, np.zeros(len(rows), dtype=int)
    for run in np.argsort(enters_s)[: np.count_nonzero(~np.isnan(enters_s))]:
        forward, closed = bool(usage.runs.forward[rows[run]]), usage.closed_track[rows[run]]
        tracks = [min(closed, count)] if closed else open_tracks(count, forward)
        shifts_s = (free_s[tracks] - need[run]).max(axis=1)
        if pushed:
            shifts_s = np.maximum(shifts_s, last_entry_s[forward] - enters_s[run])
        elif count % 2 and shifts_s[:-1].min(initial=np.inf) <= 0:
            shifts_s[-1] = np.inf  # The shared track is kept for trains that have no other.
        pair[run] = best = int(shifts_s.argmin())
        shift_s = shifts_s[best] if pushed else 0.0
        last_entry_s[forward] = enters_s[run] + shift_s
        free_s[tracks[best]] = np.maximum(free_s[tracks[best]], release[run] + shift_s)
    return pair


def keep_end_order(draft: Draft) -> None:
    """Across all tracks of a direction, trains enter and leave the piece in their planned order."""
    runs, course, (first, last) = draft.usage.runs, draft.usage.course, draft.span
    for forward, entry, goal in ((True, first, last), (False, last, first)):
        own = (draft.forward == forward) & draft.usage.real[draft.rows]
        for position, leaving in ((entry, False), (goal, True)):
            step = min(position, last - 1)
            if course.tracks[step] < 3:
                continue
            chosen = np.flatnonzero(own & runs.on[draft.rows, step])
            chosen = chosen[np.argsort(draft.rank[chosen, course.reach[step]])]
            legs = draft.leg[chosen, step]
            times = (runs.leave if leaving else runs.enter)[draft.rows[chosen], step]
            # A train that is passed on the move waits at the end for its turn, as a leg of its own.
            passed = np.flatnonzero(times > np.minimum.accumulate(times[::-1])[::-1])
            waiting = draft.add_legs(runs.train[draft.rows[chosen[passed]]], times[passed], Entry.CONTINUED)
            draft.tie(Rule.ORDER, position, legs[passed], times[passed], waiting, times[passed])
            legs[passed] = waiting
            order = np.argsort(times, kind="stable")
            draft.add_resource(Rule.ORDER, position, (legs[order], times[order]), (legs[order], times[order]))
