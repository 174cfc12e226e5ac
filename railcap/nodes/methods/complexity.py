"""The three complexities of a station: Landex (2008), section 4.4."""

from dataclasses import dataclass

import numpy as np

from railcap.nodes.methods.potthoff import occupancy_s
from railcap.nodes.traffic import Traffic


@dataclass(frozen=True)
class Complexity:
    """Each lies from 0 to 1. ``traffic`` and ``operation`` are None without trains."""

    layout: float
    traffic: float | None
    operation: float | None


def complexity(traffic: Traffic) -> Complexity:
    """How likely two trains are to conflict, from the layout, the traffic and the headways.

    ::

        layout = conflicting pairs / possible pairs      (4.11)
        traffic = the same, weighted by nᵢnⱼ             (4.13)
        operation = Σnᵢnⱼtᵢⱼ / NT                        (4.14–4.16)

    As in the thesis, an impossible pair counts as conflicting but not as possible. Each is capped at 1.

    >>> complexity(Traffic.of([[120, 0], [0, 120]], period_s=3600, trains=[9, 3]))
    Complexity(layout=0.5, traffic=0.625, operation=0.25)
    """
    possible = np.ones_like(traffic.conflicts)
    for pair in traffic.impossible:
        possible[pair] = False
    conflicting = traffic.conflicts | ~possible

    def share(weights: np.ndarray) -> float:
        among = weights[possible].sum()
        return min(1.0, float(weights[conflicting].sum() / among)) if among else 1.0

    layout = share(np.ones(possible.shape))
    if not traffic.total:
        return Complexity(layout, None, None)
    return Complexity(
        layout,
        share(np.outer(traffic.trains, traffic.trains)),
        operation_complexity(traffic.headways_s, traffic.trains, traffic.period_s),
    )


def operation_complexity(headways_s: np.ndarray, trains: np.ndarray, period_s: float) -> float:
    return min(1.0, occupancy_s(headways_s, trains) / period_s)
