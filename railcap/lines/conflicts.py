"""Where the timetable, as planned, breaks the rules that keep trains apart."""

from dataclasses import dataclass

import numpy as np

from railcap.lines.limits import place_of
from railcap.lines.pieces import Compressed
from railcap.lines.stairs import Rule
from railcap.lines.usage import Usage
from railcap.model.clock import format_clock
from railcap.model.findings import Finding

# Times in a timetable are whole seconds at best.
_TOLERANCE_S = 1.0
_MOST_LISTED = 10


@dataclass(frozen=True)
class Conflict:
    """The second train comes ``short_s`` too early. ``given`` says that the user gave the infrastructure."""

    first: str
    second: str
    place: str
    time_s: float
    short_s: float
    given: bool


def conflicts_of(compressed: Compressed) -> list[Conflict]:
    """One for each pair of trains, at its worst place; the worst first.

    The tracks that compress best need not be those that the timetable runs on: those with fewest count.
    """
    conflicts = _on_these_tracks(compressed)
    if not conflicts or compressed.reordered or "+" not in compressed.piece.track:
        return conflicts
    return min(map(_on_these_tracks, compressed.piece.sharings(compressed.window)), key=len)


def _on_these_tracks(compressed: Compressed) -> list[Conflict]:
    pattern, edges, usage = compressed.pattern, compressed.compression.constraints, compressed.piece.usage
    resource = pattern.claims.resource[edges.need_claim]
    broken = np.flatnonzero(
        (edges.closures == 0) & (edges.weight_s > _TOLERANCE_S) & (pattern.column[resource] >= 0)
    )
    found: dict[tuple[str, str], Conflict] = {}
    for edge in broken[np.argsort(-edges.weight_s[broken], kind="stable")]:
        first, second = pattern.run[edges.tail[edge]], pattern.run[edges.head[edge]]
        names = usage.name_of(first), usage.name_of(second)
        if names not in found and names[0] != names[1] and usage.runs.turns_into[first] != second:
            found[names] = Conflict(
                *names,
                place_of(usage, pattern, resource[edge]).words,
                float(pattern.claims.need_s[edges.need_claim[edge]]),
                float(edges.weight_s[edge]),
                _is_given(usage, pattern.column[resource[edge]]) or not usage.real[[first, second]].all(),
            )
    return list(found.values())


def conflict_findings(section: str, conflicts: list[Conflict]) -> list[Finding]:
    """Those on given infrastructure. An assumption that a few trains break is within its rounding."""
    given = sorted((each for each in conflicts if each.given), key=lambda each: -each.short_s)
    findings = [Finding("warning", "conflict", section, describe(each)) for each in given[:_MOST_LISTED]]
    if len(given) > _MOST_LISTED:
        rest = given[_MOST_LISTED:]
        message = f"{len(rest)} more pairs of trains conflict, by {rest[0].short_s:.0f} s or less."
        findings.append(Finding("warning", "conflict", section, message))
    return findings


def describe(conflict: Conflict) -> str:
    return (
        f"At {format_clock(conflict.time_s)}, {conflict.second} comes {conflict.short_s:.0f} s too soon "
        f"after {conflict.first} for {conflict.place}."
    )


def long_train_findings(section: str, usage: Usage) -> list[Finding]:
    """Stations where a train that gives way is too long for the loop, and so is any train that it meets."""
    findings, runs = [], usage.runs
    for position in usage.course.bounds[1:-1]:
        point = usage.course.points[position]
        if point.loop_m is None:
            continue
        long = usage.real & (runs.length_m > point.loop_m)
        arrival, departure = runs.arrival[:, position], runs.departure[:, position]
        for row in np.flatnonzero(long & usage.may_wait[:, position] & (departure > arrival)).tolist():
            meets = (arrival <= departure[row]) & (arrival[row] <= departure) & usage.real
            meets &= (runs.forward == runs.forward[row]) | (usage.course.tracks[position] == 1)
            meets[row] = False
            # A short train that stops can take the loop instead.
            for other in np.flatnonzero(meets & (long | ~runs.stop[:, position]))[:1].tolist():
                message = (
                    f"At {format_clock(arrival[row])}, {usage.name_of(row)} waits at {point.name} for "
                    f"{usage.name_of(other)}, but is {runs.length_m[row]:.0f} m long, and the loop "
                    f"{point.loop_m:.0f} m."
                )
                findings.append(Finding("warning", "too-long-for-loop", section, message))
    return findings[:_MOST_LISTED]


def _is_given(usage: Usage, column: int) -> bool:
    course, stairs = usage.course, usage.stairs
    low, high = stairs.low[column], stairs.high[column] + 1
    if any("tracks" in link.assumed for link in course.links[low:high]):
        return False
    if stairs.rule[column] in (Rule.STRETCH, Rule.OPPOSING):
        return True
    return all(link.basis != "assumed" for link in course.links[low:high])
