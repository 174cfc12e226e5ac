"""What else may be true of a section whose tracks, loops or headways are assumed. All of it is railcap's own.

An alternative changes only assumed values, and only as far as the timetable allows.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from railcap.lines.course import Course
from railcap.lines.runs import Runs, runs_along
from railcap.lines.traffic import Traffic
from railcap.model.clock import DAY_S
from railcap.model.network import Link, Point
from railcap.model.way import Way
from railcap.prepare.headways import GAP_QUANTILE

Subject = Literal["tracks", "loops", "headway"]

SURE_CONFIDENCE = 0.9
# With more trains a day, the doubt about a double track is whether it has more tracks, and not fewer.
BUSY_TRAINS = 120
SHORTER_HEADWAY, LONGER_HEADWAY = 2 / 3, 4 / 3
# Errors in the times explain two trains that share a single track for this long.
OVERLAP_S = 90.0
# A stretch this much shorter than the longest is no bottleneck once that one has a loop.
LONG_STRETCH = 0.6
NAMES_LISTED = 3


@dataclass(frozen=True, eq=False)
class Load:
    """A time that each train may add to the occupancy, or with ``alone``, may need of one stretch."""

    enters_s: np.ndarray
    seconds: np.ndarray
    alone: bool


@dataclass(frozen=True, eq=False)
class Alternative:
    """Other ``links`` and ``points``, by their index. One that can fill the section more has a ``load``."""

    subject: Subject
    assumed: str
    instead: str
    look_up: str
    ids: tuple[str, ...]
    links: Mapping[int, Link] = field(default_factory=dict)
    points: Mapping[int, Point] = field(default_factory=dict)
    load: Load | None = None


class Doubts:
    """The alternatives on one way. The timetable is looked at only when one of them needs it."""

    def __init__(self, traffic: Traffic, way: Way) -> None:
        self.traffic, self.defaults = traffic, traffic.settings.defaults
        self.course = Course.of(traffic.network, way)

    def alternatives(self) -> Iterator[Alternative]:
        found = (
            self._more_tracks(),
            self._fewer_tracks(),
            self._more_loops(),
            self._one_loop_fewer(),
            self._other_headway(SHORTER_HEADWAY),
            self._other_headway(LONGER_HEADWAY),
        )
        return filter(None, found)

    @cached_property
    def _runs(self) -> Runs:
        return runs_along(self.traffic, self.course)

    @cached_property
    def _trains(self) -> np.ndarray:
        """Per step, on the stated day."""
        return ((self._runs.enter >= 0) & (self._runs.enter < DAY_S)).sum(axis=0)

    @cached_property
    def _doubtful(self) -> list[int]:
        links = enumerate(self.course.links)
        return [
            step for step, link in links if "tracks" in link.assumed and link.confidence < SURE_CONFIDENCE
        ]

    def _more_tracks(self) -> Alternative | None:
        tracks = self.course.tracks
        steps = [
            s for s in self._doubtful if tracks[s] == 1 or (tracks[s] < 4 and self._trains[s] > BUSY_TRAINS)
        ]
        return self._with_tracks({step: 2 if tracks[step] == 1 else 4 for step in steps})

    def _fewer_tracks(self) -> Alternative | None:
        tracks = self.course.tracks
        counts = {step: 2 for step in self._doubtful if tracks[step] > 2}
        counts |= {step: 1 for step in self._doubtful if tracks[step] == 2 and self._may_be_single(step)}
        alternative = self._with_tracks(counts)
        if alternative is None:
            return None
        # Where the trains will cross is not known before they are compressed, so nothing bounds the figure.
        return replace(alternative, load=Load(np.zeros(0), np.zeros(0), alone=False))

    def _may_be_single(self, step: int) -> bool:
        if self._trains[step] > BUSY_TRAINS:
            return False
        return not _share_the_track(self._runs.enter[:, step], self._runs.leave[:, step])

    def _with_tracks(self, counts: Mapping[int, int]) -> Alternative | None:
        if not counts:
            return None
        course = self.course
        links = {course.way.links[step]: self._relaid(step, count) for step, count in counts.items()}
        ends = {end for link in links.values() for end in (link.start, link.end)}
        old = [course.links[step] for step in counts]
        km = sum(link.length_km for link in old)
        extent = "" if len(old) == course.steps else f" on {km:.1f} of its {course.km[-1]:.1f} km"
        first, last = course.points[min(counts)], course.points[max(counts) + 1]
        return Alternative(
            "tracks",
            f"{_tracks_in_words({link.tracks for link in old})}",
            _tracks_in_words(set(counts.values()))
            + extent
            + ", with a loop at each stop" * (1 in counts.values()),
            f"The number of tracks between {first.name} and {last.name} (links: tracks)",
            self._link_ids(list(counts)),
            links,
            {end: self._refitted(end, links) for end in ends},
        )

    def _relaid(self, step: int, tracks: int) -> Link:
        """The link with other tracks, and the headway that would then be assumed."""
        link = self.course.links[step]
        if link.basis != "assumed":
            return replace(link, tracks=tracks)
        if tracks == 1:
            return replace(link, tracks=1, headway_s=None, headway_back_s=None)
        usual_s = self.defaults.assumed_headway_s(link.line_type)
        along_s, back_s = (min(usual_s, shown_s) for shown_s in self._longest_headways_s(step, tracks))
        return replace(link, tracks=tracks, headway_s=along_s, headway_back_s=back_s)

    def _refitted(self, index: int, links: Mapping[int, Link]) -> Point:
        network = self.traffic.network
        point = network.points[index]
        if "tracks" not in point.assumed:
            return point
        touching = network.links_at[index]
        widest = max(links.get(link, network.links[link]).tracks for link in touching)
        made_single = any(links[link].tracks == 1 for link in touching if link in links)
        if point.kind == "halt" and not (made_single and "kind" in point.assumed):
            return replace(point, tracks=widest)
        return replace(point, kind="station" if point.kind == "halt" else point.kind, tracks=widest + 1)

    def _more_loops(self) -> Alternative | None:
        """A loop at the middle halt of each of the longest stretches."""
        course, bounds = self.course, self.course.bounds
        halts = [at for at in range(1, course.steps) if self._is_open(at) and not course.passing[at]]
        if not halts:
            return None
        chosen, lengths_km = [], np.diff(course.km[bounds])
        for reach in np.flatnonzero(lengths_km >= LONG_STRETCH * lengths_km.max()):
            first, last = bounds[reach : reach + 2]
            inside = np.array([at for at in halts if first < at < last], dtype=int)
            off_middle_km = np.abs(course.km[inside] - course.km[[first, last]].mean())
            chosen += inside[np.argsort(off_middle_km, kind="stable")[:1]].tolist()
        if not chosen:
            return None
        names = _listed([course.points[at].name for at in chosen])
        return Alternative(
            "loops",
            f"no loop at {names}",
            "trains can cross there",
            f"Whether trains can cross at {names} (points: kind)",
            tuple(course.points[at].id for at in chosen),
            points={
                course.way.points[at]: replace(course.points[at], kind="station", tracks=2) for at in chosen
            },
        )

    def _one_loop_fewer(self) -> Alternative | None:
        """Without the loop that no train needs, and whose two stretches are held longest."""
        course, loads = self.course, {}
        for first, at, last in zip(course.bounds, course.bounds[1:], course.bounds[2:], strict=False):
            if not self._is_open(at):
                continue
            enters_s = np.fmin.reduce(self._runs.enter[:, first:last], axis=1)
            leaves_s = np.fmax.reduce(self._runs.leave[:, first:last], axis=1)
            ends_here = ((self._runs.first == at) | (self._runs.last == at)).any()
            if not ends_here and not _share_the_track(enters_s, leaves_s):
                loads[int(at)] = Load(enters_s, leaves_s - enters_s + self.defaults.crossing_s, alone=True)
        if not loads:
            return None
        at = max(loads, key=lambda each: np.nansum(loads[each].seconds))
        point = course.points[at]
        place = f"at {point.name}"
        if point.virtual:
            real = [other for other, each in enumerate(course.points) if not each.virtual] or [0]
            before, after = (
                max([0, *(o for o in real if o < at)]),
                min([course.steps, *(o for o in real if o > at)]),
            )
            place = f"between {course.points[before].name} and {course.points[after].name}"
        return Alternative(
            "loops",
            f"a loop {place}",
            "one loop fewer there" if point.virtual else "no loop there",
            f"Whether trains can cross {place} ({'add the stations to the points' if point.virtual else 'points: kind'})",
            self._link_ids([at]) if point.virtual else (point.id,),
            points={course.way.points[at]: replace(point, kind="halt", tracks=1)},
            load=loads[at],
        )

    def _is_open(self, at: int) -> bool:
        """A point on a plain single track, of which the user has said nothing that bears on a loop."""
        course = self.course
        plain = len(course.network.links_at[course.way.points[at]]) == 2
        return (
            plain
            and course.tracks[at - 1 : at + 1].max() == 1
            and course.points[at].assumed >= {"kind", "tracks"}
        )

    def _other_headway(self, factor: float) -> Alternative | None:
        links, old_s, new_s = {}, [], []
        for step, link in enumerate(self.course.links):
            if link.basis != "assumed" or not (link.headway_s and link.headway_back_s):
                continue
            old = np.array([link.headway_s, link.headway_back_s])
            new = (old * factor).round()
            if factor < 1:
                new = np.minimum(old, np.maximum(new, self.defaults.min_headway_s))
            else:
                new = np.maximum(old, np.minimum(new, self._longest_headways_s(step, link.tracks)))
            new[1] = new[1] if "headway_back_s" in link.assumed else old[1]
            if (changed := new != old).any():
                links[step] = replace(link, headway_s=float(new[0]), headway_back_s=float(new[1]))
                old_s, new_s = [*old_s, *old[changed]], [*new_s, *new[changed]]
        if not links:
            return None
        first, last = self.course.points[min(links)], self.course.points[max(links) + 1]
        return Alternative(
            "headway",
            f"a headway of {_span(old_s)} s",
            f"a headway of {_span(new_s)} s",
            f"The headway or the signals between {first.name} and {last.name} (links: headway_s)",
            self._link_ids(list(links)),
            {self.course.way.links[step]: link for step, link in links.items()},
            load=self._load_each_way(np.subtract(new_s, old_s).max()) if factor > 1 else None,
        )

    def _load_each_way(self, seconds: float) -> Load:
        """Each direction has its own track, so the busier one stands for both."""
        forward = self._runs.forward
        enters_s = np.fmin.reduce(self._runs.enter, axis=1)
        both = np.where([forward, ~forward], enters_s, np.nan)
        return Load(both, np.full(len(forward), seconds), alone=False)

    def _longest_headways_s(self, step: int, tracks: int) -> tuple[float, float]:
        """What the planned gaps allow, along the link and against it."""
        gaps_s = self._short_gaps_s if tracks < 3 else self._gaps_s((tracks + 1) // 2)
        forward_s, backward_s = np.maximum(gaps_s[:, step], self.defaults.min_headway_s).tolist()
        return (forward_s, backward_s) if self.course.follows_link(step, True) else (backward_s, forward_s)

    @cached_property
    def _short_gaps_s(self) -> np.ndarray:
        return self._gaps_s(1)

    def _gaps_s(self, abreast: int) -> np.ndarray:
        """Per direction and step: the low quantile of the gaps between trains that follow on one track."""
        runs, found = self._runs, np.full((2, self.course.steps), np.inf)
        for heading, own in enumerate((runs.forward, ~runs.forward)):
            if own.sum() > abreast:
                times = np.sort([runs.enter[own], runs.leave[own]], axis=1)
                gaps_s = np.sort(np.concatenate(times[:, abreast:] - times[:, :-abreast]), axis=0)
                place = (GAP_QUANTILE * np.isfinite(gaps_s).sum(axis=0)).astype(int)
                found[heading] = np.fmin(np.floor(gaps_s[place, np.arange(len(place))]), np.inf)
        return found

    def _link_ids(self, steps: list[int]) -> tuple[str, ...]:
        """As in the study, where a link with assumed loops is one link."""
        course = self.course
        divided = [course.points[step].virtual or course.points[step + 1].virtual for step in steps]
        ids = (course.links[step].id for step in steps)
        return tuple(
            dict.fromkeys(
                id_.rpartition("/")[0] if cut else id_ for id_, cut in zip(ids, divided, strict=True)
            )
        )


def _share_the_track(enters_s: np.ndarray, leaves_s: np.ndarray) -> bool:
    """Whether two trains are clearly there at once, so that it cannot be one stretch of single track."""
    order = np.argsort(enters_s)[: np.count_nonzero(~np.isnan(enters_s))]
    enters_s, leaves_s = enters_s[order], leaves_s[order]
    return bool((np.maximum.accumulate(leaves_s)[:-1] - enters_s[1:] > OVERLAP_S).any())


def _tracks_in_words(counts: set[int]) -> str:
    return " or ".join({1: "single track", 2: "double track"}.get(n, f"{n} tracks") for n in sorted(counts))


def _span(values: list[float]) -> str:
    return "–".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))


def _listed(names: list[str]) -> str:
    more = len(names) - NAMES_LISTED
    return ", ".join(names[:NAMES_LISTED]) + f" and {more} more" * (more > 0)
