"""What a change touches, found by comparing the railway before and after it."""

from collections.abc import Collection, Sequence
from itertools import zip_longest

import numpy as np

from railcap.lines.course import to_stations
from railcap.model.network import Network
from railcap.model.railway import Railway
from railcap.model.timetable import Timetable
from railcap.model.way import Section, find_way
from railcap.whatif.journeys import CALL_FIELDS


def touched_points(before: Railway, after: Railway) -> set[int]:
    """The points that changed, lie at a changed link, or have a changed call. Changes keep all indices."""
    old, new = before.network, after.network
    points = {index for index, (a, b) in enumerate(zip_longest(old.points, new.points)) if a is not b}
    for a, b in zip_longest(old.links, new.links):
        if a is not b:
            points.update(end for link in (a, b) if link for end in (link.start, link.end))
    for name in {*before.nodes, *after.nodes} & set(new.point_index):
        if before.nodes.get(name) is not after.nodes.get(name):
            points.add(new.point_index[name])
    for possession in after.settings.possessions[len(before.settings.possessions) :]:
        points.update(find_way(new, possession.points, "[[possessions]]").points)
    if before.timetable is not after.timetable:
        for one, other in ((before.timetable, after.timetable), (after.timetable, before.timetable)):
            points.update(one.point[changed_calls(other, one)].tolist())
    return points


def changed_calls(old: Timetable, new: Timetable) -> np.ndarray:
    """Per call of the new timetable: the old one lacks it, or has it otherwise."""
    if not len(old):
        return np.ones(len(new.point), dtype=bool)
    train = np.array([old.train_index.get(name, -1) for name in new.ids.tolist()], dtype=int)
    alike = (train >= 0) & (old.categories[train] == new.categories)
    same = np.zeros(len(new.point), dtype=bool)
    # Counted from either end, so that a train which gains a call on the way keeps the others.
    for end in (0, 1):
        call = (
            np.arange(len(same))
            + (old.offsets[train + end] - new.offsets[np.arange(len(new)) + end])[new.train]
        )
        call = np.clip(call, 0, len(old.point) - 1)
        equal = [getattr(old, name)[call] == getattr(new, name) for name in CALL_FIELDS]
        same |= np.all(
            [old.train[call] == train[new.train], old.link[call - 1] == np.roll(new.link, 1), *equal], axis=0
        )
        # Where no train has gained or lost a call, the other end would give the same.
        if same.all() or np.array_equal(np.diff(old.offsets)[train], np.diff(new.offsets)):
            break
    same[new.offsets[1:] - 1] &= _next_ids(old)[train] == _next_ids(new)
    return ~(same & alike[new.train])


def touched_sections(network: Network, division: Sequence[Section], points: Collection[int]) -> list[Section]:
    """A section's figures rest on its own points, and on those up to the stations beyond its ends."""
    touched = set(points)
    return [each for each in division if not touched.isdisjoint(to_stations(network, each.way).points)]


def _next_ids(table: Timetable) -> np.ndarray:
    return np.append(table.ids, "")[table.next_train]
