"""Knock-on delay on one line, in closed form (Landex 7.3, 7.4)."""

import math
from dataclasses import dataclass

from railcap.model.errors import Problem, raise_problems

MAX_STRETCHES = 1000

# So that 240 s is three buffers of 80 s, though 120 × (1 / 0.6 − 1) is not quite 80 in binary.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class LineKnockOn:
    """``total_delay_s`` is the initial delay and ``knock_on_s`` together, ``factor`` times the initial."""

    total_delay_s: float
    trains_delayed: int
    knock_on_s: float
    buffer_s: float
    factor: float


def line_knock_on(
    headway_s: float, occupancy_pct: float, initial_s: float, stretches: int = 1
) -> LineKnockOn:
    """What one initial delay costs on a line of equal trains that keep their order and win nothing back.

    The buffer between two trains is b = h (1/K − 1), for the least headway h and the occupancy K. A delay d
    reaches j = ⌊d/b⌋ trains behind, and totals (j + 1) d − j (j + 1) b / 2 (Landex, formula 7.11). For uneven
    traffic give the mean least headway: occupancy time / trains. On single track each of the ``stretches``
    between crossing stations has a sequence of trains, whose first is one buffer less late (7.4.3).

    >>> round(line_knock_on(headway_s=120, occupancy_pct=85, initial_s=240).total_delay_s)
    1482
    """
    _check(headway_s, occupancy_pct, initial_s, stretches)
    buffer_s = headway_s * (100 / occupancy_pct - 1)
    reached = math.floor(initial_s / buffer_s + _ROUNDING)
    total_s, trains = 0.0, -1
    for sequence in range(min(stretches, reached + 1)):
        first_s, behind = initial_s - sequence * buffer_s, reached - sequence
        total_s += (behind + 1) * first_s - behind * (behind + 1) * buffer_s / 2
        trains += behind + 1
    return LineKnockOn(
        total_s, trains, total_s - initial_s, buffer_s, total_s / initial_s if initial_s else 1.0
    )


def _check(headway_s: float, occupancy_pct: float, initial_s: float, stretches: int) -> None:
    checks = (
        ("--headway-s", headway_s, 1 <= headway_s <= 86_400, "Give the least headway, from 1 to 86400 s."),
        (
            "--occupancy-pct",
            occupancy_pct,
            0.001 <= occupancy_pct < 100,
            "Give a percentage above 0 and below 100: with no buffer a delay never ends.",
        ),
        ("--initial-s", initial_s, 0 <= initial_s <= 86_400, "Give a delay from 0 to 86400 s."),
        ("--stretches", stretches, 1 <= stretches <= MAX_STRETCHES, f"Give 1 to {MAX_STRETCHES}."),
    )
    raise_problems(
        Problem(name, f"it cannot be {value:g}.", mend) for name, value, ok, mend in checks if not ok
    )
