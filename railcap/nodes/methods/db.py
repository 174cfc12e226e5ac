"""Deutsche Bundesbahn's guideline of 1979, as in Malavasi et al. (2014), section 3.3."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from railcap.model.clock import DAY_S
from railcap.nodes.methods.potthoff import occupancy_s, total_delay_s
from railcap.nodes.traffic import Traffic

QUEUE_LIMIT = 0.6


@dataclass(frozen=True)
class Db:
    """``queue`` is the mean number of waiting trains, or None if the queue grows without end."""

    k: float
    t_mean_s: float
    occupancy_s: float
    occupancy_pct: float
    tolerance_s: float
    total_delay_s: float
    queue: float | None
    x: float
    daily_capacity: float


def db(traffic: Traffic) -> Db:
    """Potthoff's occupancy B, with priorities in the delay, and the traffic at which the queue is 0.6.

    dᵢⱼ is +tᵢⱼ if route i has priority over j, −tᵢⱼ if j has, and else 0::

        k = Σnᵢnⱼ / N²                     (23)
        tolerance = (T − B) / kN           (28)
        P = Σnᵢnⱼ(tᵢⱼ + dᵢⱼ)² / 2T         (29)
        0.6 = kPx² / (T − xB)              (32)
        daily capacity = N · x · 24 h / T  (31)

    >>> both = [[120, 120], [120, 120]]
    >>> result = db(Traffic.of(both, period_s=3600, trains=[6, 3], priorities=[1, 2]))
    >>> result.k, result.tolerance_s, result.total_delay_s, round(result.x, 2)
    (1.0, 280.0, 234.0, 1.95)
    """
    traffic.require_trains()
    total, period_s = traffic.total, traffic.period_s
    k = float(traffic.pairs.sum() / total**2)
    busy_s = occupancy_s(traffic.spacing_s, traffic.trains)
    rank = np.zeros(len(traffic.trains)) if traffic.priorities is None else traffic.priorities
    delay_s = total_delay_s(traffic, traffic.headways_s * (1 + np.sign(rank[None, :] - rank[:, None])))
    x = 2 * period_s / (busy_s + sqrt(busy_s**2 + 4 * k * delay_s * period_s / QUEUE_LIMIT))
    return Db(
        k=k,
        t_mean_s=busy_s / (k * total),
        occupancy_s=busy_s,
        occupancy_pct=traffic.percent(busy_s),
        tolerance_s=(period_s - busy_s) / (k * total),
        total_delay_s=delay_s,
        queue=k * delay_s / (period_s - busy_s) if busy_s < period_s else None,
        x=x,
        daily_capacity=total * x * DAY_S / period_s,
    )
