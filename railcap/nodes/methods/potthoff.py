"""Potthoff's method, as in Malavasi, Molková, Ricci and Rotoli (2014), section 3.1."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from railcap.nodes.traffic import Traffic


@dataclass(frozen=True)
class Potthoff:
    """``traffic_factor`` brings ``with_delay_pct`` to 100: the paper's α."""

    n_mean: float
    t_mean_s: float
    occupancy_s: float
    occupancy_pct: float
    total_delay_s: float
    with_delay_pct: float
    traffic_factor: float


def potthoff(traffic: Traffic) -> Potthoff:
    """Trains arrive at random; on average ``n_mean`` move at once, for ``t_mean`` each time.

    With sums over the conflicting ordered pairs of routes::

        n_mean = N² / Σnᵢnⱼ            (1)
        t_mean = Σnᵢnⱼtᵢⱼ / Σnᵢnⱼ      (4)
        B = N · t_mean / n_mean        (2)
        R = Σnᵢnⱼtᵢⱼ² / 2T             (11)
        B + R / n_mean ≤ T             (5)

    >>> result = potthoff(Traffic.of([[120, 120], [120, 120]], period_s=3600, trains=[6, 3]))
    >>> result.n_mean, result.occupancy_pct, result.total_delay_s, result.with_delay_pct
    (1.0, 30.0, 162.0, 34.5)
    """
    traffic.require_trains()
    n_mean = float(traffic.total**2 / traffic.pairs.sum())
    busy_s = occupancy_s(traffic.spacing_s, traffic.trains)
    delay_s = total_delay_s(traffic, traffic.headways_s)
    # Occupancy grows with the traffic and delay with its square: αB + α²R/n_mean = T.
    root_s = sqrt(busy_s**2 + 4 * traffic.period_s * delay_s / n_mean)
    return Potthoff(
        n_mean=n_mean,
        t_mean_s=busy_s * n_mean / traffic.total,
        occupancy_s=busy_s,
        occupancy_pct=traffic.percent(busy_s),
        total_delay_s=delay_s,
        with_delay_pct=traffic.percent(busy_s + delay_s / n_mean),
        traffic_factor=2 * traffic.period_s / (busy_s + root_s),
    )


def occupancy_s(headways_s: np.ndarray, trains: np.ndarray) -> float:
    """B = Σnᵢnⱼtᵢⱼ / N, and 0 without trains."""
    total = trains.sum()
    return float(trains @ headways_s @ trains / total) if total else 0.0


def total_delay_s(traffic: Traffic, barring_s: np.ndarray) -> float:
    """R = Σnᵢnⱼtᵢⱼ² / 2T, for any times t."""
    return float((traffic.pairs * barring_s**2).sum() / (2 * traffic.period_s))
