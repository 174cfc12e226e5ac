"""How many tracks each link has, from what the timetable shows along its line.

On double track, opposing trains meet between stations about as often as chance has it. On single track
they never do, but for errors in the times. Chance is measured by shifting one direction in time. In the
same way, trains that pass or run beside each other between stations show more than two tracks.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from railcap.model.settings import Defaults
from railcap.model.window import PEAK_S
from railcap.prepare.arrays import overlapping
from railcap.prepare.encounters import ROUNDED_S, Doubt, encounters, meets_in_links, rising
from railcap.prepare.layout import Layout, fill
from railcap.prepare.pooling import Pool
from railcap.prepare.runs import Runs
from railcap.prepare.traffic import LinkTraffic, most_in_peak

# Shifts that fall on different minutes of the hour, the half hour and the quarter.
CHANCE_SHIFTS_S = (-2870.0, -1960.0, -1130.0, 1010.0, 2230.0, 3170.0)
# The share of sightings that would be there without the extra track, however clear they are.
FALSE_SHARE = 0.04
FALSE_PASS = 0.08
FALSE_ABREAST = 0.35
# A track may be there and yet be little used, as during works: sightings come at this share of chance.
SIGHTING_RATE = 0.4
# A run of more than the first figure may hide a loop where no train stops; one of the second surely does.
HIDDEN_LOOP_S = (480.0, 1800.0)
# Log odds. Far more sightings than chance on one link show a loop there rather than a second track.
MOST_BEYOND_CHANCE = 3.0
MOST_AGAINST = 0.75
NAMED_ODDS = 3.0
CERTAIN = 30.0
MOST_CONFIDENCE = 0.97
# Traffic and speed at which single and double track are equally likely, and the run that this is said of.
EVEN_TRAINS = 36
EVEN_KMH = 70.0
# Slow trains say little: a double line may be under repair. Fast ones say more.
SPEED_ODDS = (-0.4, 2.3)
PRIOR_RUN_S = 1800.0
SPARSE_KM = 10.0
EVEN_TRAINS_MULTIPLE = 400
LEAST_TRAINS_MULTIPLE = 60
SIDE_BY_SIDE_S = 59.0
WAIT_S = 150.0
LABEL_SHARE = 0.04
TURNING_S = 1800.0

Sightings = tuple[np.ndarray, np.ndarray]
"""Hops at which something was seen, and the chance that each would be seen without the extra track."""


def with_link_tracks(
    layout: Layout, runs: Runs, traffic: LinkTraffic, doubt: Doubt, labels: np.ndarray, defaults: Defaults
) -> Layout:
    """``tracks`` and ``confidence`` for every link. ``labels`` names the track of each call, if any."""
    given = layout.tracks
    tracks, confidence = given, np.ones(len(given))
    if np.isnan(given).any():
        pool = Pool(layout, runs, traffic)
        named = _named_tracks(runs, traffic, labels)
        double = _double_evidence(layout, runs, traffic, doubt, defaults)
        double += np.select([named > 2, named == 1], [NAMED_ODDS, -NAMED_ODDS])
        double = pool.log_odds(np.where(np.isnan(given), double, np.where(given > 1, CERTAIN, -CERTAIN)))
        multiple, count = _multiple_tracks(layout, runs, traffic, doubt, pool, named, defaults)
        tracks = np.where(double <= 0, 1, np.where(multiple <= 0, 2, count))
        # Neighbours' evidence is not as independent as the odds take it to be.
        sureness = np.where(double <= 0, -double, np.minimum(double, np.abs(multiple)))
        confidence = np.where(np.isnan(given), np.minimum(expit(0.6 * sureness), MOST_CONFIDENCE).round(2), 1)
    return Layout(
        layout.points, fill(fill(layout.links, "tracks", tracks), "confidence", confidence, assumed=False)
    )


def _against_chance(runs: Runs, size: int, sight: Callable[[float], Sightings]) -> np.ndarray:
    """Log likelihood ratios by link: sightings with the extra track, against only false ones."""

    def total(shift_s: float, weigh: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        hops, false = sight(shift_s)
        # What repeats every hour is one piece of evidence, not twenty.
        repeat = pd.factorize(runs.link[hops] * 20 + (runs.departure[hops] % 3600 // 180).astype(int))[0]
        return np.bincount(runs.link[hops], weigh(false) / np.bincount(repeat)[repeat], size)

    expected = np.mean([total(shift_s, lambda false: 1 - false) for shift_s in CHANCE_SHIFTS_S], axis=0)
    seen = np.minimum(total(0.0, lambda false: -np.log(false)), expected + MOST_BEYOND_CHANCE)
    return np.maximum(seen - SIGHTING_RATE * expected, -MOST_AGAINST)


def _false_share(margin: np.ndarray, floor: np.ndarray | float = FALSE_SHARE) -> np.ndarray:
    """The chance that errors in the times explain a sighting which is ``margin`` leeways from a point."""
    return floor + (1 - floor) * np.exp(-(margin**2))


def _or_waiting(false: np.ndarray, spare_s: np.ndarray) -> np.ndarray:
    """A train that takes longer than usual may be waiting for the other in a loop."""
    return 1 - (1 - false) * np.exp(-((spare_s / WAIT_S) ** 2))


def _double_evidence(
    layout: Layout, runs: Runs, traffic: LinkTraffic, doubt: Doubt, defaults: Defaults
) -> np.ndarray:
    floor = np.interp(traffic.usual_s, HIDDEN_LOOP_S, (FALSE_SHARE, 0.7))
    leeway = doubt.leeway_s

    def meets(shift_s: float) -> Sightings:
        up, down = meets_in_links(runs, traffic.hops, shift_s)
        at_end = (runs.arrival[up + 1] + shift_s - runs.departure[down]) / (leeway[up + 1] + leeway[down])
        at_start = (runs.arrival[down + 1] - shift_s - runs.departure[up]) / (leeway[down + 1] + leeway[up])
        false = _false_share(np.minimum(at_end, at_start), floor[runs.link[up]])
        return up, _or_waiting(false, np.maximum(doubt.spare_s[up], doubt.spare_s[down]))

    evidence = _against_chance(runs, len(floor), meets) + _double_prior(layout, traffic)
    held_s = np.minimum(traffic.usual_s, HIDDEN_LOOP_S[0]) + defaults.crossing_s
    return np.where(traffic.peak_trains * held_s > 1.1 * PEAK_S, CERTAIN, evidence)


def _double_prior(layout: Layout, traffic: LinkTraffic) -> np.ndarray:
    """Log odds from how busy and fast a line is, shared out over its links by running time."""
    speed_kmh = 3600 * layout.length_km / np.maximum(traffic.fast_s, 1)
    fast = (3 * np.log(np.maximum(speed_kmh, 1) / EVEN_KMH)).clip(*SPEED_ODDS) * (traffic.trains > 0)
    # Where stops are far apart, the feed lacks the local trains: few trains then say little.
    sparse = np.log(layout.length_km / SPARSE_KM).clip(0, 1.5)
    busy = np.maximum(1.15 * np.log(np.maximum(traffic.trains, 1) / EVEN_TRAINS), sparse - 3)
    return (busy + fast + 0.75 * sparse) * (traffic.usual_s / PRIOR_RUN_S).clip(0.02, 1)


def _multiple_tracks(
    layout: Layout,
    runs: Runs,
    traffic: LinkTraffic,
    doubt: Doubt,
    pool: Pool,
    named: np.ndarray,
    defaults: Defaults,
) -> tuple[np.ndarray, np.ndarray]:
    """The log odds of more than two tracks, and how many there are in that case."""
    size = len(named)
    hops = traffic.hops[traffic.trains[runs.link[traffic.hops]] >= LEAST_TRAINS_MULTIPLE]
    way = 2 * runs.link[hops] + rising(runs, hops)

    def abreast(shift_s: float) -> Sightings:
        shift = shift_s * (runs.train % 2)
        shifted = replace(runs, arrival=runs.arrival + shift, departure=runs.departure + shift)
        passes, together = _passes_on_the_run(shifted, hops, doubt, size), _side_by_side(shifted, hops, way)
        return np.r_[passes[0], together], np.r_[passes[1], np.full(len(together), FALSE_ABREAST)]

    prior = 1.5 * np.log(np.maximum(traffic.trains, 1) / EVEN_TRAINS_MULTIPLE) - 1
    own = _against_chance(runs, size, abreast) + prior * np.maximum(traffic.usual_s / PRIOR_RUN_S, 0.15)
    own += NAMED_ODDS * (named > 2)
    each_way = most_in_peak(way, runs.departure[hops], 2 * size).reshape(-1, 2)
    needed = np.maximum(np.ceil(each_way * defaults.min_headway_s / PEAK_S), 1).sum(axis=1)
    own = np.where(needed > 2, CERTAIN, np.where(traffic.trains < LEAST_TRAINS_MULTIPLE, -NAMED_ODDS, own))
    odds = pool.log_odds(
        np.where(np.isnan(layout.tracks), own, np.where(layout.tracks > 2, CERTAIN, -CERTAIN))
    )
    group = layout.joined((layout.degree == 2) & (layout.at_points(np.fmin, odds) > 0))
    seen, false = abreast(0.0)
    wanted = np.r_[seen[false < 0.5], _close_behind(runs, hops, way, defaults.assumed_headway_s("mixed"))]
    count = np.where(_both_ways_at_once(layout, runs, wanted, group), 4, 3)
    by_name = pd.Series(np.where(named > 2, named, np.nan)).groupby(group).transform("median").to_numpy()
    return odds, np.maximum(np.fmax(count, np.ceil(by_name)), needed)


def _passes_on_the_run(runs: Runs, hops: np.ndarray, doubt: Doubt, links: int) -> Sightings:
    """Hops at which a train is passed, though it waits nowhere near."""
    passes = encounters(runs, hops, np.full(links, 2))
    row, places = passes.places(runs)
    slow, fast = places.one, places.other
    margin = places.margin(runs, doubt)
    waits = runs.departure[slow] - runs.arrival[slow] + doubt.spare_s[slow] >= WAIT_S
    to_wait = np.full(len(passes), np.inf)
    np.minimum.at(to_wait, row[waits], margin[waits])
    # The order has surely changed only if it is clear both before and after.
    after = slow > passes.one[row]
    clear = np.zeros((2, len(passes)))
    as_said = after == (runs.arrival[fast] < runs.arrival[slow])
    np.maximum.at(clear, (after[as_said].astype(int), row[as_said]), margin[as_said])
    return passes.one, _false_share(np.minimum(to_wait / 2, clear.min(axis=0)), FALSE_PASS)


def _side_by_side(runs: Runs, hops: np.ndarray, way: np.ndarray) -> np.ndarray:
    """Hops that start or end in the same published minute as another in their direction."""
    found = []
    for step, times in ((0, runs.departure), (1, runs.arrival)):
        timed = runs.timed[hops + step]
        at = times[hops[timed] + step]
        found.append(hops[timed][overlapping(way[timed], at, at + SIDE_BY_SIDE_S)[0]])
    return np.concatenate(found)


def _close_behind(runs: Runs, hops: np.ndarray, way: np.ndarray, headway_s: float) -> np.ndarray:
    """Hops that another in their direction follows by well under the usual headway."""
    at = runs.departure[hops]
    return hops[overlapping(way, at, at + headway_s - ROUNDED_S)[0]]


def _both_ways_at_once(layout: Layout, runs: Runs, seen: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Whether a link's group needs two tracks each way at about the same time, so that three will not do.

    A third track serves one direction at a time over its whole length, and is not turned for every train.
    """
    along = np.zeros(len(group), dtype=bool)
    for points, links in layout.walks(group, np.bincount(group[runs.link[seen]], minlength=len(group)) > 0):
        along[links] = points[:-1] < points[1:]
    own, at, up = group[runs.link[seen]], runs.departure[seen], along[runs.link[seen]] == rising(runs, seen)
    one, other = overlapping(own, at, at + TURNING_S)
    clash = one[up[one] != up[other]]
    hours = pd.Series(at[clash] // 3600).groupby(own[clash]).nunique()
    return hours.reindex(group, fill_value=0).to_numpy() >= 2


def _named_tracks(runs: Runs, traffic: LinkTraffic, labels: np.ndarray) -> np.ndarray:
    """How many tracks the timetable names on each link; 0 where too few trains name one."""
    size = len(traffic.trains)
    hops = traffic.hops[(labels[traffic.hops] != "") & (labels[traffic.hops + 1] != "")]
    # A track that a train changes at the next point may be only a platform.
    kept = hops[labels[hops] == labels[hops + 1]]
    link = runs.link[kept]
    label = pd.factorize(labels)[0] if len(kept) else np.zeros(len(labels), dtype=int)
    # Names such as "fast" and "slow" serve both directions: opposing trains meet under one name.
    up, down = meets_in_links(runs, kept)
    by_direction = len(up) > 0 and (label[up] == label[down]).mean() > 0.2
    table = pd.DataFrame({"link": link, "label": label[kept], "up": rising(runs, kept) & by_direction})
    uses = table.value_counts().reset_index()
    named_trains = np.bincount(link, minlength=size)
    regular = uses["link"][uses["count"] >= np.maximum(LABEL_SHARE * named_trains[uses["link"]], 2)]
    enough = named_trains >= np.maximum(
        0.7 * np.bincount(runs.link[hops], minlength=size), 0.1 * traffic.trains
    )
    return np.where(enough, np.bincount(regular, minlength=size), 0)
