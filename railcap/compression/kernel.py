"""The one compression kernel: the shortest period at which an ordered pattern of claims can repeat.

A *leg* is a piece of a train that moves as a whole. Each claim says when a leg *needs* a resource, when
a leg *releases* it for others, or both. On each resource the claims keep their order, and the pattern
closes on itself: the first claims come again one period later. The period is the largest ratio of
weight to closures over the cycles of this constraint graph: its max-plus cycle time.
"""

from dataclasses import dataclass

import numpy as np

from railcap.compression import loops

NO_LEG = -1


@dataclass(frozen=True, eq=False)
class Claims:
    """Claims, grouped by ``resource`` and in their order on it.

    Times are in any one clock per leg, such as the planned one; ``start_s`` gives each leg's beginning
    in that clock. A claim without a need or a release has ``NO_LEG`` there. A need waits for the last
    release before it, and a release holds up the next need. On a resource whose ``capacity`` is k > 1
    the i-th need waits for the (i - k)-th release instead. Number the legs roughly by time: it is faster.
    """

    resource: np.ndarray
    need_leg: np.ndarray
    need_s: np.ndarray
    release_leg: np.ndarray
    release_s: np.ndarray
    start_s: np.ndarray
    capacity: np.ndarray

    @classmethod
    def of(
        cls,
        resource: np.ndarray,
        need_leg: np.ndarray,
        need_s: np.ndarray,
        release_leg: np.ndarray,
        release_s: np.ndarray,
        start_s: np.ndarray,
        capacity: np.ndarray | None = None,
    ) -> "Claims":
        """Claims from any array-likes. A need or release at NaN is none; capacities default to 1."""
        need_s, release_s = np.array(need_s, dtype=float), np.array(release_s, dtype=float)
        resource = np.array(resource, dtype=np.int64)
        return cls(
            resource,
            np.where(np.isnan(need_s), NO_LEG, need_leg).astype(np.int64, copy=False),
            need_s,
            np.where(np.isnan(release_s), NO_LEG, release_leg).astype(np.int64, copy=False),
            release_s,
            np.array(start_s, dtype=float),
            np.array(np.ones(resource.max(initial=-1) + 1) if capacity is None else capacity, dtype=np.int64),
        )


@dataclass(frozen=True, eq=False)
class Constraints:
    """``shift[head] >= shift[tail] + weight_s - closures * period``, a row for each constraint.

    ``release_claim`` and ``need_claim`` are the two claims behind it.
    """

    tail: np.ndarray
    head: np.ndarray
    weight_s: np.ndarray
    closures: np.ndarray
    release_claim: np.ndarray
    need_claim: np.ndarray


@dataclass(frozen=True, eq=False)
class Compression:
    """The result for some legs.

    ``shift_s`` moves each leg from its own clock to the compressed one, which begins at 0; it is NaN
    for legs that took no part. ``critical`` lists the constraints of the cycle that sets the period, in
    order. If no period can satisfy that cycle, ``period_s`` is infinite and the shifts mean nothing.
    """

    period_s: float
    shift_s: np.ndarray
    constraints: Constraints
    critical: np.ndarray


def constraints_of(claims: Claims, first: int = 0, last: int | None = None) -> Constraints:
    """The constraints among the legs ``first`` up to ``last``. Those without closures are the open ones."""
    last = len(claims.start_s) if last is None else last
    table, weight_s, _, scratch = loops.room_for(len(claims.resource), len(claims.start_s))
    edges = loops.constraints(
        *_arrays(claims), first, last, 0, len(claims.resource), table, weight_s, scratch
    )
    return _constraints(table[:edges], weight_s[:edges])


def compress(claims: Claims, first: int = 0, last: int | None = None) -> Compression:
    """Push the legs ``first`` up to ``last`` together; by default all of them.

    Three trains that each hold one resource for 120 s:

    >>> legs, times = [0, 1, 2], np.array([0, 600, 900])
    >>> result = compress(Claims.of([0, 0, 0], legs, times, legs, times + 120, times))
    >>> result.period_s, (times + result.shift_s).tolist()
    (360.0, [0.0, 120.0, 240.0])
    """
    last = len(claims.start_s) if last is None else last
    table, weight_s, shift_s, scratch = loops.room_for(len(claims.resource), len(claims.start_s))
    edges = loops.constraints(
        *_arrays(claims), first, last, 0, len(claims.resource), table, weight_s, scratch
    )
    shift_s.fill(np.nan)
    period_s, length = loops.cycle_time(table, weight_s, edges, claims.start_s, first, last, shift_s, scratch)
    constraints = _constraints(table[:edges].copy(), weight_s[:edges].copy())
    return Compression(period_s, shift_s, constraints, scratch[loops.CRITICAL, :length].copy())


def periods_s(claims: Claims, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """The period alone, for many ranges of legs."""
    ranges = np.zeros((len(firsts), 4), dtype=np.int64)
    ranges[:, 0], ranges[:, 1], ranges[:, 3] = firsts, lasts, len(claims.resource)
    return _periods_s(claims, ranges, len(claims.resource))


def periods_in_orders_s(need_s: np.ndarray, release_s: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """The period of the same rigid trains in each of many orders, a row of train numbers for each.

    ``need_s`` and ``release_s`` have a row per train and a column per resource, with NaN for no claim.

    >>> need = np.array([[0.0, 300], [0, 600]])
    >>> periods_in_orders_s(need, need + 180, np.array([[0, 1, 0, 1], [0, 0, 1, 1]])).tolist()
    [1320.0, 1020.0]
    """
    (count, trains), resources = orders.shape, need_s.shape[1]
    need, release = (times[orders].transpose(0, 2, 1).ravel() for times in (need_s, release_s))
    leg = np.tile(np.arange(trains), count * resources)
    resource = np.tile(np.repeat(np.arange(resources), trains), count)
    claims = Claims.of(resource, leg, need, leg, release, np.zeros(trains))
    ranges = np.zeros((count, 4), dtype=np.int64)
    ranges[:, 1], ranges[:, 2] = trains, np.arange(count) * trains * resources
    ranges[:, 3] = ranges[:, 2] + trains * resources
    return _periods_s(claims, ranges, trains * resources)


def load() -> None:
    """Compile the loops now, or fetch them from an earlier run, rather than on their first use."""
    zero = np.zeros(1, dtype=int)
    claims = Claims.of(zero, zero, zero, zero, zero + 1, zero)
    compress(claims)
    periods_s(claims, zero, zero + 1)


def _periods_s(claims: Claims, ranges: np.ndarray, most_claims: int) -> np.ndarray:
    found_s, room = np.zeros(len(ranges)), loops.room_for(most_claims, len(claims.start_s))
    loops.periods(*_arrays(claims), claims.start_s, ranges, *room, found_s)
    return found_s


def _constraints(table: np.ndarray, weight_s: np.ndarray) -> Constraints:
    tail, head, closures, release_claim, need_claim = table.T
    return Constraints(tail, head, weight_s, closures, release_claim, need_claim)


def _arrays(claims: Claims) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    return (
        claims.resource,
        claims.need_leg,
        claims.need_s,
        claims.release_leg,
        claims.release_s,
        claims.capacity,
    )
