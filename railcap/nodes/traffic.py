"""What the methods for a switch area work on: routes, their headways and their trains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from railcap.model.errors import InputError, Problem, raise_problems

DEFAULT_LIMIT_PCT = 70.0


class DeclinedError(InputError):
    """A method cannot answer for this input. ``reason`` says what it lacks."""

    def __init__(self, reason: str) -> None:
        super().__init__(Problem("traffic", f"this method {reason}.", ""))
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Traffic:
    """A switch area in one period. Make it with :meth:`of`, which describes the fields."""

    headways_s: np.ndarray
    trains: np.ndarray
    period_s: float
    sequence: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    supplement_s: float = 0.0
    restart_s: np.ndarray | None = None
    priorities: np.ndarray | None = None
    impossible: tuple[tuple[int, int], ...] = ()
    limit_pct: float = DEFAULT_LIMIT_PCT

    @classmethod
    def of(
        cls,
        headways_s: ArrayLike,
        *,
        period_s: float,
        trains: ArrayLike | None = None,
        sequence: ArrayLike = (),
        supplement_s: float = 0.0,
        restart_s: ArrayLike | None = None,
        priorities: ArrayLike | None = None,
        impossible: Sequence[tuple[int, int]] = (),
        limit_pct: float = DEFAULT_LIMIT_PCT,
    ) -> "Traffic":
        """Checked traffic. Routes are numbered by their place in the matrix.

        ``headways_s[i][j]`` is how long a train on route i bars route j (0 or NaN: not at all), and
        ``restart_s`` the same for a train that was stopped at the signal. ``trains`` counts each route's
        trains; without it they are counted in ``sequence``, the routes in the order that they are used.
        ``supplement_s`` is added to conflicting pairs for occupancy, never for delay. Priority 1 is the
        highest. The ``impossible`` pairs of routes cannot follow each other.

        >>> Traffic.of([[120, 90], [0, 120]], period_s=3600, sequence=[0, 1, 0]).trains.tolist()
        [2.0, 1.0]
        """
        matrix, order = _matrix(headways_s), np.array(sequence, dtype=int)
        if trains is None:
            trains = np.bincount(order.clip(0), minlength=len(matrix))[: len(matrix)]
        traffic = cls(
            matrix,
            np.array(trains, dtype=float),
            period_s,
            order,
            supplement_s,
            None if restart_s is None else _matrix(restart_s),
            None if priorities is None else np.array(priorities, dtype=float),
            tuple(impossible),
            limit_pct,
        )
        raise_problems(Problem("traffic", fault, "") for fault in _faults(traffic))
        return traffic

    @cached_property
    def conflicts(self) -> np.ndarray:
        """Two routes conflict if either bars the other. Every route conflicts with itself."""
        bars = self.headways_s > 0
        return bars | bars.T | np.eye(len(bars), dtype=bool)

    @cached_property
    def spacing_s(self) -> np.ndarray:
        """The headways with their supplement."""
        return self.headways_s + self.supplement_s * self.conflicts

    @cached_property
    def pairs(self) -> np.ndarray:
        """nᵢnⱼ for conflicting routes, else 0."""
        return np.outer(self.trains, self.trains) * self.conflicts

    @property
    def total(self) -> float:
        return float(self.trains.sum())

    def percent(self, time_s: float) -> float:
        return float(100 * time_s / self.period_s)

    def require_trains(self) -> None:
        """Decline unless some train holds up another."""
        if not self.total:
            raise DeclinedError("needs trains on at least one route")
        if not (self.pairs * self.headways_s).any():
            raise DeclinedError("needs a headway above 0 between the routes that have trains")

    @cached_property
    def canonical_order(self) -> np.ndarray:
        """The routes in an order that their data fixes, so that seeded draws ignore the file's order."""
        size = len(self.trains)
        restart_s = self.headways_s if self.restart_s is None else self.restart_s
        cells = np.stack([self.headways_s, self.headways_s.T, restart_s, restart_s.T], axis=-1)
        kinds = _ranks(cells.reshape(-1, 4).round(6)).reshape(size, size)
        ranks = _ranks(np.c_[self.trains, kinds.diagonal()])
        while ranks.max() + 1 < size:
            finer = _ranks(np.c_[ranks, np.sort(kinds * size + ranks, axis=1)])
            if finer.max() == ranks.max():
                # What still ties is symmetric: single out any one of the first such routes.
                tied = np.argmax(np.bincount(ranks) > 1)
                finer = _ranks(np.c_[ranks, np.arange(size) != np.argmax(ranks == tied)])
            ranks = finer
        return np.argsort(ranks)


def _ranks(rows: np.ndarray) -> np.ndarray:
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()


def _matrix(values: ArrayLike) -> np.ndarray:
    try:
        matrix = np.array(values, dtype=float, ndmin=2)
    except ValueError:
        raise InputError(Problem("traffic", "a matrix must be numbers in rows of one length.", "")) from None
    return np.where(np.isnan(matrix), 0.0, matrix)


def _faults(traffic: Traffic) -> Iterator[str]:
    size = len(traffic.headways_s)
    for name, shape in (
        ("headways_s", (size, size)),
        ("restart_s", (size, size)),
        ("trains", (size,)),
        ("priorities", (size,)),
    ):
        values = getattr(traffic, name)
        if values is not None and values.shape != shape:
            yield f"{name} has the shape {values.shape}, but {size} routes need {shape}."
        elif values is not None and not (np.isfinite(values) & (values >= 0)).all():
            yield f"{name} must be finite and not negative."
    if not all(0 <= route < size for route in (*traffic.sequence, *np.ravel(traffic.impossible))):
        yield f"routes are numbered from 0 to {size - 1}."
    if not (0 < traffic.period_s < np.inf and 0 < traffic.limit_pct <= 100 and traffic.supplement_s >= 0):
        yield "period_s must be above 0, limit_pct within 0 to 100, and supplement_s not negative."
