"""The numbers of a course's tracks, and the timetable's names for them.

Odd tracks carry forward trains and even ones backward trains. The last of an odd number serves both.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import Runs
from railcap.model.findings import Finding
from railcap.model.timetable import Timetable


def open_tracks(count: int, forward: bool) -> list[int]:
    """The tracks that a train may take.

    >>> open_tracks(1, False), open_tracks(3, False), open_tracks(4, True)
    ([1], [2, 3], [1, 3])
    """
    return [min(track, count) for track in range(1 if forward else 2, count + 1 + count % 2, 2)]


def named_tracks(table: Timetable, course: Course, runs: Runs) -> np.ndarray:
    """Per run and reach of three or more tracks: the track that the timetable gives it, or 0.

    Where there are more names than tracks, they are no names of tracks.
    """
    track = np.zeros((len(runs), len(course.bounds) - 1), dtype=int)
    for reach, count, rows, names in _names_by_reach(table, course, runs):
        if count > 2 and len(set(names)) <= count:
            forward = runs.forward[rows]
            users = _users(names, forward, count)
            for number, own in zip(_numbers(users, names, forward, count), users, strict=True):
                track[rows[own], reach] = number
    return track


def unused_name_findings(section: str, table: Timetable, course: Course, runs: Runs) -> list[Finding]:
    """The first place where the figure does not follow the timetable's tracks."""
    for reach, count, rows, names in _names_by_reach(table, course, runs):
        near, far = (course.points[at].name for at in course.bounds[reach : reach + 2])
        forward = runs.forward[rows]
        both_ways = sorted(name for name in set(names[forward]) & set(names[~forward]) if name.isdecimal())
        if count == 2 and both_ways:
            message = (
                f"Between {near} and {far} the timetable has both directions on track {both_ways[0]}, but "
                "the figure gives each direction its own. If they do share one, set the link's tracks to 1."
            )
            return [Finding("warning", "track-not-followed", section, message)]
        if 2 < count < len(set(names)):
            message = (
                f"Between {near} and {far} the timetable names {len(set(names))} tracks, but there are "
                f"{count}. The trains were shared out as if it named none."
            )
            return [Finding("info", "track-not-followed", section, message)]
    return []


def _names_by_reach(
    table: Timetable, course: Course, runs: Runs
) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Each reach that has names, its number of tracks, the runs that enter it by a name, and those names."""
    named = runs.call >= 0
    named[named] = table.track[runs.call[named]] != ""
    if not named.any():
        return
    for reach, (first, last) in enumerate(pairwise(course.bounds.tolist())):
        entry = np.where(runs.forward, np.maximum(runs.first, first), np.minimum(runs.last, last))
        rows = np.flatnonzero(runs.on[:, first:last].any(axis=1) & named[np.arange(len(runs)), entry])
        if len(rows):
            yield reach, int(course.tracks[first]), rows, table.track[runs.call[rows, entry[rows]]]


def _users(names: np.ndarray, forward: np.ndarray, count: int) -> list[np.ndarray]:
    """A mask for each track, those of one direction first.

    A word such as "fast" names a track in each direction, as long as there are tracks left.
    """
    distinct = sorted(set(names))
    spare, users = count - len(distinct), []
    for name in sorted(distinct, key=lambda name: -_against(names == name, forward)):
        own = names == name
        if spare and _against(own, forward) and not name.isdecimal():
            spare -= 1
            users += [own & forward, own & ~forward]
        else:
            users.append(own)
    return sorted(users, key=lambda own: _against(own, forward))


def _against(own: np.ndarray, forward: np.ndarray) -> int:
    """How many of a track's trains run against its main direction."""
    return int(min((own & forward).sum(), (own & ~forward).sum()))


def _numbers(users: list[np.ndarray], names: np.ndarray, forward: np.ndarray, count: int) -> list[int]:
    """Each takes a free number of its main direction: the nearest to its name, if that is a number."""
    free, numbers = list(range(1, count + 1)), []
    for own in users:
        name = names[own][0]
        pair = (int(name) - 1) // 2 if name.isdecimal() else 0
        fitting = [each for each in open_tracks(count, bool(forward[own].mean() >= 0.5)) if each in free]
        number = min(fitting or free, key=lambda each: abs((each - 1) // 2 - pair))
        free.remove(number)
        numbers.append(number)
    return numbers
