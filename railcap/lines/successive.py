"""Successive calculation: the same trains in the best, the worst and random orders (Landex 3.11)."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations

import numpy as np

from railcap.compression.kernel import periods_in_orders_s, periods_s
from railcap.lines.pieces import Compressed
from railcap.lines.tours import cheapest_s, good_order
from railcap.lines.usage import Usage

_EVERY_ORDER_UP_TO = 7
_RANDOM_ORDERS, _RANDOM_ORDERS_COMPRESSED = 200, 40
_KINDS_CHECKED_UP_TO = 40
_SEED = 406


@dataclass(frozen=True)
class OrderRange:
    """Occupancy over the orders without overtaking.

    Unless it is ``exact``, the best and worst are those found: the true ones may lie further out.
    ``random_s`` is the mean over random orders, of which nine in ten lie between the two values beside it.
    """

    min_s: float = 0.0
    max_s: float = 0.0
    random_low_s: float = 0.0
    random_s: float = 0.0
    random_high_s: float = 0.0
    exact: bool = True

    def expected_s(self, planned_s: float) -> float:
        """Landex, formula 3.5.

        >>> OrderRange(1800, 2880).expected_s(2160)
        2232.0
        """
        return (self.min_s + 3 * planned_s + self.max_s) / 5


def order_range(compressed: Compressed) -> OrderRange:
    """Trains keep their tracks. What junctions, turns and possessions add as planned, they add to all."""
    pattern, piece, planned_s = compressed.pattern, compressed.piece, compressed.occupancy_s
    rows = compressed.trains
    if not len(rows):
        return OrderRange(planned_s, planned_s, planned_s, planned_s, planned_s)
    need, release = rigid_stairs(piece.usage, rows, piece.span)
    reaches = piece.usage.course.reaches(*piece.span)
    track = pattern.track[np.searchsorted(pattern.rows, rows), reaches.start]
    ranges = [range_of(need[track == each], release[track == each]) for each in sorted(set(track.tolist()))]
    added_s = _added_s(compressed)
    values = [(r.min_s, r.max_s, r.random_low_s, r.random_s, r.random_high_s) for r in ranges]
    least, most, *random = (np.max(values, axis=0) + added_s).tolist()
    exact = all(each.exact for each in ranges) and not added_s and "+" not in piece.track
    return OrderRange(min(least, planned_s), max(most, planned_s), random[0], random[1], random[2], exact)


def _added_s(compressed: Compressed) -> float:
    pattern = compressed.pattern
    if pattern.line_claims == len(pattern.claims.resource) and compressed.piece.usage.real.all():
        return 0.0
    added_s = (
        compressed.occupancy_s - periods_s(pattern.line_alone(), *np.reshape(compressed.legs, (2, 1)))[0]
    )
    return added_s if added_s > 1e-3 else 0.0


def rigid_stairs(usage: Usage, rows: np.ndarray, span: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Some runs' claims between two bounds, timed from their entry, with every wait at its shortest."""
    runs, stairs, columns = usage.runs, usage.stairs, usage.stairs.columns(*span)
    position, forward = np.arange(usage.course.steps + 1), runs.forward[rows, None]
    inner = (np.maximum(runs.first[rows, None], span[0]) < position) & (
        position < np.minimum(runs.last[rows, None], span[1])
    )
    spare_s = runs.departure[rows] - runs.arrival[rows] - usage.shortest_dwell_s[rows]
    saved_s = np.where(inner, spare_s, 0).cumsum(axis=1)
    earlier_s = np.where(forward, saved_s[:, :-1], saved_s[:, -1:] - saved_s[:, :-1])
    earlier_s += np.fmin.reduce(runs.enter[rows, slice(*span)], axis=1)[:, None]
    low_s, high_s = earlier_s[:, stairs.low[columns]], earlier_s[:, stairs.high[columns]]
    need = stairs.need[rows[:, None], columns] - np.where(forward, low_s, high_s)
    release = stairs.release[rows[:, None], columns] - np.where(forward, high_s, low_s)
    return need, release


def range_of(need: np.ndarray, release: np.ndarray) -> OrderRange:
    """For rigid trains on one track: a row of claims for each, timed from its entry."""
    used = ~np.isnan(need).all(axis=0) & ~np.isnan(release).all(axis=0)
    need, release = need[:, used].round(3), release[:, used].round(3)
    if not used.any():
        return OrderRange()
    # Kinds are numbered as they first come.
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in np.hstack([need, release]) + 0.0])
    example = np.maximum.accumulate(kind).searchsorted(np.arange(len(kinds)))
    need, release = need[example], release[example]
    if len(kind) <= 2 or len(kinds) == 1 or (used.sum() == 1 and not np.isnan(need + release).any()):
        return _summed_up(periods_in_orders_s(need, release, kind[None, :]))

    # How long after one kind of train enters the next kind may.
    headway_s = np.array([np.fmax.reduce(each - need, axis=1) for each in release])
    if _only_neighbours_bind(need, release, headway_s):
        orders = kind[_random_orders(len(kind))]
        random_s = headway_s[orders, np.roll(orders, -1, axis=1)].sum(axis=1)
        (least_s, least_exact), (most_s, most_exact) = (
            cheapest_s(headway_s, kind),
            cheapest_s(-headway_s, kind),
        )
        return _summed_up(random_s, (least_s, -most_s), least_exact and most_exact)
    if len(kind) <= _EVERY_ORDER_UP_TO:
        orders = kind[_every_order(len(kind))]
        code = orders @ len(kinds) ** np.arange(len(kind))
        _, distinct, which = np.unique(code, return_index=True, return_inverse=True)
        return _summed_up(periods_in_orders_s(need, release, orders[distinct])[which])
    cost_s = np.nan_to_num(headway_s)[np.ix_(kind, kind)]
    likely = [good_order(cost_s)[0], good_order(-cost_s)[0], np.argsort(kind, kind="stable")]
    orders = kind[np.vstack([_random_orders(len(kind))[:_RANDOM_ORDERS_COMPRESSED], likely])]
    found_s = periods_in_orders_s(need, release, orders)
    return _summed_up(found_s[: -len(likely)], tuple(found_s[-len(likely) :]), exact=False)


def _only_neighbours_bind(need: np.ndarray, release: np.ndarray, headway_s: np.ndarray) -> bool:
    """Then an order's period is the sum of its headways. It is so if all trains claim all resources."""
    if not np.isnan(need + release).any():
        return True
    if len(headway_s) > _KINDS_CHECKED_UP_TO or np.isnan(headway_s).any():
        return False
    return bool((headway_s <= (headway_s[:, :, None] + headway_s).min(axis=1) + 1e-6).all())


def _summed_up(random_s: np.ndarray, more_s: tuple[float, ...] = (), exact: bool = True) -> OrderRange:
    ranked = np.sort(random_s).tolist()
    low_s, high_s = ranked[len(ranked) // 20], ranked[-1 - len(ranked) // 20]
    ends = (ranked[0], ranked[-1], *more_s)
    return OrderRange(min(ends), max(ends), low_s, float(random_s.mean()), high_s, exact)


@lru_cache(maxsize=64)
def _random_orders(trains: int) -> np.ndarray:
    return np.random.default_rng(_SEED).random((_RANDOM_ORDERS, trains)).argsort(axis=1)


@cache
def _every_order(trains: int) -> np.ndarray:
    """A ring is the same wherever it begins, so the first train stays first."""
    return np.array([(0, *rest) for rest in permutations(range(1, trains))])
