"""A train's fastest run over some tracks, with constant acceleration and braking (Lyon thesis, app. C)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railcap.model.node import Layout, Track

STEP_M = 5.0


@dataclass(frozen=True, eq=False)
class SpeedProfile:
    """The time and speed of the train's head at each position."""

    position_m: np.ndarray
    time_s: np.ndarray
    speed: np.ndarray

    def at(self, position_m: float) -> float:
        """The time at a position; past a stop, the time of the stop."""
        return float(np.interp(position_m, self.position_m, self.time_s))


def fastest_run(tracks: Sequence[Track], layout: Layout, *, from_rest: bool, to_rest: bool) -> SpeedProfile:
    """From the start of the first track. Unless it stops, the train runs on until its tail is clear.

    A speed limit holds until the tail has left its track.
    """
    ends_m = np.cumsum([track.length_m for track in tracks])
    last_m = ends_m[-1] + (0 if to_rest else layout.train_length_m)
    grid_m = np.linspace(0, last_m, min(int(last_m / STEP_M), 10_000) + 3)
    marks_m = np.r_[ends_m, ends_m + layout.train_length_m]
    position_m = np.union1d(grid_m, marks_m[marks_m < last_m])
    squared = np.full(len(position_m), np.inf)
    for track, start_m, end_m in zip(tracks, np.r_[0, ends_m], ends_m, strict=False):
        under = (position_m >= start_m) & (position_m <= end_m + layout.train_length_m)
        squared[under] = np.minimum(squared[under], (track.speed_kmh / 3.6) ** 2)
    if from_rest:
        squared[0] = 0
    if to_rest:
        squared[-1] = 0
    # v² can gain at most 2as going forwards, and 2bs going backwards.
    gain, loss = 2 * layout.acceleration * position_m, 2 * layout.braking * position_m
    squared = np.minimum.accumulate(squared - gain) + gain
    squared = np.minimum.accumulate((squared + loss)[::-1])[::-1] - loss
    speed = np.sqrt(squared.clip(0))
    steps_s = 2 * np.diff(position_m) / np.maximum(speed[1:] + speed[:-1], 1e-6)
    return SpeedProfile(position_m, np.r_[0, steps_s.cumsum()], speed)
