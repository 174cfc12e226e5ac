"""The capacity utilisation index of a platform or switch: the DITTO project's node report, section 3.2."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from railcap.model.clock import DAY_S

HOUR_S = 3600
SLOTS = "ABCDEFGH"


@dataclass(frozen=True)
class Use:
    """One train at a platform or switch."""

    kind: Literal["pass", "stop", "turn"]
    arrival_s: float
    departure_s: float


@dataclass(frozen=True)
class Cui:
    """Percentages for each hour from 00:00, and for the three-hour slots A to H from 01:00."""

    hours_pct: tuple[float, ...]
    slots_pct: dict[str, float]


@dataclass(frozen=True)
class CuiTimes:
    """The least headway, dwell and turnaround. The defaults are the report's, for Knaresborough."""

    headway_s: float = 180
    dwell_s: float = 60
    turnaround_s: float = 300


def cui(uses: Iterable[Use], times: CuiTimes | None = None) -> Cui:
    """Each train takes a headway, plus the least dwell if it stops or the least turnaround if it turns.

    A stay across the edge of an hour or slot leaves half its dwell or turnaround on each side; its
    headway goes with its arrival. The day wraps round, so slot H runs from 22:00 to 01:00.

    >>> stops = [Use("stop", start, start + 60) for start in (25200, 26400, 27600)]
    >>> cui(stops).hours_pct[7]
    20.0
    """
    hours_s = [0.0] * 24
    for time_s, taken_s in charges_s(uses, times or CuiTimes()):
        hours_s[int(time_s % DAY_S // HOUR_S)] += taken_s
    hours_pct = tuple(100 * taken_s / HOUR_S for taken_s in hours_s)
    from_one = hours_pct[1:] + hours_pct[:1]
    return Cui(hours_pct, {slot: sum(from_one[3 * i : 3 * i + 3]) / 3 for i, slot in enumerate(SLOTS)})


def charges_s(uses: Iterable[Use], times: CuiTimes) -> list[tuple[float, float]]:
    """The time that is charged, as pairs of when and how much."""
    standing_s = {"pass": 0.0, "stop": times.dwell_s, "turn": times.turnaround_s}
    return [
        charge
        for use in uses
        for charge in (
            (use.arrival_s, times.headway_s + standing_s[use.kind] / 2),
            (use.departure_s, standing_s[use.kind] / 2),
        )
    ]
