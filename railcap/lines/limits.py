"""What sets an occupancy: the limiting place and trains, from the kernel's critical cycle."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railcap.lines.course import Course
from railcap.lines.pattern import Pattern
from railcap.lines.pieces import Compressed
from railcap.lines.stairs import Rule
from railcap.lines.usage import Usage

_WORDS = {
    Rule.ENTRY: "the headway out of {near} towards {far}",
    Rule.EXIT: "the headway into {far} from {near}",
    Rule.PLATFORM: "the platform at {at}",
    Rule.BLOCK: "a block between {near} and {far}",
    Rule.STRETCH: "the single track between {near} and {far}",
    Rule.OPPOSING: "the single track between {near} and {far}",
    Rule.DWELL: "the stop at {at}",
    Rule.TURN: "the turn at {at}",
    Rule.JUNCTION: "the flat junction at {at}",
    Rule.ORDER: "the order of trains at {at}",
}


@dataclass(frozen=True)
class Place:
    """A resource, in words and in km from the beginning of the way."""

    rule: Rule
    words: str
    from_km: float
    to_km: float


@dataclass(frozen=True)
class Limit:
    """The ``place`` at which the critical cycle spends most time, and the cycle's ``trains`` in order."""

    place: Place | None = None
    trains: tuple[str, ...] = ()


def limit_of(compressed: Compressed) -> Limit:
    pattern, result, usage = compressed.pattern, compressed.compression, compressed.piece.usage
    edges, critical = result.constraints, result.critical
    if not len(critical):
        return Limit()
    tail, head, start_s = edges.tail[critical], edges.head[critical], pattern.claims.start_s
    spent_s: dict[int, float] = defaultdict(float)
    steps_s = edges.weight_s[critical] + start_s[head] - start_s[tail]
    resources = pattern.claims.resource[edges.need_claim[critical]].tolist()
    for resource, step_s in zip(resources, steps_s.tolist(), strict=True):
        spent_s[resource] += step_s
    trains = [train for train in dict.fromkeys(pattern.train[np.sort(tail)].tolist()) if train >= 0]
    names = tuple(map(str, usage.traffic.timetable.ids[trains].tolist()))
    return Limit(place_of(compressed.piece.usage, pattern, max(spent_s, key=spent_s.__getitem__)), names)


def place_of(usage: Usage, pattern: Pattern, resource: int) -> Place:
    course, stairs, column = usage.course, usage.stairs, pattern.column[resource]
    rule, (low, high) = Rule(int(pattern.rule[resource])), pattern.place[resource].tolist()
    from_km, to_km = (stairs.from_km[column], stairs.to_km[column]) if column >= 0 else course.km[[low, high]]
    near, far = (high, low) if column >= 0 and stairs.heading[column] < 0 else (low, high)
    at = min(range(low, high + 1), key=lambda position: abs(course.km[position] - from_km))
    words = _WORDS[rule].format(near=_name(course, near), far=_name(course, far), at=_name(course, at))
    return Place(rule, words, float(from_km), float(to_km))


def _name(course: Course, position: int) -> str:
    return course.points[position].name
