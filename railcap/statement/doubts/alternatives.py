"""What else may be true of a section whose tracks, loops or headways are assumed. The rules are railcap's.

An alternative changes only assumed values, and only as far as the timetable allows.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from railcap.lines.course import Course
from railcap.model.findings import first_few
from railcap.model.network import Link, Network, Point
from railcap.statement.doubts.evidence import Evidence

SURE_CONFIDENCE = 0.9
# With more trains a day, the doubt about a double track is whether it has more tracks, and not fewer.
BUSY_TRAINS = 120
SHORTER_HEADWAY, LONGER_HEADWAY = 2 / 3, 4 / 3
# As shares of `max_stretch_s`: the shortest stretch that may hide a loop, and the longest that may have none.
DIVISIBLE_STRETCH, LONGEST_STRETCH = 0.5, 1.5
# A stretch below this share of the longest is no bottleneck, even when that one gets a loop.
LONG_SHARE = 0.6
NAMES_LISTED = 3


@dataclass(frozen=True, eq=False)
class Load:
    """The most that each run changes the occupancy by. ``enters_s`` has a row for each track.

    With ``alone``, it is instead the time for which each holds a new stretch of single track.
    """

    enters_s: np.ndarray
    seconds: np.ndarray
    alone: bool = False


@dataclass(frozen=True, eq=False)
class Alternative:
    """Other ``links`` and ``points``, by their index. It ``fills`` the section more, or else relieves it."""

    subject: Literal["tracks", "loops", "headway"]
    fills: bool
    assumed: str
    instead: str
    look_up: str
    ids: tuple[str, ...]
    links: Mapping[int, Link] = field(default_factory=dict)
    points: Mapping[int, Point] = field(default_factory=dict)
    load: Load | None = None


def alternatives_on(evidence: Evidence) -> list[Alternative]:
    found = (
        _more_tracks(evidence),
        _fewer_tracks(evidence),
        _more_loops(evidence),
        _one_loop_fewer(evidence),
        _other_headway(evidence, SHORTER_HEADWAY),
        _other_headway(evidence, LONGER_HEADWAY),
    )
    return list(filter(None, found))


def _doubtful_tracks(course: Course) -> dict[int, int]:
    """The number of tracks, for each step where it is no more than likely."""
    links = enumerate(course.links)
    return {
        s: link.tracks for s, link in links if "tracks" in link.assumed and link.confidence < SURE_CONFIDENCE
    }


def _more_tracks(evidence: Evidence) -> Alternative | None:
    counts = {}
    for step, tracks in _doubtful_tracks(evidence.course).items():
        if tracks == 1 or (tracks < 4 and evidence.trains[step] > BUSY_TRAINS):
            counts[step] = 2 if tracks == 1 else 4
    return _other_tracks(evidence, counts, fills=False) if counts else None


def _fewer_tracks(evidence: Evidence) -> Alternative | None:
    counts = {}
    for step, tracks in _doubtful_tracks(evidence.course).items():
        if tracks > 2:
            counts[step] = 2
        elif tracks == 2 and _may_be_single(evidence, step):
            counts[step] = 1
    if not counts:
        return None
    # At worst, each train has the whole section to itself.
    enters_s, leaves_s = evidence.stays_s(0, evidence.course.steps)
    load = Load(enters_s[None], leaves_s - enters_s + evidence.defaults.crossing_s)
    return replace(_other_tracks(evidence, counts, fills=True), load=load)


def _may_be_single(evidence: Evidence, step: int) -> bool:
    """A long link would have loops inside it, which no alternative adds."""
    short = evidence.clock_s[step + 1] - evidence.clock_s[step] <= evidence.defaults.max_stretch_s
    return short and evidence.trains[step] <= BUSY_TRAINS and evidence.may_be_one_stretch(step, step + 1)


def _other_tracks(evidence: Evidence, counts: Mapping[int, int], fills: bool) -> Alternative:
    course = evidence.course
    links = {course.way.links[step]: _relaid(evidence, step, count) for step, count in counts.items()}
    ends = {end for link in links.values() for end in (link.start, link.end)}
    instead = _tracks_in_words(counts.values())
    if len(links) < course.steps:
        instead += f" on {sum(link.length_km for link in links.values()):.1f} of {course.km[-1]:.1f} km"
    if any(counts.get(step) == counts.get(step + 1) == 1 for step in counts):
        instead += ", with a loop at each stop"
    return Alternative(
        subject="tracks",
        fills=fills,
        assumed=_tracks_in_words(course.links[step].tracks for step in counts),
        instead=instead,
        look_up=f"The number of tracks {_between(course, counts)} (links: tracks)",
        ids=_link_ids(course, counts),
        links=links,
        points={end: _refitted(course.network, end, links) for end in ends},
    )


def _relaid(evidence: Evidence, step: int, tracks: int) -> Link:
    """The link with other tracks, and the headways that would then be assumed."""
    link = evidence.course.links[step]
    if link.basis != "assumed":
        return replace(link, tracks=tracks)
    if tracks == 1:
        return replace(link, tracks=1, headway_s=None, headway_back_s=None)
    usual_s = evidence.defaults.assumed_headway_s(link.line_type)
    along_s, back_s = (min(usual_s, shown_s) for shown_s in evidence.longest_headways_s(step, tracks))
    return replace(link, tracks=tracks, headway_s=along_s, headway_back_s=back_s)


def _refitted(network: Network, index: int, links: Mapping[int, Link]) -> Point:
    """The point with the tracks that it would be assumed to have beside those links."""
    point, touching = network.points[index], network.links_at[index]
    if "tracks" not in point.assumed:
        return point
    if (
        point.kind == "halt"
        and "kind" in point.assumed
        and any(links[i].tracks == 1 for i in touching if i in links)
    ):
        point = replace(point, kind="station")
    widest = max(links.get(link, network.links[link]).tracks for link in touching)
    return replace(point, tracks=widest if point.kind == "halt" else max(widest + 1, point.tracks))


def _more_loops(evidence: Evidence) -> Alternative | None:
    """A loop at the middle halt of each of the longest stretches."""
    course, clock_s, chosen = evidence.course, evidence.clock_s, []
    single = course.reach_tracks == 1
    longest_s = np.diff(clock_s[course.bounds])[single].max(initial=0)
    long_s = max(LONG_SHARE * longest_s, DIVISIBLE_STRETCH * evidence.defaults.max_stretch_s)
    for first, last in pairwise(course.bounds):
        halts = np.array([at for at in range(first + 1, last) if _is_open(course, at)], dtype=int)
        if len(halts) and clock_s[last] - clock_s[first] >= long_s:
            chosen.append(halts[np.abs(clock_s[halts] - clock_s[[first, last]].mean()).argmin()])
    if not chosen:
        return None
    names = first_few([course.points[at].name for at in chosen], NAMES_LISTED)
    return Alternative(
        subject="loops",
        fills=False,
        assumed=f"no loop at {names}",
        instead="a loop there" if len(chosen) == 1 else "loops there",
        look_up=f"Whether trains can cross at {names} (points: kind)",
        ids=tuple(course.points[at].id for at in chosen),
        points={course.way.points[at]: replace(course.points[at], kind="station", tracks=2) for at in chosen},
    )


def _one_loop_fewer(evidence: Evidence) -> Alternative | None:
    """Of the loops that no train needs, without the one whose two stretches are held longest."""
    course, defaults, loads = evidence.course, evidence.defaults, {}
    for first, at, last in zip(course.bounds, course.bounds[1:], course.bounds[2:], strict=False):
        short = evidence.clock_s[last] - evidence.clock_s[first] <= LONGEST_STRETCH * defaults.max_stretch_s
        if short and _is_open(course, at) and evidence.may_be_one_stretch(first, last):
            enters_s, leaves_s = evidence.stays_s(first, last)
            loads[int(at)] = Load(enters_s[None], leaves_s - enters_s + defaults.crossing_s, alone=True)
    if not loads:
        return None
    at = max(loads, key=lambda each: np.nansum(loads[each].seconds))
    point = course.points[at]
    place = _between(course, [at]) if point.virtual else f"at {point.name}"
    return Alternative(
        subject="loops",
        fills=True,
        assumed=f"a loop {place}",
        instead="one loop fewer" if point.virtual else "no loop there",
        look_up=f"Whether trains can cross {place} (points: {'add them' if point.virtual else 'kind'})",
        ids=_link_ids(course, [at]) if point.virtual else (point.id,),
        points={course.way.points[at]: replace(point, kind="halt", tracks=1)},
        load=loads[at],
    )


def _is_open(course: Course, at: int) -> bool:
    """A point on a plain single track, of which the user has said nothing that bears on a loop."""
    plain = len(course.network.links_at[course.way.points[at]]) == 2
    return (
        plain
        and course.tracks[at - 1 : at + 1].max() == 1
        and course.points[at].assumed >= {"kind", "tracks"}
    )


def _other_headway(evidence: Evidence, factor: float) -> Alternative | None:
    course, links, changes = evidence.course, {}, []
    for step, link in enumerate(course.links):
        if changed := _headways_s(evidence, step, factor):
            links[step] = replace(link, **changed)  # type: ignore[arg-type]
            changes += [(getattr(link, name), new_s) for name, new_s in changed.items()]
    if not links:
        return None
    (old_s, new_s), forward = np.transpose(changes), evidence.runs.forward
    enters_s = np.where([forward, ~forward], evidence.stays_s(0, course.steps)[0], np.nan)
    return Alternative(
        subject="headway",
        fills=factor > 1,
        assumed=f"a headway of {_span(old_s)} s",
        instead=f"a headway of {_span(new_s)} s",
        look_up=f"The headway or the signals {_between(course, links)} (links: headway_s)",
        ids=_link_ids(course, links),
        links={course.way.links[step]: link for step, link in links.items()},
        load=Load(enters_s, np.full(len(forward), np.abs(new_s - old_s).max())),
    )


def _headways_s(evidence: Evidence, step: int, factor: float) -> dict[str, float]:
    """Those of a link's assumed headways that can change by up to this factor, with their new values."""
    link, changed = evidence.course.links[step], {}
    for side, name in enumerate(("headway_s", "headway_back_s")):
        old_s = getattr(link, name)
        if old_s is None or name not in link.assumed:
            continue
        if factor < 1:
            new_s = min(old_s, max(round(factor * old_s), evidence.defaults.min_headway_s))
        else:
            new_s = max(
                old_s, min(round(factor * old_s), evidence.longest_headways_s(step, link.tracks)[side])
            )
        if new_s != old_s:
            changed[name] = float(new_s)
    return changed


def _between(course: Course, steps: Collection[int]) -> str:
    """The real points on either side of these steps."""
    first, *_, last = sorted([*steps, *(step + 1 for step in steps)])
    while first > 0 and course.points[first].virtual:
        first -= 1
    while last < course.steps and course.points[last].virtual:
        last += 1
    return f"between {course.points[first].name} and {course.points[last].name}"


def _link_ids(course: Course, steps: Iterable[int]) -> tuple[str, ...]:
    """As in the study, where a link with assumed loops is one link."""
    ids = []
    for step in steps:
        divided = course.points[step].virtual or course.points[step + 1].virtual
        ids.append((divided and course.links[step].id.rpartition("/")[0]) or course.links[step].id)
    return tuple(dict.fromkeys(ids))


def _tracks_in_words(counts: Iterable[int]) -> str:
    words = {1: "single track", 2: "double track"}
    return " or ".join(words.get(count, f"{count} tracks") for count in sorted(set(counts)))


def _span(values: np.ndarray) -> str:
    return "–".join(dict.fromkeys(f"{value:.0f}" for value in (values.min(), values.max())))
