"""UIC 406 without a timetable: the Lyon thesis, section 3.1.2.4."""

from dataclasses import dataclass

import numpy as np

from railcap.nodes.methods.sampling import (
    compressed_starts_s,
    draw_until_steady,
    random_orders,
    standard_error,
)
from railcap.nodes.traffic import DeclinedError, Traffic

RELATIVE_ERROR = 0.002


@dataclass(frozen=True)
class RandomOrder:
    """The mean over ``orders`` orders, and percentiles. ``traffic_factor`` scales the mean to the limit."""

    occupancy_s: float
    occupancy_pct: float
    standard_error_pct: float
    p5_pct: float
    p50_pct: float
    p95_pct: float
    orders: int
    traffic_factor: float


def random_order(traffic: Traffic, *, seed: int = 0) -> RandomOrder:
    """The latest start after compression (the open closure), averaged over random orders of the trains.

    Orders are drawn until the standard error is 0.2 % of the mean. Eleven trains that all bar each other
    for three minutes take half an hour in any order:

    >>> random_order(Traffic.of([[180, 180], [180, 180]], period_s=3600, trains=[6, 5])).occupancy_pct
    50.0
    """
    traffic.require_trains()
    random = np.random.default_rng(seed)
    latest_s = draw_until_steady(
        lambda: compressed_starts_s(traffic.spacing_s, random_orders(traffic, random)).max(axis=0),
        RELATIVE_ERROR,
    )
    mean_s = float(latest_s.mean())
    if not mean_s:
        raise DeclinedError("needs at least two trains that conflict")
    p5_s, p50_s, p95_s = np.percentile(latest_s, [5, 50, 95])
    return RandomOrder(
        occupancy_s=mean_s,
        occupancy_pct=traffic.percent(mean_s),
        standard_error_pct=traffic.percent(standard_error(latest_s)),
        p5_pct=traffic.percent(p5_s),
        p50_pct=traffic.percent(p50_s),
        p95_pct=traffic.percent(p95_s),
        orders=len(latest_s),
        traffic_factor=traffic.limit_pct / traffic.percent(mean_s),
    )
