"""Assumed line types and headways."""

import numpy as np

from railcap.model.clock import DAY_S
from railcap.model.settings import Settings
from railcap.prepare.arrays import group_quantile
from railcap.prepare.layout import Layout, fill, is_assumed
from railcap.prepare.runs import Runs

# Traffic is plainly suburban if nearly all trains are of that kind, or stop often and run often.
SUBURBAN_SHARE = 0.9
SUBURBAN_STOP_KM = 3.5
SUBURBAN_TRAINS = 120
GAP_QUANTILE = 0.05
ENOUGH_GAPS = 10


def with_line_types(layout: Layout, runs: Runs, settings: Settings) -> Layout:
    """``suburban`` or ``mixed``, alike from one junction to the next."""
    hops, size = runs.hops, len(runs.trains)
    km = layout.length_km[runs.link[hops]]
    stops = np.bincount(runs.train[hops], runs.stop[hops + 1], size)
    stops_often = np.bincount(runs.train[hops], km, size) <= SUBURBAN_STOP_KM * stops
    kinds = {name: settings.category(name).kind for name in set(runs.trains["category"])}
    kind = runs.trains["category"].map(kinds).to_numpy(object)
    chain = layout.chains[runs.link[hops]]

    def train_km(counted: np.ndarray) -> np.ndarray:
        return np.bincount(chain, km * counted, layout.chains.max() + 1)

    today = (runs.departure[hops] >= 0) & (runs.departure[hops] < DAY_S)
    frequent = train_km(today) >= SUBURBAN_TRAINS * np.bincount(layout.chains, layout.length_km)
    most_km = SUBURBAN_SHARE * train_km(np.ones(len(hops)))
    suburban = train_km((kind == "suburban")[runs.train[hops]]) > most_km
    suburban |= frequent & (train_km((stops_often & (kind != "freight"))[runs.train[hops]]) > most_km)
    line_type = np.where(suburban[layout.chains], "suburban", "mixed")
    return Layout(layout.points, fill(layout.links, "line_type", line_type))


def with_headways(layout: Layout, runs: Runs, settings: Settings) -> Layout:
    """Both headways on every link with two tracks or more and no blocks, lowered where trains run closer."""
    links, defaults = layout.links.copy(), settings.defaults
    needed = (layout.tracks > 1) & ~layout.has_blocks
    columns = ("headway_s", "headway_back_s")
    for column in columns:
        # An assumed headway is left over if the user has since made the link single, or given blocks.
        stale = is_assumed(links, column) & ~needed
        links.loc[stale, column] = np.nan
        links["assumed"] = [
            n - {column} if old else n for n, old in zip(links["assumed"], stale, strict=True)
        ]
    given_s = links["headway_s"].mask(is_assumed(links, "headway_s"))
    links = fill(links, "headway_back_s", given_s.to_numpy(), assumed=False)
    usual_s = links["line_type"].map(defaults.assumed_headway_s).to_numpy(float)
    for column, shown_s in zip(columns, _short_gaps_s(layout, runs).T, strict=True):
        headway_s = np.fmin(usual_s, np.maximum(np.floor(shown_s), defaults.min_headway_s))
        links = fill(links, column, np.where(needed, headway_s, np.nan))
    return Layout(layout.points, links)


def _short_gaps_s(layout: Layout, runs: Runs) -> np.ndarray:
    """The 5th percentile of the gaps between following trains, for each link along it and against it.

    Gaps between two published times are used where there are enough; interpolated ones say less.
    """
    hops, size = runs.hops, 2 * len(layout.links)
    link = runs.link[hops]
    way = 2 * link + (runs.point[hops] != layout.start[link])
    # With several tracks each way, a train follows not the last train but one further ahead.
    abreast = np.ceil(layout.tracks[link] / 2).astype(int)
    ways, gaps_s, timed = [], [], []
    for calls, times in ((hops, runs.departure), (hops + 1, runs.arrival)):
        order = np.argsort(way * 100.0 * DAY_S + times[calls], kind="stable")
        behind = np.arange(len(order)) + abreast[order]
        first, second = order[behind < len(order)], order[behind[behind < len(order)]]
        first, second = first[way[first] == way[second]], second[way[first] == way[second]]
        ways.append(way[first])
        gaps_s.append(times[calls[second]] - times[calls[first]])
        timed.append(runs.timed[calls[first]] & runs.timed[calls[second]])
    way, gap_s, sure = np.concatenate(ways), np.concatenate(gaps_s), np.concatenate(timed)
    used = (
        sure
        | (np.bincount(way, sure, size) < ENOUGH_GAPS)[way]
        & (np.bincount(way, minlength=size) >= 8 * ENOUGH_GAPS)[way]
    )
    return group_quantile(way[used], gap_s[used], GAP_QUANTILE, size).reshape(-1, 2)
