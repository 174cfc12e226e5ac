"""From occupancy to consumption and its interval (UIC 406 5.2; Landex 5.2, 5.3)."""

from typing import Any, Literal

from railcap.model.settings import Interval, Scheme
from railcap.model.window import Window

Facility = Literal["mixed", "suburban", "high-speed", "switch area", "track area"]

SHORT_WINDOW_S = 4 * 3600
DEFAULT_QUALITY_PCT = 20.0

_UIC = (
    Interval(name="free", up_to=60),
    Interval(name="balance", up_to=80),
    Interval(name="problem", up_to=100),
    Interval(name="shortage"),
)
_SWEDEN = (Interval(name="balance", up_to=60), Interval(name="problem", up_to=80), Interval(name="shortage"))


def intervals(scheme: Scheme) -> tuple[Interval, ...]:
    """The scheme's intervals, from emptiest to fullest."""
    return scheme.intervals or (_SWEDEN if scheme.scheme == "sweden" else _UIC)


def consumption_limit_pct(scheme: Scheme) -> float:
    """The consumption above which the last interval begins."""
    return intervals(scheme)[-2].up_to or 100.0


def interval_of(scheme: Scheme, consumption_pct: float) -> str:
    """Judged on the two decimals that are printed, so that a figure and its colour never disagree."""
    printed = round(consumption_pct, 2)
    return next(each.name for each in intervals(scheme) if each.up_to is None or printed <= each.up_to)


def occupancy_limit_pct(scheme: Scheme, facility: Facility, window_s: float) -> float:
    """UIC 406, tables 1 and 3."""
    if facility == "switch area":
        return scheme.switch_area_limit_pct
    if facility == "track area":
        return scheme.track_area_limit_pct
    peak, daily = (85.0, 70.0) if facility == "suburban" else (75.0, 60.0)
    return peak if window_s <= SHORT_WINDOW_S else daily


def consumption_pct(
    scheme: Scheme, facility: Facility, window: Window, occupancy_s: Any, trains: Any, single: bool = False
) -> Any:
    """Consumption of a track or area that ``trains`` trains occupy; ``single`` for single track.

    The occupancy and the trains may be numbers, or arrays for windows of one length.

    >>> consumption_pct(Scheme(scheme="quality-factor"), "mixed", Window("peak", 0, 7200), 5700, 12)
    95.0
    """
    used_s = occupancy_s + _maintenance_s(scheme, window)
    if scheme.scheme == "quality-factor":
        used_s = used_s + _quality_s(scheme, occupancy_s, trains, single)
    share_pct = 100 * used_s / window.length_s
    if scheme.scheme == "uic":
        return 100 * share_pct / occupancy_limit_pct(scheme, facility, window.length_s)
    return share_pct


def _maintenance_s(scheme: Scheme, window: Window) -> float:
    if isinstance(scheme.maintenance_s, dict):
        return scheme.maintenance_s.get(window.name, 0.0)
    return scheme.maintenance_s


def _quality_s(scheme: Scheme, occupancy_s: float, trains: int, single: bool) -> float:
    # Where both are given, Landex 5.2 advises the share on single track and the seconds on double.
    if scheme.quality_per_train_s is not None and (scheme.quality_pct is None or not single):
        return scheme.quality_per_train_s * trains
    return occupancy_s * (DEFAULT_QUALITY_PCT if scheme.quality_pct is None else scheme.quality_pct) / 100
