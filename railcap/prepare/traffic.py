"""How busy each link is."""

from dataclasses import dataclass

import numpy as np

from railcap.model.window import PEAK_S
from railcap.prepare.arrays import group_quantile
from railcap.prepare.encounters import hops_of_the_day
from railcap.prepare.layout import Layout
from railcap.prepare.runs import Runs


@dataclass(frozen=True, eq=False)
class Traffic:
    """``hops`` are those of the day. The rest is by link, both directions together.

    ``peak_trains`` enter in its busiest two hours. ``usual_s`` is the median running time and ``fast_s``
    that of the fastest tenth; both are 0 where no train runs.
    """

    hops: np.ndarray
    trains: np.ndarray
    peak_trains: np.ndarray
    usual_s: np.ndarray
    fast_s: np.ndarray


def traffic_on(layout: Layout, runs: Runs) -> Traffic:
    hops, size = hops_of_the_day(runs), len(layout.links)
    link, running_s = runs.link[hops], runs.arrival[hops + 1] - runs.departure[hops]
    usual_s, fast_s = (np.nan_to_num(group_quantile(link, running_s, share, size)) for share in (0.5, 0.1))
    peak_trains = most_in_peak(link, runs.departure[hops], size)
    return Traffic(hops, np.bincount(link, minlength=size), peak_trains, usual_s, fast_s)


def most_in_peak(group: np.ndarray, times: np.ndarray, size: int) -> np.ndarray:
    """The most times of each group that fall within any two hours."""
    span_s = np.ceil(np.abs(times).max(initial=0)) * 2 + 2 * PEAK_S
    order = np.argsort(group * span_s + times)
    keys = (group * span_s + times)[order]
    most = np.zeros(size, dtype=int)
    np.maximum.at(most, group[order], np.searchsorted(keys, keys + PEAK_S) - np.arange(len(keys)))
    return most
