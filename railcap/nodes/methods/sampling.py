"""Seeded random orders of trains, compressed many at a time."""

from collections.abc import Callable

import numpy as np

from railcap.nodes.traffic import DeclinedError, Traffic

MAX_TRAINS = 10_000
BATCH = 100
MAX_DRAWS = 4000


def random_orders(traffic: Traffic, random: np.random.Generator) -> np.ndarray:
    """A batch of orders: a row for each place in the sequence, a column for each draw."""
    if traffic.total > MAX_TRAINS:
        raise DeclinedError(f"is limited to {MAX_TRAINS:,} trains in the period")
    routes = traffic.canonical_order
    counts = np.diff(np.floor(np.cumsum(traffic.trains[routes]) + 0.5), prepend=0).astype(int)
    if counts.sum() < 2:
        raise DeclinedError("needs at least two trains")
    return random.permuted(np.tile(np.repeat(routes, counts)[:, None], BATCH), axis=0)


def compressed_starts_s(spacing_s: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Each train starts when its route is free."""
    barring_s = np.where(spacing_s > 0, spacing_s, -np.inf)
    draws = np.arange(orders.shape[1])
    free_s, starts_s = np.zeros((len(draws), len(spacing_s))), np.empty(orders.shape)
    for place, routes in enumerate(orders):
        starts_s[place] = free_s[draws, routes]
        np.maximum(free_s, starts_s[place][:, None] + barring_s[routes], out=free_s)
    return starts_s


def draw_until_steady(draw: Callable[[], np.ndarray], relative_error: float) -> np.ndarray:
    """Batches of values, until the mean's standard error is that share of it, or ``MAX_DRAWS``."""
    values = draw()
    while len(values) < MAX_DRAWS and standard_error(values) > relative_error * values.mean():
        values = np.r_[values, draw()]
    return values


def standard_error(values: np.ndarray) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))
