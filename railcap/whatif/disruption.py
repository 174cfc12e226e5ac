"""Single-track working on a line with a closed track: its bundles, and the trains that can still run."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from railcap.compression.kernel import periods_in_orders_s
from railcap.lines.successive import rigid_stairs
from railcap.lines.traffic import Traffic
from railcap.lines.usage import Usage
from railcap.model.changes import CloseTrack
from railcap.model.errors import InputError, Problem
from railcap.model.railway import Railway
from railcap.model.scheme import consumption_limit_pct, consumption_pct
from railcap.model.way import Section
from railcap.model.window import Window
from railcap.whatif.closure import close_track, closed_stretch
from railcap.whatif.contingency import crossover_spacing_km
from railcap.whatif.spare import window_named
from railcap.whatif.spare_result import hours_json

LARGEST_BUNDLE = 10
LONGEST_CYCLE_S = 3600
_WHERE = "closure"


@dataclass(frozen=True)
class Bundle:
    """``size`` trains one way and then as many back take ``cycle_s``.

    ``trains`` can run so in the window, both ways together; ``within_limit`` keep the line within its limit.
    """

    size: int
    cycle_s: float
    per_train_s: float
    trains: int
    within_limit: int


@dataclass(frozen=True, eq=False)
class SingleTrackWorking:
    """Pairs of values are for the closed track's direction, and then for the other.

    ``bottleneck`` is the stretch between two crossing places that takes longest, and ``running_s`` the runs
    of the ``models``, the window's slowest trains, over it. ``best`` is the smallest bundle that carries
    most of the ``planned`` trains; ``can_run`` of them can. Crossovers ``crossover_km`` apart keep
    ``interval_s`` between trains without bundling.
    """

    window: Window
    stretch: tuple[str, str]
    length_km: float
    bottleneck: tuple[str, str]
    models: tuple[str, str]
    running_s: tuple[float, float]
    planned: tuple[int, int]
    bundles: tuple[Bundle, ...]
    best: Bundle
    can_run: int
    interval_s: float
    crossover_km: float

    @property
    def must_go(self) -> int:
        return sum(self.planned) - self.can_run

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"window": hours_json(self.window), "must_go": self.must_go}


def single_track_working(
    railway: Railway,
    division: Sequence[Section],
    change: CloseTrack,
    window: str,
    interval_s: float | None = None,
) -> SingleTrackWorking:
    """Bundles are compressed like any trains, so blocks, halts and headways all count."""
    if interval_s is not None and not 0 < interval_s < math.inf:
        raise InputError(Problem(_WHERE, f"the interval cannot be {interval_s:g} s.", "Give one above 0."))
    way = closed_stretch(railway.network, change, _WHERE)
    hours = window_named(railway, division, [way], window, "--window")
    usage = Usage(Traffic(close_track(railway, change, _WHERE)), way)
    course, runs = usage.course, usage.runs
    if course.tracks.max() > 1:
        mend = "State it as a scenario with the change `close-track`."
        raise InputError(Problem(_WHERE, "more than one track is left, so no bundles are needed.", mend))
    enters_s = runs.departure[np.arange(len(runs)), runs.origin]
    inside = usage.real & (hours.start_s <= enters_s) & (enters_s < hours.end_s)
    planned = int((inside & runs.forward).sum()), int((inside & ~runs.forward).sum())

    spans = list(pairwise(course.bounds.tolist()))
    models = {span: _slowest(usage, inside, span) for span in spans}
    cycles_s = {span: _cycles_s(usage, models[span], span) for span in spans}
    worst = max(spans, key=lambda span: cycles_s[span][0])
    every = [
        _bundle(usage, size, float(s), hours)
        for size, s in enumerate(np.max([*cycles_s.values()], axis=0), 1)
    ]
    usable = [
        each for each in every if each.size == 1 or each.cycle_s <= min(LONGEST_CYCLE_S, hours.length_s)
    ]
    best = max(usable, key=lambda each: _carried(each, planned))

    there, back = (_running_s(usage, worst)[models[worst]]).tolist()
    length_km = float(course.km[worst[1]] - course.km[worst[0]])
    interval_s = interval_s or hours.length_s / max(*planned, 1)
    speeds_kmh = 3600 * length_km / there, 3600 * length_km / back
    return SingleTrackWorking(
        window=hours,
        stretch=(course.points[0].name, course.points[-1].name),
        length_km=round(float(course.km[-1]), 3),
        bottleneck=(course.points[worst[0]].name, course.points[worst[1]].name),
        models=(usage.name_of(models[worst][0]), usage.name_of(models[worst][1])),
        running_s=(round(there, 1), round(back, 1)),
        planned=planned,
        bundles=tuple(every[: max(len(usable), 5)]),
        best=best,
        can_run=_carried(best, planned),
        interval_s=round(interval_s, 1),
        crossover_km=round(crossover_spacing_km(interval_s, speeds_kmh, usage.defaults.crossing_s), 3),
    )


def _running_s(usage: Usage, span: tuple[int, int]) -> np.ndarray:
    """NaN for a run that does not cover the span."""
    enter, leave = usage.runs.enter[:, slice(*span)], usage.runs.leave[:, slice(*span)]
    return leave.max(axis=1) - enter.min(axis=1)


def _slowest(usage: Usage, inside: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    """The slowest run each way in the window, or in the day if the window has none."""
    running_s, found = _running_s(usage, span), []
    for own in (usage.runs.forward, ~usage.runs.forward):
        whole = own & usage.real & ~np.isnan(running_s)
        rows = np.flatnonzero(whole & inside if (whole & inside).any() else whole)
        if not len(rows):
            ends = " and ".join(repr(usage.course.points[at].id) for at in span)
            message = f"trains do not run in both directions between {ends}."
            raise InputError(
                Problem(_WHERE, message, "Bundles need a train each way to take their times from.")
            )
        found.append(rows[running_s[rows].argmax()])
    return np.array(found)


def _cycles_s(usage: Usage, models: np.ndarray, span: tuple[int, int]) -> np.ndarray:
    need, release = rigid_stairs(usage, models, span)
    orders = (np.repeat([0, 1], size)[None, :] for size in range(1, LARGEST_BUNDLE + 1))
    return np.array([periods_in_orders_s(need, release, order)[0] for order in orders])


def _bundle(usage: Usage, size: int, cycle_s: float, window: Window) -> Bundle:
    """The pattern repeats, so a part of a cycle counts for its whole pairs of trains."""
    scheme, course = usage.traffic.settings.statement, usage.course
    pair_s = cycle_s / size
    pairs = np.arange(1, math.floor(window.length_s / pair_s + 1e-9) + 1)
    used_pct = consumption_pct(
        scheme, course.line_type(0, course.steps), window, pairs * pair_s, 2 * pairs, True
    )
    allowed = int((np.round(used_pct, 2) <= consumption_limit_pct(scheme)).sum())
    return Bundle(size, round(cycle_s, 1), round(pair_s / 2, 1), 2 * len(pairs), 2 * allowed)


def _carried(bundle: Bundle, planned: tuple[int, int]) -> int:
    return sum(min(each, bundle.trains // 2) for each in planned)
