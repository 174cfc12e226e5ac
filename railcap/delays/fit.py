"""Measured delay against utilisation (DITTO 4; Lyon 4.7)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import fdtrc

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.findings import Finding

MIN_SLOTS = 4
GOOD_R2, FAIR_R2, SIGNIFICANT = 0.75, 0.5, 0.05

# The exponent over the measured range is sought within this: a factor of 5e8, which is a step.
_STEEPEST = 20.0

Model = Literal["exponential", "linear"]
Measure = Literal["slot", "train"]


@dataclass(frozen=True)
class Curve:
    """Delay in seconds at a utilisation of u per cent: a × exp(b u), or a + b u.

    Its ``measure`` is the delay of a whole slot, or that per train. ``r2`` is the share of the variance that
    it explains, and ``p_value`` the chance of as much if utilisation had no bearing (F test).
    """

    model: Model
    measure: Measure
    a: float
    b: float
    r2: float
    p_value: float

    @property
    def quality(self) -> str:
        """``good``, ``fair`` or ``poor``. A curve that falls is poor, however well it fits."""
        if self.r2 < FAIR_R2 or self.p_value > SIGNIFICANT or self.b <= 0:
            return "poor"
        return "good" if self.r2 >= GOOD_R2 else "fair"

    def delay_s(self, utilisation_pct: np.ndarray) -> np.ndarray:
        rise = self.b * utilisation_pct
        return self.a * np.exp(rise) if self.model == "exponential" else self.a + rise

    def utilisation_pct(self, delay_s: float) -> float:
        """Where a rising curve reaches a delay; NaN if that is not from 0 to 100 %."""
        if self.b <= 0 or (self.model == "exponential" and self.a <= 0):
            return math.nan
        found = (math.log(delay_s / self.a) if self.model == "exponential" else delay_s - self.a) / self.b
        return found if 0 <= found <= 100 else math.nan


@dataclass(frozen=True, eq=False)
class DelayFit:
    """``slots`` has ``utilisation_pct, delay_s, trains, label``. ``levels`` has a row per curve and level.

    Levels are of delay per train where the trains are known; ``best`` is the better curve of that measure.
    A level is ``extrapolated`` if it is reached outside the measured utilisations.
    """

    slots: pd.DataFrame
    curves: tuple[Curve, ...]
    best: Curve
    levels: pd.DataFrame
    findings: tuple[Finding, ...]

    def scheme(self) -> str:
        """The levels as the intervals of a study, in TOML. Empty if the fit does not bear them."""
        limits = self.levels.loc[self.levels["model"] == self.best.model, ["level_s", "utilisation_pct"]]
        if (
            self.best.quality == "poor"
            or limits.empty
            or not (np.diff(limits.iloc[:, 1], prepend=0) > 0).all()
        ):
            return ""
        rows = [f'  {{ name = "up to {level:g} s", up_to = {pct:g} }},' for level, pct in limits.to_numpy()]
        rows.append(f'  {{ name = "over {limits["level_s"].iloc[-1]:g} s" }},')
        lines = [
            "[statement]",
            'scheme = "sweden"  # Consumption is the occupancy itself.',
            "intervals = [",
            *rows,
            "]",
        ]
        return "\n".join(lines) + "\n"


def fit_slots(
    slots: pd.DataFrame, levels_s: Sequence[float] = (), findings: Sequence[Finding] = ()
) -> DelayFit:
    """Least squares on the delays themselves, so that slots without delay count too."""
    _check(slots, levels_s)
    utilisation = slots["utilisation_pct"].to_numpy(float)
    measures: dict[Measure, np.ndarray] = {"slot": slots["delay_s"].to_numpy(float)}
    if slots["trains"].notna().all():
        measures["train"] = measures["slot"] / slots["trains"].to_numpy(float)
    curves = [
        fit(utilisation, y, measure) for measure, y in measures.items() for fit in (_exponential, _linear)
    ]
    best = max(curves[-2:], key=lambda curve: curve.r2)
    rows = [
        (curve.model, level_s, round(curve.utilisation_pct(level_s), 1))
        for curve in curves[-2:]
        for level_s in sorted(set(levels_s))
    ]
    levels = pd.DataFrame(rows, columns=["model", "level_s", "utilisation_pct"])
    reached = levels["utilisation_pct"]
    levels["extrapolated"] = (reached < utilisation.min()) | (reached > utilisation.max())
    found = list(findings)
    if best.quality == "poor":
        found.append(Finding("warning", "poor-fit", _source(slots), _why_poor(best, len(slots))))
    return DelayFit(
        slots[["utilisation_pct", "delay_s", "trains", "label"]], tuple(curves), best, levels, tuple(found)
    )


def _why_poor(best: Curve, slots: int) -> str:
    if best.b <= 0:
        reason = "delay does not rise with utilisation"
    elif best.r2 < FAIR_R2:
        reason = f"utilisation explains only {100 * best.r2:.0f} % of the variation in delay"
    else:
        reason = f"{slots} slots are too few to tell it from chance"
    return f"The fit is poor: {reason}. Set no limit from it."


def _source(slots: pd.DataFrame) -> str:
    return str(slots.attrs.get("source", "slots"))


def _check(slots: pd.DataFrame, levels_s: Sequence[float]) -> None:
    raise_problems(
        Problem("--level-s", f"it cannot be {level_s:g}.", "Give a delay above zero.")
        for level_s in levels_s
        if not 0 < level_s < math.inf
    )
    if len(slots) < MIN_SLOTS or slots["utilisation_pct"].nunique() < 3:
        message = (
            f"it gives {len(slots)} slots, at {slots['utilisation_pct'].nunique()} different utilisations."
        )
        raise InputError(
            Problem(_source(slots), message, f"A fit needs {MIN_SLOTS} slots, at 3 utilisations.")
        )


def _linear(x: np.ndarray, y: np.ndarray, measure: Measure) -> Curve:
    b = float((x - x.mean()) @ (y - y.mean()) / ((x - x.mean()) ** 2).sum())
    a = float(y.mean() - b * x.mean())
    return Curve("linear", measure, a, b, *_quality(y, a + b * x))


def _exponential(x: np.ndarray, y: np.ndarray, measure: Measure) -> Curve:
    """For a given exponent the best factor is known, so one number is sought: coarsely, and then finely."""
    scaled = (x - x.max()) / np.ptp(x)

    def fitted(rate: float) -> np.ndarray:
        shape = np.exp(rate * scaled)
        return shape * (shape @ y) / (shape @ shape)

    def misfit(rate: float) -> float:
        return float(((y - fitted(rate)) ** 2).sum())

    # A narrow range far from 0 % would otherwise make the factor at 0 % overflow.
    steepest = min(_STEEPEST, 500 * np.ptp(x) / x.max())
    near, step = min(np.linspace(-steepest, steepest, 161), key=misfit), steepest / 80
    rate = (
        minimize_scalar(misfit, bounds=(near - step, near + step), options={"xatol": 1e-9}).x
        if np.ptp(y)
        else 0
    )
    b = float(rate / np.ptp(x))
    return Curve(
        "exponential", measure, float(fitted(rate)[0] * math.exp(-b * x[0])), b, *_quality(y, fitted(rate))
    )


def _quality(y: np.ndarray, fitted: np.ndarray) -> tuple[float, float]:
    spread = ((y - y.mean()) ** 2).sum()
    r2 = max(1 - ((y - fitted) ** 2).sum() / spread, 0.0) if np.ptp(y) else 0.0
    return float(r2), float(fdtrc(1, len(y) - 2, r2 * (len(y) - 2) / max(1 - r2, 1e-300)))
