"""The usual remedies for a full section, as changes. Which ones, and how large, is railcap's own choice."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from railcap.lines.blocking import signals_m
from railcap.lines.course import Course
from railcap.lines.section import SectionCalculation
from railcap.lines.stairs import headway_s
from railcap.lines.usage import Usage
from railcap.model import changes
from railcap.model.changes import Change
from railcap.model.clock import format_clock
from railcap.model.window import DAY, Window
from railcap.whatif.infrastructure import has_node_file

HEADWAY_SHARE = 2 / 3
SHORTEST_BLOCK_M = 400
# A halt serves as the new loop unless it lies in the outer quarters of the stretch's running time.
_MIDDLE = 0.25
_SPEEDS_DIFFER = 1.05


@dataclass(frozen=True)
class Remedy:
    """``name`` is its lasting kebab-case kind, and ``words`` say what it does here."""

    name: str
    words: str
    changes: tuple[Change, ...]


def remedies_for(calculation: SectionCalculation, window: Window) -> list[Remedy]:
    """Those that apply to the section, aimed at the part that is fullest in the window."""
    usage, span = calculation.usage, calculation.state(window).worst.piece.span
    timetable = [each for hours in dict.fromkeys([window, DAY]) for each in _timetable(usage, span, hours)]
    return [*_signals(usage), *timetable, *_loop(usage, span), *_tracks(usage, span), *_nodes(usage)]


def _ids(course: Course, first: int, last: int) -> tuple[str, ...]:
    return tuple(point.id for point in course.points[first : last + 1])


def _between(course: Course, first: int, last: int) -> str:
    return f"between {course.points[first].name} and {course.points[last].name}"


def _signals(usage: Usage) -> Iterator[Remedy]:
    made = [each for step in range(usage.course.steps) for each in _closer(usage, step)]
    if made:
        words = "; ".join(dict.fromkeys(words for _, words in made))
        yield Remedy(
            "shorter-headways", words[0].upper() + words[1:], _joined([change for change, _ in made])
        )


def _closer(usage: Usage, step: int) -> Iterator[tuple[changes.ChangeLink, str]]:
    """What lets trains follow more closely on one link."""
    course, defaults = usage.course, usage.defaults
    link, points = course.links[step], _ids(course, step, step + 1)
    if link.has_blocks:
        onward, back = (_halved_km(signals_m(course, step, step + 1, forward)) for forward in (True, False))
        yield (
            changes.ChangeLink(points=points, signals_km=onward, signals_back_km=back),
            "blocks half as long",
        )
        return
    old_s = [headway_s(course, step, forward) or 0 for forward in (True, False)]
    if not any(old_s):
        new_s = defaults.assumed_headway_s(link.line_type)
        yield (
            changes.ChangeLink(points=points, headway_s=new_s),
            f"block signals, for a headway of {new_s:g} s",
        )
    elif max(old_s) > defaults.min_headway_s:
        onward_s, back_s = (
            min(each, max(round(HEADWAY_SHARE * each), defaults.min_headway_s)) for each in old_s
        )
        change = changes.ChangeLink(points=points, headway_s=onward_s, headway_back_s=back_s)
        yield change, f"headways a third shorter, but at least {defaults.min_headway_s:g} s"


def _halved_km(signals: np.ndarray) -> tuple[float, ...]:
    middles = (signals[:-1] + signals[1:])[np.diff(signals) >= 2 * SHORTEST_BLOCK_M] / 2
    return tuple((np.floor(np.sort(np.r_[signals[:-1], middles])) / 1000).tolist())


def _joined(links: list[changes.ChangeLink]) -> tuple[Change, ...]:
    """Neighbouring links with the same headways make one change."""
    joined = links[:1]
    for change in links[1:]:
        last = joined[-1]
        same = change.headway_s and (change.headway_s, change.headway_back_s) == (
            last.headway_s,
            last.headway_back_s,
        )
        if same and last.points[-1] == change.points[0]:
            joined[-1] = last.model_copy(update={"points": (*last.points, change.points[1])})
        else:
            joined.append(change)
    return tuple(joined)


def _timetable(usage: Usage, span: tuple[int, int], window: Window) -> Iterator[Remedy]:
    """For the trains that enter in a window."""
    start, end = format_clock(window.start_s), format_clock(window.end_s % DAY.length_s)
    hours: dict[str, Any] = {} if window == DAY else {"start": start, "end": end}
    suffix, when = ("", f"from {start} to {end}") if hours else ("-all-day", "all day")
    course, runs, steps = usage.course, usage.runs, slice(*span)
    running_s = runs.leave[:, steps].max(axis=1) - runs.enter[:, steps].min(axis=1)
    whole = usage.real & ~np.isnan(running_s)
    each_way = [running_s[whole & own] for own in (runs.forward, ~runs.forward)]
    mixed = any(len(each) and each.max() > _SPEEDS_DIFFER * each.min() for each in each_way)
    points, single = _ids(course, *span), course.tracks[span[0]] == 1
    if mixed and not single:
        words = f"Every train as slow as the slowest {_between(course, *span)}, {when}"
        yield Remedy(f"even-speeds{suffix}", words, (changes.EvenSpeeds(points=points, **hours),))
    # On a single track without block signals each train takes the whole stretch, in any order.
    follow = all(link.has_blocks or link.headway_s for link in course.links[steps])
    if follow and (mixed or single):
        order = "each direction's trains together" if single else "the fast trains together, and the slow"
        words = f"In each hour {order}, {_between(course, *span)}, {when}"
        yield Remedy(f"better-order{suffix}", words, (changes.BundleTrains(points=points, **hours),))


def _loop(usage: Usage, span: tuple[int, int]) -> Iterator[Remedy]:
    """In the middle of the fullest part's slowest stretch. On double track a loop alone changes no order."""
    course, runs = usage.course, usage.runs
    if course.tracks[span[0]] != 1 or not usage.real.any():
        return
    running_s = np.nan_to_num(np.fmax.reduce((runs.leave - runs.enter)[usage.real], axis=0))
    time_s = np.r_[0, np.cumsum(np.maximum(running_s, 1))]
    bounds = course.bounds[(span[0] <= course.bounds) & (course.bounds <= span[1])]
    first, last = bounds[np.diff(time_s[bounds]).argmax() :][:2].tolist()
    middle_s = (time_s[first] + time_s[last]) / 2
    nearest = int(np.abs(time_s - middle_s).argmin())
    if abs(time_s[nearest] - middle_s) <= _MIDDLE * (time_s[last] - time_s[first]):
        point = course.points[nearest]
        yield Remedy("another-loop", f"A crossing loop at {point.name}", (changes.AddLoop(point=point.id),))
        return
    step = int(np.searchsorted(time_s, middle_s)) - 1
    at_km = round(float(np.interp(middle_s, time_s, course.km) - course.km[step]), 1)
    if 0.1 <= at_km <= course.links[step].length_km - 0.1:
        names = (f"New loop {number}" for number in count(1))
        name = next(each for each in names if each not in course.network.point_index)
        change = changes.AddLoop(point=name, between=_ids(course, step, step + 1), at_km=at_km)
        here, there = (point.name for point in course.points[step : step + 2])
        words = f"A crossing loop {at_km:g} km from {here} towards {there}"
        yield Remedy("another-loop", words, (change,))


def _tracks(usage: Usage, span: tuple[int, int]) -> Iterator[Remedy]:
    course = usage.course
    whole = 0, course.steps
    for name, (first, last) in {"another-track": whole, "another-track-in-part": span}.items():
        if name == "another-track" or span != whole:
            where = f"{_between(course, first, last)} ({course.km[last] - course.km[first]:.0f} km)"
            change = changes.AddTrack(points=_ids(course, first, last))
            yield Remedy(name, f"Another track {where}", (change,))
    if (course.tracks % 2 == 0).all():
        words = f"Two more tracks {_between(course, *whole)} ({course.km[-1]:.0f} km)"
        yield Remedy("two-more-tracks", words, (changes.AddTrack(points=_ids(course, *whole)),) * 2)


def _nodes(usage: Usage) -> Iterator[Remedy]:
    course, railway = usage.course, usage.traffic.railway
    flat = [
        point
        for index, point in zip(course.way.points, course.points, strict=True)
        if len(course.network.links_at[index]) > 2
        and not (point.grade_separated or has_node_file(railway, index))
    ]
    if flat and course.tracks.min() > 1:
        words = f"A flyover at {' and at '.join(point.name for point in flat)}"
        yield Remedy("flyover", words, tuple(changes.AddFlyover(point=point.id) for point in flat))
    one_by_one = [
        course.points[at]
        for at in course.bounds
        if course.passing[at] and not course.points[at].parallel_entry
    ]
    if one_by_one and course.tracks.min() == 1:
        made = tuple(changes.ChangePoint(point=point.id, parallel_entry=True) for point in one_by_one)
        yield Remedy(
            "parallel-entry", f"Parallel entry at {', '.join(point.name for point in one_by_one)}", made
        )
