"""How busy each link is."""

from dataclasses import dataclass

import numpy as np

from railcap.model.window import PEAK_S
from railcap.prepare.arrays import group_quantile
from railcap.prepare.encounters import hops_of_the_day
from railcap.prepare.layout import Layout
from railcap.prepare.runs import Runs

SLOW_QUANTILE = 0.85
ORDINARY_STOP_S = 120.0


@dataclass(frozen=True, eq=False)
class LinkTraffic:
    """``hops`` are those of the day. The rest is by link, both directions together.

    ``peak_trains`` enter in its busiest two hours. ``usual_s`` is the median running time and ``fast_s``
    that of the fastest tenth. ``slow_s`` is what the stopping trains take, with half of an ordinary stop at
    each end. All three are 0 where no train runs.
    """

    hops: np.ndarray
    trains: np.ndarray
    peak_trains: np.ndarray
    usual_s: np.ndarray
    fast_s: np.ndarray
    slow_s: np.ndarray


def traffic_on(layout: Layout, runs: Runs) -> LinkTraffic:
    hops, size = hops_of_the_day(runs), len(layout.links)
    trains = np.bincount(runs.link[hops], minlength=size)
    peak_trains = most_in_peak(runs.link[hops], runs.departure[hops], size)
    # A link that only a night train uses, after midnight, still needs its loops.
    timed = np.r_[hops, runs.hops[trains[runs.link[runs.hops]] == 0]]
    link, running_s = runs.link[timed], runs.arrival[timed + 1] - runs.departure[timed]
    usual_s, fast_s = (np.nan_to_num(group_quantile(link, running_s, share, size)) for share in (0.5, 0.1))
    dwell_s = np.minimum(runs.departure - runs.arrival, ORDINARY_STOP_S)
    held_s = running_s + (dwell_s[timed] + dwell_s[timed + 1]) / 2
    slow_s = np.maximum(np.nan_to_num(group_quantile(link, held_s, SLOW_QUANTILE, size)), usual_s)
    return LinkTraffic(hops, trains, peak_trains, usual_s, fast_s, slow_s)


def most_in_peak(group: np.ndarray, times: np.ndarray, size: int) -> np.ndarray:
    """The most times of each group that fall within any two hours."""
    span_s = np.ceil(np.abs(times).max(initial=0)) * 2 + 2 * PEAK_S
    order = np.argsort(group * span_s + times)
    keys = (group * span_s + times)[order]
    most = np.zeros(size, dtype=int)
    np.maximum.at(most, group[order], np.searchsorted(keys, keys + PEAK_S) - np.arange(len(keys)))
    return most
