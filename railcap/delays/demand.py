"""Who wants to travel, and the journeys that they plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railcap.delays.connections import places_among
from railcap.delays.places import NOWHERE, PointNames
from railcap.delays.scan import NONE, SAME_S, Connections, Legs, scan
from railcap.model.errors import Problem, raise_problems
from railcap.prepare.arrays import ranges


@dataclass(frozen=True, eq=False)
class Demand:
    """Per row of an origin-destination table. Passengers want to leave evenly from ``start_s`` to ``end_s``.

    Those who ``turn_up`` are on the platform from then on; the others come for their train. A stop at which
    no train calls that day is ``NOWHERE``.
    """

    origin: np.ndarray
    destination: np.ndarray
    passengers: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    turn_up: np.ndarray

    def __len__(self) -> int:
        return len(self.origin)

    def share(self, rows: np.ndarray, from_s: np.ndarray, to_s: np.ndarray) -> np.ndarray:
        """The passengers who want to leave in a part of their row's time."""
        length_s = (self.end_s - self.start_s)[rows]
        part = np.divide(to_s - from_s, length_s, out=np.ones(len(rows)), where=length_s > 0)
        return self.passengers[rows] * part


@dataclass(frozen=True, eq=False)
class Parties:
    """Passengers of one ``row`` who want to leave from ``from_s`` to ``to_s``, by one ``journey``."""

    row: np.ndarray
    journey: np.ndarray
    from_s: np.ndarray
    to_s: np.ndarray


@dataclass(frozen=True, eq=False)
class Bound:
    """All who are bound for one ``destination``. Per journey: its ``departure_s``, ``arrival_s`` and legs."""

    destination: int
    parties: Parties
    departure_s: np.ndarray
    arrival_s: np.ndarray
    legs: Legs


def demand_of(table: pd.DataFrame, names: PointNames) -> Demand:
    origin, destination = names.of(table["from"]), names.of(table["to"])
    problems = [each for end in ("from", "to") for each in names.problems(table, end, idle_stops=True)]
    problems += [
        Problem(table.attrs["source"], f"{a!r} and {b!r} are the same point.", "Remove the row.", row)
        for a, b, row in table.loc[
            (origin == destination) & (origin != NOWHERE), ["from", "to", "row"]
        ].to_numpy()
    ]
    raise_problems(sorted(problems, key=lambda problem: problem.row or 0))
    start_s, end_s = table["start"].to_numpy(float), table["end"].to_numpy(float)
    turn_up = table["turn_up"].to_numpy(bool) | (start_s == end_s)
    return Demand(origin, destination, table["passengers"].to_numpy(float), start_s, end_s, turn_up)


def planned_journeys(runs: Connections, demand: Demand) -> Iterator[Bound]:
    """Each passenger plans the best journey from the time of wanting to leave. Some have none."""
    known = np.flatnonzero((demand.origin != NOWHERE) & (demand.destination != NOWHERE))
    for destination, places in pd.Series(known).groupby(demand.destination[known]).indices.items():
        best = scan(runs, int(destination))
        worth = np.flatnonzero(best.take[:-1] == np.arange(len(runs.origin)))
        parties = _parties(demand, known[places], runs.origin[worth], runs.departure[worth])
        used, journey = np.unique(parties.journey, return_inverse=True)
        first, found = worth[used], []
        journeys, boarded = np.arange(len(first)), first
        while len(journeys):
            left = best.leave[boarded]
            found.append((journeys, runs.boards[boarded], runs.alights[left]))
            goes_on = runs.goal[left] != destination
            journeys, boarded = journeys[goes_on], best.take[runs.change[left[goes_on]]]
        if found:
            owner, boards, alights = map(np.concatenate, zip(*found, strict=True))
            order = np.argsort(owner, kind="stable")
            legs = Legs(np.r_[0, np.cumsum(np.bincount(owner))], boards[order], alights[order])
            times = runs.departure[first], best.arrival[first]
            yield Bound(int(destination), replace(parties, journey=journey), *times, legs)


def at_platform(demand: Demand, bound: Bound, runs: Connections) -> tuple[Parties, np.ndarray]:
    """The parties, divided so that each has the same realised trains before it, and when it is ready."""
    parties = bound.parties
    turns_up = demand.turn_up[parties.row]
    if turns_up.any():
        cut = np.flatnonzero(turns_up)
        owner, _, from_s, to_s = _divided(
            demand.origin[parties.row[cut]],
            parties.from_s[cut],
            parties.to_s[cut],
            runs.origin,
            runs.departure,
        )
        kept = np.flatnonzero(~turns_up)
        rows = np.r_[kept, cut[owner]]
        times = np.r_[parties.from_s[kept], from_s], np.r_[parties.to_s[kept], to_s]
        parties = Parties(parties.row[rows], parties.journey[rows], *times)
    return parties, np.where(demand.turn_up[parties.row], parties.to_s, bound.departure_s[parties.journey])


def _parties(demand: Demand, rows: np.ndarray, origin: np.ndarray, departure: np.ndarray) -> Parties:
    owner, taken, from_s, to_s = _divided(
        demand.origin[rows], demand.start_s[rows], demand.end_s[rows], origin, departure
    )
    served = taken != NONE
    return Parties(rows[owner[served]], taken[served], from_s[served], to_s[served])


def _divided(
    point: np.ndarray, start_s: np.ndarray, end_s: np.ndarray, origin: np.ndarray, departure: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Spans of time, cut at their point's departures: each piece's span, its next departure and its ends."""
    first, last = (places_among(origin, departure, point, time_s - SAME_S) for time_s in (start_s, end_s))
    counts = last - first + 1
    owner, taken = np.repeat(np.arange(len(point)), counts), ranges(first, counts)
    origin, departure = np.append(origin, NOWHERE), np.append(departure, np.inf)
    from_s = np.where(taken == first[owner], start_s[owner], departure[taken - 1])
    to_s = np.where(taken == last[owner], end_s[owner], departure[taken])
    kept = (to_s > from_s) | (start_s == end_s)[owner]
    return owner[kept], np.where(origin[taken] == point[owner], taken, NONE)[kept], from_s[kept], to_s[kept]
