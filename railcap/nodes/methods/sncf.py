"""SNCF Réseau's conflict probabilities, as adapted in the Lyon thesis, 3.1.2.2 and appendix B."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from railcap.nodes.traffic import DeclinedError, Traffic

MAX_ROUTE_TRAINS = 2000


@dataclass(frozen=True)
class Sncf:
    """``conflicts`` is ΣEᵢⱼ. ``traffic_factor`` is None if the limit lies beyond the method's range."""

    conflicts: float
    occupancy_s: float
    occupancy_pct: float
    traffic_factor: float | None


def sncf(traffic: Traffic) -> Sncf:
    """Two routes share T / t̄ slots, and their trains draw slots at random.

    ::

        t̄ᵢⱼ = (nᵢtᵢⱼ + nⱼtⱼᵢ) / (nᵢ + nⱼ)
        Eᵢⱼ = nᵢnⱼt̄ᵢⱼ / T        the hypergeometric mean; appendix B for a route against itself
        occupancy = ΣEᵢⱼtᵢⱼ

    The last line is railcap's reading: the thesis gives that formula only in a figure. The thesis finds
    the method's figures too low.

    >>> round(sncf(Traffic.of([[0, 120], [120, 0]], period_s=3600, trains=[6, 5])).occupancy_s)
    240
    """
    traffic.require_trains()
    spacing_s, period_s = traffic.spacing_s, traffic.period_s

    def excess_pct(factor: float) -> float:
        expected = expected_conflicts(spacing_s, factor * traffic.trains, period_s)
        return traffic.percent((expected * spacing_s).sum()) - traffic.limit_pct

    expected = expected_conflicts(spacing_s, traffic.trains, period_s)
    busy_s = float((expected * spacing_s).sum())
    # Conflicts grow about with the square of the traffic, which brackets the factor.
    high = np.sqrt(traffic.limit_pct / max(traffic.percent(busy_s), 1e-9))
    try:
        while excess_pct(high) < 0:
            high *= 1.2
        factor = float(brentq(excess_pct, 0, high, rtol=1e-5))
    except DeclinedError:
        factor = None
    return Sncf(float(expected.sum()), busy_s, traffic.percent(busy_s), factor)


def expected_conflicts(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """Eᵢⱼ. A route with more trains than slots follows the formula for two routes, and so passes 100 %."""
    slot_share = _slot_share(headways_s, trains, period_s)
    expected = np.outer(trains, trains) * slot_share
    fits = np.flatnonzero((slot_share.diagonal() > 0) & (trains * slot_share.diagonal() < 1))
    expected[fits, fits] = _own_conflicts(trains[fits], 1 / slot_share[fits, fits])[0]
    return expected


def no_conflict_chance(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """P(Xᵢⱼ = 0), for any number of slots, whole or not."""
    slot_share = _slot_share(headways_s, trains, period_s)
    chance = np.where(slot_share * np.outer(trains, trains) > 0, 0.0, 1.0)
    i, j = np.nonzero((chance == 0) & ((trains[:, None] + trains - 1) * slot_share < 1))
    top = 1 / slot_share[i, j] + 1
    chance[i, j] = np.exp(
        gammaln(top - trains[i])
        + gammaln(top - trains[j])
        - gammaln(top)
        - gammaln(top - trains[i] - trains[j])
    )
    fits = np.flatnonzero((slot_share.diagonal() > 0) & (trains * slot_share.diagonal() < 1))
    chance[fits, fits] = _own_conflicts(trains[fits], 1 / slot_share[fits, fits])[1]
    return chance


def _slot_share(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """t̄ / T: one slot as a share of the period."""
    weighted_s = trains[:, None] * headways_s
    return (weighted_s + weighted_s.T) / np.maximum(trains[:, None] + trains, 1e-12) / period_s


def _own_conflicts(trains: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Appendix B, case 2: after k conflicts, draw i is one with the chance (n − i − k) / (slots − 2i).

    Returns each route's mean number of conflicts, and its chance of none.
    """
    draws = int(np.ceil(trains.max(initial=0)))
    if draws > MAX_ROUTE_TRAINS:
        raise DeclinedError(f"is limited to {MAX_ROUTE_TRAINS:,} trains on a route")
    k = np.arange(draws // 2 + 2)
    chances = np.zeros((len(trains), len(k)))
    chances[:, 0] = 1
    for draw in range(draws):
        live = np.flatnonzero(trains > draw)
        hit = (trains[live, None] - draw - k[:-1]) / np.maximum(slots[live, None] - 2 * draw, 1e-9)
        moved = chances[live, :-1] * hit.clip(0, 1)
        chances[live, :-1] -= moved
        chances[live, 1:] += moved
    return chances @ k, chances[:, 0]
