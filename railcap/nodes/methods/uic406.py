"""UIC Code 406 (2013), 4.6.2 and appendix A.1: compression of a switch area."""

from dataclasses import dataclass

import numpy as np

from railcap.compression.kernel import Claims, compress
from railcap.compression.loops import TOLERANCE_S
from railcap.nodes.traffic import DeclinedError, Traffic


@dataclass(frozen=True)
class Uic406:
    """``occupancy_s`` and ``concatenations`` are those of UIC's sheet.

    ``traffic_factor`` brings the cyclic occupancy to the limit.
    """

    occupancy_s: float
    occupancy_pct: float
    occupancy_cyclic_s: float
    occupancy_cyclic_pct: float
    occupancy_open_s: float
    occupancy_open_pct: float
    concatenations: int
    concatenation_pct: float
    traffic_factor: float


def uic406(traffic: Traffic) -> Uic406:
    """Each train starts when its route is free, and from then bars the others for their headways.

    The sequence is closed in three ways:

    - UIC's sheet repeats the first trains until one is barred by the last train, and takes its start,
      but here never less than the cyclic value;
    - the cyclic value is the shortest period at which the sequence can repeat;
    - the open value is the latest start, with nothing repeated (Lyon thesis, 3.1.2.3).

    >>> result = uic406(Traffic.of([[180, 60], [120, 180]], period_s=3600, sequence=[0, 1, 1]))
    >>> result.occupancy_s, result.occupancy_cyclic_s, result.occupancy_open_s, result.concatenations
    (360.0, 360.0, 240.0, 3)
    """
    sequence, spacing_s = traffic.sequence, traffic.spacing_s
    if not len(sequence):
        raise DeclinedError("needs the order of the trains: a `sequence`, or a timetable")
    cycle = compress(switch_claims(spacing_s, sequence))
    if not cycle.period_s:
        raise DeclinedError("needs a headway above 0 between the routes that have trains")
    starts_s, steps = _sheet(spacing_s, np.tile(sequence, 2))
    closing = len(sequence) + np.flatnonzero(spacing_s[sequence[-1], sequence] > 0)
    if len(closing) and starts_s[closing[0]] >= cycle.period_s - TOLERANCE_S:
        sheet_s, concatenations = float(starts_s[closing[0]]), int(steps[closing[0]])
    else:
        rounds = cycle.constraints.closures[cycle.critical].sum()
        sheet_s, concatenations = cycle.period_s, round(len(cycle.critical) / rounds)
    open_s = float(starts_s[: len(sequence)].max())
    return Uic406(
        occupancy_s=sheet_s,
        occupancy_pct=traffic.percent(sheet_s),
        occupancy_cyclic_s=cycle.period_s,
        occupancy_cyclic_pct=traffic.percent(cycle.period_s),
        occupancy_open_s=open_s,
        occupancy_open_pct=traffic.percent(open_s),
        concatenations=concatenations,
        concatenation_pct=100 * concatenations / len(sequence),
        traffic_factor=traffic.limit_pct / traffic.percent(cycle.period_s),
    )


def switch_claims(spacing_s: np.ndarray, sequence: np.ndarray) -> Claims:
    """Each route is a resource. A move needs its own at time 0, and releases each one that it bars."""
    used = np.flatnonzero(np.bincount(sequence, minlength=len(spacing_s)))
    bars = (spacing_s > 0) | np.eye(len(spacing_s), dtype=bool)
    resource, move = np.nonzero(bars.T[used][:, sequence])
    own, barred = sequence[move], used[resource]
    need_s = np.where(own == barred, 0.0, np.nan)
    return Claims.of(resource, move, need_s, move, spacing_s[own, barred], np.zeros(len(sequence)))


def _sheet(spacing_s: np.ndarray, sequence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each train's start, and the steps of the longest chain that leads to it."""
    free_s, chain = np.zeros(len(spacing_s)), np.zeros(len(spacing_s), dtype=int)
    starts_s, steps = np.zeros(len(sequence)), np.zeros(len(sequence), dtype=int)
    for place, route in enumerate(sequence):
        starts_s[place], steps[place] = free_s[route], chain[route]
        until_s = np.where(spacing_s[route] > 0, starts_s[place] + spacing_s[route], -np.inf)
        chain[until_s > free_s + TOLERANCE_S] = 0
        binds = until_s >= free_s - TOLERANCE_S
        chain[binds] = np.maximum(chain[binds], steps[place] + 1)
        free_s = np.maximum(free_s, until_s)
    return starts_s, steps
