"""A node with no data, derived from the network and the timetable. All of this is railcap's own."""

from collections import Counter
from dataclasses import replace
from math import ceil

import numpy as np

from railcap.compression.kernel import periods_s
from railcap.model.clock import DAY_S
from railcap.model.node import Node, TrackArea
from railcap.model.railway import Railway
from railcap.model.window import PEAK_S, PEAK_STARTS_S
from railcap.nodes.chords import Chords, lay_chords
from railcap.nodes.methods.uic406 import switch_claims
from railcap.nodes.plan import Area, Plan
from railcap.nodes.routing import Sequenced, sequence_moves
from railcap.nodes.stays import find_stays, most_at_once
from railcap.nodes.visits import PLATFORM, Visits, runs_through, visits_at

# A rare close pair is rounding or a slip; it takes this many to overturn a conflict.
EVIDENCE_MOVES = 3
EVIDENCE_SHARE = 0.05

NO_DATA = Node(assumed=True)


def is_node(railway: Railway, point: int) -> bool:
    """A junction, a line end, or a terminus: most of its trains start, end or reverse there."""
    place, links = railway.network.points[point], len(railway.network.links_at[point])
    if place.virtual or not links:
        return False
    if links != 2 or place.kind == "junction":
        return True
    link, calls = railway.timetable.link, railway.timetable.calls_at(point)
    return 2 * int(runs_through(link[calls - 1], link[calls]).sum()) < len(calls)


def assume_plan(railway: Railway, point: int, visits: Visits) -> Plan:
    area, assumptions = assume_switch_area(railway, point, visits)
    tracks = _assume_track_area(railway, point, visits)
    if tracks:
        counted = "assumed" if tracks.assumed else "given"
        assumptions += (
            f"The station's {len(tracks.platforms)} tracks ({counted}) each serve every line. A train holds "
            f"one from {tracks.before_s:g} s before it arrives until {tracks.after_s:g} s after it leaves.",
        )
    return Plan((area,), tracks, NO_DATA, "assumed", assumptions)


def assume_switch_area(railway: Railway, point: int, visits: Visits) -> tuple[Area, tuple[str, ...]]:
    """The routes that the timetable uses, with the conflicts that it does not disprove."""
    place, defaults = railway.network.points[point], railway.settings.defaults
    chords = lay_chords(railway.network, point, _movements(visits), defaults)
    crossing = chords.crossing & (not place.grade_separated)
    # Where the data is merely cut off, trains pass in and out and nothing turns.
    turning = chords.turning & visits.stop[~visits.through].any()
    area = Area("switch area", chords.routes, chords.shared_s + defaults.junction_s * (crossing | turning))
    said = [
        "No track plan is given. The routes are the movements in the timetable, and lines lie round the "
        f"node by their bearing, with trains keeping {defaults.running_side}.",
        "Moves that follow each other over one track bar each other for that line's headway; any other "
        f"conflict bars for {defaults.junction_s:g} s.",
    ]
    if chords.crossing.any() and railway.network.schematic:
        said.append("With no coordinates the bearings are unknown, so lines lie where most trains cross.")
    if chords.crossing.any():
        said.append("Routes cross " + ("on flyovers." if place.grade_separated else "on the flat."))
    if turning.any():
        said.append("Trains that end here conflict with those that start towards the same line.")
    guessed = turning | (crossing & ("grade_separated" in place.assumed))
    if not guessed.any():
        return area, tuple(said)
    shown = visits if railway.evidence is None else visits_at(railway.evidence, point)
    yielded = _yield_to_timetable(area, guessed, shown)
    return yielded, (*said, *_yielding_in_words(chords, area.headways_s, yielded.headways_s))


def _movements(visits: Visits) -> Counter[tuple[int, int]]:
    """The trains from each line to each other. A train that reverses makes two moves, in and out."""
    trains: Counter[tuple[int, int]] = Counter()
    ways = Counter(zip(visits.origin.tolist(), visits.destination.tolist(), strict=True))
    for (a, b), count in ways.items():
        for movement in [(a, b)] if a != b else [(a, PLATFORM), (PLATFORM, a)]:
            trains[movement] += count
    return trains


def _yield_to_timetable(area: Area, guessed: np.ndarray, visits: Visits) -> Area:
    """A timetable does run, so routes that it regularly uses closer together than assumed can be so used."""
    moves = sequence_moves(area, visits)
    today = (moves.time >= 0) & (moves.time < DAY_S)
    area = _lowered(moves, guessed, today & visits.timed[moves.visit], regularly=True)
    if _overfull(replace(moves, area=area)):
        area = _lowered(replace(moves, area=area), guessed, today, regularly=False)
    return area


def _lowered(moves: Sequenced, guessed: np.ndarray, trusted: np.ndarray, *, regularly: bool) -> Area:
    headways_s = moves.area.headways_s.copy()
    on_route = [np.flatnonzero(trusted & (moves.route == each)) for each in range(len(headways_s))]
    for i, j in zip(*np.nonzero(np.triu(guessed)), strict=True):
        fewer, more = sorted((on_route[i], on_route[j]), key=len)
        needed = max(EVIDENCE_MOVES, ceil(EVIDENCE_SHARE * len(fewer))) if regularly else 1
        if len(fewer) < needed:
            continue
        gaps_s = np.abs(moves.time[fewer, None] - moves.time[more])
        # A quick reversal shows nothing about two different trains.
        gaps_s[moves.visit[fewer, None] == moves.visit[more]] = np.inf
        gap_s = np.floor(np.sort(gaps_s.min(axis=1))[needed - 1])
        bar_s = headways_s[i, j]
        headways_s[i, j] = headways_s[j, i] = 0 if gap_s < bar_s / 2 else min(gap_s, bar_s)
    return replace(moves.area, headways_s=headways_s)


def _overfull(moves: Sequenced) -> bool:
    """Whether some two hours' moves would not fit in two hours."""
    starts_s = np.array(PEAK_STARTS_S)
    firsts, lasts = moves.time.searchsorted(starts_s), moves.time.searchsorted(starts_s + PEAK_S)
    busy = (lasts - firsts) * moves.area.headways_s.max() > PEAK_S
    if not busy.any():
        return False
    claims = switch_claims(moves.area.headways_s, moves.route)
    return bool(periods_s(claims, firsts[busy], lasts[busy]).max() > PEAK_S)


def _yielding_in_words(chords: Chords, before_s: np.ndarray, after_s: np.ndarray) -> list[str]:
    return [
        f"The timetable runs {chords.routes[i].name} and {chords.routes[j].name} "
        + (f"{after_s[i, j]:g} s apart, so they bar for that." if after_s[i, j] else "at once: no conflict.")
        for i, j in zip(*np.nonzero(np.triu(after_s < before_s)), strict=True)
    ]


def _assume_track_area(railway: Railway, point: int, visits: Visits) -> TrackArea | None:
    network, defaults = railway.network, railway.settings.defaults
    place = network.points[point]
    if not visits.stop.any():
        return None
    count, assumed = place.tracks, "tracks" in place.assumed
    labels = sorted(set(visits.platform.tolist()) - {""}, key=lambda label: (len(label), label))
    if assumed:
        count = max(count, len(labels), most_at_once(find_stays(visits, railway.settings)))
    # More labels than tracks are parts of platforms, or another numbering: they cannot name the tracks.
    labels = labels if len(labels) <= count else []
    spare = [name for number in range(1, 2 * count + 1) if (name := str(number)) not in labels]
    # Trains that follow each other along one track through the station need no more than their headway.
    headways_s = [each for link in network.links_at[point] if (each := network.links[link].headway_s)]
    margin_s = min([defaults.junction_s + defaults.reoccupation_s, *headways_s])
    after_s = min(defaults.reoccupation_s, margin_s)
    platforms = tuple((labels + spare)[:count])
    return TrackArea(platforms=platforms, before_s=margin_s - after_s, after_s=after_s, assumed=assumed)
