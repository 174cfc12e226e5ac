"""UIC Code 406 (2013), 4.6.3: compression of a track area."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railcap.compression.kernel import Claims, periods_s


@dataclass(frozen=True)
class TrackOccupancy:
    """The area as a whole, and each of its tracks. ``traffic_factor`` is None without trains."""

    occupancy_s: float
    occupancy_pct: float
    tracks_pct: tuple[float, ...]
    traffic_factor: float | None


def track_area(
    track: ArrayLike, held_s: ArrayLike, *, tracks: int, period_s: float, limit_pct: float = 45.0
) -> TrackOccupancy:
    """Each track is compressed on its own, and the area's occupancy is the mean of its tracks'.

    Stay i holds the track numbered ``track[i]``, from 0, for ``held_s[i]``: from the setting of its entry
    route to the clearing of its exit route.

    >>> track_area([0, 0, 1], [480, 420, 360], tracks=2, period_s=3600).tracks_pct
    (25.0, 10.0)
    """
    order = np.argsort(track, kind="stable")
    on, legs, zeros = np.asarray(track, dtype=int)[order], np.arange(len(order)), np.zeros(len(order))
    claims = Claims.of(on, legs, zeros, legs, np.asarray(held_s, dtype=float)[order], zeros)
    bounds = np.searchsorted(on, np.arange(tracks + 1))
    each_s = periods_s(claims, bounds[:-1], bounds[1:])
    whole_pct = float(100 * each_s.mean() / period_s)
    return TrackOccupancy(
        occupancy_s=float(each_s.mean()),
        occupancy_pct=whole_pct,
        tracks_pct=tuple((100 * each_s / period_s).tolist()),
        traffic_factor=limit_pct / whole_pct if whole_pct else None,
    )
