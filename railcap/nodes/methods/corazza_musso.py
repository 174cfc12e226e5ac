"""Corazza and Musso's probabilistic method, as in Malavasi et al. (2014), section 3.2."""

from dataclasses import dataclass

import numpy as np

from railcap.nodes.traffic import DeclinedError, Traffic

MAX_ROUTES = 200
MAX_SUBSETS = 30_000


@dataclass(frozen=True)
class CorazzaMusso:
    """``traffic_factor`` brings the occupancy to 100 %: some route is then always in use."""

    occupancy_s: float
    occupancy_pct: float
    n_mean: float
    t_mean_s: float
    traffic_factor: float


def corazza_musso(traffic: Traffic) -> CorazzaMusso:
    """The chance that any route is in use, if compatible routes are used independently.

    With a sum over all sets of mutually compatible routes::

        pᵢ = nᵢtᵢᵢ / T                 (12)
        U = Σ(−1)^(size + 1) Πpᵢ       (16–19)
        n_mean = Σpᵢ / U               (20)
        t_mean = T · Σpᵢ / N           (21)

    Past saturation the sum is no probability, and can even fall. railcap then gives the traffic as a
    share of the traffic that saturates the node. The work can grow exponentially, so the method declines
    beyond ``MAX_ROUTES`` routes with trains or ``MAX_SUBSETS`` subsets of them.

    Two compatible routes, each in use half the time:

    >>> corazza_musso(Traffic.of([[180, 0], [0, 180]], period_s=3600, trains=[10, 10])).occupancy_pct
    75.0
    """
    traffic.require_trains()
    shares = traffic.trains * traffic.spacing_s.diagonal() / traffic.period_s
    if ((traffic.trains > 0) & (traffic.headways_s.diagonal() == 0)).any():
        raise DeclinedError("needs each route's headway to itself, on the matrix's diagonal")
    if np.count_nonzero(shares) > MAX_ROUTES:
        raise DeclinedError(f"is limited to {MAX_ROUTES} routes with trains")
    used = [route for route in traffic.canonical_order if shares[route]]
    shares, steps = shares[used], _Steps(traffic.conflicts[np.ix_(used, used)])
    factor = _saturating_factor(steps, shares)
    use = 1 - float(steps.idle(shares[:, None])[0][0]) if factor > 1 else 1 / factor
    return CorazzaMusso(
        occupancy_s=use * traffic.period_s,
        occupancy_pct=100 * use,
        n_mean=float(shares.sum() / use),
        t_mean_s=float(traffic.period_s * shares.sum() / traffic.total),
        traffic_factor=factor,
    )


class _Steps:
    """The recursion for 1 − U over subsets of routes, which are held as the bits of an integer.

    idle(S) = idle(S without r) − pᵣ · idle(S without r and its conflicts); groups of routes with no
    conflict between them multiply.
    """

    def __init__(self, conflicts: np.ndarray) -> None:
        self._conflicts = [sum(1 << int(j) for j in np.flatnonzero(row)) for row in conflicts]
        self._place = {0: 0}
        self._steps: list[tuple[int | None, int, int]] = []
        self._add((1 << len(conflicts)) - 1)

    def _add(self, subset: int) -> int:
        if subset in self._place:
            return self._place[subset]
        if len(self._steps) >= MAX_SUBSETS:
            raise DeclinedError(f"is limited to {MAX_SUBSETS:,} subsets of routes, and this node has more")
        group, route = self._first_group(subset)
        if group != subset:
            self._steps.append((None, self._add(group), self._add(subset & ~group)))
        else:
            without = self._add(subset & ~(1 << route))
            self._steps.append((route, without, self._add(subset & ~self._conflicts[route])))
        self._place[subset] = len(self._steps)
        return len(self._steps)

    def _first_group(self, subset: int) -> tuple[int, int]:
        """The routes that conflicts join to the subset's first, and the one with most conflicts."""
        group = waiting = subset & -subset
        most = busiest = 0
        while waiting:
            route = waiting.bit_length() - 1
            near = self._conflicts[route] & subset
            if near.bit_count() > most:
                most, busiest = near.bit_count(), route
            waiting = (waiting ^ 1 << route) | (near & ~group)
            group |= near
        return group, busiest

    def idle(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """1 − U for each column of shares, and whether it is above 0 for every subset on the way."""
        values = np.ones((len(self._steps) + 1, shares.shape[1]))
        for place, (route, a, b) in enumerate(self._steps, 1):
            values[place] = values[a] * values[b] if route is None else values[a] - shares[route] * values[b]
        return values[-1], values.min(axis=0) > 0


def _saturating_factor(steps: _Steps, shares: np.ndarray) -> float:
    low, high = 0.0, float(1 / shares.max())
    for _ in range(5):
        factors = np.linspace(low, high, 65)
        below = int(steps.idle(np.outer(shares, factors[1:-1]))[1].sum())
        low, high = float(factors[below]), float(factors[below + 1])
    return high
