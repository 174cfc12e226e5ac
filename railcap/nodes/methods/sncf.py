"""SNCF Réseau's conflict probabilities, as adapted in the Lyon thesis, 3.1.2.2 and appendix B."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

from railcap.nodes.traffic import Traffic


@dataclass(frozen=True)
class Sncf:
    """``conflicts`` is ΣEᵢⱼ. ``traffic_factor`` brings the occupancy to the limit."""

    conflicts: float
    occupancy_s: float
    occupancy_pct: float
    traffic_factor: float


def sncf(traffic: Traffic) -> Sncf:
    """Two routes share T / t̄ slots, and their trains draw slots at random.

    ::

        t̄ᵢⱼ = (nᵢtᵢⱼ + nⱼtⱼᵢ) / (nᵢ + nⱼ)
        Eᵢⱼ = nᵢnⱼt̄ᵢⱼ / T               the hypergeometric mean
        Eᵢᵢ = nᵢ(nᵢ + 1)tᵢᵢ / 2T        the mean of appendix B's draws of a route against itself
        occupancy = ΣEᵢⱼtᵢⱼ

    The last line is railcap's reading: the thesis gives that formula only in a figure. The thesis finds
    the method's figures too low.

    >>> round(sncf(Traffic.of([[0, 120], [120, 0]], period_s=3600, trains=[6, 5])).occupancy_s)
    240
    """
    traffic.require_trains()
    spacing_s = traffic.spacing_s

    def expected(factor: float) -> np.ndarray:
        return expected_conflicts(spacing_s, factor * traffic.trains, traffic.period_s)

    def excess_pct(factor: float) -> float:
        return traffic.percent((expected(factor) * spacing_s).sum()) - traffic.limit_pct

    high = 1.0
    while excess_pct(high) < 0:
        high *= 2
    busy_s = float((expected(1) * spacing_s).sum())
    factor = float(brentq(excess_pct, 0, high, maxiter=500))
    return Sncf(float(expected(1).sum()), busy_s, traffic.percent(busy_s), factor)


def expected_conflicts(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """Eᵢⱼ. A route with more trains than slots follows the formula for two routes, and so passes 100 %."""
    slot_share = _slot_share(headways_s, trains, period_s)
    expected = np.outer(trains, trains) * slot_share
    filled = trains * slot_share.diagonal()
    np.fill_diagonal(expected, filled * np.where(filled > 1, trains, (trains + 1) / 2))
    return expected


def no_conflict_chance(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """P(Xᵢⱼ = 0) = Π(slots − nᵢ − d) / (slots − d) over nⱼ draws d; slots − 2d for a route against itself.

    The products are taken by the gamma function, so neither slots nor trains need be whole.
    """
    slot_share = _slot_share(headways_s, trains, period_s)
    chance = np.where(slot_share * np.outer(trains, trains) > 0, 0.0, 1.0)
    i, j = np.nonzero((chance == 0) & ((trains[:, None] + trains - 1) * slot_share < 1))
    slots, draws = 1 / slot_share[i, j], trains[j]
    below = np.where(i == j, draws * np.log(2) + _log_falling(slots / 2, draws), _log_falling(slots, draws))
    chance[i, j] = np.exp(_log_falling(slots - trains[i], draws) - below)
    return chance.clip(0, 1)


def _log_falling(top: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The logarithm of top · (top − 1) · …"""
    return gammaln(top + 1) - gammaln(np.maximum(top + 1 - factors, 1e-12))


def _slot_share(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> np.ndarray:
    """t̄ / T: one slot as a share of the period."""
    weighted_s = trains[:, None] * headways_s
    return (weighted_s + weighted_s.T) / np.maximum(trains[:, None] + trains, 1e-12) / period_s
