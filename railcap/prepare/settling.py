"""Meets and overtakings moved to places that allow them.

Interpolated times know nothing of other trains, so they show trains meeting on single track and passing
each other between stations. Each such encounter first goes to the station that suits it best. The order
of trains on every stretch is then read off and enforced.
"""

from dataclasses import dataclass

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.settings import Defaults
from railcap.prepare.arrays import cheapest, previous_true, ranges
from railcap.prepare.encounters import Doubt, Encounters, encounters
from railcap.prepare.layout import Layout
from railcap.prepare.notes import Notes
from railcap.prepare.nudging import Nudger, Rules, arrivals, departures
from railcap.prepare.runs import Runs

# Trains of other days matter only this long before and after the stated one.
MARGIN_S = (6 * 3600, 12 * 3600)
IN_ORDER_S = 2.0
MOST_SHIFT_S = 600.0
REPORTED_SHIFT_S = 30.0


def settle(
    runs: Runs, layout: Layout, passing: np.ndarray, doubt: Doubt, defaults: Defaults, notes: Notes
) -> Runs:
    """The runs with times at which trains meet and change order only at ``passing`` points.

    Published times move only as a last resort, and only where the infrastructure is assumed.
    """
    departure = runs.departure[runs.hops]
    hops = runs.hops[
        ~runs.published[runs.hops] | ((departure > -MARGIN_S[0]) & (departure < DAY_S + MARGIN_S[1]))
    ]
    nudger = Nudger(runs)
    found = encounters(runs, hops, layout.tracks)
    undone, keep_order = _passed_and_repassed(runs, found)
    nudger.obey(Rules.all_of([keep_order, _at_best_places(runs, found.take(~undone), passing, doubt)]))
    passages = _Passages.of(runs, hops, layout, passing)
    order, headways, cleared = _order_and_spacing(runs, passages, nudger.times, layout, defaults)
    nudger.obey(Rules.all_of([headways, cleared]))
    nudger.obey(order)
    movable = layout.tracks_assumed_at[runs.point] & runs.published
    if movable.any() and order.broken(nudger.times).any():
        nudger.allow(MOST_SHIFT_S * movable)
        nudger.obey(order)
    settled = nudger.result(Rules.all_of([order, cleared]))
    shift_s = np.maximum(np.abs(settled.arrival - runs.arrival), np.abs(settled.departure - runs.departure))
    message = "Published times were moved, so that trains meet or pass at a station, in trains"
    notes.add_for("info", "encounter-moved", runs.ids(runs.timed & (shift_s > REPORTED_SHIFT_S)), message)
    return settled


def _passed_and_repassed(runs: Runs, found: Encounters) -> tuple[np.ndarray, Rules]:
    """Overtakings that are undone before any published time shows them, and rules that keep the order."""
    rows = np.flatnonzero(~found.opposing)
    low, high = np.sort([found.one[rows], found.other[rows]], axis=0)
    order = np.lexsort((runs.departure[found.one[rows]], low, high - low, runs.train[high], runs.train[low]))
    rows, low, high = rows[order], low[order], high[order]
    low_leads = found.one[rows] == low
    alike = (np.diff(runs.train[low]) == 0) & (np.diff(runs.train[high]) == 0) & (np.diff(high - low) == 0)
    first = np.flatnonzero(alike & (low_leads[1:] != low_leads[:-1]))
    lengths = low[first + 1] - low[first] + 1
    pair = np.repeat(np.arange(len(first)), lengths)
    ahead, behind = ranges(found.one[rows[first]], lengths), ranges(found.other[rows[first]], lengths)
    shown = runs.timed[ahead] & runs.timed[behind] & (runs.departure[behind] < runs.departure[ahead])
    unseen = np.zeros(len(rows) + 1, dtype=bool)
    unseen[first] = np.bincount(pair, shown | (runs.link[ahead] != runs.link[behind]), len(first)) == 0
    # Of three in a row only the first two cancel.
    unseen &= (np.arange(len(unseen)) - previous_true(~np.r_[False, unseen[:-1]])) % 2 == 0
    undone = np.zeros(len(found), dtype=bool)
    undone[rows[(unseen | np.roll(unseen, 1))[:-1]]] = True
    ahead, behind = ahead[unseen[first][pair]], behind[unseen[first][pair]]
    return undone, Rules.of(_link_ends(ahead), _link_ends(behind), IN_ORDER_S)


def _link_ends(hops: np.ndarray) -> np.ndarray:
    """The events at which these hops enter their links, and then those at which they leave."""
    return np.r_[departures(hops), arrivals(hops + 1)]


def _at_best_places(runs: Runs, found: Encounters, passing: np.ndarray, doubt: Doubt) -> Rules:
    row, places = found.places(runs)
    allowed = passing[runs.point[places.one]]
    row, places = row[allowed], places.take(allowed)
    best = places.take(cheapest(row, places.cost(runs, doubt)))
    one, other, meet = best.one, best.other, best.opposing
    comes_first = Rules.of(arrivals(one), np.where(meet, departures(other), arrivals(other)), IN_ORDER_S)
    leaves_last = Rules.of(np.where(meet, arrivals(other), departures(other)), departures(one), IN_ORDER_S)
    return Rules.all_of([comes_first, leaves_last])


@dataclass(frozen=True, eq=False)
class _Passages:
    """Runs over whole stretches of one or two tracks: the calls at both ends, and the track used."""

    entry: np.ndarray
    exit: np.ndarray
    track: np.ndarray

    @classmethod
    def of(cls, runs: Runs, hops: np.ndarray, layout: Layout, passing: np.ndarray) -> "_Passages":
        narrowest, widest = (layout.at_points(combine, layout.tracks) for combine in (np.fmin, np.fmax))
        inner = (layout.degree == 2) & ~passing & (narrowest == widest)
        ends = np.flatnonzero(
            ~inner[runs.point] | runs.first | ~runs.onward | (runs.link == np.roll(runs.link, 1))
        )
        entry, exit_ = ends[:-1], ends[1:]
        whole = np.isin(entry, hops) & ~inner[runs.point[entry]] & ~inner[runs.point[exit_]]
        whole &= layout.tracks[runs.link[entry]] <= 2
        entry, exit_ = entry[whole], exit_[whole]
        link = runs.link[entry]
        way = 2 * link + (runs.point[entry] != layout.start[link])
        return cls(entry, exit_, np.where(layout.tracks[link] == 1, -1 - layout.joined(inner)[link], way))

    def consecutive(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each passage with the next on its track, in the order that they have halfway along it."""
        order = np.lexsort((times[departures(self.entry)] + times[arrivals(self.exit)], self.track))
        shared = self.track[order[:-1]] == self.track[order[1:]]
        return order[:-1][shared], order[1:][shared]


def _order_and_spacing(
    runs: Runs, passages: _Passages, times: np.ndarray, layout: Layout, defaults: Defaults
) -> tuple[Rules, Rules, Rules]:
    """The rules that keep trains in order on each stretch, a headway apart, and clear of a single track."""
    first, second = passages.consecutive(times)
    leads, leaves, enters = passages.entry[first], passages.exit[first], passages.entry[second]
    follows = (runs.point[leads] == runs.point[enters]) & (runs.link[leads] == runs.link[enters])
    lengths = (leaves - leads)[follows]
    ahead, behind = ranges(leads[follows], lengths), ranges(enters[follows], lengths)
    earlier, later = _link_ends(ahead), _link_ends(behind)
    interpolated = ~(runs.timed[earlier // 2] & runs.timed[later // 2])
    in_order = Rules.of(earlier, later, IN_ORDER_S * interpolated)
    opposing = Rules.of(arrivals(leaves[~follows]), departures(enters[~follows]), 0)
    # At a halt the train behind must also wait for the platform.
    halt = ~np.isin(ahead, leads) & interpolated[: len(ahead)]
    at_halts = Rules.of(departures(ahead[halt]), arrivals(behind[halt]), IN_ORDER_S)

    headways_s = layout.links[["headway_s", "headway_back_s"]].to_numpy(float)
    back = runs.point[ahead] != layout.start[runs.link[ahead]]
    headway_s = np.nan_to_num(headways_s[runs.link[ahead], back.astype(int)], nan=IN_ORDER_S)
    spaced = Rules.of(earlier, later, np.tile(headway_s, 2))
    one_at_a_time = (layout.tracks == 1) & np.isnan(headways_s[:, 0]) & ~layout.has_blocks
    alone = ~follows | one_at_a_time[runs.link[enters]]
    cleared = Rules.of(arrivals(leaves[alone]), departures(enters[alone]), defaults.crossing_s)
    return Rules.all_of([in_order, at_halts, opposing]), Rules.all_of([spaced, at_halts]), cleared
