"""The delay that conflicts cause at a switch area: the Lyon thesis's three adapted methods, 3.1.3.

A train that was stopped at the signal bars others for longer, so all three need the restart headways.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railcap.model.errors import InputError, Problem
from railcap.nodes.methods import sampling
from railcap.nodes.methods.potthoff import total_delay_s
from railcap.nodes.methods.sncf import expected_conflicts, no_conflict_chance
from railcap.nodes.traffic import DeclinedError, Traffic

RELATIVE_ERROR = 0.01


@dataclass(frozen=True)
class NodeDelay:
    total_delay_s: float
    delay_per_train_s: float


def potthoff_delay(traffic: Traffic) -> NodeDelay:
    """Potthoff's total delay, with headways mixed by the chance of being stopped (3.1.3.1).

    ::

        Pᵢ = Σⱼnⱼtⱼᵢ / T, at most 1
        t_mix = Pᵢ · t_restart + (1 − Pᵢ) · t
        R = Σnᵢnⱼt_mix² / 2T

    >>> potthoff_delay(Traffic.of([[120]], restart_s=[[180]], period_s=3600, trains=[15])).total_delay_s
    703.125
    """
    stopped = traffic.trains @ traffic.headways_s / traffic.period_s
    total_s = total_delay_s(traffic, _mixed_s(traffic, stopped))
    return NodeDelay(total_s, total_s / traffic.total)


def sncf_delay(traffic: Traffic, *, factor: float = 1.0) -> NodeDelay:
    """Each expected conflict costs half a mixed headway (3.1.3.2).

    ::

        Pᵢ = 1 − ΠⱼP(Xᵢⱼ = 0)
        R = β · ΣEᵢⱼt_mix / 2

    ``factor`` is β, from :func:`fit_delay_factor`. The thesis's 4.27 holds for its junction only.

    >>> crossing = [[0, 120], [120, 0]]
    >>> hour = Traffic.of(crossing, restart_s=crossing, period_s=3600, trains=[6, 5])
    >>> round(sncf_delay(hour).total_delay_s)
    120
    """
    given = traffic.headways_s, traffic.trains, traffic.period_s
    mixed_s = _mixed_s(traffic, 1 - no_conflict_chance(*given).prod(axis=1))
    total_s = factor * float((expected_conflicts(*given) * mixed_s).sum()) / 2
    return NodeDelay(total_s, total_s / traffic.total)


def fit_delay_factor(traffics: Sequence[Traffic], measured_s: Sequence[float]) -> float:
    """β = 1 / (1 − the mean share by which :func:`sncf_delay` falls short of the measured delay) (4.6).

    >>> crossing = [[0, 120], [120, 0]]
    >>> hour = Traffic.of(crossing, restart_s=crossing, period_s=3600, trains=[6, 5])
    >>> round(fit_delay_factor([hour], [480]), 2)
    4.0
    """
    if not traffics or len(traffics) != len(measured_s) or min(measured_s) <= 0:
        raise InputError(Problem("measured_s", "each period needs one measured delay above 0.", ""))
    shares = [sncf_delay(each).total_delay_s / real for each, real in zip(traffics, measured_s, strict=True)]
    return float(1 / np.mean(shares))


def uic_delay(traffic: Traffic, *, seed: int = 0) -> NodeDelay:
    """Disturb the compressed timetable at random, and sum the pushes that mend it (3.1.3.3, 3.1.3.4).

    Trains are spaced by headway and supplement. Each is shifted uniformly, from half the headway behind
    the last conflicting train early to the headway ahead of the next one late. The minimum headways are
    then restored in order. The order is the traffic's ``sequence``, or random if it has none.

    Of two trains 120 s apart, the first runs 0 to 120 s late and the second 0 to 60 s early:

    >>> result = uic_delay(Traffic.of([[120]], restart_s=[[180]], period_s=3600, trains=[2]))
    >>> round(result.total_delay_s, -1)
    90.0
    """
    restart_s, random = _restart_s(traffic), np.random.default_rng(seed)
    if len(traffic.sequence) > sampling.MAX_TRAINS:
        raise DeclinedError(f"is limited to {sampling.MAX_TRAINS:,} trains in the period")

    def draw() -> np.ndarray:
        if len(traffic.sequence):
            orders = np.tile(traffic.sequence[:, None], sampling.BATCH)
        else:
            orders = sampling.random_orders(traffic, random)
        early_s = _headway_behind_s(traffic.spacing_s, traffic.conflicts, orders) / 2
        late_s = _headway_behind_s(traffic.spacing_s.T, traffic.conflicts, orders[::-1])[::-1]
        due_s = sampling.compressed_starts_s(traffic.spacing_s, orders) + random.uniform(-early_s, late_s)
        return _pushes_s(traffic.headways_s, restart_s, orders, due_s)

    total_s = float(sampling.draw_until_steady(draw, RELATIVE_ERROR).mean())
    return NodeDelay(total_s, total_s / (len(traffic.sequence) or traffic.total))


def _restart_s(traffic: Traffic) -> np.ndarray:
    if traffic.restart_s is None:
        raise DeclinedError("needs `restart_headways`: the headways behind a train that was stopped")
    traffic.require_trains()
    return np.where(traffic.restart_s > 0, traffic.restart_s, traffic.headways_s) * traffic.conflicts


def _mixed_s(traffic: Traffic, stopped: np.ndarray) -> np.ndarray:
    chance = stopped.clip(0, 1)[:, None]
    return chance * _restart_s(traffic) + (1 - chance) * traffic.headways_s


def _headway_behind_s(spacing_s: np.ndarray, conflicts: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Each train's headway behind the last conflicting train before it; 0 if there is none."""
    draws = np.arange(orders.shape[1])
    last_s, headways_s = np.zeros((len(draws), len(spacing_s))), np.empty(orders.shape)
    for place, routes in enumerate(orders):
        headways_s[place] = last_s[draws, routes]
        np.copyto(last_s, spacing_s[routes], where=conflicts[routes])
    return headways_s


def _pushes_s(
    headways_s: np.ndarray, restart_s: np.ndarray, orders: np.ndarray, due_s: np.ndarray
) -> np.ndarray:
    barring_s = np.stack([headways_s, restart_s])
    barring_s[barring_s == 0] = -np.inf
    draws = np.arange(orders.shape[1])
    free_s, pushes_s = np.full((len(draws), len(headways_s)), -np.inf), np.zeros(len(draws))
    for routes, wanted_s in zip(orders, due_s, strict=True):
        start_s = np.maximum(wanted_s, free_s[draws, routes])
        pushes_s += start_s - wanted_s
        stopped = (start_s > wanted_s).astype(int)
        np.maximum(free_s, start_s[:, None] + barring_s[stopped, routes], out=free_s)
    return pushes_s
