"""Every method that a switch area's data allows, each beside its limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from railcap.nodes.methods.complexity import complexity
from railcap.nodes.methods.corazza_musso import corazza_musso
from railcap.nodes.methods.db import QUEUE_LIMIT, db
from railcap.nodes.methods.delays import potthoff_delay, sncf_delay, uic_delay
from railcap.nodes.methods.potthoff import potthoff
from railcap.nodes.methods.random_order import random_order
from railcap.nodes.methods.sncf import sncf
from railcap.nodes.methods.uic406 import uic406
from railcap.nodes.traffic import DeclinedError, Traffic

LABELS = {
    "uic406": "UIC 406",
    "potthoff": "Potthoff",
    "db": "DB",
    "corazza_musso": "Corazza–Musso",
    "random_order": "Random order",
    "sncf": "SNCF",
    "complexity": "Complexity",
    "potthoff_delay": "Potthoff-adapted delay",
    "sncf_delay": "SNCF-adapted delay",
    "uic_delay": "UIC-adapted delay",
    "track_area": "UIC 406 track area",
    "cui": "Capacity utilisation index",
}


@dataclass(frozen=True)
class Rating:
    """A method's figure beside its limit, in ``unit``. ``value`` is None if it has no bound.

    ``traffic_factor`` times today's traffic reaches the limit; ``moves_at_limit`` is that many moves.
    """

    method: str
    label: str
    measure: str
    value: float | None
    limit: float
    unit: str
    traffic_factor: float
    moves_at_limit: float

    @property
    def over_limit(self) -> bool:
        return self.value is None or round(self.value, 2) > self.limit


@dataclass(frozen=True)
class Assessment:
    """By method: its own dataclass in ``results``, or in ``missing`` what it lacks."""

    results: Mapping[str, Any]
    missing: Mapping[str, str]
    ratings: tuple[Rating, ...]
    remarks: tuple[str, ...]


OCCUPANCY_METHODS: dict[str, Callable[[Traffic], Any]] = {
    "uic406": uic406,
    "potthoff": potthoff,
    "db": db,
    "corazza_musso": corazza_musso,
    "random_order": random_order,
    "sncf": sncf,
}


def assess(traffic: Traffic, *, delay_factor: float = 1.0) -> Assessment:
    """Run every method for a switch area. One that declines does not stop the others.

    >>> found = assess(Traffic.of([[120]], period_s=3600, trains=[15]))
    >>> found.results["potthoff"].occupancy_pct, found.missing["uic406"]
    (50.0, 'needs the order of the trains: a `sequence`, or a timetable')
    """
    methods: dict[str, Callable[[Traffic], Any]] = {
        **OCCUPANCY_METHODS,
        "complexity": complexity,
        "potthoff_delay": potthoff_delay,
        "sncf_delay": partial(sncf_delay, factor=delay_factor),
        "uic_delay": uic_delay,
    }
    results, missing = {}, {}
    for name, method in methods.items():
        try:
            results[name] = method(traffic)
        except DeclinedError as declined:
            missing[name] = declined.reason if traffic.total else "needs trains on at least one route"
    ratings = _ratings(traffic, results)
    return Assessment(results, missing, ratings, _remarks(traffic, results, ratings))


def _ratings(traffic: Traffic, results: Mapping[str, Any]) -> tuple[Rating, ...]:
    limit_pct = traffic.limit_pct
    ratings = []
    for method, measure, key, limit, factor_key in (
        ("uic406", "cyclic occupancy", "occupancy_cyclic_pct", limit_pct, "traffic_factor"),
        ("potthoff", "occupancy", "occupancy_pct", limit_pct, ""),
        ("potthoff", "with delay", "with_delay_pct", 100.0, "traffic_factor"),
        ("db", "mean queue", "queue", QUEUE_LIMIT, "x"),
        ("corazza_musso", "any route in use", "occupancy_pct", 100.0, "traffic_factor"),
        ("random_order", "mean occupancy", "occupancy_pct", limit_pct, "traffic_factor"),
        ("sncf", "occupancy", "occupancy_pct", limit_pct, "traffic_factor"),
    ):
        if method in results:
            value = getattr(results[method], key)
            factor = getattr(results[method], factor_key) if factor_key else limit / value
            moves = len(traffic.sequence) if method == "uic406" else traffic.total
            unit = "%" if key.endswith("_pct") else "trains"
            ratings.append(
                Rating(method, LABELS[method], measure, value, limit, unit, factor, factor * moves)
            )
    return tuple(ratings)


def _remarks(traffic: Traffic, results: Mapping[str, Any], ratings: tuple[Rating, ...]) -> tuple[str, ...]:
    remarks = []
    if over := dict.fromkeys(rating.label for rating in ratings if rating.over_limit):
        remarks.append(f"The traffic is above the limit by these methods: {', '.join(over)}.")
    if "db" in results and results["db"].queue is None:
        remarks.append("The node is overloaded: in random order the trains do not fit, and the queue grows.")
    if "corazza_musso" in results and results["corazza_musso"].traffic_factor < 1:
        remarks.append("Corazza–Musso is past saturation: its figure is the traffic over what saturates it.")
    if len(traffic.sequence) and traffic.trains.tolist() != [
        (traffic.sequence == route).sum() for route in range(len(traffic.trains))
    ]:
        remarks.append("The sequence and the routes' trains differ. The two UIC methods use the sequence.")
    return tuple(remarks)
