"""Routes, conflicts and headways from a track layout, with sectional release (Lyon thesis, appendix C).

Every track is written the same way round, so a route that keeps to one sense never reverses on a switch.
A route starts at a signal: at the outer end of a line's track, or at the end of a platform track.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import networkx as nx
import numpy as np

from railcap.model.errors import InputError, Problem
from railcap.model.node import Layout, Track
from railcap.nodes.plan import Area, AreaRoute, LineNumber
from railcap.nodes.running import SpeedProfile, fastest_run
from railcap.nodes.visits import PLATFORM

Part = tuple[str, ...]
"""What only one route can hold at a time: a track, a switch, or the crossing of two tracks."""


@dataclass(frozen=True)
class _Way:
    """Tracks in running order, from a line or platform to a line or platform, with the joints between."""

    tracks: tuple[Track, ...]
    joints: tuple[str, ...]


@dataclass(frozen=True)
class _Timed:
    """Times count from the train's passing its signal; ``notice_s`` is how long before that it is set."""

    route: AreaRoute
    notice_s: float
    clear_s: dict[Part, float]
    restart_clear_s: dict[Part, float]


def derive_areas(layout: Layout, line_number: LineNumber) -> tuple[Area, ...]:
    """A switch area for each group of routes that conflicts join."""
    ends = Counter(end for track in layout.tracks for end in (track.start, track.end))
    switches = {joint for joint, tracks in ends.items() if tracks > 2}
    timed = [
        _time(way, stop, layout, switches, line_number)
        for way in _ways(layout)
        for stop in _stopping_patterns(way, ends)
    ]
    if not timed:
        message = "no route leads from any line to a platform or to another line."
        raise InputError(Problem("layout", message, "Check the tracks' `direction` and `stop`."))
    timed = _named_apart(_reserve_avoiding_lines(timed))
    headways_s = np.array([[_headway_s(a.clear_s, b, layout) for b in timed] for a in timed])
    restart_s = np.array([[_headway_s(a.restart_clear_s, b, layout) for b in timed] for a in timed])
    areas: list[Area] = []
    for group in map(sorted, nx.connected_components(nx.from_numpy_array(headways_s))):
        tracks = {part[1] for i in group for part in timed[i].clear_s if part[0] == "track"}
        lines = dict.fromkeys(track.line for track in layout.tracks if track.line and track.name in tracks)
        name = f"switch area {', '.join(lines)}"
        name += f" ({len(areas) + 1})" * any(area.name == name for area in areas)
        cells = np.ix_(group, group)
        areas.append(Area(name, tuple(timed[i].route for i in group), headways_s[cells], restart_s[cells]))
    return tuple(areas)


def _ways(layout: Layout) -> Iterator[_Way]:
    """The shortest way from each line or platform track to each next one."""
    for sense in ("forward", "backward"):
        ends = {
            track: (track.start, track.end)[:: 1 if sense == "forward" else -1]
            for track in layout.tracks
            if track.direction in ("both", sense)
        }
        between = nx.DiGraph()
        between.add_nodes_from(joint for pair in ends.values() for joint in pair)
        for track in sorted(ends, key=lambda track: -track.length_m):
            if not (track.line or track.platform):
                between.add_edge(*ends[track], track=track, weight=track.length_m)
        termini = [track for track in ends if track.line or track.platform]
        for first in termini:
            paths = nx.single_source_dijkstra_path(between, ends[first][1])
            for last in termini:
                joints = paths.get(ends[last][0])
                if joints and (first.line or last.line):
                    middle = (between[a][b]["track"] for a, b in pairwise(joints))
                    yield _Way((first, *middle, last), (ends[first][0], *joints, ends[last][1]))


def _stopping_patterns(way: _Way, ends: Counter[str]) -> list[bool | None]:
    """A train that passes a platform track runs faster than one that stops, so it has routes of its own."""
    first, last = way.tracks[0], way.tracks[-1]
    if first.line and last.line:
        return [None]
    platform = first if first.platform else last
    runs_through = min(ends[platform.start], ends[platform.end]) > 1
    return [*([True] if platform.stop else []), *([False] if runs_through else [])]


def _time(way: _Way, stop: bool | None, layout: Layout, switches: set[str], number: LineNumber) -> _Timed:
    first, last = way.tracks[0], way.tracks[-1]
    leaves, enters = bool(first.platform), bool(last.platform)
    # A train that passes the platform comes up to its exit signal at the speed that this track allows.
    tracks = way.tracks[1:] if leaves and stop else way.tracks
    signal_m = first.length_m if leaves and not stop else 0.0
    run = fastest_run(tracks, layout, from_rest=bool(leaves and stop), to_rest=bool(enters and stop))
    own = way.tracks[1:] if leaves else way.tracks
    restart = fastest_run(own, layout, from_rest=True, to_rest=bool(enters and stop))
    notice_s = layout.setup_s + layout.sight_s
    if not (leaves and stop):
        notice_s += layout.approach_m / float(np.interp(signal_m, run.position_m, run.speed))

    joints = way.joints[2:] if leaves else way.joints[1:]
    parts_m = _parts_m(own, joints, layout) | ({("joint", way.joints[1]): 0.0} if leaves else {})
    length_m = sum(track.length_m for track in own)
    if enters:
        lead_s = run.at(length_m)
        hold_s = notice_s + lead_s
    else:
        lead_s = 0.0 if leaves else run.at(first.length_m)
        hold_s = run.at(signal_m + layout.train_length_m) - run.at(signal_m) + layout.release_s
    route = AreaRoute(
        name=f"{first.line or first.platform} → {last.line or last.platform}" + " passing" * (stop is False),
        origin=number(first.line) if first.line else PLATFORM,
        destination=number(last.line) if last.line else PLATFORM,
        platform=first.platform or last.platform,
        stop=stop,
        lead_s=lead_s,
        hold_s=hold_s,
        length_m=length_m,
        switches=tuple(
            " × ".join(part[1:])
            for part in parts_m
            if part[0] == "crossing" or (part[0] == "joint" and part[1] in switches)
        ),
    )
    return _Timed(
        route, notice_s, _clear_s(parts_m, run, signal_m, layout), _clear_s(parts_m, restart, 0, layout)
    )


def _parts_m(tracks: tuple[Track, ...], joints: tuple[str, ...], layout: Layout) -> dict[Part, float]:
    """How far past the signal each part ends. A platform track belongs to the track area instead."""
    parts_m: dict[Part, float] = {}
    end_m = 0.0
    for track, joint in zip(tracks, joints, strict=True):
        end_m += track.length_m
        if track.platform:
            continue
        parts_m["track", track.name] = parts_m["joint", joint] = end_m
        crossed = {*track.crosses, *(other.name for other in layout.tracks if track.name in other.crosses)}
        parts_m |= {("crossing", *sorted((track.name, other))): end_m for other in sorted(crossed)}
    return parts_m


def _clear_s(
    parts_m: dict[Part, float], run: SpeedProfile, signal_m: float, layout: Layout
) -> dict[Part, float]:
    tail_m = signal_m + layout.train_length_m
    return {part: run.at(tail_m + end_m) - run.at(signal_m) for part, end_m in parts_m.items()}


def _headway_s(clear_s: dict[Part, float], second: _Timed, layout: Layout) -> float:
    shared_s = [clear_s[part] for part in clear_s.keys() & second.clear_s.keys()]
    return max(shared_s) + layout.release_s + second.notice_s if shared_s else 0.0


def _named_apart(timed: list[_Timed]) -> list[_Timed]:
    """Routes by different tracks of one line are numbered."""
    seen: Counter[str] = Counter()
    named = []
    for each in timed:
        seen[each.route.name] += 1
        name = each.route.name + f" ({seen[each.route.name]})" * (seen[each.route.name] > 1)
        named.append(replace(each, route=each.route._replace(name=name)))
    return named


def _reserve_avoiding_lines(timed: list[_Timed]) -> list[_Timed]:
    """Where a platform joins the same two lines, a route that avoids it is for passing trains only."""
    calls = {
        (each.route.origin, each.route.platform, each.route.destination) for each in timed if each.route.stop
    }
    platforms = {platform for _, platform, _ in calls}

    def avoids(route: AreaRoute) -> bool:
        return not route.platform and any(
            {(route.origin, platform, PLATFORM), (PLATFORM, platform, route.destination)} <= calls
            for platform in platforms
        )

    return [
        replace(each, route=each.route._replace(stop=False)) if avoids(each.route) else each for each in timed
    ]
