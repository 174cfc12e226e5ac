"""The time-distance diagram of a piece, as planned and as compressed: plain data, ready to draw."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from railcap.lines.limits import Limit, limit_of
from railcap.lines.pieces import Compressed
from railcap.lines.search import Path
from railcap.lines.stairs import Rule


@dataclass(frozen=True, eq=False)
class Trace:
    """One train's line through the diagram, a point for each arrival and departure.

    ``stairs`` has a row for each claim: from km, to km, from time, to time. A headway is drawn as a claim
    at one place. ``critical`` says that the train lies on the cycle that sets the occupancy.
    """

    name: str
    category: str
    role: Literal["train", "dummy", "possession"]
    forward: bool
    km: np.ndarray
    time_s: np.ndarray
    stairs: np.ndarray
    critical: bool = False


@dataclass(frozen=True)
class Mark:
    """A point on the distance axis. Trains can pass at a ``station``."""

    id: str
    name: str
    km: float
    station: bool


@dataclass(frozen=True, eq=False)
class Diagram:
    """Planned times are clock times. Compressed times begin at 0 and repeat after ``period_s``.

    ``marks`` cover the whole section; the piece lies from ``from_km`` to ``to_km`` of it. ``planned`` and
    ``dummies`` run over the whole section, and ``compressed`` over the piece.
    """

    marks: tuple[Mark, ...]
    from_km: float
    to_km: float
    track: str
    period_s: float
    planned: tuple[Trace, ...]
    compressed: tuple[Trace, ...]
    dummies: tuple[Trace, ...]
    limit: Limit


def diagram_of(compressed: Compressed, dummies: list[Path]) -> Diagram:
    usage, (first, last), pattern = compressed.piece.usage, compressed.piece.span, compressed.pattern
    course, shift_s = usage.course, compressed.compression.shift_s
    critical = set(pattern.run[compressed.compression.constraints.tail[compressed.compression.critical]])
    planned, pushed = [], []
    for index in np.flatnonzero(~np.isnan(shift_s[pattern.leg[:, first:last]]).all(axis=1)):
        row = pattern.rows[index]
        shifts_s = np.full(course.steps, np.nan)
        shifts_s[first:last] = shift_s[pattern.leg[index, first:last]]
        if not np.isnan(shifts_s[usage.runs.on[row]]).all():
            planned.append(_trace(compressed, row, np.zeros(course.steps), row in critical))
            pushed.append(_trace(compressed, row, shifts_s, row in critical))
    marks = tuple(
        Mark(point.id, point.name, float(km), bool(passing))
        for point, km, passing in zip(course.points, course.km, course.passing, strict=True)
    )
    filling = tuple(
        Trace("Dummy", "", "dummy", path.template.forward, *_line(course.km, path), np.empty((0, 4)))
        for path in dummies
    )
    extent = float(course.km[first]), float(course.km[last])
    traces = tuple(planned), tuple(pushed), filling
    return Diagram(
        marks, *extent, compressed.piece.track, compressed.occupancy_s, *traces, limit_of(compressed)
    )


def _line(km: np.ndarray, path: Path) -> tuple[np.ndarray, np.ndarray]:
    leaves, arrives = path.departure, path.arrival
    near, far = (leaves[:-1], arrives[1:]) if path.template.forward else (arrives[:-1], leaves[1:])
    return _points(km, near, far, path.template.forward)


def _points(
    km: np.ndarray, low_s: np.ndarray, high_s: np.ndarray, forward: bool
) -> tuple[np.ndarray, np.ndarray]:
    """From the times at each step's two ends to a line in running order."""
    kms, times = np.column_stack([km[:-1], km[1:]]), np.column_stack([low_s, high_s])
    there = ~np.isnan(times).any(axis=1)
    way = slice(None, None, 1 if forward else -1)
    return kms[there].ravel()[way], times[there].ravel()[way]


def _trace(compressed: Compressed, row: int, shifts_s: np.ndarray, critical: bool) -> Trace:
    usage = compressed.piece.usage
    runs, stairs, forward = usage.runs, usage.stairs, bool(usage.runs.forward[row])
    enter, leave = runs.enter[row] + shifts_s, runs.leave[row] + shifts_s
    line = _points(usage.course.km, *((enter, leave) if forward else (leave, enter)), forward)
    near, far = (stairs.low, stairs.high) if forward else (stairs.high, stairs.low)
    need, release = stairs.need[row] + shifts_s[near], stairs.release[row] + shifts_s[far]
    boxes = np.column_stack([stairs.from_km, stairs.to_km, need, release])
    boxes = boxes[~np.isnan(need + release) & ((stairs.rule != Rule.OPPOSING) | ~usage.real[row])]
    if not usage.real[row]:
        return Trace("Possession", "", "possession", forward, *line, boxes, critical)
    category = str(usage.traffic.timetable.categories[runs.train[row]])
    return Trace(usage.name_of(row), category, "train", forward, *line, boxes, critical)
