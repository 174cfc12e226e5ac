"""Which track each train takes. With three or more, trains move until the load is even (Landex 3.8)."""

from collections.abc import Iterator
from operator import sub

import numpy as np

from railcap.lines.pattern import CONTINUED, Draft
from railcap.lines.stairs import Rule
from railcap.lines.track_names import open_tracks
from railcap.lines.usage import Usage


def usual_tracks(usage: Usage, rows: np.ndarray, pair: np.ndarray | None = None) -> np.ndarray:
    """Per run and reach: its given track, or its direction's of the first pair or of a later one."""
    track, counts = usage.usual_track[rows], usage.course.reach_tracks
    if pair is None:
        return track
    later = np.minimum(track + 2 * np.minimum(pair[:, None], (counts - 1) // 2), counts)
    return np.where(usage.fixed_track[rows] > 0, track, later)


def given_tracks(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> np.ndarray | None:
    """Per run and reach, if the timetable names every train's track wherever there is a choice."""
    course = usage.course
    runs_there = np.logical_or.reduceat(usage.runs.on[rows], course.bounds[:-1], axis=1)
    choice = (course.reach_tracks > 2) & runs_there
    left_open = choice & (usage.fixed_track[rows] == 0)
    return None if left_open[:, course.reaches(*span)].any() else usual_tracks(usage, rows)


def track_choices(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> list[np.ndarray]:
    """The ways of sharing out the trains that are tried. Each window takes the one that needs least time."""
    count = usage.course.most_tracks(*span)
    if count < 3 or not len(rows):
        return [usual_tracks(usage, rows)]
    if (given := given_tracks(usage, rows, span)) is not None:
        return [given]
    choices = [usual_tracks(usage, rows, pair) for pair in _pairs(usage, rows, span, count)]
    return list({each.tobytes(): each for each in [_reach_by_reach(usage, rows, span), *choices]}.values())


def fitting_tracks(usage: Usage) -> np.ndarray:
    """Per run and reach: tracks on which the timetable runs as planned, as far as it can."""
    rows, span = np.arange(len(usage.runs)), (0, usage.course.steps)
    if usage.course.most_tracks(*span) < 3:
        return usual_tracks(usage, rows)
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
    stairs, columns = usage.stairs, usage.stairs.columns(*span)
    if count % 2 == 0 and not usage.fixed_track[rows].any():
        # The directions share no track, so each needs only its own resources.
        onward, back = (columns[stairs.heading[columns] != other] for other in (-1, 1))
        if len(onward) == len(back):
            columns = np.where(usage.runs.forward[rows, None], onward, back)
    need, release = (
        np.where(np.isnan(claims), blank, claims).tolist()
        for claims, blank in (
            (stairs.need[rows[:, None], columns], np.inf),
            (stairs.release[rows[:, None], columns], -np.inf),
        )
    )
    enters_s = np.fmin.reduce(usage.runs.enter[rows, span[0] : span[1]], axis=1)
    free_s = [[-np.inf] * columns.shape[-1]] * (count + 1)
    last_entry_s, pair = {True: 0.0, False: 0.0}, np.zeros(len(rows), dtype=int)
    fixed = usage.fixed_track[rows, usage.course.reaches(*span)].max(axis=1).tolist()
    forwards, entries_s = usage.runs.forward[rows].tolist(), enters_s.tolist()
    opened = {forward: open_tracks(count, forward) for forward in (True, False)}
    for run in np.argsort(enters_s)[: np.count_nonzero(~np.isnan(enters_s))].tolist():
        forward = forwards[run]
        tracks = [min(fixed[run], count)] if fixed[run] else opened[forward]
        least_s = last_entry_s[forward] - entries_s[run] if pushed else -np.inf
        shifts_s = [max(least_s, *map(sub, free_s[track], need[run])) for track in tracks]
        if not pushed and count % 2 and min(shifts_s[:-1], default=np.inf) <= 0:
            shifts_s[-1] = np.inf  # The shared track is kept for trains that have no other.
        track = tracks[shifts_s.index(min(shifts_s))]
        pair[run] = (track - 1) // 2
        shift_s = min(shifts_s) if pushed else 0.0
        last_entry_s[forward] = entries_s[run] + shift_s
        held = zip(free_s[track], release[run], strict=True)
        free_s[track] = [own_s if (own_s := new_s + shift_s) > old_s else old_s for old_s, new_s in held]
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
            waiting = draft.add_legs(runs.train[draft.rows[chosen[passed]]], times[passed], CONTINUED)
            draft.tie(Rule.ORDER, position, legs[passed], times[passed], waiting, times[passed])
            legs[passed] = waiting
            order = np.argsort(times, kind="stable")
            draft.add_resource(Rule.ORDER, position, (legs[order], times[order]), (legs[order], times[order]))
