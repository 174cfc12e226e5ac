"""Where trains can cross and overtake, if the points' kinds are not given."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
import pandas as pd

from railcap.model.clock import DAY_S
from railcap.model.settings import Defaults
from railcap.model.window import PEAK_S
from railcap.prepare.arrays import cheapest, group_quantile
from railcap.prepare.encounters import Doubt, Encounters, encounters, rising
from railcap.prepare.layout import Layout, is_assumed, is_blank
from railcap.prepare.runs import Runs
from railcap.prepare.stations import can_pass, evident_stations, open_to_assumption
from railcap.prepare.traffic import LinkTraffic
from railcap.prepare.waiting import recovery_s

# An encounter is explained by a station if the times need to move by no more than their leeway.
EXPLAINED = 1.0
SURE_LEEWAY_S = 150.0
ROUNDS = 6
# On single track, a stop this long is one for crossing.
CROSSING_STOP_S = 300.0
# No loop is assumed inside a link closer than this to the next one.
CLOSEST_LOOPS_S = 120.0
# The share of the day that the trains may hold one stretch before it needs another loop.
FULLEST_DAY = 0.75


@dataclass(frozen=True, eq=False)
class Loops:
    """Which points are stations, and the shares of their length at which links hold a loop."""

    station: np.ndarray
    in_links: dict[int, list[float]]


def find_loops(layout: Layout, runs: Runs, traffic: LinkTraffic, doubt: Doubt, defaults: Defaults) -> Loops:
    """Stations where trains meet or pass, and more until no stretch of single track is too long."""
    station = evident_stations(layout, runs)
    if not is_blank(layout.points, "kind").any():
        return Loops(station, {})
    station = station | _stood_at(layout, runs, defaults)
    found = encounters(runs, traffic.hops, layout.tracks)
    row, places = found.places(runs)
    usable = (open_to_assumption(layout) | can_pass(layout, station))[runs.point[places.one]]
    row, places = row[usable], places.take(usable)
    at_point = np.bincount(row, places.margin(runs, doubt) <= EXPLAINED, len(found)) > 0

    # On a link that the user gave, an encounter far from any point is a conflict, and shows no loop.
    link, divisible = runs.link[found.one], _divisible(layout)
    shows = at_point | (is_assumed(layout.links, "tracks") | is_assumed(layout.links, "loops"))[link]
    hidden = shows & ~at_point & found.opposing & (divisible & (traffic.usual_s >= 2 * CLOSEST_LOOPS_S))[link]
    in_links = _meeting_places(layout, runs, traffic, found.take(hidden))
    kept = (shows & ~hidden)[row]
    station = _with_encounters(layout, runs, doubt, row[kept], places.take(kept), station)

    limit_s = _longest_stretch_s(layout, runs, traffic, defaults)
    station = _with_short_stretches(layout, runs, traffic, limit_s, station, in_links)
    longest = np.maximum(limit_s, 2 * CLOSEST_LOOPS_S) / np.maximum(traffic.slow_s, 1)
    for each in np.flatnonzero(divisible & (longest < 1)).tolist():
        in_links[each] = _evenly(in_links.get(each, []), longest[each])
    return Loops(station, dict(sorted(in_links.items())))


def _stood_at(layout: Layout, runs: Runs, defaults: Defaults) -> np.ndarray:
    """Where a train of a public feed stands long, it waits in a loop: perhaps for one that the feed lacks."""
    single = layout.at_points(np.fmax, layout.tracks)[runs.point] == 1
    long_s = np.where(single, min(CROSSING_STOP_S, defaults.long_dwell_s), defaults.long_dwell_s)
    stands = runs.published & (runs.departure - runs.arrival + recovery_s(runs) >= long_s)
    stood = np.bincount(runs.point[stands], minlength=len(layout.points)) > 0
    return stood & open_to_assumption(layout) & layout.tracks_assumed_at


def _divisible(layout: Layout) -> np.ndarray:
    """Links that may hold a loop: single, with no signals, no twin, and an end of open kind."""
    unsaid = is_blank(layout.points, "kind")
    ends = pd.DataFrame(np.sort(np.c_[layout.start, layout.end]))
    plain = (layout.tracks == 1) & ~layout.has_blocks & ~ends.duplicated(keep=False).to_numpy()
    return plain & (unsaid[layout.start] | unsaid[layout.end])


def _with_encounters(
    layout: Layout, runs: Runs, doubt: Doubt, row: np.ndarray, places: Encounters, station: np.ndarray
) -> np.ndarray:
    """Add stations for sure encounters, and then the fewest that explain the interpolated ones."""
    station, point = station.copy(), runs.point[places.one]
    cost, near = places.cost(runs, doubt), places.margin(runs, doubt) <= EXPLAINED
    best = cheapest(row, cost)
    leeway_s = doubt.leeway_s[places.one[best]] + doubt.leeway_s[places.other[best]]
    sure = (leeway_s <= SURE_LEEWAY_S) & (places.take(best).gap_s(runs) == 0)
    station[point[best[sure]]] = True
    for _ in range(ROUNDS):
        explained = np.bincount(row, near & station[point])[row[best]] > 0
        wanted = best[~explained & ~station[point[best]]]
        if not len(wanted):
            break
        votes = np.bincount(point[wanted], 1 / (2 + cost[wanted]), len(station))
        stretch = layout.at_points(np.fmin, layout.joined(~station)).astype(int)
        voted = np.flatnonzero(votes)
        station[voted[cheapest(stretch[voted], -votes[voted])]] = True
    return station


def _meeting_places(
    layout: Layout, runs: Runs, traffic: LinkTraffic, meets: Encounters
) -> dict[int, list[float]]:
    """The shares of their links' length at which trains meet, those close together taken as one."""
    up, down = meets.one, meets.other - 1
    up_s, down_s = (runs.arrival[hops + 1] - runs.departure[hops] for hops in (up, down))
    share = (runs.arrival[down + 1] - runs.departure[up]) / (up_s + down_s)
    link = runs.link[up]
    share = np.where(runs.point[up] == layout.start[link], share, 1 - share)
    places: dict[int, list[float]] = defaultdict(list)
    for each, rows in pd.Series(share).groupby(link).indices.items():
        apart = CLOSEST_LOOPS_S / traffic.usual_s[each]
        left = np.sort(share[rows].clip(apart, 1 - apart))
        while len(left):
            together = left[left <= left[0] + 3 * apart]
            place = float(np.median(together))
            places[each].append(place)
            left = left[left > max(together[-1], place + apart)]
    return places


def _longest_stretch_s(layout: Layout, runs: Runs, traffic: LinkTraffic, defaults: Defaults) -> np.ndarray:
    """By link: the longest run between loops, which is less where more trains run than that allows."""
    day_s = FULLEST_DAY * DAY_S / np.maximum(traffic.trains, 1)
    peak_s = PEAK_S / np.maximum(traffic.peak_trains, 1)
    hops = traffic.hops[runs.timed[traffic.hops] & (layout.tracks[runs.link[traffic.hops]] == 1)]
    way = 2 * runs.link[hops] + rising(runs, hops)
    order = np.lexsort((runs.departure[hops], way))
    follows = np.diff(way[order]) == 0
    gaps_s = np.diff(runs.departure[hops[order]])[follows]
    following_s = group_quantile(way[order[1:]][follows] // 2, gaps_s, 0.05, len(day_s))
    following_s[layout.links["headway_s"].notna().to_numpy() | layout.has_blocks] = np.nan
    shown_s = np.maximum(
        np.fmin(np.minimum(day_s, peak_s), following_s) - defaults.crossing_s, CLOSEST_LOOPS_S
    )
    return np.minimum(defaults.max_stretch_s, shown_s)


def _with_short_stretches(
    layout: Layout,
    runs: Runs,
    traffic: LinkTraffic,
    limit_s: np.ndarray,
    station: np.ndarray,
    in_links: dict[int, list[float]],
) -> np.ndarray:
    """Add the likeliest stops as stations until no stretch of single track is longer than its limit."""
    station = station.copy()
    stretch = layout.joined(~station & (layout.degree == 2))
    load = np.where(layout.tracks == 1, traffic.slow_s / limit_s, 0)
    likely = np.where(open_to_assumption(layout), _likelihood(runs, traffic, len(station)), -np.inf)
    for points, links in layout.walks(stretch, np.bincount(stretch, load) > 1):
        reach = np.r_[0, np.cumsum(load[links])]
        loops = [
            reach[i] + load[link] * np.mean(in_links[link])
            for i, link in enumerate(links)
            if link in in_links
        ]
        pieces = list(zip([0, *loops], [*loops, reach[-1]], strict=True))
        while pieces:
            start, end = pieces.pop()
            inside = np.flatnonzero((reach > start) & (reach < end) & np.isfinite(likely[points]))
            if end - start <= 1 or not len(inside):
                continue
            before, after = reach[inside] - start, end - reach[inside]
            # Best is a stop near the middle that makes no more loops necessary than any other.
            cost = np.ceil(before) + np.ceil(after) + np.abs(before - after) / (end - start)
            chosen = inside[(likely[points[inside]] - cost).argmax()]
            station[points[chosen]] = True
            pieces += [(start, reach[chosen]), (reach[chosen], end)]
    return station


def _likelihood(runs: Runs, traffic: LinkTraffic, size: int) -> np.ndarray:
    """Signs of a station, from 0 to 2: all trains call there, and some stand long."""
    calls = traffic.hops[~runs.first[traffic.hops]]
    point, dwell_s = runs.point[calls], runs.departure[calls] - runs.arrival[calls]
    signs = runs.stop[calls] + np.minimum(dwell_s / 180, 1)
    return np.bincount(point, signs, size) / np.maximum(np.bincount(point, minlength=size), 1)


def _evenly(shares: list[float], longest: float) -> list[float]:
    """The shares, with more spread between them so that no gap is longer than this."""
    ends, result = [0.0, *shares, 1.0], []
    for start, end in pairwise(ends):
        result += np.linspace(start, end, ceil((end - start) / longest) + 1)[1:].tolist()
    return result[:-1]
